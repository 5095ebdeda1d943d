package drive

import (
	"cmp"
	"math"

	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// ground is how far the errand has come for good. A robot that follows an agent closely may get a refuge
// further, but is driven a long way back if the agent turns. So it does that until it has paid for it. Then,
// for a time that doubles with each loss, it is wary: it gives up no refuge before it is sure of a later one.
// An agent that is seen to turn back with room to go on makes it wary before it has paid.
type ground struct {
	refuge geom.Point // the furthest along that the robot has been sure of
	course geom.Point // the errand's, then

	spell, waryUntil float64 // s
	// To wait until an agent has gone far is best if it turns when it is followed, and to follow is
	// best if it turns at the end of its way. So a wary robot does each in turn.
	bides bool
	// warnedUntil is when, in seconds, it stops waiting for each agent to go far, since one has turned back.
	warned      bool
	warnedUntil float64
}

func (g *ground) lose(time float64) {
	const first, longest = 120.0, 960.0 // s
	if time > g.waryUntil+g.spell {
		g.spell = 0
	}
	g.spell = min(max(first, 2*g.spell), longest)
	g.waryUntil = time + g.spell
}

func (g *ground) isWarned(time float64) bool { return g.warned && time < g.warnedUntil }

func (g *ground) wary(time float64) bool {
	return g.spell > 0 && time < g.waryUntil || g.isWarned(time)
}

// watchTurns notes an agent that turns back short of its region's end. One that always
// does so may never go far, so between two warnings the robot follows for a while.
func (d *Driver) watchTurns(time float64) {
	const room, warning, pause = 3.0, 600.0, 120.0 // m, s and s
	g := &d.ground
	for i, a := range d.game.Agents {
		at, velocity := d.guard.World.Heading(i)
		speed := velocity.Length()
		if !(speed > briskShare*a.MaxSpeed) {
			continue
		}
		before, now := d.courses[i], velocity.Scale(1/speed)
		if now.Dot(before) < -0.5 && a.Region.Holds(at.Add(before.Scale(room)), 0) && !g.isWarned(time-pause) {
			g.warned, g.warnedUntil = true, time+warning
			d.cause = cmp.Or(d.cause, guard.Cause{Kind: guard.Agent, Rule: d.game.AgentRule(i)}) // to wait for, if it has not fled yet
		}
		d.courses[i] = now
	}
}

// holdGround notes the refuge of the proof that is kept.
func (d *Driver) holdGround(r *Request) {
	g, at, course := &d.ground, r.Pose.At, d.errand.course
	route := d.Pledge.Route()
	if route != guard.Stay {
		at = d.refuge(route)
	}
	if route == guard.Stay || d.Pledge.Fleeing() || course.Dot(g.course) < 0.5 || at.Sub(g.refuge).Dot(course) > 0 || !g.wary(r.Time) {
		g.refuge, g.course = at, course
	}
}

// overreaches reports whether a wary robot would, by a proof, fall back to before its ground.
func (d *Driver) overreaches(r *Request, proof *guard.Proof) bool {
	return d.ground.wary(r.Time) && proof.Route != guard.Stay && d.refuge(proof.Route).Sub(d.ground.refuge).Dot(d.errand.course) < -apart
}

// losesGround reports whether an agent that comes on is about to cut the robot off from the refuge that
// is furthest along its course. To make for that refuge now keeps the ground that the errand has gained.
func (d *Driver) losesGround(r *Request, o *guard.Outcome, next *guard.Proof, found bool) (guard.Cause, bool) {
	route := d.Pledge.Route()
	if !d.Pledge.Due(r.Time) || found && (next.Route == guard.Stay || d.ahead(r, next.Route) > d.ahead(r, route)-apart) {
		return guard.Cause{}, false
	}
	failed := d.prove(r, o, route, leastSeconds)
	if failed.Slack >= leastSeconds || math.IsInf(failed.Slack, -1) && !d.Pledge.Proof().Rolls() {
		return guard.Cause{}, false // it has time, or lacks only room
	}
	isAgent, comes := d.threatens(failed.Cause, d.refuge(route))
	// An agent that has only just turned round does not seem to come yet.
	return failed.Cause, comes || isAgent && o.Command.IsStop() && failed.Slack < 0 && d.ground.wary(r.Time)
}

// bidesItsTime reports whether a wary robot had better stay in its refuge: an
// agent is drawing off, and is not yet far enough for the robot to reach the next.
func (d *Driver) bidesItsTime(r *Request) bool {
	if !d.ground.wary(r.Time) || !d.ground.bides && !d.ground.isWarned(r.Time) || d.Pledge.Route() != guard.Stay {
		return false
	}
	const farSeconds = 14 // an agent that is further off than this is not waited for
	leaves := false
	for i, a := range d.game.Agents {
		at, velocity := d.guard.World.Heading(i)
		way := at.Sub(r.Pose.At)
		leaves = leaves || way.Length() < a.MaxSpeed*farSeconds && way.Dot(d.errand.course) > 0 && velocity.Dot(way) > briskShare*a.MaxSpeed*way.Length()
	}
	if !leaves {
		return false
	}
	set := d.guard.Set
	d.places = d.game.Around(d.places[:0], d.errand.onward(r), 1)
	for _, place := range d.places {
		for route, end := set.From(place); route < end; route++ {
			if (set.Stays(route) || d.ahead(r, route) > apart) && d.guard.Wins(route) {
				return false
			}
		}
	}
	return true
}

// comes reports whether some agent is heading for a point, and may soon be there.
func (d *Driver) comes(to geom.Point) bool {
	for i := range d.game.Agents {
		if d.closesIn(i, to) {
			return true
		}
	}
	return false
}

func (d *Driver) closesIn(agent int, to geom.Point) bool {
	at, velocity := d.guard.World.Heading(agent)
	way, speed := to.Sub(at), d.game.Agents[agent].MaxSpeed
	return way.Length() < speed*waitSeconds && velocity.Dot(way) > briskShare*speed*way.Length()
}

// threatens reports whether a cause is an agent, and if so whether that is heading for a point and may soon be there.
func (d *Driver) threatens(cause guard.Cause, point geom.Point) (isAgent, comes bool) {
	for i := range d.game.Agents {
		if cause.Kind == guard.Agent && cause.Rule == d.game.AgentRule(i) {
			return true, d.closesIn(i, point)
		}
	}
	return false, false
}
