package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

func (v Velocity) speeds() vehicle.Speeds { return vehicle.Velocity(v).Speeds() }

func (v Velocity) speed() float64 { return math.Hypot(v.V, v.VY) }

// times scales the travel by one share, and the turn by another. Adding 0 turns -0 into 0.
func (v Velocity) times(travel, turn float64) Velocity {
	return Velocity{v.V*travel + 0, v.VY*travel + 0, v.W*turn + 0}
}

// swung turns the direction of travel by some radians.
func (v Velocity) swung(angle float64) Velocity {
	sin, cos := math.Sincos(angle)
	return Velocity{v.V*cos - v.VY*sin, v.V*sin + v.VY*cos, v.W}
}

// within cuts each axis to its limit.
func (v Velocity) within(limits vehicle.Speeds) Velocity {
	return Velocity(vehicle.Velocity(v).Within(limits))
}

// arcWithin slows all axes alike until each is within its limit, which keeps
// the path. A way that the robot may not move in at all is left out.
func (v Velocity) arcWithin(limits vehicle.Speeds) Velocity {
	share := 1.0
	for way, speed := range v.speeds() {
		if limits[way] > 0 && speed > limits[way] {
			share = min(share, limits[way]/speed)
		}
	}
	if share < 1 {
		// Rounding makes the axis that binds come out at its limit exactly.
		round := func(x float64) float64 { return math.Round(x*share*1e12)/1e12 + 0 }
		v = Velocity{round(v.V), round(v.VY), round(v.W)}
	}
	return v.within(limits)
}
