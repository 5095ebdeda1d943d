package sim

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Ambush searches for a way to reach the first robot while it is too fast.
//
// It keeps many hiders: people who could be there, since no beam has met them
// since the run began. A hider changes no reading, so all of them can be tried
// in one run. They wait, sidle and dash at their top speed. One that a beam
// meets too early is dropped, as if it had never been there, and a copy of a
// well-placed one takes over. One that is met near enough to the robot stays,
// as a person whom the sensors see and the judge counts, and runs at it.
type Ambush struct {
	Dashes int // hiders that came out and ran at the robot
	// Spare is the least time in seconds that the robot had in hand when it first saw a hider: the
	// time to meet, less the time to react and slow down. It is an estimate, which errs low.
	Spare float64

	world  *World
	rng    *rand.Rand
	class  vehicle.Class
	hiders []*hider
	daring float64 // s that the robot may have to spare, and a hider still come out
	out    int     // hiders that are out now
	speed  float64 // m/s, of the robot's fastest point
}

type hiderStage int

const (
	hidden hiderStage = iota
	dashing
	leaving
	gone
)

type hider struct {
	disc
	stage   hiderStage
	sleeper bool    // it waits where it was put until the robot is near
	until   float64 // s at which it changes its mind
	pace    float64 // as a share of its top speed
	veer    vec     // turns its course from the line to the robot
	lead    float64 // the share of the robot's motion that it aims ahead by
}

const (
	sleepers    = 40
	prowlers    = 24
	mostOut     = 3
	startingGap = 0.151 // m between the robot and anybody at the start
)

// AddAmbush puts hiders of a class within some metres of the first robot, most
// of them out of its sight and ahead. Call it before the first step, after the boxes are in place.
func (w *World) AddAmbush(class vehicle.Class, within float64) *Ambush {
	a := &Ambush{world: w, rng: w.stream(streamAmbush), class: class, Spare: math.Inf(1)}
	a.daring = oneOf(a.rng, -0.1, 0, 0.1, 0.3, 0.6)
	pose := w.robots[0].pose
	for try := 0; try < 40*sleepers && len(a.hiders) < sleepers; try++ {
		offset := vec{between(a.rng, -within/4, within), between(a.rng, -within, within) / 2}
		p := position(pose).plus(offset.turned(direction(pose.Yaw)))
		if w.body.distance(pose, p) < class.Radius+startingGap || !a.fits(p) || try%16 != 0 && a.inSight(p) {
			continue
		}
		a.hiders = append(a.hiders, &hider{disc: newDisc(trace.Person, class, p), sleeper: true})
	}
	w.ambush = a
	return a
}

func (a *Ambush) inSight(p vec) bool {
	w := a.world
	r := w.robots[0]
	offset := p.minus(position(r.pose))
	return r.Sensor.covers(offset.unturned(direction(r.pose.Yaw))) && w.floor.visible(position(r.pose), p) &&
		!slices.ContainsFunc(w.discs, func(d *disc) bool { return d != r.disc && d.cast(position(r.pose), offset.unit()) < offset.length() })
}

// fits reports whether a hider at p is clear of walls and boxes.
func (a *Ambush) fits(p vec) bool {
	const skin = 0.004 // m; more than a step cuts off a corner between two of the places that are checked
	w, radius := a.world, a.class.Radius+skin
	for _, d := range w.discs {
		if gap, least := d.at.minus(p), d.radius+radius; d.kind == trace.Box && gap.dot(gap) < least*least {
			return false
		}
	}
	return w.floor.fits(p, radius)
}

// decide sets each hider's velocity for the next period.
func (a *Ambush) decide() {
	w := a.world
	r := w.robots[0]
	a.speed = r.motion().Speed() + w.body.reach*math.Abs(r.wheels.W)
	a.hiders = slices.DeleteFunc(a.hiders, func(h *hider) bool { return h.stage == gone })
	a.breed()
	for _, h := range a.hiders {
		if h.stage == gone || h.stage == hidden && h.sleeper && h.at.distance(position(r.pose)) > w.body.reach+h.radius+1 {
			continue
		}
		gap := w.body.distance(r.pose, h.at) - h.radius
		if h.stage == hidden && gap < (a.class.MaxSpeed+a.speed+0.5)*w.bounds.Period {
			a.closeIn(h, gap)
		} else if h.stage != hidden && w.now >= h.until {
			a.giveUp(h)
		} else if w.now >= h.until && !h.sleeper {
			a.rethink(h)
		}
		if h.stage != gone {
			h.velocity = a.steer(h, gap)
		}
	}
}

