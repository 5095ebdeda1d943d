package expr

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"maps"
	"slices"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Scope gives names their meaning. Any of its fields may be left out.
type Scope struct {
	Names      map[string]Term    // variables, and constants such as a move's choices
	Conditions map[string]Formula // Boolean variables and named conditions
	Tables     map[string]Table
	Regions    map[string][]Box
	HasMap     bool // whether free may be used

	// Span returns values between which a term stays. Tables need it.
	Span func(Term) (lo, hi int64, bounded bool)
	// LastMove returns the condition that the robot's last move had a name, and
	// LastChoice the value that it chose there.
	LastMove   func(move string) (Formula, error)
	LastChoice func(move, choice string) (Term, error)

	// Room is how many more nodes the names, tables and regions may be written out
	// to. Sizes has the nodes of each name that stands for an expression.
	Room  *int
	Sizes map[string]int
}

// Table is a block of integers, with the last index running fastest.
type Table struct {
	Shape  []int
	Values []int64
}

// Box is the cells from Lo to Hi, by axis.
type Box struct{ Lo, Hi [2]int64 }

// Known returns every name in the scope, in order.
func (s Scope) Known() []string {
	return slices.Sorted(slices.Values(slices.Concat(slices.Collect(maps.Keys(s.Names)), slices.Collect(maps.Keys(s.Conditions)),
		slices.Collect(maps.Keys(s.Tables)), slices.Collect(maps.Keys(s.Regions)))))
}

// Has reports whether a name is taken.
func (s Scope) Has(name string) bool {
	_, isTerm := s.Names[name]
	_, isCondition := s.Conditions[name]
	return isTerm || isCondition || s.Tables[name].Shape != nil || s.Regions[name] != nil
}

var errNoRoom = errors.New("with each name, table and region written out wherever it is used, the game is too large")

func (b binder) spend(nodes int) error {
	if b.scope.Room != nil {
		if *b.scope.Room -= nodes; *b.scope.Room < 0 {
			return errNoRoom
		}
	}
	return nil
}

func (b binder) name(e *ast.Ident) (Term, error) {
	if t, ok := b.scope.Names[e.Name]; ok {
		return t, b.spend(b.scope.Sizes[e.Name])
	}
	switch {
	case b.scope.Tables[e.Name].Shape != nil:
		return Term{}, fmt.Errorf("%s is a table; give it an index, as in %s[0]", b.quote(e), e.Name)
	case b.scope.Regions[e.Name] != nil:
		return Term{}, fmt.Errorf("%s is a region; ask whether a cell is in it, as in %s(x, y)", b.quote(e), e.Name)
	}
	return Term{}, fmt.Errorf("unknown name %s; %s", b.quote(e), textfile.Suggest(e.Name, b.scope.Known()))
}

// callee returns the name of the function that e calls, if it has one.
func callee(e *ast.CallExpr) string {
	if name, ok := e.Fun.(*ast.Ident); ok {
		return name.Name
	}
	return ""
}

func (b binder) callsCondition(e *ast.CallExpr) bool {
	switch name := callee(e); name {
	case ifName:
		return len(e.Args) == 3 && b.isCondition(e.Args[1])
	case "last":
		return len(e.Args) != 2
	default:
		return name == "free" || b.scope.Regions[name] != nil
	}
}

func (b binder) conditionCall(e *ast.CallExpr) (Formula, error) {
	switch name := callee(e); name {
	case ifName:
		condition, then, otherwise, err := branches(b, e, b.formula)
		return Any(All(condition, then), All(condition.Negated(), otherwise)), err
	case "last":
		args, err := b.lastArguments(e)
		if err != nil {
			return Formula{}, err
		}
		return b.scope.LastMove(args[0])
	case "free":
		if !b.scope.HasMap {
			return Formula{}, errors.New("free(x, y) needs a map; add the key map to the game")
		}
		args, err := b.arguments(e, 2, 2, "two arguments")
		return Formula{Kind: Free, Terms: args}, err
	default:
		return b.region(e, b.scope.Regions[name])
	}
}

// branches binds the arguments of an if. A branch that a constant condition rules out
// is left alone, so it may have an index that is out of bounds.
func branches[T any](b binder, e *ast.CallExpr, bind func(ast.Expr) (T, error)) (condition Formula, then, otherwise T, err error) {
	if len(e.Args) != 3 || e.Ellipsis.IsValid() {
		return condition, then, otherwise, fmt.Errorf("%s needs three arguments, as in if(x > 0, 1, -1)", b.quote(e))
	}
	condition, err = b.formula(e.Args[0])
	if err == nil {
		err = b.spend(condition.Size()) // between conditions it is written twice
	}
	if err == nil && !condition.Is(false) {
		then, err = bind(e.Args[1])
	}
	if err == nil && !condition.Is(true) {
		otherwise, err = bind(e.Args[2])
	}
	return condition, then, otherwise, err
}

// lastArguments returns the names of a move, and perhaps of its choice, as they are written.
func (b binder) lastArguments(e *ast.CallExpr) (names []string, err error) {
	if b.scope.LastMove == nil {
		return nil, fmt.Errorf("%s may be used only in the environment's moves", b.quote(e))
	}
	if len(e.Args) < 1 || len(e.Args) > 2 {
		return nil, fmt.Errorf("%s needs a move's name, or that and one of its choices", b.quote(e))
	}
	for _, arg := range e.Args {
		names = append(names, b.source.part(arg))
	}
	return names, nil
}

