package crosscheck

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// stillness is how far the twist says that one coordinate of the pose has gone since it last changed.
type stillness struct{ told, seconds float64 }

// checkStillness finds a coordinate that is frozen. A sound one never repeats to the last digit while it moves.
func (c *Checker) checkStillness(before, s *sample) {
	const (
		same    = 1e-9
		enough  = 0.15 // m or rad; more than a count of any encoder
		longest = 0.6  // s for which a pose that is published faster than it is measured may repeat
	)
	if !within(s.twist.size(), possible) {
		return
	}
	seconds, went := s.time-before.time, s.pose.At.Sub(before.pose.At)
	told := s.twist.travel.Turned(s.pose.Facing())
	moved, speeds := [3]float64{went.X, went.Y, before.step(s).turn}, [3]float64{told.X, told.Y, s.twist.turn}
	// A twist that stays the same under a command to stop is the frozen one.
	if k := c.commands.recent; len(k) > 0 && s.twist.travel == before.twist.travel && k[len(k)-1].velocity.travel == (geom.Point{}) {
		speeds[0], speeds[1] = 0, 0
	}
	for i, name := range [...]string{"x", "y", "heading"} {
		still, least := &c.odometry.still[i], [...]float64{standing.Metres, standing.Metres, standing.Radians}[i]
		if math.Abs(moved[i]) > same || math.Abs(speeds[i]) <= least || speeds[i]*still.told < 0 { // noise does not keep its sign
			*still = stillness{}
		} else {
			*still = stillness{still.told + speeds[i]*seconds, still.seconds + seconds}
		}
		if math.Abs(still.told) > enough && still.seconds > longest {
			if i < 2 && went.Length() <= same {
				name = "position"
			}
			c.sight(FrozenPose, c.robot.Odometry, "the %s on %s is frozen: it stays the same under new stamps while the twist says that it changes; "+
				"mend the driver", name, c.robot.Odometry)
		}
	}
}

// stretch adds up about a second of motion, as the poses and as the twists tell it.
type stretch struct {
	seconds          float64
	byPose, byTwist  motion
	alongOdometry    geom.Point // byTwist's travel, if the twist is along the odometry's axes
	changes, sum     geom.Error // of the twists, from each to the next
	wild, samples    int        // twists that no base has, and all
	slowest, fastest geom.Error // by the poses
}

func (t *stretch) add(before, s *sample) {
	seconds, step := s.time-before.time, before.step(s)
	twist, speed := s.twist, step.times(1/seconds)
	if t.samples++; t.samples == 1 {
		t.slowest = speed.size()
	}
	if within(twist.size(), possible) && within(before.twist.size(), possible) {
		t.changes, t.sum = t.changes.Plus(twist.off(before.twist)), t.sum.Plus(twist.size())
	} else {
		t.wild++
		twist = speed
	}
	t.seconds, t.byPose, t.byTwist = t.seconds+seconds, t.byPose.plus(step), t.byTwist.plus(twist.times(seconds))
	t.alongOdometry = t.alongOdometry.Add(twist.travel.Unturned(s.pose.Facing()).Scale(seconds))
	t.slowest = geom.Error{Metres: min(t.slowest.Metres, speed.size().Metres), Radians: min(t.slowest.Radians, speed.size().Radians)}
	t.fastest = t.fastest.Max(speed.size())
}

// checkTwist holds the twist against the pose, and names the simplest fault that explains a difference.
func (c *Checker) checkTwist(before, s *sample) {
	const (
		length = 1.0 // s
		share  = 0.3 // by which the two may differ
	)
	o, topic := &c.odometry, c.robot.Odometry
	if o.stretch.add(before, s); o.stretch.seconds < length {
		return
	}
	t := o.stretch
	o.stretch = stretch{}
	pose, twist := t.byPose.size(), t.byTwist.size()
	allowed := geom.Error{Metres: 0.05, Radians: 0.1}.Plus(scaled(pose.Max(twist), share)).Plus(o.slack(s.time-t.seconds, s.time))
	off := t.byPose.off(t.byTwist)
	travels, turns := off.Metres > allowed.Metres, off.Radians > allowed.Radians
	switch {
	case 2*t.wild > t.samples:
		c.sight(TwistMismatch, topic, "the twist on %s is beyond any base's speed; it must be in m/s and rad/s", topic)
	case travels && math.Abs(t.byTwist.travel.Y) > twist.Metres/5 && t.alongOdometry.Sub(t.byPose.travel).Length() <= off.Metres/3:
		c.sight(TwistFrame, topic, "the twist on %s is in the wrong frame: it is along the odometry's axes, and must be along the robot's, as child_frame_id says", topic)
	case travels && t.changes.Metres == 0 && (twist.Metres == 0 || t.slowest.Metres < t.fastest.Metres/2 || pose.Metres < standing.Metres):
		c.sight(FrozenTwist, topic, "the twist on %s stays at %.2f m/s while the pose moves at %.2f; mend the driver", topic, twist.Metres/t.seconds, pose.Metres/t.seconds)
	case turns && t.changes.Radians == 0 && (twist.Radians == 0 || t.slowest.Radians < t.fastest.Radians/2 || pose.Radians < standing.Radians):
		c.sight(FrozenTwist, topic, "the twist on %s stays at %.2f rad/s while the pose turns at %.2f; mend the driver", topic, twist.Radians/t.seconds, pose.Radians/t.seconds)
	case t.erratic():
		c.sight(ErraticTwist, topic, "the twist on %s leaps by most of its size from one message to the next; does the driver divide by an uneven time step?", topic)
	case travels || turns:
		c.sight(TwistMismatch, topic, "the pose and the twist on %s disagree: in one second the pose went %s, and the twist says %s; check its frame, signs and units",
			topic, t.byPose, t.byTwist)
	}
}

// erratic reports whether the twist of a robot that moves briskly changes by far more than any noise.
func (t *stretch) erratic() bool {
	const share = 0.7 // a TurtleBot 3's speed alternates by 0.4
	pose := scaled(t.byPose.size(), 1/t.seconds)
	allowed := scaled(t.sum, share).Plus(scaled(t.fastest, 2)) // it may truly have reversed
	return pose.Metres > 0.15 && t.changes.Metres > allowed.Metres || pose.Radians > 0.7 && t.changes.Radians > allowed.Radians
}

func (m motion) String() string {
	return fmt.Sprintf("%.2f m ahead, %.2f m left and %.2f rad", m.travel.X, m.travel.Y, m.turn)
}
