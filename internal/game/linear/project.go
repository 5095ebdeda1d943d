package linear

import (
	"encoding/binary"
	"hash/maphash"
	"slices"

	"github.com/gridshield/gridshield/automata"
)

// workPerState bounds what an operation may store or compute for each state of
// its limit, so that a few huge subsets fail as early as many small ones.
const workPerState = 16

// subset is a state of a projection.
type subset struct {
	states string // each in four bytes, in order
	at     int
}

var subsetSeed = maphash.MakeSeed()

func (k subset) hash() uint64 { return mixed(maphash.String(subsetSeed, k.states), k.at) }

// Exists returns the vectors that are in s for some number on the given track.
// s has no higher track and words of any length.
func (b Builder) Exists(track int, s Set) Set {
	width := len(s.tracks) - 1
	if width < 0 || s.tracks[width] != track {
		return s
	}
	if width == 0 || s.Empty() {
		return Truth(!s.Empty())
	}
	var from, to []automata.State
	work := 0
	step := func(k subset, digit automata.Symbol) (subset, bool) {
		from, to = unpack(from[:0], k.states), to[:0]
		k.at = (k.at + 1) % width
		for _, q := range from {
			if q = s.dfa.Next(q, digit); k.at > 0 {
				to = append(to, q)
			} else {
				to = append(to, s.dfa.Next(q, 0), s.dfa.Next(q, 1))
			}
		}
		b.Spend(len(from) / workPerState)
		if work += len(from); work > workPerState*b.maxStates {
			b.Fail(automata.ErrTooLarge)
		}
		k.states = pack(to)
		return k, k.states != ""
	}
	return explore(b.budget, s.tracks[:width], subset{states: pack(s.afterPadding())}, step, func(k subset) bool {
		from = unpack(from[:0], k.states)
		return slices.ContainsFunc(from, s.dfa.Accepting)
	})
}

// afterPadding returns the states after any columns that are zero but for the
// last track, whose number may be longer than all the others.
func (s Set) afterPadding() []automata.State {
	states, seen := []automata.State{0}, map[automata.State]bool{0: true, automata.Dead: true}
	for i := 0; i < len(states); i++ {
		q := states[i]
		for range len(s.tracks) - 1 {
			q = s.dfa.Next(q, 0)
		}
		for digit := range automata.Symbol(2) {
			if to := s.dfa.Next(q, digit); !seen[to] {
				seen[to] = true
				states = append(states, to)
			}
		}
	}
	return states
}

func pack(states []automata.State) string {
	slices.Sort(states)
	packed := make([]byte, 0, 128)
	for _, q := range slices.Compact(states) {
		if q != automata.Dead {
			packed = binary.LittleEndian.AppendUint32(packed, uint32(q))
		}
	}
	return string(packed)
}

func unpack(states []automata.State, packed string) []automata.State {
	for ; packed != ""; packed = packed[4:] {
		states = append(states, automata.State(binary.LittleEndian.Uint32([]byte(packed[:4]))))
	}
	return states
}

// MaxBound is the magnitude beyond which Bounds reports no bound.
const MaxBound = 1 << 60

// Bounds returns the least and the greatest number on a track of s, which is
// not empty. An end with no bound below MaxBound is -MaxBound or MaxBound.
func (b Builder) Bounds(s Set, track int) (lo, hi int64) {
	position := slices.Index(s.tracks, track)
	if position < 0 {
		s = b.Fit(s, track)
		position = slices.Index(s.tracks, track)
	}
	if s.Empty() {
		return -MaxBound, MaxBound
	}
	// The least and greatest prefix at each state. A digit maps prefixes
	// monotonically, so the ends at one state give the ends at the next.
	type reach struct {
		lo, hi       int64
		at           int
		seen, queued bool
	}
	states := make([]reach, s.dfa.States())
	states[0].seen = true
	lo, hi = MaxBound, -MaxBound
	for queue := []automata.State{0}; len(queue) > 0; queue = queue[1:] {
		states[queue[0]].queued = false
		here := states[queue[0]]
		if s.dfa.Accepting(queue[0]) {
			lo, hi = min(lo, here.lo), max(hi, here.hi)
		}
		for digit := range automata.Symbol(2) {
			q := s.dfa.Next(queue[0], digit)
			if q == automata.Dead {
				continue
			}
			u, v := here.lo, here.hi
			if here.at == position {
				u, v = b.extend(u, digit), b.extend(v, digit)
			}
			there := reach{min(u, v), max(u, v), (here.at + 1) % len(s.tracks), true, true}
			old := states[q]
			if old.seen {
				there.lo, there.hi = min(there.lo, old.lo), max(there.hi, old.hi)
				if there.lo == old.lo && there.hi == old.hi {
					continue
				}
			}
			if states[q] = there; !old.queued {
				queue = append(queue, q)
			}
		}
	}
	return lo, hi
}

// extend appends a digit to a prefix, and stops at ±MaxBound.
func (b Builder) extend(prefix int64, digit automata.Symbol) int64 {
	return min(max(prefix*int64(b.base)+int64(digit), -MaxBound), MaxBound)
}

// Example returns a vector of s by track, if a shortest word of s has numbers
// within ±MaxBound.
func (b Builder) Example(s Set) (map[int]int64, bool) {
	word, ok := s.dfa.Shortest()
	vector := map[int]int64{}
	for i, digit := range word {
		track := s.tracks[i%len(s.tracks)]
		vector[track] = b.extend(vector[track], digit)
		ok = ok && max(vector[track], -vector[track]) < MaxBound
	}
	return vector, ok
}
