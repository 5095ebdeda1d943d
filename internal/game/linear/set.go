// Package linear builds automata for sets of integer vectors: linear
// constraints, cells of a map, their boolean combinations and projections.
//
// A vector is written as columns of binary digits, the most significant first.
// A column has one digit for each of the set's tracks, in rising order, and the
// automaton reads one digit at a time, so its alphabet does not grow with the
// number of variables. In base 2 the tracks hold natural numbers. In base -2
// they hold all integers, with no sign digit. In both, leading columns of zeros
// change nothing, and a set holds all the words of a vector or none of them,
// until Fit or Shortest picks one.
package linear

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
)

// Base is the base of the numbers.
type Base int64

// The bases.
const (
	Naturals Base = 2
	Integers Base = -2
)

// Set is a set of vectors. Tracks that it does not name may hold anything.
// The zero value is not a set.
type Set struct {
	tracks []int
	dfa    *automata.DFA // minimal, over the digits 0 and 1
}

// Truth returns the set of all vectors, or of none.
func Truth(value bool) Set {
	if !value {
		return Set{dfa: automata.Empty(2)}
	}
	return Set{dfa: automata.FromWords(2, automata.Word{})}
}

// Empty reports whether s holds no vector.
func (s Set) Empty() bool { return s.dfa.States() == 0 }

// States returns the size of the automaton.
func (s Set) States() int { return s.dfa.States() }

// Builder makes sets. After a failure it returns empty sets, and Err says why.
// It is not safe for concurrent use.
type Builder struct {
	base    Base
	columns int // of every word, or 0 for any number
	*budget
}

type budget struct {
	ctx       context.Context
	maxStates int
	work      *int // that may still be done, or nil for any amount
	err       error
}

// NewBuilder returns a builder that fails with automata.ErrTooLarge rather than
// make an automaton of more than maxStates states, and stops when ctx ends.
func NewBuilder(ctx context.Context, base Base, maxStates int) Builder {
	return Builder{base: base, budget: &budget{ctx: ctx, maxStates: maxStates}}
}

// Fixed returns a builder whose boolean operations keep only the words of the
// given number of columns. Their automata have no cycles, and products of them
// stay far smaller. Its sets must not go back to b, with which it shares Err.
func (b Builder) Fixed(columns int) Builder {
	b.columns = columns
	return b
}

// Ration makes the builder take its work, counted in states, from *work, and
// fail with automata.ErrTooLarge when that runs out. Unlike a deadline, this
// gives the same result on every machine.
func (b *budget) Ration(work *int) { b.work = work }

// Spend counts work against the ration, if there is one.
func (b *budget) Spend(work int) {
	if b.work == nil || b.err != nil {
		return
	}
	if *b.work -= work; *b.work < 0 {
		b.Fail(automata.ErrTooLarge)
	}
}

// Err returns the first failure.
func (b *budget) Err() error { return b.err }

// Fail records a failure, unless there is one already.
func (b *budget) Fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

// explore builds the set whose states are the keys that step reaches from start.
func explore[K key](b *budget, tracks []int, start K, step func(K, automata.Symbol) (K, bool), accepts func(K) bool) Set {
	var known keyTable[K]
	known.number(start)
	var next []automata.State
	var accepting []bool
	for i := 0; i < len(known.keys); i++ {
		if i%1024 == 0 {
			b.Fail(context.Cause(b.ctx))
		}
		if len(known.keys) > b.maxStates {
			b.Fail(automata.ErrTooLarge)
		}
		if b.Spend(1); b.err != nil {
			return Truth(false)
		}
		accepting = append(accepting, accepts(known.keys[i]))
		for digit := range automata.Symbol(2) {
			to := automata.Dead
			if key, live := step(known.keys[i], digit); live {
				to = known.number(key)
			}
			next = append(next, to)
		}
	}
	return b.minimal(tracks, next, accepting)
}

func (b *budget) minimal(tracks []int, next []automata.State, accepting []bool) Set {
	dfa, err := automata.NewDFA(2, next, accepting)
	if b.Fail(err); b.err != nil {
		return Truth(false)
	}
	return Set{tracks, dfa.Minimize()}
}

// And returns the vectors in both sets.
func (b Builder) And(s, t Set) Set {
	return b.product(s, t, nil, func(inS, inT bool) bool { return inS && inT })
}

// Or returns the vectors in either set.
func (b Builder) Or(s, t Set) Set {
	return b.product(s, t, nil, func(inS, inT bool) bool { return inS || inT })
}

