package intset

import (
	"encoding/binary"
	"slices"
)

// Truth tables, with a bit for each of 2*inA + inB.
const (
	both    = 0b1000
	either  = 0b1110
	onlyA   = 0b0100
	exactly = 0b0110 // one of them
)

// And returns the vectors in both sets.
func (sp *Space) And(a, b *Set) *Set { return sp.product(both, a, b) }

// Or returns the vectors in either set.
func (sp *Space) Or(a, b *Set) *Set { return sp.product(either, a, b) }

// Minus returns the vectors in a and not in b.
func (sp *Space) Minus(a, b *Set) *Set { return sp.product(onlyA, a, b) }

// Differ returns the vectors in exactly one of the sets.
func (sp *Space) Differ(a, b *Set) *Set { return sp.product(exactly, a, b) }

// Not returns the vectors that are not in a.
func (sp *Space) Not(a *Set) *Set { return sp.Minus(All, a) }

// Within reports whether b holds all of a.
func (sp *Space) Within(a, b *Set) bool { return sp.Minus(a, b) == None }

// shortcut returns the result where a table, applied to x and a constant or to x twice, is not the complement of x.
func shortcut(x *Set, onFalse, onTrue int) *Set {
	return [4]*Set{None, nil, x, All}[onFalse&1|onTrue&1<<1]
}

func (sp *Space) product(table int, a, b *Set) (result *Set) {
	switch inA, inB := bit(a == All), bit(b == All); {
	case a == b:
		result = shortcut(a, table, table>>3)
	case a == All || a == None:
		result = shortcut(b, table>>(2*inA), table>>(2*inA+1))
	case b == All || b == None:
		result = shortcut(a, table>>inB, table>>(2+inB))
	}
	if table != onlyA && a.hash > b.hash {
		a, b = b, a
	}
	if result == nil {
		result = sp.results[operation{table, a, b}]
	}
	if result == nil {
		result = sp.build(table, a, b)
		sp.remember(entryBytes)
		sp.results[operation{table, a, b}] = result
	}
	return result
}

// decided stands for either state of a pair whose future is known; the other is then 0 or 1 for the outcome.
const decided = -1

func (sp *Space) build(table int, a, b *Set) *Set {
	tracks := joined(a.tracks, b.tracks)
	forA, forB := symbolsOf(a.tracks, tracks), symbolsOf(b.tracks, tracks)
	// By state, the outcome if that alone decides it.
	endsA, endsB := slices.Repeat([]int32{-1}, len(a.accept)), slices.Repeat([]int32{-1}, len(b.accept))
	for in := range 2 {
		if q, outcome := a.sinks[in], table>>(2*in)&1; q >= 0 && outcome == table>>(2*in+1)&1 {
			endsA[q] = int32(outcome)
		}
		if q, outcome := b.sinks[in], table>>in&1; q >= 0 && outcome == table>>(2+in)&1 {
			endsB[q] = int32(outcome)
		}
	}
	var states pairs
	var next []int32
	var accept []bool
	states.number(0, 0)
	for i := 0; i < len(states.list); i++ {
		sp.grow(i, len(tracks))
		p, q := states.list[i][0], states.list[i][1]
		if p == decided {
			next, accept = append(next, slices.Repeat([]int32{int32(i)}, len(forA))...), append(accept, q == 1)
			continue
		}
		accept = append(accept, table>>(2*bit(a.accept[p])+bit(b.accept[q]))&1 == 1)
		rowA, rowB := a.row(p), b.row(q)
		for symbol := range forA {
			p, q := rowA[forA[symbol]], rowB[forB[symbol]]
			if outcome := max(endsA[p], endsB[q]); outcome >= 0 {
				p, q = decided, outcome
			}
			next = append(next, states.number(p, q))
		}
	}
	return sp.finish(tracks, next, accept)
}

// symbolsOf returns, for each column of all the tracks, the column of some of them.
func symbolsOf(some, all []int) []int32 {
	symbols := make([]int32, 1, 1<<len(all))
	for _, track := range all {
		digit := int32(0)
		if i := slices.Index(some, track); i >= 0 {
			digit = 1 << i
		}
		for _, symbol := range symbols {
			symbols = append(symbols, symbol|digit)
		}
	}
	return symbols
}

// Exists returns the vectors that are in s for some values on the given tracks.
func (sp *Space) Exists(s *Set, tracks ...int) *Set {
	for _, track := range tracks {
		at := slices.Index(s.tracks, track)
		if at < 0 {
			continue
		}
		key := operation{-1 - track, s, nil}
		if s = sp.results[key]; s == nil {
			s = sp.project(key.a, at)
			sp.remember(entryBytes)
			sp.results[key] = s
		}
	}
	return s
}

func (sp *Space) project(s *Set, at int) *Set {
	tracks := slices.Delete(slices.Clone(s.tracks), at, at+1)
	hidden, shown := int32(1)<<at, symbolsOf(s.tracks, tracks)
	// The hidden number may be longer than all the others.
	accepts := slices.Clone(s.accept)
	for changed := true; changed; {
		changed = false
		for q := int32(len(accepts)) - 1; q >= 0; q-- {
			if row := s.row(q); !accepts[q] && (accepts[row[0]] || accepts[row[hidden]]) {
				accepts[q], changed = true, true
			}
		}
	}
	subsets, numbers := [][]int32{{0}}, map[string]int32{"\x00\x00\x00\x00": 0}
	var next, members []int32
	var accept []bool
	var key []byte
	for i := 0; i < len(subsets); i++ {
		sp.grow(i, len(tracks))
		sp.Ration -= len(subsets[i]) << len(tracks) / 2
		accept = append(accept, slices.ContainsFunc(subsets[i], func(q int32) bool { return accepts[q] }))
		for _, symbol := range shown {
			members, key = members[:0], key[:0]
			for _, q := range subsets[i] {
				row := s.row(q)
				members = append(members, row[symbol], row[symbol|hidden])
			}
			if slices.Contains(members, s.sinks[1]) {
				members = append(members[:0], s.sinks[1])
			}
			slices.Sort(members)
			members = slices.DeleteFunc(slices.Compact(members), func(q int32) bool { return q == s.sinks[0] })
			for _, q := range members {
				key = binary.LittleEndian.AppendUint32(key, uint32(q))
			}
			number, ok := numbers[string(key)]
			if !ok {
				number = int32(len(subsets))
				numbers[string(key)], subsets = number, append(subsets, slices.Clone(members))
			}
			next = append(next, number)
		}
	}
	return sp.finish(tracks, next, accept)
}
