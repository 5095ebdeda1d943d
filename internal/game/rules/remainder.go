package rules

import (
	"fmt"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/linear"
)

// A remainder is compiled in one of two ways. If the ranges leave its operand
// only a few quotients, it is a subtraction for each, whatever the modulus.
// Otherwise it takes an automaton with a state for each residue.
const (
	// maxQuotients keeps the cases of one remainder to about a second's work.
	maxQuotients = 1024
	// residuesPerQuotient is about how many residues cost as much as one case.
	residuesPerQuotient = 16
	// maxResidues is where the automaton starts to take minutes.
	maxResidues = 1 << 17
	// maxSpan bounds the values that are split into cases, so that a multiple of
	// the modulus, added to an expression's constants, stays within an int64.
	maxSpan = 1 << 60
)

// modulusError is a modulus that neither way can compile.
type modulusError int64

func (m modulusError) Error() string {
	return fmt.Sprintf("the modulus %d is above the limit of %d; use a smaller one, or ranges in which the left side of %% passes fewer than %d of its multiples",
		int64(m), maxResidues, maxQuotients)
}

// withoutRemainder compiles an atom that has the call added to a constant. with
// compiles the same atom with a value in the call's place.
func (c *compiler) withoutRemainder(call expr.Call, constant int64, helper int, with func(value expr.Term, helper int) linear.Set) linear.Set {
	a, modulus := call.Args[0], call.Modulus
	if s, bounded := c.spanOf(a); bounded && s.magnitude() <= maxSpan/abs(call.Factor) && abs(constant) <= 2*maxSpan {
		if first, last := s.lo/modulus, s.hi/modulus; last-first < min(modulus/residuesPerQuotient, maxQuotients) {
			return c.byQuotient(a, modulus, first, last, helper, with)
		}
	}
	if modulus > maxResidues {
		c.Fail(modulusError(modulus))
		return linear.Truth(false)
	}
	r := expr.Variable(helper).Shifted(1 - modulus) // shifted, as a track may hold only naturals
	return c.loose.Exists(helper, c.loose.And(c.remainder(a, modulus, r, helper+1), with(r, helper+1)))
}

// byQuotient has a case for each value of Go's a / modulus from first to last.
func (c *compiler) byQuotient(a expr.Term, modulus, first, last int64, helper int, with func(expr.Term, int) linear.Set) linear.Set {
	if first == last {
		return with(a.Shifted(-first*modulus), helper)
	}
	middle := first + (last-first)/2
	greatest := middle * modulus // of the values with that quotient
	if middle >= 0 {
		greatest += modulus - 1
	}
	return c.either(c.atom(expr.AtMost, helper, a.Shifted(-greatest)),
		c.byQuotient(a, modulus, first, middle, helper, with), c.byQuotient(a, modulus, middle+1, last, helper, with))
}

// remainder returns the vectors where r is Go's a % modulus.
func (c *compiler) remainder(a expr.Term, modulus int64, r expr.Term, helper int) linear.Set {
	ofNatural := func(a, r expr.Term) linear.Set {
		multiple := c.atom(expr.Zero, helper+1, a.Plus(-1, r).Plus(-modulus, expr.Variable(helper)))
		small := c.loose.And(c.atom(expr.AtMost, helper, r.Negated()), c.atom(expr.AtMost, helper, r.Shifted(1-modulus)))
		return c.loose.And(c.loose.Exists(helper, multiple), small)
	}
	return c.either(c.atom(expr.AtMost, helper, a), ofNatural(a.Negated(), r.Negated()), ofNatural(a, r))
}

// span is the integers from lo to hi.
type span struct{ lo, hi int64 }

func abs(v int64) int64 { return max(v, -v) }

func (s span) magnitude() int64 { return max(abs(s.lo), abs(s.hi)) }

// spanOf returns a span that holds t throughout the compiler's box, and false if
// it finds none within ±maxSpan.
func (c *compiler) spanOf(t expr.Term) (sum span, bounded bool) {
	sum, bounded = span{t.Const, t.Const}, true
	add := func(factor int64, s span, known bool) {
		if bounded = bounded && known && s.magnitude() <= maxSpan/abs(factor) && sum.magnitude() <= maxSpan; bounded {
			sum = span{sum.lo + min(factor*s.lo, factor*s.hi), sum.hi + max(factor*s.lo, factor*s.hi)}
		}
	}
	for _, v := range t.Vars {
		r := c.box[v.Index]
		add(v.Factor, span{r.Lo, r.Hi}, r.Finite())
	}
	for _, call := range t.Calls {
		s, known := c.spanOfCall(call)
		add(call.Factor, s, known)
	}
	return sum, bounded && sum.magnitude() <= maxSpan
}

// spanOfCall leaves out call.Factor.
func (c *compiler) spanOfCall(call expr.Call) (span, bool) {
	a, bounded := c.spanOf(call.Args[0])
	switch call.Op {
	case expr.Abs:
		return span{max(a.lo, -a.hi, 0), a.magnitude()}, bounded
	case expr.If:
		b, known := c.spanOf(call.Args[1])
		return span{min(a.lo, b.lo), max(a.hi, b.hi)}, bounded && known
	case expr.Max:
		b, known := c.spanOf(call.Args[1])
		return span{max(a.lo, b.lo), max(a.hi, b.hi)}, bounded && known
	}
	s := span{1 - call.Modulus, call.Modulus - 1}
	if bounded {
		s = span{max(s.lo, min(a.lo, 0)), min(s.hi, max(a.hi, 0))}
	}
	return s, true
}
