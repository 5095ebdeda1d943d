package program

import (
	"fmt"
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/intset"
)

// helperTrack and those above it are projected away at once.
const helperTrack = 1 << 20

type compiler struct {
	*intset.Space
	game  *Game
	atoms map[string]*intset.Set
	cells *intset.Set
}

// Compile must be called within sp.Try.
func Compile(sp *intset.Space, s *Source) *Game {
	firstHidden := len(s.Binary) + s.Inputs
	g := &Game{Source: s, firstRank: firstHidden + len(s.Binary)}
	for track := len(s.Binary); track < firstHidden; track++ {
		g.InputTracks = append(g.InputTracks, track)
	}
	c := &compiler{Space: sp, game: g, atoms: map[string]*intset.Set{}}
	g.Safe, g.Initial, g.Reach = c.region(s.Safe), c.region(s.Initial), c.region(s.Reach)
	for _, formulas := range s.Visit {
		g.Visit = append(g.Visit, c.region(formulas))
	}
	for _, formulas := range s.Assume {
		g.Assume = append(g.Assume, c.region(formulas))
	}
	for _, location := range s.Locations {
		g.Cases = append(g.Cases, c.cases(location, firstHidden))
	}
	return g
}

func (c *compiler) region(formulas []expr.Formula) (r Region) {
	for _, f := range formulas {
		r = append(r, c.formula(f))
	}
	return r
}

// cases merges those that leave the robot the same choices.
func (c *compiler) cases(location SourceLocation, firstHidden int) (cases []Case) {
	places := map[string]int{}
	for _, source := range location {
		when, ignored := c.formula(source.When), slices.Clone(c.game.InputTracks)
		if when == intset.None {
			continue
		}
		var choices []Choice
		for _, choice := range source.Choices {
			compiled := c.choice(choice, firstHidden)
			choices, ignored = append(choices, compiled), slices.DeleteFunc(ignored, compiled.reads)
		}
		key := fmt.Sprint(source.Choices)
		if _, ok := places[key]; !ok {
			places[key], cases = len(cases), append(cases, Case{intset.None, choices})
		}
		merged := &cases[places[key]]
		merged.When = c.Or(merged.When, c.Exists(when, ignored...))
	}
	return cases
}

func (c *compiler) choice(source SourceChoice, firstHidden int) Choice {
	choice := Choice{When: c.formula(source.When), To: source.To}
	for _, a := range source.Then {
		if hidden := expr.Variable(firstHidden + a.Index); len(a.Value.Calls) > 0 {
			choice.When = c.And(choice.When, c.atom(expr.Zero, helperTrack, a.Value.Plus(-1, hidden)))
			choice.Hidden, a.Value = append(choice.Hidden, firstHidden+a.Index), hidden
		}
		choice.Then = append(choice.Then, intset.Assignment{Track: a.Index, Value: a.Value})
	}
	return choice
}

func (c Choice) reads(track int) bool {
	return slices.Contains(c.When.Tracks(), track) || slices.ContainsFunc(c.Then, func(a intset.Assignment) bool {
		return slices.ContainsFunc(a.Value.Vars, func(v expr.Var) bool { return v.Index == track })
	})
}

func (c *compiler) formula(f expr.Formula) *intset.Set {
	set, combine := intset.All, c.And
	switch f.Kind {
	case expr.And:
	case expr.Or:
		set, combine = intset.None, c.Or
	case expr.Differ:
		set, combine = intset.None, c.Differ
	case expr.Not:
		combine = c.Minus
	default:
		return c.atom(f.Kind, helperTrack, f.Terms...)
	}
	for _, part := range f.Parts {
		set = combine(set, c.formula(part))
	}
	return set
}

// atom compiles a comparison or a free. It may use the tracks from helper on.
func (c *compiler) atom(kind expr.Kind, helper int, terms ...expr.Term) *intset.Set {
	key := fmt.Sprint(kind, terms)
	set := c.atoms[key]
	switch i := slices.IndexFunc(terms, func(t expr.Term) bool { return len(t.Calls) > 0 }); {
	case set != nil:
	case i >= 0:
		call, rest := terms[i].Calls[0], terms[i]
		rest.Calls = rest.Calls[1:]
		set = c.byCases(call, helper, func(value expr.Term, helper int) *intset.Set {
			return c.atom(kind, helper, slices.Replace(slices.Clone(terms), i, i+1, rest.Plus(call.Factor, value))...)
		})
	case kind == expr.Free:
		set = c.Before(c.freeCells(), intset.Assignment{Track: 0, Value: terms[0]}, intset.Assignment{Track: 1, Value: terms[1]})
	case kind == expr.Zero:
		set, c.game.Comparisons = c.Zero(terms[0]), append(c.game.Comparisons, terms[0], terms[0].Negated())
	default:
		set, c.game.Comparisons = c.NotPositive(terms[0]), append(c.game.Comparisons, terms[0])
	}
	c.atoms[key] = set
	return set
}

// byCases compiles an atom that has a call. with compiles the same atom with a value in the call's place.
func (c *compiler) byCases(call expr.Call, helper int, with func(value expr.Term, helper int) *intset.Set) *intset.Set {
	a := call.Args[0]
	either := func(condition, then, otherwise *intset.Set) *intset.Set {
		return c.Or(c.And(condition, then), c.Minus(otherwise, condition))
	}
	switch call.Op {
	case expr.If:
		return either(c.formula(call.Condition[0]), with(a, helper), with(call.Args[1], helper))
	case expr.Abs:
		return either(c.atom(expr.AtMost, helper, a), with(a.Negated(), helper), with(a, helper))
	case expr.Max:
		return either(c.atom(expr.AtMost, helper, a.Plus(-1, call.Args[1])), with(call.Args[1], helper), with(a, helper))
	}
	r, inner := expr.Variable(helper), helper+2
	below := func(t expr.Term) *intset.Set {
		return c.And(c.NotPositive(t.Negated()), c.NotPositive(t.Shifted(1-call.Modulus)))
	}
	multiple := c.Exists(c.atom(expr.Zero, inner, a.Plus(-1, r).Plus(-call.Modulus, expr.Variable(helper+1))), helper+1)
	remainder := c.And(multiple, either(c.atom(expr.AtMost, inner, a), below(r.Negated()), below(r)))
	return c.Exists(c.And(remainder, with(r, inner)), helper)
}

func (c *compiler) freeCells() *intset.Set {
	if m := c.game.Map; c.cells == nil {
		var cells [][2]int64
		for i := range m.Width * m.Height {
			if x, y := i%m.Width, i/m.Width; m.Free(x, y) {
				cells = append(cells, [2]int64{int64(x), int64(y)})
			}
		}
		c.cells = c.Points(cells)
	}
	return c.cells
}
