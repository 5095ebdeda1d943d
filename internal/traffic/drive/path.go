package drive

import (
	"container/heap"
	"iter"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// path is a way over the usable places to a point, which takes no heed of where the agents are.
type path struct {
	game  *traffic.Game
	guard *guard.Guard

	planned bool
	points  []geom.Point
	passed  int // the point that the robot is nearest to
	floor   traffic.Floor
	// A search that failed is not tried again until the floor or the point changes, or some time has passed.
	failed     bool
	failedFor  geom.Point
	failedTime float64

	cost   []float32 // by place, from the robot; 0 if it was not reached
	parent []int32
	queue  frontier
	around []int
}

func newPath(g *guard.Guard) path {
	places := g.Set.Game.Places.Width * g.Set.Game.Places.Height
	return path{game: g.Set.Game, guard: g, cost: make([]float32, places), parent: make([]int32, places)}
}

func (p *path) drop() { p.planned = false }

// ample is the room, in metres from its centre, that the robot likes to have.
func (p *path) ample() float64 { return p.game.Profile.Radius + p.game.Profile.Tolerance + 0.45 }

// tight reports whether a point is so near a wall that few runs can begin there.
func (p *path) tight(at geom.Point) bool { return p.guard.Floor().Clearance(at) < p.ample()-0.3 }

// lawful reports whether a straight way keeps to the one-way rules, with room to steer.
func (p *path) lawful(at, course geom.Point) bool {
	const margin, cosine = 0.35, 0.6 // m around the region, and of the widest angle to its direction
	for _, way := range p.game.Rules.OneWays {
		if course.Dot(way.Direction) < cosine*course.Length() && p.game.Regions[way.Region].Touches(at, margin) {
			return false
		}
	}
	return true
}

// open reports whether the straight way between two points is lawful, and has some metres of room.
// From a point that has less, it must gain that by degrees.
func (p *path) open(from, to geom.Point, room float64) bool {
	const step, slope = 0.1, 0.3 // m, and m of room for each m of the way
	course, first := to.Sub(from), p.guard.Floor().Clearance(from)-step/2
	for s, metres := step, course.Length(); s < metres+step; s += step {
		if at := from.Add(course.Scale(min(1, s/metres))); p.guard.Floor().Clearance(at) < min(room, first+slope*s) || !p.lawful(at, course) {
			return false
		}
	}
	return true
}

// nearest returns the usable place that is nearest to a point and in sight of it, or -1.
func (p *path) nearest(to geom.Point, metres float64) int {
	best, least := -1, math.Inf(1)
	p.around = p.game.Around(p.around[:0], to, max(1, metres/p.game.Places.Cell))
	for _, place := range p.around {
		at := p.game.At(place)
		if d := at.Sub(to).Length(); d < least && p.guard.Set.Usable(place) && p.guard.Floor().Clearance(at.Add(to).Scale(0.5)) > p.game.Profile.Radius {
			best, least = place, d
		}
	}
	return best
}

// plan searches from the robot to a point, and reports whether there is a way.
func (p *path) plan(r *Request, to geom.Point) bool {
	const retry = 10.0 // s
	floor := p.guard.Floor()
	if p.failed && p.failedFor == to && p.floor == *floor && math.Abs(r.Time-p.failedTime) < retry {
		return false
	}
	p.floor, p.failed, p.failedFor, p.failedTime = *floor, true, to, r.Time
	first, last := p.nearest(r.Pose.At, 1.5), p.nearest(to, 0.75)
	if first < 0 || last < 0 || floor.Clearance(to) < p.game.Profile.Radius {
		return false
	}
	for place := range p.search(first, p.game.At(last), math.Inf(1)) {
		if place == last {
			p.trace(first, last)
			p.points, p.failed = append(p.points, to), false
			return true
		}
	}
	return false
}

// planNear searches a few metres around the robot for the place that best has both ample room and nearness to a point, which may be in a wall.
func (p *path) planNear(r *Request, to geom.Point) bool {
	const roundabout, weight = 3.0, 3.0 // m more than the straight way, and m of nearness that a metre of room is worth
	first := p.nearest(r.Pose.At, 1.5)
	if p.floor = *p.guard.Floor(); first < 0 {
		return false
	}
	best, least := first, math.Inf(1)
	for place := range p.search(first, to, 2*to.Sub(r.Pose.At).Length()+roundabout) {
		at := p.game.At(place)
		if miss := at.Sub(to).Length() + weight*max(0, p.ample()-p.floor.Clearance(at)); miss < least {
			if best, least = place, miss; least < p.game.Places.Cell {
				break
			}
		}
	}
	p.trace(first, best)
	return true
}

// search yields the usable places as A* settles them on its way to a point, until no way there can cost less than a limit in metres.
func (p *path) search(first int, goal geom.Point, limit float64) iter.Seq[int] {
	return func(yield func(int) bool) {
		clear(p.cost)
		least := p.game.Profile.Radius + p.game.Profile.Tolerance
		p.cost[first], p.queue = 1, append(p.queue[:0], step{int32(first), 1, 1})
		for len(p.queue) > 0 && float64(p.queue[0].estimate) < 1+limit {
			s := p.queue[0]
			if heap.Pop(&p.queue); s.cost > p.cost[s.place] {
				continue
			}
			if !yield(int(s.place)) {
				return
			}
			from := p.game.At(int(s.place))
			p.around = p.game.Around(p.around[:0], from, 1.5)
			for _, place := range p.around {
				at := p.game.At(place)
				room, course := p.guard.Floor().Clearance(at), at.Sub(from)
				cost := s.cost + float32(course.Length()*(1+8*max(0, p.ample()-room)))
				if (p.cost[place] == 0 || cost < p.cost[place]) && room > least && p.guard.Set.Usable(place) && p.lawful(at, course) {
					p.cost[place], p.parent[place] = cost, s.place
					p.queue = append(p.queue, step{int32(place), cost, cost + float32(goal.Sub(at).Length())})
					heap.Fix(&p.queue, len(p.queue)-1)
				}
			}
		}
	}
}

// trace takes the way that the last search found between two places.
func (p *path) trace(first, last int) {
	p.points = p.points[:0]
	for place := last; place != first; place = int(p.parent[place]) {
		p.points = append(p.points, p.game.At(place))
	}
	p.points = append(p.points, p.game.At(first))
	slices.Reverse(p.points)
	p.planned, p.passed = true, 0
}

func (p *path) end() geom.Point { return p.points[len(p.points)-1] }

// further returns the point of the path that is about some metres past the robot, or its end.
func (p *path) further(metres float64) geom.Point {
	return p.points[min(p.passed+int(metres/p.game.Places.Cell), len(p.points)-1)]
}

// follow steers for the furthest point of the path that is in plain sight. The robot
// may go on for some metres past the end.
func (p *path) follow(r *Request, beyond float64) vehicle.Velocity {
	const sight, astray = 3.0, 1.5 // m
	floor, robot := p.guard.Floor(), r.Pose.At
	distance := func(i int) float64 { return p.points[i].Sub(robot).Length() }
	for i := p.passed + 1; i < len(p.points) && distance(i) < distance(p.passed)+p.game.Places.Cell; i++ {
		if distance(i) <= distance(p.passed) {
			p.passed = i
		}
	}
	if distance(p.passed) > astray || p.floor != *floor {
		p.drop()
	}
	end := len(p.points) - 1
	target, room := min(p.passed+1, end), p.ample()
	for i := target; i <= end && distance(i) < sight; i++ {
		if i > p.passed+2 && i < end || i == end && distance(end) < p.ample() {
			room = min(room, floor.Clearance(p.points[i]))
		}
		if p.open(robot, p.points[i], room-0.12) {
			target = i
		}
	}
	if target < end {
		beyond = 0
	}
	return p.steer(r, p.points[target], beyond)
}

// steer drives for a point, and may go on for some metres past it.
func (p *path) steer(r *Request, target geom.Point, beyond float64) (command vehicle.Velocity) {
	const turnFirst = 0.6 // rad
	profile, to := p.game.Profile, r.Pose.In(target)
	angle, metres := math.Atan2(to.Y, to.X), to.Length()+beyond
	command.W = profile.TurnRateFor(angle)
	if math.Abs(angle) < turnFirst {
		command.V = min(profile.TopSpeed(), profile.SpeedFor(metres)) * (1 - angle*angle/(turnFirst*turnFirst))
	}
	return command
}

// awayFromWalls returns the point that is reached by going where the room grows, until it is ample or grows no more.
func (p *path) awayFromWalls(at geom.Point) geom.Point {
	const step = 0.05 // m
	for floor := p.guard.Floor(); floor.Clearance(at) < p.ample(); {
		best := at
		for i := range 16 {
			if next := at.Add(geom.Unit(float64(i) * math.Pi / 8).Scale(step)); floor.Clearance(next) > floor.Clearance(best) {
				best = next
			}
		}
		if floor.Clearance(best) < floor.Clearance(at)+step/4 {
			break
		}
		at = best
	}
	return at
}

type step struct {
	place          int32
	cost, estimate float32
}

// frontier is a heap of steps by their estimates. Its methods box no step, so that a search does not allocate.
type frontier []step

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].estimate < f[j].estimate }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(s any)        { *f = append(*f, s.(step)) }

func (f *frontier) Pop() any {
	*f = (*f)[:len(*f)-1]
	return nil
}
