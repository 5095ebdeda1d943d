package solve

import (
	"context"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

type state = automata.State

const dead = automata.Dead

// node is the transitions of a state that does not accept.
type node [plane.Symbols]state

// encoder builds the DFA from the leaves up, with one state for each distinct
// square of cells, so that the result is minimal as it stands.
type encoder struct {
	nodes  []node
	states map[node]state
	tiles  map[uint64]state // 8 by 8 squares, a byte to a row
	whole  []state          // whole[k] accepts every k digits and nothing else
}

// The two states that accept: a word's end, and the end of a long number.
const (
	end state = iota
	endOrMore
)

func encode(ctx context.Context, g *plane.Game, winning []bitmap) (*automata.DFA, error) {
	e := &encoder{
		nodes:  []node{end: {dead, dead, dead, dead}, endOrMore: {endOrMore, endOrMore, endOrMore, endOrMore}},
		states: map[node]state{},
		tiles:  map[uint64]state{0: dead},
		whole:  []state{end},
	}
	level := make([]state, 1<<(2*g.ModeDigits()))
	for i := range level {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		level[i] = dead
		if i < len(g.Modes) {
			level[i] = e.mode(g.Modes[i].Board, winning[i])
			winning[i] = nil
		}
	}
	for ; len(level) > 1; level = level[:len(level)/4] {
		for i := range len(level) / 4 {
			level[i] = e.state(node(level[4*i:]))
		}
	}
	return e.finish(level[0])
}

func (e *encoder) state(n node) state {
	if n == (node{dead, dead, dead, dead}) {
		return dead
	}
	q, ok := e.states[n]
	if !ok {
		q = state(len(e.nodes))
		e.nodes = append(e.nodes, n)
		e.states[n] = q
	}
	return q
}

func (e *encoder) anyDigit(then state) state { return e.state(node{then, then, then, then}) }

func (e *encoder) mode(b *plane.Board, m bitmap) state {
	for len(e.whole) <= b.Depth() {
		e.whole = append(e.whole, e.anyDigit(e.whole[len(e.whole)-1]))
	}
	long, otherQuadrant := dead, dead
	if b.Open {
		long = endOrMore
		for range b.Depth() {
			long = e.anyDigit(long)
		}
		long = e.state(node{dead, long, long, long})
		otherQuadrant = e.state(node{e.whole[b.Depth()], long, dead, dead})
	}
	first := e.state(node{e.square(b, m, 0, 0, b.Depth()), long, dead, dead})
	return e.state(node{first, otherQuadrant, otherQuadrant, otherQuadrant})
}

// square returns the state for the 2^k by 2^k cells from (x, y).
func (e *encoder) square(b *plane.Board, m bitmap, x, y, k int) state {
	if x >= b.Width || y >= b.Height {
		if b.Open {
			return e.whole[k]
		}
		return dead
	}
	if k == 3 {
		return e.tile(b, m, x, y)
	}
	if k == 6 && full(b, m, x, y) {
		return e.whole[k]
	}
	half := 1 << (k - 1)
	var n node
	for d := range n {
		n[d] = e.square(b, m, x+d&1*half, y+d>>1*half, k-1)
	}
	if w := e.whole[k-1]; n == (node{w, w, w, w}) {
		return e.whole[k]
	}
	return e.state(n)
}

// full reports whether the board has all of the 64 by 64 cells from (x, y), as it has of most.
func full(b *plane.Board, m bitmap, x, y int) bool {
	all, n := ^uint64(0), stride(b)
	if y+64 > b.Height {
		all = outsideWord(b)
	}
	for row := y; row < min(y+64, b.Height); row++ {
		all &= m[row*n+x/64]
	}
	return all == ^uint64(0)
}

func (e *encoder) tile(b *plane.Board, m bitmap, x, y int) state {
	var tile uint64
	n := stride(b)
	for row := range 8 {
		word := outsideWord(b)
		if y+row < b.Height {
			word = m[(y+row)*n+x/64]
		}
		tile |= word >> (x % 64) & 0xff << (8 * row)
	}
	if tile == ^uint64(0) {
		return e.whole[3]
	}
	q, ok := e.tiles[tile]
	if !ok {
		q = e.within(tile, 3)
		e.tiles[tile] = q
	}
	return q
}

// within returns the state for the 2^k by 2^k cells at the low corner of a tile.
func (e *encoder) within(tile uint64, k int) state {
	if k == 0 {
		if tile&1 == 0 {
			return dead
		}
		return end
	}
	half := 1 << (k - 1)
	var n node
	for d := range n {
		n[d] = e.within(tile>>(d&1*half+d>>1*half*8), k-1)
	}
	return e.state(n)
}

// finish numbers the states that start reaches in breadth-first order.
func (e *encoder) finish(start state) (*automata.DFA, error) {
	if start == dead {
		return automata.NewDFA(plane.Symbols, nil, nil)
	}
	e.states, e.tiles = nil, nil
	number := make([]state, len(e.nodes)) // plus one
	order := append(make([]state, 0, len(e.nodes)), start)
	number[start] = 1
	next := make([]state, 0, len(e.nodes)*plane.Symbols)
	accepting := make([]bool, 0, len(e.nodes))
	for i := 0; i < len(order); i++ {
		accepting = append(accepting, order[i] == end || order[i] == endOrMore)
		for _, to := range e.nodes[order[i]] {
			if to == dead {
				next = append(next, dead)
				continue
			}
			if number[to] == 0 {
				order = append(order, to)
				number[to] = state(len(order))
			}
			next = append(next, number[to]-1)
		}
	}
	return automata.NewDFA(plane.Symbols, next, accepting)
}
