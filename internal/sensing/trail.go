package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Moment is what was measured of the robot at one time.
type Moment struct {
	Time        float64   // s, when it was measured
	UntoldAge   float64   // s by which it may have been measured before that
	Pose        geom.Pose // in the map frame
	Odometry    geom.Pose
	HasOdometry bool
	Velocity    vehicle.Velocity // as reported
	AtRest      bool             // it stands still, and has no command left to follow
}

// mark is a moment in the local frame, in which the picture is kept. That frame
// follows the odometry and never jumps.
type mark struct {
	Moment
	local geom.Pose
	// drift grows by the most that each step can be wrong. What was seen at one
	// mark is misplaced at another by no more than the difference.
	drift geom.Error
}

// trail is the robot's last few seconds.
type trail struct {
	marks [256]mark // a ring
	count int       // ever added
}

// closestMarks, in seconds, keeps the trail longer than any reading is old, however often decisions come.
const closestMarks = 0.02

// back returns the mark that is i before the newest.
func (t *trail) back(i int) *mark { return &t.marks[(t.count-1-i)%len(t.marks)] }

func (t *trail) length() int { return min(t.count, len(t.marks)) }

func (t *trail) add(m *Moment, b *vehicle.Bounds) {
	if t.count == 0 {
		t.marks[0], t.count = mark{Moment: *m, local: geom.NewPose(geom.Point{}, 0)}, 1
		return
	}
	last := t.back(0)
	if m.Time < last.Time+1e-6 && (!m.HasOdometry || m.Odometry == last.Odometry) {
		last.Pose = m.Pose // the same sample, perhaps with a new correction
		return
	}
	step, poseError := Step(&last.Moment, m, b)
	next := mark{*m, last.local.Then(step), last.drift.Plus(poseError)}
	next.Time = max(m.Time, last.Time)
	if t.count < 2 || last.Time-t.back(1).Time >= closestMarks {
		t.count++
	}
	*t.back(0) = next
}

// Step returns the robot's motion from one moment to the next, and the most that it is wrong by.
func Step(from, to *Moment, b *vehicle.Bounds) (step geom.Pose, poseError geom.Error) {
	seconds, most := max(to.Time-from.Time, 0), b.Plausible()
	known := false
	if from.HasOdometry && to.HasOdometry {
		// A driver that starts again sets its odometry back, which is no motion.
		step = from.Odometry.To(to.Odometry)
		span := 2 * (seconds + b.OldestPose() + b.Period)
		known = step.At.Length() <= most.Ground()*span && math.Abs(step.Yaw) <= most[vehicle.TurnLeft]*span
	}
	if !known && from.AtRest && to.AtRest {
		return geom.NewPose(geom.Point{}, 0), poseError // whatever it reports is noise
	}
	if !known {
		u, v := from.Velocity.Within(most), to.Velocity.Within(most)
		turn := (u.W + v.W) / 2 * seconds
		step = geom.NewPose(geom.Pt(u.V+v.V, u.VY+v.VY).Scale(seconds/2).Turned(geom.Unit(turn/2)), turn)
		poseError = change(u, v, seconds/2+b.ResponseTime).Plus(geom.Error{Metres: b.SpeedNoise * seconds, Radians: b.TurnNoise * seconds})
	}
	// Wheels that slip unequally also turn a robot that drives straight: by the slip, in radians, in a metre.
	slip, metres := b.SlipFactor()-1, step.At.Length()
	return step, poseError.Plus(geom.Error{Metres: slip * metres, Radians: slip * (math.Abs(step.Yaw) + metres)})
}

// change is how far apart two velocities take the robot in some seconds.
func change(u, v vehicle.Velocity, seconds float64) geom.Error {
	return geom.Error{Metres: geom.Pt(u.V-v.V, u.VY-v.VY).Length() * seconds, Radians: math.Abs(u.W-v.W) * seconds}
}

// at returns the local pose at a time, the most that it is wrong by, and the drift until then.
func (t *trail) at(time float64, b *vehicle.Bounds) (pose geom.Pose, poseError, drift geom.Error) {
	i := 0
	for i+1 < t.length() && t.back(i).Time > time {
		i++
	}
	from, most := t.back(i), b.Plausible()
	u, seconds := from.Velocity.Within(most), time-from.Time
	if i > 0 && seconds >= 0 {
		// Between two marks, a velocity that goes from the one to the other leaves the straight line by at most this.
		to := t.back(i - 1)
		span := to.Time - from.Time
		share := seconds / span
		at := from.local.At.Add(to.local.At.Sub(from.local.At).Scale(share))
		return geom.NewPose(at, from.local.Yaw+share*(to.local.Yaw-from.local.Yaw)), change(u, to.Velocity.Within(most), span*share*(1-share)), from.drift
	}
	// Beyond the trail the robot may have stopped, or gone faster.
	if from.AtRest {
		return from.local, poseError, from.drift
	}
	pose, seconds = from.local.Then(geom.NewPose(geom.Pt(u.V, u.VY).Scale(seconds), u.W*seconds)), math.Abs(seconds)
	return pose, change(u, vehicle.Velocity{}, seconds).Max(speedingUp(b, seconds)), from.drift
}

// since returns the drift from some earlier amount up to the newest mark.
func (t *trail) since(drift geom.Error) geom.Error { return minus(t.back(0).drift, drift) }

func minus(a, b geom.Error) geom.Error {
	return geom.Error{Metres: a.Metres - b.Metres, Radians: a.Radians - b.Radians}
}

// measuredAt returns the mark, within some seconds of a time, at which the robot's pose in the map frame was this one.
func (t *trail) measuredAt(pose geom.Pose, time, seconds float64) *mark {
	const same = 1e-6
	for i := range t.length() {
		m := t.back(i)
		if math.Abs(m.Time-time) <= seconds && m.Pose.At.Sub(pose.At).Length() < same && math.Abs(m.Pose.Yaw-pose.Yaw) < same {
			return m
		}
	}
	return nil
}

// toMap returns the local frame as the localiser places it now.
func (t *trail) toMap() geom.Pose {
	m := t.back(0)
	return m.Pose.Then(m.local.Inverse())
}
