package automata

import "context"

// Intersect returns the minimal DFA of the words in both a and b.
func Intersect(ctx context.Context, a, b *DFA) (*DFA, error) { return combine(ctx, a, b, both) }

// Union returns the minimal DFA of the words in a or b.
func Union(ctx context.Context, a, b *DFA) (*DFA, error) { return combine(ctx, a, b, either) }

// Difference returns the minimal DFA of the words in a and not in b.
func Difference(ctx context.Context, a, b *DFA) (*DFA, error) { return combine(ctx, a, b, onlyFirst) }

// ShortestInBoth returns a shortest word in both a and b, if there is one.
func ShortestInBoth(ctx context.Context, a, b *DFA) (Word, bool, error) {
	return shortestIn(ctx, a, b, both)
}

// ShortestNotIn returns a shortest word of a that is not in b. There is none
// exactly when b includes a.
func ShortestNotIn(ctx context.Context, a, b *DFA) (Word, bool, error) {
	return shortestIn(ctx, a, b, onlyFirst)
}

func both(a, b bool) bool      { return a && b }
func either(a, b bool) bool    { return a || b }
func onlyFirst(a, b bool) bool { return a && !b }

func combine(ctx context.Context, a, b *DFA, keep func(a, b bool) bool) (*DFA, error) {
	if err := sameAlphabet(a.symbols, b); err != nil {
		return nil, err
	}
	return product(a, b, keep).minimalDFA(ctx)
}

func shortestIn(ctx context.Context, a, b *DFA, keep func(a, b bool) bool) (Word, bool, error) {
	if err := sameAlphabet(a.symbols, b); err != nil {
		return nil, false, err
	}
	return product(a, b, keep).shortest(ctx)
}

func product(a, b *DFA, keep func(a, b bool) bool) space {
	needsA, needsB := !keep(false, true), !keep(true, false)
	next := make(key, 1)
	return space{
		symbols: a.symbols,
		start:   key{pack(a.Start(), b.Start())},
		accepts: func(k key) bool {
			p, q := unpack(k[0])
			return keep(a.Accepting(p), b.Accepting(q))
		},
		expand: func(k key, visit func(label, key)) {
			p, q := unpack(k[0])
			for c := range Symbol(a.symbols) {
				p, q := a.Next(p, c), b.Next(q, c)
				if p == Dead && (needsA || q == Dead) || q == Dead && needsB {
					continue
				}
				next[0] = pack(p, q)
				visit(reading(c), next)
			}
		},
	}
}
