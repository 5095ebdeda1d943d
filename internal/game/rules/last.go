package rules

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/expr"
)

// lastMoveName is the variable that a game gets if its environment looks at the robot's
// last move. It comes after all others. It holds the number of that move, from 1, where
// the environment is to move, and otherwise 0.
const lastMoveName = "last_move"

// movesNamed returns the number of the first robot's move with a name, and all such moves.
func (p *parser) movesNamed(name string) (first int64, moves []*Move, err error) {
	if !p.remembers {
		if len(p.vars) == MaxVars || p.scope.Has(lastMoveName) {
			return 0, nil, fmt.Errorf("last needs one more variable, named %s, and the game has that name or %d variables already", lastMoveName, MaxVars)
		}
		p.vars = append(p.vars, Var{Name: lastMoveName, Range: Range{0, int64(len(p.moves[Robot])), true, true}})
		p.remembers = true
	}
	var names []string
	for i, m := range p.moves[Robot] {
		base, _, _ := strings.Cut(m.Name, "(")
		if names = append(names, base); base == name {
			first, moves = int64(i+1-len(moves)), append(moves, m)
		}
	}
	if moves == nil {
		return 0, nil, fmt.Errorf("the robot has no move named %.40q; %s", name, textfile.Suggest(name, slices.Compact(names)))
	}
	return first, moves, nil
}

func (p *parser) lastMove(name string) (expr.Formula, error) {
	first, moves, err := p.movesNamed(name)
	return Range{first, first + int64(len(moves)) - 1, true, true}.holds(expr.Variable(len(p.vars) - 1)), err
}

// lastChoice is 0 after any other move.
func (p *parser) lastChoice(name, choice string) (expr.Term, error) {
	first, moves, err := p.movesNamed(name)
	if err != nil {
		return expr.Term{}, err
	}
	values := make([]int64, len(p.moves[Robot])+1)
	for i, m := range moves {
		value, ok := m.chosen[choice]
		if !ok {
			return expr.Term{}, fmt.Errorf("the move %s has no choice named %.40q", name, choice)
		}
		values[int(first)+i] = value
	}
	return expr.Entry(values, expr.Variable(len(p.vars)-1)), nil
}

// rememberMoves has each move write the variable for the last one.
func (p *parser) rememberMoves() {
	last := len(p.vars) - 1
	for i, m := range p.moves[Robot] {
		m.Then = append(m.Then, Assignment{last, expr.Term{Const: int64(i + 1)}})
	}
	for _, m := range p.moves[Environment] {
		m.Then = append(m.Then, Assignment{Index: last})
	}
	if p.initial != nil {
		p.initial.Formula = expr.All(p.initial.Formula, expr.IsZero(expr.Variable(last)))
	}
}

// ownVars returns the variables that the file declares.
func (g *Game) ownVars() []Var {
	if g.remembers {
		return g.vars[:len(g.vars)-1]
	}
	return g.vars
}

// withoutLastMove returns the words of set in which no last move is remembered.
func (g *Game) withoutLastMove(set *automata.DFA) *automata.DFA {
	if !g.remembers {
		return set
	}
	groups, digit := g.groups(), automata.Symbol(1+len(g.vars)%2) // in the last symbol of a column
	var next []automata.State
	for group := range groups {
		for a := range digitSymbols {
			if next = append(next, automata.State((group+1)%groups)); group == groups-1 && a&digit != 0 {
				next[len(next)-1] = automata.Dead
			}
		}
	}
	zero, err := automata.NewDFA(int(digitSymbols), next, slices.Repeat([]bool{true}, groups))
	if err == nil {
		set, err = automata.Intersect(automata.WithLimit(context.Background(), math.MaxInt64), set, g.words(zero, [2]automata.State{}, false))
	}
	if err != nil {
		panic(err) // the table is well formed, and the product no larger than set
	}
	return set
}
