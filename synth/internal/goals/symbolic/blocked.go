package symbolic

import (
	"slices"

	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
)

// Blocked looks for a start from which no play within a region meets some goal, however the
// players help each other. The starts are the initial states, or else all of the region's at
// the first location. The goals count from reach. It must be called within sp.Try.
func Blocked(sp *intset.Space, g *program.Game, wins, lasting program.Region) (state []int64, goal int, found bool) {
	together := *g // in which the environment makes the robot's choices
	together.Cases = make([][]program.Case, len(g.Cases))
	for at, cases := range g.Cases {
		for _, c := range cases {
			for _, choice := range c.Choices {
				when := sp.And(c.When, sp.Exists(choice.When, choice.Hidden...))
				together.Cases[at] = append(together.Cases[at], program.Case{When: when, Choices: []program.Choice{choice}})
			}
		}
	}
	s, starts, goals := &solver{sp, newShape(g), &together}, g.Initial, g.Visit
	if starts == nil {
		starts = wins[:1]
	}
	if g.Reach != nil {
		goals = slices.Concat([]region{g.Reach}, goals)
	}
	for goal, target := range goals {
		ways := s.newSearch(false, program.Task{Done: program.Each(sp.And, target, lasting), Within: lasting}, 0, styles[0].at(2))
		ways.attract()
		for at, set := range starts {
			if state = make([]int64, g.Variables()); ways.settled() && sp.Minus(set, ways.Done[at]).Example(state) {
				return state, goal, true
			}
		}
	}
	return nil, 0, false
}
