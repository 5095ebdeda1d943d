// Package lstar learns the largest winning set by asking about single vertices,
// after Markgraf, Hong, Lin, Najib and Neider, "Parameterized Synthesis with
// Safety Properties" (2020). It serves games where each vertex reaches finitely
// many, so that a question can be settled by search.
package lstar

import (
	"context"
	"errors"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/teacher"
)

type solver struct {
	engine.Result // Winning is the last conjecture that passed the teacher
	arena         *arena.Arena
	options       engine.Options
	oracle        *oracle
	learner       *learner
	deadline      int // the oracle's work at which to be content with Winning; 0 for never
}

var errEnough = errors.New("a winning set is known, and the largest is not near")

// Solve returns a winning set or a losing play. A conjecture can be winning
// before it is the largest set. Solve then goes on: for a bounded time if the
// game has initial vertices, and otherwise until it has proved the set largest.
func Solve(ctx context.Context, a *arena.Arena, o engine.Options) (engine.Result, error) {
	s := &solver{arena: a, options: o, oracle: newOracle(a)}
	if o.MemoryLimit > 0 {
		s.oracle.limit = int(min(oracleLimit, o.MemoryLimit/4)) // as for an operation on automata
	}
	err := s.run(ctx)
	if s.deadline > 0 && ctx.Err() == nil {
		err = nil // whatever stopped the search for a larger set, this one stands
	}
	if err != nil {
		return engine.Result{Stats: s.Stats}, err
	}
	return s.Result, nil
}

func (s *solver) run(ctx context.Context) (err error) {
	s.learner, err = newLearner(len(s.arena.Alphabet), func(w automata.Word) (bool, error) {
		if s.deadline > 0 && s.oracle.work > s.deadline {
			return false, errEnough
		}
		return s.oracle.wins(ctx, w)
	})
	for err == nil && s.Play == nil && !s.Maximal {
		err = s.iterate(ctx)
	}
	return err
}

func (s *solver) iterate(ctx context.Context) error {
	set, err := s.learner.conjecture()
	if err != nil {
		return err
	}
	set = set.Minimize()
	s.Iterations++
	s.States = set.States()
	s.options.Report(s.Stats)
	c, err := teacher.Check(ctx, s.arena, set)
	if err != nil {
		return err
	}
	if c != nil {
		return s.correct(ctx, set, c)
	}
	s.Winning = set
	if s.arena.Initial != nil && s.deadline == 0 {
		const leastWork, leastBytes = 20_000, 4 << 20 // some milliseconds
		s.deadline = 2*s.oracle.work + leastWork
		s.oracle.limit = min(s.oracle.limit, 2*s.oracle.bytes+leastBytes)
	}
	return s.enlarge(ctx)
}

// correct turns a counterexample into a word that the conjecture has wrong. For
// an implication that is the vertex itself, or else a successor that wins.
func (s *solver) correct(ctx context.Context, set *automata.DFA, c *teacher.Counterexample) error {
	*[]*int{&s.Positive, &s.Negative, &s.Existential, &s.Universal}[c.Kind]++
	if wrong, err := s.learner.learn(c.Word); wrong || err != nil {
		return err
	}
	if c.Kind == teacher.Positive {
		s.Play = s.oracle.play(c.Word)
		return nil
	}
	outside, err := automata.Difference(ctx, c.Successors, set)
	if err != nil {
		return err
	}
	for w := range outside.Words() {
		if wrong, err := s.learner.learn(w); wrong || err != nil {
			return err
		}
	}
	return errors.New("the teacher and the search disagree about " + s.arena.Quote(c.Word))
}
