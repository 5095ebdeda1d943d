package rcl

import (
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"github.com/gridshield/gridshield/internal/ros/cdr"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// endpoint is what a publisher and a subscription have in common.
type endpoint struct {
	n      *node
	handle unsafe.Pointer
	own    transport.Endpoint // as the graph would list it
}

func (n *node) openTopic(e *endpoint, topic string, kind msgs.Message, qos transport.QoS, writer bool) (err error) {
	c := n.c
	init, fini, defaults := c.subscriptionInit, c.subscriptionFini, &c.subscriptionOptions
	if writer {
		init, fini, defaults = c.publisherInit, c.publisherFini, &c.publisherOptions
	}
	e.n, e.own = n, transport.Endpoint{Topic: topic, Type: kind.ROSType(), Writer: writer, QoS: qos}
	e.own.QoS.Depth = 0
	n.graph.own.add(e.own) // first, so that it is never taken for another node's
	if e.handle, err = n.newEndpoint(init, fini, "message", kind.ROSType(), topic, defaults.with(qos)); err != nil {
		n.graph.own.remove(e.own)
	}
	return err
}

// Refused goes by the graph, since not every middleware tells of a clash.
func (e *endpoint) Refused() string {
	others, _ := e.n.Graph()
	for _, other := range others {
		if meets, policy := transport.Meet(e.own, other); meets && policy != "" {
			return policy
		}
	}
	return ""
}

// ownEndpoints are a node's publishers and subscriptions. A middleware treats
// them as it does any other, so the transport must leave them out itself.
type ownEndpoints struct {
	mu      sync.Mutex
	list    []transport.Endpoint
	writers []gid
}

func (o *ownEndpoints) add(e transport.Endpoint) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.list = append(o.list, e)
}

func (o *ownEndpoints) remove(e transport.Endpoint) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.list = without(o.list, e)
}

// without takes one endpoint off a list. Any that is equal will do.
func without(list []transport.Endpoint, e transport.Endpoint) []transport.Endpoint {
	if i := slices.Index(list, e); i >= 0 {
		return slices.Delete(list, i, i+1)
	}
	return list
}

// others returns what is left of a list of all endpoints. Names do not tell, since a second shield may have this one's.
func (o *ownEndpoints) others(all []transport.Endpoint) []transport.Endpoint {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, e := range o.list {
		all = without(all, e)
	}
	return all
}

func (o *ownEndpoints) addWriter(id gid) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.writers = append(o.writers, id)
}

func (o *ownEndpoints) wrote(id gid) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.Contains(o.writers, id)
}

func (o *ownEndpoints) readersOf(writer transport.Endpoint) (readers int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, e := range o.list {
		if meets, policy := transport.Meet(writer, e); meets && policy == "" {
			readers++
		}
	}
	return readers
}

type subscription struct {
	endpoint
	data buffer
	info messageInfo
}

func (n *node) Subscribe(topic string, kind msgs.Message, qos transport.QoS) (transport.Subscription, error) {
	s := &subscription{data: buffer{allocator: n.c.allocator}}
	if err := n.openTopic(&s.endpoint, topic, kind, qos, false); err != nil {
		return nil, err
	}
	n.undo = append(n.undo, func() { n.c.release(&s.data) })
	return s, nil
}

// Take passes over the node's own messages, and those that are malformed, as DDS does.
// The library's option to ignore local ones has no effect on Fast DDS when they are taken as CDR.
func (s *subscription) Take(into msgs.Message) bool {
	c := s.n.c
	if into.ROSType() != s.own.Type {
		panic(fmt.Sprintf("rcl: taking a %s into a %T", s.own.Type, into))
	}
	for !s.n.closed && c.call(c.take, uintptr(s.handle), uintptr(unsafe.Pointer(&s.data)), uintptr(unsafe.Pointer(&s.info)), 0) == codeOK {
		if !s.n.graph.own.wrote(s.info.from.id) && cdr.Decode(s.data.bytes(), into) == nil {
			return true
		}
	}
	return false
}

type publisher struct {
	endpoint
	action  string
	encoded []byte
}

func (n *node) Advertise(topic string, kind msgs.Message, qos transport.QoS) (transport.Publisher, error) {
	c, p, id := n.c, &publisher{action: "publish on " + topic}, new(publisherID)
	if err := n.openTopic(&p.endpoint, topic, kind, qos, true); err != nil {
		return nil, err
	}
	if err := c.try("name its publisher on "+topic, c.publisherGid, uintptr(c.rmwPublisher(p.handle)), uintptr(unsafe.Pointer(id))); err != nil {
		return nil, err
	}
	n.graph.own.addWriter(id.id)
	n.publishers = append(n.publishers, p)
	return p, nil
}

func (p *publisher) Publish(m msgs.Message) (err error) {
	c := p.n.c
	switch {
	case p.n.closed:
		return transport.ErrClosed
	case m.ROSType() != p.own.Type:
		return fmt.Errorf("cannot %s: it carries %s, not %s", p.action, p.own.Type, m.ROSType())
	}
	if p.encoded, err = cdr.Append(p.encoded[:0], m); err != nil {
		return err
	}
	return c.try(p.action, c.publish, uintptr(p.handle), uintptr(unsafe.Pointer(c.view(p.encoded))), 0)
}

func (p *publisher) Readers() int {
	var count uintptr
	if c := p.n.c; p.n.closed || c.call(c.countReaders, uintptr(p.handle), uintptr(unsafe.Pointer(&count))) != codeOK || count == 0 {
		return 0
	}
	return max(0, int(count)-p.n.graph.own.readersOf(p.own))
}
