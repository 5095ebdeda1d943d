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
)

// search keeps the safe command that is nearest to an aim.
type search struct {
	*Filter
	aim, best Velocity
}

// nearest returns a safe command near one that is not, for the given reason.
func (f *Filter) nearest(wanted Velocity, reason Reason) Velocity {
	s := search{Filter: f, aim: wanted}
	if reason == ReasonObstacle {
		s.steer(wanted)
	}
	s.try(wanted, false)
	if wanted.W != 0 {
		s.try(Velocity{wanted.V, wanted.VY, wanted.W / 2}, false)
		s.try(Velocity{wanted.V, wanted.VY, 0}, false)
		s.try(wanted, true)
	}
	if wanted.V != 0 && wanted.VY != 0 {
		s.try(Velocity{wanted.V, 0, wanted.W}, false)
		s.try(Velocity{0, wanted.VY, wanted.W}, false)
	}
	return s.best
}

// steer tries to lead the robot along what blocks it. A differential base gains
// nothing from a turn within one period, so there the turn becomes part of the aim.
func (s *search) steer(wanted Velocity) {
	angle := s.freeCourse(wanted)
	if angle == 0 {
		return
	}
	steered := wanted
	if s.bounds.Omni {
		steered = swung(wanted, angle).slowed(math.Cos(angle)).within(s.bounds.Limits())
	} else if turn := angle / steerSeconds; wanted.W/turn < 1 {
		steered = Velocity{V: wanted.V, W: turn}.within(s.bounds.Limits())
		s.aim = steered
	}
	s.try(steered, false)
}

// freeCourse returns the least angle by which the wanted course must swing for
// the map to allow the wanted speed along it, or 0.
func (s *search) freeCourse(wanted Velocity) float64 {
	defer s.floor.MoveTo(s.pose.point(), s.pose.Yaw)
	straight := Velocity{V: wanted.V, VY: wanted.VY}
	for i := range 2*steerSteps + 1 {
		// 0, then to the side that the planner turns to, then to the other, and so on.
		angle := math.Copysign(steerStep*float64((i+1)/2), wanted.W)
		if i%2 == 0 {
			angle = -angle
		}
		course := straight
		if s.bounds.Omni {
			course = swung(straight, angle).slowed(math.Cos(angle))
		} else {
			s.floor.MoveTo(s.pose.point(), s.pose.Yaw+angle)
		}
		if e := s.bounds.Steady(vehicle.Velocity(course)); s.floor.Clear(&e) {
			return angle
		}
	}
	return 0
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

// holdSeconds is how long a restriction outlasts its cause.
const holdSeconds = 0.3

// hold keeps noise at the edge of the winning set from making the robot stop
// and go. The speed towards a blocked side falls at once, and rises only after
// a steady spell in which nothing has asked for so low a speed.
type hold struct {
	blocked Velocity // its direction is the blocked side
	speed   float64  // m/s
	until   float64  // s
}

// restrict notes that sent was the most that was safe. The hold is no lower than
// least, the speed that the robot slows to anyway before a new command tells.
func (h *hold) restrict(now float64, wanted, sent Velocity, least float64) {
	speed := max(sent.speed(), least)
	if sent.speed() < wanted.speed() && (!h.binds(now, wanted) || speed <= h.speed) {
		*h = hold{blocked: wanted, speed: speed, until: now + holdSeconds}
	}
}

func (h *hold) binds(now float64, v Velocity) bool {
	return now < h.until && v.V*h.blocked.V+v.VY*h.blocked.VY > 0.7*v.speed()*h.blocked.speed()
}

func (h *hold) apply(now float64, v Velocity) Velocity {
	if h.binds(now, v) && v.speed() > h.speed {
		return v.slowed(h.speed / v.speed())
	}
	return v
}
