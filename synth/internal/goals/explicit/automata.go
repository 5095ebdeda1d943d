package explicit

import (
	"context"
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
	write := func(into **automata.DFA, ranks []int32) {
		writers.Go(func() { *into = s.automaton(func(v node) int32 { return ranks[v] }) })
	}
	for i, ranks := range s.ranks {
		write(&c.Automata[i], ranks)
	}
	for i, distances := range s.distances {
		write(&loss.Distances[i], distances)
	}
	write(&loss.Levels, s.levels)
	solution.Winning = s.set(s.alive)
	if c.Lasting = solution.Winning; s.goals.Reach != nil {
		c.Lasting = s.set(s.lasting)
	}
	writers.Wait()
	return solution, context.Cause(s.ctx)
}

func (g *graph) set(members []bool) *automata.DFA {
	return g.automaton(func(v node) int32 {
		if members[v] {
			return 0
		}
		return none
	}).Minimize()
}

// row is a state's transitions on the four symbols of digits.
type row = [certificate.RankBase]automata.State

var deadRow = row{automata.Dead, automata.Dead, automata.Dead, automata.Dead}

// writer builds an automaton from its last symbols to its first, with one state for
// each distinct row. State 0 is the accepting one.
type writer struct {
	*graph
	rank    func(node) int32
	next    []automata.State
	states  map[row]automata.State
	numbers map[int32]automata.State
	room    []int64 // by variable: how much its remaining digits may still add
	steps   []int64 // by variable: its stride
}

// automaton returns the DFA that reads each node's word and then its rank.
func (g *graph) automaton(rank func(node) int32) *automata.DFA {
	w := writer{graph: g, rank: rank, next: append([]automata.State(nil), deadRow[:]...),
		states: map[row]automata.State{deadRow: automata.Dead}, numbers: map[int32]automata.State{}}
	for i, r := range g.game.Bounds() {
		w.room, w.steps = append(w.room, r.Hi-r.Lo), append(w.steps, int64(g.strides[i]))
	}
	if len(w.room)%2 == 1 {
		w.room, w.steps = append(w.room, 0), append(w.steps, 0)
	}
	starts := [2]automata.State{automata.Dead, automata.Dead}
	for turn := range g.game.After(rules.Robot) + 1 {
		starts[turn] = w.from(g.game.Columns()-1, 0, int64(turn)*int64(g.states))
	}
	accepting := make([]bool, len(w.next)/len(deadRow))
	accepting[0] = true
	digits, err := automata.NewDFA(len(deadRow), w.next, accepting)
	if err != nil {
		panic(err) // the table is well formed by construction
	}
	return g.game.RawWords(digits, starts)
}

func (w *writer) intern(r row) automata.State {
	q, ok := w.states[r]
	if !ok {
		q = automata.State(len(w.next) / len(r))
		w.states[r], w.next = q, append(w.next, r[:]...)
	}
	return q
}

// from returns the state that reads on from a pair of variables in a column. v is
// the node in which all those digits are zero.
func (w *writer) from(column, pair int, v int64) automata.State {
	if pair == len(w.room) {
		column, pair = column-1, 0
	}
	if column < 0 {
		return w.numeral(w.rank(node(v)))
	}
	r := deadRow
	if column > 1 && w.ctx.Err() != nil {
		return automata.Dead
	}
	for symbol := range r {
		a, b := int64(symbol>>1)<<column, int64(symbol&1)<<column
		if a <= w.room[pair] && b <= w.room[pair+1] {
			w.room[pair], w.room[pair+1] = w.room[pair]-a, w.room[pair+1]-b
			r[symbol] = w.from(column, pair+2, v+a*w.steps[pair]+b*w.steps[pair+1])
			w.room[pair], w.room[pair+1] = w.room[pair]+a, w.room[pair+1]+b
		}
	}
	return w.intern(r)
}

// numeral returns the state that reads just the digits of a rank.
func (w *writer) numeral(rank int32) automata.State {
	if rank == none {
		return automata.Dead
	}
	q, ok := w.numbers[rank]
	if !ok {
		for rest := rank; rest > 0; rest /= certificate.RankBase {
			r := deadRow
			r[rest%certificate.RankBase] = q
			q = w.intern(r)
		}
		w.numbers[rank] = q
	}
	return q
}
