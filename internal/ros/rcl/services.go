package rcl

import (
	"errors"
	"strings"
	"unsafe"

	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// port is one end of a service.
type port struct {
	n        *node
	handle   unsafe.Pointer
	in, out  *structType // what it takes, and what it sends
	take     uintptr     // the library's function
	received uintptr     // a C struct of the type in
	id       requestID   // of the last that was taken
}

func (n *node) openPort(p *port, init, fini uintptr, defaults *endpointOptions, name string, in, out msgs.Message) (err error) {
	p.n = n
	if p.in, err = n.c.structTypeOf(in); err != nil {
		return err
	}
	if p.out, err = n.c.structTypeOf(out); err != nil {
		return err
	}
	service := in.ROSType()[:strings.LastIndexByte(in.ROSType(), '_')]
	if p.handle, err = n.newEndpoint(init, fini, "service", service, name, defaults.with(transport.QoS{Depth: transport.ServiceDepth})); err != nil {
		return err
	}
	p.received = p.in.new()
	n.undo = append(n.undo, func() { p.in.free(p.received) })
	return nil
}

func (p *port) next(into msgs.Message) bool {
	if p.n.closed || p.n.c.call(p.take, uintptr(p.handle), uintptr(unsafe.Pointer(&p.id)), p.received) != codeOK {
		return false
	}
	taken := p.received
	defer p.in.free(taken)
	p.received = p.in.new() // not every middleware frees what a struct held before
	return p.in.read(taken, into)
}

type server struct{ port }

func (n *node) Serve(name string, request, response msgs.Message) (transport.Server, error) {
	c, s := n.c, &server{port{take: n.c.takeRequest}}
	if err := n.openPort(&s.port, c.serviceInit, c.serviceFini, &c.serviceOptions, name, request, response); err != nil {
		return nil, err
	}
	return s, nil
}

// reply is a response that waits to be sent.
type reply struct {
	from  *server
	to    requestID
	data  []byte
	tries int
}

var errBacklog = errors.New("too many responses wait to be sent")

func (s *server) Take(into msgs.Message) transport.Reply {
	if !s.next(into) {
		return nil
	}
	r := reply{from: s, to: s.id}
	return func(response msgs.Message) (err error) {
		if s.n.closed {
			return transport.ErrClosed
		}
		if r.data, err = s.out.encode(response); err != nil {
			return err
		}
		return s.n.post(r)
	}
}

func (n *node) post(r reply) error {
	select {
	case n.replies <- r:
		return nil
	default:
		return errBacklog
	}
}

// replyTries gives a new client some seconds to be discovered. Fast DDS may take three.
const replyTries = 50

// sendReplies has a goroutine of its own, because a middleware waits up to 0.1 s
// for a client that it has not yet discovered, and no decision may wait so long.
func (n *node) sendReplies() {
	for {
		select {
		case <-n.closing:
			return
		case r := <-n.replies:
			_ = r.from.out.lend(r.data, func(value uintptr) error { // a client that gets no response gives up by itself
				result := n.c.call(n.c.sendResponse, uintptr(r.from.handle), uintptr(unsafe.Pointer(&r.to)), value)
				if r.tries++; result == codeTimeout && r.tries < replyTries {
					return n.post(r)
				}
				return nil
			})
		}
	}
}

type client struct{ port }

func (n *node) Dial(name string, request, response msgs.Message) (transport.Client, error) {
	c, caller := n.c, &client{port{take: n.c.takeResponse}}
	if err := n.openPort(&caller.port, c.clientInit, c.clientFini, &c.clientOptions, name, response, request); err != nil {
		return nil, err
	}
	return caller, nil
}

func (c *client) Ready() (ready bool) {
	n := c.n
	return !n.closed && n.c.call(n.c.serverIsThere, uintptr(n.handle), uintptr(c.handle), uintptr(unsafe.Pointer(&ready))) == codeOK && ready
}

func (c *client) Send(request msgs.Message) error {
	if c.n.closed {
		return transport.ErrClosed
	}
	data, err := c.out.encode(request)
	if err != nil {
		return err
	}
	return c.out.lend(data, func(value uintptr) error {
		return c.n.c.try("send a "+c.out.name, c.n.c.sendRequest, uintptr(c.handle), value, uintptr(unsafe.Pointer(new(int64))))
	})
}

func (c *client) Take(into msgs.Message) bool { return c.next(into) }
