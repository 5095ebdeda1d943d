package rules

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/game/expr"
)

// maxNodes bounds the terms that names, tables and regions are written out to, in a
// whole game. One takes up to about 200 bytes.
const maxNodes = 2_000_000

// claim returns an error unless a new name may be given.
func (p *parser) claim(name string, node *strictyaml.Node) error {
	if err := expr.CheckName(name); err != nil {
		return node.Errorf("%w", err)
	}
	if p.scope.Has(name) {
		return node.Errorf("the name %q is already in use", name)
	}
	return nil
}

// constants reads the definitions that need no variable, so that ranges can use them.
// Whatever is wrong with another shows in definitions.
func (p *parser) constants(doc *strictyaml.Node) error {
	return eachPair(doc.Get("define"), func(pair strictyaml.Pair) error {
		if err := p.claim(pair.Key, pair.Value); err != nil {
			return err
		}
		if s, err := parseSource(pair.Value); err == nil {
			if t, err := s.Term(p.scope); err == nil && t.IsConst() {
				p.scope.Names[pair.Key], p.early[pair.Key] = t, true
			}
		}
		return nil
	})
}

// definitions reads the others. Each may use those before it.
func (p *parser) definitions(doc *strictyaml.Node) error {
	return eachPair(doc.Get("define"), func(pair strictyaml.Pair) error {
		if p.early[pair.Key] {
			return nil
		}
		if err := p.claim(pair.Key, pair.Value); err != nil {
			return err
		}
		s, err := parseSource(pair.Value)
		if err != nil {
			return err
		}
		if s.IsCondition(p.scope) {
			f, err := s.Formula(p.scope)
			p.scope.Conditions[pair.Key], p.scope.Sizes[pair.Key] = f, f.Size()
			return s.located(err)
		}
		t, err := s.Term(p.scope)
		p.scope.Names[pair.Key], p.scope.Sizes[pair.Key] = t, t.Size()
		return s.located(err)
	})
}

// constant reads an expression of numbers and named constants.
func (p *parser) constant(text string) (int64, error) {
	s, err := expr.Parse(text)
	if err != nil {
		return 0, err
	}
	t, err := s.Term(p.scope)
	if err == nil && !t.IsConst() {
		err = errNotConstant
	}
	return t.Const, err
}

// enumeration gives the names in a list the values from 0 up. Two variables may share
// a name if it has the same place in both.
func (p *parser) enumeration(node *strictyaml.Node) (names []string, err error) {
	for i, item := range itemsOf(node) {
		name, err := item.Text()
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(p.vars, func(v Var) bool { return slices.Index(v.Values, name) == i && !v.Boolean }) {
			if err := p.claim(name, item); err != nil {
				return nil, err
			}
		}
		names, p.scope.Names[name] = append(names, name), expr.Term{Const: int64(i)}
	}
	if names == nil {
		return nil, node.Errorf("an enumeration needs at least one name, as in [idle, busy]")
	}
	return names, nil
}

func (p *parser) tables(doc *strictyaml.Node) error {
	return eachPair(doc.Get("tables"), func(pair strictyaml.Pair) error {
		if err := p.claim(pair.Key, pair.Value); err != nil {
			return err
		}
		var t expr.Table
		for n := pair.Value; n.IsList() && len(itemsOf(n)) > 0; n = itemsOf(n)[0] {
			t.Shape = append(t.Shape, len(itemsOf(n)))
		}
		if t.Shape == nil {
			return pair.Value.Errorf("a table is a list of integers, or of such lists, as in [[1, 2], [3, 4]]")
		}
		err := p.entries(pair.Value, t.Shape, &t.Values)
		p.scope.Tables[pair.Key] = t
		return err
	})
}

