package rules

import (
	"context"
	"math/bits"
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/linear"
)

// Every load of a game searches for its bounds, so the search is kept under a
// second. A condition that needs more gives no bounds.
const (
	maxBoundStates = 50_000    // in one automaton
	maxBoundWork   = 1_500_000 // states in all of them
)

// chooseEncoding makes the game finite if its safe states lie in a box.
func (g *Game) chooseEncoding() {
	g.bounds = g.boundsOf(g.safe.Formula)
	if !allFinite(g.bounds) {
		return
	}
	g.columns = 1
	for _, r := range g.bounds {
		g.columns = max(g.columns, bits.Len64(uint64(r.Hi-r.Lo)))
	}
}

func allFinite(box []Range) bool {
	return !slices.ContainsFunc(box, func(r Range) bool { return !r.Finite() })
}

// boundsOf returns a box around the states in range where f holds. Each part of
// the conjunction narrows it alone; if that leaves an end open, all do together.
func (g *Game) boundsOf(f expr.Formula) []Range {
	box := g.ranges()
	parts := slices.Clone(withoutMap(f, true, g.freeArea()).Conjuncts())
	// Those with few variables are cheap and tell the most, so they go first.
	slices.SortStableFunc(parts, func(p, q expr.Formula) int { return p.Reads().Len() - q.Reads().Len() })
	work := maxBoundWork
	for _, part := range parts {
		narrow(box, part, &work)
	}
	if !allFinite(box) {
		narrow(box, expr.All(append(parts, inBox(box, expr.Variable))...), &work)
	}
	return box
}

// narrow shrinks box to the least and greatest values that satisfy f. If there
// are none, any box will do, and it leaves a single state.
func narrow(box []Range, f expr.Formula, work *int) {
	c := integerCompiler(context.Background(), box, nil, maxBoundStates)
	c.Ration(work)
	set := c.formula(f)
	if c.Err() != nil {
		return
	}
	narrowed, reads := slices.Clone(box), f.Reads()
	empty := set.Empty()
	for i := 0; i < len(box) && !empty; i++ {
		if !reads.Has(i) {
			continue
		}
		r := &narrowed[i]
		lo, hi := c.Bounds(set, track(i))
		if lo >= -maxEnd && lo <= maxEnd && (!r.HasLo || lo > r.Lo) {
			r.Lo, r.HasLo = lo, true
		}
		if hi >= -maxEnd && hi <= maxEnd && (!r.HasHi || hi < r.Hi) {
			r.Hi, r.HasHi = hi, true
		}
		empty = r.Finite() && r.Lo > r.Hi
	}
	if !empty {
		copy(box, narrowed)
		return
	}
	for i, r := range box {
		box[i] = Range{r.Lo, r.Lo, true, true}
	}
}

// Bounds must report an open end as one beyond every range.
const _ uint = linear.MaxBound - maxEnd - 1

// inBox returns the condition that each variable's value is in its range.
func inBox(box []Range, value func(index int) expr.Term) expr.Formula {
	parts := make([]expr.Formula, len(box))
	for i, r := range box {
		parts[i] = r.holds(value(i))
	}
	return expr.All(parts...)
}

// freeArea returns the smallest rectangle around the map's free cells.
func (g *Game) freeArea() []Range {
	if g.grid == nil {
		return nil
	}
	xs, ys := Range{int64(g.grid.Width), -1, true, true}, Range{int64(g.grid.Height), -1, true, true}
	for y := range g.grid.Height {
		for x := range g.grid.Width {
			if g.grid.Free(x, y) {
				xs.Lo, xs.Hi = min(xs.Lo, int64(x)), max(xs.Hi, int64(x))
				ys.Lo, ys.Hi = min(ys.Lo, int64(y)), max(ys.Hi, int64(y))
			}
		}
	}
	return []Range{xs, ys}
}

// withoutMap returns a formula with no free that holds wherever f does if wider
// is set, and otherwise only where f does.
func withoutMap(f expr.Formula, wider bool, area []Range) expr.Formula {
	if !f.ReadsMap() {
		return f
	}
	switch f.Kind {
	case expr.Free:
		if (expr.Formula{Terms: f.Terms}).ReadsMap() {
			return expr.Truth(wider)
		}
		return expr.All(expr.Truth(wider), inBox(area, func(axis int) expr.Term { return f.Terms[axis] }))
	case expr.Not:
		return withoutMap(f.Parts[0], !wider, area).Negated()
	case expr.Differ, expr.AtMost, expr.Zero:
		return expr.Truth(wider)
	}
	parts := make([]expr.Formula, len(f.Parts))
	for i, part := range f.Parts {
		parts[i] = withoutMap(part, wider, area)
	}
	if f.Kind == expr.And {
		return expr.All(parts...)
	}
	return expr.Any(parts...)
}
