package griddrive

import (
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
)

// board answers what the game and the winning set say of a state.
type board struct {
	game    *rules.Game
	spec    *binding.Spec
	winning *automata.DFA // nil for a reckless driver, which makes any move that the game has

	inTime [binding.MaxStride + 1][binding.MaxStride + 1]bool // by a move's size: it fits in MoveTime
}

func newBoard(game *rules.Game, spec *binding.Spec, winning *automata.DFA) *board {
	b := &board{game: game, spec: spec, winning: winning}
	for dx := range b.inTime {
		for dy := range b.inTime[dx] {
			b.inTime[dx][dy] = spec.TimeFor(float64(dx), float64(dy)) <= spec.MoveTime
		}
	}
	return b
}

// mayRest reports whether the robot owes no move: the state is in the set with
// the environment to move, so whatever that does leads into the set again.
func (b *board) mayRest(state []int64) bool {
	return b.winning == nil || b.game.Contains(b.winning, b.game.After(rules.Robot), state)
}

// inSet reports whether the state wins with either player to move.
func (b *board) inSet(state []int64) bool {
	return b.mayRest(state) || b.game.Contains(b.winning, rules.Robot, state)
}

// environmentMoves reports whether one move of the environment turns from into to.
func (b *board) environmentMoves(from, to []int64) bool {
	var buffer [rules.MaxVars]int64
	next := buffer[:len(from)]
	for _, m := range b.game.Moves(rules.Environment) {
		if b.game.Apply(m, from, next) && slices.Equal(next, to) {
			return true
		}
	}
	return false
}

// steps yields each cell that the robot may drive to from a state, by one move
// that stays in the set.
func (b *board) steps(state []int64, yield func(binding.Cell)) {
	var buffer [rules.MaxVars]int64
	next, from, owed := buffer[:len(state)], b.spec.Robot.Cell(state), !b.mayRest(state)
	for _, m := range b.game.Moves(rules.Robot) {
		if !b.game.Apply(m, state, next) {
			continue
		}
		if to := b.spec.Robot.Cell(next); to != from && b.mayRest(next) && b.drivable(next, from, to, owed) {
			yield(to)
		}
	}
}

// drivable checks a move's time, and the cells that it sweeps on its way. The
// environment waits for a move that the robot owes, so those need only be safe.
// It may move during any other, so they must be places to rest. It overwrites
// the robot's cell in state.
func (b *board) drivable(state []int64, from, to binding.Cell, owed bool) bool {
	free := binding.Swept(from, to, func(cell binding.Cell) bool {
		b.spec.Robot.Put(state, cell)
		return owed && b.game.Safe(state) || !owed && b.mayRest(state)
	})
	d := shift(from, to)
	return free && b.inTime[max(d[0], -d[0])][max(d[1], -d[1])]
}

// canStep reports whether steps yields the cell.
func (b *board) canStep(state []int64, cell binding.Cell) (found bool) {
	b.steps(state, func(to binding.Cell) { found = found || to == cell })
	return found
}
