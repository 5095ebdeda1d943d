package node

import (
	"fmt"
	"math"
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
	publisher transport.Publisher
	message   msgs.TwistStamped
	part      msgs.Message // message, or its Twist
	probe     loopProbe
	failure   error // of the last write

	rivals    transport.Subscription // what others write on the topic
	rivalPart msgs.Message

	quietAfter time.Duration
	lastActive time.Duration // on clock.elapsed: when the robot last moved or had cause to stop
}

func (n *Node) openOutput() (err error) {
	const side = "cmd_vel_out_stamped"
	o := &n.output
	o.quietAfter = n.args.Duration("stop_pub_timeout", 2*time.Second)
	o.part, o.rivalPart = n.velocityMessage(side, &o.message), n.velocityMessage(side, &msgs.TwistStamped{})
	o.Topic, o.Type, o.Writer = n.args.TopicParam("cmd_vel_out_topic", "cmd_vel_shielded"), o.part.ROSType(), true
	o.QoS = n.args.QoS(o.Topic, "publisher", transport.QoS{Depth: 1})
	if n.shadow {
		o.publisher = mute{}
		return nil
	}
	if o.publisher, err = n.advertise(o.Topic, o.part, o.QoS); err != nil || n.passive {
		return err
	}
	o.rivals, err = n.transport.Subscribe(o.Topic, o.rivalPart, rivalQoS)
	return err
}

// rivalQoS matches any publisher.
var rivalQoS = transport.QoS{BestEffort: true, Depth: 1}

func (n *Node) checkWiring() error {
	for _, in := range n.inputs {
		if in.Topic == n.output.Topic && !n.shadow {
			return n.args.Invalid("cmd_vel_out_topic", fmt.Sprintf(
				"is %s, which the shield also reads; give the output a topic of its own, and point the base at it", in.Topic))
		}
	}
	return nil
}

// watchOutput brakes when another node commands the base. A publisher that is
// only present, such as the remains of a killed shield, does no harm.
func (n *Node) watchOutput() {
	if o := &n.output; o.rivals != nil && o.rivals.Take(o.rivalPart) {
		n.hold(stop(reasonSecondWriter, "another node publishes on %s, past the shield, so the promise does not hold", o.Topic))
	}
}

// send publishes the outcome's command, unless the robot has long been idle and at rest.
func (n *Node) send(o *outcome) {
	if n.shadow {
		return
	}
	out, c, v := &n.output, &n.clock, n.locator.robot.velocity
	atRest := n.locator.known && max(math.Abs(v.V), math.Abs(v.VY), math.Abs(v.W)) <= restSpeed
	if !o.idle || !atRest || o.command != (controller.Velocity{}) || out.failure != nil {
		out.lastActive = c.elapsed
	}
	if c.elapsed-out.lastActive > out.quietAfter {
		return
	}
	out.message.Twist = twistOf(o.command)
	out.probe.mark(&out.message.Twist, c.uptime)
	out.failure = out.publish(c.now, n.locator.body)
}

func (o *output) publish(stamp time.Time, frame string) error {
	o.message.Header = msgs.Header{Stamp: msgs.NewTime(stamp), FrameID: frame}
	return o.publisher.Publish(o.part)
}

func twistOf(v controller.Velocity) msgs.Twist {
	return msgs.Twist{Linear: msgs.Vector3{X: v.V, Y: v.VY}, Angular: msgs.Vector3{Z: v.W}}
}
