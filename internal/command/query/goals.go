package query

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gridshield/gridshield/controller"
)

// Options says how the lines are answered.
type Options struct {
	// MaxMoves is the most moves of an automata game that are listed, before "...".
	MaxMoves int
	// Goal, from 1, is the goal that is next on every line. With 0 the lines of a game
	// without reach are one play, and in any other game reach is next.
	Goal int
	// Play makes the lines one play in a game with reach too.
	Play bool
	// Insist makes them one play in which only progress is allowed after Patience turns without a goal.
	Insist   bool
	Patience int
}

// ErrOptions marks Options that do not suit the shield.
var ErrOptions = errors.New("cannot answer as asked")

func (o Options) check(goals int) error {
	switch {
	case goals == 0 && (o.Goal != 0 || o.Play || o.Insist):
		return fmt.Errorf("%w: --goal, --play and --insist-after need a YAML game with reach or visit", ErrOptions)
	case o.Goal < 0 || o.Goal > goals:
		return fmt.Errorf("%w: --goal is %d, and the game's goals are 1 to %d", ErrOptions, o.Goal, goals)
	case o.Goal != 0 && (o.Play || o.Insist):
		return fmt.Errorf("%w: a play keeps track of its goal, so leave out --goal", ErrOptions)
	case o.Patience < 0:
		return fmt.Errorf("%w: --insist-after must not be negative", ErrOptions)
	}
	return nil
}

// forGoals answers with the allowed moves, a tab, and those that make progress.
func forGoals(c *controller.Controller, hasReach bool, o Options) answerer {
	patience := -1
	if o.Insist {
		patience = o.Patience
	}
	first, remembers := controller.Goal(max(o.Goal-1, 0)), o.Goal == 0 && (!hasReach || o.Play || o.Insist)
	play, names := c.NewPlay(first, patience), c.Moves()
	return func(line string) (bool, string, error) {
		if line == "" {
			return false, "\t", nil
		}
		state, err := c.Parse(line)
		if err != nil {
			return false, "\t", err
		}
		if !remembers {
			play = c.NewPlay(first, patience)
		}
		winning := play.Turn(state)
		return winning, named(names, play.Allowed(nil)) + "\t" + named(names, play.Progress(nil)), nil
	}
}

func named(names []string, moves []controller.Move) string {
	list := make([]string, len(moves))
	for i, m := range moves {
		list[i] = names[m]
	}
	return strings.Join(list, " ")
}
