package automata

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDegenerateDFAs(t *testing.T) {
	empty := Empty(symbols)
	if _, found := empty.Shortest(); found || empty.Start() != Dead || empty.Accepts(nil) || empty.Count().Sign() != 0 {
		t.Error("the empty DFA has a word")
	}
	if !empty.Complement().Equal(All(symbols)) || !All(symbols).Complement().Equal(empty) || !FromWords(symbols).Equal(empty) {
		t.Error("none and all are not each other's complement")
	}
	if All(symbols).Accepts(Word{symbols}) || All(symbols).Accepts(Word{Epsilon}) {
		t.Error("a symbol outside the alphabet is accepted")
	}
	if got := slices.Collect(All(0).Words()); len(got) != 1 || All(0).Count().Int64() != 1 {
		t.Errorf("with no symbols the words are %v", got)
	}
	if empty.Equal(Empty(symbols + 1)) {
		t.Error("DFAs over different alphabets are equal")
	}
}

func TestMalformedInputIsRefused(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	one := []bool{true}
	for name, err := range map[string]error{
		"short table":       failure(NewDFA(2, []State{0}, one)),
		"target too high":   failure(NewDFA(1, []State{1}, one)),
		"target too low":    failure(NewDFA(1, []State{-2}, one)),
		"huge alphabet":     failure(NewDFA(MaxSymbols+1, nil, nil)),
		"arc's state":       failure(NewNFA(1, []Arc{{To: 1}}, one)),
		"arc's symbol":      failure(NewNFA(1, []Arc{{On: 1}}, one)),
		"rule's output":     failure(NewTransducer(1, []Rule{{Out: -2}}, one)),
		"product alphabets": failure(Union(t.Context(), All(1), All(2))),
		"join alphabets":    failure(Join(2, must(NewTransducer(1, nil, one)))),
		"image alphabets":   failure(must(NewTransducer(1, nil, one)).Image(t.Context(), All(2))),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

// residuals counts the distinct non-empty languages of the reachable states.
func residuals(d *DFA, words []Word) int {
	run := func(q State, w Word) State {
		for _, a := range w {
			q = d.Next(q, a)
		}
		return q
	}
	reached, languages := map[State]bool{}, map[string]bool{}
	for _, w := range words {
		reached[run(d.Start(), w)] = true
	}
	for q := range reached {
		if language := slices.DeleteFunc(slices.Clone(words), func(w Word) bool { return !d.Accepting(run(q, w)) }); len(language) > 0 {
			languages[fmt.Sprint(language)] = true
		}
	}
	return len(languages)
}

func TestMinimizeGivesOneStateForEachResidual(t *testing.T) {
	words := wordsUpTo(7) // enough to reach, and to tell apart, any two of 7 states and a sink
	forSeeds(t, 1000, func(rng *rand.Rand) {
		d := randomDFA(rng, 7)
		m := d.Minimize()
		checkLanguage(t, "Minimize", m, words, d.Accepts)
		if want := residuals(d, words); m.States() != want {
			t.Errorf("%d states, want %d", m.States(), want)
		}
	})
}

// inflated has several shuffled copies of each state of d.
func inflated(rng *rand.Rand, d *DFA, copies int) *DFA {
	n := d.States() * copies
	number := rng.Perm(n)
	if n > 0 {
		number[slices.Index(number, 0)], number[0] = number[0], 0
	}
	next, accepting := slices.Repeat([]State{Dead}, n*symbols), make([]bool, n)
	for i, q := range number {
		accepting[q] = d.Accepting(State(i / copies))
		for a := range symbols {
			if to := d.Next(State(i/copies), Symbol(a)); to != Dead {
				next[q*symbols+a] = State(number[int(to)*copies+rng.IntN(copies)])
			}
		}
	}
	return must(NewDFA(symbols, next, accepting))
}

func TestMinimizeIsCanonical(t *testing.T) {
	forSeeds(t, 300, func(rng *rand.Rand) {
		d := randomDFA(rng, 200)
		if !inflated(rng, d, 5).Equal(d) {
			t.Error("one language has two minimal tables")
		}
	})
}

func TestBothWaysToMinimizeAgreeWithoutCycles(t *testing.T) {
	forSeeds(t, 300, func(rng *rand.Rand) {
		d := randomDFA(rng, 60)
		for i, to := range d.next {
			if from := State(i / symbols); to <= from {
				d.next[i] = min(from+1+to%3, State(d.States()-1))
			}
			if d.next[i] <= State(i/symbols) {
				d.next[i] = Dead
			}
		}
		d = inflated(rng, d, 3)
		got, want := d.minimizeAcyclic(), must(d.graph().minimize(t.Context())).dense()
		if got == nil || !got.Equal(want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestBooleanOperations(t *testing.T) {
	words, ctx := wordsUpTo(7), t.Context()
	forSeeds(t, 1000, func(rng *rand.Rand) {
		a, b := randomDFA(rng, 5), randomDFA(rng, 5)
		both := func(w Word) bool { return a.Accepts(w) && b.Accepts(w) }
		onlyA := func(w Word) bool { return a.Accepts(w) && !b.Accepts(w) }
		checkLanguage(t, "Intersect", must(Intersect(ctx, a, b)), words, both)
		checkLanguage(t, "Difference", must(Difference(ctx, a, b)), words, onlyA)
		checkLanguage(t, "Union", must(Union(ctx, a, b)), words, func(w Word) bool { return a.Accepts(w) || b.Accepts(w) })
		checkLanguage(t, "Complement", a.Complement(), words, func(w Word) bool { return !a.Accepts(w) })
		witnessChecker(t, "ShortestInBoth", words, both)(ShortestInBoth(ctx, a, b))
		witnessChecker(t, "ShortestNotIn", words, onlyA)(ShortestNotIn(ctx, a, b))
	})
}

func TestWordsAndCount(t *testing.T) {
	const states = 4
	words := wordsUpTo(2 * states) // an infinite language has a word of between states and twice as many symbols
	forSeeds(t, 1000, func(rng *rand.Rand) {
		d := randomDFA(rng, states)
		want := slices.DeleteFunc(slices.Clone(words), func(w Word) bool { return !d.Accepts(w) })
		var got []Word
		for w := range d.Words() {
			if len(w) > 2*states {
				break
			}
			got = append(got, w)
		}
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("Words gives %v, want %v", got, want)
		}
		finite := len(want) == 0 || len(want[len(want)-1]) < states
		if count := d.Count(); d.Finite() != finite || (count != nil) != finite || finite && count.Int64() != int64(len(want)) {
			t.Errorf("Finite is %v and Count %v for %v", d.Finite(), count, want)
		}
	})
}

// chain accepts the words of exactly the given length.
func chain(length int) *DFA {
	next, accepting := make([]State, 0, symbols*(length+1)), make([]bool, length+1)
	for q := range State(length) {
		next = append(next, q+1, q+1)
	}
	accepting[length] = true
	return must(NewDFA(symbols, append(next, Dead, Dead), accepting))
}

func TestCountIsExactBeyond64Bits(t *testing.T) {
	if got, want := chain(200).Count(), new(big.Int).Lsh(big.NewInt(1), 200); got.Cmp(want) != 0 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAMillionStates(t *testing.T) {
	const length = 1_000_000
	d := chain(length).Minimize()
	w, found, err := ShortestNotIn(t.Context(), d, Empty(symbols))
	if d.States() != length+1 || !d.Finite() || len(w) != length || !found || err != nil {
		t.Errorf("%d states, a word of %d symbols, %v, %v", d.States(), len(w), found, err)
	}
}

// nthFromEnd needs 2^n states as a DFA.
func nthFromEnd(n int) []Arc {
	arcs := []Arc{{On: 0}, {On: 1}, {To: 1, On: 1}}
	for q := State(1); q < State(n); q++ {
		arcs = append(arcs, Arc{From: q, To: q + 1, On: 0}, Arc{From: q, To: q + 1, On: 1})
	}
	return arcs
}

func nthFromEndNFA(n int) *NFA {
	return must(NewNFA(symbols, nthFromEnd(n), append(make([]bool, n), true)))
}

func TestABlowUpMeetsTheLimitOrTheContext(t *testing.T) {
	if d := must(nthFromEndNFA(10).Determinize(t.Context())); d.States() != 1<<10 {
		t.Errorf("%d states", d.States())
	}
	if _, err := nthFromEndNFA(60).Determinize(WithLimit(t.Context(), 1<<20)); !errors.Is(err, ErrTooLarge) {
		t.Errorf("under a limit: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := nthFromEndNFA(60).Determinize(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	if _, _, err := ShortestNotIn(WithLimit(t.Context(), 1<<12), chain(1000), Empty(symbols)); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a search under a limit: %v", err)
	}
}

// millionStates is a random DFA, which is as unkind to the caches as any.
func millionStates() *DFA {
	const states = 1_250_000 // of which four in five are reachable
	rng := rand.New(rand.NewPCG(1, 0))
	next := make([]State, states*symbols)
	for i := range next {
		next[i] = State(rng.IntN(states))
	}
	return must(NewDFA(symbols, next, randomAccepting(rng, states)))
}

func BenchmarkMillionStates(b *testing.B) {
	d, ctx := millionStates(), b.Context()
	swap := must(NewTransducer(symbols, []Rule{{In: 0, Out: 1}, {In: 1, Out: 0}}, []bool{true}))
	for _, op := range []struct {
		name string
		run  func() *DFA
	}{
		{"Minimize", d.Minimize},
		{"Intersect", func() *DFA { return must(Intersect(ctx, d, d)) }},
		{"PreImage", func() *DFA { return must(swap.PreImage(ctx, All(symbols), d)) }},
		{"Determinize", func() *DFA { return must(nthFromEndNFA(20).Determinize(ctx)) }},
	} {
		b.Run(op.name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(op.run().States()), "states")
			}
		})
	}
}
