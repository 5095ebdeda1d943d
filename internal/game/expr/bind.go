package expr

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"maps"
	"slices"
	"strconv"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// ErrZeroModulus is wrapped by the error for x % 0.
var ErrZeroModulus = errors.New("the remainder by zero")

// Term returns the source as an integer expression.
func (s *Source) Term(scope Scope) (Term, error) { return binder{s, scope}.term(s.tree) }

// Formula returns the source as a condition.
func (s *Source) Formula(scope Scope) (Formula, error) { return binder{s, scope}.formula(s.tree) }

type binder struct {
	source *Source
	scope  Scope
}

func (b binder) quote(e ast.Expr) string { return excerpt(b.source.part(e)) }

func (b binder) unsupported(e ast.Expr) error {
	return fmt.Errorf("%s is not supported; expressions have integers, + - * %%, comparisons, && || !, abs, min, max, if, free and tables", b.quote(e))
}

// isCondition goes by the outermost operator alone.
func (b binder) isCondition(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		_, named := b.scope.Conditions[e.Name]
		return named || e.Name == "true" || e.Name == "false"
	case *ast.UnaryExpr:
		return e.Op == token.NOT
	case *ast.BinaryExpr:
		return e.Op.Precedence() <= token.EQL.Precedence()
	case *ast.CallExpr:
		return b.callsCondition(e)
	}
	return false
}

func (b binder) formula(e ast.Expr) (Formula, error) {
	if !b.isCondition(e) {
		if _, err := b.term(e); err != nil {
			return Formula{}, err
		}
		return Formula{}, fmt.Errorf("%s is a number, but a condition is needed here; compare it with something", b.quote(e))
	}
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		if f, ok := b.scope.Conditions[e.Name]; ok {
			return f, b.spend(b.scope.Sizes[e.Name])
		}
		return Truth(e.Name == "true"), nil
	case *ast.UnaryExpr:
		f, err := b.formula(e.X)
		return f.Negated(), err
	case *ast.CallExpr:
		return b.conditionCall(e)
	case *ast.BinaryExpr:
		if e.Op == token.LAND || e.Op == token.LOR || (e.Op == token.EQL || e.Op == token.NEQ) && b.isCondition(e.X) && b.isCondition(e.Y) {
			return b.connective(e)
		}
		return b.comparison(e)
	}
	return Formula{}, b.unsupported(e)
}

func (b binder) connective(e *ast.BinaryExpr) (Formula, error) {
	left, err := b.formula(e.X)
	if err != nil {
		return Formula{}, err
	}
	right, err := b.formula(e.Y)
	// As in Go, d != 0 && x % d == 0 is fine when the choice d is zero.
	if errors.Is(err, ErrZeroModulus) && (e.Op == token.LAND && left.Is(false) || e.Op == token.LOR && left.Is(true)) {
		return left, nil
	}
	switch e.Op {
	case token.LAND:
		return All(left, right), err
	case token.LOR:
		return Any(left, right), err
	case token.EQL:
		right = right.Negated()
	}
	return Formula{Kind: Differ, Parts: []Formula{left, right}}, err
}

func (b binder) comparison(e *ast.BinaryExpr) (Formula, error) {
	if b.isCondition(e.X) {
		return Formula{}, fmt.Errorf("%s compares a condition as a number; write a < b && b < c for a chain", b.quote(e))
	}
	d, err := b.binary(&ast.BinaryExpr{X: e.X, Op: token.SUB, Y: e.Y})
	switch e.Op {
	case token.EQL:
		return IsZero(d), err
	case token.NEQ:
		return IsZero(d).Negated(), err
	case token.LEQ:
		return NotPositive(d), err
	case token.LSS:
		return NotPositive(d.Shifted(1)), err
	case token.GEQ:
		return NotPositive(d.Negated()), err
	default:
		return NotPositive(d.Negated().Shifted(1)), err
	}
}

func (b binder) term(e ast.Expr) (Term, error) {
	if b.isCondition(e) {
		return Term{}, fmt.Errorf("%s is a condition, but a number is needed here", b.quote(e))
	}
	switch e := ast.Unparen(e).(type) {
	case *ast.BasicLit:
		return b.literal(e)
	case *ast.Ident:
		return b.name(e)
	case *ast.IndexExpr:
		return b.lookup(e)
	case *ast.UnaryExpr:
		if e.Op == token.ADD {
			return b.term(e.X)
		}
		if e.Op == token.SUB {
			t, err := b.term(e.X)
			return t.Negated(), err
		}
	case *ast.BinaryExpr:
		return b.binary(e)
	case *ast.CallExpr:
		return b.call(e)
	}
	return Term{}, b.unsupported(e)
}

