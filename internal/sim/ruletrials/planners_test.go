package ruletrials

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// waypoints is a planner that has no map. It heads straight for the next of some
// points, wherever it finds itself, and counts a trip at each stop of the errand.
type waypoints struct {
	st     *stage
	points []trace.Point // in the drawing
	next   int
}

// byJunctions returns the planner that goes round a site's stops, by way of the places where its lanes meet.
func byJunctions(st *stage) *waypoints {
	lanes, nodes := st.regions[st.agents[0].within], slices.Clone(st.stops)
	for i, a := range lanes {
		for _, b := range lanes[:i] {
			if both := (box{max(a.left, b.left), max(a.bottom, b.bottom), min(a.right, b.right), min(a.top, b.top)}); both.left < both.right && both.bottom < both.top {
				nodes = append(nodes, trace.Point{X: (both.left + both.right) / 2, Y: (both.bottom + both.top) / 2})
			}
		}
	}
	w := &waypoints{st: st}
	for i, from := range st.stops {
		ways := [][]trace.Point{{from}}
		for ; ways[0][len(ways[0])-1] != st.stops[(i+1)%len(st.stops)]; ways = ways[1:] {
			last := ways[0][len(ways[0])-1]
			for _, p := range nodes {
				if min(math.Abs(p.X-last.X), math.Abs(p.Y-last.Y)) < pixel && !slices.Contains(ways[0], p) {
					ways = append(ways, append(slices.Clone(ways[0]), p))
				}
			}
		}
		w.points = append(w.points, ways[0][1:]...)
	}
	return w
}

func (w *waypoints) Plan(r *sim.Robot) controller.Velocity {
	const reached = 0.5 // m
	b, pose, to := &w.st.spec.Bounds, r.Pose(), w.st.toMap(w.points[w.next])
	metres, bearing := math.Hypot(to.X-pose.X, to.Y-pose.Y), math.Remainder(math.Atan2(to.Y-pose.Y, to.X-pose.X)-pose.Yaw, 2*math.Pi)
	if metres < reached {
		if slices.Contains(w.st.stops, w.points[w.next]) {
			r.Tally.Goals++
		}
		w.next = (w.next + 1) % len(w.points)
	}
	return controller.Velocity{
		V: min(b.MaxSpeed, math.Sqrt(b.Braking*metres)) * max(0, 1-math.Abs(bearing)/0.8), W: min(max(2*bearing, -b.MaxTurnRate), b.MaxTurnRate),
	}
}

// guardFunc is a function that is a sim.Guard.
type guardFunc func(controller.Input) controller.Decision

func (f guardFunc) Decide(in controller.Input) controller.Decision { return f(in) }

// byGoals has no planner, and gives the shield each stop of the errand as its goal. It counts the trips.
func (st *stage) byGoals(c trial) result {
	trips, stops := 0, st.allToMap(st.stops)
	c.planner, c.guard = standStill, func(f *controller.Filter) sim.Guard {
		return guardFunc(func(in controller.Input) controller.Decision {
			stop := stops[(trips+1)%len(stops)]
			in.Goal = &controller.Pose{X: stop.X, Y: stop.Y, Yaw: math.NaN()}
			d := f.Decide(in)
			if d.Reason == controller.ReasonGoalReached && math.Hypot(in.Pose.X-stop.X, in.Pose.Y-stop.Y) < 0.3 {
				trips++
			}
			return d
		})
	}
	r := st.run(c)
	r.Goals = trips
	return r
}
