package guard

import (
	"math"

	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Pledge is the way out that the robot is committed to. It sees every command that is sent,
// and knows whether they have all been those that its proof is for.
type Pledge struct {
	guard *Guard
	proof Proof
	kept  bool // there is a proof, or an attempt at one
	holds bool
	rests bool // the robot has been sent only stops since, so the proof's rest still holds it

	fleeing  bool
	follower manoeuvre.Follower
	route    int // the follower runs to this route's place
	// The run in hand, once that is a move of the game.
	begun manoeuvre.Start
	order manoeuvre.Order

	// Of the decision in hand:
	expected vehicle.Velocity
	expects  bool

	sent    float64 // s, when the last command was
	reached float64 // m/s, as the profile has it
}

// NewPledge returns a pledge with no proof.
func NewPledge(g *Guard) Pledge { return Pledge{guard: g, sent: math.Inf(-1)} }

// Holds reports whether the robot is known to be in the winning set, or on its way there in time.
func (p *Pledge) Holds() bool { return p.holds }

// Fleeing reports whether the way out is being taken.
func (p *Pledge) Fleeing() bool { return p.fleeing }

// Proof returns the last that was kept, or nil.
func (p *Pledge) Proof() *Proof {
	if !p.kept {
		return nil
	}
	return &p.proof
}

// Route returns the route whose place the robot runs to, or would, or Stay.
func (p *Pledge) Route() int {
	switch {
	case p.fleeing:
		return p.route
	case p.kept:
		return p.proof.Route
	}
	return Stay
}

// Drop gives up the proof and the way out.
func (p *Pledge) Drop() { p.kept, p.holds, p.fleeing = false, false, false }

// Recheck holds the way out against a floor that has changed. If that spoils it, it is given up.
func (p *Pledge) Recheck() {
	g, route := p.guard, p.Route()
	if route == Stay {
		return
	}
	start, order := p.proof.start, p.proof.Order
	if p.fleeing && route != p.proof.Route {
		start, order = p.begun, p.order
	}
	if leg := g.game.Profile.Plan(&start, order.Target, order.Cruise); g.spoiled != nil && g.spoiled[route] || !g.game.Permitted(&g.floor, &start, &leg) {
		p.Drop()
	}
}

// Outcome is the guard's, for a command that follows those that were sent.
func (p *Pledge) Outcome(r *Robot, command vehicle.Velocity, further float64) Outcome {
	return p.guard.Outcome(r, command, p.guard.game.Profile.Reached(p.reached, r.Time-p.sent, command), further)
}

// Narrow makes an outcome's stop that of the last proof, if the robot is still bound to be there
// and the command moves it no further. The pose's noise then cannot put it out of the set.
func (p *Pledge) Narrow(r *Robot, o *Outcome) bool {
	const rounding = 0.01 // m
	rest := &p.proof.rest
	if !p.kept || !p.rests || o.length > 0 && !o.Command.IsStop() || rest.Distance(r.Pose.At) > rest.Radius+p.guard.game.Profile.PositionError+rounding {
		return false
	}
	o.Stop.Area, o.Threat = *rest, p.guard.threat(rest)
	return true
}

// Keep commits the robot to a proof of the decision in hand, and so to its command.
func (p *Pledge) Keep(proof *Proof) {
	p.proof, p.kept, p.holds, p.rests, p.fleeing = *proof, true, proof.holds, true, false
	p.expected, p.expects = proof.command, true
}

// Due reports whether the proof that is kept is for a takeover that begins at this time, in seconds.
func (p *Pledge) Due(time float64) bool {
	return p.holds && !p.fleeing && p.proof.Route != Stay && p.proof.time == p.sent && time-p.sent <= p.guard.game.Profile.Period+1e-6
}

// Flee begins to take the way out that is kept.
func (p *Pledge) Flee(time float64) {
	p.holds = p.Due(time) || p.holds && p.proof.time == time
	p.fleeing, p.route = true, p.proof.Route
	p.follower = p.guard.game.Profile.Follow(&p.proof.start, p.proof.Order, p.proof.time)
}

// Command returns the next command of the way out, and whether it goes on. If not, the robot has arrived.
func (p *Pledge) Command(r *Robot) (vehicle.Velocity, bool) {
	set, stop := p.guard.Set, r.Motion.Envelope(vehicle.Speeds{})
	if r.Time-p.sent > set.Game.Profile.Period+1e-6 || !set.Game.Profile.Tolerates(r.Excess) {
		p.holds = false
	}
	for range set.Routes { // a set that was never verified may have a loop
		command, over := p.follower.Command(r.Time, r.Pose, &stop)
		if !over && set.Routes[p.route].Number == traffic.Homeward {
			// Such a route takes no heed of agents, so it may be followed only while no stop leads into danger.
			if threat := p.Outcome(r, command, 0).Threat.Kind; threat != None && threat != Home {
				p.Drop()
				return vehicle.Velocity{}, false
			}
		}
		if !over {
			p.expected, p.expects, p.rests = command, true, false
			return command, true
		}
		to, then := set.Targets(p.route)
		leg, found := set.Game.Move(set.Routes[p.route].Place, to, then)
		if !found {
			break
		}
		p.begun, p.order, p.route = set.Game.StartAt(set.Routes[p.route].Place), leg.Order, set.Routes[p.route].Next
		p.follower.Next(leg.Order)
	}
	rest := set.Game.Rest(set.Routes[p.route].Place)
	p.fleeing, p.rests, p.proof.Route, p.proof.rest = false, true, Stay, manoeuvre.Area{At: rest.At, Radius: rest.Radius}
	return vehicle.Velocity{}, false
}

// Cut lowers the way out's command to a share, as the kernel allows no more. That ends the proof.
func (p *Pledge) Cut(share float64) vehicle.Velocity {
	p.follower.Held(share)
	p.expected, p.holds = p.expected.Times(share, share), false
	return p.expected
}

// Admit is the last gate. It returns a command if that is the one that was proved, or that the way out asks for, and else a stop.
func (p *Pledge) Admit(command vehicle.Velocity) vehicle.Velocity {
	if p.expects && command == p.expected {
		return command
	}
	return vehicle.Velocity{}
}

// Sent notes the command that the base was sent at a time in seconds. A stop's time may be NaN.
func (p *Pledge) Sent(time float64, command vehicle.Velocity) {
	if !p.expects || command != p.expected {
		p.rests = p.rests && command.IsStop()
		p.holds = p.holds && p.rests && !p.fleeing && p.proof.Slack > math.MaxFloat64
		p.follower.Held(0)
	}
	if !vehicle.Finite(time, command.V) {
		time, command = math.Inf(-1), vehicle.Velocity{}
	}
	before := p.reached
	if p.reached = 0; command.V > 0 {
		p.reached = p.guard.game.Profile.Reached(before, max(0, time-p.sent), command)
	}
	p.sent, p.expects = time, false
}
