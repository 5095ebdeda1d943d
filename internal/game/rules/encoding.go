package rules

import (
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/automata"
)

// A state's word is the player to move and then columns of binary digits, the
// most significant first. A column has a digit of each variable, and a symbol
// holds two of them, so the alphabet is the same for any number of variables.
// An odd number is made even with a variable that is always 0.
//
// In a finite game each variable is written in base 2, less its lower bound, in
// a fixed number of columns. The states that do not fit are all unsafe, and
// share the word of the player and outside. In any other game each variable is
// written in base -2, in as few columns as hold them all.
//
// So each state has exactly one word. The encoding is part of the shield format.
const (
	digitSymbols automata.Symbol = 4 // the symbols 0 to 3 are 00, 01, 10 and 11
	robotSymbol  automata.Symbol = 4 // and the environment's is next
	outside      automata.Symbol = 6
)

// negativePlaces marks the digits that count negatively in base -2.
const negativePlaces = 0xAAAAAAAAAAAAAAAA

func turnSymbol(turn Turn) automata.Symbol { return robotSymbol + automata.Symbol(turn) }

// Alphabet returns the names of the symbols.
func (g *Game) Alphabet() []string {
	names := []string{"00", "01", "10", "11", "robot", "environment"}
	if g.Finite() {
		return append(names, "outside")
	}
	return names
}

// Encoding describes the words. Two games that give the same text read a DFA as
// the same states.
func (g *Game) Encoding() string {
	parts := make([]string, len(g.vars))
	for i, v := range g.vars {
		if parts[i] = v.Name; g.Finite() && g.bounds[i].Lo != 0 {
			parts[i] += fmt.Sprintf("%+d", -g.bounds[i].Lo)
		}
	}
	if g.Finite() {
		return fmt.Sprintf("%s in %d columns of base 2", strings.Join(parts, " "), g.columns)
	}
	return strings.Join(parts, " ") + " in base -2"
}

// Columns returns the number of columns in a finite game's words.
func (g *Game) Columns() int { return g.columns }

// groups returns the number of symbols in a column.
func (g *Game) groups() int { return (len(g.vars) + 1) / 2 }

// numerals is a state's digits. In base -2 the largest int64s need a 65th.
type numerals struct {
	low     [MaxVars]uint64
	high    uint64 // a bit for each variable
	columns int
}

// spell returns false for a state that is outside a finite game's columns.
func (g *Game) spell(state []int64, n *numerals) bool {
	var all uint64
	for i, v := range state {
		if g.Finite() {
			if v < g.bounds[i].Lo {
				return false
			}
			n.low[i] = uint64(v) - uint64(g.bounds[i].Lo)
		} else {
			n.low[i] = (uint64(v) + negativePlaces) ^ negativePlaces
			if v > math.MaxUint64-negativePlaces {
				n.high |= 1 << i
			}
		}
		all |= n.low[i]
	}
	if g.Finite() {
		n.columns = g.columns
		return all>>g.columns == 0
	}
	if n.columns = bits.Len64(all); n.high != 0 {
		n.columns = 65
	}
	return true
}

// symbol returns the digits of two variables in a column; 0 is the last column.
func (n *numerals) symbol(column, group int) automata.Symbol {
	first, second := n.low[2*group]>>column, n.low[2*group+1]>>column
	if column == 64 {
		first, second = n.high>>(2*group), n.high>>(2*group+1)
	}
	return automata.Symbol(first&1<<1 | second&1)
}

// Encode returns the word of a state, which has a value for each variable.
func (g *Game) Encode(turn Turn, state []int64) automata.Word {
	word := automata.Word{turnSymbol(turn)}
	var n numerals
	if !g.spell(state, &n) {
		return append(word, outside)
	}
	for column := n.columns - 1; column >= 0; column-- {
		for group := range g.groups() {
			word = append(word, n.symbol(column, group))
		}
	}
	return word
}

// Contains reports whether state is in range and set holds its word. A state
// outside a finite game's columns is in no set.
func (g *Game) Contains(set *automata.DFA, turn Turn, state []int64) bool {
	return set.Accepting(g.Read(set, turn, state))
}

