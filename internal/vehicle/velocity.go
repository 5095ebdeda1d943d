package vehicle

import "math"

// Velocity is in the robot's frame: m/s forwards, m/s to the left, and rad/s.
type Velocity struct{ V, VY, W float64 }

// Speeds splits a velocity into its ways.
func (v Velocity) Speeds() Speeds {
	return Speeds{max(v.V, 0), max(v.VY, 0), max(-v.V, 0), max(-v.VY, 0), max(v.W, 0), max(-v.W, 0)}
}

// Within cuts each axis to its limit. A limit of 0 gives no -0.
func (v Velocity) Within(limits Speeds) Velocity {
	clamp := func(x float64, positive, negative Way) float64 {
		return min(max(x, 0-limits[negative]), limits[positive])
	}
	return Velocity{clamp(v.V, Ahead, Back), clamp(v.VY, Left, Right), clamp(v.W, TurnLeft, TurnRight)}
}

// Speed is that of the centre over the ground, in m/s.
func (v Velocity) Speed() float64 { return math.Hypot(v.V, v.VY) }

// IsStop reports whether the velocity is zero on every axis.
func (v Velocity) IsStop() bool { return v == Velocity{} }

// Times scales the travel by one share, and the turn by another. Adding 0 turns -0 into 0.
func (v Velocity) Times(travel, turn float64) Velocity {
	return Velocity{v.V*travel + 0, v.VY*travel + 0, v.W*turn + 0}
}

// Rotated turns the direction of travel by some radians.
func (v Velocity) Rotated(angle float64) Velocity {
	sin, cos := math.Sincos(angle)
	return Velocity{v.V*cos - v.VY*sin, v.V*sin + v.VY*cos, v.W}
}

// ArcWithin slows all axes alike until each is within its limit, which keeps
// the path. A way that the robot may not move in at all is left out.
func (v Velocity) ArcWithin(limits Speeds) Velocity {
	share := 1.0
	for way, speed := range v.Speeds() {
		if limits[way] > 0 && speed > limits[way] {
			share = min(share, limits[way]/speed)
		}
	}
	if share < 1 {
		// Rounding makes the axis that binds come out at its limit exactly.
		round := func(x float64) float64 { return math.Round(x*share*1e12)/1e12 + 0 }
		v = Velocity{round(v.V), round(v.VY), round(v.W)}
	}
	return v.Within(limits)
}
