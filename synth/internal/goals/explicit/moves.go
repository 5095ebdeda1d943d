package explicit

import (
	"math"
	"math/bits"
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// addMoves lays out a player's moves. It reports false if there are more bundles than the limit.
func (g *graph) addMoves(turn rules.Turn, limit int) bool {
	var effects []*effect
	for _, m := range g.game.Moves(turn) {
		effects = append(effects, g.newEffect(m, turn))
	}
	own, next := g.origin(turn)>>6, g.origin(g.game.After(turn))
	for word := int32(0); word < g.half && len(g.after.all) <= limit; word++ {
		if word%256 == 0 && g.ctx.Err() != nil {
			break
		}
		for _, e := range effects {
			first := len(g.after.all)
			for rest := e.exists[word] & g.safe[word]; rest != 0; {
				step, alike := e.at(chunk{word, rest})
				g.link(first, chunk{own + word, alike}, next+word<<6+step)
				rest &^= alike
			}
		}
		g.after.first = append(g.after.first, int32(len(g.after.all)))
	}
	return len(g.after.all) <= limit
}

// link adds parallel moves, by which the first node of the sources' word would go to the given one.
// They join a bundle from first on, if one fits.
func (g *graph) link(first int, sources chunk, to node) {
	near := ^uint64(0) >> (to & 63) // the sources whose targets are in the same word as to
	for i, from := range [2]uint64{sources.bits & near, sources.bits &^ near} {
		if from == 0 {
			continue
		}
		b := bundle{from, to>>6 + int32(i), -to & 63}
		if b.from = b.into(g.safe[b.other]); sources.word >= g.half {
			g.leaks[sources.word] |= from &^ b.from
		}
		if j := slices.IndexFunc(g.after.all[first:], func(c bundle) bool { return c.other == b.other && c.turn == b.turn }); j >= 0 {
			g.after.all[first+j].from |= b.from
		} else if b.from != 0 {
			g.after.all = append(g.after.all, b)
		}
	}
}

// effect says what a move adds to a state's number. That depends on few variables, and often on none.
type effect struct {
	*graph
	move          *rules.Move
	exists        set // by state: the move exists, and stays within the bounds
	axes          []axis
	run           int32   // each run of so many states agrees on the axes
	steps         []int32 // by the values of the axes; nil if there are too many for that to pay
	before, after []int64
}

type axis struct{ stride, extent int32 }

const unknown = math.MinInt32

// newEffect also marks where the environment's move leaves the bounds.
func (g *graph) newEffect(m *rules.Move, turn rules.Turn) *effect {
	e := &effect{graph: g, move: m, run: 64 * g.half, before: make([]int64, len(g.strides)), after: make([]int64, len(g.strides))}
	var reads expr.VarSet
	var within []expr.Formula
	for _, a := range m.Then {
		reads |= a.Value.Plus(-1, expr.Variable(a.Index)).Reads()
		if r := g.game.Bounds()[a.Index]; r != g.game.Vars()[a.Index].Range { // When keeps to the declared range
			within = append(within, expr.NotPositive(a.Value.Negated().Shifted(r.Lo)), expr.NotPositive(a.Value.Shifted(-r.Hi)))
		}
	}
	e.exists = g.where(expr.All(m.When, expr.All(within...)))[:g.half]
	if turn == rules.Environment && len(within) > 0 {
		for i, leaves := range g.where(m.When)[:g.half].minus(e.exists) {
			g.leaks[int(g.half)+i] |= leaves & g.safe[i]
		}
	}
	size := int64(1)
	for i, r := range g.game.Bounds() {
		if reads.Has(i) {
			e.axes, e.run = append(e.axes, axis{g.strides[i], int32(r.Hi - r.Lo + 1)}), g.strides[i]
			size *= r.Hi - r.Lo + 1
		}
	}
	if size*int64(len(g.game.Moves(turn))) <= 64*int64(g.half) {
		e.steps = slices.Repeat([]int32{unknown}, int(size))
	}
	return e
}

// at returns the step from the first of some states in which the move exists, and those of them that surely have the same.
func (e *effect) at(c chunk) (step int32, alike uint64) {
	v, key, alike := c.word<<6+int32(bits.TrailingZeros64(c.bits)), int32(0), c.bits
	if len(e.axes) > 0 {
		alike &^= ^uint64(0) << uint(v&63+e.run-v%e.run)
	}
	if e.steps == nil {
		return e.compute(v), alike
	}
	for _, a := range e.axes {
		key = key*a.extent + v/a.stride%a.extent
	}
	if e.steps[key] == unknown {
		e.steps[key] = e.compute(v)
	}
	return e.steps[key], alike
}

func (e *effect) compute(v node) int32 {
	e.game.Aim(e.move, e.locate(v, e.before), e.after)
	return e.node(rules.Robot, e.after) - v
}
