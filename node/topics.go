package node

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// input is a subscription, with what is needed to explain its silence.
type input struct {
	transport.Endpoint
	queue    transport.Subscription
	received uint64
}

// subscribe opens a topic after remaps and QoS overrides.
func (n *Node) subscribe(name string, kind msgs.Message, qos transport.QoS) (*input, error) {
	topic, err := n.args.Topic(name)
	if err != nil {
		return nil, err
	}
	return n.subscribeResolved(topic, kind, qos)
}

// subscribeParam opens the topic that a parameter names.
func (n *Node) subscribeParam(param, fallback string, kind msgs.Message, qos transport.QoS) (*input, error) {
	return n.subscribeResolved(n.args.TopicParam(param, fallback), kind, qos)
}

func (n *Node) subscribeResolved(topic string, kind msgs.Message, qos transport.QoS) (*input, error) {
	qos = n.args.QoS(topic, "subscription", qos)
	queue, err := n.transport.Subscribe(topic, kind, qos)
	if err != nil {
		return nil, err
	}
	in := &input{Endpoint: transport.Endpoint{Topic: topic, Type: kind.ROSType(), QoS: qos}, queue: queue}
	n.inputs = append(n.inputs, in)
	return in, nil
}

// fedBy reports whether an endpoint publishes this topic and type, whatever its QoS.
func (in *input) fedBy(e transport.Endpoint) bool {
	return e.Writer && e.Topic == in.Topic && e.Type == in.Type
}

// each hands over the queued messages. It ends after one queue's worth, however
// fast a flood refills the queue.
func (in *input) each(into msgs.Message, handle func()) {
	for i := 0; i < in.QoS.QueueDepth() && in.queue.Take(into); i++ {
		in.received++
		handle()
	}
}

// takeLast leaves the newest queued message in into, if there is any.
func (in *input) takeLast(into msgs.Message) (got bool) {
	in.each(into, func() { got = true })
	return got
}

// advertise opens a topic by its full name, after QoS overrides.
func (n *Node) advertise(topic string, kind msgs.Message, qos transport.QoS) (transport.Publisher, error) {
	qos = n.args.QoS(topic, "publisher", qos)
	if n.passive {
		return mute{}, nil
	}
	return n.transport.Advertise(topic, kind, qos)
}

// advertiseName is advertise for a name that is still to be remapped.
func (n *Node) advertiseName(name string, kind msgs.Message, qos transport.QoS) (transport.Publisher, error) {
	topic, err := n.args.Topic(name)
	if err != nil {
		return nil, err
	}
	return n.advertise(topic, kind, qos)
}

// mute stands in for the publishers of a node that only listens.
type mute struct{}

func (mute) Publish(msgs.Message) error { return nil }
func (mute) Readers() int               { return 0 }
func (mute) Refused() string            { return "" }

// peers sorts the other side of one of our endpoints into those that match and
// the first that does not.
func (n *Node) peers(ours transport.Endpoint) (matching int, mismatch string) {
	graph, _ := n.transport.Graph()
	for _, theirs := range graph {
		if theirs.Topic != ours.Topic || theirs.Writer == ours.Writer {
			continue
		}
		if why := mismatchOf(ours, theirs); why == "" {
			matching++
		} else if mismatch == "" {
			mismatch = why
		}
	}
	return matching, mismatch
}

func mismatchOf(ours, theirs transport.Endpoint) string {
	writer, reader := ours, theirs
	if theirs.Writer {
		writer, reader = theirs, ours
	}
	if writer.Type != reader.Type {
		text := fmt.Sprintf("%s is published as %s but read as %s", ours.Topic, writer.Type, reader.Type)
		if isVelocity(ours.Type) && isVelocity(theirs.Type) {
			side := map[bool]string{false: "in", true: "out"}[ours.Writer]
			text += fmt.Sprintf("; set cmd_vel_%s_stamped to %t", side, theirs.Type == stampedType)
		}
		return text
	}
	if clash := transport.Clash(writer.QoS, reader.QoS); clash != "" {
		return fmt.Sprintf("the QoS on %s clashes in %s; see qos_overrides", ours.Topic, clash)
	}
	if reader.Demands != "" {
		return fmt.Sprintf("a subscriber on %s asks for a %s QoS, which the shield does not offer", ours.Topic, reader.Demands)
	}
	return ""
}

var twistType, stampedType = (*msgs.Twist)(nil).ROSType(), (*msgs.TwistStamped)(nil).ROSType()

func isVelocity(rosType string) bool { return rosType == twistType || rosType == stampedType }

// whySilent says what the graph shows of a topic that brings nothing.
func (n *Node) whySilent(in *input) string {
	matching, mismatch := n.peers(in.Endpoint)
	switch {
	case mismatch != "":
		return mismatch
	case matching == 0:
		return "nothing publishes " + in.Topic
	case in.received == 0 && in.queue.Refused() != "":
		return fmt.Sprintf("the QoS on %s clashes in %s", in.Topic, in.queue.Refused())
	}
	return in.Topic + " has a publisher, but it is silent"
}

func finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}
