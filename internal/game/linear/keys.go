package linear

import "github.com/gridshield/gridshield/automata"

// key names a state of an automaton that is being built.
type key interface {
	comparable
	hash() uint64
}

// mixed hashes a value and a place in a word. The high bits are the good ones.
func mixed(value uint64, at int) uint64 {
	const golden = 0x9E3779B97F4A7C15
	value *= golden
	return (value ^ value>>32 + uint64(at)) * golden
}

// keyTable numbers keys in the order that they come. The zero value is empty.
type keyTable[K key] struct {
	keys  []K
	slots []automata.State // open addressing: the number plus one
}

func (t *keyTable[K]) number(k K) automata.State {
	if 2*len(t.keys) >= len(t.slots) {
		t.slots = make([]automata.State, max(64, 2*len(t.slots)))
		t.keys = append(make([]K, 0, len(t.slots)/2), t.keys...)
		for i, known := range t.keys {
			*t.slot(known) = automata.State(i + 1)
		}
	}
	slot := t.slot(k)
	if *slot == 0 {
		t.keys = append(t.keys, k)
		*slot = automata.State(len(t.keys))
	}
	return *slot - 1
}

// slot returns where a key is, or belongs.
func (t *keyTable[K]) slot(k K) *automata.State {
	size := uint64(len(t.slots))
	i := k.hash() >> 32 * size >> 32
	for t.slots[i] != 0 && t.keys[t.slots[i]-1] != k {
		i = (i + 1) & (size - 1)
	}
	return &t.slots[i]
}
