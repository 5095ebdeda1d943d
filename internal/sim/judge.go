package sim

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// Tally counts what happened to a robot, or to many.
type Tally struct {
	trace.Summary
	HitHazard    bool    // whether it touched a person, box or robot while it moved
	MovingSteps  int     // periods in which it drove or turned
	RestingSteps int     // periods that ended with something touching it at rest, which is allowed
	MapGap       float64 // m, the least seen between the body and a wall or keepout zone
	HazardGap    float64 // m, the least seen between the moving body and a hazard
	Reasons      map[controller.Reason]int
	FirstContact string // empty if there was none
}

func newTally() Tally {
	return Tally{MapGap: math.Inf(1), HazardGap: math.Inf(1), Reasons: map[controller.Reason]int{}}
}

func (t *Tally) count(d controller.Decision) {
	if d.Verdict != "" && d.Verdict != controller.VerdictPass {
		t.Interventions++
		t.Reasons[d.Reason]++
	}
}

// Add counts another run in.
func (t *Tally) Add(u Tally) {
	if t.Reasons == nil {
		*t = newTally()
	}
	t.Steps += u.Steps
	t.Violations += u.Violations
	t.Goals += u.Goals
	t.Interventions += u.Interventions
	t.Seconds += u.Seconds
	t.Metres += u.Metres
	t.HitHazard = t.HitHazard || u.HitHazard
	t.MovingSteps += u.MovingSteps
	t.RestingSteps += u.RestingSteps
	t.MapGap, t.HazardGap = min(t.MapGap, u.MapGap), min(t.HazardGap, u.HazardGap)
	for reason, n := range u.Reasons {
		t.Reasons[reason] += n
	}
	if t.FirstContact == "" {
		t.FirstContact = u.FirstContact
	}
}

const (
	// lookAround is how far in metres the judge measures the gap to the map.
	lookAround = 0.2
	// contactSpell is the time in seconds within which two touches are one contact.
	contactSpell = 1.0
)

// judgeMap counts a contact with a wall or keepout zone at any instant of a
// motion, and reports whether it was with a wall.
func (r *Robot) judgeMap(motion arc) (hitWall bool) {
	w := r.world
	travel := motion.travel(w.body)
	if r.slack -= travel; r.slack > grazing {
		return false
	}
	r.slack = lookAround
	for _, l := range w.floor.layers {
		gap := func(s float64) float64 { return l.gap(w.body, motion.at(s), lookAround) }
		end := gap(1)
		r.slack, r.Tally.MapGap = min(r.slack, end), min(r.Tally.MapGap, end)
		if end > travel+grazing || !sweep(gap, travel, 0, gap(0), 1, end) {
			continue
		}
		if l == w.floor.walls {
			r.touch("a wall")
			return true
		}
		r.touch("a keepout zone")
	}
	return false
}

// judgeDiscs counts a contact with a person, box or robot at any instant of a
// motion, which lasts for the given seconds. It reports whether it was with a box.
func (r *Robot) judgeDiscs(motion arc, seconds float64) (hitBox bool) {
	shape := r.world.body
	for _, d := range r.world.discs {
		shift := d.velocity.times(seconds)
		rate := motion.travel(shape) + shift.length()
		if d == r.disc || d.at.distance(position(r.pose))-d.radius-shape.reach > max(rate, r.Tally.HazardGap) {
			continue
		}
		gap := func(s float64) float64 { return shape.distance(motion.at(s), d.at.plus(shift.times(s))) - d.radius }
		end := gap(1)
		r.Tally.HazardGap = min(r.Tally.HazardGap, max(end, 0))
		if sweep(gap, rate, 0, gap(0), 1, end) {
			r.Tally.HitHazard = true
			r.touch("a " + string(d.kind))
			hitBox = hitBox || d.kind == trace.Box
		}
	}
	return hitBox
}

func (r *Robot) touch(what string) {
	now := r.world.now
	if now-r.lastContact > contactSpell {
		r.Tally.Violations++
	}
	r.lastContact, r.touched = now, true
	if r.Tally.FirstContact == "" {
		r.Tally.FirstContact = fmt.Sprintf("seed %d, t=%.3f s: touched %s at %.3f with velocity %.3f (%v)",
			r.world.seed, now, what, r.pose, r.wheels, r.Base)
	}
}

// endPeriod brings the tally up to date.
func (r *Robot) endPeriod() {
	r.Tally.Steps++
	r.Tally.Seconds = r.world.now
	if r.moved {
		r.Tally.MovingSteps++
	} else if d, ok := r.nearestDisc(); ok && r.world.body.distance(r.pose, d.at) <= d.radius {
		r.Tally.RestingSteps++
	}
}
