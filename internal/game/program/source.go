// Package program is a game over unbounded integers as a graph of locations: the form
// that YAML games with goals and reactive program games have in common.
//
// In each step the environment picks values for the inputs and a case whose condition
// holds. The robot then picks one of that case's choices whose condition holds. An
// environment with no case has lost, and so has a robot with no choice.
package program

import (
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// Source is a game as formulas. Their variables are those of the state, and then the inputs.
type Source struct {
	// Binary says of each variable of the state whether it is a Boolean. Only the lowest
	// digit of such a one counts, so every integer stands for true or for false.
	Binary    []bool
	Inputs    int
	Map       Map // for Free, or nil
	Locations []SourceLocation

	// Each of these has a formula for each location.
	Safe           []expr.Formula
	Initial, Reach []expr.Formula // nil if the game has none
	Visit, Assume  [][]expr.Formula
	Chance         bool
}

// Map has the free cells of a game, which all lie in [0, Width) × [0, Height).
type Map struct {
	Width, Height int
	expr.Map
}

// SourceLocation is the cases of a location.
type SourceLocation []SourceCase

// SourceCase is what the environment may do.
type SourceCase struct {
	When    expr.Formula
	Choices []SourceChoice
}

// SourceChoice is what the robot may answer.
type SourceChoice struct {
	When expr.Formula
	Then []rules.Assignment
	To   int
}

// OfRules returns a YAML game with goals. Its locations are the players to move.
func OfRules(g *rules.Game) *Source {
	turns, goals := int(g.After(rules.Robot))+1, g.Goals()
	at := func(turn rules.Turn, f expr.Formula) []expr.Formula {
		formulas := []expr.Formula{expr.Truth(false), expr.Truth(false)}
		formulas[turn] = f
		return formulas[:turns]
	}
	safe, initial := g.Conditions()
	safe = expr.All(safe, g.Declared())
	s := &Source{Binary: make([]bool, len(g.Vars())), Safe: []expr.Formula{safe, safe}[:turns], Chance: goals.Chance && g.HasEnvironment()}
	if grid := g.Grid(); grid != nil {
		s.Map = Map{grid.Width, grid.Height, grid}
	}
	if g.HasInitial() {
		s.Initial = at(g.First(), expr.All(initial, g.Declared()))
	}
	if goals.Reach != nil {
		s.Reach = at(rules.Robot, goals.Reach.Formula)
	}
	for _, c := range goals.Visit {
		s.Visit = append(s.Visit, at(rules.Robot, c.Formula))
	}
	for _, c := range goals.Assume {
		s.Assume = append(s.Assume, at(rules.Robot, c.Formula))
	}
	s.Locations = []SourceLocation{{{}}, nil}[:turns]
	for _, m := range g.Moves(rules.Robot) {
		only := &s.Locations[rules.Robot][0]
		only.Choices = append(only.Choices, SourceChoice{m.When, m.Then, turns - 1})
	}
	for _, m := range g.Moves(rules.Environment) {
		s.Locations[rules.Environment] = append(s.Locations[rules.Environment], SourceCase{m.When, []SourceChoice{{Then: m.Then}}})
	}
	return s
}
