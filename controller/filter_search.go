package controller

import "math"

// Nothing in this file bears on safety: each command that it returns has passed Filter.judge.

const (
	halvings     = 6     // of the search for the highest safe share
	turnWeight   = 0.5   // of a change in turn rate against one in speed, each as a share of its limit
	leastArc     = 0.125 // the share of a command down to which its arc is kept, whatever else is safe
	leastOwnTurn = 0.25  // the same, against steering further its way
)

// search keeps the safe command that is nearest to an aim.
type search struct {
	*Filter
	aim, best Velocity
}

// nearest returns a safe command near one against which there is an objection.
func (f *Filter) nearest(wanted Velocity, o objection) Velocity {
	switch o {
	case wall, edge:
		// A thing is best steered around early. But the rim of the view recedes as the robot
		// drives, so one that must slow down anyway need not swerve for it.
		if o == edge && f.cause.What == "unseen" && !f.slowEnough(wanted) {
			if command, safe := f.slowed(wanted); safe {
				return command
			}
		}
		return f.turnFirst(wanted, f.alongside(wanted))
	case somebody, zone: // these ask only for less speed
		if command, safe := f.slowed(wanted); safe {
			return command
		}
		return f.search(wanted, 1e-9)
	}
	return f.search(wanted, leastArc)
}

// alongside returns a safe command near one that leads into something.
func (f *Filter) alongside(wanted Velocity) Velocity {
	if steered := f.steered(wanted); steered != wanted {
		// A planner that turns the right way knows more of the way ahead than a straight lane does.
		if s := (search{Filter: f, aim: wanted}); wanted.W*steered.W > 0 && s.between(Velocity{}, wanted) >= leastOwnTurn {
			return s.best
		}
		if command := f.search(steered, math.Inf(1)); command != (Velocity{}) {
			return command
		}
	}
	return f.search(wanted, leastArc)
}

// turnFirst keeps a footprint from creeping straight on at a wall that its planner turns
// away from, which would use up the room for that turn. It comes to rest and turns instead.
func (f *Filter) turnFirst(wanted, command Velocity) Velocity {
	if f.bounds.Footprint == nil || wanted.W == 0 || command.W != 0 || command.V == 0 || command.speed() > wanted.speed()/2 {
		return command
	}
	if angle, _ := f.freeCourse(wanted); angle*wanted.W <= 0 {
		return command
	}
	if s := (search{Filter: f, aim: wanted}); s.between(Velocity{}, wanted.times(0, 1)) > 0 || f.motion.measured.Ground() > 0 {
		return s.best
	}
	return command
}

// slowed returns the most of a command, on its arc, that is slow enough for zones and
// people, and whether that moves and is safe. It looks for walls only that once.
func (f *Filter) slowed(wanted Velocity) (command Velocity, safe bool) {
	share := 0.0
	for step := 0.5; step >= 1.0/(1<<halvings); step /= 2 {
		if tried := wanted.times(share+step, share+step); f.slowEnough(tried) {
			command, share = tried, share+step
		}
	}
	return command, command != (Velocity{}) && f.judge(command) == noObjection
}

// slowEnough reports whether zones and people allow a command.
func (f *Filter) slowEnough(command Velocity) bool {
	if !f.keepsLimits(command) {
		return false
	}
	if !f.modes.guardsMovers {
		return true
	}
	e := f.motion.envelope(command)
	return f.outwaits(command, &e)
}

// search slows an aim along its arc. If that leaves less than some share of it,
// it also tries the turn and the travel apart.
func (f *Filter) search(aim Velocity, enough float64) Velocity {
	s := search{Filter: f, aim: aim}
	if enough <= 1 && (s.between(Velocity{}, aim) >= enough || aim.W == 0 && (aim.V == 0 || aim.VY == 0) || aim.speed() == 0) {
		return s.best
	}
	s.between(aim.times(0, 1), aim)
	if aim.W != 0 {
		// Beside a wall a long body can turn away only gently, and only as it drives.
		s.between(aim.times(1, 0), aim)
		s.between(aim.times(0.25, 0), aim.times(0.25, 1))
		s.between(Velocity{}, aim.times(1, 0))
		s.between(Velocity{}, aim.times(0, 1))
	}
	if aim.V != 0 && aim.VY != 0 {
		s.between(Velocity{}, Velocity{aim.V, 0, aim.W})
		s.between(Velocity{}, Velocity{0, aim.VY, aim.W})
	}
	return s.best
}

// between offers the safe command that is furthest along the line from one to another, and returns how far that is.
func (s *search) between(from, to Velocity) (share float64) {
	at := func(share float64) Velocity {
		return Velocity{from.V + share*(to.V-from.V), from.VY + share*(to.VY-from.VY), from.W + share*(to.W-from.W)}
	}
	if s.distance(to) >= s.distance(s.best) {
		return 0
	}
	if s.offer(to) {
		return 1
	}
	if !s.offer(from) {
		return 0
	}
	unsafe := 1.0
	for i := 0; i < halvings && s.distance(at(unsafe)) < s.distance(s.best); i++ {
		if middle := (share + unsafe) / 2; s.offer(at(middle)) {
			share = middle
		} else {
			unsafe = middle
		}
	}
	return share
}

// offer reports whether a command is safe, and keeps it if it is also the nearest yet.
func (s *search) offer(v Velocity) bool {
	safe := s.judge(v) == noObjection
	if safe && s.distance(v) < s.distance(s.best) {
		s.best = v
	}
	return safe
}

func (s *search) distance(v Velocity) float64 {
	ahead, aside, turn := (v.V-s.aim.V)/s.bounds.MaxSpeed, (v.VY-s.aim.VY)/s.bounds.MaxSpeed, (v.W-s.aim.W)/s.bounds.MaxTurnRate
	return ahead*ahead + aside*aside + turnWeight*turn*turn
}
