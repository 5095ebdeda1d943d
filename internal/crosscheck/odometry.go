package crosscheck

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/msgs"
)

// motion is forwards, to the left and counter-clockwise: in metres and radians, or in those per second.
type motion struct {
	travel geom.Point
	turn   float64
}

func velocityOf(t msgs.Twist) motion { return motion{geom.Pt(t.Linear.X, t.Linear.Y), t.Angular.Z} }

func (m motion) plus(n motion) motion   { return motion{m.travel.Add(n.travel), m.turn + n.turn} }
func (m motion) times(k float64) motion { return motion{m.travel.Scale(k), m.turn * k} }
func (m motion) size() geom.Error {
	return geom.Error{Metres: m.travel.Length(), Radians: math.Abs(m.turn)}
}
func (m motion) off(n motion) geom.Error { return m.plus(n.times(-1)).size() }

func within(e, limit geom.Error) bool { return e.Metres <= limit.Metres && e.Radians <= limit.Radians }

func scaled(e geom.Error, k float64) geom.Error {
	return geom.Error{Metres: e.Metres * k, Radians: e.Radians * k}
}

var (
	// standing is the speed below which a robot is taken to be at rest.
	standing = geom.Error{Metres: 0.02, Radians: 0.05}
	// possible is above any base's speed.
	possible = geom.Error{Metres: 10, Radians: 15}
)

const (
	// lag is the most seconds by which two sound inputs tell of one motion at different times.
	lag = 0.25
	// memory is how many seconds of odometry and commands are kept.
	memory = 3.0
	// mostKept bounds that for a flood of messages.
	mostKept = 4096
)

// sample is one odometry message, for the robot's own frame.
type sample struct {
	time  float64 // s, its stamp
	pose  geom.Pose
	twist motion
}

// step is the motion to a later sample, in the robot's frame midway.
func (s *sample) step(to *sample) motion {
	turn := math.Remainder(to.pose.Yaw-s.pose.Yaw, 2*math.Pi)
	return motion{to.pose.At.Sub(s.pose.At).Unturned(geom.Unit(s.pose.Yaw + turn/2)), turn}
}

type odometry struct {
	frame     string   // the robot's
	parent    string   // the odometry's own
	samples   []sample // their times rise
	restSince float64  // s, the stamp of the last sample that moved
	inMotion  float64  // s so far
	heard     *sample  // the last message, whatever its stamp
	left      *sample  // the one before the last leap

	stretch stretch
	still   [3]stillness // x, y and yaw
}

func (o *odometry) last() *sample { return &o.samples[len(o.samples)-1] }

// poseAt interpolates, and reports false where there is no odometry.
func (o *odometry) poseAt(time float64) (geom.Pose, bool) {
	i := sort.Search(len(o.samples), func(i int) bool { return o.samples[i].time >= time })
	if i == 0 || i == len(o.samples) {
		return geom.Pose{}, false
	}
	from, to := &o.samples[i-1], &o.samples[i]
	share := (time - from.time) / (to.time - from.time)
	return geom.NewPose(from.pose.At.Add(to.pose.At.Sub(from.pose.At).Scale(share)), from.pose.Yaw+share*from.step(to).turn), true
}

// slack is how much further one input may seem to move than another between two times, since each lags in its own way.
func (o *odometry) slack(from, to float64) (spread geom.Error) {
	var first *sample
	for i := range o.samples {
		if s := &o.samples[i]; s.time >= from-lag && s.time <= to+lag && within(s.twist.size(), possible) {
			first = cmp.Or(first, s)
			spread = spread.Max(s.twist.off(first.twist))
		}
	}
	return scaled(spread, lag)
}

func planar(t tf.Transform) geom.Pose {
	return geom.NewPose(geom.Pt(t.Origin.X, t.Origin.Y), t.Rotation.Yaw())
}

func (c *Checker) hearOdometry(m *msgs.Odometry, at time.Time) {
	o := &c.odometry
	where, err := tf.FromPose(m.Pose.Pose)
	twist, child := m.Twist.Twist, tf.Frame(m.ChildFrameID)
	o.frame, o.parent = cmp.Or(c.robot.Frame, child), tf.Frame(m.Header.FrameID)
	if offset, err := c.tree.Lookup(child, o.frame, time.Time{}, at); err == nil {
		where, twist = where.Mul(offset), offset.Velocity(twist)
	}
	s := sample{c.seconds(m.Header.Stamp.Time()), planar(where), velocityOf(twist)}
	if err != nil || math.IsNaN(s.twist.size().At(1)) || math.Abs(s.time-c.now) > memory {
		return
	}
	leapt := c.checkLeap(&s)
	if len(o.samples) > 0 && s.time <= o.last().time && !leapt {
		return
	}
	const gap = 0.6 // s, beyond the slowest odometry's period
	if len(o.samples) == 0 || leapt || s.time-o.last().time > gap {
		o.samples, o.stretch, o.still, o.restSince = append(o.samples[:0], s), stretch{}, [3]stillness{}, s.time
		return
	}
	before := *o.last()
	o.samples = append(slices.DeleteFunc(o.samples, func(old sample) bool { return old.time < s.time-memory || len(o.samples) > mostKept }), s)
	if !within(s.twist.size(), standing) || !within(before.step(&s).size(), scaled(standing, s.time-before.time)) {
		o.restSince, o.inMotion = s.time, o.inMotion+s.time-before.time
	}
	c.checkStillness(&before, &s)
	c.checkTwist(&before, &s)
	c.checkAgainstCommands(&before, &s)
	c.checkTransform(at)
	for _, sensor := range c.sensors {
		c.compareScans(sensor)
	}
}

// checkLeap reports whether the pose has moved further than any base could. One that leaps away
// and then returns to the track that it left comes from two publishers.
func (c *Checker) checkLeap(s *sample) (leapt bool) {
	o := &c.odometry
	last := o.heard
	if o.heard = s; last == nil {
		return false
	}
	beyond := func(from *sample, speed geom.Error, jitter float64) float64 {
		allowed, step := scaled(speed, math.Abs(s.time-from.time)+jitter), from.step(s).size()
		return max(step.Metres-allowed.Metres, step.Radians-allowed.Radians)
	}
	const (
		leap   = 0.03 // m or rad
		jitter = 0.1  // s, of a stamp
	)
	told := s.twist.size().Max(last.twist.size())
	if size := beyond(last, told, jitter); size > leap {
		if from := o.left; from != nil && s.time-from.time < memory &&
			beyond(from, s.twist.size().Max(from.twist.size()), 0) < size/8 && from.step(s).size().At(1) < last.step(s).size().At(1) {
			c.sight(DoubledOdometry, c.robot.Odometry, "the pose on %s leaps to and fro between two tracks, %.2f m and %.2f rad apart, "+
				"so the topic has two publishers; give one of them another topic", c.robot.Odometry, last.step(s).size().Metres, last.step(s).size().Radians)
		}
		o.left = last
	}
	return beyond(last, geom.Error{Metres: 2, Radians: 3}.Max(told), jitter) > 0
}
