// Package rosrobot puts a simulated vehicle on the node's topics: in lockstep
// with the real node in one process, or in real time on any transport.
package rosrobot

import (
	"errors"
	"math"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/msgs"
)

// The frames of a Nav2 robot.
const (
	mapFrame   = "map"
	odomFrame  = "odom"
	baseFrame  = "base_link"
	lidarFrame = "laser"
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
	mounts                 transport.Publisher // nil until a mounted lidar has scanned
	sentTopic              string
	reporters              reporters

	now, measured time.Time   // of the last publish, and the stamp of its odometry
	bag           *bag.Writer // nil unless the run is recorded
}

// newLink reads the same parameters as the node, so one parameter file serves both.
func newLink(t transport.Transport, args *rosargs.Args, st *stage, planner bool) (*link, error) {
	l := &link{transport: t, args: args}
	stamped := args.Bool("enable_stamped_cmd_vel", rosargs.Distro() >= "kilted")
	l.stampedIn, l.stampedOut = args.Bool("cmd_vel_in_stamped", stamped), args.Bool("cmd_vel_out_stamped", stamped)
	l.odom = l.advertise(args.Text("odom_topic", "odom"), &msgs.Odometry{}, transport.QoS{})
	l.tf = l.advertise("/tf", &msgs.TFMessage{}, transport.QoS{})
	if st.rules != nil {
		l.advertiseRules(st.rules)
	}
	if st.robot.Sensor.Beams > 0 {
		l.scan = l.advertise("scan", &msgs.LaserScan{}, transport.QoS{})
	}
	if args.Bool("use_sim_time", false) {
		l.clock = l.advertise("/clock", &msgs.Clock{}, transport.QoS{})
	}
	if in := args.Text("cmd_vel_in_topic", "cmd_vel"); planner {
		l.wanted = l.advertise(in, twistKind(l.stampedIn), transport.QoS{})
	} else {
		l.driven = l.subscribe(in, twistKind(l.stampedIn))
	}
	sent := args.Text("cmd_vel_out_topic", "cmd_vel_shielded")
	l.sent = l.subscribe(sent, twistKind(l.stampedOut))
	l.sentTopic, _ = args.Topic(sent) // subscribe has noted any fault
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

func (l *link) advertise(name string, kind msgs.Message, qos transport.QoS) transport.Publisher {
	var p transport.Publisher
	topic, err := l.args.Topic(name)
	if err == nil {
		p, err = l.transport.Advertise(topic, kind, qos)
	}
	l.note(err)
	return &recorded{p, l, topic}
}

// recorded is a Publisher whose messages also go into the link's bag, if it has one.
type recorded struct {
	transport.Publisher
	link  *link
	topic string
}

func (r *recorded) Publish(m msgs.Message) error {
	r.link.record(r.topic, m)
	return r.Publisher.Publish(m)
}

func (l *link) record(topic string, m msgs.Message) {
	if l.bag != nil {
		l.note(l.bag.Write(topic, l.now, m))
	}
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

func (l *link) twist(v controller.Velocity, stamped bool) msgs.Message {
	twist := toTwist(v)
	if stamped {
		return &msgs.TwistStamped{Header: header(baseFrame, l.now), Twist: twist}
	}
	return &twist
}

func header(frame string, stamp time.Time) msgs.Header {
	return msgs.Header{Stamp: msgs.NewTime(stamp), FrameID: frame}
}

func transform(parent, child string, p controller.Pose, stamp time.Time) msgs.TransformStamped {
	pose := msgs.PlanarPose(p.X, p.Y, p.Yaw)
	return msgs.TransformStamped{
		Header: header(parent, stamp), ChildFrameID: child,
		Transform: msgs.Transform{Translation: msgs.Vector3(pose.Position), Rotation: pose.Orientation},
	}
}

// publish sends what the robot has measured since the last call, and its planner's command. in.Time is now.
func (l *link) publish(in controller.Input, now time.Time) {
	if l.now = now; l.clock != nil {
		l.note(l.clock.Publish(&msgs.Clock{Clock: msgs.NewTime(now)}))
	}
	const rounding = 10 * time.Microsecond
	if measured := now.Add(-seconds(in.PoseAge)); measured.Sub(l.measured).Abs() > rounding {
		l.measured = measured
		l.publishOdometry(in)
	}
	if in.Scan != nil {
		l.publishScan(in.Scan, now.Add(-seconds(in.Time-in.Scan.Time)))
	}
	if in.Reports != nil {
		l.publishReports(in.Reports, in.Time)
	}
	if l.wanted != nil {
		l.note(l.wanted.Publish(l.twist(in.Command, l.stampedIn)))
	}
}

// publishOdometry keeps odom on map for a robot whose odometry has no frame of its own.
func (l *link) publishOdometry(in controller.Input) {
	pose, frame := in.Pose, controller.Pose{}
	if in.Odometry != nil {
		pose, frame = *in.Odometry, sim.FrameOf(in.Pose, *in.Odometry)
	}
	l.note(l.tf.Publish(&msgs.TFMessage{Transforms: []msgs.TransformStamped{
		transform(mapFrame, odomFrame, frame, l.measured), transform(odomFrame, baseFrame, pose, l.measured),
	}}))
	l.note(l.odom.Publish(&msgs.Odometry{
		Header: header(odomFrame, l.measured), ChildFrameID: baseFrame,
		Pose:  msgs.PoseWithCovariance{Pose: msgs.PlanarPose(pose.X, pose.Y, pose.Yaw)},
		Twist: msgs.TwistWithCovariance{Twist: toTwist(in.Velocity)},
	}))
}

func (l *link) publishScan(s *controller.Scan, stamp time.Time) {
	frame := baseFrame
	if s.Mounted {
		if frame = lidarFrame; l.mounts == nil {
			l.mounts = l.advertise("/tf_static", &msgs.TFMessage{}, transport.Latched)
			if l.err != nil {
				return
			}
			l.note(l.mounts.Publish(&msgs.TFMessage{Transforms: []msgs.TransformStamped{transform(baseFrame, lidarFrame, s.Sensor, stamp)}}))
		}
	}
	gaps := float64(len(s.Ranges) - 1)
	l.note(l.scan.Publish(&msgs.LaserScan{
		Header: header(frame, stamp), Ranges: s.Ranges, RangeMin: float32(s.RangeMin), RangeMax: float32(s.RangeMax),
		AngleMin: float32(s.AngleMin), AngleIncrement: float32(s.AngleIncrement), AngleMax: float32(s.AngleMin + s.AngleIncrement*gaps),
		TimeIncrement: float32(s.Duration / max(gaps, 1)),
	}))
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
	fresh := latest(l.sent, l.stampedOut, &d.Command)
	if fresh && l.bag != nil {
		l.record(l.sentTopic, l.twist(d.Command, l.stampedOut))
	}
	return fresh
}
