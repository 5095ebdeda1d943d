package rpg

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/expr"
)

// value is a term of either sort. A Boolean is a formula, and also a number that is odd where that holds.
type value struct {
	isBool  bool
	number  expr.Term
	formula expr.Formula
}

func condition(f expr.Formula) value {
	return value{true, expr.Choose(f, expr.Term{Const: 1}, expr.Term{}), f}
}

func odd(t expr.Term) expr.Formula {
	return expr.IsZero(expr.Term{Calls: []expr.Call{{Factor: 1, Op: expr.Rem, Args: []expr.Term{t}, Modulus: 2}}}).Negated()
}

func (p *parser) term() value {
	defer p.nest()()
	t := p.take()
	p.count(t, 1)
	if t.text != "(" {
		return p.atom(t)
	}
	op := p.take()
	if op.text == "(" || op.text == ")" || op.text == "" {
		p.unexpected(op, "an operator")
	}
	if op.text == "let" {
		return p.let()
	}
	var args []value
	before := p.terms
	for p.more() {
		args = append(args, p.term())
	}
	if p.err != nil || !p.wellSorted(op, args) {
		return value{}
	}
	if operators[op.text].compares && len(args) > 2 {
		return p.chain(op, args, p.terms-before)
	}
	return p.apply(op, args)
}

// chain compares each argument with the next or, for distinct, with each later one.
func (p *parser) chain(op token, args []value, size int) value {
	reach := 1
	if op.text == "distinct" {
		reach = len(args)
	}
	p.count(op, min(reach, maxTerms/size+1)*size)
	var links []expr.Formula
	for i := 0; i < len(args) && p.err == nil; i++ {
		for _, other := range args[i+1 : min(i+1+reach, len(args))] {
			links = append(links, p.apply(op, []value{args[i], other}).formula)
		}
	}
	return condition(expr.All(links...))
}

// binding is a name that a let gives to a term of some size.
type binding struct {
	value
	size int
}

// let reads the rest of (let ((name term) ...) term). No name is seen by the terms beside it.
func (p *parser) let() value {
	outer, inner := p.bindings, map[string]binding{}
	for p.expect("("); p.more(); p.expect(")") {
		p.expect("(")
		name, before := p.name(), p.terms
		if _, twice := inner[name.text]; twice {
			p.fail(name, "this let binds %.40s twice", name.text)
		}
		v := p.term()
		inner[name.text] = binding{v, p.terms - before}
	}
	p.bindings = append(outer, inner)
	body := p.term()
	p.bindings = outer
	p.expect(")")
	return body
}

// count notes more terms, of the file as it would be with each name written out.
func (p *parser) count(at token, terms int) {
	if p.terms += terms; p.terms > maxTerms {
		p.fail(at, "with each let and chain of comparisons written out, the game is past the limit of %d terms", maxTerms)
	}
}

func (p *parser) atom(t token) value {
	for _, scope := range slices.Backward(p.bindings) {
		if b, ok := scope[t.text]; ok {
			p.count(t, b.size)
			return b.value
		}
	}
	if v, ok := p.variables[t.text]; ok {
		if v.isBool {
			return value{true, expr.Variable(v.index), odd(expr.Variable(v.index))}
		}
		return value{number: expr.Variable(v.index)}
	}
	digits := strings.TrimPrefix(t.text, "-")
	switch n, err := strconv.ParseInt(t.text, 10, 61); {
	case t.text == "true" || t.text == "false":
		return condition(expr.Truth(t.text == "true"))
	case err == nil:
		return value{number: expr.Term{Const: n}}
	case t.text == "" || t.text == ")":
		p.unexpected(t, "a term")
	case digits != "" && strings.Trim(digits, "0123456789") == "":
		p.fail(t, "%.40s is beyond the limit of ±2^60", t.text)
	case digits != "" && strings.Trim(digits, "0123456789.") == "":
		p.fail(t, "%.40s is a real number; %s", t.text, onlyIntegers)
	default:
		p.fail(t, "%.40q is not an input or output declared above; %s", t.text, textfile.Suggest(t.text, slices.Sorted(maps.Keys(p.variables))))
	}
	return value{}
}

// signature is what an operator takes.
type signature struct {
	sort         string // Int, Bool, or empty for either as long as they agree
	fewest, most int    // arguments; most is 0 for any number
	compares     bool
}

var (
	equality   = signature{fewest: 2, compares: true}
	comparison = signature{sort: "Int", fewest: 2, compares: true}
	variadic   = signature{sort: "Int", fewest: 1}
	junction   = signature{sort: "Bool"}
)

func exactly(arguments int, sort string) signature {
	return signature{sort: sort, fewest: arguments, most: arguments}
}

