// Package intset has sets of integer vectors as automata, with the operations that
// a fixpoint over unbounded integers needs: Boolean ones, projection and substitution.
//
// A vector is written in base -2, the least significant column first, and a symbol is
// a whole column of the tracks that the set depends on. So a substitution is a product
// with a small adder, and any track can be projected away. Package linear reads the most
// significant digit first, as the words of a shield do, and can do neither cheaply.
package intset

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridshield/gridshield/automata"
)

// MaxTracks is the most tracks that one set can depend on.
const MaxTracks = 14

// Set is a set of vectors. Tracks that it does not name may hold anything. It is
// immutable, and may be used in any Space.
type Set struct {
	tracks []int // rising; the ith is bit i of a symbol
	// The automaton is complete, minimal and numbered breadth first. Columns of
	// zeros at the end of a word change nothing.
	next   []int32
	accept []bool
	sinks  [2]int32 // the rejecting and the accepting one, or -1
	hash   uint64
}

// The sets of no vector and of all.
var (
	None = &Set{next: []int32{0}, accept: []bool{false}, sinks: [2]int32{0, -1}}
	All  = &Set{next: []int32{0}, accept: []bool{true}, sinks: [2]int32{-1, 0}}
)

// Tracks returns the tracks that the set depends on, in order. Do not change them.
func (s *Set) Tracks() []int { return s.tracks }

func (s *Set) row(q int32) []int32 { return s.next[int(q)<<len(s.tracks):][:1<<len(s.tracks)] }

// Has reports whether the set holds a vector, which has a value for each track up to the set's last.
func (s *Set) Has(vector []int64) bool {
	var rest [MaxTracks]int64
	for i, track := range s.tracks {
		rest[i] = vector[track]
	}
	return s.acceptsFrom(0, rest)
}

// acceptsFrom reads the digits of a value for each of the set's tracks.
func (s *Set) acceptsFrom(q int32, rest [MaxTracks]int64) bool {
	for rest != [MaxTracks]int64{} {
		symbol := 0
		for i := range s.tracks {
			symbol, rest[i] = symbol|int(rest[i]&1)<<i, -(rest[i] >> 1)
		}
		q = s.row(q)[symbol]
	}
	return s.accept[q]
}

// maxExampleColumns keeps an example's values within an int64.
const maxExampleColumns = 62

// Example writes a vector with few digits to the set's tracks. It reports false if there is none within an int64.
func (s *Set) Example(vector []int64) bool {
	q := int32(slices.Index(s.accept, true)) // the numbering makes it a nearest one
	if q < 0 {
		return false
	}
	for _, track := range s.tracks {
		vector[track] = 0
	}
	for columns := 0; q > 0; columns++ {
		if columns == maxExampleColumns {
			return false
		}
		first := slices.Index(s.next, q)
		for i, track := range s.tracks {
			vector[track] = -2*vector[track] + int64(first>>i&1)
		}
		q = int32(first >> len(s.tracks))
	}
	return true
}

// Space makes sets, and remembers its results. Its methods may be called only within
// Try, which is where a failure comes out. It is not safe for concurrent use.
type Space struct {
	// MaxStates bounds each automaton before it is made minimal.
	MaxStates int
	// Ration is how many more transitions may be made before ErrRation. Unlike a
	// deadline, it gives the same result on every machine.
	Ration int

	ctx      context.Context
	sets     map[uint64][]*Set
	results  map[operation]*Set
	replaced map[replacement]*Set
	bytes    int64
}

type operation struct {
	kind int // a truth table, or below 0 a track to project
	a, b *Set
}

// NewSpace returns a space that stops when ctx ends, and keeps to its memory limit.
func NewSpace(ctx context.Context) *Space {
	sp := &Space{MaxStates: 1 << 20, Ration: math.MaxInt, ctx: ctx}
	sp.forget()
	return sp
}

func (sp *Space) forget() {
	sp.sets, sp.results, sp.replaced, sp.bytes = map[uint64][]*Set{}, map[operation]*Set{}, map[replacement]*Set{}, 0
}

type failure struct{ error }

// Try runs work, which is cut short if a set grows too large or the context ends. Calls may nest.
func (sp *Space) Try(work func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.error
		default:
			panic(r)
		}
	}()
	sp.poll()
	work()
	return nil
}

// Fits is Try for work that is optional. It reports whether no set grew too large, and
// passes any other failure on.
func (sp *Space) Fits(work func()) bool {
	err := sp.Try(work)
	if err != nil && !errors.Is(err, automata.ErrTooLarge) {
		panic(failure{err})
	}
	return err == nil
}

func (sp *Space) poll() {
	if sp.ctx.Err() != nil {
		panic(failure{context.Cause(sp.ctx)})
	}
	if sp.Ration < 0 {
		panic(failure{ErrRation})
	}
}

// ErrRation means that the Ration of a Space is used up.
var ErrRation = errors.New("the work was more than its ration")

const (
	maxRemembered   = 256 << 20 // bytes
	entryBytes      = 100
	transitionBytes = 16 // while an automaton is built
)

// grow accounts for one more state of an automaton.
func (sp *Space) grow(states, tracks int) {
	if sp.Ration -= 1 << tracks; states%64 == 0 {
		sp.poll()
		if states > sp.MaxStates || int64(states)<<tracks*transitionBytes > automata.Limit(sp.ctx) {
			panic(failure{automata.ErrTooLarge})
		}
	}
}

func (sp *Space) remember(bytes int) {
	if sp.bytes += int64(bytes); sp.bytes > min(maxRemembered, automata.Limit(sp.ctx)) {
		sp.forget()
	}
}

// tracksError is an automata.ErrTooLarge that more memory does not lift.
type tracksError struct{}

