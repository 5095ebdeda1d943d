package vehicle

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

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

// Rest is the speed, in m/s or rad/s, under which a base that is told to stop counts as standing still.
func (way Way) Rest() float64 {
	if way >= TurnLeft {
		return 0.02
	}
	return 0.01
}

// Speeds has a speed for each way, none of them negative.
type Speeds [Ways]float64

// Max returns the greater speed of each way.
func (s Speeds) Max(other Speeds) Speeds {
	for way := range s {
		s[way] = max(s[way], other[way])
	}
	return s
}

// Min returns the lesser speed of each way.
func (s Speeds) Min(other Speeds) Speeds {
	for way := range s {
		s[way] = min(s[way], other[way])
	}
	return s
}

// Turn is the greater of the two turn rates, in rad/s.
func (s Speeds) Turn() float64 { return max(s[TurnLeft], s[TurnRight]) }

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

// Gaining is the most that the base speeds up by, in m/s² or rad/s². It may be infinite.
func (b *Bounds) Gaining(way Way) float64 {
	if way >= TurnLeft || b.RampCommands {
		return math.Inf(1)
	}
	return b.Acceleration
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

// Noise is the most that a reported speed is off by, beyond slip, in m/s or rad/s.
func (b *Bounds) Noise(way Way) float64 {
	if way >= TurnLeft {
		return b.TurnNoise
	}
	return b.SpeedNoise
}

// Tolerance is how far, in m/s or rad/s, a reported speed may stray from the
// bounds before that counts as a breach. The envelope starts from the reported
// speed, so it covers the excess.
func (b *Bounds) Tolerance(way Way) float64 {
	if way >= TurnLeft {
		return 0.1 + 0.05*b.MaxTurnRate + b.TurnNoise
	}
	return 0.025 + 0.05*b.MaxSpeed + b.SpeedNoise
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

// AgeSlack is the time in seconds by which rounding may put a pose's age over its limit.
const AgeSlack = 1e-6

// Lever is how far from the centre, in metres, the points lie whose speed counts:
// at all, lengthwise, and sideways. The zero value is the centre alone.
type Lever struct{ Radius, x, y float64 }

// Lever returns that of the whole body.
func (b *Bounds) Lever() Lever {
	e := b.Extent()
	return Lever{b.OuterRadius(), max(e[Ahead], e[Back]), max(e[Left], e[Right])}
}

// Speed bounds that of those points, in m/s, given the most on each axis and over the ground.
func (l Lever) Speed(forwards, sideways, ground, turn float64) float64 {
	if turn == 0 || l.Radius == 0 {
		return ground
	}
	return min(ground+l.Radius*turn, geom.Pt(forwards+l.y*turn, sideways+l.x*turn).Length())
}

// AtLever is the greatest speed, in m/s, that any velocity within s gives those points.
func (s Speeds) AtLever(l Lever) float64 {
	return l.Speed(max(s[Ahead], s[Back]), max(s[Left], s[Right]), s.Ground(), s.Turn())
}
