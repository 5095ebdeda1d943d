package sim

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gridshield/gridshield/internal/sim/trace"
)

// Agent is a vehicle that never brakes for the robot. It changes its velocity at once,
// and always keeps to its top speed and to its floor.
type Agent struct {
	Name             string
	Radius, MaxSpeed float64 // m and m/s
	Floor            *Floor  // its whole body stays on this; see Region.FloorOn
	Tactic           Tactic
	// Route is where a shuttle drives, there and back. It starts at the first point.
	// Without one it goes between the two ends of its floor, and other tactics start anywhere.
	Route []trace.Point
	// Silence is the longest spell, in seconds, for which it stops reporting its place. It hunts meanwhile, unless it shuttles.
	Silence       float64
	Interval      float64 // s between its reports; 0 for each period
	PositionError float64 // m by which they are off
}

// Tactic is how an Agent drives.
type Tactic string

// The tactics.
const (
	Shuttle Tactic = "shuttle" // to and fro along its route
	Roam    Tactic = "roam"    // from one random place to the next
	Lure    Tactic = "lure"    // draws off and waits until the robot has come out, then hunts it
	Tease   Tactic = "tease"   // makes for the end of its floor that is furthest from the robot, and hunts it as soon as it is on that floor
	Hunt    Tactic = "hunt"    // at the robot, all the time
)

// Tactics lists the tactics.
func Tactics() []Tactic { return []Tactic{Shuttle, Roam, Lure, Tease, Hunt} }

// agent is an Agent under way.
type agent struct {
	Agent
	disc   *disc
	rng    *rand.Rand
	places []vec // where it fits
	stops  []vec // of a shuttle, there and back
	leg    int

	goal    vec
	way     []vec
	replan  float64 // s at which a hunter finds its way anew
	hunting bool
	until   float64 // s at which a lure or a hunt ends
	trigger float64 // m that the robot must come out before a lure turns into a hunt
	baitAt  vec     // where the robot last was out of reach

	silentFrom, silentUntil float64 // s
	reports                 timer
}

// newAgent starts an agent as far from the robot as a few tries find, unless it has a route.
func newAgent(a Agent, robot vec, rng *rand.Rand) (*agent, error) {
	k := &agent{Agent: a, rng: rng, places: a.Floor.chart(forRobots).region(a.Radius + 0.02)}
	if len(k.places) == 0 {
		return nil, fmt.Errorf("%w for the agent %q in its region", ErrNoRoom, a.Name)
	}
	for _, p := range a.Route {
		k.stops = append(k.stops, vec{p.X, p.Y})
	}
	if k.stops == nil {
		far := k.end(robot)
		k.stops = []vec{far, k.end(far)}
	}
	start := k.stops[0]
	if a.Route == nil && a.Tactic != Shuttle {
		const enough = 8 // m
		if p := oneOf(rng, k.places...); p.distance(robot) > enough {
			start = p
		}
	}
	for i := len(k.stops) - 2; i > 0; i-- {
		k.stops = append(k.stops, k.stops[i])
	}
	k.disc, k.goal = &disc{kind: trace.Agent, radius: a.Radius, at: start, hasMoved: true}, start
	k.planSilence(0)
	return k, nil
}

// end returns the place furthest from p, and of those about as far, the one nearest to their middle.
func (k *agent) end(p vec) vec {
	const slack = 0.15 // m
	furthest, sum, count := 0.0, vec{}, 0.0
	for _, q := range k.places {
		furthest = max(furthest, q.distance(p))
	}
	for _, q := range k.places {
		if q.distance(p) > furthest-slack {
			sum, count = sum.plus(q), count+1
		}
	}
	return nearestOf(k.places, sum.times(1/count))
}

func (k *agent) planSilence(now float64) {
	k.silentFrom = now + between(k.rng, 2, 10+4*k.Silence)
	k.silentUntil = k.silentFrom + k.Silence*oneOf(k.rng, 1, k.rng.Float64(), 0.1*k.rng.Float64())
}

func (k *agent) silent(now float64) bool { return now >= k.silentFrom && now < k.silentUntil }

