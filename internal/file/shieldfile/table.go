package shieldfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/gridshield/gridshield/automata"
)

// maxTransitions bounds states times symbols. Its table takes 512 MiB, ten
// times that of the largest vehicle shield.
const maxTransitions = 1 << 27

// Each transition starts with one of these two-bit kinds. In a DFA numbered
// breadth first, every state is reached once as "fresh"; shared subtrees are
// few and popular, so most other targets are "recent".
const (
	kindDead   = iota // no transition
	kindFresh         // the lowest state that no fresh transition has named yet
	kindRecent        // recentBits follow: a slot of the cache
	kindFar           // the state's number follows, and enters the cache
	kindBits   = 2
	recentBits = 10
)

// recent is a direct-mapped cache of targets, kept alike by writer and reader.
type recent [1 << recentBits]automata.State

func slot(q automata.State) uint32 {
	const fibonacci = 2654435769 // 2^32 over the golden ratio
	return uint32(q) * fibonacci >> (32 - recentBits)
}

func stateBits(states int) uint { return uint(bits.Len(uint(max(states, 1) - 1))) }

func checkTableSize(symbols, states uint64) error {
	if symbols > maxTransitions || states > maxTransitions || symbols*states > maxTransitions {
		return fmt.Errorf("a DFA of %d states and %d symbols is past the limit of %d transitions; use a larger cell or a smaller map",
			states, symbols, maxTransitions)
	}
	return nil
}

func encodeTable(d *automata.DFA) []byte {
	w := bitWriter{data: binary.AppendUvarint(nil, uint64(d.Symbols()))}
	w.data = binary.AppendUvarint(w.data, uint64(d.States()))
	width := stateBits(d.States())
	var cache recent
	fresh := automata.State(1)
	for q := range automata.State(d.States()) {
		if d.Accepting(q) {
			w.write(1, 1)
		} else {
			w.write(0, 1)
		}
		for a := range automata.Symbol(d.Symbols()) {
			switch to := d.Next(q, a); to {
			case automata.Dead:
				w.write(kindDead, kindBits)
			case fresh:
				w.write(kindFresh, kindBits)
				fresh++
			case cache[slot(to)]:
				w.write(kindRecent|uint64(slot(to))<<kindBits, kindBits+recentBits)
			default:
				w.write(kindFar|uint64(to)<<kindBits, kindBits+width)
				cache[slot(to)] = to
			}
		}
	}
	w.write(0, 7)
	return w.data
}

func decodeTable(data []byte) (*automata.DFA, error) {
	head := cursor{data: data}
	symbols, states := head.number(), head.number()
	if head.short {
		return nil, errShortTable
	}
	if err := checkTableSize(symbols, states); err != nil {
		return nil, err
	}
	if states*(1+kindBits*symbols) > 8*uint64(len(head.data)) {
		return nil, errShortTable
	}
	next, accepting := make([]automata.State, symbols*states), make([]bool, states)
	r := bitReader{data: head.data}
	width := stateBits(int(states))
	var cache recent
	fresh := automata.State(1)
	for q := range accepting {
		accepting[q] = r.read(1) == 1
		row := next[q*int(symbols):][:symbols]
		for a := range row {
			switch r.read(kindBits) {
			case kindDead:
				row[a] = automata.Dead
			case kindFresh:
				row[a] = fresh
				fresh++
			case kindRecent:
				row[a] = cache[r.read(recentBits)]
			default:
				row[a] = automata.State(r.read(width))
				cache[slot(row[a])] = row[a]
			}
		}
	}
	if (r.used+7)/8 != uint64(len(head.data)) {
		return nil, errShortTable
	}
	return automata.NewDFA(int(symbols), next, accepting)
}

var errShortTable = errors.New("the DFA's table does not have the size that its header states")

// bitWriter packs values from the lowest bit of each byte up.
type bitWriter struct {
	data    []byte
	pending uint64
	count   uint
}

func (w *bitWriter) write(value uint64, width uint) {
	w.pending |= value << w.count
	for w.count += width; w.count >= 8; w.count -= 8 {
		w.data = append(w.data, byte(w.pending))
		w.pending >>= 8
	}
}

// bitReader reads zeros past the end of its data; used tells of that afterwards.
type bitReader struct {
	data []byte
	used uint64
}

func (r *bitReader) read(width uint) uint64 {
	at, shift := r.used/8, r.used%8
	r.used += uint64(width)
	if at+8 <= uint64(len(r.data)) {
		return binary.LittleEndian.Uint64(r.data[at:]) >> shift & (1<<width - 1)
	}
	var tail [8]byte
	copy(tail[:], r.data[min(at, uint64(len(r.data))):])
	return binary.LittleEndian.Uint64(tail[:]) >> shift & (1<<width - 1)
}
