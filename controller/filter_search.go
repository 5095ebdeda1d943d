package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// Nothing in this file bears on safety: each command that it returns has passed Filter.judge.

const (
	halvings     = 5    // of the search for the highest safe speed
	turnWeight   = 0.5  // of a change in turn rate against one in speed, each as a share of its limit
	steerStep    = 0.15 // rad between the courses tried along a wall
	steerSteps   = 6    // to each side; a wall met more squarely than that only slows the robot
	steerSeconds = 0.25 // in which a steering turn would reach its course
	steerLooks   = 3    // places along a course at which it must be free
	lookSeconds  = 0.3  // of travel between them
)

// search keeps the safe command that is nearest to an aim.
type search struct {
	*Filter
	aim, best Velocity
}

// nearest returns a safe command near one that is not, for the given reason.
func (f *Filter) nearest(wanted Velocity, reason Reason) Velocity {
	if reason == ReasonObstacle {
		if steered := f.steered(wanted); steered != wanted {
			if command := f.search(steered); command != (Velocity{}) {
				return command
			}
		}
	}
	return f.search(wanted)
}

func (f *Filter) search(aim Velocity) Velocity {
	s := search{Filter: f, aim: aim}
	s.try(aim, false)
	if aim.W != 0 {
		s.try(Velocity{aim.V, aim.VY, aim.W / 2}, false)
		s.try(Velocity{aim.V, aim.VY, 0}, false)
		s.try(aim, true)
	}
	if aim.V != 0 && aim.VY != 0 {
		s.try(Velocity{aim.V, 0, aim.W}, false)
		s.try(Velocity{0, aim.VY, aim.W}, false)
	}
	return s.best
}

// steered returns a command that leads along a wall that the wanted one meets
// at a glancing angle, or else the wanted one. A turn gains nothing within one
// period, so nearness alone would never choose it.
func (f *Filter) steered(wanted Velocity) Velocity {
	angle, found := f.freeCourse(wanted)
	switch turn := angle / steerSeconds; {
	case !found:
	case f.bounds.Omni:
		return f.sidestep(wanted, angle)
	case angle != 0 && wanted.W/turn < 1:
		return Velocity{V: wanted.V, W: turn}.within(f.bounds.Limits())
	}
	return wanted
}

// swing lists angles in growing size: 0, then one with the sign of side, then its opposite, and so on.
func swing(i int, side float64) float64 {
	return math.Copysign(steerStep*float64((i+1)/2), side) * float64(2*(i%2)-1)
}

// freeCourse returns the least angle by which the wanted course must swing for
// the map to allow a robot that faces along it to keep its speed for a good while.
func (f *Filter) freeCourse(wanted Velocity) (angle float64, found bool) {
	defer f.floor.MoveTo(f.pose.point(), f.pose.Yaw)
	straight, yaw := Velocity{V: wanted.V}, f.pose.Yaw
	if wanted.VY != 0 {
		straight, yaw = Velocity{V: min(wanted.speed(), f.bounds.MaxSpeed)}, yaw+math.Atan2(wanted.VY, wanted.V)
	}
	e := f.bounds.Steady(vehicle.Velocity(straight))
	for i := 0; !found && i <= 2*steerSteps; i++ {
		angle, found = swing(i, wanted.W), true
		course := swung(straight, yaw+angle)
		for k := 0.0; found && k < steerLooks; k++ {
			f.floor.MoveTo(vehicle.Point{X: f.pose.X + k*lookSeconds*course.V, Y: f.pose.Y + k*lookSeconds*course.VY}, yaw+angle)
			found = f.floor.Clear(&e)
		}
	}
	return angle, found
}

// sidestep projects an omnidirectional base's travel onto the free course. Its
// two axes may stop one after the other, so it swings on from there, at most to
// the next axis, until that is safe too.
func (f *Filter) sidestep(wanted Velocity, angle float64) Velocity {
	along := swung(wanted, angle).slowed(math.Cos(angle))
	for i := range 4 * steerSteps {
		v := swung(along, swing(i, angle))
		if v.V*along.V < 0 {
			v.V = 0
		}
		if v.VY*along.VY < 0 {
			v.VY = 0
		}
		v = v.within(f.bounds.Limits())
		if e := f.bounds.Steady(vehicle.Velocity{V: v.V, VY: v.VY}); f.floor.Clear(&e) {
			return v
		}
	}
	return wanted
}

func swung(v Velocity, angle float64) Velocity {
	sin, cos := math.Sincos(angle)
	return Velocity{v.V*cos - v.VY*sin, v.V*sin + v.VY*cos, v.W}
}

// try finds the largest safe share of a command's travel, and of its turn too if asked.
func (s *search) try(full Velocity, turnToo bool) {
	part := func(share float64) Velocity {
		v := full.slowed(share)
		if turnToo {
			v.W = v.W*share + 0
		}
		return v
	}
	if s.distance(full) >= s.distance(s.best) || s.offer(full) || !s.offer(part(0)) {
		return
	}
	safe, unsafe := 0.0, 1.0
	for i := 0; i < halvings && s.distance(part(unsafe)) < s.distance(s.best); i++ {
		if middle := (safe + unsafe) / 2; s.offer(part(middle)) {
			safe = middle
		} else {
			unsafe = middle
		}
	}
}

// offer reports whether a command is safe, and keeps it if it is also the nearest yet.
func (s *search) offer(v Velocity) bool {
	safe := s.judge(v) == ReasonSafe
	if safe && s.distance(v) < s.distance(s.best) {
		s.best = v
	}
	return safe
}

func (s *search) distance(v Velocity) float64 {
	ahead, aside, turn := (v.V-s.aim.V)/s.bounds.MaxSpeed, (v.VY-s.aim.VY)/s.bounds.MaxSpeed, (v.W-s.aim.W)/s.bounds.MaxTurnRate
	return ahead*ahead + aside*aside + turnWeight*turn*turn
}
