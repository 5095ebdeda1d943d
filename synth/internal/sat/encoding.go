package sat

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/cnf"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/sample"
)

// encoding is a formula whose models are the DFAs of one size that are
// consistent with a sample. It may assume that no smaller DFA is, and so that
// every state is reachable and leads to acceptance.
//
// The states are 0 to size-1, and the sink has the number size.
type encoding struct {
	cnf.Formula
	maxBytes int64

	sample *sample.Sample
	size   int
	d      [][]cnf.Lit // d[p*Symbols+a][q]: p goes to q on a
	f      []cnf.Lit   // f[q]: q accepts

	distinct []automata.Word // distinct[q] leads to q
	root     *prefix
	accepted map[sample.ID]cnf.Lit
	long     []sample.ID // the words that are not in the prefix tree

	// How much of the sample is in the formula.
	started                            bool
	positives, negatives, implications int
}

// newEncoding takes words that must lead to different states, the empty word
// first. It makes the size larger if they need that.
func newEncoding(s *sample.Sample, size int, distinct []automata.Word, maxBytes int64) *encoding {
	e := &encoding{sample: s, size: max(size, len(distinct)), distinct: distinct, maxBytes: maxBytes}
	e.accepted = map[sample.ID]cnf.Lit{}
	e.root = &prefix{x: e.constants(cnf.False)}
	e.root.x[0] = cnf.True
	return e
}

// halted says why the formula must not grow any more. Once it does, it always
// will, so a step that it cuts short need not report that.
func (e *encoding) halted(ctx context.Context) error {
	if e.Bytes() > e.maxBytes {
		return engine.GaveUp("the formula for DFAs of %d states needs more than %d MiB; try another engine", e.size, e.maxBytes>>20)
	}
	return context.Cause(ctx)
}

func (e *encoding) sink() int { return e.size }

// constants returns a literal for each state and the sink.
func (e *encoding) constants(value cnf.Lit) []cnf.Lit {
	return slices.Repeat([]cnf.Lit{value}, e.size+1)
}

// variables returns a new variable for each state, and False for the sink.
func (e *encoding) variables() []cnf.Lit {
	row := e.constants(cnf.False)
	for q := range e.size {
		row[q] = e.NewVar()
	}
	return row
}

func (e *encoding) targets(p int, a automata.Symbol) []cnf.Lit {
	return e.d[p*e.sample.Symbols+int(a)]
}

// catchUp adds the part of the sample that the formula lacks.
func (e *encoding) catchUp(ctx context.Context) error {
	s := e.sample
	if !e.started {
		e.started = true
		if err := e.start(ctx); err != nil {
			return err
		}
	}
	for ; e.positives < len(s.Positive) && e.halted(ctx) == nil; e.positives++ {
		e.Add(e.accepts(s.Positive[e.positives]))
	}
	for ; e.negatives < len(s.Negative) && e.halted(ctx) == nil; e.negatives++ {
		e.Add(-e.accepts(s.Negative[e.negatives]))
	}
	for ; e.implications < len(s.Implications) && e.halted(ctx) == nil; e.implications++ {
		e.imply(ctx, s.Implications[e.implications])
	}
	return e.halted(ctx)
}

func (e *encoding) start(ctx context.Context) error {
	e.f = e.variables()
	if err := e.transitions(ctx); err != nil {
		return err
	}
	for q, w := range e.distinct {
		if err := e.halted(ctx); err != nil {
			return err
		}
		for p, x := range e.prefix(w).x {
			if p == q {
				e.Add(x)
			} else {
				e.Add(-x)
			}
		}
	}
	if e.sample.Forbidden != nil {
		e.rejectAll(ctx, e.sample.Forbidden)
	}
	if e.sample.Required != nil {
		e.acceptAll(ctx, cnf.True, e.sample.Required)
	}
	return e.halted(ctx)
}

// transitions makes d a function, and allows only one of each DFA's numberings.
// The distinct words name the first states. Reading the table row by row, the
// others must first appear in the order of their numbers, each before its own row.
func (e *encoding) transitions(ctx context.Context) error {
	symbols, named := e.sample.Symbols, len(e.distinct)
	seen := e.constants(cnf.False) // seen[q]: q is named, or in an earlier entry
	for entry := 0; entry < e.size*symbols && e.halted(ctx) == nil; entry++ {
		row := e.constants(cnf.False)
		for q := range named {
			row[q], seen[q] = e.NewVar(), cnf.True
		}
		row[e.sink()] = e.NewVar()
		next := slices.Clone(seen)
		for q := named; q < min(e.size, named+entry+1); q++ {
			row[q], next[q] = e.NewVar(), cnf.True
			if entry+1 < q*symbols {
				next[q] = e.NewVar()
			}
			e.Add(-row[q], seen[q-1])
			e.Add(-next[q], seen[q], row[q])
			e.Add(next[q], -seen[q])
			e.Add(next[q], -row[q])
		}
		e.Add(row...)
		e.atMostOne(row)
		e.d, seen = append(e.d, row), next
	}
	return e.halted(ctx)
}

func (e *encoding) atMostOne(row []cnf.Lit) {
	for i, first := range row {
		for _, second := range row[:i] {
			e.Add(-first, -second)
		}
	}
}

func (e *encoding) imply(ctx context.Context, imp sample.Implication) {
	from := e.accepts(imp.From)
	switch {
	case imp.Set != nil && imp.Universal:
		e.acceptAll(ctx, from, imp.Set)
	case imp.Set != nil:
		e.Add(-from, e.acceptsSome(ctx, imp.Set))
	case e.sample.Losing(imp.From):
		e.Add(-from)
	case imp.Universal:
		for _, to := range imp.To {
			e.Add(-from, e.accepts(to))
		}
	default:
		clause := []cnf.Lit{-from}
		for _, to := range imp.To {
			if !e.sample.Losing(to) {
				clause = append(clause, e.accepts(to))
			}
		}
		e.Add(clause...)
	}
}

func (e *encoding) decode(model cnf.Model) (*automata.DFA, error) {
	next, accepting := make([]automata.State, len(e.d)), make([]bool, e.size)
	for entry, row := range e.d {
		next[entry] = automata.State(slices.IndexFunc(row[:e.size], model.Holds)) // -1 is Dead
	}
	for q := range accepting {
		accepting[q] = model.Holds(e.f[q])
	}
	return automata.NewDFA(e.sample.Symbols, next, accepting)
}
