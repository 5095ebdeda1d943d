// Package automata has finite automata and transducers over the symbols 0 to n-1.
//
// Every value is immutable once built, and safe for concurrent use. Tables are
// flat and no algorithm recurses, so an automaton may have millions of states.
// An operation whose result can be far larger than its operands takes a
// context: it stops soon after the context ends, and returns [ErrTooLarge]
// rather than exceed the limit of [WithLimit]. Operands must have the same
// number of symbols.
package automata

import (
	"fmt"
	"slices"
)

// Symbol is a letter of the alphabet, from 0.
type Symbol int32

// Word is a sequence of symbols.
type Word []Symbol

// State is a state of an automaton, from 0.
type State int32

const (
	// Dead is the rejecting sink, which no automaton stores.
	Dead State = -1
	// Epsilon is the empty side of a rule.
	Epsilon Symbol = -1
	// MaxSymbols is the largest alphabet: a rule keeps each symbol in 16 bits.
	MaxSymbols = 1<<15 - 1
)

// DFA is a partial deterministic automaton that starts in state 0.
type DFA struct {
	symbols   int
	next      []State // next[q*symbols+a]
	accepting []bool
	minimal   bool // known to be what Minimize returns
}

// NewDFA returns the DFA that goes from q to next[q*symbols+a] on a. It keeps
// both slices, which the caller must not change afterwards.
func NewDFA(symbols int, next []State, accepting []bool) (*DFA, error) {
	if err := checkAlphabet(symbols); err != nil {
		return nil, err
	}
	if len(next) != symbols*len(accepting) {
		return nil, fmt.Errorf("%d transitions do not fit %d states and %d symbols", len(next), len(accepting), symbols)
	}
	for i, to := range next {
		if to < Dead || int(to) >= len(accepting) {
			return nil, fmt.Errorf("state %d leads to state %d, which does not exist", i/symbols, to)
		}
	}
	return &DFA{symbols: symbols, next: next, accepting: accepting}, nil
}

func checkAlphabet(symbols int) error {
	if symbols < 0 || symbols > MaxSymbols {
		return fmt.Errorf("an alphabet has 0 to %d symbols, not %d", MaxSymbols, symbols)
	}
	return nil
}

// Empty returns the DFA of no words.
func Empty(symbols int) *DFA { return &DFA{symbols: symbols, minimal: true} }

// All returns the DFA of every word.
func All(symbols int) *DFA {
	return &DFA{symbols: symbols, next: make([]State, symbols), accepting: []bool{true}, minimal: true}
}

// FromWords returns the prefix tree that accepts just the given words, whose
// symbols must be in the alphabet.
func FromWords(symbols int, words ...Word) *DFA {
	d := &DFA{symbols: symbols}
	for _, w := range words {
		if d.States() == 0 {
			d.addState()
		}
		q := State(0)
		for _, a := range w {
			if d.row(q)[a] == Dead {
				to := d.addState()
				d.row(q)[a] = to
			}
			q = d.row(q)[a]
		}
		d.accepting[q] = true
	}
	return d
}

func (d *DFA) addState() State {
	for range d.symbols {
		d.next = append(d.next, Dead)
	}
	d.accepting = append(d.accepting, false)
	return State(len(d.accepting) - 1)
}

func (d *DFA) row(q State) []State { return d.next[int(q)*d.symbols:][:d.symbols] }

// Symbols returns the size of the alphabet.
func (d *DFA) Symbols() int { return d.symbols }

// States returns the number of states, without the sink.
func (d *DFA) States() int { return len(d.accepting) }

// Start returns 0, or Dead if there are no states.
func (d *DFA) Start() State {
	if len(d.accepting) == 0 {
		return Dead
	}
	return 0
}

// Next returns the state after reading a in q. It is Dead if q is, or if a is
// not in the alphabet.
func (d *DFA) Next(q State, a Symbol) State {
	if q < 0 || uint(a) >= uint(d.symbols) {
		return Dead
	}
	return d.next[int(q)*d.symbols+int(a)]
}

// Accepting reports whether q accepts. Dead does not.
func (d *DFA) Accepting(q State) bool { return q >= 0 && d.accepting[q] }

// Accepts reports whether w is in the language.
func (d *DFA) Accepts(w Word) bool {
	q := d.Start()
	for _, a := range w {
		q = d.Next(q, a)
	}
	return d.Accepting(q)
}

// Equal reports whether two DFAs have the same alphabet and language.
func (d *DFA) Equal(other *DFA) bool {
	a, b := d.Minimize(), other.Minimize()
	return a.symbols == b.symbols && slices.Equal(a.next, b.next) && slices.Equal(a.accepting, b.accepting)
}

// Complement returns a DFA of the words that d rejects.
func (d *DFA) Complement() *DFA {
	sink := State(d.States())
	c := &DFA{symbols: d.symbols, next: make([]State, len(d.next)+d.symbols), accepting: make([]bool, sink+1)}
	for q := range sink + 1 {
		old := q
		if q == sink {
			old = Dead
		}
		c.accepting[q] = !d.Accepting(old)
		for a := range Symbol(d.symbols) {
			to := d.Next(old, a)
			if to == Dead {
				to = sink
			}
			c.row(q)[a] = to
		}
	}
	return c
}

// after is Next for one side of an arc, which may be silent.
func (d *DFA) after(q State, a int16) State {
	if a == silent || q < 0 {
		return q
	}
	return d.next[int(q)*d.symbols+int(a)]
}
