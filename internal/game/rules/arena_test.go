package rules_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
)

func compile(t *testing.T, g *rules.Game) *arena.Arena {
	t.Helper()
	a, err := g.Arena(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// compare returns how the explicit game or its arena differs from the Go
// functions of a random game in one state.
func compare(ctx context.Context, random *rulestest.Game, g *rules.Game, a *arena.Arena, turn rules.Turn, state []int64) error {
	word := g.Encode(turn, state)
	_, decoded, written := g.Decode(word)
	if safe := random.Safe(state); g.Safe(state) != safe || g.Contains(a.Safe, turn, state) != safe || a.Safe.Accepts(word) != safe {
		return fmt.Errorf("safe should be %v", safe)
	}
	if !random.InRange(state) {
		return nil
	}
	if owner, isVertex := a.Owner(word); !isVertex || owner != turn || written && !slices.Equal(decoded, state) {
		return fmt.Errorf("its word %q is not the player's vertex, or decodes to %v", a.Format(word), decoded)
	}
	initial := random.Initial(state)
	if g.Initial(state) != initial {
		return fmt.Errorf("initial should be %v", initial)
	}
	if a.Initial != nil && (written || initial) && a.Initial.Accepts(word) != (initial && turn == g.First()) {
		return errors.New("the initial set is wrong")
	}
	var applied [][]int64
	for _, m := range g.Moves(turn) {
		if after := make([]int64, len(state)); g.Apply(m, state, after) {
			applied = append(applied, after)
		}
	}
	want := random.Successors(turn, state)
	if !slices.EqualFunc(applied, want, slices.Equal) {
		return fmt.Errorf("the moves lead to %v, want %v", applied, want)
	}
	var words []automata.Word
	for i := 0; written && i < len(want); i++ {
		words = append(words, g.Encode(g.After(turn), want[i]))
	}
	got, err := a.Successors(ctx, word)
	if err == nil && !got.Equal(automata.FromWords(len(a.Alphabet), words...)) {
		return fmt.Errorf("the edges do not lead to %v", want)
	}
	return err
}

func TestArenaAndMovesAgreeWithGoFunctions(t *testing.T) {
	for seed := range uint64(400) {
		random := rulestest.Random(2_000_000 + seed)
		g := random.Rules(t)
		a, states := compile(t, g), random.Around()
		author := rulestest.NewAuthor(seed)
		for range 20 {
			far := slices.Clone(states[author.IntN(len(states))])
			far[author.IntN(len(far))] = int64(author.Uint64()) >> (26 + author.IntN(36))
			states = append(states, far)
		}
		for _, state := range states {
			for _, turn := range random.Turns() {
				if err := compare(t.Context(), random, g, a, turn, state); err != nil {
					t.Fatalf("seed %d, %v to move in %v: %v\n%s%s", seed, turn, state, err, random.YAML, random.Map)
				}
			}
		}
	}
}

func TestCompiledConditionsHoldFarOut(t *testing.T) {
	for seed := range uint64(300) {
		author := rulestest.NewAuthor(seed, "x", "y")
		want := author.Condition(2, 3)
		g := rulestest.Parse(t, fmt.Sprintf("state: {x: int, y: int}\nsafe: %q\nrobot: [{}]", want.Text), nil)
		safe := compile(t, g).Safe
		for i := range 200 {
			centre := int64(author.Uint64()) >> (12 + i%52)
			state := []int64{centre + author.Int64N(7), centre*(author.Int64N(5)-2) - author.Int64N(7)}
			if g.Contains(safe, rules.Robot, state) != want.Eval(state) {
				t.Fatalf("%s at %v is not %v", want.Text, state, want.Eval(state))
			}
		}
	}
}

// A second word for a state would let the teacher check one and the controller
// consult the other.
func TestEveryVertexIsTheOneWordOfAState(t *testing.T) {
	for _, state := range []string{"{x: int}", "{x: nat, y: -1..4}", "{x: int, y: int, z: nat}", "{x: -3..2, y: 5..5, z: 0..1}"} {
		g := rulestest.Parse(t, "state: "+state+"\nsafe: true\nrobot: [{}]", nil)
		a, count := compile(t, g), 0
		for word := range automata.All(len(a.Alphabet)).Words() {
			if len(word) > 7 {
				break
			}
			_, _, ok := g.Decode(word)
			if isVertex := a.P0.Accepts(word); ok != isVertex && a.Format(word) != "robot outside" {
				t.Fatalf("%s: %q is a vertex: %v, but decodes: %v", state, a.Format(word), isVertex, ok)
			} else if ok {
				count++
			}
		}
		if count < 12 {
			t.Errorf("%s: only %d words", state, count)
		}
	}
}

func TestManyVariablesKeepTheAlphabet(t *testing.T) {
	state, sum := "", "0"
	for i := range rules.MaxVars {
		state, sum = state+fmt.Sprintf("  v%d: 0..1\n", i), sum+fmt.Sprintf("+v%d", i)
	}
	g := rulestest.Parse(t, "state:\n"+state+"safe: "+sum+" <= 2\nrobot: [{then: {v0: v31, v31: v0}}]", nil)
	a := compile(t, g)
	if got := g.CountStates(a.Safe); len(a.Alphabet) != 7 || got.Int64() != 1+32+32*31/2 {
		t.Errorf("%d symbols, %v safe states", len(a.Alphabet), got)
	}
}

func TestCancelledCompilationIsNotKept(t *testing.T) {
	g := rulestest.Parse(t, "state: {x: int}\ninitial: x == 1\nsafe: x > 0\nrobot: [{}]", nil)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := g.Arena(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if a := compile(t, g); !g.Contains(a.Safe, rules.Robot, []int64{1}) {
		t.Error("the second compilation is wrong")
	}
}
