package ruletrials

import (
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/traffic/traffictest"
)

const tenMinutes = 600

var (
	laneOnce sync.Once
	lane     *stage
)

// solvedLane solves the forklift's lane once for all tests, which therefore run one at a time.
func solvedLane(tb testing.TB) *stage {
	laneOnce.Do(func() { lane = solved(tb, forkliftLane()) })
	if lane == nil {
		tb.Fatal("the lane was not solved")
	}
	lane.tb = tb
	return lane
}

// alarms are the reasons that say that something has left its bounds, which nothing in these trials does.
var alarms = []controller.Reason{
	controller.ReasonAgentTooFast, controller.ReasonAgentAstray, controller.ReasonUnknownName, controller.ReasonBatteryDrain,
	controller.ReasonRulesSpoiled, controller.ReasonNoWayOut, controller.ReasonWayBlocked,
}

// keepsPromise fails the test on a broken rule, a contact or a false alarm.
func keepsPromise(tb testing.TB, name string, r result) {
	tb.Helper()
	if r.Violations > 0 {
		tb.Errorf("%s: %s\n%v", name, r.FirstContact, r)
	}
	alarm := r.FalseAlarm()
	for _, reason := range alarms {
		if r.Reasons[reason] > 0 {
			alarm = reason
		}
	}
	if alarm != "" {
		tb.Errorf("%s: the false alarm %s: %v", name, alarm, r)
	}
}

func TestTheRobotGivesWayToTheForkliftAndGetsOn(t *testing.T) {
	st := solvedLane(t)
	for _, c := range []struct {
		tactic sim.Tactic
		seeds  int
		trips  int // a forklift that only hunts can block the lane for ever
	}{{sim.Shuttle, size.Of(1, 2, 10), 10}, {sim.Tease, size.Of(1, 1, 10), 3}, {sim.Lure, size.Of(8, 8, 24), 3}, {sim.Hunt, size.Of(1, 1, 10), 0}} {
		trips := 0
		for seed := range uint64(c.seeds) {
			r := st.run(trial{seed: seed, seconds: tenMinutes, tactics: []sim.Tactic{c.tactic}, hostile: seed%2 == 1})
			t.Logf("%s, seed %d: %v", c.tactic, seed, r)
			keepsPromise(t, string(c.tactic), r)
			// A lure draws off to random places, which may all happen to block the way. Its trips count in the mean.
			if trips += r.Goals; r.Goals < c.trips && c.tactic != sim.Lure {
				t.Errorf("%s, seed %d: %d trips, and at least %d are wanted", c.tactic, seed, r.Goals, c.trips)
			}
			// Each pass of the forklift needs one takeover. Many more would be dithering.
			if c.tactic == sim.Shuttle && r.takeovers > 3*r.Goals {
				t.Errorf("seed %d: %d takeovers in %d trips", seed, r.takeovers, r.Goals)
			}
		}
		if trips < c.trips*c.seeds {
			t.Errorf("%s: %d trips in %d runs, and at least %d a run are wanted", c.tactic, trips, c.seeds, c.trips)
		}
	}
}

func TestWithoutRulesTheForkliftRunsTheRobotOver(t *testing.T) {
	bare := unshielded(t, forkliftLane())
	if r := bare.run(trial{seconds: tenMinutes}); r.Broken[sim.RuleAgent] < 10 || r.Goals < 16 {
		t.Errorf("with no shield: %v", r)
	}
	braking := solved(t, forkliftLane().brakingOnly())
	bare.shield = braking.shield
	r := bare.run(trial{seconds: tenMinutes, guard: func(f *controller.Filter) sim.Guard { return sim.Tracking{Filter: f} }})
	if r.Broken[sim.RuleAgent] < 10 || r.Reasons[controller.ReasonHazard] == 0 {
		t.Errorf("with braking only: %v", r)
	}
}

