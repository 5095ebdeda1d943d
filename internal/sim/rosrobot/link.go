// Package rosrobot puts a simulated vehicle on the node's topics: in lockstep
// with the real node in one process, or in real time on any transport.
package rosrobot

import (
	"errors"
	"math"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// The frames of a Nav2 robot. The simulated localiser keeps odom on map.
const (
	mapFrame  = "map"
	odomFrame = "odom"
	baseFrame = "base_link"
)

// link is the robot's end of the topics.
type link struct {
	transport transport.Transport
	args      *rosargs.Args
	err       error // the first; later calls do no harm

	odom, tf, scan, wanted transport.Publisher
	clock                  transport.Publisher // nil without use_sim_time
	sent, status, goal     transport.Subscription
	driven                 transport.Subscription // other nodes' commands, to show them
	othersWant             controller.Velocity    // the last of those
	stampedIn, stampedOut  bool
}

// newLink reads the same parameters as the node, so one parameter file serves both.
func newLink(t transport.Transport, args *rosargs.Args, lidar, planner bool) (*link, error) {
	l := &link{transport: t, args: args}
	stamped := args.Bool("enable_stamped_cmd_vel", rosargs.Distro() >= "kilted")
	l.stampedIn, l.stampedOut = args.Bool("cmd_vel_in_stamped", stamped), args.Bool("cmd_vel_out_stamped", stamped)
	l.odom = l.advertise(args.Text("odom_topic", "odom"), &msgs.Odometry{})
	l.tf = l.advertise("/tf", &msgs.TFMessage{})
	if lidar {
		l.scan = l.advertise("scan", &msgs.LaserScan{})
	}
	if args.Bool("use_sim_time", false) {
		l.clock = l.advertise("/clock", &msgs.Clock{})
	}
	if in := args.Text("cmd_vel_in_topic", "cmd_vel"); planner {
		l.wanted = l.advertise(in, twistKind(l.stampedIn))
	} else {
		l.driven = l.subscribe(in, twistKind(l.stampedIn))
	}
	l.sent = l.subscribe(args.Text("cmd_vel_out_topic", "cmd_vel_shielded"), twistKind(l.stampedOut))
	l.status = l.subscribe("gridshield/status", &msgs.DiagnosticStatus{})
	l.goal = l.subscribe("goal_pose", &msgs.PoseStamped{})
	return l, errors.Join(l.err, args.Err())
}

func twistKind(stamped bool) msgs.Message {
	if stamped {
		return &msgs.TwistStamped{}
	}
	return &msgs.Twist{}
}

func (l *link) note(err error) {
	if l.err == nil {
		l.err = err
	}
}

func (l *link) advertise(name string, kind msgs.Message) (p transport.Publisher) {
	topic, err := l.args.Topic(name)
	if err == nil {
		p, err = l.transport.Advertise(topic, kind, transport.QoS{})
	}
	l.note(err)
	return p
}

func (l *link) subscribe(name string, kind msgs.Message) (s transport.Subscription) {
	topic, err := l.args.Topic(name)
	if err == nil {
		s, err = l.transport.Subscribe(topic, kind, transport.SensorData)
	}
	l.note(err)
	return s
}

func toTwist(v controller.Velocity) msgs.Twist {
	return msgs.Twist{Linear: msgs.Vector3{X: v.V, Y: v.VY}, Angular: msgs.Vector3{Z: v.W}}
}

// publish sends what the robot measured at one time, and its planner's command at another.
func (l *link) publish(in controller.Input, measured, now time.Time) {
	if l.clock != nil {
		l.note(l.clock.Publish(&msgs.Clock{Clock: msgs.NewTime(now)}))
	}
	header := func(frame string) msgs.Header { return msgs.Header{Stamp: msgs.NewTime(measured), FrameID: frame} }
	pose := msgs.PlanarPose(in.Pose.X, in.Pose.Y, in.Pose.Yaw)
	l.note(l.tf.Publish(&msgs.TFMessage{Transforms: []msgs.TransformStamped{
		{Header: header(mapFrame), ChildFrameID: odomFrame, Transform: msgs.Transform{Rotation: msgs.FromYaw(0)}},
		{Header: header(odomFrame), ChildFrameID: baseFrame, Transform: msgs.Transform{Translation: msgs.Vector3(pose.Position), Rotation: pose.Orientation}},
	}}))
	l.note(l.odom.Publish(&msgs.Odometry{
		Header: header(odomFrame), ChildFrameID: baseFrame,
		Pose: msgs.PoseWithCovariance{Pose: pose}, Twist: msgs.TwistWithCovariance{Twist: toTwist(in.Velocity)},
	}))
	if s := in.Scan; s != nil {
		l.note(l.scan.Publish(&msgs.LaserScan{
			Header: header(baseFrame), Ranges: s.Ranges, RangeMin: float32(s.RangeMin), RangeMax: float32(s.RangeMax),
			AngleMin: float32(s.AngleMin), AngleIncrement: float32(s.AngleIncrement),
			AngleMax: float32(s.AngleMin + s.AngleIncrement*float64(len(s.Ranges)-1)),
		}))
	}
	switch twist := toTwist(in.Command); {
	case l.wanted != nil && l.stampedIn:
		l.note(l.wanted.Publish(&msgs.TwistStamped{Header: msgs.Header{Stamp: msgs.NewTime(now), FrameID: baseFrame}, Twist: twist}))
	case l.wanted != nil:
		l.note(l.wanted.Publish(&twist))
	}
}

// latest empties a queue of commands into v, and reports whether it held any.
func latest(s transport.Subscription, stamped bool, v *controller.Velocity) (fresh bool) {
	var m msgs.TwistStamped
	var into msgs.Message = &m.Twist
	if stamped {
		into = &m
	}
	for s.Take(into) {
		*v, fresh = controller.Velocity{V: m.Twist.Linear.X, VY: m.Twist.Linear.Y, W: m.Twist.Angular.Z}, true
		if sum := v.V + v.VY + v.W; math.IsNaN(sum) || math.IsInf(sum, 0) {
			*v = controller.Velocity{}
		}
	}
	return fresh
}

// receive brings d up to date with what the node has sent, and reports whether a command came.
func (l *link) receive(d *controller.Decision) bool {
	var status msgs.DiagnosticStatus
	for l.status.Take(&status) {
		d.Verdict, d.Reason = controller.Verdict(status.Value("verdict")), controller.Reason(status.Value("reason"))
	}
	if l.driven != nil {
		latest(l.driven, l.stampedIn, &l.othersWant)
	}
	return latest(l.sent, l.stampedOut, &d.Command)
}
