package sat

import (
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/cnf"
	"github.com/gridshield/gridshield/synth/internal/sample"
)

// randomDFA returns a minimal DFA of at least one word.
func randomDFA(t *testing.T, rng *rand.Rand, symbols, states int) *automata.DFA {
	t.Helper()
	for {
		next, accepting := make([]automata.State, states*symbols), make([]bool, states)
		for i := range next {
			next[i] = automata.State(max(-1, rng.IntN(states+2)-2))
		}
		for q := range accepting {
			accepting[q] = rng.IntN(3) == 0
		}
		d, err := automata.NewDFA(symbols, next, accepting)
		if err != nil {
			t.Fatal(err)
		}
		if d = d.Minimize(); d.States() > 0 {
			return d
		}
	}
}

// pinned returns an encoding that allows only d, if it allows d's numbering.
func pinned(t *testing.T, d *automata.DFA, words ...automata.Word) *encoding {
	t.Helper()
	e := newEncoding(&sample.Sample{Symbols: d.Symbols(), Words: words}, d.States(), []automata.Word{{}}, maxFormulaBytes)
	if err := e.catchUp(t.Context()); err != nil {
		t.Fatal(err)
	}
	for p := range d.States() {
		if d.Accepting(automata.State(p)) {
			e.Add(e.f[p])
		} else {
			e.Add(-e.f[p])
		}
		for a := range automata.Symbol(d.Symbols()) {
			q := int(d.Next(automata.State(p), a))
			if q < 0 {
				q = e.sink()
			}
			e.Add(e.targets(p, a)[q])
		}
	}
	return e
}

func solve(t *testing.T, e *encoding) (cnf.Model, bool) {
	t.Helper()
	solver, err := cnf.New("")
	if err != nil {
		t.Fatal(err)
	}
	model, satisfiable, err := solver.Solve(t.Context(), &e.Formula)
	if err != nil {
		t.Fatal(err)
	}
	return model, satisfiable
}

func TestSetConstraintsAreExact(t *testing.T) {
	outcomes := map[string]map[bool]int{}
	for seed := range uint64(600) {
		rng, ctx := rand.New(rand.NewPCG(seed, 3)), t.Context()
		symbols := 1 + rng.IntN(2)
		d, set := randomDFA(t, rng, symbols, 1+rng.IntN(5)), randomDFA(t, rng, symbols, 1+rng.IntN(5))
		_, meets, _ := automata.ShortestInBoth(ctx, d, set)
		_, misses, _ := automata.ShortestNotIn(ctx, set, d)
		_, exceeds, _ := automata.ShortestNotIn(ctx, d, set)
		for name, c := range map[string]struct {
			add  func(*encoding)
			want bool
		}{
			"some":        {func(e *encoding) { e.Add(e.acceptsSome(ctx, set)) }, meets},
			"all":         {func(e *encoding) { e.acceptAll(ctx, cnf.True, set) }, !misses},
			"none":        {func(e *encoding) { e.rejectAll(ctx, set) }, !meets},
			"none beyond": {func(e *encoding) { e.rejectAll(ctx, set.Complement()) }, !exceeds},
		} {
			e := pinned(t, d)
			e.acceptAll(ctx, cnf.False, set) // which must bind nothing
			c.add(e)
			if _, got := solve(t, e); got != c.want {
				t.Fatalf("seed %d, %s: satisfiable is %v", seed, name, got)
			}
			if outcomes[name] == nil {
				outcomes[name] = map[bool]int{}
			}
			outcomes[name][c.want]++
		}
	}
	for name, counts := range outcomes {
		if min(counts[true], counts[false]) < 50 {
			t.Errorf("%s is hardly tested one way: %v", name, counts)
		}
	}
}

// The only common words of these two cycles have 19, 39, ... symbols, which takes
// every step that z allows.
func TestSomeFindsTheLongestShortestWord(t *testing.T) {
	cycle := func(length int) *automata.DFA {
		next, accepting := make([]automata.State, length), make([]bool, length)
		for q := range next {
			next[q] = automata.State((q + 1) % length)
		}
		accepting[length-1] = true
		d, err := automata.NewDFA(1, next, accepting)
		if err != nil {
			t.Fatal(err)
		}
		return d
	}
	e := pinned(t, cycle(4))
	e.Add(e.acceptsSome(t.Context(), cycle(5)))
	if _, satisfiable := solve(t, e); !satisfiable {
		t.Error("the common word was not found")
	}
}

func TestWordsAreTiedToTheDFA(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 4))
		d := randomDFA(t, rng, 2, 1+rng.IntN(4))
		w := make(automata.Word, rng.IntN(5)+int(seed%2)*(maxTreeWord+1))
		for i := range w {
			w[i] = automata.Symbol(rng.IntN(1 + int(seed%3)/2))
		}
		for _, claim := range []bool{true, false} {
			e := pinned(t, d, w)
			if claim {
				e.Add(e.accepts(0))
			} else {
				e.Add(-e.accepts(0))
			}
			model, got := solve(t, e)
			if got && e.correctLongWords(d, model) {
				_, got = solve(t, e)
			}
			if got != (claim == d.Accepts(w)) {
				t.Fatalf("seed %d: the claim %v about %v is satisfiable: %v", seed, claim, w, got)
			}
		}
	}
}

// There are 216 complete DFAs over two symbols with three states, all reachable,
// up to renaming and without regard to acceptance.
func TestEachDFAHasOneNumbering(t *testing.T) {
	e := newEncoding(&sample.Sample{Symbols: 2}, 3, []automata.Word{{}}, maxFormulaBytes)
	if err := e.catchUp(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, row := range e.d {
		e.Add(-row[e.sink()])
	}
	tables := 0
	for model, found := solve(t, e); found; model, found = solve(t, e) {
		tables++
		var another []cnf.Lit
		for _, row := range e.d {
			for _, d := range row {
				if model.Holds(d) {
					another = append(another, -d)
				}
			}
		}
		e.Add(another...)
	}
	if tables != 216 {
		t.Errorf("the formula allows %d tables, want 216", tables)
	}
}