func (b binder) literal(e *ast.BasicLit) (Term, error) {
	if e.Kind != token.INT {
		return Term{}, fmt.Errorf("%s is not an integer", b.quote(e))
	}
	if len(e.Value) > 1 && e.Value[0] == '0' && e.Value[1] <= '9' {
		return Term{}, fmt.Errorf("%s would be octal in Go; leave out the leading zero", b.quote(e))
	}
	value, err := strconv.ParseInt(e.Value, 0, 64)
	if err != nil || value > maxConstant {
		return Term{}, errTooLarge
	}
	return Term{Const: value}, nil
}

func (b binder) binary(e *ast.BinaryExpr) (Term, error) {
	if !slices.Contains([]token.Token{token.ADD, token.SUB, token.MUL, token.REM}, e.Op) {
		return Term{}, b.unsupported(e)
	}
	x, err := b.term(e.X)
	if err != nil {
		return Term{}, err
	}
	y, err := b.term(e.Y)
	switch {
	case err != nil:
		return Term{}, err
	case e.Op == token.ADD:
		return x.CheckedPlus(1, y)
	case e.Op == token.SUB:
		return x.CheckedPlus(-1, y)
	case e.Op == token.MUL && x.IsConst():
		return Term{}.CheckedPlus(x.Const, y)
	case e.Op == token.MUL && y.IsConst():
		return Term{}.CheckedPlus(y.Const, x)
	case e.Op == token.MUL:
		return Term{}, fmt.Errorf("%s multiplies two variables; one side must be a constant", b.quote(e))
	case !y.IsConst():
		return Term{}, fmt.Errorf("%s takes a remainder by a variable; the right side must be a constant", b.quote(e))
	case y.Const == 0:
		return Term{}, fmt.Errorf("%s takes %w", b.quote(e), ErrZeroModulus)
	}
	return Apply(Call{Op: Rem, Args: []Term{x}, Modulus: max(y.Const, -y.Const)})
}

func (b binder) call(e *ast.CallExpr) (Term, error) {
	name, ok := e.Fun.(*ast.Ident)
	if !ok {
		return Term{}, b.unsupported(e)
	}
	switch name.Name {
	case "abs":
		args, err := b.arguments(e, 1, 1, "one argument")
		if err != nil {
			return Term{}, err
		}
		return Apply(Call{Op: Abs, Args: args})
	case ifName:
		condition, then, otherwise, err := branches(b, e, b.term)
		if err != nil {
			return Term{}, err
		}
		return Term{}.CheckedPlus(1, Choose(condition, then, otherwise))
	case "last":
		args, err := b.lastArguments(e)
		if err != nil {
			return Term{}, err
		}
		t, err := b.scope.LastChoice(args[0], args[1])
		return t, cmp.Or(err, b.spend(t.Size()))
	case "min", "max":
		args, err := b.arguments(e, 1, maxNesting, fmt.Sprintf("from 1 to %d arguments", maxNesting))
		if err != nil {
			return Term{}, err
		}
		return extreme(args, name.Name == "min")
	}
	return Term{}, fmt.Errorf("unknown function %s; %s", b.quote(name), textfile.Suggest(name.Name, slices.Concat(functions, []string{"if", "last"}, slices.Sorted(maps.Keys(b.scope.Regions)))))
}

func extreme(args []Term, least bool) (Term, error) {
	sign := int64(1)
	if least {
		sign = -1
	}
	best := Term{}.Plus(sign, args[0])
	for _, arg := range args[1:] {
		var err error
		if best, err = Apply(Call{Op: Max, Args: []Term{best, Term{}.Plus(sign, arg)}}); err != nil {
			return Term{}, err
		}
	}
	return Term{}.Plus(sign, best), nil
}

func (b binder) arguments(e *ast.CallExpr, fewest, most int, wanted string) ([]Term, error) {
	if len(e.Args) < fewest || len(e.Args) > most || e.Ellipsis.IsValid() {
		return nil, fmt.Errorf("%s needs %s", b.quote(e), wanted)
	}
	args := make([]Term, len(e.Args))
	for i, arg := range e.Args {
		var err error
		if args[i], err = b.term(arg); err != nil {
			return nil, err
		}
	}
	return args, nil
}

// Apply returns the call as a term, or its value if its arguments are constants.
func Apply(c Call) (Term, error) {
	if !slices.ContainsFunc(c.Args, func(arg Term) bool { return !arg.IsConst() }) {
		return Term{Const: int64(c.exact(nil, nil).lo)}, nil
	}
	c.Factor = 1
	return Term{}.CheckedPlus(1, Term{Calls: []Call{c}})
}
