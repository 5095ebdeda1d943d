package gridplay

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/griddrive"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

// ordinary are the reasons that a driver gives while every assumption holds.
var ordinary = []controller.Reason{
	controller.ReasonSafe, griddrive.ReasonEvading, griddrive.ReasonAtGoal, griddrive.ReasonPlanning, griddrive.ReasonGoalBlocked,
}

func checkShielded(t testing.TB, run trace.Run, goals int) {
	t.Helper()
	if run.Summary.Violations > 0 || run.Summary.Goals < goals {
		t.Errorf("with the shield: %+v, want no violation and %d goals", run.Summary, goals)
	}
	if i := slices.IndexFunc(run.Frames, func(f trace.Frame) bool { return !slices.Contains(ordinary, controller.Reason(f.Reason)) }); i >= 0 {
		t.Errorf("the driver saw a fault that is not there: %+v", run.Frames[i])
	}
}

func demo(t *testing.T, s *shieldfile.Shield, opts Options) *trace.Comparison {
	t.Helper()
	c, err := Demo(t.Context(), s, opts)
	if err != nil {
		t.Fatal(err)
	}
	if c.Unshielded.Summary.Violations == 0 {
		t.Errorf("%s, seed %d: the reckless planner is never caught without the shield", s.Game().Name(), opts.Seed)
	}
	return c
}

// withROS returns a shield's set for the same game under another ros section.
func withROS(t *testing.T, s *shieldfile.Shield, section string) *shieldfile.Shield {
	text, _, _ := strings.Cut(string(s.Game().Source()), "\nros:")
	return shieldfile.New(shieldtest.Game(t, text+"\n"+section), s.DFA(), s.Maximal())
}

func TestTheRecklessPlannerIsCaughtOnlyWithoutTheShield(t *testing.T) {
	s := shieldtest.Bundled(t, "warehouse-chase", synth.Grid)
	for seed := range uint64(size.Of(1, 1, 4)) {
		c := demo(t, s, Options{Seed: seed})
		checkShielded(t, c.Shielded, 10)
		// In metres and from the pixels, which shares nothing with the game: a cell
		// between the two is 0.5 m.
		floor := c.Scene.Map
		for _, f := range c.Shielded.Frames {
			x, y := floor.ToGrid(f.Pose.X, f.Pose.Y)
			if gap := math.Hypot(f.Pose.X-f.Others[0].X, f.Pose.Y-f.Others[0].Y); gap < 0.5 || floor.At(int(x), int(y)) != gridmap.Free {
				t.Fatalf("seed %d: off the floor, or %.2f m from the pursuer: %+v", seed, gap, f)
			}
		}
	}
	if first, second := demo(t, s, Options{Steps: 2000}), demo(t, s, Options{Steps: 2000}); first.Shielded.Summary != second.Shielded.Summary {
		t.Error("one seed gives two runs")
	}
}

func TestTheNodeDrivesOnThePlaneWithLearnedSets(t *testing.T) {
	for _, name := range []string{"diagonal", "box", "solitary-box"} {
		for _, engine := range []synth.Engine{synth.SAT, synth.RPNI}[:size.Of(1, 1, 2)] {
			t.Run(name+"/"+string(engine), func(t *testing.T) {
				s := shieldtest.Bundled(t, name, engine)
				for _, drive := range []string{"omni", "differential"} {
					_, section, _ := strings.Cut(string(s.Game().Source()), "\nros:")
					run := demo(t, withROS(t, s, "ros:"+strings.Replace(section, "omni", drive, 1)), Options{}).Shielded
					checkShielded(t, run, 1)
					if run.Summary.Metres < 1 {
						t.Errorf("%s: the robot drove only %.2f m", drive, run.Summary.Metres)
					}
				}
			})
		}
	}
}

// noisily is the driver alone, on poses that are off by up to 0.04 cells.
func noisily(rng *rand.Rand) func(*shieldfile.Shield, *world) (pilot, error) {
	return func(s *shieldfile.Shield, w *world) (pilot, error) {
		driver, err := griddrive.New(s.Game(), s.DFA())
		blur := func(p *controller.Pose) {
			p.X += (rng.Float64() - 0.5) * 0.056 * w.spec.CellSize
			p.Y += (rng.Float64() - 0.5) * 0.056 * w.spec.CellSize
			p.Yaw += (rng.Float64() - 0.5) * 0.04
		}
		return func() (trace.Frame, error) {
			in := w.measure()
			blur(&in.Robot)
			for i := range in.Agents {
				blur(&in.Agents[i])
			}
			out := driver.Step(in)
			w.robot.command(in.Time, out.Command)
			return trace.Frame{Verdict: string(out.Verdict), Reason: string(out.Reason)}, nil
		}, err
	}
}

// kings lets both sides move diagonally, in a room that the robot can circle.
const kings = `
state: {x: -4..4, y: -4..4, ox: -2..2, oy: -2..2}
safe: x != ox || y != oy
robot:
  - choose: {dx: -1..1, dy: -1..1}
    when: (x+dx != ox || y != oy) && (x != ox || y+dy != oy)
    then: {x: x+dx, y: y+dy}
environment: [{choose: {dx: -1..1, dy: -1..1}, then: {ox: ox+dx, oy: oy+dy}}]
`

