package transport

import (
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/gridshield/gridshield/msgs"
)

// Bus is a ROS graph inside one process. A message is in its readers' queues
// when Publish returns. Endpoints match by topic, type and QoS as they do in
// DDS. The nodes of one Bus may run on different goroutines.
type Bus struct {
	mu      sync.Mutex
	ports   []*port
	servers []*busServer
	version uint64
}

// NewBus returns an empty graph.
func NewBus() *Bus { return &Bus{} }

// Connect returns the transport for one more node. It carries services too.
func (b *Bus) Connect() Transport { return &connection{bus: b, wake: make(chan struct{}, 1)} }

type connection struct {
	bus          *Bus
	wake         chan struct{}
	closed       bool
	graph        []Endpoint
	graphVersion uint64
}

// port is a publisher or a subscription.
type port struct {
	Endpoint
	owner   *connection
	kind    reflect.Type
	queue   queue   // a reader's messages, or those that a latched writer keeps
	readers []*port // of a writer
	refused string
}

func (c *connection) Subscribe(topic string, kind msgs.Message, qos QoS) (Subscription, error) {
	return c.open(topic, kind, qos, false)
}

func (c *connection) Advertise(topic string, kind msgs.Message, qos QoS) (Publisher, error) {
	return c.open(topic, kind, qos, true)
}

func (c *connection) open(topic string, kind msgs.Message, qos QoS, writer bool) (*port, error) {
	c.bus.mu.Lock()
	defer c.bus.mu.Unlock()
	if c.closed {
		return nil, ErrClosed
	}
	p := &port{
		Endpoint: Endpoint{Topic: topic, Type: kind.ROSType(), Writer: writer, QoS: qos},
		owner:    c,
		kind:     reflect.TypeOf(kind),
		queue:    queue{slots: make([]reflect.Value, qos.QueueDepth())},
	}
	for _, other := range c.bus.ports {
		link(p, other)
		link(other, p)
	}
	c.bus.ports = append(c.bus.ports, p)
	c.bus.version++
	return p, nil
}

func link(writer, reader *port) {
	meet, policy := Meet(writer.Endpoint, reader.Endpoint)
	if !meet || !writer.Writer || writer.owner == reader.owner || writer.kind != reader.kind {
		return
	}
	if policy != "" {
		writer.refused, reader.refused = policy, policy
		return
	}
	writer.readers = append(writer.readers, reader)
	if reader.QoS.TransientLocal {
		for i := range writer.queue.length {
			reader.queue.push(writer.queue.at(i))
		}
	}
}

func (c *connection) Wait(timeout time.Duration, on ...Subscription) {
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	for !c.anyReady(on) {
		select {
		case <-c.wake:
		case <-timer.C:
			return
		}
	}
}

func (c *connection) anyReady(on []Subscription) bool {
	c.bus.mu.Lock()
	defer c.bus.mu.Unlock()
	return slices.ContainsFunc(on, func(s Subscription) bool { return s.(*port).queue.length > 0 })
}

func (c *connection) Graph() ([]Endpoint, uint64) {
	c.bus.mu.Lock()
	defer c.bus.mu.Unlock()
	if c.graphVersion != c.bus.version {
		c.graph, c.graphVersion = nil, c.bus.version
		for _, p := range c.bus.ports {
			if p.owner != c {
				c.graph = append(c.graph, p.Endpoint)
			}
		}
	}
	return c.graph, c.graphVersion
}

func (c *connection) Close() error {
	c.bus.mu.Lock()
	defer c.bus.mu.Unlock()
	c.closed = true
	ours := func(p *port) bool { return p.owner == c }
	c.bus.ports = slices.DeleteFunc(c.bus.ports, ours)
	for _, p := range c.bus.ports {
		p.readers = slices.DeleteFunc(p.readers, ours)
	}
	c.bus.servers = slices.DeleteFunc(c.bus.servers, func(s *busServer) bool { return s.owner == c })
	c.bus.version++
	return nil
}

func (p *port) Publish(m msgs.Message) error {
	if reflect.TypeOf(m) != p.kind {
		return fmt.Errorf("%s carries %s, not %s", p.Topic, p.Type, m.ROSType())
	}
	p.owner.bus.mu.Lock()
	defer p.owner.bus.mu.Unlock()
	if p.owner.closed {
		return ErrClosed
	}
	value := reflect.ValueOf(m).Elem()
	if p.QoS.TransientLocal {
		p.queue.push(value)
	}
	for _, reader := range p.readers {
		reader.queue.push(value)
		select {
		case reader.owner.wake <- struct{}{}:
		default:
		}
	}
	return nil
}

func (p *port) Readers() int {
	p.owner.bus.mu.Lock()
	defer p.owner.bus.mu.Unlock()
	return len(p.readers)
}

func (p *port) Take(into msgs.Message) bool {
	p.owner.bus.mu.Lock()
	defer p.owner.bus.mu.Unlock()
	return p.queue.popInto(into)
}

func (p *port) Refused() string {
	p.owner.bus.mu.Lock()
	defer p.owner.bus.mu.Unlock()
	return p.refused
}
