package synth

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/gametest"
)

func gameOf(t *testing.T, name, source string) *game.Game {
	t.Helper()
	g, err := game.FromParts(name, []byte(source), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// The robot steps up, the environment down or not at all.
const tug = `
state: {x: 0..5}
safe: x <= 3
robot: [{name: up, then: {x: x+1}}]
environment: [{name: down, when: x > 0, then: {x: x-1}}]
`

// states reads such as "r1 e2": the robot to move at x=1, and the environment at x=2.
func states(g *game.Game, text string) []automata.Word {
	var words []automata.Word
	for _, s := range strings.Fields(text) {
		words = append(words, g.MustMoves().Encode(rules.Turn(strings.IndexByte("re", s[0])), []int64{int64(s[1] - '0')}))
	}
	return words
}

func TestAWrongAnswerNeverGetsThrough(t *testing.T) {
	for _, c := range []struct{ initial, set, play, want string }{
		{initial: "x == 1", set: "r1 e2", want: "<nil>"},
		{initial: "x == 1", set: "r0 e1", want: "check 1 (initial states) fails: it lacks the initial state x=1 (robot to move)"},
		{initial: "x == 3", set: "r3 e4", want: "check 2 (safety) fails: it holds"},
		{initial: "x == 1", set: "r1", want: "check 3 (existential closure) fails: the robot has no move that stays in it from x=1"},
		{initial: "x == 1", set: "r1 e2 e3", want: "check 4 (universal closure) fails: the environment can leave it from x=3"},
		{set: "r1 e2", want: "the game asks for the largest set"},
		{initial: "x == 3", play: "r3 e4", want: "<nil>"},
		{initial: "x == 1", want: "it is empty"},
		{initial: "x == 1", play: "r3 e4", want: "it does not start at an initial vertex"},
		{initial: "x == 1", play: "r1 e4", want: "move 1 does not exist"},
		{initial: "x == 1", play: "r1 e2 r1", want: "it does not end in a loss"},
		{initial: "x == 1", play: "r1 e2", want: "it does not end in a loss"},
	} {
		source := tug
		if c.initial != "" {
			source += "initial: " + c.initial
		}
		g := gameOf(t, "tug.yaml", source)
		answer := engine.Result{Play: states(g, c.play)}
		if c.set != "" {
			answer.Winning = automata.FromWords(len(g.Alphabet()), states(g, c.set)...)
		}
		var r Result
		err := newArenaProblem(t.Context(), g).judge(t.Context(), answer, &r)
		if !strings.Contains(fmt.Sprint(err), c.want) || (err == nil) != (r.Verdict != "") {
			t.Errorf("%+v: verdict %q, error %v", c, r.Verdict, err)
		}
	}
}

func TestVerifyRefusesASetThatPromisesNothing(t *testing.T) {
	g := gameOf(t, "tug.yaml", tug)
	for text, want := range map[string]error{"": ErrMeaningless, "e0": ErrMeaningless, "r1 e2": nil, "r1": errNotWinning} {
		set := automata.FromWords(len(g.Alphabet()), states(g, text)...)
		if err := Verify(t.Context(), (*games.Game)(g), set); !errors.Is(err, want) {
			t.Errorf("{%s}: got %v, want %v", text, err, want)
		}
	}
}

func TestAnEndedContextIsUndecided(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, e := range Engines() {
		r, err := Solve(ctx, (*games.Game)(gameOf(t, "tug.yaml", tug+"initial: x == 3")), Options{Engine: e})
		if err != nil || r.Verdict != Undecided || r.Reason != "interrupted" || r.WriteShield(t.TempDir()+"/s") == nil {
			t.Errorf("%s: %+v, %v", e, r, err)
		}
	}
}

func TestWithoutInitialStatesTheSetIsTheLargest(t *testing.T) {
	verdicts := map[Verdict]int{}
	for seed := range uint64(900) {
		random := gametest.Random(seed)
		if !random.LongIsUnsafe { // then the search need not end
			continue
		}
		before, after, _ := strings.Cut(string(random.Source()), "Initial {")
		g := gameOf(t, "random.aut", before+after[strings.Index(after, "}")+1:])
		for _, e := range []Engine{Fixpoint, LStar, Auto} {
			r, err := Solve(t.Context(), (*games.Game)(g), Options{Engine: e, MemoryLimit: 4 << 30})
			if errors.Is(err, ErrMeaningless) || e == LStar && errors.Is(err, ErrOptions) {
				continue
			}
			if err == nil {
				err = compareWithLargest(t.Context(), g, random, r)
			}
			if err != nil {
				t.Fatalf("seed %d, %s: %v", seed, e, err)
			}
			verdicts[r.Verdict]++
		}
	}
	if min(verdicts[Won], verdicts[Lost]) < 200 {
		t.Errorf("too few of one verdict: %v", verdicts)
	}
}

func compareWithLargest(ctx context.Context, g *game.Game, random *gametest.Game, r *Result) error {
	a, err := g.Arena(ctx)
	if err != nil {
		return err
	}
	var largest []automata.Word
	robotWins := 0
	for text := range random.Largest() {
		w, err := a.ParseWord(strings.Join(strings.Split(text, ""), " "))
		if err != nil {
			return err
		}
		if largest = append(largest, w); a.P0.Accepts(w) {
			robotWins++
		}
	}
	if robotWins == 0 && r.Verdict == Lost && !slices.ContainsFunc(largest, func(w automata.Word) bool { return slices.Equal(w, r.Play[0].Word) }) {
		return nil
	}
	if r.Verdict != Won || !r.Maximal || !r.DFA.Equal(automata.FromWords(len(a.Alphabet), largest...)) || r.WinningStates.Int64() != int64(robotWins) {
		return fmt.Errorf("got %+v, but the largest set is %v", r, largest)
	}
	return nil
}
