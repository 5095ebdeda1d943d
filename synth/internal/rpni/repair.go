package rpni

import (
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/sample"
)

// repairer keeps a merger's DFA consistent with a sample. The DFA only gains
// words, so the positive ones need no attention.
type repairer struct {
	sample *sample.Sample
	merger *merger
	losing []sample.ID // the negative words, and those with an implication that cannot be met

	// The search of the product with the forbidden set.
	absorbing []bool
	seen      []bool // at state*len(absorbing) + the set's state
	queue     [][2]automata.State
}

func newRepairer(s *sample.Sample, m *merger) *repairer {
	r := &repairer{sample: s, merger: m}
	for _, imp := range s.Implications {
		if s.Losing(imp.From) {
			r.losing = append(r.losing, imp.From)
		}
	}
	r.losing = append(r.losing, s.Negative...)
	if s.Forbidden != nil {
		for q := range automata.State(s.Forbidden.States()) {
			r.absorbing = append(r.absorbing, sample.Absorbing(s.Forbidden, q))
		}
	}
	return r
}

// sound reports whether the DFA is consistent as it is.
func (r *repairer) sound() bool {
	return !r.acceptsLosing() && !slices.ContainsFunc(r.sample.Implications, r.unmet)
}

// repair inserts successors until every implication holds. It returns false if
// the DFA accepts a word that it must not.
func (r *repairer) repair() bool {
	for inserted := true; inserted; {
		if r.acceptsLosing() {
			return false
		}
		inserted = false
		for _, imp := range r.sample.Implications {
			if r.unmet(imp) {
				r.meet(imp)
				inserted = true
			}
		}
	}
	return true
}

func (r *repairer) acceptsLosing() bool {
	return r.meetsForbidden() || slices.ContainsFunc(r.losing, r.accepts)
}

// unmet reports whether the DFA breaks an implication that can be met.
func (r *repairer) unmet(imp sample.Implication) bool {
	if r.sample.Losing(imp.From) || !r.accepts(imp.From) {
		return false
	}
	if imp.Universal {
		return slices.ContainsFunc(imp.To, func(to sample.ID) bool { return !r.accepts(to) })
	}
	return !slices.ContainsFunc(imp.To, func(to sample.ID) bool { return !r.sample.Losing(to) && r.accepts(to) })
}

// meet inserts all successors, or the first that is not losing. There is one, or
// else the implication's own word would be losing.
func (r *repairer) meet(imp sample.Implication) {
	for _, to := range imp.To {
		if r.sample.Losing(to) {
			continue
		}
		if r.merger.insert(r.sample.Words[to]); !imp.Universal {
			return
		}
	}
}

func (r *repairer) accepts(id sample.ID) bool { return r.merger.accepts(r.sample.Words[id]) }

func (r *repairer) meetsForbidden() bool {
	if len(r.absorbing) == 0 {
		return false
	}
	m, set := r.merger, r.sample.Forbidden
	r.restartSearch()
	for i := 0; i < len(r.queue); i++ {
		p, s := r.queue[i][0], r.queue[i][1]
		if m.accepting[p] && set.Accepting(s) {
			return true
		}
		for a, q := range m.row(p) {
			if q == automata.Dead {
				continue
			}
			switch next := set.Next(s, automata.Symbol(a)); {
			case next == automata.Dead:
			case r.absorbing[next]: // q leads to acceptance, as every state of a prefix tree does
				return true
			default:
				r.visit(q, next)
			}
		}
	}
	return false
}

func (r *repairer) restartSearch() {
	for _, pair := range r.queue {
		*r.mark(pair[0], pair[1]) = false
	}
	if lacking := len(r.merger.accepting)*len(r.absorbing) - len(r.seen); lacking > 0 {
		r.seen = append(r.seen, make([]bool, lacking)...)
	}
	r.queue = r.queue[:0]
	r.visit(0, 0)
}

func (r *repairer) visit(q, s automata.State) {
	if seen := r.mark(q, s); !*seen {
		*seen, r.queue = true, append(r.queue, [2]automata.State{q, s})
	}
}

func (r *repairer) mark(q, s automata.State) *bool { return &r.seen[int(q)*len(r.absorbing)+int(s)] }
