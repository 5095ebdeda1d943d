package drive

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// wary reports whether the robot holds its ground. To follow an agent closely, it must give up the refuges that it
// passes, and is driven a long way back if the agent turns. A wary robot gives up no refuge before it is sure of a later one.
func (d *Driver) wary(time float64) bool {
	atHand := d.ground() > -2*apart
	return slices.ContainsFunc(d.habits, func(h habit) bool { return h.mayTurn(time, atHand) })
}

func (d *Driver) watchAgents(r *Request) {
	for i, a := range d.game.Agents {
		if at, velocity := d.guard.World.Heading(i); velocity.Length() > briskShare*a.MaxSpeed {
			d.habits[i].note(a, r.Time, at, r.Pose.At)
		}
	}
}

// ground returns how many metres ahead of the robot the refuge of the proof that is kept lies.
func (d *Driver) ground() float64 {
	if route := d.Pledge.Route(); route != guard.Stay {
		return d.ahead(route)
	}
	return 0
}

// noteRetreat learns from a takeover that leads a long way back.
func (d *Driver) noteRetreat(r *Request, cause guard.Cause) {
	const far = 10.0 // m
	if i := d.agentOf(cause); i >= 0 && d.retreats && d.refuge(d.Pledge.Route()).Sub(r.Pose.At).Length() > far {
		d.habits[i].chased = forgiving
	}
}

// fallsBack reports whether a proof's refuge lies behind that of the proof that is kept.
func (d *Driver) fallsBack(proof *guard.Proof) bool {
	return proof.Route != guard.Stay && d.ahead(proof.Route) < d.ground()-apart
}

// overreaches reports whether a wary robot would, by the proof that was just found, give up a refuge or pass one that it cannot have yet.
func (d *Driver) overreaches(r *Request, proof *guard.Proof) bool {
	if proof.Route == guard.Stay || !d.wary(r.Time) {
		return false
	}
	held := d.ahead(proof.Route)
	return d.fallsBack(proof) || slices.ContainsFunc(d.offers, func(o offer) bool { return o.late && o.rank > -apart/2 && o.rank < apart/8 && o.rank > held+apart })
}

// losesGround reports whether an agent that comes on is about to cut the robot off from the refuge that
// is furthest along its course. To make for that refuge now keeps the ground that the errand has gained.
func (d *Driver) losesGround(r *Request, o *guard.Outcome, next *guard.Proof, found bool, spare float64) (guard.Cause, bool) {
	route := d.Pledge.Route()
	if !d.Pledge.Due(r.Time) || found && !d.fallsBack(next) {
		return guard.Cause{}, false
	}
	if spare = max(spare, leastSeconds); d.ground() > 0 {
		spare = leastSeconds
	}
	failed := d.prove(r, o, route, spare)
	passes := d.Pledge.Proof().Rolls() || found && math.Abs(d.ground()) < apart/2
	if failed.Slack >= spare || math.IsInf(failed.Slack, -1) && !passes {
		return guard.Cause{}, false // it has time, or lacks only room, which it may have again further on
	}
	agent := d.agentOf(failed.Cause)
	// An agent that has only just turned round does not seem to come yet.
	return failed.Cause, agent >= 0 && (d.closesIn(agent, d.refuge(route), math.Inf(1)) || o.Command.IsStop() && failed.Slack < 0 && d.wary(r.Time))
}

// awaited returns the agent for which the robot had better stay in its refuge. Either that has still to pass after a
// takeover, or it prowls, and is not so far off that the robot is sure of the next refuge.
// The planner may not be going that far, so the second wait has a limit.
func (d *Driver) awaited(r *Request) (guard.Cause, bool) {
	if d.Pledge.Route() != guard.Stay || d.waiting {
		return d.cause, d.Pledge.Route() == guard.Stay
	}
	for i, a := range d.game.Agents {
		h := &d.habits[i]
		near := h.mark.Sub(r.Pose.At).Length() < a.MaxSpeed*bideSeconds
		if h.prowls(r.Time) && near && r.Time-d.outside < 2*bideSeconds && !d.sureOfNext(r) {
			return guard.Cause{Kind: guard.Agent, Rule: d.game.AgentRule(i)}, true
		}
	}
	return guard.Cause{}, false
}

// sureOfNext reports whether a robot that sets out now will have a way out all
// along the next few metres, and at their end one to a refuge further ahead.
func (d *Driver) sureOfNext(r *Request) bool {
	profile, start := d.game.Profile, manoeuvre.Start{Area: manoeuvre.Area{At: r.Pose.At}, Facing: true}
	// The robot rolls on through the last point, which saves what it loses in starting.
	if !d.winsNear(d.errand.onward(r, rejoinLead), apart, rejoinLead/profile.TopSpeed()) {
		return false
	}
	for metres := rejoinLead / 4; metres < rejoinLead; metres += rejoinLead / 4 {
		// It may have to stop there, and turn about.
		leg := profile.Plan(&start, d.errand.onward(r, metres), profile.TopSpeed())
		if leg.Then(r.Pose.At); !d.winsNear(leg.Target, -apart, leg.Seconds) {
			return false
		}
	}
	return true
}

// winsNear reports whether a place near a point is a refuge, or has some seconds to spare on a route that ends at least some metres ahead.
func (d *Driver) winsNear(at geom.Point, metres, seconds float64) bool {
	set := d.guard.Set
	d.places = d.game.Around(d.places[:0], at, 1)
	for _, place := range d.places {
		for route, end := set.From(place); route < end; route++ {
			if (set.Stays(route) || d.ahead(route) > metres) && d.guard.Wins(route, seconds) {
				return true
			}
		}
	}
	return len(d.places) == 0 // the robot faces a wall, and cannot tell
}

// comes reports whether some agent is heading for a point, and may soon be there.
func (d *Driver) comes(to geom.Point) bool {
	for i := range d.game.Agents {
		if d.closesIn(i, to, waitSeconds) {
			return true
		}
	}
	return false
}

// closesIn reports whether an agent is heading for a point, and is within some seconds of it.
func (d *Driver) closesIn(agent int, to geom.Point, seconds float64) bool {
	at, velocity := d.guard.World.Heading(agent)
	way, speed := to.Sub(at), d.game.Agents[agent].MaxSpeed
	return way.Length() < speed*seconds && velocity.Dot(way) > briskShare*speed*way.Length()
}

// agentOf returns the agent that is a cause, or -1.
func (d *Driver) agentOf(cause guard.Cause) int {
	for i := range d.game.Agents {
		if cause.Kind == guard.Agent && cause.Rule == d.game.AgentRule(i) {
			return i
		}
	}
	return -1
}
