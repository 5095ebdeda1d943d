package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// passage is where the robot was during some span of time: near a segment of the local frame.
//
// No driver says truly when each beam was taken, and some callers do not say how old a pose is. That
// leaves the robot's place uncertain along its path, and hardly at all across it, so the two are kept apart.
type passage struct {
	middle    geom.Pose
	slide     geom.Point // from one end of the segment to the other
	poseError geom.Error // the most that a pose was off the segment, and off the middle's heading
	drift     geom.Error // of the trail at the start

	speed, turnRate float64 // m/s and rad/s, the most
}

// during returns the passage between two times of the trail's clock.
func (t *trail) during(from, to float64, b *vehicle.Bounds) (p passage) {
	first, _, drift := t.at(from, b)
	last, _, _ := t.at(to, b)
	along := geom.Unit(first.Yaw)
	if chord := last.At.Sub(first.At); chord.Length() > 1e-6 {
		along = chord.Scale(1 / chord.Length())
	}
	// A box along that chord holds the poses at both times, and each mark between.
	var low, high geom.Point
	right, left := first.Yaw, first.Yaw
	hold := func(pose geom.Pose) {
		at := pose.At.Sub(first.At).Unturned(along)
		low, high = geom.Pt(min(low.X, at.X), min(low.Y, at.Y)), geom.Pt(max(high.X, at.X), max(high.Y, at.Y))
		right, left = min(right, pose.Yaw), max(left, pose.Yaw)
	}
	hold(last)
	most := b.Plausible()
	for i := range t.length() {
		m := t.back(i)
		u := m.Velocity.Within(most)
		beyond := 0.0 // s for which the trail does not say what the robot did
		if i == 0 {
			beyond = to - m.Time
		} else if next := t.back(i - 1); m.Time < to {
			span := next.Time - m.Time
			share := min(max(0.5, (from-m.Time)/span), (to-m.Time)/span)
			v := next.Velocity.Within(most)
			p.poseError = p.poseError.Max(change(u, v, span*share*(1-share)))
			p.keepsTo(v, b)
		}
		if i == t.length()-1 {
			beyond = max(beyond, m.Time-from)
		}
		if beyond > 0 && !m.AtRest { // it may have stopped there, or changed its speed
			p.poseError = p.poseError.Max(speedingUp(b, beyond))
		}
		if beyond > 0 || m.Time > from && m.Time < to {
			hold(m.local)
		}
		if m.Time <= to || beyond > 0 {
			p.keepsTo(u, b)
		}
		if m.Time <= from {
			break
		}
	}
	p.middle = geom.NewPose(first.At.Add(low.Add(high).Scale(0.5).Turned(along)), (left+right)/2)
	p.slide, p.drift = along.Scale(high.X-low.X), drift
	p.poseError = p.poseError.Plus(geom.Error{Metres: (high.Y - low.Y) / 2, Radians: (left - right) / 2})
	return p
}

// keepsTo raises the passage's speeds to those of a reported velocity.
func (p *passage) keepsTo(v vehicle.Velocity, b *vehicle.Bounds) {
	p.speed = max(p.speed, b.SlipFactor()*geom.Pt(v.V, v.VY).Length()+b.SpeedNoise)
	p.turnRate = max(p.turnRate, b.SlipFactor()*math.Abs(v.W)+b.TurnNoise)
}

// speedingUp is how far a change of speed can take the robot in some seconds.
func speedingUp(b *vehicle.Bounds, seconds float64) geom.Error {
	return geom.Error{
		Metres:  min(b.Acceleration*seconds/2, b.MaxSpeed) * seconds,
		Radians: min(b.TurnAcceleration*seconds/2, b.MaxTurnRate) * seconds,
	}
}
