package automata

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// This file makes random automata, and judges them by running single words.

const symbols = 2

// must is for calls that have no reason to fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func forSeeds(t *testing.T, n uint64, test func(rng *rand.Rand)) {
	t.Helper()
	for seed := range n {
		if test(rand.New(rand.NewPCG(seed, 0))); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

// wordsUpTo lists words by length, and then in order.
func wordsUpTo(length int) []Word {
	words := []Word{{}}
	for i := 0; len(words[i]) < length; i++ {
		for a := range Symbol(symbols) {
			words = append(words, append(slices.Clip(words[i]), a))
		}
	}
	return words
}

func randomAccepting(rng *rand.Rand, states int) []bool {
	accepting := make([]bool, states)
	for q := range accepting {
		accepting[q] = rng.IntN(2) == 0
	}
	return accepting
}

func randomDFA(rng *rand.Rand, mostStates int) *DFA {
	states := rng.IntN(mostStates + 1)
	next := make([]State, states*symbols)
	for i := range next {
		next[i] = State(rng.IntN(states+1) - 1)
	}
	return must(NewDFA(symbols, next, randomAccepting(rng, states)))
}

// relation is a transducer as it was given.
type relation struct {
	rules     []Rule
	accepting []bool
}

func randomRelation(rng *rand.Rand) relation {
	states := 1 + rng.IntN(4)
	r := relation{accepting: randomAccepting(rng, states)}
	side := func() Symbol { return Symbol(rng.IntN(5)+1)/2 - 1 } // Epsilon one time in five
	for range rng.IntN(4 * states) {
		r.rules = append(r.rules, Rule{From: State(rng.IntN(states)), To: State(rng.IntN(states)), In: side(), Out: side()})
	}
	return r
}

func (r relation) transducer() *Transducer { return must(NewTransducer(symbols, r.rules, r.accepting)) }

func (r relation) inverse() relation {
	flipped := relation{accepting: r.accepting}
	for _, rule := range r.rules {
		flipped.rules = append(flipped.rules, Rule{From: rule.From, To: rule.To, In: rule.Out, Out: rule.In})
	}
	return flipped
}

func relationOf(t *Transducer) relation {
	r := relation{accepting: make([]bool, max(1, t.States()))}
	for q := range State(t.States()) {
		r.accepting[q] = t.Accepting(q)
		r.rules = slices.AppendSeq(r.rules, t.Rules(q))
	}
	return r
}

// reaches reports whether w has an image that to accepts, or one that it rejects.
func (r relation) reaches(w Word, to *DFA, accepted bool) bool {
	type run struct {
		state, output State
		read          int
	}
	seen := map[run]bool{}
	for runs := []run{{output: to.Start()}}; len(runs) > 0; runs = runs[1:] {
		at := runs[0]
		if seen[at] {
			continue
		}
		seen[at] = true
		if at.read == len(w) && r.accepting[at.state] && to.Accepting(at.output) == accepted {
			return true
		}
		for _, rule := range r.rules {
			if rule.From != at.state || rule.In != Epsilon && (at.read == len(w) || w[at.read] != rule.In) {
				continue
			}
			next := run{rule.To, at.output, at.read}
			if rule.In != Epsilon {
				next.read++
			}
			if rule.Out != Epsilon {
				next.output = to.Next(at.output, rule.Out)
			}
			runs = append(runs, next)
		}
	}
	return false
}

func (r relation) relates(u, v Word) bool { return r.reaches(u, FromWords(symbols, v), true) }

func checkLanguage(t *testing.T, what string, d *DFA, words []Word, want func(Word) bool) {
	t.Helper()
	for _, w := range words {
		if got := d.Accepts(w); got != want(w) {
			t.Errorf("%s: Accepts(%v) = %v", what, w, got)
			return
		}
	}
}

// witnessChecker returns a judge of what a search for a shortest wanted word returns.
func witnessChecker(t *testing.T, what string, words []Word, wanted func(Word) bool) func(Word, bool, error) {
	return func(w Word, found bool, err error) {
		t.Helper()
		first := slices.IndexFunc(words, wanted)
		switch {
		case err != nil:
			t.Errorf("%s: %v", what, err)
		case found && !wanted(w):
			t.Errorf("%s: %v is no witness", what, w)
		case first >= 0 && (!found || len(w) > len(words[first])):
			t.Errorf("%s: got %v, %v, but %v is a witness", what, w, found, words[first])
		}
	}
}
