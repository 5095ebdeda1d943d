package rules

import (
	"context"
	"fmt"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/linear"
)

// A variable's track is its index in a term: the state before a move, the state
// after it, and then the helpers that are projected away.
const (
	firstHelper = 2 * MaxVars
	cellTrack   = 1 << 20 // and the next: above any helper
)

const (
	// stateBytes is what a state of an automaton takes while it is being built.
	stateBytes = 100
	// keptPerBuilt is how many finished states take as much.
	keptPerBuilt = 8
)

// compiler turns formulas into sets of vectors. A set is exact within box, and
// may hold anything outside it.
type compiler struct {
	loose          linear.Builder // for words of any length
	linear.Builder                // for the words of the encoding
	origin         []int64        // by index: the value that a track's 0 stands for
	box            []Range        // by variable, before a move
	grid           *gridmap.Grid
	cells          *linear.Set
	known          map[string]linear.Set // comparisons, from loose
	room           int                   // that known may still take, in units of stateBytes
}

// integerCompiler returns a compiler for all the integers, in base -2.
func integerCompiler(ctx context.Context, box []Range, grid *gridmap.Grid, maxStates int) *compiler {
	b := linear.NewBuilder(ctx, linear.Integers, maxStates)
	return &compiler{loose: b, Builder: b, origin: make([]int64, firstHelper), box: box, grid: grid, known: map[string]linear.Set{}, room: maxStates}
}

// compiler returns a compiler for the game's own encoding.
func (g *Game) compiler(ctx context.Context, maxStates int) *compiler {
	c := integerCompiler(ctx, g.ranges(), g.grid, maxStates)
	if g.Finite() {
		c.loose = linear.NewBuilder(ctx, linear.Naturals, maxStates)
		c.Builder = c.loose.Fixed(g.columns)
		for i, r := range g.bounds {
			c.origin[i], c.origin[MaxVars+i] = r.Lo, r.Lo
			written := g.written(i)
			if c.box[i].HasHi {
				written.Hi = min(written.Hi, c.box[i].Hi)
			}
			c.box[i] = written
		}
	}
	return c
}

// track interleaves the two states of a move, so that the automaton which copies
// a digit need not remember it.
func track(index int) int {
	if index >= firstHelper {
		return index
	}
	return index%MaxVars*2 + index/MaxVars
}

func (c *compiler) formula(f expr.Formula) linear.Set { return c.formulaBy(c.Builder, f) }

func (c *compiler) formulaBy(b linear.Builder, f expr.Formula) linear.Set {
	part := func(f expr.Formula) linear.Set { return c.formulaBy(b, f) }
	switch f.Kind {
	case expr.And:
		return fold(f.Parts, linear.Truth(true), part, b.And)
	case expr.Or:
		return fold(f.Parts, linear.Truth(false), part, b.Or)
	case expr.Differ:
		return b.Differ(part(f.Parts[0]), part(f.Parts[1]))
	case expr.Not:
		return b.Not(part(f.Parts[0]))
	}
	return b.Fit(c.atom(f.Kind, firstHelper, f.Terms...))
}

// fold combines the sets of items as a balanced tree, so that a long list does
// not go through its largest automaton once for each item.
func fold[T any](items []T, none linear.Set, each func(T) linear.Set, combine func(s, t linear.Set) linear.Set) linear.Set {
	switch len(items) {
	case 0:
		return none
	case 1:
		return each(items[0])
	}
	half := len(items) / 2
	return combine(fold(items[:half], none, each, combine), fold(items[half:], none, each, combine))
}

// atom compiles a comparison or a free. It may use the tracks from helper on.
func (c *compiler) atom(kind expr.Kind, helper int, terms ...expr.Term) linear.Set {
	key := fmt.Sprint(kind, terms)
	set, ok := c.known[key]
	if ok {
		return set
	}
	c.Spend(len(key))
	i := slices.IndexFunc(terms, func(t expr.Term) bool { return len(t.Calls) > 0 })
	switch {
	case c.Err() != nil:
		return linear.Truth(false)
	case i >= 0:
		set = c.withoutCall(kind, helper, terms, i)
	case kind == expr.AtMost:
		set = c.loose.AtMost(c.form(terms[0]))
	case kind == expr.Zero:
		set = c.loose.Zero(c.form(terms[0]))
	default:
		set = c.free(terms[0], terms[1])
	}
	c.known[key] = set
	// A sum of n calls splits into 2^n comparisons, each of which may be small.
	if c.room -= 2 + len(key)/stateBytes + set.States()/keptPerBuilt; c.room < 0 {
		c.Fail(automata.ErrTooLarge)
	}
	return set
}

// withoutCall compiles an atom by replacing the first call of terms[i].
func (c *compiler) withoutCall(kind expr.Kind, helper int, terms []expr.Term, i int) linear.Set {
	call, rest := terms[i].Calls[0], terms[i]
	rest.Calls = rest.Calls[1:]
	with := func(value expr.Term, helper int) linear.Set {
		replaced := slices.Clone(terms)
		replaced[i] = rest.Plus(call.Factor, value)
		return c.atom(kind, helper, replaced...)
	}
	if call.Op == expr.Rem {
		return c.withoutRemainder(call, rest.Const, helper, with)
	}
	if call.Op == expr.If {
		return c.either(c.formulaBy(c.loose, call.Condition[0]), with(call.Args[0], helper), with(call.Args[1], helper))
	}
	a := call.Args[0]
	b := a.Negated()
	if call.Op == expr.Max {
		b = call.Args[1]
	}
	return c.either(c.atom(expr.AtMost, helper, a.Plus(-1, b)), with(b, helper), with(a, helper))
}

// either returns then where the condition holds, and otherwise elsewhere.
func (c *compiler) either(condition, then, otherwise linear.Set) linear.Set {
	return c.loose.Or(c.loose.And(condition, then), c.loose.And(c.loose.Not(condition), otherwise))
}

func (c *compiler) free(x, y expr.Term) linear.Set {
	if c.cells == nil {
		cells := c.loose.Cells(cellTrack, c.grid.Width, c.grid.Height, c.grid.Free)
		c.cells = &cells
	}
	set := *c.cells
	for i, t := range slices.Backward([]expr.Term{x, y}) {
		equal := c.loose.Zero(c.form(t.Plus(-1, expr.Variable(cellTrack+i))))
		set = c.loose.Exists(cellTrack+i, c.loose.And(set, equal))
	}
	return set
}

// form returns a term with no calls as a sum over tracks.
func (c *compiler) form(t expr.Term) linear.Form {
	f := linear.Form{Factors: map[int]int64{}}
	atOrigin := expr.Term{Const: t.Const}
	for _, v := range t.Vars {
		if f.Factors[track(v.Index)] = v.Factor; v.Index < firstHelper {
			atOrigin.Vars = append(atOrigin.Vars, v)
		}
	}
	var fits bool
	if f.Const, fits = atOrigin.Value(c.origin); !fits {
		c.Fail(linear.ErrOverflow)
	}
	return f
}
