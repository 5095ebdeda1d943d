package binding

import (
	"fmt"
	"math/rand/v2"

	"github.com/gridshield/gridshield/internal/game/rules"
)

// Swept reports whether ok holds for each cell that a move passes over or
// brushes: the rectangle between its ends, without those. It is false for a move
// longer than MaxStride.
func Swept(from, to Cell, ok func(Cell) bool) bool {
	low := Cell{min(from[0], to[0]), min(from[1], to[1])}
	width, height := uint64(max(from[0], to[0])-low[0]), uint64(max(from[1], to[1])-low[1])
	if width > MaxStride || height > MaxStride {
		return false
	}
	for i := range int64(width + 1) {
		for j := range int64(height + 1) {
			if cell := (Cell{low[0] + i, low[1] + j}); cell != from && cell != to && !ok(cell) {
				return false
			}
		}
	}
	return true
}

// CornerCutting describes a move that the game counts as safe and a real robot
// cannot drive safely, or returns "". It tries states at random, with the agents
// close to the robot, so it may miss a rare one. The driver misses none.
func (s *Spec) CornerCutting(g *rules.Game) string {
	const tries, near = 100_000, 8 // moves, some 10 ms of them; cells
	rng, moves := rand.New(rand.NewPCG(1, 1)), g.Moves(rules.Robot)
	around := func(c Cell) Cell { return Cell{c[0] + rng.Int64N(2*near+1) - near, c[1] + rng.Int64N(2*near+1) - near} }
	state, next := make([]int64, len(g.Vars())), make([]int64, len(g.Vars()))
	safe := func(c Cell) bool {
		s.Robot.Put(next, c)
		return g.Safe(next)
	}
	for range tries / len(moves) {
		cell := around(Cell{})
		if grid := g.Grid(); grid != nil {
			cell = Cell{rng.Int64N(int64(max(grid.Width, 1))), rng.Int64N(int64(max(grid.Height, 1)))}
		}
		s.Robot.Put(state, cell)
		for _, agent := range s.Agents {
			agent.Put(state, around(cell))
		}
		if !g.Safe(state) {
			continue
		}
		for _, m := range moves {
			if g.Apply(m, state, next) && g.Safe(next) && !Swept(s.Robot.Cell(state), s.Robot.Cell(next), safe) {
				return fmt.Sprintf("from %s the move %s cuts across an unsafe cell, or spans more than %d. The node does not drive such a move, "+
					"and stops where no other wins; rule it out in the move's when", g.Format(state), m.Name, MaxStride)
			}
		}
	}
	return ""
}
