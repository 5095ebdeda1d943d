// Package sat is the SAT learner of Neider and Topcu. Each conjecture is
// consistent with the sample and no larger than any winning DFA. So the result is
// a smallest DFA of any winning set, and the learner ends whenever a regular one
// exists. Sizes leave out the rejecting sink.
//
// The variables d, f, x, y and z are those of the paper's appendix.
package sat

import (
	"context"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/cnf"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/sample"
)

// Solve learns a smallest winning DFA, or proves the game lost.
func Solve(ctx context.Context, a *arena.Arena, options engine.Options) (engine.Result, error) {
	solver, err := cnf.New(options.SATSolver)
	if err != nil {
		return engine.Result{}, err
	}
	l := &learner{solver: solver, maxBytes: maxFormulaBytes}
	if options.MemoryLimit > 0 {
		l.maxBytes = min(l.maxBytes, options.MemoryLimit/2)
	}
	return sample.Learn(ctx, a, l, options)
}

// maxFormulaBytes is room for some 25 million clauses, far past what a solver
// can decide of this kind. The solver copies a formula in one step that cannot
// be stopped, so the learner also keeps to half of the memory limit.
const maxFormulaBytes = 4 << 30

type learner struct {
	solver   cnf.Solver
	maxBytes int64
	// encoding is for the least size not yet ruled out. The sample only grows, so
	// the size never has to shrink.
	encoding *encoding
}

// MaxListed is about where the words of a list take more clauses than their DFA would.
func (*learner) MaxListed() int { return 32 }

func (l *learner) Conjecture(ctx context.Context, s *sample.Sample) (*automata.DFA, error) {
	if s.Required != nil && s.Required.States() == 0 {
		return automata.Empty(s.Symbols), nil
	}
	if l.encoding == nil {
		l.encoding = newEncoding(s, 1, distinctPrefixes(s), l.maxBytes)
	}
	for {
		e := l.encoding
		if err := e.catchUp(ctx); err != nil {
			return nil, err
		}
		model, satisfiable, err := l.solver.Solve(ctx, &e.Formula)
		if err != nil {
			return nil, err
		}
		if !satisfiable {
			l.encoding = newEncoding(s, e.size+1, distinctPrefixes(s), l.maxBytes)
			continue
		}
		conjecture, err := e.decode(model)
		if err != nil || !e.correctLongWords(conjecture, model) {
			return conjecture, err
		}
	}
}
