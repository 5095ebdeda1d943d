package ruletrials

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
)

func TestWithNoPlannerTheShieldRunsTheErrand(t *testing.T) {
	for seed := range uint64(size.Of(1, 1, 10)) {
		r := solvedLane(t).byGoals(trial{seed: seed, seconds: tenMinutes, hostile: true})
		t.Logf("seed %d: %v", seed, r)
		if keepsPromise(t, "no planner", r); r.Goals < 6 {
			t.Errorf("seed %d: %v", seed, r)
		}
	}
}

// The lidar sees the forklift too, and must not hold the robot where the rules need it to move.
func TestALidarAndTheRulesHoldTogether(t *testing.T) {
	s := forkliftLane()
	s.blocks = "hazards: {classes: {person: {radius: 0.25, max_speed: 1.0}}, touch_speed: 1.2, timeout: 0.3}\n"
	st := solved(t, s)
	lidar := sim.LidarFor(&st.spec.Bounds, st.spec.Hazards)
	lidar.Range = 20 // a shorter one has no echo down the lane, which counts as failed beams
	for seed := range uint64(size.Of(1, 1, 8)) {
		r := st.run(trial{seed: seed, seconds: 200, hostile: true, sensor: lidar, tactics: []sim.Tactic{sim.Shuttle, sim.Lure}[seed%2:]})
		t.Logf("alone, seed %d: %v", seed, r)
		if keepsPromise(t, "lidar", r); seed%2 == 0 && r.Goals < 2 {
			t.Errorf("seed %d: %v", seed, r)
		}
		// People may block the way out. The forklift may then reach the robot, but only once the shield has said so.
		var filter *controller.Filter
		warnedAt, touches := math.Inf(-1), 0
		r = st.run(trial{seed: seed, seconds: 200, hostile: true, sensor: lidar, crowd: sim.Crowd{People: 4},
			guard: func(f *controller.Filter) sim.Guard { filter = f; return f },
			each: func(w *sim.World, _ *sim.Robot, e *sim.Referee) {
				if e.Broken[sim.RuleAgent] > touches && w.Now()-warnedAt > 0.5 {
					t.Errorf("seed %d: the forklift touched the robot at %.2f s, and the promise was last off at %.2f s", seed, w.Now(), warnedAt)
				}
				if touches = e.Broken[sim.RuleAgent]; filter.Rule().PromiseOff {
					warnedAt = w.Now()
				}
			}})
		if t.Logf("among people, seed %d: %v", seed, r); r.HitHazard || r.Metres < 20 {
			t.Errorf("among people, seed %d: %v\n%s", seed, r, r.FirstContact)
		}
	}
}

// Each report is spoilt from 20 s on, as by a fault in the world or in its set-up.
func TestABrokenAssumptionIsNamed(t *testing.T) {
	for want, spoil := range map[controller.Reason]func(since float64, a *controller.AgentReport){
		controller.ReasonAgentTooFast: func(since float64, a *controller.AgentReport) { a.X -= 0.3 * since },
		controller.ReasonAgentAstray:  func(since float64, a *controller.AgentReport) { a.X, a.Y = 20.3, 3.5+0.2*since },
		controller.ReasonUnknownName:  func(_ float64, a *controller.AgentReport) { a.Name = "forklfit" },
	} {
		named, off := false, false
		solvedLane(t).run(trial{seconds: 28, planner: standStill, guard: func(f *controller.Filter) sim.Guard {
			return guardFunc(func(in controller.Input) controller.Decision {
				if a := &in.Reports.Agents[0]; a.Time > 20 {
					spoil(a.Time-20, a)
				}
				d := f.Decide(in)
				if d.Reason == want && in.Time <= 20 {
					t.Fatalf("%s at %.2f s", want, in.Time)
				}
				named, off = named || d.Reason == want, off || f.Rule().PromiseOff && in.Time > 20
				return d
			})
		}})
		if !named || !off {
			t.Errorf("%s was named: %t; the promise was off: %t", want, named, off)
		}
	}
}
