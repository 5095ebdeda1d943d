package v1

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// The size of a version 1 game follows from these, to the last bit.

// plausible returns the greatest speeds that a base within its bounds reports.
func plausible(b *vehicle.Bounds) vehicle.Speeds {
	s := b.Limits()
	for way := range vehicle.Ways {
		tolerance := 0.025 + 0.05*b.MaxSpeed
		if way >= vehicle.TurnLeft {
			tolerance = 0.1 + 0.05*b.MaxTurnRate
		}
		if b.Omni || way != vehicle.Left && way != vehicle.Right {
			s[way] = s[way]*b.SlipFactor() + tolerance
		}
	}
	return s
}

// envelope bounds the motion of a base that reports the speeds measured, has
// been sent the speeds of command, and is then sent a stop.
func envelope(b *vehicle.Bounds, measured, command vehicle.Speeds) kinematics.Envelope {
	var e kinematics.Envelope
	var speed vehicle.Speeds
	k, period := b.SlipFactor(), 1.5*b.Period
	for way := range vehicle.Ways {
		up, down := k*b.Acceleration, b.Slowing(way)
		if way >= vehicle.TurnLeft {
			up = math.Inf(1)
		} else if b.Omni {
			down = 0
		}
		v, first := ramp(k*measured[way], k*command[way], up, down, b.Latency)
		v, second := ramp(v, k*command[way], up, down, period)
		speed[way], e.Travel[way] = v, first+second
	}
	stopping := 0.0
	for way, v := range speed {
		waiting, braking := 0.0, v/b.Slowing(vehicle.Way(way))
		if vehicle.Way(way) < vehicle.TurnLeft {
			waiting = max(speed[(way+1)%4], speed[(way+3)%4]) / b.Braking
		}
		e.Travel[way] += v * (waiting + braking/2)
		stopping = max(stopping, waiting+braking)
	}
	holding := b.Latency + period
	e.Seconds, e.Length = holding+stopping, e.Travel[vehicle.Ahead]+e.Travel[vehicle.Left]+e.Travel[vehicle.Back]+e.Travel[vehicle.Right]
	if b.Omni {
		v := speed.Ground()
		e.Length = min(e.Length, v*(holding+(speed.SumOfAxes()-v/2)/b.Braking))
	}
	return e
}

func steady(b *vehicle.Bounds, v vehicle.Velocity) kinematics.Envelope {
	return envelope(b, v.Speeds(), v.Speeds())
}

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
func widest(b *vehicle.Bounds, reported, limits vehicle.Speeds) (metres, seconds float64) {
	for _, v := range []float64{reported[vehicle.Ahead], -reported[vehicle.Back]} {
		e := envelope(b, vehicle.Velocity{V: v, VY: reported[vehicle.Left], W: reported[vehicle.TurnLeft]}.Speeds(), limits)
		metres, seconds = max(metres, e.Length), max(seconds, e.Seconds)
	}
	return metres, seconds
}
