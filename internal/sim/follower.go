package sim

import (
	"math"
	"math/rand/v2"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Follower is a Planner that finds a way to one goal after another and follows
// it by pure pursuit. It ignores people. When it gets nowhere, it backs off and
// plans again, as Nav2's recoveries do.
type Follower struct {
	// Clearance is the least room in metres that its ways leave beside the body.
	// Below zero it cuts corners.
	Clearance  float64
	Tight      bool // it takes the shortest such way, where it would like half a metre more
	KnowsBoxes bool
	// Goals are visited in order, and then it stops. Without them it draws
	// goals from the seed for ever.
	Goals []trace.Point
	Loop  bool // after the last of the Goals it starts again

	rng      *rand.Rand
	goal     vec
	hasGoal  bool
	reached  int
	way      []vec
	setbacks int     // on the way to this goal
	anchor   vec     // where it last made progress
	anchored float64 // s, and when
	backing  float64 // s until which it backs off
}

const (
	goalTolerance = 0.3  // m
	patience      = 4.0  // s without progress before a recovery
	progress      = 0.15 // m
	backOff       = 1.5  // s
	robotBerth    = 0.5  // m more that it leaves to another robot that was in the way
	maxSetbacks   = 4    // before it gives a random goal up
)

// Plan implements Planner.
func (f *Follower) Plan(r *Robot) controller.Velocity {
	here, now := position(r.pose), r.world.now
	if f.hasGoal && here.distance(f.goal) < goalTolerance {
		r.Tally.Goals++
		f.reached++
		f.hasGoal = false
	}
	if !f.hasGoal && !f.nextGoal(r) {
		return controller.Velocity{}
	}
	if here.distance(f.anchor) > progress {
		f.anchor, f.anchored = here, now
	}
	if now-f.anchored > patience {
		f.anchored, f.backing, f.way = now+backOff, now+backOff, nil
		f.setbacks++
		f.hasGoal = f.setbacks < maxSetbacks || f.Goals != nil
	}
	if now < f.backing {
		return retreat(r)
	}
	if f.way == nil || f.way[0].distance(here) > 1 {
		f.plan(r)
	}
	var aim vec
	f.way, aim = ahead(f.way, here, 0.2+0.6*r.world.bounds.MaxSpeed)
	return pursue(r.world.bounds, r.pose, aim)
}

// SetGoal sends the follower to one place, where it stops.
func (f *Follower) SetGoal(p trace.Point) {
	f.Goals, f.Loop, f.reached, f.hasGoal = []trace.Point{p}, false, 0, false
}

func (f *Follower) nextGoal(r *Robot) bool {
	w := r.world
	if f.rng == nil {
		f.rng = w.stream(streamGoals + r.number)
		f.goal = position(r.pose)
	}
	r.goal = nil
	if f.Goals == nil {
		f.goal = f.randomGoal(w)
	} else if f.reached < len(f.Goals) || f.Loop {
		next := f.Goals[f.reached%len(f.Goals)]
		f.goal = vec{next.X, next.Y}
	} else {
		return false
	}
	f.hasGoal, f.way, f.setbacks, f.anchored = true, nil, 0, w.now
	r.goal = &trace.Point{X: f.goal.x, Y: f.goal.y}
	return true
}

// randomGoal is a few metres from the last goal, so the series does not depend
// on how the robot fares.
func (f *Follower) randomGoal(w *World) vec {
	const tries, nearest, furthest = 100, 3, 9
	places := w.openPlaces()
	boxes := berth{around: w.boxes()}
	goal := f.goal
	for try := 0; try < tries && len(places) > 0; try++ { // failing that, any place will do
		goal = oneOf(f.rng, places...)
		if d := goal.distance(f.goal); d > nearest && d < furthest && boxes.room(w.floor.room(goal), goal) > w.body.reach+0.6 {
			break
		}
	}
	return goal
}

func (f *Follower) plan(r *Robot) {
	w := r.world
	b := berth{least: w.body.reach + f.Clearance, liked: w.body.reach + f.Clearance + 0.5}
	if f.Tight {
		b.liked = b.least
	}
	if f.setbacks > 0 {
		b.least, b.liked = max(b.least, w.body.reach+0.1), max(b.liked, w.body.reach+0.8)
	}
	if f.KnowsBoxes || f.setbacks > 0 {
		b.around = w.boxes()
	}
	for _, other := range w.robots {
		if other != r && f.setbacks > 0 {
			b.around = append(b.around, &disc{at: other.disc.at, radius: other.disc.radius + robotBerth})
		}
	}
	f.way = w.floor.chart(forRobots).way(position(r.pose), f.goal, b)
	if f.way == nil {
		f.way = []vec{position(r.pose), f.goal}
		return
	}
	smooth(f.way, func(p vec) float64 { return b.room(w.floor.room(p), p) }, b.liked)
}

// smooth takes the grid's kinks out of a way, and eases it to the middle of narrow places.
func smooth(way []vec, room func(vec) float64, liked float64) {
	const rounds, nudge = 12, 0.008
	for range rounds {
		for i := 1; i < len(way)-1; i++ {
			p := way[i].toward(way[i-1].toward(way[i+1], 0.5), 0.5)
			if room(p) < liked {
				p = p.plus(uphill(room, p).times(nudge))
			}
			way[i] = p
		}
	}
}

// pursue drives to a point as fast as the turn allows.
func pursue(b *vehicle.Bounds, pose controller.Pose, aim vec) controller.Velocity {
	local := aim.minus(position(pose)).unturned(direction(pose.Yaw))
	bearing := local.angle()
	if b.Omni {
		command := slide(b, local)
		command.W = turnBy(b, bearing)
		return command
	}
	return controller.Velocity{V: b.MaxSpeed * clamp(1.3-1.6*math.Abs(bearing), 0, 1), W: turnBy(b, bearing)}
}

// turnBy is a turn rate that takes out an angle without overshooting much.
func turnBy(b *vehicle.Bounds, angle float64) float64 {
	rate := min(b.MaxTurnRate, 2.5*math.Abs(angle), math.Sqrt(b.TurnAcceleration*math.Abs(angle)))
	return math.Copysign(rate, angle)
}

// slide is an omnidirectional base's top speed in a direction of its own frame.
func slide(b *vehicle.Bounds, along vec) controller.Velocity {
	v := along.unit().times(b.MaxSpeed)
	return controller.Velocity{V: max(v.x, -b.MaxReverse), VY: clamp(v.y, -b.MaxSideways, b.MaxSideways)}
}

// retreat moves away from the nearest danger, backwards if it lies ahead.
func retreat(r *Robot) controller.Velocity {
	b := r.world.bounds
	away := r.awayFromDanger().unturned(direction(r.pose.Yaw))
	switch {
	case b.Omni:
		return slide(b, away)
	case away.x < 0 && b.MaxReverse > 0:
		return controller.Velocity{V: b.MaxReverse * away.x, W: turnBy(b, away.times(-1).angle()) / 2}
	}
	return controller.Velocity{V: b.MaxSpeed * max(away.x, 0), W: turnBy(b, away.angle())}
}