func (p *parser) entries(node *strictyaml.Node, shape []int, values *[]int64) error {
	if len(shape) == 0 {
		text, err := node.Text()
		if err != nil {
			return err
		}
		value, err := p.constant(text)
		if *values = append(*values, value); err != nil {
			return node.Errorf("%w", err)
		}
		return nil
	}
	if !node.IsList() || len(itemsOf(node)) != shape[0] {
		return node.Errorf("this row of the table must be a list of %d, like the first", shape[0])
	}
	for _, item := range itemsOf(node) {
		if err := p.entries(item, shape[1:], values); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) regions(doc *strictyaml.Node) error {
	return eachPair(doc.Get("regions"), func(pair strictyaml.Pair) error {
		if err := p.claim(pair.Key, pair.Value); err != nil {
			return err
		}
		if pair.Key == "last" {
			return pair.Value.Errorf("last is a function; give the region another name")
		}
		var boxes []expr.Box
		for _, item := range itemsOf(pair.Value) {
			read := p.box
			if item.Get("polygon") != nil {
				read = p.polygon
			}
			more, err := read(item)
			if err != nil {
				return err
			}
			boxes = append(boxes, more...)
		}
		if boxes == nil {
			return pair.Value.Errorf("this region holds no cell")
		}
		p.scope.Regions[pair.Key] = boxes
		return nil
	})
}

func (p *parser) box(node *strictyaml.Node) ([]expr.Box, error) {
	if err := node.Keys("x", "y", "polygon"); err != nil {
		return nil, err
	}
	var box expr.Box
	for axis, key := range []string{"x", "y"} {
		side, err := node.Require(key)
		if err != nil {
			return nil, err
		}
		r, err := p.parseRange(side)
		if err != nil {
			return nil, err
		}
		box.Lo[axis], box.Hi[axis] = r.Lo, r.Hi
	}
	return []expr.Box{box}, nil
}

// polygon returns the cells of the map whose centres are inside corners given in metres.
func (p *parser) polygon(node *strictyaml.Node) (boxes []expr.Box, err error) {
	if err := node.Keys("polygon"); err != nil {
		return nil, err
	}
	if p.grid == nil {
		return nil, node.Errorf("a polygon is in metres, so it needs the key map; without one, give cells as {x: 0..3, y: 2}")
	}
	var corners [][2]float64 // in cells
	for _, item := range itemsOf(node.Get("polygon")) {
		point, err := item.Floats()
		if err != nil || len(point) != 2 {
			return nil, item.Errorf("a corner is two numbers, as in [1.5, -2]")
		}
		x, y := p.grid.ToGrid(point[0], point[1])
		corners = append(corners, [2]float64{x, y})
	}
	if len(corners) < 3 {
		return nil, node.Errorf("a polygon needs at least three corners")
	}
	for y := range int64(p.grid.Height) {
		crossings := crossings(corners, float64(y)+0.5)
		for i := 0; i+1 < len(crossings); i += 2 {
			lo, hi := max(math.Ceil(crossings[i]-0.5), 0), min(math.Floor(crossings[i+1]-0.5), float64(p.grid.Width-1))
			if lo <= hi {
				boxes = withRun(boxes, int64(lo), int64(hi), y)
			}
		}
	}
	return boxes, nil
}

// crossings returns, in order, each x at which the outline crosses the given y.
func crossings(corners [][2]float64, y float64) (xs []float64) {
	for i, a := range corners {
		if b := corners[(i+1)%len(corners)]; (a[1] <= y) != (b[1] <= y) {
			xs = append(xs, a[0]+(y-a[1])/(b[1]-a[1])*(b[0]-a[0]))
		}
	}
	slices.Sort(xs)
	return xs
}

// withRun adds cells of a row, to the last box if they continue it.
func withRun(boxes []expr.Box, lo, hi, y int64) []expr.Box {
	if n := len(boxes) - 1; n >= 0 && boxes[n].Lo[0] == lo && boxes[n].Hi == [2]int64{hi, y - 1} {
		boxes[n].Hi[1] = y
		return boxes
	}
	return append(boxes, expr.Box{Lo: [2]int64{lo, y}, Hi: [2]int64{hi, y}})
}

// span bounds a term by the declared ranges.
func (p *parser) span(t expr.Term) (lo, hi int64, bounded bool) {
	s, bounded := (&compiler{box: p.ranges()}).spanOf(t)
	return s.lo, s.hi, bounded
}
