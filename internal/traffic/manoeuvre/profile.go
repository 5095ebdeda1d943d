// Package manoeuvre is how a robot is driven in a takeover, and where and when it can then be.
//
// A manoeuvre is a stop, a turn on the spot, and a straight run that ends at rest. A [Follower] gives
// its commands. A [Leg] bounds all that a base within its bounds does under them. The two belong
// together, and both are trusted: docs/safety/rules.md has the argument.
//
// They are part of the shield format: a change to a constant here needs a new format version.
package manoeuvre

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	runCoast  = 0.1  // m that a run may roll on after its last command
	turnCoast = 0.16 // rad, likewise
	rollTurn  = 0.35 // rad that the robot may turn while it still rolls

	// The steering is a heading loop within a loop on the offset from the line. With these two ratios,
	// an error of measurement moves the robot by at most errorGain times as much, whatever its pattern.
	gainByDelay = 0.4  // the heading loop's gain, in 1/s, times the delay
	outerShare  = 0.35 // the outer loop's gain over the heading loop's
	errorGain   = 1.2

	sharedDerating = 0.6 // of the rates of a base whose axes wait for each other, so that neither must
)

// Profile is what a base is surely able to do in a takeover. It is immutable.
type Profile struct {
	Radius        float64 // m, of a disc that holds the body at any heading
	PositionError float64 // m
	HeadingError  float64 // rad
	Period        float64 // s, the longest between two decisions
	// Tolerance is how far, in metres, the robot's centre may be from a run's target when the run has ended.
	Tolerance float64

	run, turn axis
	reverse   float64 // m/s, the greatest speed of a run backwards
	gain      float64 // 1/s, from an error of heading to a turn rate
	steering  float64 // rad, the largest error that the gain acts on
	rollOut   float64 // s from a run's end until a turn may begin
	overlap   float64 // s for which the robot may then still roll
}

// NewProfile returns the profile of a base that has all of these bounds in turn. No point
// of its body is asked to move faster than limit, in m/s, which must be positive.
// Reverses says that the kernel lets it drive backwards.
func NewProfile(all []*vehicle.Bounds, limit float64, reverses bool) *Profile {
	b, radius := weakest(all)
	p := &Profile{Radius: radius, PositionError: b.PositionError, HeadingError: b.HeadingError, Period: b.LongestPeriod()}
	delay := b.LatencyAt(b.OldestPose()) + p.Period + 2*b.ResponseTime
	if b.SharedBraking || b.Omni {
		b.Braking *= sharedDerating
	}
	if b.SharedBraking {
		b.LeastAcceleration, b.TurnAcceleration = min(b.LeastAcceleration, b.Braking), sharedDerating*b.TurnAcceleration
	}
	limit *= 0.98 / b.SlipFactor()
	turnRate := min(b.MaxTurnRate, limit/radius)
	p.steering = max(0.25, turnCoast/2+5*b.HeadingError)
	p.gain = min(gainByDelay/delay, math.Sqrt(b.TurnAcceleration/(3.2*p.steering)), min(turnRate, limit/(3*radius))/p.steering)
	p.turn = newAxis(turnRate, b.TurnAcceleration, b.TurnAcceleration, delay, b.Slip, turnCoast)
	p.run = newAxis(min(b.MaxSpeed, limit-radius*p.gain*p.steering), b.LeastAcceleration, b.Braking, delay, b.Slip, runCoast)
	p.run.under *= math.Cos(min(1, p.sway(p.lookahead(p.run.top))))
	if reverses {
		p.reverse = min(b.MaxReverse, p.run.top)
	}

	rolling := p.run.over*min(p.run.final, p.run.top)/b.Braking + 2*b.ResponseTime
	if p.rollOut = rolling; !b.SharedBraking && math.IsInf(limit, 1) {
		p.rollOut = max(0, rolling-math.Sqrt(2*rollTurn/(p.turn.over*p.turn.rise)))
	}
	p.overlap = rolling - p.rollOut
	p.Tolerance = p.widestArrival()
	return p
}

