package check

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// box numbers the states within a finite game's bounds, for each player to move.
// One more number, beyond, stands for all other states, which are unsafe.
type box struct {
	game    *rules.Game
	bounds  []rules.Range
	strides []int
	size    int // for one player
	beyond  int
	moves   [2][]*family
}

// newBox refuses a game for which so many tables of ranks do not fit in memory.
func newBox(ctx context.Context, g *rules.Game, tables int) (*box, error) {
	b, size := &box{game: g, bounds: g.Bounds(), strides: make([]int, len(g.Bounds()))}, 1.0
	for i, r := range slices.Backward(b.bounds) {
		b.strides[i] = int(min(size, math.MaxInt32))
		size *= float64(r.Hi-r.Lo) + 1
	}
	if !g.Finite() || 8*size*float64(tables+2) > float64(automata.Limit(ctx)) || 2*size > math.MaxInt32 {
		return nil, fmt.Errorf("the game has too many states to check one by one: %w", automata.ErrTooLarge)
	}
	b.size, b.beyond = int(size), int(size)*int(g.After(rules.Robot)+1)
	for turn := range g.After(rules.Robot) + 1 {
		b.moves[turn] = b.families(ctx, g.Moves(turn))
	}
	return b, context.Cause(ctx)
}

// locate writes the state that has a number.
func (b *box) locate(n int, state []int64) {
	for i, stride := range b.strides {
		state[i], n = b.bounds[i].Lo+int64(n/stride), n%stride
	}
}

// family is the moves that read and write the same variables. What they add to a
// state's number depends on those alone, so it is worked out once for each of their values.
type family struct {
	moves   []*rules.Move
	touched []int // the variables
	leading []int // all variables up to the last of those
	run     int   // each run of so many numbers agrees on them
	first   []int // by their values, and one more: where the steps begin; nil if there are too many values
	steps   []int32
}

// leaves is the step of a move that leads beyond the bounds. It takes every number below 0.
const leaves = math.MinInt32

func (b *box) families(ctx context.Context, moves []*rules.Move) (all []*family) {
	byVariables := map[expr.VarSet]*family{}
	for _, m := range moves {
		touched := m.When.Reads()
		for _, a := range m.Then {
			touched |= 1<<a.Index | a.Value.Reads()
		}
		if byVariables[touched] == nil {
			f := &family{run: b.size}
			for i := range bits.Len64(uint64(touched)) {
				if f.leading, f.run = append(f.leading, i), b.strides[i]; touched.Has(i) {
					f.touched = append(f.touched, i)
				}
			}
			byVariables[touched], all = f, append(all, f)
		}
		byVariables[touched].moves = append(byVariables[touched].moves, m)
	}
	state, scratch := make([]int64, len(b.bounds)), make([]int64, len(b.bounds))
	for _, f := range all {
		values := 1
		for _, i := range f.touched {
			values *= int(b.bounds[i].Hi - b.bounds[i].Lo + 1)
		}
		if values == b.size || values*len(moves) > 2*b.size {
			continue
		}
		b.locate(0, state)
		f.first = make([]int, values+1)
		for key := 0; key < values && (key%1024 != 0 || ctx.Err() == nil); key++ {
			f.steps = b.try(f.steps, f.moves, state, scratch)
			f.first[key+1] = len(f.steps)
			b.advance(state, f.touched)
		}
	}
	return all
}

// advance turns some of a state's variables as an odometer, the last one fastest.
func (b *box) advance(state []int64, variables []int) {
	for j := len(variables) - 1; j >= 0; j-- {
		i := variables[j]
		if state[i]++; state[i] <= b.bounds[i].Hi {
			return
		}
		state[i] = b.bounds[i].Lo
	}
}

// try appends the step of each move that exists in a state.
func (b *box) try(steps []int32, moves []*rules.Move, state, after []int64) []int32 {
	for _, m := range moves {
		if !m.When.Holds(state, b.game.Grid()) {
			continue
		}
		step, within := 0, b.game.Aim(m, state, after)
		for i, r := range b.bounds {
			step, within = step+int(after[i]-state[i])*b.strides[i], within && r.Has(after[i])
		}
		if !within {
			step = leaves
		}
		steps = append(steps, int32(step))
	}
	return steps
}
