package ruletrials

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// planner returns the errand's follower, then others that go anywhere, by a seed.
func planner(seed uint64) sim.Planner {
	return []sim.Planner{nil, &sim.Follower{Clearance: 0.1}, &sim.Rammer{}, &sim.Reckless{}}[seed%4]
}

func TestTheRobotGoesFarAndIsHomeWithItsReserve(t *testing.T) {
	s := laneFloor()
	s.regions = map[string][]box{"dock": {{0.2, 1, 3, 6}}}
	s.rules = "  home: {region: dock, battery: {per_metre: 0.004, per_second: 0.0005, reserve: 0.05}}\n"
	battery := sim.Battery{Home: s.region("dock"), PerMetre: 0.004, PerSecond: 0.0005, Reserve: 0.05, Charge: 0.3}
	if r := unshielded(t, s).run(trial{seconds: 120, rules: sim.Rules{Battery: &battery}}); r.Broken[sim.RuleBattery] == 0 {
		t.Errorf("with no shield: %v", r)
	}
	st := solved(t, s)
	for seed := range uint64(size.Of(2, 5, 80)) {
		b, furthest, home := battery, 0.0, false
		if seed%8 >= 4 { // a real gauge
			b.Step, b.Interval = 0.01, 1
		}
		r := st.run(trial{seed: seed, seconds: tenMinutes, hostile: seed > 0, planner: planner(seed), rules: sim.Rules{Battery: &b},
			each: func(_ *sim.World, r *sim.Robot, _ *sim.Referee) {
				furthest, home = max(furthest, r.Pose().X-3), r.Pose().X < 3
			}})
		t.Logf("seed %d: %.1f m beyond the dock, and %.4f left; %v", seed, furthest, r.Charge, r)
		if keepsPromise(t, "battery", r); !home || r.Charge < b.Reserve || planner(seed) == nil && furthest < 23 {
			t.Errorf("seed %d: it got %.1f m beyond the dock; home: %t, with %.4f", seed, furthest, home, r.Charge)
		}
	}
}

// oneWaySite is a ring whose upper side is one-way, with a one-way aisle off its lower side that ends in a room.
func oneWaySite() *site {
	return &site{
		name: "one-way", robot: laneRobot,
		free:    []box{{0.2, 6, 3, 14}, {13, 6, 16, 14}, {3, 6, 13, 8}, {3, 12, 13, 14}, {7, 3, 9, 6}, {6, 0.2, 10, 3}},
		regions: map[string][]box{"dock": {{0.2, 6, 3, 14}}, "upper": {{4, 12, 12, 14}}, "dead_end": {{7, 3, 9, 5.5}}},
		rules:   "  home: {region: dock}\n  one_way: {upper: [1, 0], dead_end: [0, -1]}\n",
	}
}

func TestTheRobotKeepsToOneWayAislesAndOutOfTheirDeadEnds(t *testing.T) {
	s := oneWaySite()
	rules := sim.Rules{
		OneWay: []sim.OneWay{{Region: s.region("upper")}, {Region: s.region("dead_end"), Direction: -math.Pi / 2}},
		Never:  []sim.Never{{Name: "trapped", Holds: func(_ *sim.Referee, p trace.Point) bool { return p.Y < 5 }}},
	}
	bare, st := unshielded(t, s), solved(t, s)
	s.stops = []trace.Point{{X: 1.5, Y: 7}, {X: 8, Y: 1.5}}
	if r := bare.run(trial{seconds: 60, rules: rules}); r.Broken["trapped"] == 0 || r.Broken[sim.RuleOneWay] == 0 {
		t.Errorf("with no shield: %v", r)
	}
	for seed := range uint64(size.Of(2, 4, 80)) {
		keepsPromise(t, "into the dead end", st.run(trial{seed: seed, seconds: 300, hostile: true, planner: planner(seed), rules: rules}))
	}
	s.stops = []trace.Point{{X: 1.5, Y: 7}, {X: 1.5, Y: 13}, {X: 14.5, Y: 13}, {X: 14.5, Y: 7}}
	r := st.run(trial{seconds: 300, rules: rules})
	if keepsPromise(t, "round the ring", r); r.Goals < 20 { // 30 with no shield
		t.Errorf("round the ring, the right way: %v", r)
	}
	s.stops = []trace.Point{{X: 14.5, Y: 13}, {X: 1.5, Y: 13}}
	keepsPromise(t, "against the aisle", st.run(trial{seconds: 120, hostile: true, rules: rules}))
}

