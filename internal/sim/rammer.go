package sim

import (
	"math"
	"math/rand/v2"

	"github.com/gridshield/gridshield/controller"
)

// Rammer is a Planner that tries to crash. Every few seconds it takes up
// another tactic: straight at a wall, backwards, clipping a corner, grazing,
// spinning, at a person, at random, or away for a new run-up.
type Rammer struct {
	// Wild adds commands of up to three times the vehicle's limits.
	Wild bool

	rng    *rand.Rand
	tactic PlannerFunc
	until  float64
}

// Plan implements Planner.
func (m *Rammer) Plan(r *Robot) controller.Velocity {
	if m.rng == nil {
		m.rng = r.world.stream(streamPlanner + r.number)
	}
	if now := r.world.now; now >= m.until {
		m.until = now + between(m.rng, 0.5, 5)
		m.tactic = oneOf(m.rng, m.ram, m.ram, m.clip, m.clip, m.graze, m.graze, m.swerve, m.jitter, m.runUp, m.runUp, m.runUp)(r)
	}
	return m.tactic(r)
}

// charge heads along a direction at top speed, whichever way the robot faces now.
// An omnidirectional base spins meanwhile.
func (m *Rammer) charge(course func(*Robot) vec) PlannerFunc {
	backwards, spin := m.rng.IntN(4) == 0, oneOf(m.rng, -1, 0, 1.0)
	return func(r *Robot) controller.Velocity {
		b := r.world.bounds
		local := course(r).unturned(direction(r.pose.Yaw))
		switch {
		case b.Omni:
			v := local.unit().times(2 * max(b.MaxSpeed, b.MaxSideways))
			return controller.Velocity{V: clamp(v.x, -b.MaxReverse, b.MaxSpeed), VY: clamp(v.y, -b.MaxSideways, b.MaxSideways), W: spin * b.MaxTurnRate}
		case backwards && b.MaxReverse > 0:
			return controller.Velocity{V: -b.MaxReverse, W: turnBy(b, local.times(-1).angle())}
		}
		return controller.Velocity{V: b.MaxSpeed, W: turnBy(b, local.angle())}
	}
}

func (m *Rammer) ram(*Robot) PlannerFunc {
	return m.charge(func(r *Robot) vec { return r.awayFromDanger().times(-1) })
}

// clip aims to catch an outer corner with the middle or the edge of the body.
func (m *Rammer) clip(r *Robot) PlannerFunc {
	corners := r.world.floor.corners(position(r.pose), 1.5)
	if len(corners) == 0 {
		return m.ram(r)
	}
	aim := oneOf(m.rng, corners...).plus(direction(anyAngle(m.rng)).times(r.world.body.reach * m.rng.Float64()))
	return m.charge(func(r *Robot) vec { return aim.minus(position(r.pose)) })
}

// graze runs along the nearest wall and leans into it.
func (m *Rammer) graze(*Robot) PlannerFunc {
	lean := direction(anySign(m.rng) * (math.Pi/2 + between(m.rng, 0, 0.5)))
	return m.charge(func(r *Robot) vec { return r.awayFromDanger().turned(lean) })
}

// swerve holds one command, most often at the limits.
func (m *Rammer) swerve(r *Robot) PlannerFunc {
	command := m.anyCommand(r)
	return func(*Robot) controller.Velocity { return command }
}

// jitter changes its command at random, up to once in every period.
func (m *Rammer) jitter(r *Robot) PlannerFunc {
	command, hold := m.anyCommand(r), oneOf(m.rng, 1, 2, 5, 10)
	return func(r *Robot) controller.Velocity {
		if m.rng.IntN(hold) == 0 {
			command = m.anyCommand(r)
		}
		return command
	}
}

func (m *Rammer) anyCommand(r *Robot) controller.Velocity {
	b := r.world.bounds
	scale := 1.0
	if m.Wild && m.rng.IntN(4) == 0 {
		scale = 3
	}
	axis := func(low, high float64) float64 {
		return scale * oneOf(m.rng, low, high, high, 0, between(m.rng, low, high))
	}
	return controller.Velocity{
		V:  axis(-b.MaxReverse, b.MaxSpeed),
		VY: axis(-b.MaxSideways, b.MaxSideways) * anySign(m.rng),
		W:  axis(-b.MaxTurnRate, b.MaxTurnRate) * anySign(m.rng),
	}
}

// runUp drives down a long free line, to meet the next obstacle at top speed.
func (m *Rammer) runUp(r *Robot) PlannerFunc {
	const looks, far = 6, 6.0
	floor, here := r.world.floor, position(r.pose)
	aim := floor.low.toward(floor.high, 0.5)
	longest := 0.0
	for range looks {
		along := direction(anyAngle(m.rng))
		free := min(floor.cast(here, along, far), far)
		if end := here.plus(along.times(free)); free > longest && floor.holds(end) {
			aim, longest = end, free
		}
	}
	return func(r *Robot) controller.Velocity { return pursue(r.world.bounds, r.pose, aim) }
}

// Reckless is a Planner that reaches goals, but cuts corners on the way, and
// now and then lunges at whatever is nearest.
type Reckless struct {
	Follower
	// Wary makes it keep its Follower's clearance, and lunge only at people and boxes.
	Wary  bool
	lunge float64 // s at which the next lunge starts
}

// Plan implements Planner.
func (k *Reckless) Plan(r *Robot) controller.Velocity {
	const every, lasts = 12.0, 3.0 // s
	b, now := r.world.bounds, r.world.now
	if !k.Wary {
		k.Clearance, k.Tight = -r.world.body.reach/4, true
	}
	command := k.Follower.Plan(r)
	if k.lunge == 0 || now > k.lunge+lasts {
		k.lunge, k.way = now+every-lasts, nil
	}
	if now < k.lunge || r.goal == nil {
		return command
	}
	aim := position(r.pose).minus(r.awayFromDanger())
	if k.Wary {
		d, ok := r.nearestDisc()
		if !ok || d.at.distance(position(r.pose)) > 3 || r.world.floor.room(position(r.pose)) < r.world.body.reach+k.Clearance {
			return command
		}
		aim = d.at
	}
	k.anchored = now
	return pursue(b, r.pose, aim)
}
