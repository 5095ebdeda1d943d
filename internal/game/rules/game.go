// Package rules is a YAML game: its variables, moves and conditions, the word
// that stands for each state, and the same game as automata.
//
// A state is a []int64 with one value for each variable. The game itself is
// over mathematical integers, and every answer here is exact: nothing wraps.
// A Game is immutable and safe for concurrent use. Apply, Safe, Initial, InRange
// and Contains do not allocate.
package rules

import (
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/expr"
)

// MaxVars is the most variables in a game. Automata over more are out of reach
// unless nearly all are idle, and this many fit in a buffer on the stack.
const MaxVars = 32

// Turn is the player to move.
type Turn = arena.Player

// The players.
const (
	Robot       = arena.Robot
	Environment = arena.Environment
)

// Range is the integers from Lo to Hi. An end that it does not have is open.
type Range struct {
	Lo, Hi       int64
	HasLo, HasHi bool
}

// Has reports whether v is in the range.
func (r Range) Has(v int64) bool { return (!r.HasLo || v >= r.Lo) && (!r.HasHi || v <= r.Hi) }

// Finite reports whether the range has both ends.
func (r Range) Finite() bool { return r.HasLo && r.HasHi }

// holds returns the condition that t is in the range.
func (r Range) holds(t expr.Term) expr.Formula {
	var ends []expr.Formula
	if r.HasLo {
		ends = append(ends, expr.NotPositive(t.Negated().Shifted(r.Lo)))
	}
	if r.HasHi {
		ends = append(ends, expr.NotPositive(t.Shifted(-r.Hi)))
	}
	return expr.All(ends...)
}

// Var is a variable with its declared range.
type Var struct {
	Name string
	Range
	Values  []string // the names of the values from 0 up, of an enumeration or a Boolean
	Boolean bool
}

// Move is a move with one value for each of its choices.
type Move struct {
	Name   string       // such as "up" or "step(dx=1,dy=0)"
	When   expr.Formula // the move exists: its condition holds and it leaves no range
	Then   []Assignment // of the variables that may change, in their order
	line   int
	chosen map[string]int64 // by choice
}

// Assignment gives a variable its value after a move.
type Assignment struct {
	Index int
	Value expr.Term
}

// Assigns reports whether the move may change the variable with that index.
func (m *Move) Assigns(index int) bool {
	for _, a := range m.Then {
		if a.Index == index {
			return true
		}
	}
	return false
}

// Game is a YAML game.
type Game struct {
	file           string
	vars           []Var
	grid           *gridmap.Grid // nil without a map
	first          Turn
	hasEnvironment bool
	remembers      bool // the last variable is lastMoveName
	moves          [2][]*Move
	safe           condition
	safeParts      []Condition // as the file joins them with &&
	initial        *condition  // nil when the largest winning set is wanted
	goals          *Goals      // nil in a game of safety alone
	bounds         []Range     // of the safe states
	columns        int         // of a finite game's words; 0 in an unbounded game
	compiled       compiled
}

type condition struct {
	expr.Formula
	line int
}

// Vars returns the variables in the order of a state. Do not change them.
func (g *Game) Vars() []Var { return g.vars }

// Grid returns the map that free consults, or nil.
func (g *Game) Grid() *gridmap.Grid { return g.grid }

// First returns who moves in an initial state.
func (g *Game) First() Turn { return g.first }

// HasEnvironment reports whether the players alternate. If not, the robot moves
// every turn.
func (g *Game) HasEnvironment() bool { return g.hasEnvironment }

// After returns who moves after the given player.
func (g *Game) After(turn Turn) Turn {
	if turn == Robot && g.hasEnvironment {
		return Environment
	}
	return Robot
}

// Moves returns a player's moves in the file's order, less the choices whose
// condition is false whatever the state. Do not change them.
func (g *Game) Moves(turn Turn) []*Move { return g.moves[turn] }

// Apply writes the state after a move to out, which must not overlap state. It
// returns false if the move does not exist there, or if its result is beyond an
// int64.
func (g *Game) Apply(m *Move, state, out []int64) bool {
	return m.When.Holds(state, g.grid) && g.Aim(m, state, out)
}

// Aim is Apply as if the move existed everywhere, whatever its condition and the
// ranges say.
func (g *Game) Aim(m *Move, state, out []int64) bool {
	copy(out, state)
	for i := range m.Then {
		value, fits := m.Then[i].Value.ValueOn(state, g.grid)
		if !fits {
			return false
		}
		out[m.Then[i].Index] = value
	}
	return true
}

// InRange reports whether state has a value for each variable, within its range.
func (g *Game) InRange(state []int64) bool {
	if len(state) != len(g.vars) {
		return false
	}
	for i, v := range state {
		if !g.vars[i].Has(v) {
			return false
		}
	}
	return true
}

// Safe reports whether state is in range and safe.
func (g *Game) Safe(state []int64) bool { return g.InRange(state) && g.safe.Holds(state, g.grid) }

// HasInitial reports whether the game names the states that must win.
func (g *Game) HasInitial() bool { return g.initial != nil }

// Initial reports whether state is one of them.
func (g *Game) Initial(state []int64) bool {
	return g.initial != nil && g.InRange(state) && g.initial.Holds(state, g.grid)
}

// Conditions returns the formulas behind Safe and Initial, without the ranges.
// The second is false if the game has none.
func (g *Game) Conditions() (safe, initial expr.Formula) {
	if g.initial == nil {
		return g.safe.Formula, expr.Truth(false)
	}
	return g.safe.Formula, g.initial.Formula
}

// Bounds returns for each variable a range, within its declared one, that holds
// it in every safe state. Do not change them.
func (g *Game) Bounds() []Range { return g.bounds }

// Finite reports whether every range of Bounds has both ends.
func (g *Game) Finite() bool { return g.columns > 0 }
