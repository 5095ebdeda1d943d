package symbolic

import (
	"fmt"
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/proof"
)

const (
	// maxThreshold leaves room to add a guess's constant to others within an int64.
	maxThreshold = 1 << 60
	// maxDerivedWeight bounds the numbers that are multiplied to derive a direction.
	maxDerivedWeight = 1 << 20
	// maxCells bounds the cells that one shrinking looks at.
	maxCells = 64
)

// direction is a sum of variables, with the values at which the game's comparisons of it change.
type direction struct {
	expr.Term
	thresholds []int64 // rising; a comparison tells each from the value below it
	guessed    bool    // the game does not suggest it
}

// shape is what the solver reads from a game's text: its graph, and where to look for ranks and invariants.
type shape struct {
	sources, targets [][]int // by location
	assigned         [][]int // by location: the variables that it may change
	counters         []int   // the variables that are computed from their own value
	directions       []*direction
	byName           map[string]*direction
	binary           []bool
}

func newShape(g *program.Game) *shape {
	n := len(g.Cases)
	sh := &shape{sources: make([][]int, n), targets: make([][]int, n), assigned: make([][]int, n), byName: map[string]*direction{}, binary: g.Binary}
	updates := map[string]intset.Assignment{}
	var names []string
	for at, cases := range g.Cases {
		for _, c := range cases {
			for _, choice := range c.Choices {
				sh.sources[choice.To], sh.targets[at] = with(sh.sources[choice.To], at), with(sh.targets[at], choice.To)
				for _, a := range choice.Then {
					name := fmt.Sprint(a)
					if _, known := updates[name]; !known {
						updates[name], names = a, append(names, name)
					}
					if sh.assigned[at] = with(sh.assigned[at], a.Track); factorOf(a.Value, a.Track) != 0 || len(choice.Hidden) > 0 {
						sh.counters = with(sh.counters, a.Track)
					}
				}
			}
		}
	}
	for _, t := range g.Comparisons {
		sh.note(t, false)
	}
	// What is compared after an update, or before it is stored, may matter on its other side too.
	for _, t := range g.Comparisons {
		for _, name := range names {
			a := updates[name]
			if factor := factorOf(t, a.Track); factor != 0 && factorOf(a.Value, a.Track) == 0 && small(t) && small(a.Value) {
				sh.note(t.Plus(-factor, expr.Variable(a.Track)).Plus(factor, a.Value), false)
			}
			if v := a.Value.Vars; len(v) == 1 && v[0].Factor == 1 && a.Value.Const == 0 {
				factor := factorOf(t, v[0].Index)
				sh.note(t.Plus(-factor, a.Value).Plus(factor, expr.Variable(a.Track)), false)
			}
		}
	}
	for _, name := range names {
		if a := updates[name]; a.Value.IsConst() {
			sh.note(expr.Variable(a.Track).Plus(-1, a.Value), false)
			sh.note(a.Value.Plus(-1, expr.Variable(a.Track)), false)
		}
	}
	for i := range g.Variables() {
		sh.note(expr.Variable(i), false)
		sh.note(expr.Variable(i).Negated(), false)
	}
	for i := range min(g.Variables(), intset.MaxTracks) {
		for j := range i {
			for _, t := range []expr.Term{expr.Variable(i).Plus(-1, expr.Variable(j)), expr.Variable(i).Plus(1, expr.Variable(j))} {
				sh.note(t, true)
				sh.note(t.Negated(), true)
			}
		}
	}
	return sh
}

func with(list []int, n int) []int {
	if slices.Contains(list, n) {
		return list
	}
	return append(list, n)
}

func factorOf(t expr.Term, variable int) int64 {
	if i := slices.IndexFunc(t.Vars, func(v expr.Var) bool { return v.Index == variable }); i >= 0 {
		return t.Vars[i].Factor
	}
	return 0
}

func small(t expr.Term) bool {
	return max(t.Const, -t.Const) < maxDerivedWeight*maxDerivedWeight &&
		!slices.ContainsFunc(t.Vars, func(v expr.Var) bool { return max(v.Factor, -v.Factor) > maxDerivedWeight/1024 })
}

// note records the comparison t <= 0, if it is about the state's integers alone.
func (sh *shape) note(t expr.Term, guessed bool) {
	if t.IsConst() || max(t.Const, -t.Const) > maxThreshold ||
		slices.ContainsFunc(t.Vars, func(v expr.Var) bool { return v.Index >= len(sh.binary) || sh.binary[v.Index] }) {
		return
	}
	sum := expr.Term{Vars: t.Vars}
	for i, oriented := range []expr.Term{sum, sum.Negated()} {
		name := fmt.Sprint(oriented.Vars)
		d := sh.byName[name]
		if d == nil {
			d = &direction{Term: oriented, guessed: guessed}
			sh.byName[name], sh.directions = d, append(sh.directions, d)
		}
		threshold := []int64{1 - t.Const, t.Const}[i]
		if at, known := slices.BinarySearch(d.thresholds, threshold); !known {
			d.thresholds = slices.Insert(d.thresholds, at, threshold)
		}
	}
}

// directionsOf returns the directions along variables that a set depends on.
func (s *search) directionsOf(set *intset.Set) []*direction {
	return slices.DeleteFunc(slices.Clone(s.directions), func(d *direction) bool {
		return d.guessed && !s.guessing || slices.ContainsFunc(d.Vars, func(v expr.Var) bool { return !slices.Contains(set.Tracks(), v.Index) })
	})
}

func (s *search) shrink(inside, lost region, boldness int) region {
	return program.Each(func(inside, lost *intset.Set) *intset.Set { return s.shrinkSet(inside, lost, boldness, s.counters) }, inside, lost)
}

// shrinkSet takes the lost states out of a set that might otherwise lose a few more for ever. From
// a boldness of 0 up it guesses where that would end. The game's comparisons cut the states into
// cells: at first it also takes out the states of a cell that differ from lost ones only in some
// moving variables, and then whole cells. Any guess is sound, as a smaller set only claims less.
func (s *search) shrinkSet(inside, lost *intset.Set, boldness int, moving []int) *intset.Set {
	if inside = s.Minus(inside, lost); boldness < 0 {
		return inside
	}
	example, directions := make([]int64, s.game.RankTrack(proof.MaxDepth)), s.directionsOf(lost)
	for cells := 0; cells < maxCells && lost.Example(example); cells++ {
		cell := s.cellOf(example, directions)
		doomed := cell
		if boldness < shrinkings/2 {
			doomed = s.And(cell, s.Exists(s.And(lost, cell), moving...))
		}
		inside, lost = s.Minus(inside, doomed), s.Minus(lost, cell)
	}
	return s.Minus(inside, s.Exists(lost, moving...))
}

// cellOf returns the states that no threshold along the directions tells from a given one, nor perhaps a parity.
func (s *search) cellOf(state []int64, directions []*direction) *intset.Set {
	cell := intset.All
	for _, d := range directions {
		value, fits := d.Value(state)
		if above, _ := slices.BinarySearch(d.thresholds, min(value, 2*maxThreshold)+1); fits && above < len(d.thresholds) {
			cell = s.And(cell, s.below(d, above))
		}
		if half := s.game.RankTrack(proof.MaxDepth); s.parities && !d.guessed && d.Vars[0].Factor > 0 {
			cell = s.And(cell, s.Exists(s.Zero(d.Plus(-2, expr.Variable(half)).Shifted(value&1)), half))
		}
	}
	return cell
}
