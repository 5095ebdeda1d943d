package monitor

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// A pose that freezes under fresh stamps breaks no bound on speed, so it takes a check of its own.
// Whatever motion the poses have left out is added to their error, so that the robot is safe whether
// it is the pose or the wheels that are wrong. Past what the bounds explain, it is a fault as well.

// reckoningSeconds is how long reported velocities are added up at a time. It is long
// enough for a pose that is frozen on one axis to stand out from the errors at the two ends.
const reckoningSeconds = 4

// mostLost is the most that poses may leave out before the robot stays stopped.
var mostLost = geom.Error{Metres: 1, Radians: 0.5}

// reckoning holds the poses of one frame against the sum of the reported velocities.
type reckoning struct {
	started bool
	last    Pose
	sum     drift
	repeats [3]repeat // of x, y and yaw
	short   [3]shortfall

	// What the sums have found to be left out, since the pose last showed that it can move that way.
	lost      geom.Error
	lostAlong geom.Point // a unit vector
	lostAt    Pose
}

// repeat is a number of the pose that has stayed exactly the same.
type repeat struct {
	since  float64 // s
	moved  float64 // m or rad that the wheels may have moved it by
	proved float64 // that they must have, less what a report that trails a base that has stopped can explain
}

// drift is by how much a sum of velocities is ahead of the poses.
type drift struct {
	since  float64    // s
	travel geom.Point // m
	turn   float64    // rad
	slack  geom.Error // of that, what the errors of the steps explain
	lag    geom.Error // the most that a pose may trail the sum by, at either end
}

// leftOut returns the motion that the poses may be wrong by, beyond their bounds.
func (r *reckoning) leftOut() geom.Error {
	lost := r.lost
	if lost.Metres > 0 { // a pose that was caught once is not given the benefit of the doubt again
		lost.Metres += math.Hypot(r.short[0].unseen, r.short[1].unseen)
	}
	if lost.Radians > 0 {
		lost.Radians += r.short[2].unseen
	}
	return lost.Max(geom.Error{Metres: math.Hypot(r.repeats[0].moved, r.repeats[1].moved), Radians: r.repeats[2].moved})
}

// steps returns what x, y and yaw have changed by from one sample to the next, if the reports are right: at least, and at most.
func steps(b *vehicle.Bounds, yaw float64, poseError geom.Error, last, s *sample, ceiling *vehicle.Speeds) (least, most [3]float64) {
	seconds := s.arrived - last.arrived
	slow, fast := s.speeds.Min(last.speeds).Min(*ceiling), s.speeds.Max(last.speeds).Min(*ceiling)
	for way := range vehicle.Ways {
		slow[way] = max(0, slow[way]-b.Noise(way)) // noise proves no motion
	}
	components := func(v vehicle.Speeds) [3]float64 {
		travel := geom.Pt(v[vehicle.Ahead]-v[vehicle.Back], v[vehicle.Left]-v[vehicle.Right]).Turned(geom.Unit(yaw))
		return [3]float64{travel.X, travel.Y, v[vehicle.TurnLeft] - v[vehicle.TurnRight]}
	}
	// Travel may go to one side of the reported course.
	aside := fast.Ground() * (poseError.Radians + ceiling.Turn()*(seconds+b.ResponseTime))
	if b.Omni {
		aside += min(b.SpeedNoise, ceiling.Ground())
	}
	low, high := components(slow), components(fast)
	for i, aside := range [3]float64{aside, aside, 0} {
		least[i] = math.Copysign(max(0, math.Abs(low[i])-aside), low[i]) * seconds
		most[i] = b.SlipFactor() * (math.Abs(high[i]) + aside) * seconds
	}
	return least, most
}

// frozen takes in a pose with some error, and reports whether it has fallen behind the wheels.
func (r *reckoning) frozen(w *watch, pose Pose, poseError geom.Error, s *sample, ceiling *vehicle.Speeds) bool {
	b, last := w.bounds, &w.last
	watched := r.started && s.possible && last.possible && s.time-last.time <= b.LongestPeriod()
	var least, most [3]float64
	if watched && s.number != last.number {
		least, most = steps(b, pose.Yaw, poseError, last, s, ceiling)
	}
	same := [3]bool{pose.X == r.last.X, pose.Y == r.last.Y, pose.Yaw == r.last.Yaw}
	for i := range r.repeats {
		axis := &r.repeats[i]
		if !same[i] || !r.started {
			*axis = repeat{since: s.time}
			continue
		}
		// One number may rightly stay the same, as y does on a drive along x.
		if axis.moved > 0 || least[i] != 0 || same[0] && same[1] && i < 2 {
			axis.moved += most[i]
		}
		if s.time-axis.since > 2*b.ResponseTime {
			axis.proved += least[i]
		}
	}
	if watched && !s.unbounded {
		r.sum.add(b, r.last, pose, poseError, last, s, ceiling)
	}
	lags := false
	if watched && !s.unbounded {
		lags = r.lags(b, pose, poseError, last, s, least, most)
	} else {
		r.short = [3]shortfall{}
	}
	r.started, r.last = true, pose
	r.recover(poseError)

	ends := geom.Error{Metres: 2 * (poseError.Metres + r.sum.lag.Metres), Radians: 2 * (poseError.Radians + r.sum.lag.Radians)}
	metres, radians := r.sum.travel.Length(), math.Abs(r.sum.turn)
	behind, unturned := metres > ends.Metres+r.sum.slack.Metres, radians > ends.Radians+r.sum.slack.Radians
	if behind {
		r.lost.Metres, r.lostAlong, r.lostAt.X, r.lostAt.Y = r.lost.Metres+metres, r.sum.travel.Scale(1/metres), pose.X, pose.Y
	}
	if unturned {
		r.lost.Radians, r.lostAt.Yaw = r.lost.Radians+radians, pose.Yaw
	}
	if behind || unturned || lags || !watched || s.unbounded || s.time-r.sum.since > reckoningSeconds {
		r.sum = drift{since: s.time}
	}
	unseen := hidden(poseError)
	stuck := math.Hypot(r.repeats[0].proved, r.repeats[1].proved) > b.SlipFactor()*unseen.Metres || math.Abs(r.repeats[2].proved) > b.SlipFactor()*unseen.Radians
	return behind || unturned || lags || stuck || r.leftOut().Max(mostLost) != mostLost
}

