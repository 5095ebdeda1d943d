package rosrobot

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"regexp"
	"slices"
	"strconv"

	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// term is a part of a never condition, for one point of the robot's body. True is 1, and false is 0.
type term func(e *sim.Referee, robot trace.Point) int64

// conditions reads never conditions afresh, so that the simulator does not judge by the shield's own reading of them.
// The shield has accepted each one, so errors need not be helpful.
type conditions struct {
	file    *vehicle.Rules
	regions []*sim.Region
}

// inCall finds in(REGION) and in(AGENT, REGION), whose names need not be Go's.
var inCall = regexp.MustCompile(`\bin\s*\(\s*(?:([\w-]+)\s*,\s*)?([\w-]+)\s*\)`)

func (c conditions) never(condition vehicle.Condition) (sim.Never, error) {
	text := inCall.ReplaceAllStringFunc(condition.Text, func(call string) string {
		names := inCall.FindStringSubmatch(call)
		return fmt.Sprintf("in(%d, %d)", c.file.AgentIndex(names[1]), c.file.RegionIndex(names[2]))
	})
	tree, err := parser.ParseExpr(text)
	var holds term
	if err == nil {
		holds, err = c.compile(tree)
	}
	if err != nil {
		return sim.Never{}, condition.Errorf("the simulator cannot judge %q: %w", condition.Text, err)
	}
	return sim.Never{Name: "never." + condition.Name, Holds: func(e *sim.Referee, p trace.Point) bool { return holds(e, p) != 0 }}, nil
}

func truth(holds bool) int64 {
	if holds {
		return 1
	}
	return 0
}

var operators = map[token.Token]func(a, b int64) int64{
	token.ADD: func(a, b int64) int64 { return a + b }, token.SUB: func(a, b int64) int64 { return a - b },
	token.MUL: func(a, b int64) int64 { return a * b }, token.REM: func(a, b int64) int64 { return a % b },
	token.EQL: func(a, b int64) int64 { return truth(a == b) }, token.NEQ: func(a, b int64) int64 { return truth(a != b) },
	token.LSS: func(a, b int64) int64 { return truth(a < b) }, token.LEQ: func(a, b int64) int64 { return truth(a <= b) },
	token.GTR: func(a, b int64) int64 { return truth(a > b) }, token.GEQ: func(a, b int64) int64 { return truth(a >= b) },
	token.LAND: func(a, b int64) int64 { return a & b }, token.LOR: func(a, b int64) int64 { return a | b },
	token.NOT: func(_, b int64) int64 { return 1 - b },
}

func constant(value int64) term { return func(*sim.Referee, trace.Point) int64 { return value } }

func (c conditions) compile(node ast.Expr) (term, error) {
	switch n := node.(type) {
	case *ast.ParenExpr:
		return c.compile(n.X)
	case *ast.BasicLit:
		value, err := strconv.ParseInt(n.Value, 0, 64)
		return constant(value), err
	case *ast.Ident:
		if i := c.file.InputIndex(n.Name); i >= 0 {
			return func(e *sim.Referee, _ trace.Point) int64 { return int64(e.Input(i)) }, nil
		}
		value, err := strconv.ParseBool(n.Name)
		return constant(truth(value)), err
	case *ast.UnaryExpr:
		return c.compile(&ast.BinaryExpr{X: &ast.BasicLit{Value: "0"}, Op: n.Op, Y: n.X})
	case *ast.BinaryExpr:
		if operator := operators[n.Op]; operator != nil {
			return c.apply(func(_ *sim.Referee, _ trace.Point, v []int64) int64 { return operator(v[0], v[1]) }, n.X, n.Y)
		}
	case *ast.CallExpr:
		if function := c.function(fmt.Sprint(n.Fun)); function != nil {
			return c.apply(function, n.Args...)
		}
	}
	return nil, fmt.Errorf("it has a %T that is not known", node)
}

type function func(e *sim.Referee, robot trace.Point, arguments []int64) int64

func (c conditions) function(name string) function {
	return map[string]function{
		"abs": func(_ *sim.Referee, _ trace.Point, v []int64) int64 { return max(v[0], -v[0]) },
		"min": func(_ *sim.Referee, _ trace.Point, v []int64) int64 { return slices.Min(v) },
		"max": func(_ *sim.Referee, _ trace.Point, v []int64) int64 { return slices.Max(v) },
		"in": func(e *sim.Referee, robot trace.Point, v []int64) int64 {
			if agent := int(v[0]); agent >= 0 {
				return truth(e.AgentIn(agent, c.regions[v[1]]))
			}
			return truth(c.regions[v[1]].Holds(robot))
		},
	}[name]
}

func (c conditions) apply(f function, arguments ...ast.Expr) (_ term, err error) {
	terms, values := make([]term, len(arguments)), make([]int64, len(arguments))
	for i, argument := range arguments {
		if terms[i], err = c.compile(argument); err != nil {
			return nil, err
		}
	}
	return func(e *sim.Referee, robot trace.Point) int64 {
		for i, t := range terms {
			values[i] = t(e, robot)
		}
		return f(e, robot, values)
	}, nil
}
