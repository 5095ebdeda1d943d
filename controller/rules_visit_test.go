package controller_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/traffic/traffictest"
	"github.com/gridshield/gridshield/synth"
)

// The way between the two regions crosses a forklift's lane.
var crossing = traffictest.With("regions: {lane: "+traffictest.Region(traffictest.Box{6, 0.2, 8, 14})+
	", dock: "+traffictest.Region(traffictest.Box{0.2, 1, 3, 5})+", far: "+traffictest.Region(traffictest.Box{11, 1, 14, 5})+"}, "+
	traffictest.Forklift+", visit: [far, dock]", traffictest.Box{0.2, 1, 14, 5}, traffictest.Box{6, 0.2, 8, 14})

func forkliftOnly(y float64) func(float64) *controller.Reports {
	return func(time float64) *controller.Reports {
		return &controller.Reports{Agents: []controller.AgentReport{{Name: "forklift", Time: time, X: 7, Y: y}}}
	}
}

func TestARobotWithNoPlannerPatrolsAcrossAForkliftsLane(t *testing.T) {
	r := newRuleRun(t, crossing, controller.Pose{X: 1.5, Y: 2})
	visits := 0
	for r.in.Time < 150 {
		y := 0.9 + math.Abs(math.Remainder(0.9*r.in.Time, 24.8))
		r.in.Reports = forkliftOnly(y)(r.in.Time)
		if r.step(); math.Hypot(r.in.Pose.X-7, r.in.Pose.Y-y) < 0.85 {
			t.Fatalf("contact at %+v", r.in)
		}
		if at := r.in.Pose.X; visits%2 == 0 && at > 11 || visits%2 == 1 && at < 3 {
			visits++
		}
	}
	if t.Logf("%d visits", visits); visits < 4 || r.off > 0 {
		t.Errorf("%d visits after %v, with the promise off %d times", visits, r.reasons, r.off)
	}
}

func TestAPatrolYieldsToThePlanner(t *testing.T) {
	r := newRuleRun(t, crossing, controller.Pose{X: 1.5, Y: 2})
	r.in.Command.W = 0.3
	r.run(1, forkliftOnly(13))
	r.in.Command.W = 0
	if r.run(4.5, forkliftOnly(13)); r.metres > 0 || r.reasons[controller.ReasonToGoal] > 0 {
		t.Errorf("in the planner's pause the robot went %g m, after %v", r.metres, r.reasons)
	}
	if r.run(1, forkliftOnly(13)); r.last.Reason != controller.ReasonToGoal || r.last.Verdict != controller.VerdictTakeover {
		t.Errorf("after it: %+v", r.last)
	}
}

func TestARegionToVisitThatTheRulesForbidLosesTheGame(t *testing.T) {
	g, err := traffictest.Lane(21, nil, "cell: 0.5, never: {shut: in(far)}, visit: [dock, far]").Game()
	if err != nil {
		t.Fatal(err)
	}
	r, err := synth.Solve(t.Context(), (*games.Game)(g), synth.Options{})
	if err != nil || r.Verdict != synth.Lost || len(r.Play) != 1 || !strings.HasPrefix(r.Play[0].Text, "visit.far fails") {
		t.Errorf("got %+v, %v", r, err)
	}
}
