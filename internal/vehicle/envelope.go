package vehicle

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Velocity is in the robot's frame: m/s forwards, m/s to the left, and rad/s.
type Velocity struct{ V, VY, W float64 }

// Way is one sense of one axis of motion.
type Way int

// The ways. The first four are a quarter turn apart.
const (
	Ahead Way = iota
	Left
	Back
	Right
	TurnLeft
	TurnRight
	Ways
)

// Speeds has a speed for each way, none of them negative.
type Speeds [Ways]float64

// Speeds splits a velocity into its ways.
func (v Velocity) Speeds() Speeds {
	return Speeds{max(v.V, 0), max(v.VY, 0), max(-v.V, 0), max(-v.VY, 0), max(v.W, 0), max(-v.W, 0)}
}

// Max returns the greater speed of each way.
func (s Speeds) Max(other Speeds) Speeds {
	for way := range s {
		s[way] = max(s[way], other[way])
	}
	return s
}

// Ground is the greatest speed over the ground, in m/s, of any velocity within s.
func (s Speeds) Ground() float64 {
	return geom.Pt(max(s[Ahead], s[Back]), max(s[Left], s[Right])).Length()
}

// SumOfAxes is the greatest sum of the forward and the sideways speed, in m/s.
func (s Speeds) SumOfAxes() float64 { return max(s[Ahead], s[Back]) + max(s[Left], s[Right]) }

// Limits are the greatest speeds that may be commanded.
func (b *Bounds) Limits() Speeds {
	return Speeds{b.MaxSpeed, b.MaxSideways, b.MaxReverse, b.MaxSideways, b.MaxTurnRate, b.MaxTurnRate}
}

// Slowing is the least that the base slows by when told to, in m/s² or rad/s².
func (b *Bounds) Slowing(way Way) float64 {
	if way >= TurnLeft {
		return b.TurnAcceleration
	}
	return b.Braking
}

// SlipFactor is the most that ground speed and reported speed differ by, as a factor either way.
func (b *Bounds) SlipFactor() float64 { return 1 / (1 - b.Slip) }

// Tolerance is how far, in m/s or rad/s, a reported speed may stray from the
// bounds before that counts as a breach. The envelope starts from the reported
// speed, so it covers the excess.
func (b *Bounds) Tolerance(way Way) float64 {
	if way >= TurnLeft {
		return 0.1 + 0.05*b.MaxTurnRate
	}
	return 0.025 + 0.05*b.MaxSpeed
}

// Plausible returns the greatest speeds that a base within its bounds reports.
func (b *Bounds) Plausible() Speeds {
	s := b.Limits()
	for way := range Ways {
		if b.Omni || way != Left && way != Right {
			s[way] = s[way]*b.SlipFactor() + b.Tolerance(way)
		}
	}
	return s
}

// LongestPeriod is the longest that a command may stand, in seconds. No timer is exact.
func (b *Bounds) LongestPeriod() float64 { return 1.5 * b.Period }

// Envelope bounds all that the robot can do from the moment its pose was
// measured, if it is sent one command and from then on a stop.
type Envelope struct {
	Travel  [Ways]float64 // the most that it moves each way, in m or rad
	Length  float64       // m, of its path
	Seconds float64       // until it is at rest
	Peak    float64       // m/s, the most that the body's outline is asked to move at, or does
}

