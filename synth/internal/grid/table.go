package grid

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// maxKnownRows bounds the rows that are remembered while a comparison is tabled.
const maxKnownRows = 1 << 18

// table is a set of states, with one row for all that agree on its axes. The
// bits past the end of a row are zero.
type table struct {
	axes
	words int
	bits  []uint64
}

func (l *layout) newTable(vars expr.VarSet) *table {
	a := l.axes(vars)
	return &table{a, l.words, make([]uint64, a.size*l.words)}
}

func (t *table) row(index int) []uint64 { return t.bits[index*t.words:][:t.words] }

func (t *table) rowOf(state []int64) []uint64 { return t.row(t.index(state)) }

func (l *layout) fullRow() []uint64 {
	row := slices.Repeat([]uint64{^uint64(0)}, l.words)
	row[l.words-1] >>= 64*l.words - l.bits
	return row
}

// tabulate returns the states where f holds, with an axis for each of vars, which
// include those that f reads.
func (l *layout) tabulate(ctx context.Context, f expr.Formula, vars expr.VarSet) (*table, error) {
	t, full := l.newTable(vars), l.fullRow()
	if len(f.Terms) > 0 {
		return t, l.tabulateAtom(ctx, f, t)
	}
	if f.Kind == expr.And || f.Kind == expr.Not {
		for index := range t.size {
			copy(t.row(index), full)
		}
	}
	state := slices.Clone(l.lo)
	for _, p := range f.Parts {
		part, err := l.tabulate(ctx, p, p.Reads())
		if err != nil {
			return nil, err
		}
		if err := t.each(ctx, state, func(index int) { combine(f.Kind, t.row(index), part.rowOf(state)) }); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func combine(kind expr.Kind, row, part []uint64) {
	for i, word := range part {
		switch kind {
		case expr.And:
			row[i] &= word
		case expr.Or:
			row[i] |= word
		default:
			row[i] ^= word
		}
	}
}

// tabulateAtom evaluates a comparison or a free. Rows in which everything but the
// row variable comes to the same numbers are equal, so it evaluates only the first.
func (l *layout) tabulateAtom(ctx context.Context, f expr.Formula, t *table) error {
	state, grid, full := slices.Clone(l.lo), l.game.Grid(), l.fullRow()
	if !l.inRow(f.Reads()) {
		return t.each(ctx, state, func(index int) {
			if f.Holds(state, grid) {
				copy(t.row(index), full)
			}
		})
	}
	constants, known := l.constantParts(f.Terms), map[string]int{}
	var key []byte
	return t.each(ctx, state, func(index int) {
		exact := true
		key = key[:0]
		for i := range constants {
			value, fits := constants[i].ValueOn(state, grid)
			key, exact = binary.AppendVarint(key, value), exact && fits
		}
		row := t.row(index)
		if same, ok := known[string(key)]; ok && exact {
			copy(row, t.row(same))
			return
		}
		for bit := range l.bits {
			if l.setBit(bit, state); f.Holds(state, grid) {
				row[bit/64] |= 1 << (bit % 64)
			}
		}
		if exact && len(known) < maxKnownRows {
			known[string(key)] = index
		}
	})
}

// constantParts returns the largest parts of terms that are constant in a row.
func (l *layout) constantParts(terms []expr.Term) []expr.Term {
	var parts []expr.Term
	for _, t := range terms {
		part := expr.Term{Vars: slices.DeleteFunc(slices.Clone(t.Vars), func(v expr.Var) bool { return v.Index == l.along })}
		for _, c := range t.Calls {
			if l.inRow(c.Reads()) {
				parts = append(parts, l.constantParts(c.Operands())...)
			} else {
				part.Calls = append(part.Calls, c)
			}
		}
		if !part.IsConst() {
			parts = append(parts, part)
		}
	}
	return parts
}

// Where returns a bit for each state within a finite game's bounds, set where f holds. The
// states are in the order of an odometer whose last variable turns fastest.
func Where(ctx context.Context, g *rules.Game, f expr.Formula) ([]uint64, error) {
	l := newLayout(g, len(g.Vars())-1)
	l.bits = int(l.extent[l.along]) // no row is computed twice, so it may have any length
	l.words = (l.bits + 63) / 64
	t, err := l.tabulate(ctx, f, f.Reads())
	if err != nil {
		return nil, err
	}
	rows, state := l.axes(everything), slices.Clone(l.lo)
	words := (rows.size*l.bits + 63) / 64
	bits := make([]uint64, words+1)
	return bits[:words], rows.each(ctx, state, func(row int) {
		at, shift := row*l.bits/64, uint(row*l.bits%64)
		for i, word := range t.rowOf(state) {
			bits[at+i] |= word << shift
			bits[at+i+1] |= word >> (64 - shift)
		}
	})
}
