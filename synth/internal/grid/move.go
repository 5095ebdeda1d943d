package grid

import (
	"context"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// move is a move of the game as tables over only the variables that it touches.
type move struct {
	guard *table
	axes
	steps []step
	// targets holds, for each step, the bit that each bit goes to, or -1. It is
	// nil if the move shifts whole rows.
	targets []int32
	// The steps that end at number n are ends[n], steps[ends[n]].sibling, and so
	// on to -1.
	ends []int32
}

// step is what a move does to the rows with one number.
type step struct {
	rows    int32 // is added to the row, unless it is beyondBounds
	shift   int32 // is added to the bit
	sibling int32
}

const (
	beyondBounds = math.MinInt32
	stepBytes    = 16 // with its entry in ends
)

// touched returns the variables that a move's assignments read or write.
func touched(m *rules.Move) expr.VarSet {
	var vars expr.VarSet
	for _, a := range m.Then {
		vars |= 1<<a.Index | a.Value.Reads()
	}
	return vars
}

// shiftOf returns what a move adds to the row variable, and whether that is the
// same all along a row.
func (l *layout) shiftOf(m *rules.Move) (expr.Term, bool) {
	for _, a := range m.Then {
		if a.Index == l.along {
			shift := a.Value.Plus(-1, expr.Variable(l.along))
			return shift, !l.inRow(shift.Reads())
		}
	}
	return expr.Term{}, true
}

func (l *layout) newMove(ctx context.Context, source *rules.Move) (*move, error) {
	guard, err := l.tabulate(ctx, source.When, source.When.Reads())
	if err != nil {
		return nil, err
	}
	m := &move{guard: guard, axes: l.axes(touched(source))}
	m.steps, m.ends = make([]step, m.size), slices.Repeat([]int32{-1}, m.size)
	shift, shifts := l.shiftOf(source)
	if !shifts {
		m.targets = make([]int32, m.size*l.bits)
	}
	all, state, after := l.axes(everything), slices.Clone(l.lo), slices.Clone(l.lo)
	return m, m.each(ctx, state, func(index int) {
		s := &m.steps[index]
		if !l.nextRow(source, state, after) {
			s.rows = beyondBounds
			return
		}
		s.rows = int32(all.index(after) - all.index(state))
		end := &m.ends[m.index(after)]
		s.sibling, *end = *end, int32(index)
		if shifts {
			s.shift = l.shiftValue(&shift, state)
			return
		}
		for bit := range l.bits {
			l.setBit(bit, state)
			m.targets[index*l.bits+bit] = -1
			if to := bit + int(l.shiftValue(&shift, state)); to >= 0 && to < l.bits {
				m.targets[index*l.bits+bit] = int32(to)
			}
		}
	})
}

// shiftValue returns a row's length for any shift that leaves the row.
func (l *layout) shiftValue(shift *expr.Term, state []int64) int32 {
	if value, fits := shift.ValueOn(state, l.game.Grid()); fits && value < int64(l.bits) && value > -int64(l.bits) {
		return int32(value)
	}
	return int32(l.bits)
}

// nextRow assigns all but the row variable, and reports whether they stay within
// the bounds.
func (l *layout) nextRow(m *rules.Move, state, after []int64) bool {
	copy(after, state)
	for i := range m.Then {
		if a := &m.Then[i]; a.Index != l.along {
			value, fits := a.Value.ValueOn(state, l.game.Grid())
			if !fits || !l.game.Bounds()[a.Index].Has(value) {
				return false
			}
			after[a.Index] = value
		}
	}
	return true
}

// image sets the bits of out from which the move, if it exists there, leads into
// set. state is that of the given row.
func (m *move) image(out []uint64, set *table, row int, state []int64) {
	index := m.index(state)
	s := m.steps[index]
	if s.rows == beyondBounds {
		clear(out)
		return
	}
	to := set.row(row + int(s.rows))
	if m.targets != nil {
		bits := len(m.targets) / m.size
		gather(out, to, m.targets[index*bits:][:bits])
		return
	}
	words, bits := int(s.shift>>6), uint(s.shift&63)
	for i := range out {
		out[i] = wordAt(to, i+words)>>bits | wordAt(to, i+words+1)<<(64-bits)
	}
}

func wordAt(row []uint64, i int) uint64 {
	if uint(i) < uint(len(row)) {
		return row[i]
	}
	return 0
}

func gather(out, from []uint64, targets []int32) {
	clear(out)
	for bit, to := range targets {
		if to >= 0 {
			out[bit/64] |= from[to/64] >> (to % 64) & 1 << (bit % 64)
		}
	}
}
