package synth

import (
	"context"
	"fmt"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
)

// meaningful refuses a game that any set would win.
func meaningful(a *arena.Arena) error {
	switch {
	case a.Initial != nil && a.Initial.States() == 0:
		return fmt.Errorf("%w: no vertex is initial", ErrMeaningless)
	case a.Initial == nil && a.P0.States() == 0:
		return fmt.Errorf("%w: the robot owns no vertex, and none is initial", ErrMeaningless)
	}
	return nil
}

// promises refuses a winning set that says nothing of any play: the game has no
// initial state, and the set has no state with the robot to move. Solve calls
// such a game lost, so no engine's choice of set can lead here.
func promises(ctx context.Context, a *arena.Arena, set *automata.DFA) error {
	if a.Initial != nil {
		return nil
	}
	_, found, err := automata.ShortestInBoth(ctx, set, a.P0)
	if err == nil && !found {
		return fmt.Errorf("%w: the set has no state with the robot to move", ErrMeaningless)
	}
	return err
}

// warnings tells of a win that may promise less than it seems to. A play that
// ends because the environment has no move counts as safe, which in a YAML game
// is more often a slip than meant. If every play ends so before the environment
// has moved at all, the win is refused. That is a fact of the game; what the set
// lacks is not, as it need not be the largest, and is no ground for a refusal.
func (p *arenaProblem) warnings(ctx context.Context, a *arena.Arena, set *automata.DFA) (warnings []string, err error) {
	if _, found, err := automata.ShortestInBoth(ctx, set, a.P0); err != nil {
		return nil, err
	} else if !found {
		warnings = append(warnings, "the robot never gets to move, so the shield has no move to allow")
	}
	if p.rules == nil || !p.rules.HasEnvironment() {
		return warnings, nil
	}
	mobile, err := mobileEnvironment(ctx, a)
	if err != nil {
		return nil, err
	}
	if err := environmentPlays(ctx, a, mobile); err != nil {
		return nil, err
	}
	stuck, err := automata.Difference(ctx, a.P1, mobile)
	if err != nil {
		return nil, err
	}
	w, found, err := automata.ShortestInBoth(ctx, set, stuck)
	if found {
		warnings = append(warnings, fmt.Sprintf("the environment has no move at %s; a play that ends there counts as safe", p.describe(a, w)))
	}
	return warnings, err
}

// environmentPlays refuses a game of alternating moves in which no play has a
// move of the environment. Its first turn decides, as a play ends where it is stuck.
func environmentPlays(ctx context.Context, a *arena.Arena, mobile *automata.DFA) error {
	const advice = "so every play ends at its first turn; check its conditions and the ranges, or leave the environment out"
	if mobile.States() == 0 {
		return fmt.Errorf("%w: the environment has no move in any safe state, %s", ErrMeaningless, advice)
	}
	if a.Initial == nil {
		return nil
	}
	if _, found, err := automata.ShortestInBoth(ctx, a.Initial, mobile); found || err != nil {
		return err
	}
	openings, err := a.Edges[arena.Robot].PreImage(ctx, a.Initial, mobile)
	if err == nil && openings.States() == 0 {
		return fmt.Errorf("%w: from the initial states the environment never has a move, %s", ErrMeaningless, advice)
	}
	return err
}

// mobileEnvironment returns the safe vertices at which the environment has a move.
func mobileEnvironment(ctx context.Context, a *arena.Arena) (*automata.DFA, error) {
	return a.Edges[arena.Environment].PreImage(ctx, a.Safe, automata.All(len(a.Alphabet)))
}
