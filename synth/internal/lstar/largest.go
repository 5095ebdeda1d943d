package lstar

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/fixpoint"
)

// enlarge teaches the learner a winning vertex that Winning lacks, or proves that
// there is none. The question is undecidable in general, so it tries in turn,
// each time with more effort: single vertices, and rounds of the fixpoint.
func (s *solver) enlarge(ctx context.Context) error {
	rest, err := automata.Difference(ctx, s.arena.Safe, s.Winning)
	if err != nil {
		return err
	}
	if grew, err := s.absorb(ctx, rest); grew || err != nil {
		return err
	}
	if s.Maximal, err = descends(ctx, s.arena, rest); s.Maximal || err != nil {
		return err
	}
	next, stop := iter.Pull(rest.Words())
	defer stop()
	upper := s.arena.Safe // holds the largest set
	for effort := 1; ; effort *= 2 {
		if settled, err := s.probe(next, 128*effort); settled || err != nil {
			return err
		}
		if upper, err = s.narrow(ctx, upper, effort); s.Maximal || err != nil {
			return err
		}
		if s.deadline > 0 && effort >= 4 {
			return errEnough
		}
	}
}

// absorb looks for a vertex of rest from which the robot can make the next one winning.
func (s *solver) absorb(ctx context.Context, rest *automata.DFA) (bool, error) {
	for _, p := range []arena.Player{arena.Robot, arena.Environment} {
		var err error
		if rest, err = fixpoint.Holds(ctx, s.arena, p, rest, s.Winning); err != nil {
			return false, err
		}
	}
	w, found := rest.Shortest()
	if !found {
		return false, nil
	}
	return s.learner.learn(w)
}

// probe asks about the next n vertices outside Winning. If they run out, it is the largest set.
func (s *solver) probe(next func() (automata.Word, bool), n int) (settled bool, err error) {
	for range n {
		w, more := next()
		if !more {
			s.Maximal = true
			return true, nil
		}
		if wrong, err := s.learner.learn(w); wrong || err != nil {
			return wrong, err
		}
	}
	return false, nil
}

// narrow shrinks an upper bound of the largest set, until it stays the same or
// the effort is spent.
func (s *solver) narrow(ctx context.Context, upper *automata.DFA, effort int) (*automata.DFA, error) {
	const roundsPerEffort, bytesPerEffort, mostBytes = 2, 64 << 10, 256 << 20
	ctx = automata.WithLimit(ctx, min(bytesPerEffort*int64(effort), mostBytes))
	for range roundsPerEffort * effort {
		next, err := fixpoint.Round(ctx, s.arena, upper)
		if errors.Is(err, automata.ErrTooLarge) {
			break
		} else if err != nil {
			return nil, err
		}
		if next.Equal(upper) {
			s.Winning, s.States, s.Maximal = next, next.States(), true
			break
		}
		upper = next
	}
	return upper, nil
}

// descends reports whether it can show that no play stays in rest for ever,
// because every two moves there shorten the word or lower it in some dictionary order.
//
// That proves Winning largest once absorb has found nothing: any other winning
// vertex would then have a successor that is another such, without end.
func descends(ctx context.Context, a *arena.Arena, rest *automata.DFA) (bool, error) {
	moves, err := automata.Join(len(a.Alphabet), a.Edges[:]...)
	if err == nil {
		moves, err = moves.Restrict(ctx, rest, rest)
	}
	if err == nil {
		moves, err = moves.Simplify(ctx)
	}
	if err != nil {
		return false, err
	}
	if moves.States() == 0 {
		return true, nil
	}
	changes, ok := firstChanges(moves)
	if !ok {
		return false, nil
	}
	// The order exists if the changes, as a graph on symbols, have no cycle.
	arcs := make([]automata.Arc, 0, len(changes)+len(a.Alphabet))
	for s := range automata.Symbol(len(a.Alphabet)) {
		arcs = append(arcs, automata.Arc{From: 0, To: automata.State(s + 1), On: s})
	}
	for c := range changes {
		arcs = append(arcs, automata.Arc{From: automata.State(c[0] + 1), To: automata.State(c[1] + 1), On: c[1]})
	}
	walks, err := automata.NewNFA(len(a.Alphabet), arcs, slices.Repeat([]bool{true}, len(a.Alphabet)+1))
	if err != nil {
		return false, err
	}
	d, err := walks.Determinize(ctx)
	return err == nil && d.Finite(), err
}

// firstChanges returns, as old and new symbol, at least every change that two
// moves make at the first place where they make any. It fails if they can leave
// a word as it was, if a move may lengthen it, or if the work is too much.
func firstChanges(moves *automata.Transducer) (map[[2]automata.Symbol]bool, bool) {
	budget := 1 << 22 // pairs of rules: some milliseconds
	rules := make([][]automata.Rule, moves.States())
	for q := range rules {
		rules[q] = slices.Collect(moves.Rules(automata.State(q)))
		if slices.ContainsFunc(rules[q], func(r automata.Rule) bool { return r.In == automata.Epsilon }) {
			return nil, false
		}
		// No word grows, so a play has only finitely many moves that shorten it.
		rules[q] = slices.DeleteFunc(rules[q], func(r automata.Rule) bool { return r.Out == automata.Epsilon })
	}
	changes := map[[2]automata.Symbol]bool{}
	seen := map[[2]automata.State]bool{{}: true}
	for queue := [][2]automata.State{{}}; len(queue) > 0; queue = queue[1:] {
		p, q := queue[0][0], queue[0][1]
		if budget -= len(rules[p]) * len(rules[q]); budget < 0 || moves.Accepting(p) && moves.Accepting(q) {
			return nil, false
		}
		for _, first := range rules[p] {
			for _, second := range rules[q] {
				switch to := [2]automata.State{first.To, second.To}; {
				case first.Out != second.In:
				case first.In != second.Out:
					changes[[2]automata.Symbol{first.In, second.Out}] = true
				case !seen[to]:
					seen[to] = true
					queue = append(queue, to)
				}
			}
		}
	}
	return changes, true
}
