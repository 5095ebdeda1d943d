// Package solve finds the largest winning set of a game on the plane, as a
// greatest fixpoint over one bitmap for each mode, on all cores.
package solve

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
	"github.com/gridshield/gridshield/internal/vehicle/plane/parallel"
)

// Largest returns a DFA of the largest winning set, and the number of rounds
// that it took. On an open board the losing cells must all lie within the
// window; if they do not, the DFA fails the check.
func Largest(ctx context.Context, g *plane.Game) (*automata.DFA, int, error) {
	s := newSolver(g)
	rounds := 0
	for wave := s.nextWave(); len(wave) > 0; wave = s.nextWave() {
		if err := s.shrink(ctx, wave); err != nil {
			return nil, rounds, err
		}
		rounds++
	}
	dfa, err := encode(ctx, g, s.winning)
	return dfa, rounds, err
}

type solver struct {
	game    *plane.Game
	winning []bitmap // never changed in place, so modes may share one
	stale   []bool   // a successor has shrunk since the mode was last worked out
	sources [][]int  // the modes with a move to each mode
}

func newSolver(g *plane.Game) *solver {
	n := len(g.Modes)
	s := &solver{game: g, winning: make([]bitmap, n), stale: make([]bool, n), sources: make([][]int, n)}
	whole := map[*plane.Board]bitmap{}
	for i, mode := range g.Modes {
		if whole[mode.Board] == nil {
			whole[mode.Board] = newBitmap(mode.Board, nil)
		}
		s.winning[i], s.stale[i] = whole[mode.Board], true
		if mode.Safe != nil {
			s.winning[i] = newBitmap(mode.Board, mode.Safe)
		}
		for _, move := range mode.Moves {
			s.sources[move.To] = append(s.sources[move.To], i)
		}
	}
	return s
}

// nextWave returns the stale modes that wait for no earlier one.
func (s *solver) nextWave() []int {
	var wave []int
	for i, mode := range s.game.Modes {
		waits := func(m plane.Move) bool { return m.To < i && s.stale[m.To] }
		if s.stale[i] && !slices.ContainsFunc(mode.Moves, waits) {
			wave = append(wave, i)
		}
	}
	return wave
}

func (s *solver) shrink(ctx context.Context, wave []int) error {
	next := make([]bitmap, len(wave))
	err := parallel.Each(ctx, len(wave), func() func(int) error {
		w := worker{solver: s}
		return func(i int) error {
			next[i] = w.step(wave[i])
			return nil
		}
	})
	if err != nil {
		return err
	}
	for _, mode := range wave {
		s.stale[mode] = false
	}
	for i, mode := range wave {
		if !slices.Equal(next[i], s.winning[mode]) {
			s.winning[mode] = next[i]
			for _, source := range s.sources[mode] {
				s.stale[source] = true
			}
		}
	}
	return nil
}

// worker keeps the spans that it used last: neighbouring modes mostly move to the same one.
type worker struct {
	*solver
	spans       *spans
	mode, reach int
}

// step returns the cells of a mode from which the robot survives one more move.
func (w *worker) step(i int) bitmap {
	mode := w.game.Modes[i]
	if mode.Robot {
		some := make(bitmap, len(w.winning[i]))
		for _, move := range mode.Moves {
			for j, word := range w.winning[move.To] {
				some[j] |= word & w.winning[i][j]
			}
		}
		return some
	}
	all := slices.Clone(w.winning[i])
	for _, move := range mode.Moves {
		if move.By == nil {
			for j, word := range w.winning[move.To] {
				all[j] &= word
			}
			continue
		}
		stencil := move.By()
		if reach := stencil.Reach(); w.spans == nil || w.mode != move.To || w.reach < reach {
			w.mode, w.reach = move.To, reach+reach/4
			w.spans = newSpans(mode.Board, w.winning[move.To], w.reach)
		}
		w.spans.keep(mode.Board, all, stencil)
	}
	return all
}
