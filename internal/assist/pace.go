package assist

import (
	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
)

const (
	// worthwhile is the least multiple of the touch speed that is worth driving at. A robot that is only just
	// over it gains nothing, and is sent stops until it is surely under it if somebody could come any nearer.
	worthwhile = 1.15
	// headroom is the share of the touch speed that is left for a planner's small corrections of its course.
	headroom = 0.005
	// foresight is the seconds by which a base that is slow to prove its braking eases off early.
	foresight = 0.1
)

// paced returns as much of a command as zones and people allow, on its arc if it can be. It takes no heed of walls.
func (n *Nearest) paced(aim vehicle.Velocity) vehicle.Velocity {
	most := n.slowed(aim)
	if most == n.gentle(aim, 1) {
		most = n.eased(most)
	}
	if n.slowEnough(most) {
		return most
	}
	return furthest(vehicle.Velocity{}, most, n.slowEnough)
}

// slowed returns the most of a command's arc that zones and people allow, or else what keeps to the touch speed.
func (n *Nearest) slowed(aim vehicle.Velocity) vehicle.Velocity {
	if n.lasts(aim) {
		return aim
	}
	if brisk := n.gentle(aim, worthwhile); n.lasts(brisk) {
		return furthest(brisk, aim, n.lasts)
	}
	return n.gentle(aim, 1)
}

// gentle slows a command until each point of the body is within some multiple of the touch speed. It is a stop if nobody is guarded.
func (n *Nearest) gentle(command vehicle.Velocity, multiple float64) vehicle.Velocity {
	if !n.State.GuardsPeople || command.IsStop() {
		return vehicle.Velocity{}
	}
	noise := n.fastest(n.reported(vehicle.Speeds{}))
	share := min(1, max(0, multiple*(1-headroom)*n.State.Hazards.TouchSpeed-noise)/n.fastest(command.Speeds()))
	return command.Times(share, share)
}

// eased leads from one gentle command to another. The touch speed has room for more turn only once the base has surely
// lost some speed, and the other way round. Until then the axis that must fall does so, and the other rises as far as it may.
func (n *Nearest) eased(gentle vehicle.Velocity) vehicle.Velocity {
	bound := n.State.Measured.Max(n.State.Pending)
	kept, turn := bound, bound.Turn()
	if n.State.Bounds.SharedBraking { // then the measured turn is mostly noise
		turn = n.State.Pending.Turn()
	}
	kept[vehicle.TurnLeft], kept[vehicle.TurnRight] = turn, turn
	under := func(v vehicle.Velocity) bool {
		return n.fastest(bound.Max(n.reported(v.Speeds()))) <= n.State.Hazards.TouchSpeed
	}
	if from := gentle.Within(kept); !gentle.IsStop() && under(from) && !under(gentle) {
		return furthest(from, gentle, under)
	}
	return gentle
}

// reported returns what the monitor may make of a base that keeps some speeds. If its axes share their braking,
// commands do not bound its turn. A report must, which may be high by its noise and is taken to be low by as much.
func (n *Nearest) reported(speeds vehicle.Speeds) vehicle.Speeds {
	if b := n.State.Bounds; b.SharedBraking {
		speeds[vehicle.TurnLeft] = speeds.Turn() + 2*b.TurnNoise
	}
	return speeds
}

// lasts reports whether zones and people allow a command, and would a moment after the robot had got up to it.
// That matters if its axes share their braking: it is known to slow only when told to stop, so it must ease off early.
func (n *Nearest) lasts(command vehicle.Velocity) bool {
	b := n.State.Bounds
	if !b.SharedBraking {
		return n.slowEnough(command)
	}
	n.cruise, n.cruising = kinematics.Cruising(b, n.reported(command.Speeds()), b.Latency+foresight), *n.State
	n.cruising.Motion = &n.cruise
	return kernel.PermitSpeed(&n.cruising, &n.Scene.Scene, command).OK() && n.slowEnough(command)
}

// fastest returns the most, in m/s over the ground, that a point of the body moves at within some speeds.
func (n *Nearest) fastest(speeds vehicle.Speeds) float64 {
	return n.State.Bounds.SlipFactor() * speeds.AtLever(n.State.Bounds.Lever())
}

// slowEnough reports whether zones and people allow a command.
func (n *Nearest) slowEnough(command vehicle.Velocity) bool {
	return kernel.PermitSpeed(n.State, &n.Scene.Scene, command).OK()
}

// furthest returns the last command that passes a test, on the line from one that does to one that does not.
func furthest(from, to vehicle.Velocity, passes func(vehicle.Velocity) bool) vehicle.Velocity {
	for range halvings {
		if middle := partWay(from, to, 0.5); passes(middle) {
			from = middle
		} else {
			to = middle
		}
	}
	return from
}

func partWay(from, to vehicle.Velocity, share float64) vehicle.Velocity {
	return vehicle.Velocity{V: from.V + share*(to.V-from.V), VY: from.VY + share*(to.VY-from.VY), W: from.W + share*(to.W-from.W)}
}
