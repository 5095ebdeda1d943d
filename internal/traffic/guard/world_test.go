package guard

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/solve"
	"github.com/gridshield/gridshield/internal/traffic/traffictest"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// hairpin is a lane that doubles back, so that the way between its ends is far longer than a straight line.
var hairpin = []traffictest.Box{{3, 1, 12, 3}, {10, 1, 12, 6}, {3, 4, 12, 6}}

func hairpinSet(t *testing.T) *traffic.Set {
	t.Helper()
	g, err := traffictest.With("cell: 0.5, agent_cell: 0.25, regions: {lane: "+traffictest.Region(hairpin...)+
		"}, agents: {truck: {radius: 0.5, max_speed: 1, position_error: 0.1, within: lane}}", append(hairpin, traffictest.Box{0.2, 0.2, 3, 3.5})...).Game()
	if err != nil {
		t.Fatal(err)
	}
	dfa, err := solve.Winning(t.Context(), g.MustVehicle().Traffic)
	if err != nil {
		t.Fatal(err)
	}
	set, err := traffic.NewSet(g.MustVehicle().Traffic, dfa)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func TestNoAgentComesSoonerThanTheWorldSays(t *testing.T) {
	set, rng := hairpinSet(t), rand.New(rand.NewPCG(1, 1))
	fits := func(p geom.Point) bool { return set.Game.Agents[0].Region.Depth(p) >= 0.5 }
	closest, left := 0.0, 0
	for range 150 {
		at := geom.Pt(3.5+8*rng.Float64(), 1.5+3*float64(rng.IntN(2))+rng.Float64())
		w := NewWorld(set.Game)
		w.Advance(0.3, 0)
		if w.HearAgent("truck", 0, at.Add(geom.Unit(7*rng.Float64()).Scale(0.1))); w.Fault().Kind != None {
			t.Fatalf("at %v: %+v", at, w.Fault())
		}
		a, route := &w.agents[0], set.Routes[rng.IntN(len(set.Routes))]
		a.measure()
		course := geom.Unit(float64(rng.IntN(8)) * math.Pi / 4)
		for seconds := 0.05; seconds < 20; seconds += 0.05 {
			for !fits(at.Add(course.Scale(0.05))) {
				course = geom.Unit(float64(rng.IntN(8)) * math.Pi / 4)
			}
			at = at.Add(course.Scale(0.05))
			edge := at.Add(geom.Unit(7 * rng.Float64()).Scale(0.5 + 0.2))
			soonest := w.now + a.touches(w.now, edge, 0.2001, 10*rng.Float64())
			if closest = max(closest, soonest/seconds); soonest > seconds {
				t.Fatalf("it touches %v after %.2f s, and was said to need %.2f s", edge, seconds, soonest)
			}
			cell, q := a.Place(at), route.Cells[0]
			for bit := a.Digits() - 1; bit >= 0; bit-- {
				q = set.DFA.Next(q, [2][2]automata.Symbol{{0, 1}, {2, 3}}[int(cell.Y)>>bit&1][int(cell.X)>>bit&1])
			}
			if !set.DFA.Accepting(q) {
				if left++; w.now+a.leaves(w.now, set, route.Cells[0], seconds) > seconds {
					t.Fatalf("it leaves the set at %v after %.2f s, sooner than was said", at, seconds)
				}
			}
		}
	}
	if closest < 0.9 || left < 1000 {
		t.Errorf("no path came near the bound (%.2f), or few left the set (%d)", closest, left)
	}

	w := NewWorld(set.Game)
	w.Advance(0, 0)
	w.HearAgent("truck", 0, geom.Pt(4, 5))
	if w.agents[0].measure(); w.agents[0].touches(0, geom.Pt(4, 2), 0.2, 100) < 10 {
		t.Error("the agent is taken to cut through what is not its region")
	}
}

func TestAValueIsPossibleFromItsNoticeOn(t *testing.T) {
	in := input{Input: &vehicle.Input{High: 2, Notice: 5}, spans: make([]span, 3)}
	for _, step := range []struct {
		time  float64
		heard int // -1 for silence
		want  [3]float64
	}{
		{0, -1, [3]float64{0, 0, 0}},
		{1, 1, [3]float64{5, 0, 5}},
		{2, 1, [3]float64{5, 0, 5}},
		{3, 0, [3]float64{4, 0, 5}}, // it may have changed just after the last report
		{4, 1, [3]float64{3, 0, 5}}, // what was announced for a moment still comes
		{8, 1, [3]float64{0, 0, 5}},
		{9.5, 1, [3]float64{5, 0, 5}},
		{12.5, -1, [3]float64{2, 0, 2}},
		{20, -1, [3]float64{0, 0, 0}},
		{21, 2, [3]float64{5, 0, 0}},
		{27, 2, [3]float64{5, 5, 0}},
	} {
		if step.heard >= 0 {
			in.hear(step.time, step.heard)
		}
		for value, want := range step.want {
			if got := in.earliest(step.time, value); got != want {
				t.Errorf("at %g s the value %d is %g s off, want %g", step.time, value, got, want)
			}
		}
	}
}
