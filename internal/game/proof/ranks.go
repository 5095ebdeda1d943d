package proof

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
)

// Ranks gives the states that a chain adds their ranks. It is immutable.
type Ranks struct {
	tracks int
	steps  []rankedStep
}

type rankedStep struct {
	adds  program.Region
	inner []rankedStep // of a descent, or of a loop with one target
	// Of a descent:
	track int
	upTo  program.Region // the states that its inner steps add with at most the number beside them
}

// NewRanks must be called within sp.Try.
func NewRanks(sp *intset.Space, g *program.Game, c Chain) *Ranks {
	return &Ranks{g.RankTrack(MaxDepth), rankedSteps(sp, g, c, 0)}
}

func rankedSteps(sp *intset.Space, g *program.Game, c Chain, depth int) []rankedStep {
	steps := make([]rankedStep, len(c))
	for i, step := range c {
		s := rankedStep{adds: g.Everywhere(intset.None), track: g.RankTrack(depth)}
		switch step.Kind {
		case Force:
			s.adds[step.At] = step.Set
		case Stay:
			if s.adds = step.Region; len(step.Inner) == 1 {
				s.inner = rankedSteps(sp, g, step.Inner[0], depth)
			}
		case Descent:
			s.inner, s.upTo = rankedSteps(sp, g, step.Inner[0], depth+1), g.Everywhere(intset.None)
			for _, inner := range s.inner {
				s.upTo = program.Each(sp.Or, s.upTo, inner.adds)
			}
			rank, lower := expr.Variable(s.track), expr.Variable(s.track+1)
			between := sp.And(sp.NotPositive(lower.Negated()), sp.NotPositive(lower.Plus(-1, rank)))
			for at, set := range s.upTo {
				s.upTo[at] = sp.Exists(sp.And(sp.Before(set, intset.Assignment{Track: s.track, Value: lower}), between), s.track+1)
				s.adds[at] = sp.Exists(s.upTo[at], s.track)
			}
		}
		steps[i] = s
	}
	return steps
}

// Of returns a state's rank, to be compared with slices.Compare: the number of the first step
// that adds it and, for a descent, its least rank there, and so on within. A state that no
// step adds, which may have been known from the start, has none. A rank beyond an int64 is cut short.
func (r *Ranks) Of(location int, state []int64) (rank []int64) {
	vector := make([]int64, r.tracks)
	copy(vector, state)
	for steps := r.steps; ; {
		i := slices.IndexFunc(steps, func(s rankedStep) bool { return s.adds[location].Has(vector) })
		if i < 0 {
			return rank
		}
		step := steps[i]
		if rank, steps = append(rank, int64(i)), step.inner; step.upTo == nil {
			continue
		}
		vector[step.track] = int64(sort.Search(math.MaxInt, func(n int) bool {
			vector[step.track] = int64(n)
			return step.upTo[location].Has(vector)
		}))
		rank = append(rank, vector[step.track])
	}
}

// LoopAt returns the loop that a state of some rank stays in, if its step is of that kind.
func (c Chain) LoopAt(rank []int64) (loop int, stays bool) {
	if c[rank[0]].Kind == Descent && len(rank) > 2 {
		return c[rank[0]].Inner[0].LoopAt(rank[2:])
	}
	return c[rank[0]].At, c[rank[0]].Kind == Stay
}

// Steers reports whether a robot's proof has one chain for each goal, as a controller needs.
func (p *Proof) Steers(g *program.Game) bool {
	return len(p.Lasting) == 1 && p.Lasting[0].Kind == Stay && len(p.Lasting[0].Inner) == len(g.Visit)
}

// GoalRanks returns the ranks in a shield's certificate for each goal: reach, and then each of visit.
func GoalRanks(ctx context.Context, source *program.Source, c *certificate.Certificate) (ranks []*Ranks, err error) {
	sp := intset.NewSpace(ctx)
	failure := sp.Try(func() {
		g := program.Compile(sp, source)
		p, unreadable := Read(sp, g, c)
		if unreadable != nil || !p.Steers(g) {
			err = errors.New("the shield's certificate does not have ranks for each goal")
			return
		}
		if g.Reach != nil {
			ranks = append(ranks, NewRanks(sp, g, p.Reaching))
		}
		for _, chain := range p.Lasting[0].Inner {
			ranks = append(ranks, NewRanks(sp, g, chain))
		}
	})
	return ranks, cmp.Or(failure, err)
}
