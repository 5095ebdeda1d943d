package ruletrials

import (
	"math"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

var standStill = sim.PlannerFunc(func(*sim.Robot) controller.Velocity { return controller.Velocity{} })

// inDrawing is the inverse of toMap.
func (s *site) inDrawing(p trace.Point) trace.Point {
	sin, cos := math.Sincos(-s.origin.Yaw)
	x, y := p.X-s.origin.X, p.Y-s.origin.Y
	return trace.Point{X: cos*x - sin*y, Y: sin*x + cos*y}
}

// An agent that broke its bounds would make the trials unfair, and one that dawdled would make them easy.
func TestAgentsKeepToTheirBoundsAndUseThem(t *testing.T) {
	for seed := range uint64(size.Of(2, 4, 24)) {
		st := unshielded(t, generate(seed))
		for _, tactic := range sim.Tactics() {
			last, covered := make([]trace.Point, len(st.agents)), 0.0
			const seconds = 200
			r := st.run(trial{seed: seed, seconds: seconds, tactics: []sim.Tactic{tactic}, each: func(_ *sim.World, _ *sim.Robot, e *sim.Referee) {
				for i, a := range st.agents {
					at := st.inDrawing(e.Agent(i))
					if step := math.Hypot(at.X-last[i].X, at.Y-last[i].Y); last[i] != (trace.Point{}) {
						if step > a.speed*st.spec.Bounds.Period+1e-9 {
							t.Fatalf("%s, %s: %s makes a step of %.3f m", st.name, tactic, a.name, step)
						}
						covered += step / a.speed / seconds / float64(len(st.agents))
					}
					last[i] = at
					for angle := 0.0; angle < 2*math.Pi; angle += 0.2 {
						x, y := at.X+a.radius*math.Cos(angle), at.Y+a.radius*math.Sin(angle)
						if !slices.ContainsFunc(st.regions[a.within], func(b box) bool { return b.left <= x && x <= b.right && b.bottom <= y && y <= b.top }) {
							t.Fatalf("%s, %s: %s is outside its region at %+v", st.name, tactic, a.name, at)
						}
					}
				}
			}})
			hunts := tactic == sim.Lure || tactic == sim.Tease || tactic == sim.Hunt
			least := map[sim.Tactic]float64{sim.Shuttle: 0.97, sim.Roam: 0.95, sim.Lure: 0.5, sim.Tease: 0.5, sim.Hunt: 0.5}[tactic]
			if covered < least || r.Goals < 4 || hunts && r.Broken[sim.RuleAgent] == 0 {
				t.Errorf("%s, %s: the agents make %.0f%% of their top speed; with no shield, %v", st.name, tactic, 100*covered, r)
			}
		}
	}
}

func TestARobotAtRestIsRunOver(t *testing.T) {
	s := forkliftLane()
	for y, want := range map[float64]int{3.5: 2, 4.34: 2, 4.36: 0} { // the two radii add up to 0.85
		s.stops = []trace.Point{{X: 18, Y: y}}
		if r := unshielded(t, s).run(trial{seconds: 70, planner: standStill}); r.Violations != want || r.Broken[sim.RuleAgent] != want {
			t.Errorf("at y = %g: %v", y, r)
		}
	}
}
