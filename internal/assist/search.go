package assist

import (
	"math"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/scene"
	"github.com/gridshield/gridshield/internal/vehicle"
)

const (
	halvings = 6 // of the search for the highest safe share
	// mostEffort is how many moves of the game a search has judged before it makes do with the best so far. Only a
	// footprint that spins fast needs that many, and as it slows it needs fewer.
	mostEffort   = 5000
	turnWeight   = 0.5   // of a change in turn rate against one in speed, each as a share of its limit
	leastArc     = 0.125 // the share of a command down to which its arc is kept, whatever else is safe
	leastOwnTurn = 0.25  // the same, against steering further its way
)

// search keeps the safe command that is nearest to an aim.
type search struct {
	*Nearest
	aim, best vehicle.Velocity
}

// nearest returns a safe command near one that breaks a promise.
func (n *Nearest) nearest(wanted vehicle.Velocity, broken kernel.Promise) vehicle.Velocity {
	switch broken {
	case kernel.Map, kernel.Floor:
		// A thing is best steered around early. But the rim of the view recedes as the robot
		// drives, so one that must slow down anyway need not swerve for it.
		if broken == kernel.Floor && n.cause.Culprit == scene.Unseen && !n.slowEnough(wanted) {
			if command, safe := n.slowed(wanted); safe {
				return command
			}
		}
		return n.turnFirst(wanted, n.alongside(wanted))
	case kernel.People, kernel.SpeedZones: // these ask only for less speed
		if command, safe := n.slowed(wanted); safe {
			return command
		}
		return n.search(wanted, 1e-9)
	}
	return n.search(wanted, leastArc)
}

// alongside returns a safe command near one that leads into something.
func (n *Nearest) alongside(wanted vehicle.Velocity) vehicle.Velocity {
	if steered := n.steered(wanted); steered != wanted {
		// A planner that turns the right way knows more of the way ahead than a straight lane does.
		if s := (search{Nearest: n, aim: wanted}); wanted.W*steered.W > 0 && s.between(vehicle.Velocity{}, wanted) >= leastOwnTurn {
			return s.best
		}
		if command := n.search(steered, math.Inf(1)); !command.IsStop() {
			return command
		}
	}
	return n.search(wanted, leastArc)
}

// turnFirst keeps a footprint from creeping straight on at a wall that its planner turns
// away from, which would use up the room for that turn. It comes to rest and turns instead.
func (n *Nearest) turnFirst(wanted, command vehicle.Velocity) vehicle.Velocity {
	if n.State.Bounds.Footprint == nil || wanted.W == 0 || command.W != 0 || command.V == 0 || command.Speed() > wanted.Speed()/2 {
		return command
	}
	if angle, _ := n.freeCourse(wanted); angle*wanted.W <= 0 {
		return command
	}
	if s := (search{Nearest: n, aim: wanted}); s.between(vehicle.Velocity{}, wanted.Times(0, 1)) > 0 || n.State.Measured.Ground() > 0 {
		return s.best
	}
	return command
}

// slowed returns the most of a command, on its arc, that is slow enough for zones and
// people, and whether that moves and is safe. It looks for walls only that once.
func (n *Nearest) slowed(wanted vehicle.Velocity) (command vehicle.Velocity, safe bool) {
	share := 0.0
	for step := 0.5; step >= 1.0/(1<<halvings); step /= 2 {
		if tried := wanted.Times(share+step, share+step); n.slowEnough(tried) {
			command, share = tried, share+step
		}
	}
	return command, !command.IsStop() && n.safe(command)
}

// slowEnough reports whether zones and people allow a command.
func (n *Nearest) slowEnough(command vehicle.Velocity) bool {
	verdict := kernel.PermitSpeed(n.State, &n.Scene.Scene, command)
	n.effort += n.Scene.Judge.Held()
	return verdict.OK()
}

// search slows an aim along its arc. If that leaves less than some share of it,
// it also tries the turn and the travel apart.
func (n *Nearest) search(aim vehicle.Velocity, enough float64) vehicle.Velocity {
	s := search{Nearest: n, aim: aim}
	if enough <= 1 && (s.between(vehicle.Velocity{}, aim) >= enough || aim.W == 0 && (aim.V == 0 || aim.VY == 0) || aim.Speed() == 0) {
		return s.best
	}
	s.between(aim.Times(0, 1), aim)
	if aim.W != 0 {
		// Beside a wall a long body can turn away only gently, and only as it drives.
		s.between(aim.Times(1, 0), aim)
		s.between(aim.Times(0.25, 0), aim.Times(0.25, 1))
		s.between(vehicle.Velocity{}, aim.Times(1, 0))
		s.between(vehicle.Velocity{}, aim.Times(0, 1))
	}
	if aim.V != 0 && aim.VY != 0 {
		s.between(vehicle.Velocity{}, vehicle.Velocity{V: aim.V, W: aim.W})
		s.between(vehicle.Velocity{}, vehicle.Velocity{VY: aim.VY, W: aim.W})
	}
	return s.best
}

// between offers the safe command that is furthest along the line from one to another, and returns how far that is.
func (s *search) between(from, to vehicle.Velocity) (share float64) {
	at := func(share float64) vehicle.Velocity {
		return vehicle.Velocity{V: from.V + share*(to.V-from.V), VY: from.VY + share*(to.VY-from.VY), W: from.W + share*(to.W-from.W)}
	}
	if s.distance(to) >= s.distance(s.best) || s.enough() {
		return 0
	}
	if s.offer(to) {
		return 1
	}
	if !s.offer(from) {
		return 0
	}
	unsafe := 1.0
	for i := 0; i < halvings && !s.enough() && s.distance(at(unsafe)) < s.distance(s.best); i++ {
		if middle := (share + unsafe) / 2; s.offer(at(middle)) {
			share = middle
		} else {
			unsafe = middle
		}
	}
	return share
}

// enough reports whether the search has taken its time, and has something to show.
func (s *search) enough() bool {
	return s.effort > mostEffort && !s.best.IsStop() || s.effort > 2*mostEffort
}

// offer reports whether a command is safe, and keeps it if it is also the nearest yet.
func (s *search) offer(v vehicle.Velocity) bool {
	safe := s.safe(v)
	if safe && s.distance(v) < s.distance(s.best) {
		s.best = v
	}
	return safe
}

func (s *search) distance(v vehicle.Velocity) float64 {
	ahead, aside, turn := (v.V-s.aim.V)/s.State.Bounds.MaxSpeed, (v.VY-s.aim.VY)/s.State.Bounds.MaxSpeed, (v.W-s.aim.W)/s.State.Bounds.MaxTurnRate
	return ahead*ahead + aside*aside + turnWeight*turn*turn
}
