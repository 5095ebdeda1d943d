package intset

import (
	"encoding/binary"
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
)

// Assignment gives a track the value of a term without calls, whose variables are tracks.
// Its constant is within ±2^62, and its factors add up to less than 2^40.
type Assignment struct {
	Track int
	Value expr.Term
}

type replacement struct {
	set         *Set
	assignments string
}

// Sets on track 0. In base -2 a number has the sign of its highest digit's place.
var (
	zero        = &Set{tracks: []int{0}, next: []int32{0, 1, 1, 1}, accept: []bool{true, false}, sinks: [2]int32{1, -1}}
	notPositive = &Set{tracks: []int{0}, next: []int32{1, 2, 0, 0, 3, 0, 2, 2}, accept: []bool{true, true, false, false}, sinks: [2]int32{-1, -1}}
)

// Zero returns the vectors where a term without calls is 0.
func (sp *Space) Zero(t expr.Term) *Set { return sp.Before(zero, Assignment{0, t}) }

// NotPositive returns the vectors where a term without calls is at most 0.
func (sp *Space) NotPositive(t expr.Term) *Set { return sp.Before(notPositive, Assignment{0, t}) }

// Before returns the vectors that are in s after the assignments, which happen at once.
func (sp *Space) Before(s *Set, assignments ...Assignment) *Set {
	var key []byte
	for _, a := range assignments {
		if slices.Contains(s.tracks, a.Track) {
			key = binary.AppendVarint(binary.AppendVarint(binary.AppendVarint(key, int64(a.Track)), a.Value.Const), int64(len(a.Value.Vars)))
			for _, v := range a.Value.Vars {
				key = binary.AppendVarint(binary.AppendVarint(key, v.Factor), int64(v.Index))
			}
		}
	}
	if key == nil {
		return s
	}
	result := sp.replaced[replacement{s, string(key)}]
	if result == nil {
		result = sp.substitute(s, newAdder(s.tracks, assignments))
		sp.remember(entryBytes + len(key))
		sp.replaced[replacement{s, string(key)}] = result
	}
	return result
}

// adder is a transducer from the columns of a vector to those of some sums over it.
// Its states are the carries, and are made when they are first needed.
type adder struct {
	tracks  []int
	digits  [][]int64 // by sum and symbol
	carries [][MaxTracks]int64
	numbers map[[MaxTracks]int64]int32
	rows    [][]addition
}

type addition struct{ written, next int32 }

func newAdder(outputs []int, assignments []Assignment) *adder {
	a, sums := &adder{numbers: map[[MaxTracks]int64]int32{}}, make([]expr.Term, len(outputs))
	var start [MaxTracks]int64
	for i, track := range outputs {
		sums[i] = expr.Variable(track)
		if j := slices.IndexFunc(assignments, func(a Assignment) bool { return a.Track == track }); j >= 0 {
			sums[i] = assignments[j].Value
		}
		for _, v := range sums[i].Vars {
			a.tracks = append(a.tracks, v.Index)
		}
		start[i] = sums[i].Const
	}
	a.tracks = joined(a.tracks, nil)
	for _, sum := range sums {
		digits := make([]int64, 1, 1<<len(a.tracks))
		for _, track := range a.tracks {
			factor := int64(0)
			if j := slices.IndexFunc(sum.Vars, func(v expr.Var) bool { return v.Index == track }); j >= 0 {
				factor = sum.Vars[j].Factor
			}
			for _, d := range digits {
				digits = append(digits, d+factor)
			}
		}
		a.digits = append(a.digits, digits)
	}
	a.number(start)
	return a
}

func (a *adder) number(carries [MaxTracks]int64) int32 {
	n, ok := a.numbers[carries]
	if !ok {
		n = int32(len(a.carries))
		a.numbers[carries], a.carries, a.rows = n, append(a.carries, carries), append(a.rows, nil)
	}
	return n
}

func (a *adder) row(state int32) []addition {
	if a.rows[state] == nil {
		row := make([]addition, 1<<len(a.tracks))
		var carries, last [MaxTracks]int64
		for symbol := range row {
			for i, digits := range a.digits {
				sum := a.carries[state][i] + digits[symbol]
				row[symbol].written, carries[i] = row[symbol].written|int32(sum&1)<<i, -(sum >> 1)
			}
			if symbol > 0 && carries == last {
				row[symbol].next = row[symbol-1].next
			} else {
				row[symbol].next, last = a.number(carries), carries
			}
		}
		a.rows[state] = row
	}
	return a.rows[state]
}

func (sp *Space) substitute(s *Set, a *adder) *Set {
	var states pairs
	var next []int32
	var accept []bool
	states.number(0, 0)
	for i := 0; i < len(states.list); i++ {
		sp.grow(i, len(a.tracks))
		q, carry := states.list[i][0], states.list[i][1]
		row := s.row(q)
		for _, step := range a.row(carry) {
			if to := row[step.written]; to == s.sinks[0] || to == s.sinks[1] {
				next = append(next, states.number(to, 0))
			} else {
				next = append(next, states.number(to, step.next))
			}
		}
		accept = append(accept, s.acceptsFrom(q, a.carries[carry]))
	}
	return sp.finish(a.tracks, next, accept)
}

// Points returns the set of the given values of tracks 0 and 1.
func (sp *Space) Points(points [][2]int64) *Set {
	// A state is the points that are still possible, less the digits read so far.
	pending, next, accept := [][][2]int64{points, nil, {{}}}, []int32(nil), []bool(nil)
	for i := 0; i < len(pending); i++ {
		sp.grow(i, 2)
		var after [4][][2]int64
		for _, p := range pending[i] {
			symbol := p[0]&1 | p[1]&1<<1
			after[symbol] = append(after[symbol], [2]int64{-(p[0] >> 1), -(p[1] >> 1)})
		}
		accept, pending[i] = append(accept, slices.Contains(pending[i], [2]int64{})), nil
		for _, rest := range after {
			if !slices.ContainsFunc(rest, func(p [2]int64) bool { return p != [2]int64{} }) {
				next = append(next, int32(1+min(len(rest), 1)))
			} else {
				next, pending = append(next, int32(len(pending))), append(pending, rest)
			}
		}
	}
	return sp.finish([]int{0, 1}, next, accept)
}
