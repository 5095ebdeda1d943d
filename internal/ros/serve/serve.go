// Package serve gives a node the services that ROS 2's client libraries give
// theirs: parameters, and a lifecycle with a bond to its manager.
//
// Nothing calls back. Handlers run within Poll, on the caller's goroutine.
package serve

import (
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// burst is the most requests that one service answers in one Poll, so that a flood holds up no decision.
const burst = 4

// Set is some services of one node.
type Set struct {
	line     transport.Transport
	services transport.Services
	args     *rosargs.Args
	polls    []func()
	err      error
}

// NewSet returns an empty set, or nil if the transport carries no services.
func NewSet(line transport.Transport, args *rosargs.Args) *Set {
	services, ok := line.(transport.Services)
	if !ok {
		return nil
	}
	return &Set{line: line, services: services, args: args}
}

// pointer is *T, where that is a message.
type pointer[T any] interface {
	*T
	msgs.Message
}

// Handle adds a service, whose name is still to be remapped. The request is valid only during the call.
func Handle[Q, R any, PQ pointer[Q], PR pointer[R]](s *Set, name string, handle func(*Q) R) {
	request := PQ(new(Q))
	server := open(s, name, s.args.Service, func(name string) (transport.Server, error) { return s.services.Serve(name, request, PR(new(R))) })
	s.polls = append(s.polls, func() {
		for range burst {
			reply := server.Take(request)
			if reply == nil {
				return
			}
			response := handle(request)
			_ = reply(PR(&response)) // a client that gets no response gives up by itself
		}
	})
}

func (s *Set) advertise(name string, kind msgs.Message, qos transport.QoS) transport.Publisher {
	return open(s, name, s.args.Topic, func(topic string) (transport.Publisher, error) { return s.line.Advertise(topic, kind, qos) })
}

func open[E any](s *Set, name string, resolve func(string) (string, error), create func(string) (E, error)) (endpoint E) {
	if s.err == nil {
		name, s.err = resolve(name)
	}
	if s.err == nil {
		endpoint, s.err = create(name)
	}
	return endpoint
}

// Err returns the first error in adding to the set, which must then not be used.
func (s *Set) Err() error { return s.err }

// Poll answers the requests that wait. It does nothing to a nil set.
func (s *Set) Poll() {
	if s == nil {
		return
	}
	for _, poll := range s.polls {
		poll()
	}
}
