package synth

import (
	"context"
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/check"
	"github.com/gridshield/gridshield/internal/traffic/solve"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// trafficProblem is a vehicle's game together with that of its rules. One DFA has the words of both.
type trafficProblem struct{ vehicleProblem }

func (p trafficProblem) runners() []runner {
	r := p.vehicleProblem.runners()[0]
	solveVehicle := r.solve
	r.solve = func(ctx context.Context, o engine.Options) (engine.Result, error) {
		answer, err := solveVehicle(ctx, o)
		if err != nil {
			return answer, err
		}
		rules, err := solve.Winning(ctx, p.model.Traffic)
		if err != nil {
			return answer, err
		}
		// A robot that could change its route on the way might win from more states.
		answer.Maximal = false
		answer.Winning, err = traffic.Join(answer.Winning, rules)
		return answer, err
	}
	return []runner{r}
}

func (p trafficProblem) judge(ctx context.Context, answer engine.Result, r *Result) (err error) {
	joined := answer.Winning
	if answer.Winning, err = traffic.WithoutRules(joined); err != nil {
		return engineFault(r.Engine, err)
	}
	if err := p.vehicleProblem.judge(ctx, answer, r); err != nil {
		return err
	}
	if loss := p.model.Traffic.Loss(); loss != nil {
		r.loseRules(loss)
		return nil
	}
	set, err := p.checkRules(ctx, joined)
	if errors.Is(err, errNotWinning) {
		return engineFault(r.Engine, err)
	} else if err != nil {
		return err
	}
	if _, loss := set.Stations(); loss != nil {
		r.loseRules(loss)
		return nil
	}
	r.DFA, r.Warnings = joined, append(r.Warnings, set.Advice()...)
	return nil
}

func (r *Result) loseRules(why []string) {
	r.Verdict, r.DFA, r.WinningStates = Lost, nil, nil
	for _, line := range why {
		r.Play = append(r.Play, Step{Text: line})
	}
}

func (p trafficProblem) verify(ctx context.Context, joined *automata.DFA) error {
	set, err := traffic.WithoutRules(joined)
	if err != nil {
		return fmt.Errorf("%w: %w", errNotWinning, err)
	}
	if err := p.vehicleProblem.verify(ctx, set); err != nil {
		return err
	}
	rules, err := p.checkRules(ctx, joined)
	if err != nil {
		return err
	}
	if _, loss := rules.Stations(); loss != nil {
		return fmt.Errorf("%w: %s", errNotWinning, loss[0])
	}
	return nil
}

func (p trafficProblem) checkRules(ctx context.Context, dfa *automata.DFA) (*traffic.Set, error) {
	set, err := traffic.NewSet(p.model.Traffic, dfa)
	if err == nil {
		err = check.Winning(ctx, set)
	}
	if err != nil && ctx.Err() == nil {
		return nil, fmt.Errorf("%w: %w", errNotWinning, err)
	}
	return set, err
}