// decide sets the velocity for the next period.
func (k *agent) decide(r *Robot) {
	now, period := r.world.now, r.world.bounds.Period
	if now >= k.silentUntil {
		k.planSilence(now)
	}
	arrived := k.disc.at.distance(k.goal) < max(k.MaxSpeed*period, 0.02)
	switch {
	case k.Tactic == Shuttle:
		if arrived {
			k.leg = (k.leg + 1) % len(k.stops)
			k.head(k.stops[k.leg])
		}
	case k.Tactic == Hunt || k.silent(now):
		k.chase(r)
	case k.Tactic == Lure:
		k.lure(r, arrived)
	case k.Tactic == Tease:
		k.tease(r)
	case arrived || now > k.until:
		k.head(oneOf(k.rng, k.places...))
		k.until = now + 60
	}
	k.steer(period)
}

func (k *agent) head(goal vec) {
	k.goal = goal
	k.way = k.Floor.chart(forRobots).way(k.disc.at, goal, berth{least: k.Radius + 0.02, liked: k.Radius + 0.3})
}

// chase heads for where the robot will be, or for the nearest place to that.
func (k *agent) chase(r *Robot) {
	const replanEvery, longestLead, near = 1.0, 1.5, 2.5 // s, s and m
	here := position(r.pose)
	gap := here.distance(k.disc.at)
	aim := here.plus(r.disc.velocity.times(min(gap/k.MaxSpeed/2, longestLead)))
	if gap < near+k.Radius && k.Floor.visible(k.disc.at, k.disc.at.toward(here, min(1, 2*k.Radius/gap))) || gap < k.Radius+r.world.body.reach+0.7 {
		k.goal, k.way, k.replan = aim, nil, 0
	} else if now := r.world.now; now >= k.replan {
		k.head(nearestOf(k.places, aim))
		k.replan = now + replanEvery
	}
}

// lure goes away and waits. Once the robot has come far enough onto its floor, or it has waited
// long enough, it hunts, until it has been as near as it can get for a moment.
func (k *agent) lure(r *Robot, arrived bool) {
	const longestHunt, longestWait = 30, 10 // s
	now, here := r.world.now, position(r.pose)
	if k.Floor.room(here) <= 0 {
		k.baitAt = here
	}
	switch {
	case k.hunting && now < k.until:
		if k.chase(r); arrived || here.distance(k.disc.at) < k.Radius+r.world.body.reach+1 {
			k.until = min(k.until, now+between(k.rng, 0.5, 4))
		}
	case k.hunting || k.until == 0:
		k.head(oneOf(k.rng, k.places...))
		k.hunting, k.baitAt, k.trigger = false, here, between(k.rng, 0.5, 12)
		k.until = now + k.goal.distance(k.disc.at)/k.MaxSpeed + between(k.rng, 1, longestWait)
	case now >= k.until || here.distance(k.baitAt) > k.trigger:
		k.hunting, k.until, k.replan = true, now+longestHunt, 0
		k.chase(r)
	}
}

func (k *agent) tease(r *Robot) {
	here, was := position(r.pose), k.hunting
	if k.hunting = k.Floor.room(here) > 0; k.hunting {
		k.chase(r)
	} else if was || k.way == nil {
		k.head(k.end(here))
	}
}

// steer follows the way at top speed, and slides along the edge of the floor where that is in the way.
func (k *agent) steer(period float64) {
	at, aim := k.disc.at, k.goal
	if k.way != nil {
		var next vec
		if k.way, next = ahead(k.way, at, 0.4); next != k.way[len(k.way)-1] {
			aim = next
		}
	}
	wanted := aim.minus(at).unit().times(min(k.MaxSpeed, aim.distance(at)/period))
	for aside := 0.0; aside < math.Pi/2; aside += 0.25 {
		for _, side := range [...]float64{1, -1} {
			if k.disc.velocity = wanted.turned(direction(side * aside)); k.Floor.fits(at.plus(k.disc.velocity.times(period)), k.Radius+edgeRoom) {
				return
			}
		}
	}
	k.disc.velocity = vec{}
}

// edgeRoom, in metres, keeps an agent on its floor between two periods too, as it rounds a corner.
const edgeRoom = 0.003