func (tracksError) Error() string {
	return fmt.Sprintf("a condition or a move ties together more than %d variables, which is a fixed limit", MaxTracks)
}

func (tracksError) Unwrap() error { return automata.ErrTooLarge }

// Fixed tells package synth not to advise more memory.
func (tracksError) Fixed() bool { return true }

// joined returns the tracks in either list.
func joined(a, b []int) []int {
	tracks := slices.Concat(a, b)
	slices.Sort(tracks)
	if tracks = slices.Compact(tracks); len(tracks) > MaxTracks {
		panic(failure{tracksError{}})
	}
	return tracks
}

// finish returns the set of a complete automaton.
func (sp *Space) finish(tracks []int, next []int32, accept []bool) *Set {
	s := sp.quotient(&Set{tracks: tracks, next: next, accept: accept}).renumbered()
	if len(s.accept) == 1 {
		return map[bool]*Set{false: None, true: All}[s.accept[0]]
	}
	for _, known := range sp.sets[s.hash] {
		if slices.Equal(known.tracks, s.tracks) && slices.Equal(known.next, s.next) && slices.Equal(known.accept, s.accept) {
			return known
		}
	}
	sp.remember(4*len(s.next) + 2*entryBytes)
	sp.sets[s.hash] = append(sp.sets[s.hash], s)
	return s
}

func mix(hash, value uint64) uint64 { return (hash ^ hash>>29 ^ value) * 0x9E3779B97F4A7C15 }

// quotient merges equivalent states by Moore's method. These automata are shallow, so it takes few rounds.
func (sp *Space) quotient(s *Set) *Set {
	n := len(s.accept)
	class, refined := make([]int32, n), make([]int32, n)
	for q, accepts := range s.accept {
		if accepts != s.accept[0] {
			class[q] = 1
		}
	}
	alike := func(p, q int32) bool {
		other := s.row(q)
		for a, to := range s.row(p) {
			if class[to] != class[other[a]] {
				return false
			}
		}
		return class[p] == class[q]
	}
	var members []int32 // one of each class
	for slots, classes := newSlots(2*n), 0; ; classes = len(members) {
		sp.poll()
		clear(slots)
		members = members[:0]
		for q := range int32(n) {
			hash := uint64(class[q])
			for _, to := range s.row(q) {
				hash = hash*0x100000001B3 + uint64(class[to])
			}
			slot := slots.find(mix(0, hash), func(c int32) bool { return alike(members[c], q) })
			if *slot == 0 {
				members = append(members, q)
				*slot = int32(len(members))
			}
			refined[q] = *slot - 1
		}
		if class, refined = refined, class; len(members) == classes || len(members) == n {
			break
		}
	}
	merged := &Set{tracks: s.tracks, next: make([]int32, 0, len(members)<<len(s.tracks))}
	for _, q := range members {
		merged.accept = append(merged.accept, s.accept[q])
		for _, to := range s.row(q) {
			merged.next = append(merged.next, class[to])
		}
	}
	return merged
}

// slots is an open hash table of numbers from 0 up. Each is stored plus 1.
type slots []int32

func newSlots(least int) slots {
	size := 16
	for size < least {
		size *= 2
	}
	return make(slots, size)
}

// find returns the slot of the number that matches, or else an empty one.
func (t slots) find(hash uint64, matches func(int32) bool) *int32 {
	for i := int(hash >> 33); ; i++ {
		if slot := &t[i&(len(t)-1)]; *slot == 0 || matches(*slot-1) {
			return slot
		}
	}
}

// renumbered drops the tracks that a minimal automaton ignores, and numbers its states breadth first.
func (s *Set) renumbered() *Set {
	r, symbols := &Set{sinks: [2]int32{-1, -1}}, []int{0}
	for i, track := range s.tracks {
		matters := false
		for at := 0; at < len(s.next) && !matters; at++ {
			matters = s.next[at] != s.next[at^1<<i]
		}
		if matters {
			r.tracks, r.hash = append(r.tracks, track), mix(r.hash, uint64(track))
			for _, symbol := range symbols {
				symbols = append(symbols, symbol|1<<i)
			}
		}
	}
	numbers, order := make([]int32, len(s.accept)), []int32{0}
	numbers[0], r.next = 1, make([]int32, 0, len(s.accept)*len(symbols))
	for i := 0; i < len(order); i++ {
		q, stays := order[i], true
		row := s.row(q)
		for _, symbol := range symbols {
			to := row[symbol]
			if numbers[to] == 0 {
				order = append(order, to)
				numbers[to] = int32(len(order))
			}
			r.next, r.hash, stays = append(r.next, numbers[to]-1), mix(r.hash, uint64(numbers[to])), stays && to == q
		}
		if r.accept = append(r.accept, s.accept[q]); stays {
			r.sinks[bit(s.accept[q])] = int32(i)
		}
	}
	return r
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// pairs numbers pairs of states in the order in which they are met.
type pairs struct {
	list  [][2]int32
	slots slots
}

func (p *pairs) number(a, b int32) int32 {
	if 2*len(p.list) >= len(p.slots) {
		p.slots = newSlots(max(8*len(p.list), 128))
		for i, pair := range p.list {
			*p.slot(pair) = int32(i + 1)
		}
	}
	slot := p.slot([2]int32{a, b})
	if *slot == 0 {
		p.list = append(p.list, [2]int32{a, b})
		*slot = int32(len(p.list))
	}
	return *slot - 1
}

func (p *pairs) slot(pair [2]int32) *int32 {
	for i := int(mix(0, uint64(pair[0])<<20+uint64(pair[1])) >> 33); ; i++ {
		if slot := &p.slots[i&(len(p.slots)-1)]; *slot == 0 || p.list[*slot-1] == pair {
			return slot
		}
	}
}
