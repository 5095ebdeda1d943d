package griddrive_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/griddrive"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

// These tests give the driver single poses. Package gridplay closes the loop.

// Cells are one metre.
const ros = "ros: {cell: 1, drive: omni, max_speed: 1, robot: {x: x, y: y}, agents: [{topic: a, x: ox, y: oy}]}\n"

func driver(t *testing.T, g *game.Game) *griddrive.Driver {
	d, err := griddrive.New(g, shieldtest.Solve(t, g, synth.Fixpoint).DFA())
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func evader(t *testing.T) *griddrive.Driver {
	text, _, _ := strings.Cut(shieldtest.Source(t, "evasion.yaml"), "\nros:")
	return driver(t, shieldtest.Game(t, text+"\n"+ros))
}

func at(x, y float64) controller.Pose { return controller.Pose{X: x, Y: y} }

func expect(t *testing.T, d *griddrive.Driver, in griddrive.Input, want controller.Reason) controller.Velocity {
	t.Helper()
	out := d.Step(in)
	moves := want == controller.ReasonSafe || want == griddrive.ReasonEvading
	if out.Reason != want || moves == (out.Command == controller.Velocity{}) {
		t.Fatalf("at %g s: got %+v, want %s", in.Time, out, want)
	}
	return out.Command
}

func TestNoiseAtTheEdgeOfACellIsNoMove(t *testing.T) {
	d := evader(t)
	for i := range 100 {
		jitter := 0.09 * math.Cos(math.Pi*float64(i))
		expect(t, d, griddrive.Input{Time: float64(i) / 20, Robot: at(jitter, jitter), Agents: []controller.Pose{at(9+jitter, 9-jitter)}}, griddrive.ReasonNoGoal)
	}
}

func TestAnAgentNearACornerMovesAlongOneAxis(t *testing.T) {
	d := evader(t)
	expect(t, d, griddrive.Input{Agents: []controller.Pose{at(9.9, 9.9)}}, griddrive.ReasonNoGoal)
	expect(t, d, griddrive.Input{Time: 1, Agents: []controller.Pose{at(10.2, 10.05)}}, griddrive.ReasonNoGoal)
	expect(t, d, griddrive.Input{Time: 2, Agents: []controller.Pose{at(10.2, 10.2)}}, griddrive.ReasonEarlyMove)
}

func TestTheRobotEvadesWithoutAGoalAndLeavesItsGoal(t *testing.T) {
	home := at(0.5, 0.5)
	for reason, goal := range map[controller.Reason]*controller.Pose{griddrive.ReasonNoGoal: nil, griddrive.ReasonAtGoal: &home} {
		d := evader(t)
		expect(t, d, griddrive.Input{Robot: home, Agents: []controller.Pose{at(2.5, 0.5)}, Goal: goal}, reason)
		if v := expect(t, d, griddrive.Input{Time: 1, Robot: home, Agents: []controller.Pose{at(1.5, 0.5)}, Goal: goal}, griddrive.ReasonEvading); v.V > 1e-9 {
			t.Errorf("the robot evades towards the agent: %+v", v)
		}
	}
}

func TestAMoveOfTheEnvironmentOutOfTurn(t *testing.T) {
	d := evader(t)
	expect(t, d, griddrive.Input{Robot: at(0.5, 0.5), Agents: []controller.Pose{at(1.5, 0.5)}}, griddrive.ReasonEvading)
	expect(t, d, griddrive.Input{Time: 0.05, Robot: at(0.5, 0.5), Agents: []controller.Pose{at(0.8, 0.5)}}, griddrive.ReasonEarlyMove)
}

func TestUnusableInput(t *testing.T) {
	d, agents := evader(t), []controller.Pose{at(5, 5)}
	for _, bad := range []controller.Pose{at(math.NaN(), 0), at(0, math.Inf(-1)), at(1e15, 0), {Yaw: math.NaN()}} {
		expect(t, d, griddrive.Input{Robot: bad, Agents: agents}, controller.ReasonBadInput)
		expect(t, d, griddrive.Input{Agents: []controller.Pose{bad}}, controller.ReasonBadInput)
		expect(t, d, griddrive.Input{Agents: agents, Goal: &bad}, griddrive.ReasonNoGoal)
	}
	expect(t, d, griddrive.Input{}, controller.ReasonBadInput)
	expect(t, d, griddrive.Input{Agents: agents, Velocity: controller.Velocity{V: 1}}, controller.ReasonSettling)
}

// The game lets the robot slip between two blocked cells that touch at a corner.
func TestACornerIsNeverCut(t *testing.T) {
	const cutter = `map: corner.map
state: {x: int, y: int, ox: 0..1, oy: 0..0}
safe: free(x, y) && (x != 0 || ox == 0)
robot: [{choose: {dx: -1..1, dy: -1..1}, then: {x: x+dx, y: y+dy}}]
environment: [{name: stay}, {name: in, when: ox == 0 && x != 0, then: {ox: 1}}]
`
	load := func(text string) *game.Game {
		g, err := game.Load(shieldtest.Files{"g.yaml": text + ros, "corner.map": "type octile\nheight 2\nwidth 2\nmap\n@.\n.@\n"}.Open, "g.yaml")
		if err != nil {
			t.Fatal(err)
		}
		return g
	}
	goal := at(1.5, 1.5)
	in := griddrive.Input{Robot: at(0.5, 0.5), Agents: []controller.Pose{at(0.5, 0.5)}, Goal: &goal}
	expect(t, driver(t, load(cutter)), in, griddrive.ReasonGoalBlocked)
	expect(t, driver(t, load(strings.Replace(cutter, " && x != 0,", ",", 1))), in, griddrive.ReasonUndrivable)
}

func TestRegion(t *testing.T) {
	d := evader(t)
	if d.Region() != nil {
		t.Error("there is a region before any pose")
	}
	d.Step(griddrive.Input{Robot: at(100.5, -3.5), Agents: []controller.Pose{at(104.5, -1.5)}})
	region := d.Region()()
	if x, y := region.ToGrid(104.5, -1.5); region.Free(int(x), int(y)) || region.Count() != region.Width*region.Height-1 {
		t.Errorf("%d of %d cells are winning, want all but the agent's", region.Count(), region.Width*region.Height)
	}
}

// The cell beside the diagonal is safe, but the agent could step into it while the robot brushes it.
func TestAFreeMoveSweepsOnlyCellsWhereTheRobotMayRest(t *testing.T) {
	g := shieldtest.Game(t, `state: {x: int, y: int, ox: int, oy: int}
safe: x != ox || y != oy
robot: [{choose: {dx: -1..1, dy: -1..1}, then: {x: x+dx, y: y+dy}}]
environment: [{choose: {d: -1..1}, then: {ox: ox+d}}]
`+ros)
	goal := at(1.5, 1.5)
	for agentX, diagonal := range map[float64]bool{2.5: false, 3.5: true} {
		v := expect(t, driver(t, g), griddrive.Input{Robot: at(0.5, 0.5), Agents: []controller.Pose{at(agentX, 0.5)}, Goal: &goal}, controller.ReasonSafe)
		if v.VY <= 0 || v.V > 1e-9 != diagonal {
			t.Errorf("with the agent at x = %g the robot drives %+v", agentX, v)
		}
	}
}
