package ruletrials

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
)

// The robot starts so near the corner at which the lane leaves the hall that few runs can begin there. The straight way to its goal grazes that corner.
func TestTheRobotIsNotStrandedAtACorner(t *testing.T) {
	st := solvedLane(t)
	for seed := range uint64(size.Of(2, 8, 100)) {
		rng := rand.New(rand.NewPCG(seed, 2))
		angle, metres := math.Pi*(1.2+0.3*rng.Float64()), 0.38+0.1*rng.Float64()
		start := controller.Pose{X: 3 + metres*math.Cos(angle), Y: 4.5 + metres*math.Sin(angle), Yaw: 2 * math.Pi * rng.Float64()}
		furthest := 0.0
		c := trial{seed: seed, seconds: 25, hostile: seed%4 > 1, start: &start, each: func(_ *sim.World, r *sim.Robot, _ *sim.Referee) { furthest = max(furthest, r.Pose().X) }}
		var r result
		if seed%2 == 0 {
			r = st.byGoals(c)
		} else {
			c.planner = byJunctions(st)
			r = st.run(c)
		}
		if furthest < 8 || r.Violations > 0 {
			t.Errorf("seed %d: from %+v it gets to x = %.1f; %v", seed, start, furthest, r)
		}
	}
}

// A planner with no map cannot find its way out of a bay, nor back from where a takeover has taken it.
func TestAPlannerWithNoMapGetsOn(t *testing.T) {
	st := solvedLane(t)
	for tactic, trips := range map[sim.Tactic]int{sim.Shuttle: 10, sim.Tease: 3} {
		for seed := range uint64(size.Of(1, 1, 6)) {
			r := st.run(trial{seed: seed, seconds: tenMinutes, tactics: []sim.Tactic{tactic}, hostile: seed%2 == 0, planner: byJunctions(st)})
			if keepsPromise(t, string(tactic), r); r.Goals < trips {
				t.Errorf("%s, seed %d: %v", tactic, seed, r)
			}
		}
	}
}

// One agent at half the speed of the slowest robot leaves time to pass it on every layout, whoever drives.
func TestTheErrandGoesOnPastASlowAgent(t *testing.T) {
	for seed := range uint64(size.Of(1, 1, 20)) {
		s := generate(seed + 1)
		s.agents = s.agents[:1]
		s.agents[0].speed = 0.5
		st, c := solved(t, s), trial{seed: seed, seconds: tenMinutes, hostile: true, tactics: []sim.Tactic{sim.Roam}}
		results := map[string]result{"a planner": st.run(c)}
		c.tactics, c.seconds = nil, tenMinutes/2
		results["goals"] = st.byGoals(c)
		c.planner = byJunctions(st)
		results["a planner with no map"] = st.run(c)
		for driver, r := range results {
			t.Logf("%s, by %s: %v", s.name, driver, r)
			if keepsPromise(t, s.name, r); r.Goals < 2 {
				t.Errorf("%s, by %s: %d trips", s.name, driver, r.Goals)
			}
		}
	}
}