// This holds Spec.TimeFor to the motion of a base with all its latency: a move
// that ran late, or out of its cells, would show as a fault.
func TestAnyBaseKeepsItsTimeAndItsCells(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	shields := []*shieldfile.Shield{
		shieldtest.Bundled(t, "follow", synth.Fixpoint), shieldtest.Bundled(t, "evasion", synth.Fixpoint),
		shieldtest.Solve(t, shieldtest.Game(t, kings), synth.Grid),
	}
	for seed := range uint64(size.Of(9, 18, 54)) {
		section := fmt.Sprintf(`ros: {robot: {x: x, y: y}, agents: [{topic: a, x: ox, y: oy}], cell: %.3f, origin: [3, -7, %.2f], drive: %s,
  max_speed: %.3f, acceleration: %.3f, max_turn_rate: %.3f, turn_acceleration: %.3f, latency: %.3f, period: %.3f, agent_timeout: 0.1}`,
			between(0.1, 2), 6*rng.Float64(), []string{"omni", "differential", "differential, reverse: true"}[seed/3%3],
			between(0.2, 3), between(0.3, 10), between(0.5, 6), between(1, 20), between(0.01, 0.3), between(0.02, 0.1))
		s := withROS(t, shields[seed%3], section)
		steps := int(25 * s.Game().MustMoves().ROS.EnvironmentPeriod() / s.Game().MustMoves().ROS.Base.Period)
		run, err := record(t.Context(), s, Options{Seed: seed, Steps: steps}, noisily(rng))
		if err != nil {
			t.Fatal(err)
		}
		if checkShielded(t, run, 0); t.Failed() || run.Summary.Metres < s.Game().MustMoves().ROS.CellSize {
			t.Fatalf("seed %d, %.2f m: %s", seed, run.Summary.Metres, section)
		}
	}
}

func TestTheTimingAssumptionIsNeeded(t *testing.T) {
	s := shieldtest.Bundled(t, "follow", synth.Fixpoint)
	run, err := record(t.Context(), s, Options{Steps: 2000}, func(s *shieldfile.Shield, w *world) (pilot, error) {
		w.adversary.pace /= 4
		return throughNode(s, w)
	})
	if err != nil {
		t.Fatal(err)
	}
	warned := slices.IndexFunc(run.Frames, func(f trace.Frame) bool { return f.Reason == string(griddrive.ReasonEarlyMove) })
	caught := slices.IndexFunc(run.Frames, func(f trace.Frame) bool { return f.Contact })
	if warned < 0 || caught < warned {
		t.Errorf("with an adversary four times too fast, the warning comes at step %d and the violation at %d", warned, caught)
	}
}

func TestGamesWithoutARosSectionPlayTheirOwnMoves(t *testing.T) {
	shields := []*shieldfile.Shield{
		withROS(t, shieldtest.Bundled(t, "warehouse-chase", synth.Grid), ""), withROS(t, shieldtest.Bundled(t, "evasion", synth.Fixpoint), ""),
	}
	for _, name := range []string{"example-1", "diagonal.aut", "solitary-box.aut", "follow.aut", "program-repair", "line-10"} {
		shields = append(shields, shieldtest.Bundled(t, name, synth.Auto))
	}
	for _, s := range shields {
		got := demo(t, s, Options{Steps: 400}).Shielded.Summary
		if got.Steps != 400 || got.Violations > 0 || got.Interventions == 0 {
			t.Errorf("%s with the shield: %+v", s.Game().Name(), got)
		}
	}
}

func TestAStartTooFarOutIsAnError(t *testing.T) {
	text := strings.Replace(shieldtest.Source(t, "box.yaml"), "x == 1 ", "x == -1000000000000000 ", 1)
	if _, err := Demo(t.Context(), shieldtest.Solve(t, shieldtest.Game(t, text), synth.Fixpoint), Options{}); err == nil || !strings.Contains(err.Error(), "2^40") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkSoak runs the warehouse demo, shielded and not, on a new seed each time.
func BenchmarkSoak(b *testing.B) {
	s := shieldtest.Bundled(b, "warehouse-chase", synth.Grid)
	var steps, goals, violations, recklessGoals, recklessViolations int
	for seed := uint64(0); b.Loop(); seed++ {
		c, err := Demo(b.Context(), s, Options{Seed: seed})
		if err != nil {
			b.Fatal(err)
		}
		checkShielded(b, c.Shielded, 1)
		with, without := c.Shielded.Summary, c.Unshielded.Summary
		steps, goals, violations = steps+with.Steps, goals+with.Goals, violations+with.Violations
		recklessGoals, recklessViolations = recklessGoals+without.Goals, recklessViolations+without.Violations
	}
	for unit, count := range map[string]int{
		"steps": steps, "goals": goals, "violations": violations, "unshielded-goals": recklessGoals, "unshielded-violations": recklessViolations,
	} {
		b.ReportMetric(float64(count), unit)
	}
}
