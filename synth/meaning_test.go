package synth

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/games"
)

const stuckGame = "state: {x: int}\ninitial: x == 0\nsafe: x >= 0 && x <= 6\nrobot: [{then: {x: 0}}, {when: x < 4, then: {x: x+1}}]\n"

func TestAWinByAStuckEnvironmentIsWonByEveryEngine(t *testing.T) {
	for rest, want := range map[string]string{
		"environment: [{when: x > 0, then: {x: x+1}}]":      "the environment has no move at x=0",
		"environment: [{when: x == 0}]\nfirst: environment": "",
	} {
		g := (*games.Game)(gameOf(t, "stuck.yaml", stuckGame+rest))
		for _, e := range Engines() {
			r, err := Solve(t.Context(), g, Options{Engine: e})
			if err != nil || r.Verdict != Won || want != "" && !slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.HasPrefix(w, want) }) {
				t.Errorf("%s with %s: %+v, %v", rest, e, r, err)
			} else if err := Verify(t.Context(), g, r.DFA); err != nil {
				t.Errorf("%s with %s does not verify: %v", rest, e, err)
			}
		}
	}
}

func TestAWinInWhichTheEnvironmentNeverMovesIsRefusedByEveryEngine(t *testing.T) {
	for rest, want := range map[string]string{
		"environment: [{when: x > 6}]":                     "no move in any safe state",
		"environment: [{when: x > 1}]":                     "from the initial states",
		"environment: [{when: x > 0}]\nfirst: environment": "from the initial states",
	} {
		for _, e := range Engines() {
			_, err := Solve(t.Context(), (*games.Game)(gameOf(t, "stuck.yaml", stuckGame+rest)), Options{Engine: e})
			if !errors.Is(err, ErrMeaningless) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s with %s: %v", rest, e, err)
			}
		}
	}
}

func TestALosingPlayStartsWithTheFirstPlayer(t *testing.T) {
	for _, rest := range []string{
		"safe: true\nrobot: [{when: x == 0}]\nenvironment: [{then: {x: x+1}}]",
		"safe: true\nrobot: [{when: x == 9}]\nenvironment: [{when: x == 1, then: {x: 2}}]",
		"safe: x < 2\nrobot: [{when: x == 9}]\nenvironment: [{when: x == 9}]",
		"safe: x < 0\nrobot: [{}]\nenvironment: [{}]",
	} {
		g := gameOf(t, "lost.yaml", "state: {x: 0..3}\nfirst: environment\n"+rest)
		a, err := g.Arena(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for _, e := range []Engine{Grid, Fixpoint, LStar, Auto} {
			r, err := Solve(t.Context(), (*games.Game)(g), Options{Engine: e})
			if err != nil || r.Verdict != Lost || !a.P1.Accepts(r.Play[0].Word) {
				t.Errorf("%s with %s: %+v, %v", rest, e, r, err)
			}
		}
	}
}
