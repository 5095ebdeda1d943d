package sat

import (
	"context"
	"iter"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/cnf"
	"github.com/gridshield/gridshield/synth/internal/sample"
)

// arcs yields the transitions that leave a state.
func arcs(set *automata.DFA, s automata.State) iter.Seq2[automata.Symbol, automata.State] {
	return func(yield func(automata.Symbol, automata.State) bool) {
		for a := range automata.Symbol(set.Symbols()) {
			if t := set.Next(s, a); t != automata.Dead && !yield(a, t) {
				return
			}
		}
	}
}

// acceptAll says that, if guard holds, the DFA accepts every word of the set,
// which must be trimmed. No word of the set can then lead to the sink.
func (e *encoding) acceptAll(ctx context.Context, guard cnf.Lit, set *automata.DFA) {
	y := make([][]cnf.Lit, set.States())
	for s := range y {
		if e.halted(ctx) != nil {
			return
		}
		y[s] = e.variables()
		if set.Accepting(automata.State(s)) {
			for q := range e.size {
				e.Add(-y[s][q], e.f[q])
			}
		}
	}
	e.follow(ctx, guard, set, y)
}

// rejectAll says that the DFA accepts no word of the set. Every state leads to
// acceptance, so where the set holds all continuations the DFA must be in the sink.
func (e *encoding) rejectAll(ctx context.Context, set *automata.DFA) {
	y := make([][]cnf.Lit, set.States())
	for s := range y {
		if sample.Absorbing(set, automata.State(s)) {
			y[s] = e.constants(cnf.False)
		} else {
			y[s] = e.variables()
		}
		y[s][e.sink()] = cnf.True
		if set.Accepting(automata.State(s)) {
			for q := range e.size {
				e.Add(-y[s][q], -e.f[q])
			}
		}
	}
	e.follow(ctx, cnf.True, set, y)
}

// follow says that, if guard holds, y[s][q] is true wherever some word leads the
// set to s and the DFA to q. It may be true elsewhere too.
func (e *encoding) follow(ctx context.Context, guard cnf.Lit, set *automata.DFA, y [][]cnf.Lit) {
	if set.States() > 0 {
		e.Add(-guard, y[0][0])
	}
	for s := 0; s < len(y) && e.halted(ctx) == nil; s++ {
		for a, t := range arcs(set, automata.State(s)) {
			for p := range e.size {
				for q, d := range e.targets(p, a) {
					e.Add(-y[s][p], -d, y[t][q])
				}
			}
		}
	}
}

// acceptsSome returns a literal that can be true only if the DFA accepts some
// word of the set. It uses the appendix's z, counted back from the word's end:
// z[s][l][q] says that some word leads from s and q to acceptance in both, in at
// most l steps before it leaves the strongly connected component of s.
//
// Without the count a cycle of z's could vouch for itself. Only cycles need it,
// and a shortest word repeats no pair of states, so each component counts only to
// its own size times the DFA's, where the appendix counts to the whole product's.
func (e *encoding) acceptsSome(ctx context.Context, set *automata.DFA) cnf.Lit {
	if set.States() == 0 {
		return cnf.False
	}
	component, steps := components(set)
	z := make([][][]cnf.Lit, set.States())
	for s := range z {
		for range max(1, steps[component[s]]*e.size) {
			if e.halted(ctx) != nil {
				return cnf.False
			}
			z[s] = append(z[s], e.variables())
		}
	}
	for s := range z {
		for l := range z[s] {
			if e.halted(ctx) != nil {
				return cnf.False
			}
			e.justify(set, automata.State(s), z[s][l], func(t automata.State) []cnf.Lit {
				switch {
				case component[t] != component[s]:
					return z[t][len(z[t])-1]
				case l > 0:
					return z[t][l-1]
				}
				return nil
			})
		}
	}
	return z[0][len(z[0])-1][0]
}

// justify says that z[q] needs both s and q to accept, or a symbol that takes
// them to a pair for which after holds. After gives nil if no steps are left.
func (e *encoding) justify(set *automata.DFA, s automata.State, z []cnf.Lit, after func(automata.State) []cnf.Lit) {
	for p := range e.size {
		reasons := []cnf.Lit{-z[p]}
		if set.Accepting(s) {
			reasons = append(reasons, e.f[p])
		}
		for a, t := range arcs(set, s) {
			next := after(t)
			if next == nil {
				continue
			}
			step := e.NewVar()
			reasons = append(reasons, step)
			for q, d := range e.targets(p, a) {
				e.Add(-step, -d, next[q])
			}
		}
		e.Add(reasons...)
	}
}