// lags brings the shortfalls up to date with a pose, and with the steps that a new sample proves and allows.
// It reports whether one is more than the bounds explain, and counts that motion as lost.
func (r *reckoning) lags(b *vehicle.Bounds, pose Pose, poseError geom.Error, last, s *sample, least, most [3]float64) (found bool) {
	seconds := s.arrived - last.arrived
	// Between two reports the base may have been slower than either, if it was asked to be and then to speed up again.
	dip := min(s.spread.Ground(), b.Acceleration*seconds/2)
	dips, errors := [3]float64{dip, dip, s.spread.Turn()}, [3]float64{poseError.Metres, poseError.Metres, poseError.Radians}
	changes := [3]float64{pose.X - r.last.X, pose.Y - r.last.Y, math.Remainder(pose.Yaw-r.last.Yaw, 2*math.Pi)}
	for i, lost := range [3]*float64{&r.lost.Metres, &r.lost.Metres, &r.lost.Radians} {
		f := &r.short[i]
		if s.number != last.number {
			proved := math.Copysign(max(0, math.Abs(least[i])/b.SlipFactor()-dips[i]*seconds), least[i])
			if unseen := f.step(proved, most[i], seconds); *lost > 0 {
				*lost += unseen
			}
		}
		if !f.show(changes[i], errors[i], max(s.latency, last.latency), b) {
			continue
		}
		if *lost, found = *lost+f.unseen, true; i < 2 {
			r.lostAlong, r.lostAt.X, r.lostAt.Y = geom.Unit(float64(i)*math.Pi/2), pose.X, pose.Y
		} else {
			r.lostAt.Yaw = pose.Yaw
		}
		*f = shortfall{}
	}
	return found
}

// hidden returns the most motion that two poses with some error may not show, with room for rounding and coarse encoders.
func hidden(poseError geom.Error) geom.Error {
	return geom.Error{Metres: 2*poseError.Metres + 0.05, Radians: 2*poseError.Radians + 0.1}
}

// recover trusts the pose again in each respect in which it has moved by more than its errors, and keeps up with the wheels.
func (r *reckoning) recover(poseError geom.Error) {
	x, y, yaw := &r.short[0], &r.short[1], &r.short[2]
	moved := geom.Pt(r.last.X-r.lostAt.X, r.last.Y-r.lostAt.Y)
	if math.Abs(moved.Dot(r.lostAlong)) > hidden(poseError).Metres && math.Hypot(x.kept, y.kept) > hidden(poseError).Metres {
		r.lost.Metres = 0
	}
	if radiansApart(r.last, r.lostAt) > hidden(poseError).Radians && yaw.kept > hidden(poseError).Radians {
		r.lost.Radians = 0
	}
}

// add takes in the step from one sample and its pose to the next.
func (d *drift) add(b *vehicle.Bounds, from, to Pose, poseError geom.Error, last, s *sample, ceiling *vehicle.Speeds) {
	u, v, seconds := last.velocity, s.velocity, s.time-last.time
	turned := math.Remainder(to.Yaw-from.Yaw, 2*math.Pi)
	step := geom.Pt(u.V+v.V, u.VY+v.VY).Scale(seconds / 2).Turned(geom.Unit(from.Yaw + turned/2))
	d.travel = d.travel.Add(step).Sub(geom.Pt(to.X-from.X, to.Y-from.Y))
	d.turn += (u.W+v.W)/2*seconds - turned

	// Between two reports the base may have done whatever it was asked to, and a report may trail it.
	most, slip := s.speeds.Max(last.speeds).Max(s.commanded).Max(*ceiling), b.SlipFactor()
	lag := max(s.latency, last.latency) + b.ResponseTime + b.Period
	course := poseError.Radians + slip*most.Turn()*lag
	d.slack.Metres += seconds * (most.Ground()*(slip-1+course) + s.spread.SumOfAxes() + b.Tolerance(vehicle.Ahead))
	d.slack.Radians += seconds * (most.Turn()*(slip-1) + s.spread.Turn() + b.Tolerance(vehicle.TurnLeft))
	held := s.arrived - last.arrived // s for which the last report stood for a speed that was changing
	d.slack = d.slack.Plus(geom.Error{Metres: geom.Pt(u.V-v.V, u.VY-v.VY).Length() * held, Radians: math.Abs(u.W-v.W) * held})
	d.lag = d.lag.Max(geom.Error{Metres: slip * most.Ground() * lag, Radians: slip * most.Turn() * lag})
}
