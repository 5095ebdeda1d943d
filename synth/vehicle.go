package synth

import (
	"context"
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/model"
	"github.com/gridshield/gridshield/internal/vehicle/plane/check"
	"github.com/gridshield/gridshield/internal/vehicle/plane/solve"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// vehicleProblem is a game on the plane that a vehicle's bounds give. A robot
// may always stay at rest, so it is never lost; but a robot that can do nothing
// else is an error.
type vehicleProblem struct{ model *model.Model }

func (p vehicleProblem) runners() []runner {
	return []runner{{Grid, true, 0, func(ctx context.Context, _ engine.Options) (engine.Result, error) {
		dfa, rounds, err := solve.Largest(ctx, p.model.Game)
		return engine.Result{Stats: engine.Stats{Iterations: rounds}, Winning: dfa, Maximal: true}, err
	}}}
}

func (p vehicleProblem) ready() error { return nil }

func (p vehicleProblem) judge(ctx context.Context, answer engine.Result, r *Result) error {
	if err := p.model.CheckMobile(answer.Winning); err != nil {
		return err
	}
	if err := p.check(ctx, answer.Winning); errors.Is(err, errNotWinning) {
		return engineFault(r.Engine, err)
	} else if err != nil {
		return err
	}
	r.Verdict, r.DFA, r.Maximal, r.WinningStates = Won, answer.Winning, answer.Maximal, p.model.CountStates(answer.Winning)
	if h := p.model.Spec.Hazards; h != nil && h.ScanSpeed < h.Worst().MaxSpeed {
		r.Warnings = append(r.Warnings, fmt.Sprintf("with this scan_class, a scan guards only against what moves at up to %g m/s; "+
			"a tracker must report all that is faster", h.ScanSpeed))
	}
	return nil
}

func (p vehicleProblem) verify(ctx context.Context, set *automata.DFA) error {
	if err := p.check(ctx, set); err != nil {
		return err
	}
	if p.model.CheckMobile(set) != nil {
		return fmt.Errorf("%w: the robot could not move anywhere", ErrMeaningless)
	}
	return nil
}

func (p vehicleProblem) check(ctx context.Context, set *automata.DFA) error {
	err := check.Winning(ctx, p.model.Game, set)
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("%w: %w", errNotWinning, err)
	}
	return err
}
