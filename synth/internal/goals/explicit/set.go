package explicit

import (
	"iter"
	"math/bits"
	"slices"
)

// set has a bit for each node.
type set []uint64

// chunk is some of the 64 nodes that share a word of a set.
type chunk struct {
	word int32
	bits uint64
}

func (s set) has(v node) bool { return s[v>>6]>>(v&63)&1 != 0 }

func (s set) empty() bool {
	return !slices.ContainsFunc(s, func(word uint64) bool { return word != 0 })
}

func (s set) and(t set) set {
	both := slices.Clone(s)
	for i := range both {
		both[i] &= t[i]
	}
	return both
}

func (s set) minus(t set) set {
	rest := slices.Clone(s)
	for i := range rest {
		rest[i] &^= t[i]
	}
	return rest
}

func (s set) chunks() (list []chunk) {
	for i, word := range s {
		if word != 0 {
			list = append(list, chunk{int32(i), word})
		}
	}
	return list
}

// nodesOf gives the nodes of some chunks.
func nodesOf(chunks ...chunk) iter.Seq[node] {
	return func(yield func(node) bool) {
		for _, c := range chunks {
			for rest := c.bits; rest != 0; rest &= rest - 1 {
				if !yield(c.word<<6 + node(bits.TrailingZeros64(rest))) {
					return
				}
			}
		}
	}
}

// numbering gives each node of a set a number. The numbers of other nodes mean nothing.
type numbering struct {
	members set
	numbers []int32 // by node; nil if all are 0
}

func (n numbering) of(v node) int32 {
	switch {
	case !n.members.has(v):
		return none
	case n.numbers == nil:
		return 0
	}
	return n.numbers[v]
}

func (n numbering) give(layer []chunk, number int32) {
	for _, c := range layer {
		n.members[c.word] |= c.bits
		numbers := n.numbers[c.word<<6:][:64]
		for rest := c.bits; rest != 0; rest &= rest - 1 {
			numbers[bits.TrailingZeros64(rest)&63] = number
		}
	}
}
