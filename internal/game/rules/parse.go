package rules

import (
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
		"reach", "visit", "assume", "chance"); err != nil {
		return nil, err
	}
	p := parser{
		Game:  &Game{file: doc.File(), grid: grid},
		scope: expr.Scope{Names: map[string]expr.Term{}, HasMap: grid != nil},
	}
	for _, read := range []func(*strictyaml.Node) error{p.variables, p.conditions, p.players, p.objective} {
		if err := read(doc); err != nil {
			return nil, err
		}
	}
	p.chooseEncoding()
	return p.Game, nil
}

type parser struct {
	*Game
	scope    expr.Scope // of the variables
	expanded int        // bytes of expressions bound so far, once for each choice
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
		if err := expr.CheckName(pair.Key); err != nil {
			return pair.Value.Errorf("%w", err)
		}
		r, err := variableRange(pair.Value)
		if err != nil {
			return err
		}
		p.vars = append(p.vars, Var{pair.Key, r})
		p.scope.Names[pair.Key] = expr.Variable(i)
	}
	return nil
}

func variableRange(node *strictyaml.Node) (Range, error) {
	text, err := node.Text()
	switch {
	case err == nil && text == "int":
		return Range{}, nil
	case err == nil && text == "nat":
		return Range{HasLo: true}, nil
	case err != nil || !strings.Contains(text, ".."):
		return Range{}, node.Errorf("a variable is int, nat, or a range such as -3..3")
	}
	return parseRange(node, text)
}

// parseRange reads "lo..hi", or one integer.
func parseRange(node *strictyaml.Node, text string) (Range, error) {
	loText, hiText, found := strings.Cut(text, "..")
	if !found {
		hiText = loText
	}
	lo, loErr := strconv.ParseInt(strings.TrimSpace(loText), 10, 64)
	hi, hiErr := strconv.ParseInt(strings.TrimSpace(hiText), 10, 64)
	switch {
	case errors.Is(loErr, strconv.ErrSyntax) || errors.Is(hiErr, strconv.ErrSyntax):
		return Range{}, node.Errorf("%.40q is not a range of integers such as -3..3", text)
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
		p.hasEnvironment = true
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