// Envelope bounds the motion of a base that reports the speeds measured, that
// may still be following any speeds up to pending, and that is now sent command.
//
// Each way has three phases. Within the latency the base heads for the greatest
// speed that it was or is asked for. For the longest period after that, it heads
// for the command. Then it brakes. It speeds up as hard, and slows as weakly, as it may.
func (b *Bounds) Envelope(measured, pending, command Speeds) Envelope {
	var e Envelope
	var speed Speeds
	k := b.SlipFactor()
	for way := range Ways {
		up, down := k*b.Acceleration, b.Slowing(way)
		if way >= TurnLeft {
			up = math.Inf(1)
		} else if b.Omni {
			down = 0 // the other axis may take all of the braking
		}
		v, first := ramp(k*measured[way], k*max(pending[way], command[way]), up, down, b.Latency)
		v, second := ramp(v, k*command[way], up, down, b.LongestPeriod())
		speed[way], e.Travel[way] = v, first+second
	}
	e.Peak = max(b.outlineSpeed(measured)/k, b.outlineSpeed(pending), b.outlineSpeed(command))
	stopping := 0.0
	for way, v := range speed {
		waiting, braking := 0.0, v/b.Slowing(Way(way))
		if Way(way) < TurnLeft { // an omnidirectional base may stop its other axis first
			waiting = max(speed[(way+1)%4], speed[(way+3)%4]) / b.Braking
		}
		e.Travel[way] += v * (waiting + braking/2)
		stopping = max(stopping, waiting+braking)
	}
	holding := b.Latency + b.LongestPeriod()
	e.Seconds, e.Length = holding+stopping, e.Travel[Ahead]+e.Travel[Left]+e.Travel[Back]+e.Travel[Right]
	if b.Omni {
		// Its speed is below the last one, and while it brakes also below the falling sum of its axes.
		v := speed.Ground()
		e.Length = min(e.Length, v*(holding+(speed.SumOfAxes()-v/2)/b.Braking))
	}
	return e
}

// Above bounds the start of the same motion: up to the moment from which no
// point of the body's outline is faster than slow, in m/s. It is the zero
// Envelope if none ever is.
func (b *Bounds) Above(measured, pending, command Speeds, slow float64) Envelope {
	k := b.SlipFactor()
	if k*b.outlineSpeed(measured.Max(pending).Max(command)) <= slow {
		return Envelope{}
	}
	return b.Envelope(measured, pending, command)
}

// Longest bounds every envelope of a base that keeps to its bounds, each part on its own.
func (b *Bounds) Longest() Envelope {
	var most Envelope
	reported, limits := b.Plausible(), b.Limits()
	for _, v := range []Velocity{
		{reported[Ahead], reported[Left], reported[TurnLeft]},
		{-reported[Back], -reported[Left], -reported[TurnLeft]},
	} {
		e := b.Envelope(v.Speeds(), limits, limits)
		most = Envelope{Speeds(most.Travel).Max(e.Travel), max(most.Length, e.Length), max(most.Seconds, e.Seconds), max(most.Peak, e.Peak)}
	}
	return most
}

// outlineSpeed leaves out the turn of a round body, which moves its outline along itself.
func (b *Bounds) outlineSpeed(s Speeds) float64 {
	if b.Footprint == nil {
		return s.Ground()
	}
	return s.Ground() + b.OuterRadius()*max(s[TurnLeft], s[TurnRight])
}

// Steady is the envelope of a base that keeps its velocity.
func (b *Bounds) Steady(v Velocity) Envelope { return b.Envelope(v.Speeds(), v.Speeds(), v.Speeds()) }

// ramp follows a speed towards a target, and returns where it ends and the distance covered.
func ramp(speed, target, up, down, seconds float64) (end, distance float64) {
	rate := up
	if target < speed {
		rate = -down
	}
	if rate == 0 || target == speed {
		return speed, speed * seconds
	}
	if until := (target - speed) / rate; until <= seconds {
		return target, (speed+target)/2*until + target*(seconds-until)
	}
	end = speed + rate*seconds
	return end, (speed + end) / 2 * seconds
}

// widest returns the greatest length and time of any envelope of a base that
// is sent speeds up to limits and reports speeds up to reported.
func (b *Bounds) widest(reported, limits Speeds) (metres, seconds float64) {
	for _, v := range []Velocity{
		{reported[Ahead], reported[Left], reported[TurnLeft]},
		{-reported[Back], reported[Left], reported[TurnLeft]},
	} {
		e := b.Envelope(v.Speeds(), limits, limits)
		metres, seconds = max(metres, e.Length), max(seconds, e.Seconds)
	}
	return metres, seconds
}