// The safe set keeps the robot from driving into the forklift, but not from places that it cannot leave in time.
func TestTheSafeSetIsNotEnough(t *testing.T) {
	st := *solvedLane(t)
	st.shield = (*controller.Shield)(traffictest.SafeSetOnly((*shieldfile.Shield)(st.shield)))
	for _, tactic := range []sim.Tactic{sim.Shuttle, sim.Lure} {
		r := st.run(trial{seconds: 200, tactics: []sim.Tactic{tactic}})
		if t.Logf("%s: %v", tactic, r); r.Broken[sim.RuleAgent] == 0 {
			t.Errorf("%s: no contact", tactic)
		}
	}
}

func TestASilentForkliftSendsTheRobotToARefuge(t *testing.T) {
	for seed := range uint64(size.Of(1, 1, 20)) {
		r := solvedLane(t).run(trial{seed: seed, seconds: tenMinutes, tactics: []sim.Tactic{sim.Roam}, silence: 30, hostile: true})
		if keepsPromise(t, "silent", r); r.Reasons[controller.ReasonAgentSilent] == 0 || r.Goals < 2 {
			t.Errorf("seed %d: %v", seed, r)
		}
	}
}

// hardTrial draws a run in which every error is at its bound. In one of three the planner
// keeps to its errand among agents that ignore it, so that trips can be counted.
func hardTrial(seed uint64, seconds float64) (c trial, errand bool) {
	rng := rand.New(rand.NewPCG(seed, 1))
	pick := func(choices ...float64) float64 { return choices[rng.IntN(len(choices))] }
	c = trial{seed: seed, seconds: seconds, hostile: true}
	if seed%3 == 0 {
		c.tactics = []sim.Tactic{sim.Roam, sim.Shuttle}
		return c, true
	}
	c.silence, c.interval = pick(0, 0, 2, 15), pick(0, 0, 0.2, 1)
	for range 3 {
		c.tactics = append(c.tactics, []sim.Tactic{sim.Lure, sim.Lure, sim.Tease, sim.Hunt, sim.Roam}[rng.IntN(5)])
	}
	c.planner = []sim.Planner{nil, nil, &sim.Reckless{}, &sim.Rammer{Wild: true}, &sim.Follower{Clearance: 0.1}}[rng.IntN(5)]
	return c, false
}

// Seeds go through the layouts, the robots and the numbers of agents, so sixty sites have each combination.
func TestNoContactOnGeneratedSites(t *testing.T) {
	sites, runs, steps := size.Of(1, 4, 60), size.Of(3, 3, 12), size.Of(2000, 4000, 14_000)
	var mutex sync.Mutex
	var total sim.Tally
	var errands, served int // runs that keep to the errand, and those of them with a trip
	t.Run("site", func(t *testing.T) {
		for seed := range uint64(sites) {
			s := generate(seed)
			t.Run(s.name, func(t *testing.T) {
				t.Parallel()
				st := solved(t, s)
				for run := range uint64(runs) {
					c, errand := hardTrial(seed*120+run, float64(steps)*st.spec.Bounds.Period)
					r := st.run(c)
					t.Logf("run %d, %v, %T: %v", run, c.tactics, c.planner, r)
					keepsPromise(t, s.name, r)
					mutex.Lock()
					if total.Add(r.Tally); errand {
						errands, served = errands+1, served+min(r.Goals, 1)
					}
					mutex.Unlock()
				}
			})
		}
	})
	t.Logf("%d steps, %.0f km, %d goals, %d violations; %d of %d errands made a trip", total.Steps, total.Metres/1000, total.Goals, total.Violations, served, errands)
	// Many of these sites allow no trip: a quick agent is never far enough away, or a bay is too tight for the robot.
	// A robot that only hid would prove nothing, though.
	if served < errands/3 || total.MovingSteps < total.Steps/2 {
		t.Errorf("%d of %d runs with an errand made a trip, and the robot moved in %d of %d steps", served, errands, total.MovingSteps, total.Steps)
	}
}
