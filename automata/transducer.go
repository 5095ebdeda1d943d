package automata

import (
	"context"
	"errors"
	"iter"
	"slices"
)

// Rule is a transition of a transducer. Either side, or both, may be Epsilon.
type Rule struct {
	From, To State
	In, Out  Symbol
}

// Transducer is a rational relation between words. It starts in state 0, and
// relates what an accepting path reads to what it writes.
type Transducer struct {
	g      *graph // trimmed
	drifts bool   // some arc reads nothing
}

// NewTransducer returns a transducer with one state for each element of
// accepting, less those that lie on no accepting path.
func NewTransducer(symbols int, rules []Rule, accepting []bool) (*Transducer, error) {
	g, err := graphOfRules(symbols, rules, accepting)
	if err != nil {
		return nil, err
	}
	return transducerOf(g.trim()), nil
}

func transducerOf(trimmed *graph) *Transducer {
	return &Transducer{trimmed, slices.ContainsFunc(trimmed.arcs, func(e arc) bool { return e.in == silent })}
}

// Symbols returns the size of the alphabet.
func (t *Transducer) Symbols() int { return t.g.symbols }

// States returns the number of states, which is 0 for the empty relation.
func (t *Transducer) States() int { return t.g.states() }

// Accepting reports whether q accepts.
func (t *Transducer) Accepting(q State) bool { return t.g.accepting[q] }

// Rules yields the rules that leave q, ordered by input and then output, with Epsilon first.
func (t *Transducer) Rules(q State) iter.Seq[Rule] {
	return func(yield func(Rule) bool) {
		for _, e := range t.g.from(q) {
			if !yield(Rule{From: q, To: e.to, In: Symbol(e.in), Out: Symbol(e.out)}) {
				return
			}
		}
	}
}

// Inverse returns the relation with its sides exchanged.
func (t *Transducer) Inverse() *Transducer {
	g := newGraph(t.g.symbols)
	for q, accepts := range t.g.accepting {
		for _, e := range t.g.from(State(q)) {
			g.arcs = append(g.arcs, arc{label{e.out, e.in}, e.to})
		}
		g.endState(accepts)
	}
	return transducerOf(g)
}

// Join returns the union of relations over an alphabet of the given size.
func Join(symbols int, parts ...*Transducer) (*Transducer, error) {
	g, offset := newGraph(symbols), State(1)
	for _, t := range parts {
		if err := sameAlphabet(symbols, Empty(t.Symbols())); err != nil {
			return nil, err
		}
		if t.States() > 0 {
			g.arcs = append(g.arcs, arc{noLabel, offset})
		}
		offset += State(t.States())
	}
	g.endState(false)
	for _, t := range parts {
		offset := State(g.states())
		for q, accepts := range t.g.accepting {
			for _, e := range t.g.from(State(q)) {
				g.arcs = append(g.arcs, arc{e.label, e.to + offset})
			}
			g.endState(accepts)
		}
	}
	return transducerOf(g.trim()), nil
}

// Simplify returns the same relation in the form that the other operations run
// fastest on: deterministic and minimal, with each pair of sides as a letter.
// Where that form would be many times larger, it returns t.
func (t *Transducer) Simplify(ctx context.Context) (*Transducer, error) {
	const bytesPerArc, allowance = 256, 1 << 20 // about four times what a deterministic t needs
	limit := min(limitOf(ctx), allowance+bytesPerArc*int64(len(t.g.arcs)))
	g, err := t.g.subsets().build(WithLimit(ctx, limit))
	if errors.Is(err, ErrTooLarge) {
		return t, nil
	}
	if err == nil {
		g, err = g.minimize(ctx)
	}
	if err != nil {
		return nil, err
	}
	return transducerOf(g), nil
}

// Restrict returns the pairs of t that lead from a word of from to a word of to.
func (t *Transducer) Restrict(ctx context.Context, from, to *DFA) (*Transducer, error) {
	if err := sameAlphabet(t.g.symbols, from, to); err != nil {
		return nil, err
	}
	g, err := t.between(from, to, true).build(ctx)
	if err != nil {
		return nil, err
	}
	return transducerOf(g.trim()), nil
}

// ShortestLeaving returns a shortest word of from with some image outside to.
func (t *Transducer) ShortestLeaving(ctx context.Context, from, to *DFA) (Word, bool, error) {
	if err := sameAlphabet(t.g.symbols, from, to); err != nil {
		return nil, false, err
	}
	return t.between(from, to, false).shortest(ctx)
}

// between runs t with from on its input and to on its output, which must end
// inside to or outside it.
func (t *Transducer) between(from, to *DFA, inside bool) space {
	if t.States() == 0 {
		return newGraph(t.g.symbols).subsets()
	}
	follow := func(drifting bool) func(key, func(label, key)) {
		next := make(key, 2)
		return func(k key, visit func(label, key)) {
			p, q := unpack(k[1])
			for _, e := range t.g.from(State(k[0])) {
				if (e.in == silent) != drifting {
					continue
				}
				if p, q := from.after(p, e.in), to.after(q, e.out); p != Dead && (q != Dead || !inside) {
					next[0], next[1] = uint64(e.to), pack(p, q)
					visit(e.label, next)
				}
			}
		}
	}
	s := space{
		symbols: t.g.symbols,
		start:   key{0, pack(from.Start(), to.Start())},
		expand:  follow(false),
		accepts: func(k key) bool {
			p, q := unpack(k[1])
			return t.g.accepting[k[0]] && from.Accepting(p) && to.Accepting(q) == inside
		},
	}
	if t.drifts {
		s.drift = follow(true)
	}
	return s
}
