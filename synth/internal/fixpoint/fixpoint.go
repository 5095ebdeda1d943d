// Package fixpoint computes the largest winning set as a greatest fixpoint on
// automata. It starts from the safe vertices and removes, round by round, those
// where the environment can leave the set or the robot cannot stay in it. It
// ends when losses take a bounded number of moves, and otherwise may run for ever.
package fixpoint

import (
	"context"
	"errors"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// Solve returns the largest winning set, or a losing play as soon as an initial
// vertex drops out.
func Solve(ctx context.Context, a *arena.Arena, o engine.Options) (engine.Result, error) {
	var r engine.Result
	for set := a.Safe; ; {
		if a.Initial != nil {
			start, lost, err := automata.ShortestNotIn(ctx, a.Initial, set)
			if lost {
				r.Play, err = Play(ctx, a, start)
			}
			if lost || err != nil {
				return r, err
			}
		}
		next, err := Round(ctx, a, set)
		if err != nil {
			return r, err
		}
		r.Iterations++
		r.States = next.States()
		o.Report(r.Stats)
		if next.Equal(set) {
			r.Winning, r.Maximal = next, true
			return r, nil
		}
		set = next
	}
}

// Round removes from set the vertices that one move of each player shows to be losing.
func Round(ctx context.Context, a *arena.Arena, set *automata.DFA) (*automata.DFA, error) {
	set, err := Holds(ctx, a, arena.Environment, set, set)
	if err != nil {
		return nil, err
	}
	return Holds(ctx, a, arena.Robot, set, set)
}

// Holds returns from, less those of p's vertices whose move the robot cannot
// make end in target.
func Holds(ctx context.Context, a *arena.Arena, p arena.Player, from, target *automata.DFA) (*automata.DFA, error) {
	if p == arena.Environment {
		leaving, err := a.Edges[p].PreImage(ctx, from, target.Complement())
		if err != nil {
			return nil, err
		}
		return automata.Difference(ctx, from, leaving)
	}
	staying, err := a.Edges[p].PreImage(ctx, from, target)
	if err != nil {
		return nil, err
	}
	others, err := automata.Difference(ctx, from, a.P0)
	if err != nil {
		return nil, err
	}
	return automata.Union(ctx, staying, others)
}

// Play returns a play that the environment can force from start, in which the
// robot holds out as long as it can. It computes the rounds anew, so that Solve,
// which may run for ever, need not keep them.
func Play(ctx context.Context, a *arena.Arena, start automata.Word) ([]automata.Word, error) {
	sets := []*automata.DFA{a.Safe} // each within the one before
	for p := arena.Environment; sets[len(sets)-1].Accepts(start); p = 1 - p {
		set := sets[len(sets)-1]
		if len(sets) > 2 && set.Equal(sets[len(sets)-3]) {
			return nil, errors.New("there is no losing play from " + a.Quote(start))
		}
		next, err := Holds(ctx, a, p, set, set)
		if err != nil {
			return nil, err
		}
		sets = append(sets, next)
	}
	play := []automata.Word{start}
	for w := start; a.Safe.Accepts(w); {
		rank := slices.IndexFunc(sets, func(set *automata.DFA) bool { return !set.Accepts(w) })
		next, moves, err := move(ctx, a, w, sets[:rank])
		if err != nil {
			return nil, err
		}
		if !moves {
			break
		}
		w, play = next, append(play, next)
	}
	return play, nil
}

// move picks a successor outside the last of the sets, all of which hold w.
func move(ctx context.Context, a *arena.Arena, w automata.Word, sets []*automata.DFA) (automata.Word, bool, error) {
	successors, err := a.Successors(ctx, w)
	if err != nil {
		return nil, false, err
	}
	if p, _ := a.Owner(w); p == arena.Environment {
		return automata.ShortestNotIn(ctx, successors, sets[len(sets)-1])
	}
	for _, set := range slices.Backward(sets) {
		if next, found, err := automata.ShortestInBoth(ctx, successors, set); found || err != nil {
			return next, found, err
		}
	}
	next, found := successors.Shortest()
	return next, found, nil
}
