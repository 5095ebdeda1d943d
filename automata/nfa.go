package automata

import (
	"context"
	"slices"
)

// Arc is a transition of an NFA. On may be Epsilon.
type Arc struct {
	From, To State
	On       Symbol
}

// NFA is a nondeterministic automaton that starts in state 0.
type NFA struct{ g *graph }

// NewNFA returns an NFA with one state for each element of accepting.
func NewNFA(symbols int, arcs []Arc, accepting []bool) (*NFA, error) {
	rules := make([]Rule, len(arcs))
	for i, e := range arcs {
		rules[i] = Rule{From: e.From, To: e.To, In: e.On, Out: Epsilon}
	}
	g, err := graphOfRules(symbols, rules, accepting)
	if err != nil {
		return nil, err
	}
	return &NFA{g.trim()}, nil
}

// Determinize returns the minimal DFA of the language, which can be exponentially larger.
func (n *NFA) Determinize(ctx context.Context) (*DFA, error) { return n.g.subsets().minimalDFA(ctx) }

// subsets is the subset construction, with each label as one letter.
func (g *graph) subsets() space {
	var set valueSet
	closed := func() key {
		for i := 0; i < len(set.values); i++ {
			for _, e := range g.from(State(set.values[i])) {
				if e.label != noLabel {
					break
				}
				set.add(uint64(e.to))
			}
		}
		slices.Sort(set.values)
		return set.values
	}
	if g.states() > 0 {
		set.add(0)
	}
	var arcs []arc
	return space{
		symbols: g.symbols,
		start:   slices.Clone(closed()),
		accepts: func(k key) bool {
			return slices.ContainsFunc(k, func(q uint64) bool { return g.accepting[q] })
		},
		expand: func(k key, visit func(label, key)) {
			arcs = arcs[:0]
			for _, q := range k {
				arcs = append(arcs, g.from(State(q))...)
			}
			slices.SortFunc(arcs, compareArcs)
			for i := 0; i < len(arcs); {
				l := arcs[i].label
				for set.reset(); i < len(arcs) && arcs[i].label == l; i++ {
					set.add(uint64(arcs[i].to))
				}
				if l != noLabel {
					visit(l, closed())
				}
			}
		},
	}
}
