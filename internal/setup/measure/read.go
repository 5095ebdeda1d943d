package measure

import (
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/gridshield/gridshield/internal/crosscheck"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/msgs"
)

// driveLog is what is kept of a recording's odometry and commands. Its times are in seconds from the start.
type driveLog struct {
	samples     []sample // their times rise
	odometry    arrivals
	commands    commands
	corrections []correction
	ownClock    bool
}

const (
	fewestSamples = 10
	// wildStamp is how many seconds from its arrival a stamp is taken to be garbage.
	wildStamp = 10
)

// Bag measures the robot in a rosbag2 folder or file. rosArgs name its topics, as they would for the node.
func Bag(ctx context.Context, path string, rosArgs []string, prior Prior) (*Report, error) {
	r, err := recording.Open(ctx, path, rosArgs)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	rd := newReader(r, prior)
	checker := crosscheck.New(crosscheck.Robot{Odometry: r.Odom, Commands: r.Command, Frame: r.BaseFrame, Radius: prior.OuterRadius()})
	for e, err := range r.Events() {
		if err != nil {
			return nil, err
		}
		rd.take(&e)
		checker.Hear(e.Topic, e.At, e.Message, e.Static)
	}
	if n := len(rd.log.samples); n < fewestSamples {
		return nil, textfile.Errorf(path, 0, "%s has %s with a valid pose and a stamp that advances; at least %d are needed",
			r.Odom, count(n, "message"), fewestSamples)
	}
	topics := []string{r.Odom}
	if r.Command != "" {
		topics = append(topics, r.Command)
	}
	report := &Report{MapTopic: r.Map, Warnings: r.Warnings()}
	measureBase(&rd.log, prior, report)
	rd.mapFit.finish(report)
	for _, s := range rd.sensors {
		s.finish(report, rd.log.ownClock)
		topics = append(topics, s.Topic)
	}
	report.heed(checker.Findings(), &prior)
	report.PartialView = partialView(rd.sensors)
	report.EchoError = echoError(rd.sensors)
	report.About = fmt.Sprintf("%.0f s of %s", r.End.Sub(r.Start).Seconds(), strings.Join(topics, ", "))
	return report, nil
}

// reader takes in a recording's messages one at a time, and keeps no scan.
type reader struct {
	*recording.Recording
	log     driveLog
	sensors []*sensor
	mapFit  mapFit
	tree    *tf.Tree
	located *tf.Transform // the odometry's frame in the localiser's, as of the last sample
}

func newReader(r *recording.Recording, prior Prior) *reader {
	rd := &reader{Recording: r, mapFit: mapFit{walls: prior.Walls}, tree: tf.NewTree(wildStamp * time.Second), log: driveLog{ownClock: r.ClockNote != ""}}
	for _, source := range r.Sources {
		rd.sensors = append(rd.sensors, &sensor{Source: source, lidar: newLidar(&prior.Bounds)})
	}
	return rd
}

func (r *reader) seconds(t time.Time) float64 { return t.Sub(r.Start).Seconds() }

func (r *reader) take(e *recording.Event) {
	switch m := e.Message.(type) {
	case *msgs.TFMessage:
		for i := range m.Transforms {
			r.tree.Add(&m.Transforms[i], e.Static, e.At)
		}
	case *msgs.Twist:
		r.takeCommand(e.At, *m)
	case *msgs.TwistStamped:
		r.takeCommand(e.At, m.Twist)
	default:
		header := recording.Header(m)
		if header == nil || e.At.Sub(header.Stamp.Time()).Abs() > wildStamp*time.Second {
			return
		}
		if odometry, ok := m.(*msgs.Odometry); ok {
			r.takeOdometry(e.At, odometry)
		}
		for _, s := range r.sensors {
			if s.Topic == e.Topic {
				r.takeReading(s, e, header)
			}
		}
	}
}

func velocityOf(t msgs.Twist) velocity { return velocity{t.Linear.X, t.Linear.Y, t.Angular.Z} }

func planar(t tf.Transform) geom.Pose {
	return geom.NewPose(geom.Pt(t.Origin.X, t.Origin.Y), t.Rotation.Yaw())
}

func (r *reader) takeCommand(at time.Time, t msgs.Twist) {
	cs, c := r.log.commands, command{r.seconds(at), velocityOf(t)}
	if c.velocity.possible() && (len(cs) == 0 || c.time >= cs[len(cs)-1].time) {
		r.log.commands = append(cs, c)
	}
}

func (r *reader) takeOdometry(at time.Time, m *msgs.Odometry) {
	log, stamp := &r.log, r.seconds(m.Header.Stamp.Time())
	where, err := tf.FromPose(m.Pose.Pose)
	if n := len(log.samples); err != nil || n > 0 && stamp <= log.samples[n-1].time {
		return
	}
	twist := m.Twist.Twist
	if offset, err := r.tree.Lookup(tf.Frame(m.ChildFrameID), r.BaseFrame, time.Time{}, at); err == nil {
		where, twist = where.Mul(offset), offset.Velocity(twist)
	}
	s := sample{time: stamp, pose: planar(where), velocity: velocityOf(twist)}
	if frame, err := r.tree.Lookup(r.GlobalFrame, r.OdomFrame, time.Time{}, at); err == nil && r.GlobalFrame != "" {
		now := planar(frame.Mul(where))
		if r.located != nil && *r.located != frame {
			before := planar(r.located.Mul(where))
			c := correction{now.At.Sub(before.At).Length(), math.Abs(turnBetween(before.Yaw, now.Yaw))}
			log.corrections, s.relocated = append(log.corrections, c), c.relocates()
		}
		s.located, r.located = &now, &frame
		r.mapFit.Move(stamp, s.pose, now)
	}
	log.samples = append(log.samples, s)
	log.odometry.add(stamp, r.seconds(at))
}

func (r *reader) takeReading(s *sensor, e *recording.Event, header *msgs.Header) {
	stamp := r.seconds(header.Stamp.Time())
	s.timing.add(stamp, r.seconds(e.At))
	scan, ok := e.Message.(*msgs.LaserScan)
	if !ok || len(r.log.samples) == 0 {
		return
	}
	mount, err := r.tree.Lookup(r.BaseFrame, tf.Frame(header.FrameID), time.Time{}, e.At)
	last := r.log.samples[len(r.log.samples)-1]
	if err != nil || !last.velocity.possible() || math.Abs(stamp-last.time) > outage {
		return
	}
	v, ahead := last.velocity, stamp-last.time
	robot := geom.NewPose(last.pose.Out(geom.Pt(v[forwards], v[sideways]).Scale(ahead)), last.pose.Yaw+v[turning]*ahead)
	if swept := s.lidar.add(scan, view{time: stamp, robot: robot, turnRate: v[turning], mount: planar(mount), upsideDown: mount.Upright() < 0}); swept != nil {
		r.mapFit.add(swept, s.lidar.seconds)
	}
}
