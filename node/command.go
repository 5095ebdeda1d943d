package node

import (
	"math"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// velocityMessage returns the part of m that one side of the node sends or
// receives. Nav2 stamps its commands by default from Kilted on.
func velocityMessage(args *rosargs.Args, param string, m *msgs.TwistStamped) msgs.Message {
	if args.Bool(param, args.Bool("enable_stamped_cmd_vel", rosargs.Distro() >= "kilted")) {
		return m
	}
	return &m.Twist
}

// commandInput keeps the planner's last command.
type commandInput struct {
	ros     *connection
	output  *output
	source  *input
	timeout time.Duration

	message  msgs.TwistStamped
	part     msgs.Message // message, or its Twist
	have     bool
	arrived  time.Duration // on clock.elapsed, at the earliest
	lastLook time.Duration // on clock.elapsed
}

func openCommands(ros *connection, out *output) (c *commandInput, err error) {
	c = &commandInput{ros: ros, output: out, timeout: ros.args.Duration("velocity_timeout", 500*time.Millisecond)}
	c.part = velocityMessage(ros.args, "cmd_vel_in_stamped", &c.message)
	c.source, err = ros.subscribeParam("cmd_vel_in_topic", "cmd_vel", c.part, transport.QoS{BestEffort: true, Depth: 1})
	return c, err
}

func (c *commandInput) forget() { c.have = false }

// drain reports whether a command has come. One that waited in the queue while
// the node was held up is as old as that wait.
func (c *commandInput) drain(held *heldFault) bool {
	now, since := c.ros.clock.elapsed, c.lastLook
	c.lastLook = now
	if !c.source.takeLast(c.part) {
		return false
	}
	c.have, c.arrived = true, now
	if now-since > 2*c.ros.clock.period {
		c.arrived = since
	}
	if c.output.probe.returned(c.message.Twist) {
		held.set(stop(reasonLoop, "the shield's own output on %s comes back on %s, so an old command would never time out",
			c.output.Topic, c.source.Topic))
		c.forget()
	}
	return true
}

// current returns the command to judge, or the stop to send.
func (c *commandInput) current() (controller.Velocity, *outcome) {
	clock := &c.ros.clock
	if !c.have || clock.elapsed-c.arrived > c.timeout {
		return controller.Velocity{}, c.silence()
	}
	if !finiteTwist(c.message.Twist) {
		return controller.Velocity{}, stop(controller.ReasonBadInput, "the command on %s is not finite", c.source.Topic)
	}
	// A stamp of zero is what teleoperation tools and `ros2 topic pub` send.
	if stamp := c.message.Header.Stamp; stamp != (msgs.Time{}) {
		age := clock.now.Sub(stamp.Time())
		if age > c.timeout {
			return controller.Velocity{}, stop(reasonStaleCommand, "the command on %s is %.2f s old, and velocity_timeout is %g s%s",
				c.source.Topic, age.Seconds(), c.timeout.Seconds(), clock.stampHint(stamp.Time()))
		}
		if -age > c.timeout {
			if fault := clock.skew(c.source.Topic, stamp.Time()); fault != nil {
				return controller.Velocity{}, fault
			}
		}
	}
	return velocityOf(c.message.Twist), nil
}

func (c *commandInput) silence() *outcome {
	o := stop(reasonNoCommand, "no command: %s", c.ros.whySilent(c.source))
	o.idle = true
	return o
}

// loopProbe finds out whether the output is relayed back to the input. A
// planner that repeats itself looks just like such a loop, so while the input
// equals the output, one command a second is marked. The mark is the sign of
// the zero in angular.x: it is the same number to a base, a relay copies it,
// and a planner does not.
type loopProbe struct {
	input, sent msgs.Twist
	out         bool          // sent is marked, and may yet return
	due         time.Duration // on clock.uptime
}

const (
	firstProbe    = 200 * time.Millisecond // of input that equals the output
	probeInterval = time.Second
)

// mark may turn the command into a probe.
func (p *loopProbe) mark(command *msgs.Twist, now time.Duration) {
	if *command != p.input || *command == (msgs.Twist{}) {
		p.due, p.out = now+firstProbe, false
	}
	if now >= p.due {
		if !math.Signbit(p.input.Angular.X) {
			command.Angular.X = math.Copysign(0, -1)
		}
		p.sent, p.out, p.due = *command, true, now+probeInterval
	}
}

// returned notes a command from the input, and reports whether it is the probe.
func (p *loopProbe) returned(input msgs.Twist) bool {
	p.input = input
	return p.out && input == p.sent && math.Signbit(input.Angular.X) == math.Signbit(p.sent.Angular.X)
}
