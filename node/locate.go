package node

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

const (
	// tfDepth holds a period's transforms of a large fleet on one /tf.
	tfDepth = 500
	// minUpright is the cosine of 30°. No wheeled robot on a planar map leans further.
	minUpright = 0.866
)

// locator finds the robot in the global frame: the newest odometry, moved by
// the newest correction from the localiser. A shield with no map needs no
// localiser, and its global frame is the odometry's.
type locator struct {
	ros              *connection
	odom, moving     *input
	fixed            *input
	tree             *tf.Tree
	timeout          time.Duration
	global           string // the frame of the map; if not configured, the odometry's
	globalIsOdometry bool
	body             string // the robot's frame; if not configured, the odometry's child
	bodyIsChild      bool
	wantedFrame      string // what the odometry's frame must be, if anything

	message     msgs.Odometry
	transforms  msgs.TFMessage
	frame       string // of the odometry
	child       string
	poses       tf.History // of child in frame
	twist       msgs.Twist
	heard, seen time.Time // when the newest pose was taken, and when any message was
	fault       *outcome  // of the last message

	robot robotState
	known bool // robot is of this cycle
}

func (l *locator) open(ros *connection, g *game.Game) (err error) {
	l.ros = ros
	global, limit := "map", time.Duration(math.MaxInt64)
	tolerance, key := 500*time.Millisecond, "latency"
	if g.HasROS() {
		limit = seconds(g.MustMoves().ROS.Base.Latency)
	} else if model, is := g.Kind().(game.Vehicle); is {
		// This is the filter's own limit. Up to it, a late pose costs speed and no stop.
		limit = seconds(model.Spec.Bounds.OldestPose())
		if tolerance = max(tolerance, limit); model.Spec.Bounds.PoseTimeout > 0 {
			key = "pose_timeout"
		}
		if model.Spec.Map == nil {
			global = ""
		}
	}
	mapped := g.Map() != nil || g.IsVehicle() && g.MustVehicle().Spec.Map != nil
	if l.timeout = ros.args.Duration("odom_timeout", limit); l.timeout > limit {
		return ros.args.Invalid("odom_timeout", fmt.Sprintf(
			"is more than the %s of %g s that the shield was solved for; raise %[1]s in its game file", key, limit.Seconds()))
	}
	l.global, l.body = tf.Frame(ros.args.Text("global_frame_id", global)), tf.Frame(ros.args.Text("base_frame_id", ""))
	l.globalIsOdometry, l.bodyIsChild = l.global == "", l.body == ""
	if l.globalIsOdometry && mapped {
		return ros.args.Invalid("global_frame_id", "must name the frame of the shield's map")
	}
	l.wantedFrame = tf.Frame(ros.args.Text("odom_frame_id", ""))
	l.tree = tf.NewTree(ros.args.Duration("transform_tolerance", tolerance))
	if l.odom, err = ros.subscribeParam("odom_topic", "odom", &l.message, transport.QoS{BestEffort: true, Depth: 20}); err != nil {
		return err
	}
	if l.moving, err = ros.subscribe("/tf", &l.transforms, transport.QoS{BestEffort: true, Depth: tfDepth}); err != nil {
		return err
	}
	l.fixed, err = ros.subscribe("/tf_static", &l.transforms, transport.QoS{TransientLocal: true, Depth: tfDepth})
	return err
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }

func (l *locator) forget() {
	l.tree.Forget()
	l.poses.Clear()
}

func (l *locator) drain() {
	add := func(static bool) {
		for i := range l.transforms.Transforms {
			l.tree.Add(&l.transforms.Transforms[i], static, l.ros.clock.lastCycle)
		}
	}
	l.fixed.each(&l.transforms, func() { add(true) })
	l.moving.each(&l.transforms, func() { add(false) })
	l.odom.each(&l.message, func() { l.fault = l.readOdometry() })
}

func (l *locator) readOdometry() *outcome {
	m, now := &l.message, l.ros.clock.now
	l.seen = now
	frame, child, stamp := tf.Frame(m.Header.FrameID), tf.Frame(m.ChildFrameID), m.Header.Stamp.Time()
	pose, err := tf.FromPose(m.Pose.Pose)
	switch {
	case err != nil:
	case !finiteTwist(m.Twist.Twist):
		err = errors.New("its velocity is not finite")
	case frame == "":
		err = errors.New("its header names no frame")
	case l.wantedFrame != "" && frame != l.wantedFrame:
		err = fmt.Errorf("its frame is %q, but odom_frame_id is %q", frame, l.wantedFrame)
	}
	if err != nil {
		return stop(reasonBadPose, "the odometry on %s cannot be used: %v", l.odom.Topic, err)
	}
	if fault := l.ros.clock.skew(l.odom.Topic, stamp); fault != nil {
		return fault
	}
	if child == "" {
		child = l.body
	}
	if frame != l.frame || child != l.child {
		l.poses.Clear()
		l.frame, l.child = frame, child
		if l.globalIsOdometry {
			l.global = frame
		}
		if l.bodyIsChild {
			l.body = child
		}
	}
	if l.poses.Add(stamp, pose) {
		l.heard = now
	}
	if _, newest := l.poses.Newest(); newest.Equal(stamp) {
		l.twist = m.Twist.Twist
	}
	return nil
}

func finiteTwist(t msgs.Twist) bool {
	return finite(t.Linear.X, t.Linear.Y, t.Linear.Z, t.Angular.X, t.Angular.Y, t.Angular.Z)
}

