// Package expr reads and evaluates the expressions of a YAML game: Go's integer
// and boolean operators, abs, min, max, if, free, tables and regions.
//
// Integers are mathematical. The limits below keep every intermediate value
// within 128 bits whenever the variables fit in 64, so evaluation is exact and
// never wraps. Terms and formulas are immutable and safe for concurrent use.
package expr

import (
	"errors"
	"math"
	"math/bits"
	"slices"
)

const (
	// maxFactor bounds the sum of all factors on variables, through any
	// nesting. With 64-bit variables a value then needs at most 95 bits.
	maxFactor = 1 << 30
	// maxConstant bounds the sum of all constants likewise. It leaves two
	// spare bits in an int64 for the automata that compare with them.
	maxConstant = 1 << 61
)

var errTooLarge = errors.New("the numbers are too large: constants may add up to 2^61, and factors of variables to 2^30")

// Op is a function that is not linear.
type Op uint8

// The functions that remain in a Term. min(a, b) is -max(-a, -b).
const (
	Abs Op = iota // of Args[0]
	Max           // of Args[0] and Args[1]
	Rem           // of Args[0] by Modulus, with the sign of Args[0]
	If            // Args[0] where Condition[0] holds, and Args[1] elsewhere
)

// Term is an integer expression: the sum of Const, Vars and Calls.
type Term struct {
	Const int64
	Vars  []Var // ordered by Index; no Factor is zero
	Calls []Call
}

// Var is a multiple of a variable.
type Var struct {
	Factor int64
	Index  int
}

// Call is a multiple of a function's value.
type Call struct {
	Factor    int64
	Op        Op
	Args      []Term
	Modulus   int64     // positive, for Rem
	Condition []Formula // one, for If
}

// Variable returns the term that is the variable with the given index.
func Variable(index int) Term { return Term{Vars: []Var{{1, index}}} }

// IsConst reports whether t is just t.Const.
func (t Term) IsConst() bool { return len(t.Vars) == 0 && len(t.Calls) == 0 }

// Plus returns t + factor*u. The caller keeps the numbers within an int64.
func (t Term) Plus(factor int64, u Term) Term {
	if factor == 0 {
		return t
	}
	sum := Term{Const: t.Const + factor*u.Const, Vars: slices.Clone(t.Vars), Calls: slices.Clone(t.Calls)}
	for _, v := range u.Vars {
		i, found := slices.BinarySearchFunc(sum.Vars, v.Index, func(w Var, index int) int { return w.Index - index })
		if !found {
			sum.Vars = slices.Insert(sum.Vars, i, Var{Index: v.Index})
		}
		sum.Vars[i].Factor += factor * v.Factor
	}
	sum.Vars = slices.DeleteFunc(sum.Vars, func(v Var) bool { return v.Factor == 0 })
	for _, c := range u.Calls {
		c.Factor *= factor
		sum.Calls = append(sum.Calls, c)
	}
	return sum
}

// Negated returns -t.
func (t Term) Negated() Term { return Term{}.Plus(-1, t) }

// Shifted returns t + c.
func (t Term) Shifted(c int64) Term {
	t.Const += c
	return t
}

// weight bounds the constants and the factors that t has once each call is
// replaced by one of its arguments.
func (t Term) weight() (constant, factor float64) {
	constant = math.Abs(float64(t.Const))
	for _, v := range t.Vars {
		factor += math.Abs(float64(v.Factor))
	}
	for _, c := range t.Calls {
		scale := math.Abs(float64(c.Factor))
		constant += scale * float64(c.Modulus)
		factor += scale
		for _, arg := range c.Args {
			argConstant, argFactor := arg.weight()
			constant += scale * argConstant
			factor += scale * argFactor
		}
	}
	return constant, factor
}

