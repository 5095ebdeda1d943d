package controller_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

func goalController(t *testing.T, text string) *controller.Controller {
	t.Helper()
	c, err := controller.NewController((*controller.Shield)(shieldtest.Solve(t, shieldtest.Game(t, text), synth.Auto)))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAPlayThatInsistsBringsAnIdleRobotToEachGoalInTime(t *testing.T) {
	const length, patience = 9, 5
	c := goalController(t, "state: {x: 0..9}\nsafe: true\nrobot: [{choose: {d: -1..1}, then: {x: x+d}}]\nvisit: [x == 0, x == 9]")
	random, state := rand.New(rand.NewPCG(1, 2)), controller.State{4}
	play, since, laps := c.NewPlay(0, patience), 0, 0
	for range 500 {
		before := play.Goal()
		if !play.Turn(state) {
			t.Fatalf("%v does not win", state)
		}
		if play.Goal() != before {
			since, laps = 0, laps+1
		}
		moves := play.Allowed(nil)
		if since > patience+length || play.Insisting() != (since >= patience) || (len(moves) == 1) != play.Insisting() {
			t.Fatalf("%d turns after a goal, at %v: insisting is %t, with the moves %v", since, state, play.Insisting(), moves)
		}
		c.Apply(state, moves[random.IntN(len(moves))])
		since++
	}
	if laps < 500/(patience+length) {
		t.Errorf("%d goals were met", laps)
	}
}

func TestOnceReachHasComeTrueOnlySafetyIsOwed(t *testing.T) {
	const stay, on = 0, 1
	c := goalController(t, "state: {x: 0..4}\nsafe: x < 4\nrobot: [{name: stay}, {name: on, then: {x: x+1}}]\nreach: x == 1")
	play := c.NewPlay(0, -1)
	for x, want := range [][]controller.Move{{stay, on}, {stay, on}, {stay, on}, {stay}} {
		state := controller.State{int64(x)}
		if !play.Turn(state) || !slices.Equal(play.Allowed(nil), want) || c.Winning(state) != (x <= 1) {
			t.Errorf("at %d the play allows %v, and without it winning is %t", x, play.Allowed(nil), c.Winning(state))
		}
		if move, ok := c.Nearest(state, on); !ok || move != want[len(want)-1] {
			t.Errorf("at %d the nearest move is %d, %t", x, move, ok)
		}
	}
	if got := c.Progress(nil, controller.State{0}, 0); play.Goal() != controller.NoGoal || !slices.Equal(got, []controller.Move{on}) {
		t.Errorf("the next goal is %d, and progress from the start is %v", play.Goal(), got)
	}
	if got := c.Allowed(nil, controller.State{1}); len(got) != 2 {
		t.Errorf("at the goal the moves are %v", got)
	}
}
