// Package arena is a safety game as automata: the form that the teacher checks
// and that every engine but grid solves.
package arena

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/automata"
)

// Player is the owner of a vertex.
type Player int

// The players, which automata files call P0 and P1.
const (
	Robot Player = iota
	Environment
)

func (p Player) String() string { return [...]string{"robot", "environment"}[p] }

// Arena is a rational safety game. The robot wins a play that stays in Safe for
// ever, or ends where the environment has no move.
//
// Whoever builds one must see that P0 and P1 are disjoint, that Safe and Initial
// hold only vertices, and that Edges[p] leads only from p's vertices to vertices.
type Arena struct {
	Alphabet []string
	P0, P1   *automata.DFA // the vertices of the robot and of the environment
	Safe     *automata.DFA
	Initial  *automata.DFA           // nil when the largest winning set is wanted
	Edges    [2]*automata.Transducer // by Player; see SplitEdges
}

// SplitEdges makes an arena's Edges from any relation, by dropping the pairs
// that are not between vertices.
func SplitEdges(ctx context.Context, relation *automata.Transducer, p0, p1 *automata.DFA) (edges [2]*automata.Transducer, err error) {
	vertices, err := automata.Union(ctx, p0, p1)
	if err != nil {
		return edges, err
	}
	if relation, err = relation.Simplify(ctx); err != nil {
		return edges, err
	}
	for p, owned := range []*automata.DFA{p0, p1} {
		if edges[p], err = relation.Restrict(ctx, owned, vertices); err != nil {
			return edges, err
		}
		if edges[p], err = edges[p].Simplify(ctx); err != nil {
			return edges, err
		}
	}
	return edges, nil
}

// Owner returns who moves at w, and false if w is not a vertex.
func (a *Arena) Owner(w automata.Word) (Player, bool) {
	if a.P0.Accepts(w) {
		return Robot, true
	}
	return Environment, a.P1.Accepts(w)
}

// Successors returns the minimal DFA of the vertices one move from w. They may
// be infinitely many. A word that is not a vertex has none.
func (a *Arena) Successors(ctx context.Context, w automata.Word) (*automata.DFA, error) {
	p, ok := a.Owner(w)
	if !ok {
		return automata.Empty(len(a.Alphabet)), nil
	}
	return a.Edges[p].Image(ctx, automata.FromWords(len(a.Alphabet), w))
}

// Format writes a word as its symbols with spaces between.
func (a *Arena) Format(w automata.Word) string {
	names := make([]string, len(w))
	for i, s := range w {
		names[i] = a.Alphabet[s]
	}
	return strings.Join(names, " ")
}

// Quote writes a word for a message. It shortens a long one.
func (a *Arena) Quote(w automata.Word) string {
	const shown = 40 // symbols at each end
	switch {
	case len(w) == 0:
		return "the empty word"
	case len(w) > 3*shown:
		return fmt.Sprintf(`"%s ... %s" (%d symbols)`, a.Format(w[:shown]), a.Format(w[len(w)-shown:]), len(w))
	}
	return `"` + a.Format(w) + `"`
}

// ParseWord is the inverse of Format.
func (a *Arena) ParseWord(text string) (automata.Word, error) {
	w := automata.Word{}
	for name := range strings.FieldsSeq(text) {
		s := slices.Index(a.Alphabet, name)
		if s < 0 {
			return nil, fmt.Errorf("%q is not a symbol of this game", name)
		}
		w = append(w, automata.Symbol(s))
	}
	return w, nil
}
