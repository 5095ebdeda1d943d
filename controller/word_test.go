package controller_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/agnivade/levenshtein"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

func wordControllerOf(tb testing.TB, s *shieldfile.Shield) *controller.WordController {
	tb.Helper()
	c, err := controller.NewWordController((*controller.Shield)(s))
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

// firstWords returns copies of the first words that a sequence yields.
func firstWords(count int, sequence func(yield func(automata.Word) bool)) (words []automata.Word) {
	sequence(func(w automata.Word) bool {
		words = append(words, slices.Clone(w))
		return len(words) < count
	})
	return words
}

// randomShield has any transducer, with silent sides and loops, and any DFA: the
// controller's answers are defined whether or not the set wins.
func randomShield(t *testing.T, rng *rand.Rand) *shieldfile.Shield {
	var moves strings.Builder
	sides := []string{"a/a", "b/b", "a/b", "b/a", "a/", "b/", "/a", "/b", ""}
	for range 4 + rng.IntN(6) {
		fmt.Fprintf(&moves, "q%d -> q%d %s;\n", rng.IntN(3), rng.IntN(3), sides[rng.IntN(len(sides))])
	}
	const all = "{ init: s; s -> s a; s -> s b; accepting: s; }\n"
	g, err := game.FromParts("random.aut", []byte("Initial "+all+"P0 "+all+"Safe "+all+"P1 { init: s; accepting: ; }\n"+
		"Transition { init: q0; q0 -> q1 a/a; q1 -> q2 b/b;\n"+moves.String()+"accepting: q1, q2; }"), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	next, accepting := make([]automata.State, 8), make([]bool, 4)
	for i := range next {
		next[i], accepting[i/2] = automata.State(rng.IntN(5)-1), rng.IntN(3) > 0
	}
	set, err := automata.NewDFA(2, next, accepting)
	if err != nil {
		t.Fatal(err)
	}
	return shieldfile.New(g, set, false)
}

// checkWords compares with the automata package's own image and product, and
// with another library's edit distance. It returns how many moves it compared.
func checkWords(t *testing.T, s *shieldfile.Shield, states, wishes []automata.Word) (moves int) {
	const compared = 40
	c := wordControllerOf(t, s)
	a, _ := s.Game().Arena(t.Context())
	text := func(w automata.Word) string { return strings.ReplaceAll(a.Format(w), " ", "") }
	for i, state := range states {
		allowed := automata.Empty(len(a.Alphabet))
		if player, _ := a.Owner(state); player == arena.Robot && s.DFA().Accepts(state) {
			successors, err := a.Successors(t.Context(), state)
			if err == nil {
				allowed, err = automata.Intersect(t.Context(), successors, s.DFA())
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		want := firstWords(compared, allowed.Words())
		got := firstWords(compared, func(yield func(automata.Word) bool) { c.Allowed(state, yield) })
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("from %v: allowed %v, want %v\n%s", state, got, want, s.Game().Source())
		}
		moves += len(want)
		wanted := wishes[i%len(wishes)]
		nearest, ok := c.Nearest(state, wanted)
		if ok != (len(want) > 0) || ok && !allowed.Accepts(nearest) || allowed.Accepts(wanted) && !slices.Equal(nearest, wanted) {
			t.Fatalf("from %v, wanting %v: got %v (%t)\n%s", state, wanted, nearest, ok, s.Game().Source())
		}
		for _, other := range want {
			if levenshtein.ComputeDistance(text(other), text(wanted)) < levenshtein.ComputeDistance(text(nearest), text(wanted)) {
				t.Fatalf("from %v, wanting %v: %v is nearer than %v\n%s", state, wanted, other, nearest, s.Game().Source())
			}
		}
	}
	return moves
}

func TestWordControllerOnRandomGames(t *testing.T) {
	rng, moves := rand.New(rand.NewPCG(1, 2)), 0
	for range 300 {
		states, wishes := firstWords(31, automata.All(2).Words()), firstWords(127, automata.All(2).Words())
		rng.Shuffle(len(wishes), func(i, j int) { wishes[i], wishes[j] = wishes[j], wishes[i] })
		moves += checkWords(t, randomShield(t, rng), states, wishes)
	}
	if moves < 10000 {
		t.Errorf("only %d moves were compared", moves)
	}
}

func TestWordControllerOnThePapersGames(t *testing.T) {
	for _, name := range []string{"diagonal.aut", "box.aut", "solitary-box.aut", "evasion.aut", "follow.aut", "program-repair.aut", "line-10.aut"} {
		s := shieldtest.Bundled(t, name, synth.RPNI)
		states := firstWords(150, s.DFA().Words())
		if checkWords(t, s, states, states[len(states)/2:]) == 0 {
			t.Errorf("%s has no move to compare", name)
		}
	}
}

func TestWordControllerIsSharedAndTakesLongWords(t *testing.T) {
	c := wordControllerOf(t, shieldtest.Bundled(t, "diagonal.aut", synth.SAT))
	var group sync.WaitGroup
	for i := range 8 {
		group.Go(func() {
			zeros := strings.Repeat(" 0", 5000*i+1)
			state, err := c.Parse("0" + zeros + " 2")
			got := firstWords(5, func(yield func(automata.Word) bool) { c.Allowed(state, yield) })
			if err != nil || len(got) != 1 || c.Format(got[0]) != "1"+zeros {
				t.Errorf("a word of %d symbols has %d moves (%v), want only the one to the diagonal", len(state), len(got), err)
			}
		})
	}
	group.Wait()
}