// CheckedPlus is Plus within the package's limits.
func (t Term) CheckedPlus(factor int64, u Term) (Term, error) {
	tConstant, tFactor := t.weight()
	uConstant, uFactor := u.weight()
	scale := math.Abs(float64(factor))
	if tConstant+scale*uConstant > maxConstant || tFactor+scale*uFactor > maxFactor {
		return Term{}, errTooLarge
	}
	return t.Plus(factor, u), nil
}

// VarSet holds variables, a bit for each index below 64.
type VarSet uint64

// Has reports whether the set holds the variable.
func (s VarSet) Has(index int) bool { return s>>index&1 != 0 }

// Len returns the number of variables in the set.
func (s VarSet) Len() int { return bits.OnesCount64(uint64(s)) }

// Reads returns the variables in t.
func (t Term) Reads() VarSet {
	var set VarSet
	for _, v := range t.Vars {
		set |= 1 << v.Index
	}
	for _, c := range t.Calls {
		set |= c.Reads()
	}
	return set
}

// Reads returns the variables in the arguments of c.
func (c Call) Reads() VarSet { return Formula{Parts: c.Condition, Terms: c.Args}.Reads() }

// Kind is the outermost operator of a Formula.
type Kind uint8

// The kinds of formula. An And of nothing is true, an Or of nothing false.
const (
	And    Kind = iota // all of Parts
	Or                 // some of Parts
	Not                // Parts[0] is false
	Differ             // exactly one of two Parts
	AtMost             // Terms[0] <= 0
	Zero               // Terms[0] == 0
	Free               // the cell (Terms[0], Terms[1]) of the map is free
)

// Formula is a boolean expression. Its zero value is true.
type Formula struct {
	Kind  Kind
	Parts []Formula
	Terms []Term
}

// Truth returns the formula that is always the given value.
func Truth(value bool) Formula {
	if value {
		return Formula{Kind: And}
	}
	return Formula{Kind: Or}
}

// Is reports whether f is written as the given constant.
func (f Formula) Is(value bool) bool { return f.Kind == Truth(value).Kind && len(f.Parts) == 0 }

// Reads returns the variables in f.
func (f Formula) Reads() VarSet {
	var set VarSet
	for _, part := range f.Parts {
		set |= part.Reads()
	}
	for _, t := range f.Terms {
		set |= t.Reads()
	}
	return set
}

// Conjuncts returns the formulas that f joins with &&, or else f alone.
func (f Formula) Conjuncts() []Formula {
	if f.Kind == And {
		return f.Parts
	}
	return []Formula{f}
}

// All returns the conjunction of parts.
func All(parts ...Formula) Formula { return join(And, parts) }

// Any returns the disjunction of parts.
func Any(parts ...Formula) Formula { return join(Or, parts) }

// join flattens nested operators of its kind and folds constants.
func join(kind Kind, parts []Formula) Formula {
	joined := Formula{Kind: kind}
	for _, part := range parts {
		switch {
		case part.Is(kind == Or):
			return part
		case part.Kind == kind:
			joined.Parts = append(joined.Parts, part.Parts...)
		default:
			joined.Parts = append(joined.Parts, part)
		}
	}
	if len(joined.Parts) == 1 {
		return joined.Parts[0]
	}
	return joined
}

// Negated returns !f.
func (f Formula) Negated() Formula {
	switch {
	case f.Is(true), f.Is(false):
		return Truth(f.Is(false))
	case f.Kind == Not:
		return f.Parts[0]
	}
	return Formula{Kind: Not, Parts: []Formula{f}}
}

// NotPositive returns t <= 0.
func NotPositive(t Term) Formula {
	if t.IsConst() {
		return Truth(t.Const <= 0)
	}
	return Formula{Kind: AtMost, Terms: []Term{t}}
}

// IsZero returns t == 0.
func IsZero(t Term) Formula {
	if t.IsConst() {
		return Truth(t.Const == 0)
	}
	return Formula{Kind: Zero, Terms: []Term{t}}
}
