package synth

import (
	"context"
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/synth/internal/teacher"
)

var errNotWinning = errors.New("the set is not winning")

// Verify returns nil if set is a winning set of the game: it holds every initial
// state, it holds only safe states, the robot can stay in it, and the environment
// cannot leave it. Otherwise the error names a check that fails and a state that
// fails it. A set that passes but promises nothing gives ErrMeaningless.
func Verify(ctx context.Context, g *games.Game, set *automata.DFA) error {
	return verifySet(ctx, (*game.Game)(g), set, nil)
}

func verifySet(ctx context.Context, g *game.Game, set *automata.DFA, c *certificate.Certificate) error {
	ctx, cancel := limitMemory(ctx, DefaultMemoryLimit())
	defer cancel()
	err := problemOf(ctx, g, c).verify(ctx, set)
	if err != nil && errors.Is(err, ctx.Err()) {
		return context.Cause(ctx)
	}
	return err
}

func (p *arenaProblem) verify(ctx context.Context, set *automata.DFA) error {
	a, err := p.arena()
	if err == nil {
		err = p.check(ctx, a, set)
	}
	if err == nil {
		err = promises(ctx, a, set)
	}
	return err
}

var failedChecks = [...]string{
	teacher.Positive:    "check 1 (initial states) fails: it lacks the initial state %s",
	teacher.Negative:    "check 2 (safety) fails: it holds %s, which is not a safe state",
	teacher.Existential: "check 3 (existential closure) fails: the robot has no move that stays in it from %s",
	teacher.Universal:   "check 4 (universal closure) fails: the environment can leave it from %s",
}

func (p *arenaProblem) check(ctx context.Context, a *arena.Arena, set *automata.DFA) error {
	c, err := teacher.CheckInParallel(ctx, a, set)
	if c != nil {
		return fmt.Errorf("%w: "+failedChecks[c.Kind], errNotWinning, p.describe(a, c.Word))
	}
	return err
}
