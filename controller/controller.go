package controller

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// State has a value for each variable of a YAML game, in the order of the file.
// The robot is to move. A State of another length is never winning.
type State []int64

// Move is one of the robot's moves: an index into [Controller.Moves].
type Move int

// Controller is the permissive controller of a YAML game. It is immutable, so
// safe for concurrent use. Winning, Allowed, Nearest and Apply do not allocate.
type Controller struct {
	game    *rules.Game
	winning *automata.DFA
	moves   []*rules.Move

	goals   []rules.Condition
	lasting *automata.DFA // the set to stay in once reach has come true; without reach, winning
	compare ranking
}

// NewController returns the controller of a shield for a YAML game.
func NewController(s *Shield) (*Controller, error) {
	kind, is := s.file().Game().Kind().(game.Moves)
	if !is {
		return nil, fmt.Errorf("%s is not a YAML game with variables: use NewWordController for an automata game, or NewFilter for a vehicle", s.Name())
	}
	g := kind.Game
	c := &Controller{game: g, winning: s.file().DFA(), lasting: s.file().DFA(), moves: g.Moves(rules.Robot)}
	if g.Goals() != nil {
		if err := c.useCertificate(s.file().Certificate()); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// Variables returns the names of a State's values.
func (c *Controller) Variables() []string {
	var names []string
	for _, v := range c.game.Vars() {
		names = append(names, v.Name)
	}
	return names
}

// Moves returns the name of each Move, such as "up" or "step(dx=1,dy=0)".
func (c *Controller) Moves() []string {
	var names []string
	for _, m := range c.moves {
		names = append(names, m.Name)
	}
	return names
}

// Parse reads a state such as "x=1 y=2".
func (c *Controller) Parse(text string) (State, error) { return c.game.ParseState(text) }

// Winning reports whether the state is in the winning set.
func (c *Controller) Winning(state State) bool {
	return c.game.Contains(c.winning, rules.Robot, state)
}

// Allowed appends to moves every move that stays in the winning set, in the
// order of Moves. It appends none if the state is outside the set.
//
// In a game with reach, Winning and Allowed take it that reach has not come
// true before this state. A [Play] remembers whether it has.
func (c *Controller) Allowed(moves []Move, state State) []Move { return c.allowed(moves, state, 0) }

func (c *Controller) allowed(moves []Move, state State, goal Goal) []Move {
	if !c.game.Contains(c.set(goal), rules.Robot, state) {
		return moves
	}
	target := c.target(goal, state)
	var buffer [rules.MaxVars]int64
	for i, m := range c.moves {
		if c.stays(m, state, buffer[:len(state)], target) {
			moves = append(moves, Move(i))
		}
	}
	return moves
}

func (c *Controller) stays(m *rules.Move, state, next State, set *automata.DFA) bool {
	return c.game.Apply(m, state, next) && c.game.Contains(set, c.game.After(rules.Robot), next)
}

// Nearest returns wanted if it is allowed. Otherwise it returns the allowed move
// that ends nearest, by Euclidean distance over the variables, to where wanted
// would end if nothing were in its way; the first of them, if several do. It
// reports false if the state is outside the set or wanted is not a Move.
//
// In a game with reach it keeps that within reach where it can. Elsewhere, as after
// reach has come true, it still keeps the robot safe and the goals of visit winnable.
func (c *Controller) Nearest(state State, wanted Move) (Move, bool) {
	if !c.has(wanted) || !c.game.Contains(c.lasting, rules.Robot, state) {
		return 0, false
	}
	var aimBuffer, nextBuffer [rules.MaxVars]int64
	aim, next := aimBuffer[:len(state)], nextBuffer[:len(state)]
	target := c.target(0, state)
	if target != c.lasting && !c.Winning(state) {
		target = c.lasting
	}
	if c.stays(c.moves[wanted], state, next, target) {
		return wanted, true
	}
	copy(aim, state)
	for _, a := range c.moves[wanted].Then {
		if value, fits := a.Value.ValueOn(state, c.game.Grid()); fits {
			aim[a.Index] = value
		}
	}
	best, least := Move(0), math.Inf(1)
	for i, m := range c.moves {
		if !c.stays(m, state, next, target) {
			continue
		}
		if d := squaredDistance(aim, next); d < least {
			best, least = Move(i), d
		}
	}
	return best, !math.IsInf(least, 1)
}

// squaredDistance subtracts before it rounds, so it is right far from the origin.
func squaredDistance(a, b State) (sum float64) {
	for i := range a {
		gap := float64(uint64(max(a[i], b[i])) - uint64(min(a[i], b[i])))
		sum += gap * gap
	}
	return sum
}

func (c *Controller) has(m Move) bool { return m >= 0 && int(m) < len(c.moves) }

// Apply makes a move, allowed or not, by changing state. If the game has no such
// move there, it leaves state as it is and reports false.
func (c *Controller) Apply(state State, m Move) bool {
	var buffer [rules.MaxVars]int64
	if !c.has(m) || !c.game.InRange(state) || !c.game.Apply(c.moves[m], state, buffer[:len(state)]) {
		return false
	}
	copy(state, buffer[:])
	return true
}
