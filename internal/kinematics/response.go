package kinematics

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// How a base answers its commands. For each way, call the greatest command that
// has been at the wheels within the last ResponseTime the target. The speed rises
// only towards the target. Above it, the speed falls by at least the lesser of
// Slowing and gap/ResponseTime.
//
// So after a step down the speed may hold for the ResponseTime, then falls in a
// straight line, and ends in an exponential. That curve lies above a base that
// takes as long to build up its braking, above one that closes in with that time
// constant, and above one that does both. It also lies above any weighted mean
// of a plain ramp whose weights lag by the ResponseTime on average and fade at
// least exponentially: a straight fall is only delayed by such a mean, and the
// corner at the bottom is rounded by no more than the exponential.

// shares reports whether a way may wait for others to slow. It then need slow only when told to stop.
func shares(b *vehicle.Bounds, way vehicle.Way) bool {
	return b.SharedBraking || b.Omni && way < vehicle.TurnLeft
}

// waiting is the longest, in seconds, that a way keeps its speed in a stop while others take the braking.
func waiting(b *vehicle.Bounds, speed *vehicle.Speeds, way vehicle.Way) (seconds float64) {
	if way >= vehicle.TurnLeft {
		if b.SharedBraking {
			seconds = speed.SumOfAxes() / b.Braking
		}
		return seconds
	}
	return max(speed[(way+1)%4], speed[(way+3)%4])/b.Braking + waitingForTurn(b, speed)
}

func waitingForTurn(b *vehicle.Bounds, speed *vehicle.Speeds) float64 {
	if !b.SharedBraking {
		return 0
	}
	return speed.Turn() / b.TurnAcceleration
}

// approach follows a speed towards a target, and returns where it ends and the distance covered.
func approach(b *vehicle.Bounds, speed, target, up, down, seconds float64) (end, distance float64) {
	lag := b.ResponseTime
	if lag == 0 || down == 0 || target >= speed {
		return ramp(speed, target, up, down, seconds)
	}
	gap := min(speed-target, down*lag)
	straight := (speed - target - gap) / down
	if straight >= seconds {
		return ramp(speed, target, up, down, seconds)
	}
	left := gap * math.Exp((straight-seconds)/lag)
	return target + left, (speed+target+gap)/2*straight + target*(seconds-straight) + (gap-left)*lag
}

// ramp is approach for a base with no response time.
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

// tail is what the exponential end of a stop adds to a straight one. The distance
// holds all of it, and the time lasts until the way counts as at rest.
func tail(b *vehicle.Bounds, speed float64, way vehicle.Way) (distance, seconds float64) {
	if b.ResponseTime == 0 {
		return 0, 0
	}
	down := b.Slowing(way)
	knee := min(speed, down*b.ResponseTime)
	return knee * (b.ResponseTime - knee/down/2), b.ResponseTime*math.Log(max(1, knee/way.Rest())) - knee/down
}