// Differ returns the vectors in exactly one of the sets.
func (b Builder) Differ(s, t Set) Set {
	return b.product(s, t, nil, func(inS, inT bool) bool { return inS != inT })
}

// Not returns the vectors that are not in s.
func (b Builder) Not(s Set) Set { return b.Differ(s, Truth(true)) }

// Fit returns s with the given tracks among its own and, from a fixed builder,
// with words of the fixed length only.
func (b Builder) Fit(s Set, tracks ...int) Set {
	return b.product(s, Truth(true), tracks, func(inS, _ bool) bool { return inS })
}

// pair is a state of a product.
type pair struct {
	p, q automata.State
	read int32 // digits of this column, or of the word if its length is fixed
}

func (k pair) hash() uint64 { return mixed(uint64(k.p)<<32+uint64(k.q), int(k.read)) }

// product runs both automata side by side, each reading only its own tracks.
func (b Builder) product(s, t Set, more []int, keep func(inS, inT bool) bool) Set {
	tracks := slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.tracks, t.tracks, more))))
	if len(tracks) == 0 {
		return Truth(keep(!s.Empty(), !t.Empty()))
	}
	width, end := int32(len(tracks)), int32(b.columns*len(tracks))
	sReads, tReads := s.reads(tracks), t.reads(tracks)
	needsS, needsT := !keep(false, true) && !keep(false, false), !keep(true, false) && !keep(false, false)
	step := func(k pair, digit automata.Symbol) (pair, bool) {
		if b.columns > 0 && k.read == end {
			return k, false
		}
		at := k.read % width
		if sReads[at] {
			k.p = s.dfa.Next(k.p, digit)
		}
		if tReads[at] {
			k.q = t.dfa.Next(k.q, digit)
		}
		if k.read++; b.columns == 0 {
			k.read %= width
		}
		noS, noT := k.p == automata.Dead, k.q == automata.Dead
		return k, (!noS || !needsS) && (!noT || !needsT) && (!noS || !noT || keep(false, false))
	}
	return explore(b.budget, tracks, pair{s.dfa.Start(), t.dfa.Start(), 0}, step, func(k pair) bool {
		return k.read == end && keep(s.dfa.Accepting(k.p), t.dfa.Accepting(k.q))
	})
}

func (s Set) reads(tracks []int) []bool {
	reads := make([]bool, len(tracks))
	for i, track := range tracks {
		reads[i] = slices.Contains(s.tracks, track)
	}
	return reads
}

// place is how far Shortest has read.
type place struct {
	at      int
	nonzero bool
}

func (k place) hash() uint64 { return mixed(0, k.at) }

// Shortest keeps one word of each vector: the one with no leading column of
// zeros. The result is good only for Grouped and Example.
func (b Builder) Shortest(s Set) Set {
	width := len(s.tracks)
	if width == 0 {
		return s
	}
	step := func(k place, digit automata.Symbol) (place, bool) {
		k = place{(k.at + 1) % width, k.nonzero || digit == 1}
		return k, k.at > 0 || k.nonzero
	}
	return b.And(s, explore(b.budget, s.tracks, place{}, step, func(k place) bool { return k.at == 0 }))
}

// Grouped returns the DFA that reads the digits of s in groups of the given
// size, which divides the number of tracks. A group is a symbol, with its first
// digit as the highest bit.
func (b Builder) Grouped(s Set, size int) *automata.DFA {
	symbols := 1 << size
	if s.Empty() {
		return automata.Empty(symbols)
	}
	states := []automata.State{0}
	numbers := make([]automata.State, s.dfa.States()) // from 1; 0 is not yet met
	numbers[0] = 1
	var next []automata.State
	var accepting []bool
	for i := 0; i < len(states); i++ {
		accepting = append(accepting, s.dfa.Accepting(states[i]))
		for group := range automata.Symbol(symbols) {
			q := states[i]
			for bit := size - 1; bit >= 0; bit-- {
				q = s.dfa.Next(q, group>>bit&1)
			}
			if q != automata.Dead {
				if numbers[q] == 0 {
					states = append(states, q)
					numbers[q] = automata.State(len(states))
				}
				q = numbers[q] - 1
			}
			next = append(next, q)
		}
	}
	dfa, err := automata.NewDFA(symbols, next, accepting)
	if b.Fail(err); b.err != nil {
		return automata.Empty(symbols)
	}
	return dfa
}
