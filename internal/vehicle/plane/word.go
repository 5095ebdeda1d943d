package plane

import (
	"math/bits"

	"github.com/gridshield/gridshield/automata"
)

// Symbols is the size of the alphabet: a word is made of base-4 digits.
//
// Count a cell from its board's lower left corner, and complement the bits of a
// negative coordinate. The one word of a vertex is then, in this order:
//
//	the mode, in ModeDigits digits, most significant first
//	the quadrant: 1 if x was negative, plus 2 if y was
//	Short if both numbers fit in the board's Depth bits, else Long
//	a digit for each bit, x + 2y, most significant first: Depth of them after
//	Short, and more than Depth, with no leading 0, after Long
const Symbols = 4

// The digit that says how many digits the cell has.
const (
	Short automata.Symbol = iota
	Long
)

// ModeDigits is the number of digits that name a mode.
func (g *Game) ModeDigits() int { return (bits.Len(uint(len(g.Modes)-1)) + 1) / 2 }

// Word returns the word of a vertex.
func (g *Game) Word(v Vertex) automata.Word {
	var w automata.Word
	for i := g.ModeDigits() - 1; i >= 0; i-- {
		w = append(w, automata.Symbol(v.Mode>>(2*i)&3))
	}
	quadrant, length, x, y, n := g.Modes[v.Mode].Board.fold(v.X, v.Y)
	w = append(w, quadrant, length)
	for n--; n >= 0; n-- {
		w = append(w, digit(x, y, n))
	}
	return w
}

func (b *Board) fold(cellX, cellY int) (quadrant, length automata.Symbol, x, y uint, digits int) {
	x, y = uint(cellX)-uint(b.X), uint(cellY)-uint(b.Y)
	if cellX < b.X {
		x, quadrant = ^x, 1
	}
	if cellY < b.Y {
		y, quadrant = ^y, quadrant|2
	}
	if n := bits.Len(x | y); n > b.Depth() {
		return quadrant, Long, x, y, n
	}
	return quadrant, Short, x, y, b.Depth()
}

func digit(x, y uint, bit int) automata.Symbol { return automata.Symbol(x>>bit&1 | y>>bit&1<<1) }

// Set is a DFA read as a set of a game's vertices. It is safe for concurrent use.
type Set struct {
	game  *Game
	dfa   *automata.DFA
	roots []automata.State // where each mode's digits lead
}

// NewSet reads dfa, which has Symbols symbols, as a set of g's vertices.
func NewSet(g *Game, dfa *automata.DFA) *Set {
	s := &Set{game: g, dfa: dfa, roots: make([]automata.State, len(g.Modes))}
	for mode := range s.roots {
		q := dfa.Start()
		for i := g.ModeDigits() - 1; i >= 0; i-- {
			q = s.dfa.Next(q, automata.Symbol(mode>>(2*i)&3))
		}
		s.roots[mode] = q
	}
	return s
}

// Contains reports whether the DFA accepts the vertex's word. It does not allocate.
func (s *Set) Contains(mode, cellX, cellY int) bool {
	quadrant, length, x, y, n := s.game.Modes[mode].Board.fold(cellX, cellY)
	q := s.dfa.Next(s.dfa.Next(s.roots[mode], quadrant), length)
	for n--; n >= 0 && q != automata.Dead; n-- {
		q = s.dfa.Next(q, digit(x, y, n))
	}
	return s.dfa.Accepting(q)
}
