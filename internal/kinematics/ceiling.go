package kinematics

import "github.com/gridshield/gridshield/internal/vehicle"

// Ceiling bounds a base's speeds, slip aside, from its commands alone. No flaw of the odometry can lower it.
type Ceiling struct {
	Speeds vehicle.Speeds
	// stopping is how many seconds of braking the ways that share it still need, together.
	stopping float64
	// wheels bounds the speeds of a left and a right wheel at the body's outer radius, forwards
	// and backwards. Each may be negative.
	wheels [2][2]float64
}

// Raise makes room for speeds that no command accounts for.
func (c *Ceiling) Raise(b *vehicle.Bounds, speeds vehicle.Speeds) {
	for sense, sides := range wheelSpeeds(b, vehicle.Speeds{}, speeds) {
		for side, speed := range sides {
			c.wheels[sense][side] = max(c.wheels[sense][side], speed)
		}
	}
	c.Speeds = c.Speeds.Max(speeds)
	c.total(b)
}

// Cover raises the ceiling over another.
func (c *Ceiling) Cover(other *Ceiling) {
	c.Speeds, c.stopping = c.Speeds.Max(other.Speeds), max(c.stopping, other.stopping)
	for sense, sides := range other.wheels {
		c.wheels[sense] = [2]float64{max(c.wheels[sense][0], sides[0]), max(c.wheels[sense][1], sides[1])}
	}
}

func (c *Ceiling) total(b *vehicle.Bounds) {
	c.stopping = c.Speeds.SumOfAxes()/b.Braking + waitingForTurn(b, &c.Speeds)
}

// fadedShare of the speed of rest ends the exponential of a Ceiling. At a
// response time of 0.2 s, the base then has 0.2 mm left to go.
const fadedShare = 0.1

// Advance moves on by some seconds, in which the base heads for speeds from least to target.
func (c *Ceiling) Advance(b *vehicle.Bounds, least, target vehicle.Speeds, seconds float64) {
	stopped := target.Ground() == 0 && waitingForTurn(b, &target) == 0
	if stopped {
		c.stopping, _ = approach(b, c.stopping, 0, 0, 1, seconds)
	}
	for way := range vehicle.Ways {
		speed := &c.Speeds[way]
		switch {
		case *speed <= target[way]:
		case !shares(b, way):
			*speed, _ = approach(b, *speed, target[way], 0, b.Slowing(way), seconds)
		case stopped:
			*speed = min(*speed, c.stopping*b.Slowing(way))
		}
		if *speed < target[way]+fadedShare*way.Rest() {
			*speed = target[way]
		}
	}
	if b.SharedBraking && !b.Omni {
		c.advanceWheels(b, least, target, seconds)
	}
	if !stopped {
		c.total(b)
	}
}

// wheelShare of its braking is the least by which each wheel of a differential base with
// SharedBraking closes in on its own command. A half also covers one that holds a wheel back to keep its arc.
const wheelShare = 0.5

// advanceWheels lowers the ceiling on travel while a base with shared braking is not told to stop.
//
// Travel is the mean of two wheels, V ± hW. Each wheel's ceiling is the greatest of some
// terms that are convex in h, and their mean is even in h, so it grows with h. The
// true wheels lie within the outer radius, so that radius may stand for h.
func (c *Ceiling) advanceWheels(b *vehicle.Bounds, least, target vehicle.Speeds, seconds float64) {
	for sense, sides := range wheelSpeeds(b, least, target) {
		wheels := &c.wheels[sense]
		for side, asked := range sides {
			wheels[side], _ = approach(b, max(wheels[side], asked), asked, 0, wheelShare*b.Braking, seconds)
		}
		way := [...]vehicle.Way{vehicle.Ahead, vehicle.Back}[sense]
		if c.Speeds[way] = min(c.Speeds[way], (wheels[0]+wheels[1])/2); c.Speeds[way] < target[way]+fadedShare*way.Rest() {
			c.Speeds[way] = target[way]
		}
	}
}

// wheelSpeeds returns the most that any velocity between two sets of speeds asks of those wheels.
func wheelSpeeds(b *vehicle.Bounds, least, most vehicle.Speeds) [2][2]float64 {
	h := b.OuterRadius()
	ahead, back := most[vehicle.Ahead]-least[vehicle.Back], most[vehicle.Back]-least[vehicle.Ahead]
	left, right := h*(most[vehicle.TurnLeft]-least[vehicle.TurnRight]), h*(most[vehicle.TurnRight]-least[vehicle.TurnLeft])
	return [2][2]float64{{ahead + right, ahead + left}, {back + left, back + right}}
}
