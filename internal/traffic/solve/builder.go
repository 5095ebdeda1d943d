package solve

import (
	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/traffic"
)

type fork = [4]automata.State

var none = fork{automata.Dead, automata.Dead, automata.Dead, automata.Dead}

// accept is the state of a builder at which words end.
const accept automata.State = 0

// builder makes a DFA of words of base-4 digits from their ends backwards. Equal forks are one state.
type builder struct {
	forks []fork // one with no way on accepts
	known map[fork]automata.State
	whole []automata.State // by the number of digits
}

func newBuilder() *builder {
	return &builder{forks: []fork{accept: none}, known: map[fork]automata.State{none: automata.Dead}, whole: []automata.State{accept}}
}

func (b *builder) state(f fork) automata.State {
	q, found := b.known[f]
	if !found {
		q = automata.State(len(b.forks))
		b.forks, b.known[f] = append(b.forks, f), q
	}
	return q
}

// all returns the state of every word of some digits.
func (b *builder) all(digits int) automata.State {
	for len(b.whole) <= digits {
		q := b.whole[len(b.whole)-1]
		b.whole = append(b.whole, b.state(fork{q, q, q, q}))
	}
	return b.whole[digits]
}

// atLeast returns the state of the numbers from least up.
func (b *builder) atLeast(least, digits int) automata.State {
	if least == 0 {
		return b.all(digits)
	}
	f, shift := none, 2*(digits-1)
	first := least >> shift
	f[first] = b.atLeast(least-first<<shift, digits-1)
	for d := first + 1; d < 4; d++ {
		f[d] = b.all(digits - 1)
	}
	return b.state(f)
}

// entry is a number, and where its digits lead.
type entry struct {
	value int
	to    automata.State
}

// table returns the state that reads the last digits of some entries, which are in order.
func (b *builder) table(entries []entry, digits int) automata.State {
	switch {
	case len(entries) == 0:
		return automata.Dead
	case digits == 0:
		return entries[0].to
	}
	var f fork
	for d := range f {
		n := 0
		for n < len(entries) && entries[n].value>>(2*(digits-1))&3 == d {
			n++
		}
		f[d], entries = b.table(entries[:n], digits-1), entries[n:]
	}
	return b.state(f)
}

// take copies the states of another builder, and returns what is added to their numbers.
func (b *builder) take(other *builder) automata.State {
	offset := automata.State(len(b.forks))
	for _, f := range other.forks {
		for d, q := range f {
			if q != automata.Dead {
				f[d] += offset
			}
		}
		b.forks = append(b.forks, f)
	}
	return offset
}

// dfa returns the automaton that reads the prefix, and goes on from a state. It is not minimal.
func (b *builder) dfa(root automata.State) (*automata.DFA, error) {
	if root == automata.Dead {
		return automata.Empty(traffic.Symbols), nil
	}
	next, accepting := append(make([]automata.State, 0, traffic.Symbols*(len(b.forks)+1)), none[:]...), []bool{false}
	next = append(next, root+1)
	for _, f := range b.forks {
		for _, q := range f {
			if q != automata.Dead {
				q++
			}
			next = append(next, q)
		}
		next, accepting = append(next, automata.Dead), append(accepting, f == none)
	}
	return automata.NewDFA(traffic.Symbols, next, accepting)
}