func (b binder) region(e *ast.CallExpr, boxes []Box) (Formula, error) {
	cell, err := b.arguments(e, 2, 2, "two arguments")
	if err == nil {
		err = b.spend(2 * len(boxes) * (cell[0].Size() + cell[1].Size()))
	}
	if err != nil {
		return Formula{}, err
	}
	parts := make([]Formula, len(boxes))
	for i, box := range boxes {
		for axis, t := range cell {
			parts[i] = All(parts[i], NotPositive(t.Negated().Shifted(box.Lo[axis])), NotPositive(t.Shifted(-box.Hi[axis])))
		}
	}
	return Any(parts...), nil
}

// lookup writes an entry of a table as a binary search for each index.
func (b binder) lookup(e *ast.IndexExpr) (Term, error) {
	var written []ast.Expr
	var base ast.Expr = e
	for index, ok := e, true; ok; index, ok = base.(*ast.IndexExpr) {
		written, base = slices.Insert(written, 0, index.Index), index.X
	}
	name := b.source.part(base)
	table, ok := b.scope.Tables[name]
	if !ok {
		return Term{}, fmt.Errorf("%s is not one of the game's tables; %s", b.quote(base), textfile.Suggest(name, slices.Sorted(maps.Keys(b.scope.Tables))))
	}
	if len(written) != len(table.Shape) {
		return Term{}, fmt.Errorf("%s needs %s", b.quote(e), textfile.Counted(len(table.Shape), "index", "indices"))
	}
	indices, entries := make([]index, len(written)), 1
	for i, w := range written {
		t, err := b.term(w)
		if err != nil {
			return Term{}, err
		}
		lo, hi, bounded := b.scope.Span(t)
		if last := int64(table.Shape[i] - 1); !bounded || lo < 0 || hi > last {
			return Term{}, fmt.Errorf("the index %s must stay within 0..%d for all values in the variables' ranges; narrow those, or use min and max", b.quote(w), last)
		}
		entries *= int(hi - lo + 1)
		if err := b.spend(entries * t.Size()); err != nil {
			return Term{}, err
		}
		indices[i] = index{t, lo, hi, int64(table.Shape[i])}
	}
	return Term{}.CheckedPlus(1, search(table.Values, indices))
}

// index is a term that stays from lo to hi, along an axis of a given length.
type index struct {
	Term
	lo, hi, length int64
}

func search(values []int64, indices []index) Term {
	if len(indices) == 0 {
		return Term{Const: values[0]}
	}
	first := indices[0]
	if stride := int64(len(values)) / first.length; first.lo == first.hi {
		return search(values[first.lo*stride:][:stride], indices[1:])
	}
	middle := (first.lo + first.hi) / 2
	lower, upper := slices.Clone(indices), slices.Clone(indices)
	lower[0].hi, upper[0].lo = middle, middle+1
	return Choose(NotPositive(first.Shifted(-middle)), search(values, lower), search(values, upper))
}

// Choose returns the term that is then where a condition holds, and otherwise elsewhere.
func Choose(condition Formula, then, otherwise Term) Term {
	switch {
	case condition.Is(true), then.IsConst() && otherwise.IsConst() && then.Const == otherwise.Const && !condition.Is(false):
		return then
	case condition.Is(false):
		return otherwise
	}
	return Term{Calls: []Call{{Factor: 1, Op: If, Args: []Term{then, otherwise}, Condition: []Formula{condition}}}}
}

// Size returns the number of terms that t is made of.
func (t Term) Size() int {
	size := 1
	for _, c := range t.Calls {
		size += Formula{Parts: c.Condition, Terms: c.Args}.Size()
	}
	return size
}

// Size returns the number of terms that f is made of.
func (f Formula) Size() (size int) {
	for _, part := range f.Parts {
		size += part.Size()
	}
	for _, t := range f.Terms {
		size += t.Size()
	}
	return size
}

// Operands returns the terms that f compares or looks up on the map, however deep in its Parts.
func (f Formula) Operands() []Term {
	terms := slices.Clone(f.Terms)
	for _, part := range f.Parts {
		terms = append(terms, part.Operands()...)
	}
	return terms
}

// Operands returns the terms that decide the value of c.
func (c Call) Operands() []Term { return Formula{Parts: c.Condition, Terms: c.Args}.Operands() }

// ReadsMap reports whether f has a Free anywhere.
func (f Formula) ReadsMap() bool {
	inCall := func(c Call) bool { return Formula{Parts: c.Condition, Terms: c.Args}.ReadsMap() }
	return f.Kind == Free || slices.ContainsFunc(f.Parts, Formula.ReadsMap) ||
		slices.ContainsFunc(f.Terms, func(t Term) bool { return slices.ContainsFunc(t.Calls, inCall) })
}

// IsCondition reports whether the source is a condition in a scope, and not a number.
func (s *Source) IsCondition(scope Scope) bool { return binder{s, scope}.isCondition(s.tree) }

// Conjuncts returns the parts that the source joins with &&, or else the source alone.
func (s *Source) Conjuncts() []*Source {
	if e, ok := ast.Unparen(s.tree).(*ast.BinaryExpr); ok && e.Op == token.LAND {
		return append((&Source{s.text, e.X}).Conjuncts(), (&Source{s.text, e.Y}).Conjuncts()...)
	}
	return []*Source{s}
}

// Entry returns the term for values[at], where at is always an index of values.
func Entry(values []int64, at Term) Term {
	return search(values, []index{{at, 0, int64(len(values) - 1), int64(len(values))}})
}
