package lstar

import (
	"slices"

	"github.com/gridshield/gridshield/automata"
)

// node is a node of the discrimination tree. An inner one parts words by whether
// they are members with its suffix added; a leaf is a state of the conjecture.
type node struct {
	inner    bool
	suffix   automata.Word
	children [2]*node
	state    automata.State
}

// learner is Kearns and Vazirani's, with Rivest and Schapire's binary search of
// a counterexample for the one suffix that tells two states apart.
type learner struct {
	symbols   int
	member    func(automata.Word) (bool, error)
	access    []automata.Word // the word that stands for each state
	accepting []bool
	targets   []*node // for each transition, as far down the tree as it has been sifted
	root      *node
	query     automata.Word
}

func newLearner(symbols int, member func(automata.Word) (bool, error)) (*learner, error) {
	l := &learner{symbols: symbols, member: member, root: &node{inner: true}}
	if _, err := l.sift(l.root, nil); err != nil {
		return nil, err
	}
	return l, l.close()
}

// ask returns the child that a word with a suffix belongs under.
func (l *learner) ask(w, suffix automata.Word) (int, error) {
	l.query = append(append(l.query[:0], w...), suffix...)
	in, err := l.member(l.query)
	if in {
		return 1, err
	}
	return 0, err
}

func (l *learner) addState(access automata.Word) (*node, error) {
	accepts, err := l.member(access)
	l.access = append(l.access, slices.Clone(access))
	l.accepting = append(l.accepting, accepts)
	l.targets = append(l.targets, slices.Repeat([]*node{l.root}, l.symbols)...)
	return &node{state: automata.State(len(l.access) - 1)}, err
}

// sift finds the leaf of w below n. A word that is like no state becomes one.
func (l *learner) sift(n *node, w automata.Word) (*node, error) {
	for n.inner {
		side, err := l.ask(w, n.suffix)
		if err == nil && n.children[side] == nil {
			n.children[side], err = l.addState(w)
		}
		if err != nil {
			return nil, err
		}
		n = n.children[side]
	}
	return n, nil
}

// close brings every transition down to a leaf.
func (l *learner) close() error {
	for i := 0; i < len(l.targets); i++ {
		if !l.targets[i].inner {
			continue
		}
		leaf, err := l.sift(l.targets[i], l.transitionWord(i))
		if err != nil {
			return err
		}
		l.targets[i] = leaf
	}
	return nil
}

func (l *learner) transitionWord(i int) automata.Word {
	return append(slices.Clip(l.access[i/l.symbols]), automata.Symbol(i%l.symbols))
}

func (l *learner) conjecture() (*automata.DFA, error) {
	next := make([]automata.State, len(l.targets))
	for i, leaf := range l.targets {
		next[i] = leaf.state
	}
	return automata.NewDFA(l.symbols, next, slices.Clone(l.accepting))
}

// run returns the state after each prefix of w.
func (l *learner) run(w automata.Word) []automata.State {
	states := make([]automata.State, len(w)+1)
	for i, a := range w {
		states[i+1] = l.targets[int(states[i])*l.symbols+int(a)].state
	}
	return states
}

// learn adds states until the conjecture is right about w, and reports whether it was wrong.
func (l *learner) learn(w automata.Word) (bool, error) {
	truth, err := l.ask(w, nil)
	for wrong := false; ; wrong = true {
		states := l.run(w)
		if err != nil || l.accepting[states[len(w)]] == (truth == 1) {
			return wrong, err
		}
		err = l.split(w, states, truth)
	}
}

// split finds a step of the run on w across which the answer changes when the
// prefix is replaced by its state's word, and gives that transition a new state.
func (l *learner) split(w automata.Word, states []automata.State, truth int) error {
	agrees, differs := 0, len(w)
	for differs-agrees > 1 {
		i := (agrees + differs) / 2
		side, err := l.ask(l.access[states[i]], w[i:])
		if err != nil {
			return err
		}
		if side == truth {
			agrees = i
		} else {
			differs = i
		}
	}
	transition := int(states[agrees])*l.symbols + int(w[agrees])
	fresh, err := l.addState(l.transitionWord(transition))
	if err != nil {
		return err
	}
	leaf := l.targets[transition]
	old := &node{state: leaf.state}
	*leaf = node{inner: true, suffix: slices.Clone(w[differs:])}
	leaf.children[truth], leaf.children[1-truth] = fresh, old
	return l.close()
}
