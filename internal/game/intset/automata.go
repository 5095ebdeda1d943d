package intset

import (
	"errors"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/expr"
)

// DFA returns the set's automaton, whose symbols have a bit for each of Tracks.
func (s *Set) DFA() *automata.DFA {
	next := make([]automata.State, len(s.next))
	for i, to := range s.next {
		next[i] = automata.State(to)
	}
	return must(automata.NewDFA(1<<len(s.tracks), next, s.accept))
}

func must(d *automata.DFA, err error) *automata.DFA {
	if err != nil {
		panic(err) // the tables are well formed by construction
	}
	return d
}

// FromDFA is the inverse of DFA. It refuses an automaton that is not that of a set.
func (sp *Space) FromDFA(tracks []int, d *automata.DFA) (*Set, error) {
	if len(tracks) > MaxTracks || d.Symbols() != 1<<len(tracks) || d.States() == 0 || !slices.Equal(tracks, joined(tracks, nil)) {
		return nil, errors.New("an automaton does not fit its variables")
	}
	var next []int32
	var accept []bool
	for q := range automata.State(d.States()) {
		accept = append(accept, d.Accepting(q))
		for a := range automata.Symbol(d.Symbols()) {
			next = append(next, int32(d.Next(q, a)))
		}
		if slices.Contains(next[len(next)-d.Symbols():], int32(automata.Dead)) || d.Accepting(q) != d.Accepting(d.Next(q, 0)) {
			return nil, errors.New("an automaton lacks a transition, or tells two spellings of a number apart")
		}
	}
	return sp.finish(tracks, next, accept), nil
}

// Words returns the DFA that reads the vectors of s as a game's words do: the most significant
// column first, no leading column of zeros, and two digits to a symbol. There is a
// track for each element of binary, which says whether it holds only 0 or 1.
func (sp *Space) Words(s *Set, binary []bool) *automata.DFA {
	type place struct {
		from    string // by state of s, whether the columns read so far lead from it to acceptance
		track   int
		column  int32 // the digits so far, as a symbol of s
		started bool  // some digit was 1
		last    bool  // a binary track had a 1, so this must be the last column
	}
	after := func(p place, symbol int) (place, bool) {
		if p.last && p.track == 0 {
			return p, false
		}
		for i, digit := range []int32{int32(symbol >> 1), int32(symbol & 1)} {
			if digit == 1 && p.track+i >= len(binary) {
				return p, false
			}
			if at := slices.Index(s.tracks, p.track+i); at >= 0 {
				p.column |= digit << at
			}
			p.started, p.last = p.started || digit == 1, p.last || digit == 1 && binary[p.track+i]
		}
		if p.track += 2; p.track < len(binary) {
			return p, true
		}
		from := make([]byte, len(s.accept))
		for q := range from {
			from[q] = p.from[s.row(int32(q))[p.column]]
		}
		return place{from: string(from), started: true, last: p.last}, p.started && slices.Contains(from, 1)
	}
	accepting := make([]byte, len(s.accept))
	for q, accepts := range s.accept {
		accepting[q] = byte(bit(accepts))
	}
	places := []place{{from: string(accepting)}}
	numbers := map[place]automata.State{places[0]: 0}
	var next []automata.State
	var accept []bool
	for i := 0; i < len(places); i++ {
		sp.grow(i, 2)
		accept = append(accept, places[i].track == 0 && places[i].from[0] == 1)
		for symbol := range 4 {
			to := automata.Dead
			if p, live := after(places[i], symbol); live {
				var known bool
				if to, known = numbers[p]; !known {
					to = automata.State(len(places))
					numbers[p], places = to, append(places, p)
				}
			}
			next = append(next, to)
		}
	}
	return must(automata.NewDFA(4, next, accept)).Minimize()
}

// FixedWords is Words for a finite game, whose words have a fixed number of columns in base 2.
// There is a track for each element of origin, which is the value that is written as 0.
func (sp *Space) FixedWords(s *Set, origin []int64, columns int) *automata.DFA {
	// A place is the set of what the digits still to come may add to each track.
	type place struct {
		rest          *Set
		column, track int
	}
	for track, lo := range origin {
		s = sp.slice(s, track, lo, 1<<columns)
	}
	places := []place{{s, columns - 1, 0}}
	numbers := map[place]automata.State{places[0]: 0}
	var next []automata.State
	var accept []bool
	for i := 0; i < len(places); i++ {
		sp.grow(i, 2)
		accept = append(accept, places[i].column < 0)
		for symbol := range int64(4) {
			p := places[i]
			for _, digit := range []int64{symbol >> 1, symbol & 1} {
				if p.column < 0 || p.track >= len(origin) && digit == 1 {
					p.rest = None
				} else if p.track < len(origin) {
					p.rest = sp.slice(p.rest, p.track, digit<<p.column, 1<<p.column)
				}
				p.track++
			}
			if p.track >= len(origin) {
				p.column, p.track = p.column-1, 0
			}
			to, known := numbers[p]
			if p.rest == None {
				to = automata.Dead
			} else if !known {
				to = automata.State(len(places))
				numbers[p], places = to, append(places, p)
			}
			next = append(next, to)
		}
	}
	return must(automata.NewDFA(4, next, accept)).Minimize()
}

// slice returns the vectors of s with one of count values from first on a track, moved to start at 0.
func (sp *Space) slice(s *Set, track int, first, count int64) *Set {
	if !slices.Contains(s.tracks, track) {
		return s
	}
	value := expr.Variable(track)
	return sp.And(sp.Before(s, Assignment{track, value.Shifted(first)}), sp.And(sp.NotPositive(value.Negated()), sp.NotPositive(value.Shifted(1-count))))
}
