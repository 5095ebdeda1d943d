package rpni

import (
	"context"

	"github.com/gridshield/gridshield/automata"
)

// merger is a prefix tree whose states are being merged. The kept states may
// point to each other freely; below them hang trees of states not yet tried.
type merger struct {
	symbols   int
	next      []automata.State // at state*symbols + symbol
	accepting []bool

	// What the merge on trial has set: entries that were Dead, and states that rejected.
	newEntries   []int
	newAccepting []automata.State
	pairs        [][2]automata.State
}

func newMerger(symbols int) *merger {
	m := &merger{symbols: symbols}
	m.addState()
	return m
}

func (m *merger) addState() automata.State {
	for range m.symbols {
		m.next = append(m.next, automata.Dead)
	}
	m.accepting = append(m.accepting, false)
	return automata.State(len(m.accepting) - 1)
}

func (m *merger) row(q automata.State) []automata.State {
	return m.next[int(q)*m.symbols:][:m.symbols]
}

func (m *merger) insert(w automata.Word) {
	var q automata.State
	for _, a := range w {
		if m.row(q)[a] == automata.Dead {
			child := m.addState()
			m.row(q)[a] = child
		}
		q = m.row(q)[a]
	}
	m.accepting[q] = true
}

func (m *merger) accepts(w automata.Word) bool {
	var q automata.State
	for _, a := range w {
		if q = m.next[int(q)*m.symbols+int(a)]; q == automata.Dead {
			return false
		}
	}
	return m.accepting[q]
}

// mergeAll takes the untried states in breadth-first order. It merges each with
// the first kept state that leaves the DFA consistent, or else keeps it.
func (m *merger) mergeAll(ctx context.Context, consistent func() bool) error {
	kept, isKept := []automata.State{0}, make([]bool, len(m.accepting))
	isKept[0] = true
	for i := 0; i < len(kept); i++ {
		row := m.row(kept[i])
		for a := 0; a < len(row); a++ {
			q := row[a]
			if q == automata.Dead || isKept[q] {
				continue
			}
			if m.mergeFirst(ctx, &row[a], kept, consistent) {
				// The merge may have hung new trees below any kept state.
				i = -1
				break
			}
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			kept, isKept[q] = append(kept, q), true
		}
	}
	return nil
}

// mergeFirst merges the tree that an entry points to into the first of the kept
// states that will have it, and reports whether there was one.
func (m *merger) mergeFirst(ctx context.Context, entry *automata.State, kept []automata.State, consistent func() bool) bool {
	tree := *entry
	for _, into := range kept {
		if ctx.Err() != nil {
			break
		}
		*entry = into
		if m.fold(tree, into); consistent() {
			return true
		}
		m.undo()
	}
	*entry = tree
	return false
}

// fold merges a tree into a state, and so on downwards until the DFA is deterministic.
func (m *merger) fold(tree, into automata.State) {
	m.newEntries, m.newAccepting = m.newEntries[:0], m.newAccepting[:0]
	m.pairs = append(m.pairs[:0], [2]automata.State{tree, into})
	for i := 0; i < len(m.pairs); i++ {
		tree, into := m.pairs[i][0], m.pairs[i][1]
		if m.accepting[tree] && !m.accepting[into] {
			m.accepting[into], m.newAccepting = true, append(m.newAccepting, into)
		}
		for a, child := range m.row(tree) {
			switch entry := int(into)*m.symbols + a; {
			case child == automata.Dead:
			case m.next[entry] == automata.Dead:
				m.next[entry], m.newEntries = child, append(m.newEntries, entry)
			default:
				m.pairs = append(m.pairs, [2]automata.State{child, m.next[entry]})
			}
		}
	}
}

func (m *merger) undo() {
	for _, entry := range m.newEntries {
		m.next[entry] = automata.Dead
	}
	for _, q := range m.newAccepting {
		m.accepting[q] = false
	}
}

// dfa returns the result, in which the merged states remain but are unreachable.
func (m *merger) dfa() (*automata.DFA, error) {
	return automata.NewDFA(m.symbols, m.next, m.accepting)
}
