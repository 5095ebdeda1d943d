package traffic

import (
	"math"
	"math/bits"
	"slices"

	"github.com/gridshield/gridshield/automata"
)

// Prefix starts each word of the rules' game, which so shares a DFA with the words of the vehicle's
// own game. After it come base-4 digits, most significant first:
//
//	the place, in PlaceDigits
//	the route's number at that place, in RouteDigits
//	the part, in PartDigits: 0, then one for each agent, one for each ban, and one for the battery
//	for part 0, the place and the route that the move leads to; a robot that stays names its own
//	for an agent, its cell: a digit x + 2y for each bit, in the agent's Digits
//	for a ban, its clock in Ticks, and for the battery its charge in Levels, in CounterDigits
//
// A state of the whole game is in the set if the word of each of its parts is.
const Prefix automata.Symbol = 4

const (
	// Symbols is the size of the alphabet.
	Symbols = 5
	// RouteDigits is the length of that part of a word.
	RouteDigits = 2
	// CounterDigits is the length of that part of a word.
	CounterDigits = 8
	// Homeward is the number of the route that shows that home can be reached, where there is
	// no battery. It may wait for agents for as long as they take, so it has only part 0.
	Homeward = 1<<(2*RouteDigits) - 1
	// Counts is how many values a counter has.
	Counts = 1 << (2 * CounterDigits)

	// Tick is the unit of a clock, in seconds.
	Tick = 0.1
	// Level is the unit of a charge, as a share of a full one.
	Level = 1.0 / 50000
)

func digitsFor(values int) int { return max(1, (bits.Len(uint(values-1))+1)/2) }

// PlaceDigits is the length of that part of a word.
func (g *Game) PlaceDigits() int { return digitsFor(g.Places.Width * g.Places.Height) }

// PartDigits is the length of that part of a word.
func (g *Game) PartDigits() int { return digitsFor(1 + len(g.Agents) + g.Counters()) }

// Counters returns how many clocks and charges the world has.
func (g *Game) Counters() int {
	if g.Rules.Battery() != nil {
		return len(g.Bans) + 1
	}
	return len(g.Bans)
}

// CounterRule returns the name of the rule that a counter is for.
func (g *Game) CounterRule(counter int) string {
	if counter < len(g.Bans) {
		return g.Bans[counter].Name
	}
	return BatteryRule
}

// Fullest returns the most that a counter can show.
func (g *Game) Fullest(counter int) int {
	if counter < len(g.Bans) {
		return int(min(g.Bans[counter].Notice/Tick+1e-6, Counts-1))
	}
	return int(math.Round(1 / Level))
}

// Ticks rounds seconds up.
func Ticks(seconds float64) int { return int(math.Ceil(seconds / Tick)) }

// Levels rounds a share of a full charge up.
func Levels(share float64) int { return int(math.Ceil(share/Level - 1e-6)) }

// Join returns the DFA with the words of the vehicle's own game, over four symbols, and those of the rules'.
func Join(vehicle, rules *automata.DFA) (*automata.DFA, error) {
	next, accepting := slices.Repeat([]automata.State{automata.Dead}, Symbols), []bool{false}
	for _, part := range []*automata.DFA{vehicle, rules} {
		offset := automata.State(len(accepting))
		for q := range automata.State(part.States()) {
			for a := range automata.Symbol(Symbols) {
				to := part.Next(q, a)
				if to != automata.Dead {
					to += offset
				}
				if next = append(next, to); q == 0 && to != automata.Dead {
					next[a] = to
				}
			}
			accepting = append(accepting, part.Accepting(q))
		}
	}
	joined, err := automata.NewDFA(Symbols, next, accepting)
	if err != nil {
		return nil, err
	}
	return joined.Minimize(), nil
}

// WithoutRules returns the words of the vehicle's own game, as a DFA over its four symbols.
func WithoutRules(dfa *automata.DFA) (*automata.DFA, error) {
	var order, next []automata.State
	var accepting []bool
	numbers := map[automata.State]automata.State{automata.Dead: automata.Dead}
	number := func(q automata.State) automata.State {
		if _, known := numbers[q]; !known {
			numbers[q], order = automata.State(len(order)), append(order, q)
		}
		return numbers[q]
	}
	number(dfa.Start())
	for i := 0; i < len(order); i++ {
		if i > 0 && dfa.Next(order[i], Prefix) != automata.Dead {
			return nil, errShape
		}
		for a := range Prefix {
			next = append(next, number(dfa.Next(order[i], a)))
		}
		accepting = append(accepting, dfa.Accepting(order[i]))
	}
	return automata.NewDFA(int(Prefix), next, accepting)
}
