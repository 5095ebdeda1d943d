package node

import (
	"reflect"

	"github.com/gridshield/gridshield/internal/crosscheck"
	"github.com/gridshield/gridshield/msgs"
)

// comparison holds the node's inputs against each other. The node keeps only
// the newest message of a topic, so this has subscriptions of its own.
type comparison struct {
	checker *crosscheck.Checker
	taps    map[*input]tap
}

type tap struct {
	input
	message msgs.Message
}

func newComparison(n *Node) *comparison {
	robot := crosscheck.Robot{Odometry: n.locator.odom.Topic, Frame: n.locator.body}
	if n.commands != nil {
		robot.Commands = n.commands.source.Topic
	}
	if m, ok := n.mode.(*vehicleMode); ok {
		robot.Radius = m.model.Spec.Bounds.OuterRadius()
	}
	return &comparison{crosscheck.New(robot), map[*input]tap{}}
}

// listen hands on what has arrived. obeyed says that the base hears the planner's commands.
func (c *comparison) listen(n *Node, obeyed bool) {
	l := &n.locator
	c.drain(n, l.fixed, &msgs.TFMessage{})
	c.drain(n, l.moving, &msgs.TFMessage{})
	if n.commands != nil {
		if source := n.commands.source; source.Type == stampedType {
			c.drain(n, source, &msgs.TwistStamped{})
		} else {
			c.drain(n, source, &msgs.Twist{})
		}
	}
	if !obeyed {
		c.checker.ForgetCommands()
	}
	c.drain(n, l.odom, &msgs.Odometry{})
	if m, ok := n.mode.(*vehicleMode); ok {
		for _, src := range m.sensors.sources {
			if src.input != nil {
				c.drain(n, src.input, src.message)
			}
		}
	}
}

func (c *comparison) drain(n *Node, of *input, kind msgs.Message) {
	const depth = 20 // two publishers may each send one between two looks
	t, open := c.taps[of]
	if !open {
		t = tap{input{Endpoint: of.Endpoint}, reflect.New(reflect.TypeOf(kind).Elem()).Interface().(msgs.Message)}
		t.QoS.Depth = max(t.QoS.Depth, depth)
		var err error
		if t.queue, err = n.transport.Subscribe(t.Topic, t.message, t.QoS); err != nil {
			return // the node's own subscription to it has been made, so this one can be tried again
		}
		c.taps[of] = t
	}
	t.each(t.message, func() { c.checker.Hear(t.Topic, n.clock.now, t.message, t.QoS.TransientLocal) })
}

func (d *doctor) checkInputs() {
	const subject = "inputs"
	checker := d.comparison.checker
	found := checker.Findings()
	for _, f := range found {
		d.note(SeverityProblem, subject, "%s", f.Text)
	}
	switch moved := checker.SecondsInMotion(); {
	case len(found) > 0:
	case moved < 3:
		d.note(SeverityOK, subject, "the robot moved too little to hold them against each other; for that, drive and turn it during --listen 30s")
	default:
		d.note(SeverityOK, subject, "over %.0f s of motion, the pose, the twist, the commands and the sensors did not disagree", moved)
	}
}
