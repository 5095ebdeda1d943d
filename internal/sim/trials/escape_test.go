package trials

import (
	"fmt"
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/vehicle"
)

const escapeError = 0.01 // m and rad, of the localiser

func escapeSite(tb testing.TB, body keys) site {
	return solve(tb, keys{"map": savedMap, "vehicle": initBounds.with(body).with(keys{"position_error": escapeError, "heading_error": escapeError})}, room(8, 8).Map)
}

// reachAlong returns how far a body at a pose reaches in a direction.
func reachAlong(b *vehicle.Bounds, p controller.Pose, angle float64) float64 {
	most := b.Radius
	for _, corner := range b.Footprint {
		most = max(most, corner.X*math.Cos(angle-p.Yaw)+corner.Y*math.Sin(angle-p.Yaw))
	}
	return p.X*math.Cos(angle) + p.Y*math.Sin(angle) + most
}

// wander asks for any command, and changes its mind about once a second.
func wander(seed uint64) func(out float64) sim.Planner {
	d, command := newDice(seed, "wander"), controller.Velocity{}
	return func(float64) sim.Planner {
		return sim.PlannerFunc(func(*sim.Robot) controller.Velocity {
			if d.oneIn(20) {
				command = controller.Velocity{V: pick(d, 0, 0.5, -0.25), VY: pick(d, 0, 0, 0.3, -0.3), W: pick(d, 0, 1.5, -1.5, 0.1)}
			}
			return command
		})
	}
}

// leave drives towards a direction: sideways if it can, and else forwards or backwards as is nearer.
func leave(b *vehicle.Bounds) func(out float64) sim.Planner {
	return func(out float64) sim.Planner {
		return sim.PlannerFunc(func(r *sim.Robot) controller.Velocity {
			off := out - r.Pose().Yaw
			if b.Omni {
				return controller.Velocity{V: 0.2 * math.Cos(off), VY: 0.2 * math.Sin(off)}
			}
			return controller.Velocity{V: math.Copysign(0.2, math.Cos(off)), W: math.Remainder(off, math.Pi)}
		})
	}
}

type escaped struct {
	problem string
	free    bool // the body got clear of the zone
}

// escape puts a zone down on a robot that stands. Its edge is straight, at any angle. In odd episodes
// a second zone lies across the way out, and just clear of the body.
func escape(tb testing.TB, s site, seed uint64, planner func(out float64) sim.Planner, heeded bool) escaped {
	return escapeWithin(tb, 40, s, seed, planner, heeded)
}

// escapeWithin is escape for up to some seconds.
func escapeWithin(tb testing.TB, seconds float64, s site, seed uint64, planner func(out float64) sim.Planner, heeded bool) (got escaped) {
	d, w, b := newDice(seed, "escape"), s.world(seed), &s.spec.Bounds
	start, out := controller.Pose{X: 4, Y: 4, Yaw: pick(d, 0, d.between(-3, 3))}, pick(d, 0, math.Pi/2, d.between(-3, 3))
	rear, front := -reachAlong(b, start, out+math.Pi), reachAlong(b, start, out)
	edge, other := rear+d.between(0.1, 0.7), math.Inf(1)
	if seed%2 == 1 {
		other = max(front, edge) + 0.15
	}
	mask := &controller.Grid{Width: 160, Height: 160, Resolution: pixel, Cells: make([]int8, 160*160)}
	for i := range mask.Cells {
		if along := pixel * ((float64(i%160)+0.5)*math.Cos(out) + (float64(i/160)+0.5)*math.Sin(out)); along < edge || along > other {
			mask.Cells[i] = 100
		}
	}
	layer, err := s.shield.KeepoutLayer(mask)
	if err != nil {
		tb.Fatal(err)
	}
	f, err := controller.NewFilter(s.shield, controller.FilterOptions{Escape: true})
	if err != nil {
		tb.Fatal(err)
	}
	f.SetLayer(layer)
	rig := sim.Rig{Base: plainBase(b), Planner: planner(out)}
	if heeded {
		rig.Guard = f
	}
	r, least := w.AddRobotAt(rig, start), edge-rear
	// The zone's true edge is a staircase, and a footprint may swing a corner 0.03 m deeper.
	const stairs = pixel / math.Sqrt2
	deeper := 4 * escapeError
	if b.Footprint != nil && !b.Omni {
		deeper += 0.03 + stairs
	}
	for w.Now() < seconds && got.problem == "" && !got.free {
		step(tb, w, r, f)
		depth, sent := edge+reachAlong(b, r.Pose(), out+math.Pi), r.Sent()
		fastest := math.Hypot(sent.V, sent.VY) + b.Radius*math.Abs(sent.W)
		for _, p := range b.Footprint {
			fastest = max(fastest, math.Hypot(sent.V-sent.W*p.Y, sent.VY+sent.W*p.X))
		}
		switch least, got.free = min(least, depth), depth < -stairs; {
		case depth > max(least+deeper, stairs):
			got.problem = fmt.Sprintf("at %.2f s it is %.3f m deep, and was %.3f m", w.Now(), depth, least)
		case reachAlong(b, r.Pose(), out) > other+stairs:
			got.problem = fmt.Sprintf("at %.2f s it is in the other zone", w.Now())
		case r.Frame().Verdict == string(controller.VerdictEscape) && fastest > 0.1+1e-6:
			got.problem = fmt.Sprintf("at %.2f s it escapes at %.3f m/s", w.Now(), fastest)
		}
	}
	return got
}

func TestAnEscapeGivesUpOnlyItsOwnZoneAndStrandsNobody(t *testing.T) {
	slow(t)
	for name, body := range map[string]keys{"disc": disc(0.44), "rectangle": rectangle(0.6, 0.4), "omni": rectangle(0.5, 0.36).with(keys{"drive": "omni"})} {
		t.Run(name, func(t *testing.T) {
			s, unshielded := escapeSite(t, body), 0
			for _, seed := range seeds(sized(8, 150)) {
				if got := escape(t, s, seed, wander(seed), true); got.problem != "" {
					t.Errorf("wandering: %s\n%s", got.problem, again(t, seed))
				}
				if got := escape(t, s, seed, leave(&s.spec.Bounds), true); got.problem != "" || !got.free && seed%2 == 0 {
					t.Errorf("leaving: %+v\n%s", got, again(t, seed))
				}
				if escape(t, s, seed, wander(seed), false).problem != "" {
					unshielded++
				}
			}
			if unshielded == 0 && *episode < 0 {
				t.Error("the trial was too easy")
			}
		})
	}
}