// breed copies the hiders that are nearest to where the robot is going.
func (a *Ambush) breed() {
	r := a.world.robots[0]
	goal := position(r.pose).plus(r.disc.velocity)
	parents, awake := len(a.hiders), 0
	for _, h := range a.hiders {
		if !h.sleeper {
			awake++
		}
	}
	if awake >= prowlers { // make room, or those that were left behind would never be replaced
		worst := slices.MaxFunc(a.hiders, func(g, h *hider) int { return int(1000 * (g.remoteness(goal) - h.remoteness(goal))) })
		if worst.remoteness(goal) > 0 {
			worst.stage = gone
		}
	}
	for try := 0; parents > 0 && awake < prowlers && try < prowlers/2; try++ {
		var parent *hider
		for range 3 {
			if h := a.hiders[a.rng.IntN(parents)]; h.stage == hidden && (parent == nil || h.at.distance(goal) < parent.at.distance(goal)) {
				parent = h
			}
		}
		if parent != nil {
			child := *parent
			child.sleeper, child.until = false, 0
			a.hiders = append(a.hiders, &child)
			awake++
		}
	}
}

func (h *hider) remoteness(goal vec) float64 {
	if h.sleeper || h.stage != hidden {
		return 0
	}
	return h.at.distance(goal)
}

func (a *Ambush) rethink(h *hider) {
	h.until, h.lead = a.world.now+between(a.rng, 0.05, 0.6), a.rng.Float64()
	h.pace = oneOf(a.rng, 0, 0, 0.1, 0.4, 1, 1, 1)
	h.veer = direction(oneOf(a.rng, 0, between(a.rng, -1, 1), anyAngle(a.rng)))
}

// closeIn deals with a hider that has come within a step of the robot unseen.
func (a *Ambush) closeIn(h *hider, gap float64) {
	switch w := a.world; {
	case h.sleeper && gap < (a.speed+0.5)*w.bounds.Period:
		a.comeOut(h)
	case h.sleeper:
	case a.speed > w.hazards.TouchSpeed && !w.excused(&h.disc):
		a.comeOut(h)
	case gap < (a.speed+0.5)*w.bounds.Period:
		h.stage = gone
	default:
		h.pace = 0
	}
}

// spotted is told that a beam meets a hider, and reports whether somebody is there.
func (a *Ambush) spotted(h *hider) bool {
	if h.stage != hidden {
		return h.stage != gone
	}
	w := a.world
	r, b := w.robots[0], w.bounds
	gap := w.body.distance(r.pose, h.at) - h.radius
	closing := a.class.MaxSpeed + max(r.disc.velocity.dot(h.at.minus(position(r.pose)).unit()), 0)
	slowing := r.Sensor.Sweep/2 + r.Sensor.Delay + b.Latency + b.Period + b.ResponseTime + (a.speed-w.hazards.TouchSpeed)/b.Braking
	if h.sleeper || a.out >= mostOut || a.speed <= w.hazards.TouchSpeed || w.excused(&h.disc) {
		h.stage = gone
		return false
	}
	spare := gap/closing - slowing
	if a.Spare = min(a.Spare, spare); spare > a.daring-0.1*float64(a.out) {
		h.stage = gone
		return false
	}
	a.comeOut(h)
	return true
}

func (a *Ambush) comeOut(h *hider) {
	h.stage, h.until, h.veer, h.lead = dashing, a.world.now+1.2, direction(0), between(a.rng, 0.3, 1)
	if !h.sleeper {
		h.pace = 1
		a.Dashes++
	}
	a.out++
	a.world.discs = append(a.world.discs, &h.disc)
}

// giveUp sends a hider away and then takes it out of the world, so that the robot gets going again.
func (a *Ambush) giveUp(h *hider) {
	if h.stage++; h.stage == leaving {
		h.until, h.veer, h.pace, h.sleeper = a.world.now+0.6, direction(math.Pi), 1, false
		return
	}
	a.out--
	a.world.discs = slices.DeleteFunc(a.world.discs, func(d *disc) bool { return d == &h.disc })
}

// steer returns the velocity nearest to a hider's wish that keeps it out of walls and boxes.
func (a *Ambush) steer(h *hider, gap float64) vec {
	w := a.world
	r, period, speed := w.robots[0], w.bounds.Period, a.class.MaxSpeed*h.pace
	if h.stage == dashing {
		speed = clamp((gap+shove)/period, 0, speed)
	}
	if speed == 0 {
		return vec{}
	}
	aim := position(r.pose).plus(r.disc.velocity.times(h.lead * min(max(gap, 0)/a.class.MaxSpeed, 1)))
	wanted := aim.minus(h.at).unit().turned(h.veer).times(speed)
	side := anySign(a.rng)
	for _, aside := range [...]float64{0, 0.4, -0.4, 0.9, -0.9, 1.4, -1.4} {
		v := wanted
		if aside != 0 {
			v = v.turned(direction(side * aside))
		}
		if a.fits(h.at.plus(v.times(period))) && a.fits(h.at.plus(v.times(period/2))) {
			return v
		}
	}
	if h.stage == hidden {
		h.until = 0
	}
	return vec{}
}