// Read returns where a DFA is after the word of a state, or Dead for a state that
// is in no set.
func (g *Game) Read(set *automata.DFA, turn Turn, state []int64) automata.State {
	var n numerals
	if !g.InRange(state) || !g.spell(state, &n) {
		return automata.Dead
	}
	q, groups := set.Next(set.Start(), turnSymbol(turn)), g.groups()
	for column := n.columns - 1; column >= 0 && q != automata.Dead; column-- {
		for group := range groups {
			q = set.Next(q, n.symbol(column, group))
		}
	}
	return q
}

// Decode is the inverse of Encode. It returns false for a word that is not that
// of exactly one state in range, or whose values are beyond an int64.
func (g *Game) Decode(word automata.Word) (turn Turn, state []int64, ok bool) {
	if len(word) == 0 || word[0] != turnSymbol(Robot) && word[0] != turnSymbol(g.After(Robot)) {
		return Robot, nil, false
	}
	turn, state = Turn(word[0]-robotSymbol), make([]int64, 2*g.groups())
	base := int64(-2)
	if g.Finite() {
		base = 2
	}
	for i, symbol := range word[1:] {
		pair := state[i%g.groups()*2:]
		pair[0], pair[1] = pair[0]*base+int64(symbol>>1), pair[1]*base+int64(symbol&1)
	}
	state = state[:len(g.vars)]
	for i := 0; g.Finite() && i < len(state); i++ {
		state[i] += g.bounds[i].Lo
	}
	// Whatever is amiss, a value that wrapped included, encodes differently.
	if !g.InRange(state) || word[len(word)-1] == outside || !slices.Equal(g.Encode(turn, state), word) {
		return turn, nil, false
	}
	return turn, state, true
}

// CountStates returns how many states of a checked winning set have the robot
// to move, or nil if infinitely many do.
func (g *Game) CountStates(set *automata.DFA) *big.Int {
	return g.withoutLastMove(g.only(Robot, set)).Count()
}

// only returns the words of set that have the given player to move.
func (g *Game) only(turn Turn, set *automata.DFA) *automata.DFA {
	var starts [2]automata.State
	starts[turn], starts[1-turn] = set.Next(set.Start(), turnSymbol(turn)), automata.Dead
	return g.words(set, starts, false)
}

// words returns the DFA that reads a player and then digits, as digits does from
// that player's start. withOutside adds the word outside for each such player.
func (g *Game) words(digits *automata.DFA, starts [2]automata.State, withOutside bool) *automata.DFA {
	const own = 4 // the start, a state after each player, and one after outside
	symbols, states := len(g.Alphabet()), own+digits.States()
	next, accepting := slices.Repeat([]automata.State{automata.Dead}, states*symbols), make([]bool, states)
	copyState := func(to int, from automata.State) {
		accepting[to] = digits.Accepting(from)
		for a := range digitSymbols {
			if q := digits.Next(from, a); q != automata.Dead {
				next[to*symbols+int(a)] = own + q
			}
		}
	}
	for q := range digits.States() {
		copyState(own+q, automata.State(q))
	}
	accepting[own-1] = true
	for turn, start := range starts {
		if start == automata.Dead {
			continue
		}
		next[turnSymbol(Turn(turn))] = automata.State(1 + turn)
		if digits.States() > 0 {
			copyState(1+turn, start)
		}
		if withOutside {
			next[(1+turn)*symbols+int(outside)] = own - 1
		}
	}
	dfa, err := automata.NewDFA(symbols, next, accepting)
	if err != nil {
		panic(err) // the table is well formed by construction
	}
	return dfa
}

// Words returns the minimal DFA of whole words from one that reads only their
// digits, from each player's own start, or Dead.
func (g *Game) Words(digits *automata.DFA, starts [2]automata.State) *automata.DFA {
	return g.words(digits, starts, false).Minimize()
}

// RawWords is Words without the work of making the DFA minimal.
func (g *Game) RawWords(digits *automata.DFA, starts [2]automata.State) *automata.DFA {
	return g.words(digits, starts, false)
}
