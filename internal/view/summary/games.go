package summary

import (
	"context"
	"math/big"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rules"
)

func (s *Summary) describeAutomata(ctx context.Context, g *game.Game, dfa *automata.DFA) (*big.Int, error) {
	s.Kind = "automata"
	a, err := g.Arena(ctx)
	if err != nil {
		return nil, err
	}
	s.promise("The play never leaves the game's safe vertices, and the robot always has an allowed move.")
	s.assume("The play starts in the winning set, which holds every initial vertex.")
	s.assume("The robot makes only allowed moves, and the environment only moves along the game's edges.")
	robots, err := automata.Intersect(ctx, dfa, a.P0)
	if err != nil {
		return nil, err
	}
	return robots.Count(), nil
}

func (s *Summary) describeRules(g *game.Game, dfa *automata.DFA) (*big.Int, error) {
	s.Kind = "yaml"
	r := g.MustMoves().Game
	doc, err := strictyaml.Parse(g.FileName(), g.Source())
	if err != nil {
		return nil, err
	}
	s.promise("After every move, for ever: %s", formula(doc.Get("safe")))
	s.promise("The robot always has an allowed move.")
	s.describeGoals(r.Goals())
	if r.HasInitial() {
		s.assume("The play starts in the winning set, which holds every state with %s", formula(doc.Get("initial")))
	} else {
		s.assume("The play starts in the winning set.")
	}
	s.assume("The robot makes only allowed moves, from: %s.", moveNames(r, rules.Robot))
	if r.HasEnvironment() {
		s.assume("The players take turns, the %v first, and the environment makes only these moves: %s.", r.First(), moveNames(r, rules.Environment))
	}
	if ros := g.MustMoves().ROS; ros != nil {
		s.assume("In the node a cell is %g m, and the robot ends each move within %.3g s.", ros.CellSize, ros.MoveTime)
		if r.HasEnvironment() {
			s.assume("The environment leaves at least %.3g s between two moves, and no agent's pose is older than %g s.",
				ros.EnvironmentPeriod(), ros.AgentTimeout)
		}
	}
	return r.CountStates(dfa), nil
}

// formula returns a condition as its author wrote it, on one line.
func formula(n *strictyaml.Node) string {
	if n == nil {
		return "true"
	}
	text, _ := n.Text() // the game was parsed from it
	return strings.Join(strings.Fields(text), " ")
}

func moveNames(r *rules.Game, turn rules.Turn) string {
	var names []string
	for _, m := range r.Moves(turn) {
		name, _, _ := strings.Cut(m.Name, "(")
		names = append(names, name)
	}
	if names == nil {
		return "none"
	}
	return strings.Join(slices.Compact(names), ", ")
}
