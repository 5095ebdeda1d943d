package lstar

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// maxSuccessors bounds the moves from one vertex. Past it, a single query could
// not be answered within the oracle's limits anyway.
const maxSuccessors = 1 << 20

// mover lists the successors of one player's vertices. It follows the paths of
// the transducer directly, which is many times faster than building an
// automaton for each vertex.
type mover struct {
	arena *arena.Arena
	edges *automata.Transducer
	rules [][]automata.Rule
	// deadIn[position*states+state] is the last walk that found no way on from there.
	deadIn []uint32
	walks  uint32
	path   []step
	output automata.Word
}

type step struct {
	state          automata.State
	read, written  int
	rule, outcomes int // the next rule to try; the successors found before this step
}

func newMover(a *arena.Arena, p arena.Player) *mover {
	m := &mover{arena: a, edges: a.Edges[p]}
	for q := range automata.State(m.edges.States()) {
		m.rules = append(m.rules, slices.Collect(m.edges.Rules(q)))
	}
	return m
}

// successors calls found for each successor of w, perhaps more than once. The
// word is valid only during the call.
func (m *mover) successors(ctx context.Context, w automata.Word, found func(automata.Word)) error {
	if len(m.rules) == 0 || m.walk(w, found) {
		return nil
	}
	all, err := m.arena.Successors(ctx, w)
	if err != nil {
		return err
	}
	count := all.Count()
	if count == nil {
		return engine.NotApplicable("%s has infinitely many successors", m.arena.Quote(w))
	}
	if !count.IsInt64() || count.Int64() > maxSuccessors {
		return engine.NotApplicable("%s has more than %d successors", m.arena.Quote(w), maxSuccessors)
	}
	for next := range all.Words() {
		found(next)
	}
	return nil
}

// walk gives up where the paths are too many: on a cycle that reads nothing, or
// where a great many of them write one word.
func (m *mover) walk(w automata.Word, found func(automata.Word)) bool {
	const maxTable, stepsPerSymbol = 1 << 24, 2048
	states := len(m.rules)
	if size := (len(w) + 1) * states; size > maxTable {
		return false
	} else if size > len(m.deadIn) {
		m.deadIn = make([]uint32, 2*size)
	}
	m.walks++
	m.path = append(m.path[:0], step{})
	outcomes := 0
	for budget := stepsPerSymbol * (len(w) + 1); len(m.path) > 0; budget-- {
		if budget == 0 || len(m.path) > (len(w)+1)*states {
			return false
		}
		s := &m.path[len(m.path)-1]
		m.output = m.output[:s.written]
		if s.rule == 0 && s.read == len(w) && m.edges.Accepting(s.state) {
			found(m.output)
			outcomes++
		}
		next, ok := m.advance(s, w)
		if ok {
			next.outcomes = outcomes
			m.path = append(m.path, next)
			continue
		}
		if outcomes == s.outcomes {
			m.deadIn[s.read*states+int(s.state)] = m.walks
		}
		m.path = m.path[:len(m.path)-1]
	}
	return true
}

// advance takes the next rule of s that fits w.
func (m *mover) advance(s *step, w automata.Word) (step, bool) {
	for rules := m.rules[s.state]; s.rule < len(rules); {
		r := &rules[s.rule]
		s.rule++
		read := s.read
		if r.In != automata.Epsilon {
			if read == len(w) || r.In > w[read] {
				break
			}
			if r.In < w[read] {
				continue
			}
			read++
		}
		if m.deadIn[read*len(m.rules)+int(r.To)] == m.walks {
			continue
		}
		if r.Out != automata.Epsilon {
			m.output = append(m.output, r.Out)
		}
		return step{state: r.To, read: read, written: len(m.output)}, true
	}
	return step{}, false
}
