package automata

import (
	"math/bits"
	"slices"
)

// key names a state of a product or subset construction.
type key = []uint64

func pack(p, q State) uint64 { return uint64(uint32(p))<<32 | uint64(uint32(q)) }

func unpack(v uint64) (p, q State) { return State(v >> 32), State(v) }

func mix(v uint64) uint64 {
	hi, lo := bits.Mul64(v^0xa0761d6478bd642f, 0x9e3779b97f4a7c15)
	return hi ^ lo
}

// keyTable numbers keys in the order that they come. It holds no pointers, so
// millions of keys cost the garbage collector nothing.
type keyTable struct {
	data  []uint64
	ends  []uint32 // key i is data[ends[i]:ends[i+1]]
	slots []uint64 // open addressing: 32 bits of hash, then the number plus one
}

func newKeyTable() *keyTable {
	const start = 64
	return &keyTable{data: make([]uint64, 0, start), ends: make([]uint32, 1, start), slots: make([]uint64, start)}
}

func (t *keyTable) len() int { return len(t.ends) - 1 }

func (t *keyTable) at(q State) key { return t.data[t.ends[q]:t.ends[q+1]] }

func (t *keyTable) bytes() int64 {
	return 8*int64(cap(t.data)) + 4*int64(cap(t.ends)) + 8*int64(len(t.slots))
}

// number returns the number of k, and whether k is new.
func (t *keyTable) number(k key) (State, bool) {
	h := uint64(len(k))
	for _, v := range k {
		h = mix(h ^ v)
	}
	h >>= 32
	mask := uint64(len(t.slots) - 1)
	i := h & mask
	for ; t.slots[i] != 0; i = (i + 1) & mask {
		if slot := t.slots[i]; slot>>32 == h && slices.Equal(t.at(State(slot)-1), k) {
			return State(slot) - 1, false
		}
	}
	t.data = append(doubled(t.data, len(k)), k...)
	t.ends = append(doubled(t.ends, 1), uint32(len(t.data)))
	t.slots[i] = h<<32 | uint64(t.len())
	if 2*t.len() > len(t.slots) {
		t.grow()
	}
	return State(t.len() - 1), true
}

func (t *keyTable) grow() {
	old := t.slots
	t.slots = make([]uint64, 2*len(old))
	mask := uint64(len(t.slots) - 1)
	for _, slot := range old {
		if slot == 0 {
			continue
		}
		i := slot >> 32 & mask
		for t.slots[i] != 0 {
			i = (i + 1) & mask
		}
		t.slots[i] = slot
	}
}

// doubled makes room for n more elements. Append alone grows a large slice by
// a quarter, which copies it five times over.
func doubled[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, 2*len(s)+n), s...)
}

// valueSet is a scratch set that is emptied in constant time.
type valueSet struct {
	values []uint64 // in the order added
	slots  []setSlot
	round  uint64
}

type setSlot struct{ value, round uint64 }

func (s *valueSet) reset() {
	s.values = s.values[:0]
	s.round++
}

func (s *valueSet) add(v uint64) {
	if 2*len(s.values) >= len(s.slots) {
		old := s.values
		*s = valueSet{slots: make([]setSlot, max(32, 4*len(s.slots))), round: 1}
		for _, v := range old {
			s.add(v)
		}
	}
	mask := uint64(len(s.slots) - 1)
	i := mix(v) & mask
	for ; s.slots[i].round == s.round; i = (i + 1) & mask {
		if s.slots[i].value == v {
			return
		}
	}
	s.slots[i] = setSlot{v, s.round}
	s.values = append(s.values, v)
}
