package rules

import (
	"cmp"
	"errors"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/game/expr"
)

// maxEnd is the largest magnitude of a range's end or a choice. Added to an
// expression's own constants, it stays within what the automata can compare.
const maxEnd = 1_000_000_000_000_000_000

// Parse reads a game. grid is its map, or nil. The keys name, map and ros are
// left to the caller.
func Parse(doc *strictyaml.Node, grid *gridmap.Grid) (*Game, error) {
	if err := doc.Keys("name", "map", "state", "initial", "safe", "first", "robot", "environment", "ros",
		"reach", "visit", "assume", "chance", "define", "tables", "regions"); err != nil {
		return nil, err
	}
	room := maxNodes
	p := &parser{Game: &Game{file: doc.File(), grid: grid}, early: map[string]bool{}}
	p.scope = expr.Scope{
		Names: map[string]expr.Term{}, Conditions: map[string]expr.Formula{}, Tables: map[string]expr.Table{}, Regions: map[string][]expr.Box{},
		HasMap: grid != nil, Span: p.span, Room: &room, Sizes: map[string]int{},
	}
	for _, read := range []func(*strictyaml.Node) error{p.constants, p.variables, p.tables, p.regions, p.definitions, p.conditions, p.objective, p.players} {
		if err := read(doc); err != nil {
			return nil, err
		}
	}
	if p.remembers {
		p.rememberMoves()
	}
	p.chooseEncoding()
	return p.Game, nil
}

type parser struct {
	*Game
	scope    expr.Scope      // of all but the choices
	early    map[string]bool // the definitions that are read before the variables
	expanded int             // bytes of expressions bound so far, once for each choice
}

func (p *parser) variables(doc *strictyaml.Node) error {
	node, err := doc.Require("state")
	if err != nil {
		return err
	}
	pairs, err := node.Pairs()
	if err != nil {
		return err
	}
	if len(pairs) == 0 || len(pairs) > MaxVars {
		return node.Errorf("a game has from 1 to %d variables, and this one has %d", MaxVars, len(pairs))
	}
	for i, pair := range pairs {
		v, err := p.variable(pair.Value)
		if err = cmp.Or(p.claim(pair.Key, pair.Value), err); err != nil {
			return err
		}
		if v.Name = pair.Key; v.Boolean {
			p.scope.Conditions[pair.Key] = expr.IsZero(expr.Variable(i).Shifted(-1))
		} else {
			p.scope.Names[pair.Key] = expr.Variable(i)
		}
		p.vars = append(p.vars, v)
	}
	return nil
}

func (p *parser) variable(node *strictyaml.Node) (v Var, err error) {
	text, err := node.Text()
	switch {
	case node.IsList():
		v.Values, err = p.enumeration(node)
		v.Range = Range{0, int64(len(v.Values)) - 1, true, true}
	case err == nil && text == "bool":
		v = Var{Range: Range{0, 1, true, true}, Values: []string{"false", "true"}, Boolean: true}
	case err == nil && text == "int":
	case err == nil && text == "nat":
		v.HasLo = true
	case err != nil || !strings.Contains(text, ".."):
		err = node.Errorf("a variable is int, nat, or a range such as -3..3; or else bool, or a list of names")
	default:
		v.Range, err = p.parseRange(node)
	}
	return v, err
}

var errNotConstant = errors.New("a constant is needed here, and this depends on the state")

// end reads an end of a range. One beyond an int64 comes back as the nearest int64.
func (p *parser) end(text string) (int64, error) {
	value, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return p.constant(text)
	}
	return value, nil
}

// parseRange reads "lo..hi", or one integer. Each may be an expression of constants.
func (p *parser) parseRange(node *strictyaml.Node) (Range, error) {
	text, err := node.Text()
	if err != nil {
		return Range{}, err
	}
	loText, hiText, found := strings.Cut(text, "..")
	if !found {
		hiText = loText
	}
	lo, loErr := p.end(loText)
	hi, hiErr := p.end(hiText)
	switch {
	case loErr != nil || hiErr != nil:
		return Range{}, node.Errorf("%.40q is not a range of integers such as -3..3: %w", text, cmp.Or(loErr, hiErr))
	case min(lo, hi) < -maxEnd || max(lo, hi) > maxEnd:
		return Range{}, node.Errorf("the range %.60q goes beyond the limit of ±10^18", text)
	case lo > hi:
		return Range{}, node.Errorf("the range %d..%d is empty; write the lower end first", lo, hi)
	}
	return Range{lo, hi, true, true}, nil
}

func (p *parser) conditions(doc *strictyaml.Node) error {
	node, err := doc.Require("safe")
	if err != nil {
		return err
	}
	if p.safe, err = p.condition(node); err != nil {
		return err
	}
	whole, _ := parseSource(node) // as above
	for _, part := range whole.Conjuncts() {
		if f, err := part.Formula(p.scope); err == nil { // one that an earlier part guards may mean nothing alone
			p.safeParts = append(p.safeParts, Condition{f, part.String()})
		}
	}
	if node := doc.Get("initial"); node != nil {
		initial, err := p.condition(node)
		p.initial = &initial
		return err
	}
	return nil
}

func (p *parser) condition(node *strictyaml.Node) (condition, error) {
	s, err := parseSource(node)
	if err != nil {
		return condition{}, err
	}
	f, err := s.Formula(p.scope)
	return condition{f, node.Line()}, s.located(err)
}

// source is an expression and its place in the file.
type source struct {
	*expr.Source
	node *strictyaml.Node
}

func parseSource(node *strictyaml.Node) (source, error) {
	if node.IsMap() || node.IsList() {
		return source{}, node.Errorf("expected one expression, such as x == 0 && y > 1")
	}
	text, err := node.Text()
	if err != nil {
		return source{}, err
	}
	s := source{node: node}
	s.Source, err = expr.Parse(text)
	return s, s.located(err)
}

func (s source) located(err error) error {
	if err == nil {
		return nil
	}
	return s.node.Errorf("%w", err)
}

func (p *parser) players(doc *strictyaml.Node) error {
	robot, err := doc.Require("robot")
	if err != nil {
		return err
	}
	if p.moves[Robot], err = p.moveList(robot); err != nil {
		return err
	}
	if node := doc.Get("environment"); node != nil && !emptyList(node) {
		p.hasEnvironment, p.scope.LastMove, p.scope.LastChoice = true, p.lastMove, p.lastChoice
		if p.moves[Environment], err = p.moveList(node); err != nil {
			return err
		}
	}
	node := doc.Get("first")
	if node == nil {
		return nil
	}
	first, err := node.OneOf("robot", "environment")
	if err != nil || first == "robot" {
		return err
	}
	if !p.hasEnvironment {
		return node.Errorf("the environment cannot move first: it has no moves")
	}
	p.first = Environment
	return nil
}

func emptyList(node *strictyaml.Node) bool {
	items, err := node.List()
	return err == nil && len(items) == 0
}