var operators = map[string]signature{
	"and": junction, "or": junction, "not": exactly(1, "Bool"), "=>": exactly(2, "Bool"), "xor": exactly(2, "Bool"),
	"=": equality, "distinct": equality, "ite": exactly(3, ""),
	"<": comparison, "<=": comparison, ">": comparison, ">=": comparison,
	"+": variadic, "-": variadic, "*": variadic, "abs": exactly(1, "Int"), "mod": exactly(2, "Int"),
}

func (p *parser) wellSorted(op token, args []value) bool {
	s, known := operators[op.text]
	switch {
	case op.text == "/" || op.text == "to_real":
		p.fail(op, "%s gives a real number; %s", op.text, onlyIntegers)
	case op.text == "div":
		p.fail(op, "div is not supported; compare with a multiple instead, as in (<= (* 2 y) x)")
	case !known:
		p.fail(op, "%.40q is not supported; the operators are let %s", op.text, strings.Join(slices.Sorted(maps.Keys(operators)), " "))
	case len(args) < s.fewest || s.most > 0 && len(args) > s.most:
		p.fail(op, "%s cannot take %s", op.text, textfile.Counted(len(args), "argument", "arguments"))
	}
	for i, arg := range args {
		wantsBool := s.sort == "Bool" || s.sort == "" && args[len(args)-1].isBool || op.text == "ite" && i == 0
		if arg.isBool != wantsBool {
			p.fail(op, "argument %d of %s must be %s", i+1, op.text, sortName(wantsBool))
		}
	}
	return p.err == nil
}

func sortName(isBool bool) string {
	if isBool {
		return "a Bool"
	}
	return "an Int"
}

func (p *parser) apply(op token, args []value) value {
	formulas := make([]expr.Formula, len(args))
	for i, arg := range args {
		formulas[i] = arg.formula
	}
	switch op.text {
	case "and":
		return condition(expr.All(formulas...))
	case "or":
		return condition(expr.Any(formulas...))
	case "not":
		return condition(formulas[0].Negated())
	case "=>":
		return condition(expr.Any(formulas[0].Negated(), formulas[1]))
	case "=", "distinct", "xor":
		differ := expr.Formula{Kind: expr.Differ, Parts: formulas}
		if !args[0].isBool {
			differ = expr.IsZero(p.sum(op, args[0].number, -1, args[1].number)).Negated()
		}
		if op.text == "=" {
			differ = differ.Negated()
		}
		return condition(differ)
	case "ite":
		chosen := p.sum(op, expr.Term{}, 1, expr.Choose(formulas[0], args[1].number, args[2].number))
		if args[1].isBool {
			return value{true, chosen, odd(chosen)}
		}
		return value{number: chosen}
	case "<", "<=", ">", ">=":
		excess := p.sum(op, args[0].number, -1, args[1].number)
		if op.text[0] == '>' {
			excess = excess.Negated()
		}
		return condition(expr.NotPositive(excess.Shifted(int64(2 - len(op.text)))))
	}
	return value{number: p.arithmetic(op, args)}
}

func (p *parser) arithmetic(op token, args []value) expr.Term {
	result := args[0].number
	call := func(kind expr.Op, t expr.Term, modulus int64) expr.Term {
		t, err := expr.Apply(expr.Call{Op: kind, Args: []expr.Term{t}, Modulus: modulus})
		if err != nil {
			p.fail(op, "%w", err)
		}
		return t
	}
	switch {
	case op.text == "abs":
		return call(expr.Abs, result, 0)
	case op.text == "-" && len(args) == 1:
		return result.Negated()
	}
	for _, arg := range args[1:] {
		switch next := arg.number; {
		case op.text == "+":
			result = p.sum(op, result, 1, next)
		case op.text == "-":
			result = p.sum(op, result, -1, next)
		case op.text == "*" && next.IsConst():
			result = p.sum(op, expr.Term{}, next.Const, result)
		case op.text == "*" && result.IsConst():
			result = p.sum(op, expr.Term{}, result.Const, next)
		case op.text == "mod" && next.IsConst() && next.Const != 0: // which, unlike Go's, is never negative
			modulus := max(next.Const, -next.Const)
			result = call(expr.Rem, call(expr.Rem, result, modulus).Shifted(modulus), modulus)
		default:
			p.fail(op, "only linear arithmetic is supported: * needs a constant on one side, and mod one other than 0 on its right")
		}
	}
	return result
}

func (p *parser) sum(at token, t expr.Term, factor int64, u expr.Term) expr.Term {
	sum, err := t.CheckedPlus(factor, u)
	if err != nil {
		p.fail(at, "%w", err)
	}
	return sum
}
