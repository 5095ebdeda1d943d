// Package teacher decides whether a DFA is a winning set, by the four checks of
// Neider and Topcu, "An Automaton Learning Approach to Solving Safety Games over
// Infinite Graphs". The checks are exact, on infinite arenas too. Each explores
// a product only as far as its first witness, which is a shortest one.
package teacher

import (
	"context"
	"fmt"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
)

// Kind names a check, and the counterexample that it gives.
type Kind int

// The checks, in the order that Check makes them.
const (
	Positive    Kind = iota // an initial vertex is not in the set
	Negative                // a word in the set is not a safe vertex
	Existential             // a robot's vertex in the set has no successor in it
	Universal               // an environment's vertex in the set has a successor outside it
)

func (k Kind) String() string {
	return [...]string{"positive", "negative", "existential", "universal"}[k]
}

// Counterexample shows why a set is not winning.
type Counterexample struct {
	Kind Kind
	Word automata.Word
	// Successors is the minimal DFA of all successors of Word, which may be none
	// or infinitely many. It is nil for Positive and Negative.
	Successors *automata.DFA
}

// Check returns the counterexample of the first check that set fails, or nil if
// set is winning.
func Check(ctx context.Context, a *arena.Arena, set *automata.DFA) (*Counterexample, error) {
	for kind := Positive; kind <= Universal; kind++ {
		if c, err := Find(ctx, a, set, kind); c != nil || err != nil {
			return c, err
		}
	}
	return nil, nil
}

// CheckInParallel is Check for a large set that is expected to pass.
func CheckInParallel(ctx context.Context, a *arena.Arena, set *automata.DFA) (*Counterexample, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type outcome struct {
		c   *Counterexample
		err error
	}
	var outcomes [Universal + 1]chan outcome
	for kind := range outcomes {
		outcomes[kind] = make(chan outcome, 1)
		go func() {
			c, err := Find(ctx, a, set, Kind(kind))
			outcomes[kind] <- outcome{c, err}
		}()
	}
	for _, next := range outcomes {
		if o := <-next; o.c != nil || o.err != nil {
			return o.c, o.err
		}
	}
	return nil, nil
}

// Find makes one check, and returns nil if set passes it.
func Find(ctx context.Context, a *arena.Arena, set *automata.DFA, kind Kind) (*Counterexample, error) {
	if set.Symbols() != len(a.Alphabet) {
		return nil, fmt.Errorf("the DFA has %d symbols and the game has %d", set.Symbols(), len(a.Alphabet))
	}
	w, found, err := witness(ctx, a, set, kind)
	if err != nil || !found {
		return nil, err
	}
	c := &Counterexample{Kind: kind, Word: w}
	if kind == Existential || kind == Universal {
		if c.Successors, err = a.Successors(ctx, w); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func witness(ctx context.Context, a *arena.Arena, set *automata.DFA, kind Kind) (automata.Word, bool, error) {
	switch kind {
	case Positive:
		if a.Initial == nil {
			return nil, false, nil
		}
		return automata.ShortestNotIn(ctx, a.Initial, set)
	case Negative:
		return automata.ShortestNotIn(ctx, set, a.Safe)
	case Existential:
		owned, err := automata.Intersect(ctx, set, a.P0)
		if err != nil {
			return nil, false, err
		}
		return a.Edges[arena.Robot].ShortestStuck(ctx, owned, set)
	default:
		return a.Edges[arena.Environment].ShortestLeaving(ctx, set, set)
	}
}
