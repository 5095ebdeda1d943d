package sample

import (
	"context"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/teacher"
)

// Learner makes conjectures.
type Learner interface {
	// MaxListed is the most successors of one word that it wants as a list.
	MaxListed() int
	// Conjecture returns a DFA that is consistent with the sample. It is given the
	// same sample each time, grown, and never a contradictory one.
	Conjecture(ctx context.Context, s *Sample) (*automata.DFA, error)
}

// Learn puts the learner's conjectures to the teacher until one is a winning
// set, the counterexamples prove the game lost, or ctx ends.
func Learn(ctx context.Context, a *arena.Arena, learner Learner, options engine.Options) (engine.Result, error) {
	var result engine.Result
	if a.Initial == nil {
		return result, engine.NotApplicable("it learns a small winning set around the initial states, and this game has none")
	}
	s := newSample(a, learner.MaxListed())
	for ctx.Err() == nil {
		var err error
		if result.Play, err = s.losingPlay(ctx); err != nil || result.Play != nil {
			return result, err
		}
		conjecture, err := learner.Conjecture(ctx, s)
		if err != nil {
			return result, err
		}
		conjecture = conjecture.Minimize()
		result.Iterations++
		result.States = conjecture.States()
		found, err := counterexamples(ctx, a, conjecture)
		if err != nil {
			return result, err
		}
		for _, c := range found {
			s.add(c)
			count(&result.Stats, c.Kind)
		}
		options.Report(result.Stats)
		if len(found) == 0 {
			result.Winning = conjecture
			return result, nil
		}
	}
	return result, context.Cause(ctx)
}

// counterexamples returns one for each check that fails, since a conjecture
// costs more than a check. The closure of an unsafe set is not worth asking about.
func counterexamples(ctx context.Context, a *arena.Arena, conjecture *automata.DFA) ([]*teacher.Counterexample, error) {
	var found []*teacher.Counterexample
	for kind := teacher.Positive; kind <= teacher.Universal; kind++ {
		c, err := teacher.Find(ctx, a, conjecture, kind)
		if err != nil {
			return nil, err
		}
		if c != nil {
			if found = append(found, c); kind == teacher.Negative {
				break
			}
		}
	}
	return found, nil
}

func count(stats *engine.Stats, kind teacher.Kind) {
	switch kind {
	case teacher.Positive:
		stats.Positive++
	case teacher.Negative:
		stats.Negative++
	case teacher.Existential:
		stats.Existential++
	case teacher.Universal:
		stats.Universal++
	}
}
