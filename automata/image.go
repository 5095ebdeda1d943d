package automata

import (
	"context"
	"slices"
)

// Image returns the minimal DFA of the words that t relates some word of from to.
func (t *Transducer) Image(ctx context.Context, from *DFA) (*DFA, error) {
	reached, err := t.Restrict(ctx, from, All(t.g.symbols))
	if err != nil {
		return nil, err
	}
	outputs := newGraph(t.g.symbols)
	for q, accepts := range reached.g.accepting {
		for _, e := range reached.g.from(State(q)) {
			outputs.arcs = append(outputs.arcs, arc{label{e.out, silent}, e.to})
		}
		outputs.endState(accepts)
	}
	return outputs.subsets().minimalDFA(ctx)
}

// PreImage returns the minimal DFA of the words of from with some image in to.
func (t *Transducer) PreImage(ctx context.Context, from, to *DFA) (*DFA, error) {
	if err := sameAlphabet(t.g.symbols, from, to); err != nil {
		return nil, err
	}
	return t.preImage(from, to, true).minimalDFA(ctx)
}

// ShortestStuck returns a shortest word of from with no image in to.
func (t *Transducer) ShortestStuck(ctx context.Context, from, to *DFA) (Word, bool, error) {
	if err := sameAlphabet(t.g.symbols, from, to); err != nil {
		return nil, false, err
	}
	return t.preImage(from, to, false).shortest(ctx)
}

// runs is the subset construction behind a pre-image. Its key is a state of
// from, then the sorted runs: pairs of a state of t and a state of to. Reading
// from alongside means that only the subsets which matter are ever made.
type runs struct {
	t        *Transducer
	from, to *DFA
	wanted   bool       // accept the words with an image in to, or those without
	bySymbol [][]uint64 // the next runs, for each symbol
	set      valueSet
	next     key
}

func (t *Transducer) preImage(from, to *DFA, wanted bool) space {
	r := &runs{t: t, from: from, to: to, wanted: wanted, bySymbol: make([][]uint64, t.g.symbols)}
	var first []uint64
	if t.States() > 0 && to.States() > 0 {
		first = []uint64{pack(0, 0)}
	}
	return space{symbols: t.g.symbols, start: slices.Clone(r.key(from.Start(), first)), accepts: r.accepts, expand: r.expand}
}

func (r *runs) accepts(k key) bool {
	return r.from.Accepting(State(k[0])) && r.wanted == slices.ContainsFunc(k[1:], func(run uint64) bool {
		p, q := unpack(run)
		return r.t.g.accepting[p] && r.to.accepting[q]
	})
}

func (r *runs) expand(k key, visit func(label, key)) {
	if State(k[0]) == Dead {
		return
	}
	row := r.from.row(State(k[0]))
	for _, run := range k[1:] {
		p, q := unpack(run)
		for _, e := range r.t.g.from(p) {
			if e.in == silent || row[e.in] == Dead {
				continue
			}
			if q := r.to.after(q, e.out); q != Dead {
				r.bySymbol[e.in] = append(r.bySymbol[e.in], pack(e.to, q))
			}
		}
	}
	for a, to := range row {
		if to != Dead && (len(r.bySymbol[a]) > 0 || !r.wanted) {
			visit(reading(Symbol(a)), r.key(to, r.bySymbol[a]))
			r.bySymbol[a] = r.bySymbol[a][:0]
		}
	}
}

func (r *runs) key(q State, found []uint64) key {
	if r.t.drifts {
		found = r.drifted(found)
	}
	slices.Sort(found)
	r.next = append(append(r.next[:0], uint64(uint32(q))), slices.Compact(found)...)
	return r.next
}

// drifted adds the runs that follow without reading.
func (r *runs) drifted(found []uint64) []uint64 {
	if !slices.ContainsFunc(found, func(run uint64) bool {
		arcs := r.t.g.from(State(run >> 32))
		return len(arcs) > 0 && arcs[0].in == silent
	}) {
		return found
	}
	r.set.reset()
	for _, run := range found {
		r.set.add(run)
	}
	for i := 0; i < len(r.set.values); i++ {
		p, q := unpack(r.set.values[i])
		for _, e := range r.t.g.from(p) {
			if e.in != silent {
				break
			}
			if q := r.to.after(q, e.out); q != Dead {
				r.set.add(pack(e.to, q))
			}
		}
	}
	return r.set.values
}
