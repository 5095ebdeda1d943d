// Package grid solves a finite YAML game state by state, and returns its
// largest winning set as a minimal DFA.
//
// It holds a bit for each state within the game's bounds. The bits along one
// variable form a row, and a move maps a row into one other row, so a step of
// the solver is a few word operations. After one pass over all rows, only those
// with a successor that has changed are looked at again.
//
// The engine evaluates the game's expressions itself. The teacher checks its
// result against automata that are compiled from them by other code.
package grid

import (
	"context"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// Solve decides g. If g is infinite it does not apply. If g needs more than the
// memory limit of ctx, it fails with automata.ErrTooLarge before it allocates.
func Solve(ctx context.Context, g *rules.Game, opts engine.Options) (engine.Result, error) {
	if !g.Finite() {
		return engine.Result{}, engine.NotApplicable("it needs a finite game, and no range, map or part of safe bounds %s", openVariables(g))
	}
	l, err := chooseLayout(g, automata.Limit(ctx))
	if err != nil {
		return engine.Result{}, err
	}
	return solve(ctx, l, opts)
}

func solve(ctx context.Context, l *layout, opts engine.Options) (engine.Result, error) {
	s, err := newSolver(ctx, l, opts)
	if err != nil {
		return engine.Result{}, err
	}
	if err := s.run(); err != nil {
		return engine.Result{}, err
	}
	result := engine.Result{Stats: engine.Stats{Iterations: s.rounds}}
	if s.lost() {
		result.Play, err = s.losingPlay()
		return result, err
	}
	if result.Winning, err = buildDFA(ctx, l, s.winning); err != nil {
		return engine.Result{}, err
	}
	if play, err := startBeyondBounds(ctx, l.game); play != nil || err != nil {
		return engine.Result{Stats: result.Stats, Play: play}, err
	}
	result.States, result.Maximal = result.Winning.States(), true
	return result, nil
}

// startBeyondBounds returns the play of one initial state that has no bit,
// because it is beyond the bounds of the safe states. It is nil if none is.
func startBeyondBounds(ctx context.Context, g *rules.Game) ([]automata.Word, error) {
	if !g.HasInitial() {
		return nil, nil
	}
	a, err := g.Arena(ctx)
	if err != nil {
		return nil, err
	}
	word, found, err := automata.ShortestNotIn(ctx, a.Initial, a.Safe)
	if !found {
		return nil, err
	}
	return []automata.Word{word}, nil
}

func openVariables(g *rules.Game) string {
	var names []string
	for i, r := range g.Bounds() {
		if !r.Finite() {
			names = append(names, g.Vars()[i].Name)
		}
	}
	return strings.Join(names, ", ")
}