// odometryAge returns the age of the newest odometry, or why it cannot be used.
func (l *locator) odometryAge() (time.Duration, *outcome) {
	c := &l.ros.clock
	if l.fault != nil {
		return 0, l.fault
	}
	if l.poses.Empty() {
		return 0, stop(reasonNoPose, "no odometry has arrived: %s", l.ros.whySilent(l.odom))
	}
	_, stamp := l.poses.Newest()
	age := max(c.now.Sub(stamp), c.now.Sub(l.heard))
	if age == 0 && stamp.Equal(c.now) {
		// That is usual under simulation time. The filter would take 0 for an age that is not known, as it should for a stamp that lies ahead.
		age = time.Microsecond
	}
	if age <= l.timeout {
		return age, nil
	}
	why := "; it arrives late, or its stamp does not advance"
	if hint := c.stampHint(stamp); hint != "" {
		why = hint
	} else if c.now.Sub(l.seen) > l.timeout {
		why = "; " + l.ros.whySilent(l.odom)
	}
	return age, stop(reasonStalePose, "the odometry on %s is %.3f s old, and the limit is %g s%s", l.odom.Topic, age.Seconds(), l.timeout.Seconds(), why)
}

func (l *locator) locate() (robotState, *outcome) {
	age, fault := l.odometryAge()
	if fault != nil {
		return robotState{}, fault
	}
	correction, fault := l.lookup(l.global, l.frame, time.Time{})
	if fault != nil {
		return robotState{}, fault
	}
	offset, fault := l.lookup(l.child, l.body, time.Time{})
	if fault != nil {
		return robotState{}, fault
	}
	if !l.onRobot(l.body) {
		return robotState{}, stop(reasonNoTransform, "base_frame_id %q is not fixed to the odometry's child frame %q", l.body, l.child)
	}
	measured, _ := l.poses.Newest()
	pose, twist := correction.Mul(measured).Mul(offset), offset.Velocity(l.twist)
	if pose.Upright() < minUpright {
		return robotState{}, stop(reasonBadPose, "the frame %q leans by %.0f° in %q", l.body, degrees(pose.Upright()), l.global)
	}
	l.robot = robotState{pose: planar(pose), odometry: planar(measured.Mul(offset)), velocity: velocityOf(twist), age: age}
	l.known = true
	return l.robot, nil
}

func degrees(cosine float64) float64 { return math.Acos(max(-1, min(1, cosine))) * 180 / math.Pi }

func planar(t tf.Transform) controller.Pose {
	return controller.Pose{X: t.Origin.X, Y: t.Origin.Y, Yaw: t.Rotation.Yaw()}
}

func velocityOf(t msgs.Twist) controller.Velocity {
	return controller.Velocity{V: t.Linear.X, VY: t.Linear.Y, W: t.Angular.Z}
}

func (l *locator) lookup(base, frame string, at time.Time) (tf.Transform, *outcome) {
	pose, err := l.tree.Lookup(base, frame, at, l.ros.clock.now)
	switch {
	case err == nil:
		return pose, nil
	case errors.Is(err, tf.ErrStale):
		return pose, stop(reasonStalePose, "%v", err)
	case errors.Is(err, tf.ErrInvalid):
		return pose, stop(reasonBadPose, "%v", err)
	case l.moving.received == 0:
		return pose, stop(reasonNoTransform, "%v; %s", err, l.ros.whySilent(l.moving))
	}
	return pose, stop(reasonNoTransform, "%v", err)
}

// onRobot reports whether a frame moves with the robot: it is tied to the
// odometry's child below the odometry's own frame.
func (l *locator) onRobot(frame string) bool {
	joint := l.tree.Joint(l.child, frame)
	return frame == l.child || joint != "" && joint != l.global && l.tree.Joint(joint, l.frame) != joint
}

// place returns the pose in the global frame that a frame had at an instant.
// It may be called only in a cycle that has located the robot.
func (l *locator) place(frame string, at time.Time) (tf.Transform, *outcome) {
	frame = tf.Frame(frame)
	if !l.onRobot(frame) {
		if frame == l.frame {
			at = time.Time{} // the same correction as the robot's pose has
		}
		return l.lookup(l.global, frame, at)
	}
	correction, fault := l.lookup(l.global, l.frame, time.Time{})
	if fault != nil {
		return tf.Identity, fault
	}
	mount, fault := l.lookup(l.child, frame, at)
	if fault != nil {
		return tf.Identity, fault
	}
	measured, beyond := l.poses.At(at)
	if beyond.Abs() > l.timeout+l.ros.clock.tolerance {
		return tf.Identity, stop(reasonNoTransform, "there is no odometry within %.2f s of a reading in %q", beyond.Abs().Seconds(), frame)
	}
	measured = measured.Mul(travel(velocityOf(l.twist), beyond.Seconds()))
	return correction.Mul(measured).Mul(mount), nil
}

// travel returns where a constant velocity leads in dt seconds, from the origin.
func travel(v controller.Velocity, dt float64) tf.Transform {
	half, chord := v.W*dt/2, dt
	sin, cos := math.Sincos(half)
	if half != 0 {
		chord *= sin / half
	}
	return tf.Planar(chord*(v.V*cos-v.VY*sin), chord*(v.V*sin+v.VY*cos), 2*half)
}
