package explicit

import (
	"context"
	"math/bits"
	"slices"
	"sync"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// solution writes the solver's tables as automata.
func (s *solver) solution() (*Solution, error) {
	if err := context.Cause(s.ctx); err != nil {
		return nil, err
	}
	c := &certificate.Certificate{Automata: make([]*automata.DFA, len(s.ranks))}
	loss := &certificate.Loss{Unreached: s.unreached, Distances: make([]*automata.DFA, len(s.distances))}
	solution := &Solution{Rounds: s.rounds, Certificate: c, Loss: loss, solver: s}
	var writers sync.WaitGroup
	write := func(into **automata.DFA, ranks numbering) {
		writers.Go(func() { *into = s.automaton(ranks) })
	}
	for i, ranks := range s.ranks {
		write(&c.Automata[i], ranks)
	}
	for i, distances := range s.distances {
		write(&loss.Distances[i], distances)
	}
	write(&loss.Levels, s.levels)
	solution.Winning = s.automaton(numbering{members: s.alive}).Minimize()
	if c.Lasting = solution.Winning; s.goals.Reach != nil {
		c.Lasting = s.automaton(numbering{members: s.lasting}).Minimize()
	}
	writers.Wait()
	return solution, context.Cause(s.ctx)
}

// row is a state's transitions on the four symbols of digits.
type row = [certificate.RankBase]automata.State

var deadRow = row{automata.Dead, automata.Dead, automata.Dead, automata.Dead}

// writer builds an automaton from its last symbols to its first, with one state for
// each distinct row. State 0 is the accepting one.
type writer struct {
	*graph
	next     []automata.State
	slots    []automata.State // a hash table of the states but 0, by their rows
	numerals []automata.State // by rank; 0 if it has no state yet
}

// automaton returns the DFA that reads each node's word and then its rank.
func (g *graph) automaton(ranks numbering) *automata.DFA {
	w := writer{graph: g, next: slices.Clone(deadRow[:]), slots: make([]automata.State, 64)}
	starts, cells := [2]automata.State{automata.Dead, automata.Dead}, make([]automata.State, 64*g.half)
	for turn := range g.game.After(rules.Robot) + 1 {
		w.fill(cells, ranks, g.origin(turn))
		starts[turn] = w.fold(cells)
	}
	accepting := make([]bool, len(w.next)/len(deadRow))
	accepting[0] = true
	digits, err := automata.NewDFA(len(deadRow), w.next, accepting)
	if err != nil {
		panic(err) // the table is well formed by construction
	}
	return g.game.RawWords(digits, starts)
}

// fill gives each of a player's nodes the state that reads its rank.
func (w *writer) fill(cells []automata.State, ranks numbering, origin node) {
	for word, members := range ranks.members[origin>>6:][:w.half] {
		cells := (*[64]automata.State)(cells[word<<6:])
		for i := range cells {
			cells[i] = automata.State(members>>i&1) - 1 // Dead, or the accepting state
		}
		if members == 0 || ranks.numbers == nil {
			continue
		}
		numbers := (*[64]int32)(ranks.numbers[int(origin)+word<<6:])
		for ; members != 0; members &= members - 1 {
			i := bits.TrailingZeros64(members) & 63
			if rank := int(numbers[i]); rank < len(w.numerals) && w.numerals[rank] != 0 {
				cells[i] = w.numerals[rank]
			} else {
				cells[i] = w.numeral(rank)
			}
		}
	}
}

// fold takes the state after each whole word, and returns the one before them all. Each
// symbol is the lowest digit that is left of two variables, so it halves the cells along both.
func (w *writer) fold(cells []automata.State) automata.State {
	var extents []int
	size := 1
	for _, r := range w.game.Bounds() {
		extents, size = append(extents, int(r.Hi-r.Lo+1)), size*int(r.Hi-r.Lo+1)
	}
	if cells = cells[:size]; len(extents)%2 == 1 {
		extents = append(extents, 1)
	}
	for range w.game.Columns() {
		for i, inner := len(extents)-2, 1; i >= 0; i -= 2 {
			cells = w.halve(cells, extents[i], extents[i+1], inner)
			extents[i], extents[i+1] = (extents[i]+1)/2, (extents[i+1]+1)/2
			inner *= extents[i] * extents[i+1]
		}
	}
	if w.ctx.Err() != nil {
		return automata.Dead
	}
	return cells[0]
}

// halve joins, in place, each square of four cells. The cells form planes of some height
// and width, and neighbours in a line lie inner cells apart.
func (w *writer) halve(cells []automata.State, height, width, inner int) []automata.State {
	line, halved := width*inner, cells[:0]
	last, state := deadRow, automata.Dead
	for plane := cells; len(plane) > 0 && w.ctx.Err() == nil; plane = plane[height*line:] {
		for y := 0; y < height; y += 2 {
			upper, lower := plane[y*line:][:line], plane[(y+1)*line:min(y+2, height)*line]
			for x := 0; x < line; x += 2 * inner {
				for i := x; i < x+inner; i++ {
					if r := (row{upper[i], cell(upper, i+inner), cell(lower, i), cell(lower, i+inner)}); differ(&r, &last) {
						last, state = r, w.intern(r)
					}
					halved = append(halved, state)
				}
			}
		}
	}
	return halved
}

func cell(line []automata.State, i int) automata.State {
	if uint(i) < uint(len(line)) {
		return line[i]
	}
	return automata.Dead
}

// differ is a != b, which the compiler would leave to a call.
func differ(a, b *row) bool { return (a[0]^b[0])|(a[1]^b[1])|(a[2]^b[2])|(a[3]^b[3]) != 0 }

func (w *writer) row(q automata.State) *row { return (*row)(w.next[int(q)*len(deadRow):]) }

// slot returns where the state with a row is, or belongs.
func (w *writer) slot(r *row) *automata.State {
	const golden = 0x9E3779B97F4A7C15
	hash := ((uint64(r[0])<<32+uint64(r[1]))*golden + uint64(r[2])<<32 + uint64(r[3])) * golden
	for i := hash >> (64 - bits.TrailingZeros(uint(len(w.slots)))); ; i = (i + 1) & uint64(len(w.slots)-1) {
		if q := w.slots[i]; q == 0 || !differ(w.row(q), r) {
			return &w.slots[i]
		}
	}
}

func (w *writer) intern(r row) automata.State {
	if !differ(&r, &deadRow) {
		return automata.Dead
	}
	slot := w.slot(&r)
	if *slot != 0 {
		return *slot
	}
	q := automata.State(len(w.next) / len(r))
	*slot, w.next = q, append(w.next, r[:]...)
	if 2*int(q) >= len(w.slots) {
		w.slots = make([]automata.State, 4*len(w.slots))
		w.next = slices.Grow(w.next, len(w.slots)/2*len(r)-len(w.next)+len(r))
		for known := range q {
			*w.slot(w.row(known + 1)) = known + 1
		}
	}
	return q
}

// numeral adds the state that reads just the digits of a rank.
func (w *writer) numeral(rank int) (q automata.State) {
	for rest := rank; rest > 0; rest /= certificate.RankBase {
		r := deadRow
		r[rest%certificate.RankBase] = q
		q = w.intern(r)
	}
	w.numerals = append(w.numerals, make([]automata.State, max(0, rank+1-len(w.numerals)))...)
	w.numerals[rank] = q
	return q
}
