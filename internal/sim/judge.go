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
	HitHazard    bool    // whether it broke the promise about people, boxes and other robots
	TouchSpeed   float64 // m/s, the fastest that a point of it moved while it touched one of them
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
	t.TouchSpeed = max(t.TouchSpeed, u.TouchSpeed)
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

// Contact is a moment at which a moving robot touches something.
type Contact struct {
	What     string              // wall, keepout zone, or a trace.Kind
	Velocity controller.Velocity // the robot's true one
	Speed    float64             // m/s of the touched point; at a wall or a zone, at most this
}

const (
	// lookAround is how far in metres the judge measures the gap to the map.
	lookAround = 0.2
	// contactSpell is the time in seconds within which two touches are one contact.
	contactSpell = 1.0
	// settling is the time in seconds after which somebody who has stopped in view is a thing that stands still.
	settling = 2.0
	// approach is the time in seconds for which somebody counts as having come from where they were.
	approach = 1.5
)

// judgeMap counts a contact with a wall or keepout zone at any instant of a
// motion, and reports whether it was with a wall.
func (r *Robot) judgeMap(motion arc, dt float64) (hitWall bool) {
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
			r.touch("wall", motion, dt, travel)
			return true
		}
		r.touch("keepout zone", motion, dt, travel)
	}
	return false
}

// judgeDiscs looks for a contact with a person, box or robot at any instant of a
// motion, which lasts for the given seconds. It counts one with a thing that stands
// still, or at over the touch speed, and reports whether it was with a box.
func (r *Robot) judgeDiscs(motion arc, seconds float64) (hitBox bool) {
	shape := r.world.body
	for _, d := range r.world.discs {
		shift := d.velocity.times(seconds)
		rate := motion.travel(shape) + shift.length()
		if d == r.disc || d.at.distance(position(r.pose))-d.radius-shape.reach > max(rate, r.Tally.HazardGap) {
			continue
		}
		gap := func(s float64) float64 { return shape.distance(motion.at(s), d.at.plus(shift.times(s))) - d.radius }
		start, end := gap(0), gap(1)
		r.Tally.HazardGap = min(r.Tally.HazardGap, max(end, 0))
		if !sweep(gap, rate, 0, start, 1, end) || r.world.excused(d) {
			continue
		}
		travel := shape.pointTravel(motion.shift, motion.turn, d.at.minus(position(r.pose)).unturned(direction(r.pose.Yaw)))
		r.Tally.TouchSpeed = max(r.Tally.TouchSpeed, travel/seconds)
		if travel/seconds > r.mayTouchAt(d, start > grazing)+instant && r.touch(string(d.kind), motion, seconds, travel) {
			r.Tally.HitHazard = true
		}
		hitBox = hitBox || d.kind == trace.Box
	}
	return hitBox
}

// mayTouchAt is the speed in m/s up to which the promise allows a contact, which may be a fresh one.
func (r *Robot) mayTouchAt(d *disc, fresh bool) float64 {
	if r.world.hazards == nil || !d.hasMoved || fresh && d.restingFor > settling && d.blindUntil == 0 {
		return 0
	}
	return r.world.hazards.TouchSpeed
}

// noteBlindSpots marks those who move where the first robot does not look.
func (w *World) noteBlindSpots() {
	if len(w.scanners) == 0 {
		return
	}
	r := w.robots[0]
	if r.Sensor.Field >= 2*math.Pi && r.Sensor.Dead == nil {
		return
	}
	heading := direction(r.pose.Yaw)
	w.eachPerson(func(d *disc) {
		if !r.Sensor.covers(d.at.minus(position(r.pose)).unturned(heading)) {
			d.unseenUntil = w.now + approach
		}
		// Somebody who stood there until the robot's turn uncovered them, and then sets off, comes from there too.
		if d.hasMoved || d.velocity != (vec{}) {
			d.blindUntil = d.unseenUntil
		}
	})
}

// excused reports whether the promise leaves somebody out who has come from where no sensor looks.
// With allow_overtaking it does so only while the robot drives forwards, and they have not got past its centre.
func (w *World) excused(d *disc) bool {
	if w.hazards == nil || w.now >= d.blindUntil {
		return false
	}
	r := w.robots[0]
	return w.hazards.InViewOnly || w.hazards.AllowOvertaking && r.wheels.V > 0 && d.at.minus(position(r.pose)).dot(direction(r.pose.Yaw)) < d.radius
}

// touch counts a contact, unless the world allows it. The touched point travels some metres during the motion.
func (r *Robot) touch(what string, motion arc, seconds, travel float64) (counted bool) {
	now := r.world.now
	velocity := controller.Velocity{V: motion.shift.x / seconds, VY: motion.shift.y / seconds, W: motion.turn / seconds}
	if allow := r.world.Allow; allow != nil && allow(Contact{what, velocity, travel / seconds}) {
		return false
	}
	if now-r.lastContact > contactSpell {
		r.Tally.Violations++
	}
	r.lastContact, r.touched = now, true
	if r.Tally.FirstContact == "" {
		r.Tally.FirstContact = fmt.Sprintf("seed %d, t=%.3f s: touched a %s at %.3f m/s, at %.3f with velocity %.3f (%v)",
			r.world.seed, now, what, travel/seconds, r.pose, velocity, r.Base)
	}
	return true
}

// cause returns the place that made the guard change the last command, if it can tell.
func (r *Robot) cause() *trace.Cause {
	if guard, tells := r.Guard.(interface {
		Cause() (controller.Cause, bool)
	}); tells {
		if c, ok := guard.Cause(); ok {
			return &trace.Cause{X: c.X, Y: c.Y, What: c.What, Source: c.Source}
		}
	}
	return nil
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

// FalseAlarm returns a reason that says that the robot broke its bounds, if one was given.
func (t *Tally) FalseAlarm() controller.Reason {
	for _, reason := range []controller.Reason{
		controller.ReasonOutside, controller.ReasonBadInput, controller.ReasonClock, controller.ReasonLate, controller.ReasonPoseJump,
		controller.ReasonOverspeed, controller.ReasonNotObeying, controller.ReasonMisreported, controller.ReasonSensorAway, controller.ReasonSeesThrough,
		controller.ReasonFrozenPose,
	} {
		if t.Reasons[reason] > 0 {
			return reason
		}
	}
	return ""
}
