package check

import (
	"errors"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

type state = automata.State

const dead = automata.Dead

var (
	errNoVertex = errors.New("the DFA has a path that spells no vertex")
	errOutside  = errors.New("the DFA holds some of the cells far from a board's window but not all, which cannot be checked")
)

// reader takes a DFA apart into a region for each mode. It first makes sure of
// the DFA's shape, so that the regions hold exactly what the DFA accepts.
type reader struct {
	dfa     *automata.DFA
	digits  []int8 // plus one: how many digits remain to be read from a state; 0 if not yet known
	whole   []bool // whether a state accepts all of them
	squares []state
	open    []bool
}

func newReader(g *plane.Game, dfa *automata.DFA) (*reader, error) {
	if dfa.Symbols() != plane.Symbols {
		return nil, errNoVertex
	}
	r := &reader{
		dfa: dfa, digits: make([]int8, dfa.States()), whole: make([]bool, dfa.States()),
		squares: slices.Repeat([]state{dead}, len(g.Modes)), open: make([]bool, len(g.Modes)),
	}
	return r, r.modes(g, dfa.Start(), 0, g.ModeDigits())
}

func (r *reader) next(q state, digit int) state { return r.dfa.Next(q, automata.Symbol(digit)) }

func (r *reader) modes(g *plane.Game, q state, mode, left int) error {
	switch {
	case q == dead:
		return nil
	case r.dfa.Accepting(q) || mode >= len(g.Modes):
		return errNoVertex
	case left == 0:
		return r.quadrants(q, mode, g.Modes[mode].Board.Depth())
	}
	for d := range plane.Symbols {
		if err := r.modes(g, r.next(q, d), mode*4+d, left-1); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) quadrants(q state, mode, depth int) error {
	open := r.next(q, 1) != dead
	for quadrant := range 4 {
		p := r.next(q, quadrant)
		short, long := r.next(p, int(plane.Short)), r.next(p, int(plane.Long))
		if r.dfa.Accepting(p) || r.next(p, 2) != dead || r.next(p, 3) != dead || !r.isSquare(short, depth) {
			return errNoVertex
		}
		if quadrant == 0 {
			r.squares[mode], short = short, dead
		} else if open && (short == dead || !r.whole[short]) {
			return errOutside
		}
		if open && !r.isEveryLongNumber(long, depth) || !open && (short != dead || long != dead) {
			return errOutside
		}
	}
	r.open[mode] = open
	return nil
}

// isSquare reports whether every word from q has exactly k digits.
func (r *reader) isSquare(q state, k int) bool {
	if q == dead {
		return true
	}
	if r.digits[q] != 0 {
		return int(r.digits[q]) == k+1
	}
	r.digits[q] = int8(k + 1)
	whole := true
	for d := range plane.Symbols {
		p := r.next(q, d)
		if k == 0 && p != dead || k > 0 && !r.isSquare(p, k-1) {
			return false
		}
		whole = whole && (k == 0 || p != dead && r.whole[p])
	}
	r.whole[q] = whole
	return r.dfa.Accepting(q) == (k == 0)
}

// isEveryLongNumber reports whether q is the minimal DFA of the numbers with more than depth digits.
func (r *reader) isEveryLongNumber(q state, depth int) bool {
	for read := 0; read <= depth+1; read++ {
		p := r.next(q, 1)
		zero := p
		if read == 0 {
			zero = dead
		}
		if p == dead || r.next(q, 0) != zero || r.next(q, 2) != p || r.next(q, 3) != p || r.dfa.Accepting(q) != (read > depth) {
			return false
		}
		if read > depth && p != q {
			return false
		}
		q = p
	}
	return true
}

// painter turns a square into rows. It keeps its buffers from one to the next.
type painter struct {
	*reader
	rows [][]span
}

func (p *painter) region(mode, depth int) *region {
	side, open := 1<<depth, p.open[mode]
	for len(p.rows) < side {
		p.rows = append(p.rows, nil)
	}
	rows := p.rows[:side]
	for y := range rows {
		rows[y] = rows[y][:0]
		if open {
			rows[y] = append(rows[y], span{-far, -1})
		}
	}
	p.paint(p.squares[mode], 0, 0, int32(side))
	total := 0
	for y := range rows {
		if open {
			rows[y] = extend(rows[y], int32(side), far)
		}
		total += len(rows[y])
	}
	for len(rows) > 0 && (len(rows[len(rows)-1]) == 0 || slices.Equal(rows[len(rows)-1], wholeRow)) {
		rows = rows[:len(rows)-1] // as the rows not listed are
	}
	r := &region{spans: make([]span, 0, total), ends: make([]int32, len(rows)), open: open}
	for y, row := range rows {
		r.spans = append(r.spans, row...)
		r.ends[y] = int32(len(r.spans))
	}
	return r
}

// paint visits the left half before the right, so each row grows in order.
func (p *painter) paint(q state, x, y, side int32) {
	switch {
	case q == dead:
	case p.whole[q]:
		for row := y; row < y+side; row++ {
			p.rows[row] = extend(p.rows[row], x, x+side-1)
		}
	default:
		side /= 2
		for d := range int32(plane.Symbols) {
			p.paint(p.dfa.Next(q, automata.Symbol(d)), x+d&1*side, y+d>>1*side, side)
		}
	}
}
