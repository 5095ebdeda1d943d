package transport

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/gridshield/gridshield/msgs"
)

// signature is what a server and its clients have in common.
type signature struct {
	name              string
	request, response reflect.Type
}

// call is a request on its way.
type call struct {
	request reflect.Value
	from    *busClient
}

type busServer struct {
	signature
	owner *connection
	calls []call
}

type busClient struct {
	signature
	owner     *connection
	responses queue
}

func (c *connection) Serve(name string, request, response msgs.Message) (Server, error) {
	c.bus.mu.Lock()
	defer c.bus.mu.Unlock()
	if c.closed {
		return nil, ErrClosed
	}
	s := &busServer{signature: signature{name, reflect.TypeOf(request), reflect.TypeOf(response)}, owner: c}
	c.bus.servers = append(c.bus.servers, s)
	return s, nil
}

func (c *connection) Dial(name string, request, response msgs.Message) (Client, error) {
	return &busClient{
		signature: signature{name, reflect.TypeOf(request), reflect.TypeOf(response)},
		owner:     c, responses: queue{slots: make([]reflect.Value, ServiceDepth)},
	}, nil
}

func (s *busServer) Take(into msgs.Message) Reply {
	s.owner.bus.mu.Lock()
	defer s.owner.bus.mu.Unlock()
	if len(s.calls) == 0 {
		return nil
	}
	oldest := s.calls[0]
	s.calls = slices.Delete(s.calls, 0, 1)
	reflect.ValueOf(into).Elem().Set(oldest.request)
	return func(response msgs.Message) error {
		return s.owner.deliver(s.name, s.response, response, oldest.from.responses.push)
	}
}

// deliver checks a message for a service, and hands it over while the bus is locked.
func (c *connection) deliver(service string, kind reflect.Type, m msgs.Message, to func(reflect.Value)) error {
	if reflect.TypeOf(m) != kind {
		return fmt.Errorf("%s does not take %s", service, m.ROSType())
	}
	c.bus.mu.Lock()
	defer c.bus.mu.Unlock()
	if c.closed {
		return ErrClosed
	}
	to(reflect.ValueOf(m).Elem())
	return nil
}

func (c *busClient) Ready() bool {
	c.owner.bus.mu.Lock()
	defer c.owner.bus.mu.Unlock()
	return slices.ContainsFunc(c.owner.bus.servers, func(s *busServer) bool { return s.signature == c.signature })
}

func (c *busClient) Send(request msgs.Message) error {
	return c.owner.deliver(c.name, c.request, request, func(value reflect.Value) {
		for _, s := range c.owner.bus.servers {
			if s.signature != c.signature {
				continue
			}
			sent := call{request: reflect.New(value.Type()).Elem(), from: c}
			deepCopy(sent.request, value)
			s.calls = append(slices.Delete(s.calls, 0, len(s.calls)/ServiceDepth), sent)
		}
	})
}

func (c *busClient) Take(into msgs.Message) bool {
	c.owner.bus.mu.Lock()
	defer c.owner.bus.mu.Unlock()
	return c.responses.popInto(into)
}
