// Package transport is the narrow interface between a ROS 2 node and the
// network, and its in-process form.
//
// Nothing calls back: a node takes its messages when it is ready for them. So
// it needs no goroutine, and runs the same in lockstep as in real time. Queues
// are bounded and drop their oldest message, so a flood costs no memory.
package transport

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/gridshield/gridshield/msgs"
)

// ErrClosed is returned by a transport after Close.
var ErrClosed = errors.New("the transport is closed")

// Transport is one node's connection to the ROS graph. Topic names are fully
// qualified, such as "/robot1/odom". A node never receives its own messages,
// though they may take up room in its queue.
// A Transport, and each thing that it returns, serves one goroutine at a time.
type Transport interface {
	// Subscribe starts to queue the messages of kind's type on a topic.
	Subscribe(topic string, kind msgs.Message, qos QoS) (Subscription, error)
	// Advertise returns a publisher of kind's type on a topic.
	Advertise(topic string, kind msgs.Message, qos QoS) (Publisher, error)
	// Wait returns when one of the subscriptions has a message, or after the timeout.
	Wait(timeout time.Duration, on ...Subscription)
	// Graph lists the endpoints of all other nodes, as far as they are discovered. The version changes whenever
	// the list may have. The caller must not change the list.
	Graph() (endpoints []Endpoint, version uint64)
	// Close gives reliable messages a moment to arrive, and leaves the graph.
	Close() error
}

// Subscription is a queue of received messages.
type Subscription interface {
	// Take moves the oldest message into a value of the subscribed type, whose
	// slices it reuses. It reports false, at once, when the queue is empty.
	Take(into msgs.Message) bool
	// Refused names the QoS policy that last kept a publisher from matching, if one did.
	Refused() string
}

// Publisher sends messages of one type.
type Publisher interface {
	// Publish sends a copy of m. It does not wait for slow readers.
	Publish(m msgs.Message) error
	// Readers returns the number of other nodes' subscriptions that match.
	Readers() int
	// Refused names the QoS policy that last kept a subscription from matching, if one did.
	Refused() string
}

// QoS is the quality of service of an endpoint. The zero value is the default
// of ROS 2: reliable, volatile, and a queue of ten.
type QoS struct {
	BestEffort     bool
	TransientLocal bool // "latched": a late reader gets the last messages
	Depth          int
}

// The profiles that ROS 2 uses for sensors, and for maps and /tf_static.
var (
	SensorData = QoS{BestEffort: true, Depth: 5}
	Latched    = QoS{TransientLocal: true, Depth: 1}
)

// QueueDepth returns Depth, or its default.
func (q QoS) QueueDepth() int {
	if q.Depth <= 0 {
		return 10
	}
	return q.Depth
}

// Clash names the policy in which a reader asks for more than a writer offers.
// It returns "" when the two match.
func Clash(writer, reader QoS) string {
	switch {
	case writer.BestEffort && !reader.BestEffort:
		return "reliability: the publisher is best effort and the subscriber asks for reliable"
	case !writer.TransientLocal && reader.TransientLocal:
		return "durability: the publisher is volatile and the subscriber asks for transient local"
	}
	return ""
}

// Endpoint is a publisher or a subscription in the graph.
type Endpoint struct {
	Topic  string
	Type   string // such as "geometry_msgs/msg/Twist"
	Writer bool
	QoS    QoS
	// Demands names a policy outside QoS that this reader asks for and our
	// publishers do not offer, such as a deadline.
	Demands string
}

// Compare orders endpoints by topic, and then by type.
func Compare(a, b Endpoint) int {
	return cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.Type, b.Type))
}

// Meet reports whether two endpoints are a publisher and a subscription of one
// topic and type, and names the policy of QoS that keeps them apart, if one does.
func Meet(a, b Endpoint) (meet bool, policy string) {
	if a.Topic != b.Topic || a.Type != b.Type || a.Writer == b.Writer {
		return false, ""
	}
	if b.Writer {
		a, b = b, a
	}
	policy, _, _ = strings.Cut(Clash(a.QoS, b.QoS), ":")
	return true, cmp.Or(policy, b.Demands)
}
