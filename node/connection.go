package node

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"go.uber.org/zap"

	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/serve"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// connection is what all parts of a node share: its place in the ROS graph, its parameters, its clock and its log.
type connection struct {
	transport Transport
	services  *serve.Set // nil if the transport has none, or the node only listens
	args      *rosargs.Args
	log       *zap.Logger
	clock     clock
	passive   bool // only listen, as Diagnose does
	shadow    bool // decide and report, and command nothing

	inputs                        []*input
	watches                       []interface{ drain() } // read before each decision
	faultLog, modeLog, requestLog logBudget              // apart, so that one kind of message hides no other
}

// input is a subscription, with what is needed to explain its silence.
type input struct {
	transport.Endpoint
	queue    transport.Subscription
	received uint64
}

// subscribe opens a topic after remaps and QoS overrides.
func (c *connection) subscribe(name string, kind msgs.Message, qos transport.QoS) (*input, error) {
	topic, err := c.args.Topic(name)
	if err != nil {
		return nil, err
	}
	return c.subscribeResolved(topic, kind, qos)
}

// subscribeParam opens the topic that a parameter names.
func (c *connection) subscribeParam(param, fallback string, kind msgs.Message, qos transport.QoS) (*input, error) {
	return c.subscribeResolved(c.args.TopicParam(param, fallback), kind, qos)
}

func (c *connection) subscribeResolved(topic string, kind msgs.Message, qos transport.QoS) (*input, error) {
	qos = c.args.QoS(topic, "subscription", qos)
	queue, err := c.transport.Subscribe(topic, kind, qos)
	if err != nil {
		return nil, err
	}
	in := &input{Endpoint: transport.Endpoint{Topic: topic, Type: kind.ROSType(), QoS: qos}, queue: queue}
	c.inputs = append(c.inputs, in)
	return in, nil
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

// advertise opens a topic by its full name, after QoS overrides. The shield can do
// without any but its output, so one whose package is not installed stays silent.
func (c *connection) advertise(topic string, kind msgs.Message, qos transport.QoS) (transport.Publisher, error) {
	qos = c.args.QoS(topic, "publisher", qos)
	if c.passive {
		return mute{}, nil
	}
	out, err := c.transport.Advertise(topic, kind, qos)
	if errors.Is(err, transport.ErrNoType) {
		c.log.Warn(topic + " is not published, since " + err.Error())
		return mute{}, nil
	}
	return out, err
}

// advertiseName is advertise for a name that is still to be remapped.
func (c *connection) advertiseName(name string, kind msgs.Message, qos transport.QoS) (transport.Publisher, error) {
	topic, err := c.args.Topic(name)
	if err != nil {
		return nil, err
	}
	return c.advertise(topic, kind, qos)
}

// mute stands in for the publishers of a node that only listens.
type mute struct{}

func (mute) Publish(msgs.Message) error { return nil }
func (mute) Readers() int               { return 0 }
func (mute) Refused() string            { return "" }

// peers sorts the other side of one of our endpoints into those that match and
// the first that does not.
func (c *connection) peers(ours transport.Endpoint) (matching int, mismatch string) {
	graph, _ := c.transport.Graph()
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

func (c *connection) countWriters(topic string) (writers int) {
	graph, _ := c.transport.Graph()
	for _, e := range graph {
		if e.Writer && e.Topic == topic {
			writers++
		}
	}
	return writers
}

// graphChanged reports whether the graph differs from the version that a caller saw last, and updates that.
func (c *connection) graphChanged(seen *uint64) (changed bool) {
	_, version := c.transport.Graph()
	changed, *seen = version != *seen, version
	return changed
}

// offers reports whether some node publishes a topic with a type, whatever its QoS.
func (c *connection) offers(topic, rosType string) bool {
	graph, _ := c.transport.Graph()
	return slices.ContainsFunc(graph, func(e transport.Endpoint) bool { return e.Writer && e.Topic == topic && e.Type == rosType })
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
func (c *connection) whySilent(in *input) string {
	matching, mismatch := c.peers(in.Endpoint)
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
