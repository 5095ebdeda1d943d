package rpni

import (
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/sample"
)

// tester says whether a merger's DFA is consistent with the sample. Merging only
// adds words, so the positive ones need no test.
type tester struct {
	sample *sample.Sample
	merger *merger

	// The search of the product with the forbidden set.
	absorbing []bool
	seen      []bool // at state*len(absorbing) + the set's state
	queue     [][2]automata.State
}

func newTester(s *sample.Sample, m *merger) *tester {
	t := &tester{sample: s, merger: m}
	if s.Forbidden != nil {
		for q := range automata.State(s.Forbidden.States()) {
			t.absorbing = append(t.absorbing, sample.Absorbing(s.Forbidden, q))
		}
		t.seen = make([]bool, len(m.accepting)*len(t.absorbing))
	}
	return t
}

func (t *tester) consistent() bool {
	return !t.meetsForbidden() &&
		!slices.ContainsFunc(t.sample.Implications, t.breaks) &&
		!slices.ContainsFunc(t.sample.Negative, t.accepts)
}

func (t *tester) accepts(id sample.ID) bool { return t.merger.accepts(t.sample.Words[id]) }

func (t *tester) rejects(id sample.ID) bool { return !t.accepts(id) }

func (t *tester) breaks(imp sample.Implication) bool {
	switch {
	case t.rejects(imp.From):
		return false
	case t.sample.Losing(imp.From):
		return true
	case imp.Universal:
		return slices.ContainsFunc(imp.To, t.rejects)
	}
	return !slices.ContainsFunc(imp.To, t.accepts)
}

func (t *tester) meetsForbidden() bool {
	if len(t.absorbing) == 0 {
		return false
	}
	for _, pair := range t.queue {
		*t.mark(pair[0], pair[1]) = false
	}
	m, set := t.merger, t.sample.Forbidden
	t.queue = append(t.queue[:0], [2]automata.State{0, 0})
	*t.mark(0, 0) = true
	for i := 0; i < len(t.queue); i++ {
		p, s := t.queue[i][0], t.queue[i][1]
		if m.accepting[p] && set.Accepting(s) {
			return true
		}
		for a, q := range m.row(p) {
			if q == automata.Dead {
				continue
			}
			next := set.Next(s, automata.Symbol(a))
			if next == automata.Dead {
				continue
			}
			if t.absorbing[next] { // q leads to acceptance, as every state of a prefix tree does
				return true
			}
			if seen := t.mark(q, next); !*seen {
				*seen, t.queue = true, append(t.queue, [2]automata.State{q, next})
			}
		}
	}
	return false
}

func (t *tester) mark(q, s automata.State) *bool { return &t.seen[int(q)*len(t.absorbing)+int(s)] }
