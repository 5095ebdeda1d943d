package gridplay

import (
	"cmp"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/msgs"
)

// topics is a world's end of the node's topics.
type topics struct {
	world     *world
	transport transport.Transport
	args      *rosargs.Args
	err       error // the first

	odom, goal, clock transport.Publisher // clock is nil without use_sim_time
	agents            []transport.Publisher
	commands, status  transport.Subscription
	usersGoals        transport.Subscription

	command     msgs.TwistStamped
	commandPart msgs.Message // command, or its Twist
	frame       string       // of the map
	decision    trace.Frame  // the node's last
}

// openTopics reads the node's own parameters, so one parameter file serves both.
func openTopics(w *world, t transport.Transport, args *rosargs.Args) (*topics, error) {
	c := &topics{world: w, transport: t, args: args, frame: args.Text("global_frame_id", "map")}
	c.commandPart = &c.command.Twist
	if args.Bool("cmd_vel_out_stamped", args.Bool("enable_stamped_cmd_vel", rosargs.Distro() >= "kilted")) {
		c.commandPart = &c.command
	}
	if args.Bool("use_sim_time", false) {
		c.clock = open(c, t.Advertise, "/clock", &msgs.Clock{})
	}
	c.odom = open(c, t.Advertise, args.Text("odom_topic", "odom"), &msgs.Odometry{})
	c.goal = open(c, t.Advertise, "goal_pose", &msgs.PoseStamped{})
	for _, agent := range w.spec.Agents {
		c.agents = append(c.agents, open(c, t.Advertise, agent.Topic, &msgs.PoseStamped{}))
	}
	c.commands = open(c, t.Subscribe, args.Text("cmd_vel_out_topic", "cmd_vel_shielded"), c.commandPart)
	c.status = open(c, t.Subscribe, "gridshield/status", &msgs.DiagnosticStatus{})
	c.usersGoals = open(c, t.Subscribe, "goal_pose", &msgs.PoseStamped{})
	return c, cmp.Or(args.Err(), c.err)
}

func open[E any](c *topics, create func(string, msgs.Message, transport.QoS) (E, error), name string, kind msgs.Message) (endpoint E) {
	topic, err := c.args.Topic(name)
	if err == nil {
		endpoint, err = create(topic, kind, transport.QoS{})
	}
	c.err = cmp.Or(c.err, err)
	return endpoint
}

func (c *topics) send(p transport.Publisher, m msgs.Message) { c.err = cmp.Or(c.err, p.Publish(m)) }

// publish sends the true poses, and the planner's goal.
func (c *topics) publish(now time.Time) error {
	w := c.world
	header := msgs.Header{Stamp: msgs.NewTime(now), FrameID: c.frame}
	planar := func(p controller.Pose) msgs.Pose { return msgs.PlanarPose(p.X, p.Y, p.Yaw) }
	if c.clock != nil {
		c.send(c.clock, &msgs.Clock{Clock: header.Stamp})
	}
	odom := msgs.Odometry{Header: header, ChildFrameID: "base_link"}
	odom.Pose.Pose = planar(w.robot.pose)
	odom.Twist.Twist.Linear.X, odom.Twist.Twist.Linear.Y, odom.Twist.Twist.Angular.Z = w.robot.velocity.V, w.robot.velocity.VY, w.robot.velocity.W
	c.send(c.odom, &odom)
	for i, pose := range w.agentPoses() {
		c.send(c.agents[i], &msgs.PoseStamped{Header: header, Pose: planar(pose)})
	}
	if w.planning() { // again and again, since the node may join late
		c.send(c.goal, &msgs.PoseStamped{Header: header, Pose: planar(w.inMetres(w.goal))})
	}
	return c.err
}

// receive hands the node's commands to the robot, and returns its last decision.
func (c *topics) receive() trace.Frame {
	w := c.world
	for c.commands.Take(c.commandPart) {
		t := c.command.Twist
		c.decision.Sent = trace.Command{V: t.Linear.X, VY: t.Linear.Y, W: t.Angular.Z}
		w.robot.command(w.summary.Seconds, controller.Velocity(c.decision.Sent))
	}
	c.decision.Wanted = c.decision.Sent
	for status := new(msgs.DiagnosticStatus); c.status.Take(status); {
		c.decision.Verdict, c.decision.Reason = status.Value("verdict"), status.Value("reason")
	}
	for goal := new(msgs.PoseStamped); c.usersGoals.Take(goal); {
		if p := goal.Pose.Position; finite(p.X + p.Y) {
			w.takeGoal(w.spec.ToCells(p.X, p.Y))
		}
	}
	return c.decision
}
