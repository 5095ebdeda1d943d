package replay

import (
	"cmp"
	"math"
	"time"

	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
)

// scene follows the recorded robot, to say where things happened. Unlike the
// node it takes data of any age, so that a fault has a place too.
type scene struct {
	rec     *recording.Recording
	global  string // the frame of all places
	body    string
	sensing bool // the shield reads the sources

	tree    *tf.Tree
	poses   tf.History // of the odometry's child in its frame
	robot   tf.Transform
	agents  map[string]string // their names, by topic
	drawing *drawing          // nil if none is wanted
}

func newScene(g *game.Game, rec *recording.Recording, args *rosargs.Args, draw bool) *scene {
	spec := g.MustVehicle().Spec
	s := &scene{rec: rec, sensing: spec.Hazards != nil, tree: tf.NewTree(math.MaxInt64), robot: tf.Identity}
	s.global = cmp.Or(tf.Frame(args.Text("global_frame_id", "")), rec.GlobalFrame, rec.OdomFrame)
	s.body = cmp.Or(tf.Frame(args.Text("base_frame_id", "")), rec.BaseFrame)
	if draw {
		s.drawing = newDrawing(g, rec.End.Sub(rec.Start).Seconds())
	}
	return s
}

func (s *scene) hear(e recording.Event) {
	if name := s.agents[e.Topic]; name != "" && s.drawing != nil {
		s.hearAgent(name, e)
		return
	}
	switch m := e.Message.(type) {
	case *msgs.TFMessage:
		for i := range m.Transforms {
			s.tree.Add(&m.Transforms[i], e.Static, e.At)
		}
	case *msgs.Odometry:
		if pose, err := tf.FromPose(m.Pose.Pose); err == nil && e.Topic == s.rec.Odom {
			s.poses.Add(m.Header.Stamp.Time(), pose)
		}
	default:
		if s.drawing != nil {
			s.drawing.hear(s, e)
		}
	}
}

// located reports whether the robot and its sensors can be placed yet.
func (s *scene) located(now time.Time) bool {
	_, ok := s.place(s.body, time.Time{}, now)
	for _, source := range s.rec.Sources {
		_, placed := s.place(source.Frame, time.Time{}, now)
		ok = ok && placed
	}
	return ok
}

// place returns where a frame was at an instant, or last was if the instant is zero.
func (s *scene) place(frame string, at, now time.Time) (tf.Transform, bool) {
	frame = tf.Frame(frame)
	joint := s.tree.Joint(s.rec.BaseFrame, frame)
	if frame != s.rec.BaseFrame && (joint == "" || s.tree.Joint(joint, s.rec.OdomFrame) == joint) { // it is not on the robot
		pose, err := s.tree.Lookup(s.global, frame, at, now)
		return pose, err == nil
	}
	correction, correctionErr := s.tree.Lookup(s.global, s.rec.OdomFrame, time.Time{}, now)
	mount, mountErr := s.tree.Lookup(s.rec.BaseFrame, frame, at, now)
	if s.poses.Empty() || correctionErr != nil || mountErr != nil {
		return tf.Identity, false
	}
	measured, _ := s.poses.Newest()
	if !at.IsZero() {
		measured, _ = s.poses.At(at)
	}
	return correction.Mul(measured).Mul(mount), true
}

// frame describes a decision.
func (s *scene) frame(now time.Time, status node.Status) trace.Frame {
	if robot, ok := s.place(s.body, time.Time{}, now); ok {
		s.robot = robot
	}
	f := trace.Frame{
		Time:   now.Sub(s.rec.Start).Seconds(),
		Pose:   trace.Pose{X: s.robot.Origin.X, Y: s.robot.Origin.Y, Yaw: s.robot.Rotation.Yaw()},
		Wanted: trace.Command(status.Wanted), Sent: trace.Command(status.Sent),
		Verdict: string(status.Verdict), Reason: string(status.Reason),
	}
	if c, judged := status.Cause, status.Pose; c.What != "" { // without a map the node's frame is the odometry's
		at := tf.Planar(f.Pose.X, f.Pose.Y, f.Pose.Yaw).Mul(tf.Planar(judged.X, judged.Y, judged.Yaw).Inverse()).Apply(msgs.Vector3{X: c.X, Y: c.Y})
		f.Cause = &trace.Cause{X: at.X, Y: at.Y, What: c.What, Source: c.Source}
	}
	if s.drawing != nil {
		s.followFrames(now)
		s.drawing.add(f)
	}
	return f
}
