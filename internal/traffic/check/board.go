package check

import (
	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
)

// board plays an agent forwards from all of its cells in the set at once. It keeps the
// cells that the agent cannot be in yet, a bit for each, and these shrink with every step.
type board struct {
	set   *traffic.Set
	agent *traffic.Agent
	words int      // of a row
	in    []uint64 // the agent's cells

	free, wide, later []uint64
	low, high         int // free is empty in all rows but those from low to below high
}

func newBoard(s *traffic.Set, a *traffic.Agent) *board {
	b := &board{set: s, agent: a, words: a.Width/64 + 1}
	for _, bits := range []*[]uint64{&b.in, &b.free, &b.wide, &b.later} {
		*bits = make([]uint64, b.words*a.Height)
	}
	for cell, in := range a.In {
		if word, bit := b.locate(cell); in {
			b.in[word] |= bit
		}
	}
	return b
}

func (b *board) locate(cell int) (word int, bit uint64) {
	x, y := cell%b.agent.Width, cell/b.agent.Width
	return y*b.words + x/64, 1 << (x % 64)
}

type outcome int

const (
	stays   outcome = iota // in the set
	touches                // the robot
	leaves                 // the set
)

// play returns the worst that the agent can do during a leg, from one set of cells, if it must end in another.
func (b *board) play(leg *manoeuvre.Leg, from, to automata.State) outcome {
	b.rejected(b.free, from)
	b.low, b.high = 1, b.agent.Height-1
	taken := 0
	advance := func(seconds float64) {
		for steps := b.agent.Steps(seconds); taken < steps && b.low < b.high; taken++ {
			b.step()
		}
	}
	for i := range leg.Pieces() {
		piece, first := leg.Piece(i), true
		for cell := range b.agent.Touching(piece.At, piece.Cover(b.set.Game.Profile.Radius)) {
			if first {
				advance(leg.Until(i))
			}
			if word, bit := b.locate(cell); b.free[word]&bit == 0 {
				return touches
			}
			first = false
		}
	}
	if b.set.Whole(to) {
		return stays
	}
	advance(leg.Seconds)
	b.rejected(b.later, to)
	for i, bits := range b.later {
		if bits&^b.free[i] != 0 {
			return leaves
		}
	}
	return stays
}

// step takes from the free cells each one that is beside a cell in which the agent may be.
func (b *board) step() {
	for b.low < b.high && b.emptyRow(b.low) {
		b.low++
	}
	for b.low < b.high && b.emptyRow(b.high-1) {
		b.high--
	}
	// The last bit of a row and the first of the next are on the rim, so rows need not be kept apart.
	var before, here uint64
	first, end := (b.low-1)*b.words, (b.high+1)*b.words
	for i := first; i <= end; i++ {
		var after uint64
		if i < end {
			after = b.in[i] &^ b.free[i]
		}
		if i > first {
			b.wide[i-1] = here | here<<1 | here>>1 | before>>63 | after<<63
		}
		before, here = here, after
	}
	for i := b.low * b.words; i < b.high*b.words; i++ {
		b.free[i] &^= b.wide[i-b.words] | b.wide[i] | b.wide[i+b.words]
	}
}

func (b *board) emptyRow(y int) bool {
	for _, bits := range b.free[y*b.words:][:b.words] {
		if bits != 0 {
			return false
		}
	}
	return true
}

// rejected sets the bits of the agent's cells that a state does not accept.
func (b *board) rejected(bits []uint64, q automata.State) {
	clear(bits)
	b.paint(bits, q, 0, 0, 1<<b.agent.Digits())
	for i := range bits {
		bits[i] &= b.in[i]
	}
}

func (b *board) paint(bits []uint64, q automata.State, x, y, side int) {
	switch {
	case b.set.Whole(q) || x >= b.agent.Width || y >= b.agent.Height:
	case q != automata.Dead:
		for d := range 4 {
			b.paint(bits, b.set.DFA.Next(q, automata.Symbol(d)), x+d%2*side/2, y+d/2*side/2, side/2)
		}
	default:
		span := ^uint64(0) >> (64 - min(side, 64)) << (x % 64)
		for row := y; row < min(y+side, b.agent.Height); row++ {
			for word := x / 64; word <= min((x+side-1)/64, b.words-1); word++ {
				bits[row*b.words+word] |= span
			}
		}
	}
}
