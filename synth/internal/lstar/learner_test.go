package lstar

import (
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/automata"
)

func TestTheLearnerFindsAnyDFAWithNoSpareState(t *testing.T) {
	const symbols = 3
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		states := 1 + rng.IntN(25)
		next, accepting := make([]automata.State, states*symbols), make([]bool, states)
		for i := range next {
			next[i], accepting[i/symbols] = automata.State(rng.IntN(states)), rng.IntN(4) == 0
		}
		target := must(automata.NewDFA(symbols, next, accepting))
		l := must(newLearner(symbols, func(w automata.Word) (bool, error) { return target.Accepts(w), nil }))
		for set := must(l.conjecture()); !set.Equal(target); set = must(l.conjecture()) {
			missing, extra := must(automata.Difference(t.Context(), target, set)), must(automata.Difference(t.Context(), set, target))
			w, _ := must(automata.Union(t.Context(), missing, extra)).Shortest()
			if !must(l.learn(w)) {
				t.Fatalf("seed %d: the counterexample %v taught nothing", seed, w)
			}
		}
		if got, most := len(l.access), target.Minimize().States()+1; got > most {
			t.Fatalf("seed %d: %d states where %d, with the sink, would do", seed, got, most)
		}
	}
}

// must is for calls that have no reason to fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
