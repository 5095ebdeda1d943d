package sat

import (
	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/cnf"
	"github.com/gridshield/gridshield/synth/internal/sample"
)

// maxTreeWord is the longest word that goes into the prefix tree, where each
// symbol costs size² clauses. A longer one can only run round cycles of the DFA;
// see correctLongWords.
const maxTreeWord = 100

// prefix is a node of the prefix tree of the sample's words.
type prefix struct {
	x        []cnf.Lit // x[q]: the prefix leads to q
	children map[automata.Symbol]*prefix
}

// accepts returns a literal that is true just when the DFA accepts the word.
func (e *encoding) accepts(id sample.ID) cnf.Lit {
	if known, ok := e.accepted[id]; ok {
		return known
	}
	accepted, w := e.NewVar(), e.sample.Words[id]
	e.accepted[id] = accepted
	if len(w) > maxTreeWord {
		e.long = append(e.long, id)
		return accepted
	}
	for q, x := range e.prefix(w).x {
		e.Add(-x, -e.f[q], accepted)
		e.Add(-x, e.f[q], -accepted)
	}
	return accepted
}

func (e *encoding) prefix(w automata.Word) *prefix {
	node := e.root
	for _, a := range w {
		node = e.child(node, a)
	}
	return node
}

func (e *encoding) child(parent *prefix, a automata.Symbol) *prefix {
	if child := parent.children[a]; child != nil {
		return child
	}
	if parent.children == nil {
		parent.children = map[automata.Symbol]*prefix{}
	}
	child := &prefix{x: e.targets(0, a)}
	parent.children[a] = child
	if parent == e.root {
		return child
	}
	child.x = e.variables()
	child.x[e.sink()] = e.NewVar()
	// The prefix leads to some state, and to none but the transition's target. That
	// propagates better than the paper's "the transition leads it to its target".
	e.Add(child.x...)
	e.Add(-parent.x[e.sink()], child.x[e.sink()])
	for p := range e.size {
		for q, d := range e.targets(p, a) {
			e.Add(-parent.x[p], -child.x[q], d)
		}
	}
	return child
}

// correctLongWords reports whether the model is wrong about some long word. If
// so, it adds that every DFA with the transitions that the word used treats it
// as this one does. That takes one short clause, however long the word is.
func (e *encoding) correctLongWords(conjecture *automata.DFA, model cnf.Model) (corrected bool) {
	for _, id := range e.long {
		w, accepted := e.sample.Words[id], e.accepted[id]
		if conjecture.Accepts(w) == model.Holds(accepted) {
			continue
		}
		otherRun, end := e.run(conjecture, w)
		e.Add(append(otherRun, -e.f[end], accepted)...)
		e.Add(append(otherRun, e.f[end], -accepted)...)
		corrected = true
	}
	return corrected
}

// run returns the negated transitions that w takes, and the state where it ends.
func (e *encoding) run(conjecture *automata.DFA, w automata.Word) (otherRun []cnf.Lit, end int) {
	used := make([]bool, len(e.d))
	for _, a := range w {
		entry := end*e.sample.Symbols + int(a)
		if end = int(conjecture.Next(automata.State(end), a)); end == int(automata.Dead) {
			end = e.sink()
		}
		if !used[entry] {
			used[entry], otherRun = true, append(otherRun, -e.d[entry][end])
		}
		if end == e.sink() {
			break
		}
	}
	return otherRun, end
}
