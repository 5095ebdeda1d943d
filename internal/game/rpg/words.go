package rpg

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
)

// A state's word is its location and then the outputs, written as those of an unbounded
// YAML game are. A Bool is 0 or 1. The encoding is part of the shield format.
var digitNames = []string{"00", "01", "10", "11"}

// Alphabet returns the names of the symbols. A location's has its number, from 0.
func (g *Game) Alphabet() []string {
	names := slices.Clone(digitNames)
	for at := range g.Locations {
		names = append(names, fmt.Sprint("loc", at))
	}
	return names
}

// Encoding describes the words.
func (g *Game) Encoding() string {
	return fmt.Sprintf("one of %s, then %s in base -2", strings.Join(g.Locations, " "), strings.Join(g.Outputs, " "))
}

// Words returns the minimal DFA of a region's words. It must be called within sp.Try.
func (g *Game) Words(sp *intset.Space, r program.Region) (*automata.DFA, error) {
	symbols := len(digitNames) + len(r)
	dead := slices.Repeat([]automata.State{automata.Dead}, symbols)
	next, accepting, starts := slices.Clone(dead), []bool{false}, map[*intset.Set]automata.State{intset.None: automata.Dead}
	for at, set := range r {
		if _, known := starts[set]; !known {
			digits, first := sp.Words(set, g.Source.Binary), automata.State(len(accepting))
			for q := range automata.State(digits.States()) {
				row := slices.Clone(dead)
				for a := range digitNames {
					if to := digits.Next(q, automata.Symbol(a)); to != automata.Dead {
						row[a] = first + to
					}
				}
				next, accepting = append(next, row...), append(accepting, digits.Accepting(q))
			}
			starts[set] = first
		}
		next[len(digitNames)+at] = starts[set]
	}
	d, err := automata.NewDFA(symbols, next, accepting)
	if err != nil {
		return nil, err
	}
	return d.Minimize(), nil
}

// State is a location and a value for each output. Values for the inputs may follow.
type State struct {
	At     int
	Values []int64
}

// Word returns the word of a state.
func (g *Game) Word(s State) automata.Word {
	rest := make([]int64, (len(g.Outputs)+1)/2*2)
	for i, isBool := range g.Source.Binary {
		if rest[i] = s.Values[i]; isBool {
			rest[i] &= 1
		}
	}
	var word automata.Word // backwards
	for slices.ContainsFunc(rest, func(v int64) bool { return v != 0 }) {
		for i := len(rest) - 2; i >= 0; i -= 2 {
			word = append(word, automata.Symbol(rest[i]&1<<1|rest[i+1]&1))
			rest[i], rest[i+1] = -(rest[i] >> 1), -(rest[i+1] >> 1)
		}
	}
	word = append(word, automata.Symbol(len(digitNames)+s.At))
	slices.Reverse(word)
	return word
}

// Format writes a state without its inputs, as "move x=1 done=false".
func (g *Game) Format(s State) string {
	text := g.Locations[s.At]
	for i, name := range g.Outputs {
		if g.Source.Binary[i] {
			text += fmt.Sprintf(" %s=%t", name, s.Values[i]&1 == 1)
		} else {
			text += fmt.Sprintf(" %s=%d", name, s.Values[i])
		}
	}
	return text
}

// ParseState is the inverse of Format. The text may also give all of the inputs.
func (g *Game) ParseState(text string) (State, error) {
	fields := strings.Fields(text)
	if len(fields) == 0 || !slices.Contains(g.Locations, fields[0]) {
		return State{}, errors.New("a state starts with its location, as in " + g.Format(State{Values: make([]int64, len(g.Outputs))}))
	}
	names := slices.Concat(g.Outputs, g.inputs)
	values, given := make([]int64, len(names)), make([]bool, len(names))
	for _, field := range fields[1:] {
		name, text, _ := strings.Cut(field, "=")
		v, known := g.variables[name]
		if !known {
			return State{}, fmt.Errorf("unknown variable %.40q; %s", name, textfile.Suggest(name, names))
		}
		value, err := strconv.ParseInt(text, 10, 64)
		if truth := slices.Index([]string{"false", "true", "0", "1"}, text); v.isBool && truth >= 0 {
			value = int64(truth % 2)
		} else if v.isBool || err != nil {
			return State{}, fmt.Errorf("%s must be %s of up to 64 bits, and is %.40q", name, sortName(v.isBool), text)
		}
		if given[v.index] {
			return State{}, fmt.Errorf("%s is given twice", name)
		}
		values[v.index], given[v.index] = value, true
	}
	if !slices.Contains(given[len(g.Outputs):], true) {
		values = values[:len(g.Outputs)]
	}
	if i := slices.Index(given[:len(values)], false); i >= 0 {
		return State{}, fmt.Errorf("%s has no value", names[i])
	}
	return State{slices.Index(g.Locations, fields[0]), values}, nil
}

// Choices returns the state after each choice that the system has, in the file's order. There are none
// if s lacks the inputs. A state that is beyond an int64 has no Values.
func (g *Game) Choices(s State) (after []State) {
	for _, c := range g.Source.Locations[s.At] {
		if len(s.Values) < len(g.Outputs)+len(g.inputs) || !c.When.Holds(s.Values, nil) {
			continue
		}
		for _, choice := range c.Choices {
			next := State{choice.To, append([]int64{}, s.Values[:len(g.Outputs)]...)}
			for _, a := range choice.Then {
				value, fits := a.Value.Value(s.Values)
				if !fits {
					next.Values = nil
					break
				}
				next.Values[a.Index] = value
			}
			after = append(after, next)
		}
	}
	return after
}
