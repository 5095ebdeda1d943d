// Package rpni is the state-merging learner of Neider and Topcu. It starts from
// the prefix tree of words that a winning set may hold, and merges states for as
// long as the DFA stays consistent with the sample. That is quick, but the result
// need not be smallest, and the learner may go on for ever where sat would end.
//
// The paper's learner undoes a merge that breaks an implication, so it refuses a
// right merge that comes before the one that would mend it, and often diverges.
// Mending such a merge, by adding the successors that it lacks, diverges on other
// games, where each mend calls for another. So each round tries both ways, and
// conjectures the smaller DFA.
package rpni

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/sample"
)

// maxSuccessors bounds the successors of one vertex. Each is kept as a word, and
// is run through the DFA after every merge.
const maxSuccessors = 10_000

// Solve learns a winning DFA, or proves the game lost. It does not apply to a
// game in which some vertex has infinitely many successors.
func Solve(ctx context.Context, a *arena.Arena, options engine.Options) (engine.Result, error) {
	for player, edges := range a.Edges {
		if infinite, err := branchesInfinitely(ctx, edges); err != nil {
			return engine.Result{}, err
		} else if infinite {
			return engine.Result{}, engine.NotApplicable(
				"the %s has infinitely many moves from some vertex; the engine sat allows that", arena.Player(player))
		}
	}
	return sample.Learn(ctx, a, learner{a}, options)
}

// branchesInfinitely reports whether the transducer, from some state, can write
// any number of symbols without reading one. Each of its states is of use to some word.
func branchesInfinitely(ctx context.Context, t *automata.Transducer) (bool, error) {
	var arcs []automata.Arc // of an NFA that counts such symbols; q is its state q+1
	for q := range automata.State(t.States()) {
		arcs = append(arcs, automata.Arc{From: 0, To: q + 1, On: automata.Epsilon})
		for rule := range t.Rules(q) {
			if rule.In != automata.Epsilon {
				break
			}
			arcs = append(arcs, automata.Arc{From: q + 1, To: rule.To + 1, On: min(rule.Out, 0)})
		}
	}
	counter, err := automata.NewNFA(1, arcs, slices.Repeat([]bool{true}, t.States()+1))
	if err != nil {
		return false, err
	}
	lengths, err := counter.Determinize(ctx)
	return err == nil && !lengths.Finite(), err
}

type learner struct{ arena *arena.Arena }

func (learner) MaxListed() int { return maxSuccessors }

func (l learner) Conjecture(ctx context.Context, s *sample.Sample) (*automata.DFA, error) {
	for _, imp := range s.Implications {
		if imp.Set != nil {
			return nil, engine.NotApplicable("%s has more than %d successors; the engine sat has no such limit",
				l.arena.Quote(s.Words[imp.From]), maxSuccessors)
		}
	}
	strict, err := merge(ctx, s, (*repairer).sound)
	if err != nil {
		return nil, err
	}
	mended, err := merge(ctx, s, (*repairer).repair)
	if err != nil || mended.States() < strict.States() {
		return mended, err
	}
	return strict, nil
}

// merge builds the prefix tree and makes the merges that keep allows.
func merge(ctx context.Context, s *sample.Sample, keep func(*repairer) bool) (*automata.DFA, error) {
	m := newMerger(s.Symbols)
	for _, id := range s.Positive {
		m.insert(s.Words[id])
	}
	// The paper asks a SAT solver which words to add to the prefix tree. None is
	// needed: repair cannot fail on a tree, which accepts only what it was given.
	r := newRepairer(s, m)
	r.repair()
	if err := m.mergeAll(ctx, func() bool { return keep(r) }); err != nil {
		return nil, err
	}
	return m.dfa()
}
