package automata

import (
	"context"
	"slices"
)

// space is an automaton given by rule, whose states are made only when reached.
// It can be built whole, or searched until its first accepting state.
type space struct {
	symbols int
	start   key
	accepts func(key) bool
	// expand calls visit for each arc. Visit does not keep the key.
	expand func(from key, visit func(label, key))
	// drift, if set, does the same for the arcs that read nothing, which expand then leaves out.
	drift func(from key, visit func(label, key))
}

func (s space) build(ctx context.Context) (*graph, error) {
	m, keys, g := newMeter(ctx), newKeyTable(), newGraph(s.symbols)
	var err error
	visit := func(l label, k key) {
		if err != nil {
			return
		}
		to, _ := keys.number(k)
		g.arcs = append(doubled(g.arcs, 1), arc{l, to})
		err = m.spend(len(k), keys.bytes()+8*int64(cap(g.arcs)))
	}
	keys.number(s.start)
	for q := State(0); int(q) < keys.len() && err == nil; q++ {
		k := keys.at(q)
		if s.drift != nil {
			s.drift(k, visit)
		}
		s.expand(k, visit)
		g.endState(s.accepts(k))
	}
	return g, err
}

func (s space) minimalDFA(ctx context.Context) (*DFA, error) {
	g, err := s.build(ctx)
	if err != nil {
		return nil, err
	}
	return g.minimalDFA(ctx)
}

// searcher is a breadth-first search of a space, by the number of symbols read.
type searcher struct {
	space
	meter   *meter
	keys    *keyTable
	parents []arc // how each state was first reached, and from where
	from    State
	found   State
	err     error
}

// shortest returns a shortest input that is accepted.
func (s space) shortest(ctx context.Context) (Word, bool, error) {
	r := &searcher{space: s, meter: newMeter(ctx), keys: newKeyTable(), from: Dead, found: Dead}
	add := r.add
	// Drifting at once from each new state keeps the queue in order of length.
	visit := func(l label, k key) {
		from, first := r.from, r.keys.len()
		add(l, k)
		for q := first; s.drift != nil && q < r.keys.len() && !r.done(); q++ {
			r.from = State(q)
			s.drift(r.keys.at(r.from), add)
		}
		r.from = from
	}
	visit(noLabel, s.start)
	for r.from = 0; int(r.from) < r.keys.len() && !r.done(); r.from++ {
		s.expand(r.keys.at(r.from), visit)
	}
	if r.err != nil || r.found == Dead {
		return nil, false, r.err
	}
	w := Word{}
	for q := r.found; q != Dead; q = r.parents[q].to {
		if a := r.parents[q].in; a != silent {
			w = append(w, Symbol(a))
		}
	}
	slices.Reverse(w)
	return w, true, nil
}

func (r *searcher) done() bool { return r.found != Dead || r.err != nil }

func (r *searcher) add(l label, k key) {
	if r.done() {
		return
	}
	if q, fresh := r.keys.number(k); fresh {
		r.parents = append(doubled(r.parents, 1), arc{l, r.from})
		if r.accepts(k) {
			r.found = q
		}
	}
	r.err = r.meter.spend(len(k), r.keys.bytes()+8*int64(cap(r.parents)))
}