// weakest returns bounds that hold wherever any of these do, and the radius of the largest body.
func weakest(all []*vehicle.Bounds) (w vehicle.Bounds, radius float64) {
	w = *all[0]
	for _, b := range all {
		radius = max(radius, b.OuterRadius())
		w.MaxSpeed, w.MaxTurnRate = min(w.MaxSpeed, b.MaxSpeed), min(w.MaxTurnRate, b.MaxTurnRate)
		w.MaxReverse = min(w.MaxReverse, b.MaxReverse)
		w.LeastAcceleration, w.Braking = min(w.LeastAcceleration, b.LeastAcceleration), min(w.Braking, b.Braking)
		w.TurnAcceleration, w.SharedBraking = min(w.TurnAcceleration, b.TurnAcceleration), w.SharedBraking || b.SharedBraking
		w.PositionError, w.HeadingError = max(w.PositionError, b.PositionError), max(w.HeadingError, b.HeadingError)
		w.Slip, w.ResponseTime, w.CommandDelay = max(w.Slip, b.Slip), max(w.ResponseTime, b.ResponseTime), max(w.CommandDelay, b.CommandDelay)
	}
	return w, radius
}

// widestArrival tries runs from rest of every length, until they are long enough to end alike.
func (p *Profile) widestArrival() (metres float64) {
	for length := 0.02; length < 4*p.lookahead(p.run.top)+4*p.run.stop(p.run.top); length *= 1.05 {
		leg := p.Plan(&Start{Facing: true}, vehicle.Point{X: length}, p.run.top)
		metres = max(metres, leg.Arrival())
	}
	return 1.08 * metres // for the lengths between, and for starts that are not known exactly
}

// Tolerates reports whether the bounds of a leg still hold for a pose that may be off by more than its own. They allow for a tenth more.
func (p *Profile) Tolerates(more geom.Error) bool {
	return more.Metres <= p.PositionError/10 && more.Radians <= p.HeadingError/10
}

// TopSpeed is the greatest speed of a run, in m/s.
func (p *Profile) TopSpeed() float64 { return p.run.top }

// TopSpeedFrom is that of a run from a start. It is 0 if there can be none.
func (p *Profile) TopSpeedFrom(s *Start) float64 {
	if s.Backing {
		return p.reverse
	}
	return p.run.top
}

// CruiseUnder returns the greatest command, in m/s, with which the centre keeps to a limit.
func (p *Profile) CruiseUnder(limit float64) float64 { return 0.98 * limit / p.run.over }

// Slowing is the least that the base slows by, in m/s².
func (p *Profile) Slowing() float64 { return p.run.fall }

// SpeedFor returns the greatest speed, in m/s, from which a stop fits in some metres.
func (p *Profile) SpeedFor(metres float64) float64 { return p.run.speedFor(metres) }

// TurnRateFor returns the greatest turn rate, in rad/s, from which a stop fits in an angle. It has the angle's sign.
func (p *Profile) TurnRateFor(angle float64) float64 {
	return math.Copysign(min(p.turn.top, p.turn.speedFor(math.Abs(angle))), angle)
}

// Reached returns a speed, in m/s, that the base has surely been given the time to reach, when it is
// sent a command some seconds after the last. The speed before is what this returned then, or 0.
func (p *Profile) Reached(before, seconds float64, command vehicle.Velocity) float64 {
	return max(0, min(command.V, before+p.run.rise*min(seconds, p.Period)))
}

// lookahead is how far ahead on its line, in metres, a run at some m/s steers for.
func (p *Profile) lookahead(speed float64) float64 {
	return max(0.3, 12*p.PositionError, p.run.over*speed/(outerShare*p.gain))
}

// misled is how far, in metres, the errors of the pose misplace the point that a run steers for.
func (p *Profile) misled(lookahead float64) float64 {
	return p.PositionError + lookahead*p.HeadingError
}

// sway bounds the angle, in radians, that those errors put between the robot's course and its line.
func (p *Profile) sway(lookahead float64) float64 {
	return (1 + errorGain) * p.misled(lookahead) / lookahead
}

// isShort reports whether a run of at least some metres is Short.
func (p *Profile) isShort(metres float64) bool { return metres < 4*p.PositionError+runCoast }

// bearingError bounds how far, in radians, the pose's error moves the bearing of such a run's target during the turn.
func (p *Profile) bearingError(metres float64) float64 {
	return subtended(p.PositionError, max(metres, 4*p.PositionError+runCoast))
}

// turnSeconds bounds a turn through an angle, towards a target that is at least some metres off.
func (p *Profile) turnSeconds(angle, metres float64) float64 {
	noise := p.HeadingError + p.bearingError(metres)
	return p.turn.schedule(min(angle, math.Pi+noise), noise, 0, p.turn.top).seconds
}

// subtended returns the largest angle between two points of view of a target, if one is
// some metres from the target and the other within a radius of the first.
func subtended(radius, metres float64) float64 {
	if radius >= metres {
		return math.Pi
	}
	return math.Asin(radius / metres)
}
