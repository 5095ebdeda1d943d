package node

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// restSpeed, in m/s and rad/s, is above the noise of a parked robot's odometry.
const restSpeed = 0.02

// output is the topic that drives the base.
type output struct {
	transport.Endpoint
	ros       *connection
	publisher transport.Publisher
	message   msgs.TwistStamped
	part      msgs.Message // message, or its Twist
	probe     loopProbe
	failure   error // of the last write
	relay     bool  // in shadow mode, the planner's commands are sent on unchanged

	rivals    transport.Subscription // what others write on the topic; nil until the node first commands the base
	rivalPart msgs.Message

	quietAfter time.Duration
	lastActive time.Duration // on clock.elapsed: when the robot last moved or had cause to stop
	lastStop   time.Duration // on clock.uptime: the end of the stops with which shadow mode begins
}

func (o *output) open(ros *connection) (err error) {
	const side = "cmd_vel_out_stamped"
	o.ros, o.quietAfter = ros, ros.args.Duration("stop_pub_timeout", 2*time.Second)
	o.part, o.rivalPart = velocityMessage(ros.args, side, &o.message), velocityMessage(ros.args, side, &msgs.TwistStamped{})
	o.Topic, o.Type, o.Writer = ros.args.TopicParam("cmd_vel_out_topic", "cmd_vel_shielded"), o.part.ROSType(), true
	o.QoS = ros.args.QoS(o.Topic, "publisher", transport.QoS{Depth: 1})
	o.publisher, o.relay = mute{}, ros.args.Bool("relay_in_shadow", false)
	if ros.passive || !o.commands() {
		return nil
	}
	return o.engage()
}

// commands reports whether the base is meant to follow the topic.
func (o *output) commands() bool { return !o.ros.shadow || o.relay }

// unshields reports whether shadow mode has taken the shield from a base that is wired to it.
func (o *output) unshields() bool { return o.ros.shadow && o.rivals != nil }

// engage opens the topic, unless it is open.
func (o *output) engage() error {
	if o.rivals != nil {
		return nil
	}
	if err := o.checkWiring(); err != nil {
		return err
	}
	publisher, err := o.ros.transport.Advertise(o.Topic, o.part, o.QoS)
	if err != nil {
		return err
	}
	o.publisher = publisher
	o.rivals, err = o.ros.transport.Subscribe(o.Topic, o.rivalPart, rivalQoS)
	return err
}

// letGo is told that shadow mode has changed. A base may hold its last command
// for ever and may miss one message, so a few stops come before any silence.
func (o *output) letGo() {
	const stops = 3
	o.lastStop, o.lastActive = o.ros.clock.uptime+stops*o.ros.clock.period, o.ros.clock.elapsed
}

// rivalQoS matches any publisher.
var rivalQoS = transport.QoS{BestEffort: true, Depth: 1}

func (o *output) checkWiring() error {
	if slices.ContainsFunc(o.ros.inputs, func(in *input) bool { return in.Topic == o.Topic }) {
		return o.ros.args.Invalid("cmd_vel_out_topic", fmt.Sprintf(
			"is %s, which the shield also reads; give the output a topic of its own, and point the base at it", o.Topic))
	}
	return nil
}

// rival returns a stop when another node commands the base. A publisher that is
// only present, such as the remains of a killed shield, does no harm.
func (o *output) rival() *outcome {
	if o.rivals == nil || !o.rivals.Take(o.rivalPart) || !o.commands() {
		return nil
	}
	return stop(reasonSecondWriter, "another node publishes on %s, past the shield, so the promise does not hold", o.Topic)
}

// send publishes a command, unless the robot has long been idle and at rest.
func (o *output) send(result *outcome, l *locator) {
	c, v := &o.ros.clock, l.robot.velocity
	atRest := l.known && max(math.Abs(v.V), math.Abs(v.VY), math.Abs(v.W)) <= restSpeed
	command := o.choose(result)
	if !result.idle || !atRest || command != (controller.Velocity{}) || o.failure != nil {
		o.lastActive = c.elapsed
	}
	if !o.commands() && c.uptime >= o.lastStop || c.elapsed-o.lastActive > o.quietAfter {
		return
	}
	o.message.Twist = twistOf(command)
	o.probe.mark(&o.message.Twist, c.uptime)
	o.failure = o.publish(l.body)
}

func (o *output) choose(result *outcome) controller.Velocity {
	switch {
	case !o.ros.shadow:
		return result.command
	case o.relay && result.reason != reasonInactive && o.ros.clock.fault() == nil: // with no clock, a command would never time out
		return result.wanted
	}
	return controller.Velocity{}
}

// sendLast sends the stop with which the node ends.
func (o *output) sendLast(frame string) error {
	if !o.commands() {
		return nil
	}
	o.message.Twist = msgs.Twist{}
	return o.publish(frame)
}

// warnings lists what is wrong with the output, but is no cause to brake.
func (o *output) warnings() (warnings []string) {
	if !o.commands() {
		return []string{"shadow is set, so no command is sent and the robot is not shielded"}
	}
	if o.ros.shadow {
		warnings = append(warnings, "shadow is set, so each command is relayed unchanged and the robot is not shielded")
	}
	switch matching, mismatch := o.ros.peers(o.Endpoint); {
	case mismatch != "":
		warnings = append(warnings, mismatch)
	case matching == 0:
		warnings = append(warnings, nobodyReads(o.Topic))
	case o.publisher.Readers() == 0 && o.publisher.Refused() != "":
		warnings = append(warnings, fmt.Sprintf("the QoS on %s clashes in %s", o.Topic, o.publisher.Refused()))
	}
	if o.ros.countWriters(o.Topic) > 0 {
		warnings = append(warnings, "another node has a publisher on "+o.Topic+"; only the shield may command the base")
	}
	if o.failure != nil {
		warnings = append(warnings, o.failure.Error())
	}
	return warnings
}

func nobodyReads(topic string) string {
	return "nothing subscribes to " + topic + "; point the base at it, or the robot is not shielded"
}

func (o *output) publish(frame string) error {
	o.message.Header = msgs.Header{Stamp: msgs.NewTime(o.ros.clock.now), FrameID: frame}
	return o.publisher.Publish(o.part)
}

func twistOf(v controller.Velocity) msgs.Twist {
	return msgs.Twist{Linear: msgs.Vector3{X: v.V, Y: v.VY}, Angular: msgs.Vector3{Z: v.W}}
}