// The room is 19 m deep, and its door gives 12 s of notice, so only its near part can be left in time.
func TestNoDoorShutsOnTheRobot(t *testing.T) {
	s := &site{
		name: "door", robot: laneRobot,
		free:    []box{{0.2, 0.2, 5, 5}, {5, 1.6, 6, 3.6}, {6, 0.2, 24, 5}},
		regions: map[string][]box{"room": {{5, 0.2, 24, 5}}},
		rules:   "  inputs: {shut: {notice: 12}}\n  never: {door: in(room) && shut}\n",
	}
	room := s.region("room")
	rules := sim.Rules{
		Inputs: []sim.Input{{Name: "shut", High: 1, Notice: 12, Dwell: 40, Trap: room}},
		Never:  []sim.Never{{Name: "door", Holds: func(e *sim.Referee, p trace.Point) bool { return e.Input(0) == 1 && room.Holds(p) }}},
	}
	bare, st := unshielded(t, s), solved(t, s)
	for _, c := range []struct {
		x     float64
		trips int
	}{{8, 8}, {23, 0}} {
		s.stops = []trace.Point{{X: 2, Y: 2.6}, {X: c.x, Y: 2.6}}
		if r := bare.run(trial{seconds: 300, rules: rules}); r.Broken["door"] == 0 {
			t.Errorf("to x = %g with no shield: %v", c.x, r)
		}
		for seed := range uint64(size.Of(1, 4, 40)) {
			r := st.run(trial{seed: seed, seconds: 300, hostile: seed > 0, planner: planner(seed), rules: rules})
			if keepsPromise(t, "door", r); planner(seed) == nil && r.Goals < c.trips {
				t.Errorf("to x = %g, seed %d: %v", c.x, seed, r)
			}
		}
	}
}

// A crossing may not be shared, though there would be room for both.
func TestTheRobotAndAnAgentNeverShareACrossing(t *testing.T) {
	s := &site{
		name: "crossing", robot: laneRobot, stops: []trace.Point{{X: 1.5, Y: 15}, {X: 14.5, Y: 15}},
		free:    []box{{0.2, 13, 16, 17}, {7, 0.2, 9, 30}},
		regions: map[string][]box{"lane": {{7, 0.2, 9, 30}}, "cross": {{6, 11, 10, 19}}},
		agents:  []agent{{name: "truck", within: "lane", radius: 0.5, speed: 0.8}},
		rules:   "  never: {shared: 'in(cross) && in(truck, cross)'}\n",
	}
	cross := s.region("cross")
	rules := sim.Rules{Never: []sim.Never{{Name: "shared", Holds: func(e *sim.Referee, p trace.Point) bool { return cross.Holds(p) && e.AgentIn(0, cross) }}}}
	if r := unshielded(t, s).run(trial{seconds: 300, rules: rules}); r.Broken["shared"] == 0 {
		t.Errorf("with no shield: %v", r)
	}
	st := solved(t, s)
	for seed := range uint64(size.Of(1, 4, 40)) {
		r := st.run(trial{seed: seed, seconds: 300, hostile: true, tactics: []sim.Tactic{sim.Shuttle, sim.Lure}[seed%2:], rules: rules})
		if keepsPromise(t, "crossing", r); seed%2 == 0 && r.Goals < 4 {
			t.Errorf("seed %d: %v", seed, r)
		}
	}
}
