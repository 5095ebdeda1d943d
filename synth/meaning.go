package synth

import (
	"context"
	"fmt"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/arena"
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

// meaning refuses a winning set that promises nothing, and warns of one that
// may promise less than it seems to. A play that ends because the environment
// has no move counts as safe, which in a YAML game is more often a slip than meant.
func (p *arenaProblem) meaning(ctx context.Context, a *arena.Arena, set *automata.DFA) (warnings []string, err error) {
	if _, found, err := automata.ShortestInBoth(ctx, set, a.P0); err != nil {
		return nil, err
	} else if !found && p.rules == nil && a.Initial != nil {
		// Still a proof about the initial vertices, which is a use of automata games.
		return []string{"the robot never gets to move, so the shield has no move to allow"}, nil
	} else if !found {
		return nil, fmt.Errorf("%w: the set has no state with the robot to move", ErrMeaningless)
	}
	if p.rules == nil || !p.rules.HasEnvironment() {
		return nil, nil
	}
	mobile, err := a.Edges[arena.Environment].PreImage(ctx, a.P1, automata.All(set.Symbols()))
	if err != nil {
		return nil, err
	}
	if _, found, err := automata.ShortestInBoth(ctx, set, mobile); err != nil {
		return nil, err
	} else if !found {
		return nil, fmt.Errorf("%w: the environment has no move in any winning state, so every play ends at once; check its conditions and the ranges", ErrMeaningless)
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
