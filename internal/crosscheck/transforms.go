package crosscheck

import (
	"math"
	"time"

	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/msgs"
)

const transformTopic = "/tf"

// transforms follows the localiser's correction, which is the transform to the odometry's frame.
type transforms struct {
	located    bool      // there is one
	last, left geom.Pose // it, and the one before its last leap
	comparedAt float64   // s
}

func apart(a, b *geom.Pose) geom.Error {
	to := a.To(*b)
	return motion{to.At, to.Yaw}.size()
}

// hearTransform finds two localisers. One alone may leap, but not back to where it was, again and again.
func (c *Checker) hearTransform(m *msgs.TransformStamped) {
	t := &c.transforms
	where, err := tf.New(m.Transform.Translation, m.Transform.Rotation)
	if err != nil || tf.Frame(m.ChildFrameID) != c.odometry.parent || len(c.odometry.samples) == 0 {
		return
	}
	correction, robot := planar(where), c.odometry.last().pose
	now, last, left := correction.Then(robot), t.last.Then(robot), t.left.Then(robot)
	if leap := apart(&now, &last); t.located && !within(leap, geom.Error{Metres: 0.1, Radians: 0.1}) {
		if t.left != (geom.Pose{}) && apart(&now, &left).At(1) < leap.At(1)/8 {
			c.sight(DoubledTransform, transformTopic, "the transform to %q leaps to and fro by %.2f m and %.2f rad, so it has two publishers; run only one localiser",
				c.odometry.parent, leap.Metres, leap.Radians)
		}
		t.left = t.last
	}
	t.located, t.last = true, correction
}

// checkTransform holds the odometry against the transform between the same two frames. A localiser corrects
// the transform, and the node adds that correction to the odometry, so they must be one.
func (c *Checker) checkTransform(at time.Time) {
	const period = 0.5 // s
	o, t := &c.odometry, &c.transforms
	if !t.located || math.Abs(c.now-t.comparedAt) < period {
		return
	}
	t.comparedAt = c.now
	where, err := c.tree.Lookup(o.parent, o.frame, time.Time{}, at)
	if err != nil {
		return
	}
	other, nearest := planar(where), geom.Error{Metres: math.Inf(1)}
	for i := range o.samples {
		if off := apart(&o.samples[i].pose, &other); off.At(1) < nearest.At(1) {
			nearest = off
		}
	}
	if !within(nearest, geom.Error{Metres: 0.1, Radians: 0.1}.Plus(scaled(o.last().twist.size(), lag))) {
		c.sight(TransformMismatch, c.robot.Odometry, "the pose on %s is %.2f m and %.2f rad from the transform between the same frames, %q and %q, "+
			"so the robot would be misplaced on the map; set odom_topic to the odometry that the transform is made from, such as odometry/filtered",
			c.robot.Odometry, nearest.Metres, nearest.Radians, o.parent, o.frame)
	}
}
