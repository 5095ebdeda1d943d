package rules

import (
	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/linear"
)

// edges returns the relation between the words before and after a player's moves.
func (b *arenaBuilder) edges(turn Turn) (*automata.Transducer, error) {
	symbols, moves := len(b.Alphabet()), b.moves[turn]
	if len(moves) == 0 {
		return automata.NewTransducer(symbols, nil, []bool{false})
	}
	line := moves[0].line
	union := func(each func(*Move) expr.Formula) linear.Set {
		return b.And(b.inRange, fold(moves, linear.Truth(false), func(m *Move) linear.Set {
			if b.Err() == nil {
				line = m.line
			}
			return b.formula(each(m))
		}, b.Or))
	}
	t := transducer{accepting: []bool{false}, before: turnSymbol(turn), after: turnSymbol(b.After(turn))}
	t.addPairs(b.Grouped(b.paired(union(b.relation), 0, MaxVars), 4), b.groups(), !b.Finite())
	if b.Finite() {
		t.addLeaving(b.digits(union(b.leaves)))
	}
	if err := b.failure(line, "the moves"); err != nil {
		return nil, err
	}
	edges, err := automata.NewTransducer(symbols, t.rules, t.accepting)
	if err != nil {
		return nil, err
	}
	return edges.Simplify(b.ctx)
}

// relation returns the condition that m leads from one state to the other.
func (g *Game) relation(m *Move) expr.Formula {
	equations := make([]expr.Formula, len(g.vars))
	equal := func(index int, value expr.Term) {
		equations[index] = expr.IsZero(value.Plus(-1, expr.Variable(MaxVars+index)))
	}
	for i := range g.vars {
		equal(i, expr.Variable(i))
	}
	for _, a := range m.Then {
		equal(a.Index, a.Value)
	}
	return expr.Formula{Kind: expr.And, Parts: []expr.Formula{m.When, expr.All(equations...)}}
}

// leaves returns the condition that m leads outside a finite game's columns.
func (g *Game) leaves(m *Move) expr.Formula {
	var beyond []expr.Formula
	for _, a := range m.Then {
		beyond = append(beyond, g.written(a.Index).holds(a.Value).Negated())
	}
	return expr.Formula{Kind: expr.And, Parts: []expr.Formula{m.When, expr.Any(beyond...)}}
}

// transducer collects the rules of one player's edges.
type transducer struct {
	rules         []automata.Rule
	accepting     []bool
	before, after automata.Symbol // the players to move
}

func (t *transducer) newState(accepting bool) automata.State {
	t.accepting = append(t.accepting, accepting)
	return automata.State(len(t.accepting) - 1)
}

func (t *transducer) add(from automata.State, in, out automata.Symbol, to automata.State) {
	t.rules = append(t.rules, automata.Rule{From: from, To: to, In: in, Out: out})
}

// phase is how far one side of an edge is through its word. The two words are
// aligned at their ends, so the shorter begins with columns that are not written.
type phase uint8

const (
	padding phase = iota // in a column of zeros before the word
	opening              // in its first column, with only zeros so far
	running
)

// take returns what a side writes for a symbol, and the phases that may follow.
func (p phase) take(a automata.Symbol, endsColumn bool) (automata.Symbol, []phase) {
	switch {
	case p == running || p == opening && a != 0:
		return a, []phase{running}
	case p == opening && !endsColumn:
		return a, []phase{opening}
	case p == opening || a != 0:
		return a, nil
	case endsColumn:
		return automata.Epsilon, []phase{padding, opening}
	}
	return automata.Epsilon, []phase{padding}
}

// addPairs adds the edges of a DFA whose symbols interleave the digits before
// and after a move. If stripZeros is set, the words have no leading zeros.
func (t *transducer) addPairs(pairs *automata.DFA, groups int, stripZeros bool) {
	type place struct {
		q       automata.State
		group   int
		in, out phase
	}
	states, queue := map[place]automata.State{}, []place{}
	link := func(from automata.State, in, out automata.Symbol, to place, ins, outs []phase) {
		for _, to.in = range ins {
			for _, to.out = range outs {
				if _, seen := states[to]; !seen {
					states[to] = t.newState(pairs.Accepting(to.q) && to.in != opening && to.out != opening)
					queue = append(queue, to)
				}
				t.add(from, in, out, states[to])
			}
		}
	}
	first := []phase{running}
	if stripZeros {
		first = []phase{padding, opening}
	}
	link(0, t.before, t.after, place{q: pairs.Start()}, first, first)
	for ; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		if from.in == padding && from.out == padding {
			continue // it only ends the edge between the two empty words
		}
		for a := range automata.Symbol(16) {
			to := place{q: pairs.Next(from.q, a), group: (from.group + 1) % groups}
			if to.q != automata.Dead {
				in, ins := from.in.take(a>>2&2|a>>1&1, to.group == 0)
				out, outs := from.out.take(a>>1&2|a&1, to.group == 0)
				link(states[from], in, out, to, ins, outs)
			}
		}
	}
}

// addLeaving adds an edge to the word outside from each word of sources.
func (t *transducer) addLeaving(sources *automata.DFA) {
	if sources.States() == 0 {
		return
	}
	entry := t.newState(false)
	first := entry + 1
	t.add(0, t.before, t.after, entry)
	t.add(entry, automata.Epsilon, outside, first)
	for q := range automata.State(sources.States()) {
		t.newState(sources.Accepting(q))
		for a := range digitSymbols {
			if to := sources.Next(q, a); to != automata.Dead {
				t.add(first+q, a, automata.Epsilon, first+to)
			}
		}
	}
}
