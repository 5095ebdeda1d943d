package check_test

import (
	"errors"
	"testing"

	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/goals/check"
	"github.com/gridshield/gridshield/synth/internal/goals/explicit"
)

func TestALossOfOtherGoalsPassesOnlyIfItsStatesLose(t *testing.T) {
	refusals := 0
	for seed := range uint64(600) {
		base, reach, visits, assumptions := rulestest.RandomGraph(seed), seed%3 != 0, int(seed+2)%3, int(seed/3%3)
		s, err := explicit.Solve(t.Context(), base.WithGoals(seed, reach, visits, assumptions, false).Rules(t), engine.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for other := range uint64(4) {
			random := base.WithGoals(seed+other/2, reach, visits, assumptions, other%2 == 1)
			g := random.Rules(t)
			switch err := check.Levels(t.Context(), g, s.Winning, s.Loss); {
			case other > 0 && errors.Is(err, check.ErrRefused):
				refusals++
			case err != nil:
				t.Fatalf("%v\n%s", err, random.YAML)
			default:
				if err := random.SolveGoals(nil).CheckLost(g, s.Winning); err != nil {
					t.Fatalf("a forgery passes: %v\n%s", err, random.YAML)
				}
			}
		}
	}
	if refusals < 100 {
		t.Errorf("only %d forgeries were refused", refusals)
	}
}
