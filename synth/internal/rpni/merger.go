package rpni

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
)

// merger is a prefix tree whose states are being merged. The kept states may
// point to each other freely; below them hang trees of states not yet tried.
type merger struct {
	symbols   int
	next      []automata.State // at state*symbols + symbol
	accepting []bool

	// What the merge on trial has changed: entries that were Dead, and states that rejected.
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

func (m *merger) entry(q automata.State, a int) int { return int(q)*m.symbols + a }

func (m *merger) link(entry int, to automata.State) {
	m.next[entry], m.newEntries = to, append(m.newEntries, entry)
}

func (m *merger) accept(q automata.State) {
	if !m.accepting[q] {
		m.accepting[q], m.newAccepting = true, append(m.newAccepting, q)
	}
}

// insert makes the DFA accept a word, with new states from where it has no path.
func (m *merger) insert(w automata.Word) {
	var q automata.State
	for _, a := range w {
		entry := m.entry(q, int(a))
		if m.next[entry] == automata.Dead {
			m.link(entry, m.addState())
		}
		q = m.next[entry]
	}
	m.accept(q)
}

func (m *merger) accepts(w automata.Word) bool {
	var q automata.State
	for _, a := range w {
		if q = m.next[m.entry(q, int(a))]; q == automata.Dead {
			return false
		}
	}
	return m.accepting[q]
}

// mergeAll takes the untried states in breadth-first order. It merges each with
// the first kept state for which consistent holds, or else keeps it. Consistent may insert words.
func (m *merger) mergeAll(ctx context.Context, consistent func() bool) error {
	kept, isKept := []automata.State{0}, map[automata.State]bool{0: true}
	for i := 0; i < len(kept)*m.symbols; i++ {
		entry := m.entry(kept[i/m.symbols], i%m.symbols)
		q := m.next[entry]
		if q == automata.Dead || isKept[q] {
			continue
		}
		if slices.ContainsFunc(kept, func(into automata.State) bool {
			return ctx.Err() == nil && m.try(entry, into, consistent)
		}) {
			i = -1 // the merge may have hung new trees below any kept state
		} else {
			kept, isKept[q] = append(kept, q), true
		}
	}
	return context.Cause(ctx)
}

// try merges the tree that an entry points to into a kept state, or changes nothing.
func (m *merger) try(entry int, into automata.State, consistent func() bool) bool {
	tree, states := m.next[entry], len(m.accepting)
	m.newEntries, m.newAccepting = m.newEntries[:0], m.newAccepting[:0]
	m.next[entry] = into
	if m.fold(tree, into); consistent() {
		return true
	}
	for _, entry := range m.newEntries {
		m.next[entry] = automata.Dead
	}
	for _, q := range m.newAccepting {
		m.accepting[q] = false
	}
	m.next[entry] = tree
	m.next, m.accepting = m.next[:states*m.symbols], m.accepting[:states]
	return false
}

// fold merges a tree into a state, and so on downwards until the DFA is deterministic.
func (m *merger) fold(tree, into automata.State) {
	m.pairs = append(m.pairs[:0], [2]automata.State{tree, into})
	for i := 0; i < len(m.pairs); i++ {
		tree, into := m.pairs[i][0], m.pairs[i][1]
		if m.accepting[tree] {
			m.accept(into)
		}
		for a, child := range m.row(tree) {
			switch entry := m.entry(into, a); {
			case child == automata.Dead:
			case m.next[entry] == automata.Dead:
				m.link(entry, child)
			default:
				m.pairs = append(m.pairs, [2]automata.State{child, m.next[entry]})
			}
		}
	}
}

func (m *merger) dfa() (*automata.DFA, error) {
	d, err := automata.NewDFA(m.symbols, m.next, m.accepting)
	if err != nil {
		return nil, err
	}
	return d.Minimize(), nil
}
