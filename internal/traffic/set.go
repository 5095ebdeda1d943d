package traffic

import (
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Route is the robot's part of some states: a place, and the way that it is committed to from there.
// The states themselves are all those in which each agent is in one of some cells, and each counter is high enough.
type Route struct {
	Place, Number int
	Next          int              // the place in Set.Routes of what the move leads to; its own, if the robot stays
	Cells         []automata.State // for each agent, where its cell's digits are read from
	Needs         []int            // for each counter, the least that it must show
}

// Set is a DFA read as a set of the game's states. It is immutable.
type Set struct {
	Game   *Game
	DFA    *automata.DFA
	Routes []Route // in the order of their places and numbers

	first []int32 // for each place, where its routes begin
	left  []int8  // for each state of the DFA that was read, one more than the digits that follow it
	whole []bool  // and whether it accepts all of them
}

var errShape = errors.New("the DFA has a path that spells no state of the rules' game")

// NewSet reads the words of a DFA that begin with the Prefix. It makes sure of
// their shape, and that each move leads to a route of the set, but of nothing else.
func NewSet(g *Game, dfa *automata.DFA) (*Set, error) {
	s := &Set{Game: g, DFA: dfa, first: make([]int32, g.Places.Width*g.Places.Height+1), left: make([]int8, dfa.States()), whole: make([]bool, dfa.States())}
	var moves []int
	err := s.each(dfa.Next(dfa.Start(), Prefix), g.PlaceDigits()+RouteDigits, 0, func(name int, q automata.State) error {
		r := Route{Place: name >> (2 * RouteDigits), Number: name & Homeward}
		if !g.IsPlace(r.Place) {
			return errShape
		}
		move, err := s.readParts(&r, q)
		s.Routes, moves = append(s.Routes, r), append(moves, move)
		s.first[r.Place+1]++
		return err
	})
	if err != nil {
		return nil, err
	}
	for place := range len(s.first) - 1 {
		s.first[place+1] += s.first[place]
	}
	for i, move := range moves {
		r := &s.Routes[i]
		if r.Next = s.Find(move>>(2*RouteDigits), move&Homeward); r.Next < 0 || (r.Number == Homeward) != (move&Homeward == Homeward) {
			return nil, fmt.Errorf("check 3 (existential closure) fails: the robot has no move that stays in it from %s", s.Describe(i))
		}
	}
	return s, nil
}

// each visits, in order, the numbers of some digits that lead anywhere from a state.
func (s *Set) each(q automata.State, digits, value int, visit func(value int, q automata.State) error) error {
	switch {
	case q == automata.Dead:
		return nil
	case digits == 0:
		return visit(value, q)
	case s.DFA.Accepting(q) || s.DFA.Next(q, Prefix) != automata.Dead:
		return errShape
	}
	for d := range 4 {
		if err := s.each(s.DFA.Next(q, automata.Symbol(d)), digits-1, 4*value+d, visit); err != nil {
			return err
		}
	}
	return nil
}

func (s *Set) readParts(r *Route, q automata.State) (move int, err error) {
	g, parts, found := s.Game, 1, 0
	if move = -1; r.Number != Homeward {
		parts += len(g.Agents) + g.Counters()
	}
	err = s.each(q, g.PartDigits(), 0, func(part int, q automata.State) error {
		if found++; part != found-1 || part >= parts {
			return errShape
		}
		switch agent := part - 1; {
		case part == 0:
			return s.each(q, g.PlaceDigits()+RouteDigits, 0, func(name int, end automata.State) error {
				if move >= 0 || !s.measure(end, 0) {
					return errShape
				}
				move = name
				return nil
			})
		case agent < len(g.Agents) && s.measure(q, g.Agents[agent].Digits()):
			r.Cells = append(r.Cells, q)
		case agent >= len(g.Agents) && s.measure(q, CounterDigits):
			if need, upwards := s.least(q); upwards {
				r.Needs = append(r.Needs, need)
			}
		}
		return nil
	})
	if err == nil && (move < 0 || 1+len(r.Cells)+len(r.Needs) != parts) {
		err = errShape
	}
	return move, err
}

// measure reports whether each word from a state has just some digits, and notes whether it has them all.
func (s *Set) measure(q automata.State, digits int) bool {
	if q == automata.Dead || s.left[q] != 0 {
		return q == automata.Dead || int(s.left[q]) == digits+1
	}
	if s.DFA.Accepting(q) != (digits == 0) || s.DFA.Next(q, Prefix) != automata.Dead {
		return false
	}
	whole := true
	for d := range automata.Symbol(4) {
		next := s.DFA.Next(q, d)
		if digits == 0 && next != automata.Dead || digits > 0 && !s.measure(next, digits-1) {
			return false
		}
		whole = whole && (digits == 0 || s.Whole(next))
	}
	s.left[q], s.whole[q] = int8(digits+1), whole
	return true
}

// Whole reports whether a state within a part accepts all that may follow it.
func (s *Set) Whole(q automata.State) bool { return q != automata.Dead && s.whole[q] }

// least returns the lowest value of a counter that is accepted, and whether all that are higher are too.
func (s *Set) least(q automata.State) (value int, upwards bool) {
	upwards = true
	for range CounterDigits {
		d := automata.Symbol(0)
		for d < 3 && s.DFA.Next(q, d) == automata.Dead {
			d++
		}
		for higher := d + 1; higher < 4; higher++ {
			upwards = upwards && s.Whole(s.DFA.Next(q, higher))
		}
		q, value = s.DFA.Next(q, d), 4*value+int(d)
	}
	return value, upwards
}

// From returns the range in Routes of those from a place.
func (s *Set) From(place int) (first, end int) { return int(s.first[place]), int(s.first[place+1]) }

// Find returns the place in Routes of a route, or -1.
func (s *Set) Find(place, number int) int {
	if !s.Game.IsPlace(place) {
		return -1
	}
	for i, end := s.From(place); i < end; i++ {
		if s.Routes[i].Number == number {
			return i
		}
	}
	return -1
}

// Stays reports whether a route ends where it begins.
func (s *Set) Stays(route int) bool { return s.Routes[route].Next == route }

// Usable reports whether some state with the robot at a place is in the set.
func (s *Set) Usable(place int) bool {
	first, end := s.From(place)
	return first < end && s.Routes[first].Number != Homeward
}

// Targets returns the places that a route leads to first and second. Each is the one before, once the robot stays.
func (s *Set) Targets(route int) (to, then int) {
	next := &s.Routes[s.Routes[route].Next]
	return next.Place, s.Routes[next.Next].Place
}

// Describe names a route for people.
func (s *Set) Describe(route int) string {
	at := s.Game.At(s.Routes[route].Place)
	return fmt.Sprintf("x=%.2f y=%.2f on route %d", at.X, at.Y, s.Routes[route].Number)
}

// Corners appends the places of a route, from its own to its end.
func (s *Set) Corners(corners []geom.Point, route int) []geom.Point {
	for range s.Routes { // a set that was never verified may have a loop
		if corners = append(corners, s.Game.At(s.Routes[route].Place)); s.Stays(route) {
			break
		}
		route = s.Routes[route].Next
	}
	return corners
}
