package plane

import "github.com/gridshield/gridshield/automata"

// Outside lists the cells of a board's window that are not in a set. It is not safe for concurrent use.
type Outside struct {
	*Set
	whole []bool // whether a state is known to accept every cell of its square
	rows  []Stencil
	all   Stencil
}

// Outside returns a lister of the cells that the set lacks.
func (s *Set) Outside() *Outside { return &Outside{Set: s, whole: make([]bool, s.dfa.States())} }

// Of returns a mode's cells, row by row. The result is good until the next call.
func (o *Outside) Of(mode int) Stencil {
	b := o.game.Modes[mode].Board
	for len(o.rows) < b.Height {
		o.rows = append(o.rows, nil)
	}
	o.visit(b, o.dfa.Next(o.dfa.Next(o.roots[mode], 0), Short), 0, 0, 1<<b.Depth())
	o.all = o.all[:0]
	for y, row := range o.rows[:b.Height] {
		o.all, o.rows[y] = append(o.all, row...), row[:0]
	}
	return o.all
}

// visit reports whether a square is wholly in the set. It takes the left half before the right, so each row grows in order.
func (o *Outside) visit(b *Board, q automata.State, x, y, side int) bool {
	if q == automata.Dead || side == 1 && !o.dfa.Accepting(q) {
		for row := y; row < min(y+side, b.Height) && x < b.Width; row++ {
			run := Run{b.Y + row, b.X + x, b.X + min(x+side, b.Width) - 1}
			if n := len(o.rows[row]) - 1; n >= 0 && o.rows[row][n].To+1 == run.From {
				o.rows[row][n].To = run.To
			} else {
				o.rows[row] = append(o.rows[row], run)
			}
		}
		return false
	}
	if side == 1 || o.whole[q] {
		return true
	}
	whole := true
	for d := range Symbols {
		whole = o.visit(b, o.dfa.Next(q, automata.Symbol(d)), x+d&1*side/2, y+d>>1*side/2, side/2) && whole
	}
	o.whole[q] = whole
	return whole
}
