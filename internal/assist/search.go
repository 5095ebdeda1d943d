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
	mostEffort   = 3000
	turnWeight   = 0.5   // of a change in turn rate against one in speed, each as a share of its limit
	leastArc     = 0.125 // the share of a command down to which its arc is kept, whatever else is safe
	leastOwnTurn = 0.5   // the same, against steering further its way
)

// search keeps the safe command that is nearest to an aim.
type search struct {
	*Nearest
	aim, best   vehicle.Velocity
	speed, turn float64 // m/s and rad/s, the changes that count as much as each other
}

func (n *Nearest) searchFor(aim vehicle.Velocity) search {
	b := n.State.Bounds
	return search{Nearest: n, aim: aim, speed: b.MaxSpeed, turn: b.MaxTurnRate / math.Sqrt(turnWeight)}
}

// nearest returns a safe command near one that breaks a promise.
func (n *Nearest) nearest(wanted vehicle.Velocity, broken kernel.Promise) vehicle.Velocity {
	inTheWay := broken == kernel.Map || broken == kernel.Floor
	if n.mustBrake(inTheWay) {
		return vehicle.Velocity{}
	}
	// Zones and people ask only for less speed. A thing is best steered around early. But the rim of
	// the view recedes as the robot drives, so one that must slow down anyway need not swerve for it.
	tooFast := broken == kernel.People || broken == kernel.SpeedZones
	if tooFast || broken == kernel.Floor && n.cause.Culprit == scene.Unseen && !n.slowEnough(wanted) {
		if command := n.paced(wanted); !command.IsStop() && n.safe(command) {
			return command
		}
	}
	switch {
	case inTheWay:
		return n.turnFirst(wanted, n.alongside(wanted))
	case tooFast:
		return n.search(wanted, 1e-9)
	}
	return n.search(wanted, leastArc)
}

// mustBrake reports whether even a stop would be refused if it needed a proof. No command moves the robot less, so a search would be in vain.
func (n *Nearest) mustBrake(inTheWay bool) bool {
	// Those who overtake count against a stop, though not against driving on.
	if h := n.State.Hazards; (h == nil || !h.AllowOvertaking) && !n.slowEnough(vehicle.Velocity{}) {
		return true
	}
	stop := n.State.Motion.Envelope(vehicle.Speeds{})
	blocks := func(o kernel.Obstacles) bool {
		return n.Scene.Judge.Take(&stop, o.CourseError) && !n.Scene.Judge.Wins(o.Scene)
	}
	return inTheWay && (blocks(n.Scene.Sensed) || blocks(n.Scene.Mapped))
}

// alongside returns a safe command near one that leads into something.
func (n *Nearest) alongside(wanted vehicle.Velocity) vehicle.Velocity {
	if steered := n.steered(wanted); steered != wanted {
		// A planner that turns the right way knows more of the way ahead than a straight lane does.
		if s := n.searchFor(wanted); wanted.W*steered.W > 0 && s.between(vehicle.Velocity{}, wanted) >= leastOwnTurn {
			return s.best
		}
		if command := n.follow(n.slowed(steered)); !command.IsStop() {
			return command
		}
	}
	return n.search(wanted, leastArc)
}

// follow returns a safe command near one that steers. Its turn counts as much as its travel, however small it is.
func (n *Nearest) follow(steered vehicle.Velocity) vehicle.Velocity {
	s := n.searchFor(steered)
	s.speed, s.turn = max(steered.Speed(), s.speed/4), min(s.turn, max(math.Abs(steered.W), s.turn/4))
	creep := min(steered.Speed()/2, n.State.Bounds.MaxSpeed/5)
	if s.apart(); n.State.Bounds.Footprint != nil && steered.W != 0 && s.best.Speed() < creep {
		// To creep on would use up the room to step aside, if the base can, or to turn.
		sideways := vehicle.Velocity{VY: math.Copysign(steered.Speed()/2, steered.W)}.Within(n.State.Limits)
		for _, aside := range [...]vehicle.Velocity{sideways, steered.Times(0, 1)} {
			if t := n.searchFor(aside); t.between(vehicle.Velocity{}, aside) > 0 {
				return t.best
			}
		}
	}
	return s.best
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
	if s := n.searchFor(wanted); s.between(vehicle.Velocity{}, wanted.Times(0, 1)) > 0 || n.State.Measured.Ground() > 0 {
		return s.best
	}
	return command
}

// search slows an aim along its arc. If that leaves less than some share of it,
// it also tries the turn and the travel apart.
func (n *Nearest) search(aim vehicle.Velocity, enough float64) vehicle.Velocity {
	s := n.searchFor(aim)
	if s.between(vehicle.Velocity{}, aim) < enough && (aim.W != 0 || aim.V != 0 && aim.VY != 0) && aim.Speed() != 0 {
		s.apart()
	}
	return s.best
}

// apart tries the aim's turn and each axis of its travel apart.
func (s *search) apart() {
	aim := s.aim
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
}

// between offers the safe command that is furthest along the line from one to another, and returns how far that is.
func (s *search) between(from, to vehicle.Velocity) (share float64) {
	at := func(share float64) vehicle.Velocity { return partWay(from, to, share) }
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
	ahead, aside, turn := (v.V-s.aim.V)/s.speed, (v.VY-s.aim.VY)/s.speed, (v.W-s.aim.W)/s.turn
	return ahead*ahead + aside*aside + turn*turn
}
