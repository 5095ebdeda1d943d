package summary

import (
	"github.com/gridshield/gridshield/internal/game/rpg"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// describeGoals adds nothing for a game of safety alone.
func (s *Summary) describeGoals(goals *rules.Goals) {
	if goals == nil {
		return
	}
	how := "The moves that make progress lead"
	if goals.Chance {
		how += ", with probability 1,"
		s.assume("For the goals, each move of the environment has some probability whenever it exists.")
	}
	if goals.Reach != nil {
		s.promise("%s to a state with %s", how, goals.Reach.Text)
	}
	for _, goal := range goals.Visit {
		s.promise("%s again and again to a state with %s", how, goal.Text)
	}
	for _, assumption := range goals.Assume {
		s.assume("For the goals, this is true again and again: %s", assumption.Text)
	}
}

func (s *Summary) describeProgram(g *rpg.Game) {
	s.Kind = "rpg"
	s.promise("The system always has an allowed choice, and those that make progress meet the objective %s.", g.Objective)
	s.assume("The play starts in the winning set, which holds every state at the initial location.")
}
