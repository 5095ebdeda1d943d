package rulestest

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// Expression is a text and a Go function that means the same. The function takes
// the variables and then a move's choice.
type Expression[T any] struct {
	Text string
	Eval func(values []int64) T
}

// Author writes random expressions.
type Author struct {
	*rand.Rand
	Names []string
	Free  func(x, y int64) bool // nil without a map
}

// NewAuthor returns an author whose output follows from the seed.
func NewAuthor(seed uint64, names ...string) Author {
	return Author{Rand: rand.New(rand.NewPCG(seed, 0)), Names: names}
}

func (a Author) between(lo, hi int64) int64 { return lo + a.Int64N(hi-lo+1) }

func constant(c int64) Expression[int64] {
	return Expression[int64]{fmt.Sprintf("(%d)", c), func([]int64) int64 { return c }}
}

func (a Author) variable(i int) Expression[int64] {
	return Expression[int64]{a.Names[i], func(v []int64) int64 { return v[i] }}
}

func binary[In, Out any](format string, x, y Expression[In], op func(x, y In) Out) Expression[Out] {
	return Expression[Out]{fmt.Sprintf(format, x.Text, y.Text), func(v []int64) Out { return op(x.Eval(v), y.Eval(v)) }}
}

func plus(x, y Expression[int64]) Expression[int64] {
	return binary("(%s + %s)", x, y, func(x, y int64) int64 { return x + y })
}

func minus(x, y Expression[int64]) Expression[int64] {
	return binary("(%s - %s)", x, y, func(x, y int64) int64 { return x - y })
}

func abs(x Expression[int64]) Expression[int64] {
	return Expression[int64]{"abs(" + x.Text + ")", func(v []int64) int64 { return max(x.Eval(v), -x.Eval(v)) }}
}

func near(x Expression[int64], distance int64) Expression[bool] {
	return binary("%s <= %s", abs(x), constant(distance), func(x, y int64) bool { return x <= y })
}

func and(x, y Expression[bool]) Expression[bool] {
	return binary("%s && %s", x, y, func(x, y bool) bool { return x && y })
}

func or(x, y Expression[bool]) Expression[bool] {
	return binary("(%s || %s)", x, y, func(x, y bool) bool { return x || y })
}

var always = Expression[bool]{"true", func([]int64) bool { return true }}

// Term returns an integer expression with at most depth levels of operators.
func (a Author) Term(depth int) Expression[int64] {
	if depth == 0 {
		if a.IntN(4) == 0 {
			return constant(a.between(-3, 3))
		}
		return a.variable(a.IntN(len(a.Names)))
	}
	x, y := a.Term(a.IntN(depth)), a.Term(a.IntN(depth))
	switch a.IntN(8) {
	case 0:
		return abs(x)
	case 1:
		return binary("min(%s, %s)", x, y, func(x, y int64) int64 { return min(x, y) })
	case 2:
		return binary("max(%s, %s)", x, y, func(x, y int64) int64 { return max(x, y) })
	case 3:
		return binary("(%s * %s)", constant(a.between(-3, 3)), x, func(c, x int64) int64 { return c * x })
	case 4:
		moduli := []int64{1, 2, 2, 3, 3, 4, 5, -3}
		return binary("(%s %% %s)", x, constant(moduli[a.IntN(len(moduli))]), func(x, m int64) int64 { return x % m })
	case 5:
		return minus(x, y)
	case 6:
		c := a.Condition(0, 0)
		return Expression[int64]{fmt.Sprintf("if(%s, %s, %s)", c.Text, x.Text, y.Text), func(v []int64) int64 {
			return map[bool]Expression[int64]{true: x, false: y}[c.Eval(v)].Eval(v)
		}}
	}
	return plus(x, y)
}

var comparisons = []struct {
	format string
	op     func(x, y int64) bool
}{
	{"%s == %s", func(x, y int64) bool { return x == y }},
	{"%s != %s", func(x, y int64) bool { return x != y }},
	{"%s < %s", func(x, y int64) bool { return x < y }},
	{"%s <= %s", func(x, y int64) bool { return x <= y }},
	{"%s > %s", func(x, y int64) bool { return x > y }},
	{"%s >= %s", func(x, y int64) bool { return x >= y }},
}

// Condition returns a boolean expression with at most depth levels of
// connectives, over terms of at most termDepth levels.
func (a Author) Condition(depth, termDepth int) Expression[bool] {
	if depth == 0 {
		x, y := a.Term(a.IntN(termDepth+1)), a.Term(a.IntN(2))
		if a.Free != nil && a.IntN(4) == 0 {
			return binary("free(%s, %s)", x, y, a.Free)
		}
		c := comparisons[a.IntN(len(comparisons))]
		return binary(c.format, x, y, c.op)
	}
	x, y := a.Condition(a.IntN(depth), termDepth), a.Condition(a.IntN(depth), termDepth)
	switch a.IntN(8) {
	case 0:
		return Expression[bool]{"!(" + x.Text + ")", func(v []int64) bool { return !x.Eval(v) }}
	case 1:
		return binary("((%s) == (%s))", x, y, func(x, y bool) bool { return x == y })
	case 2:
		return binary("((%s) != (%s))", x, y, func(x, y bool) bool { return x != y })
	case 3, 4:
		return and(x, y)
	}
	return or(x, y)
}

func (a Author) withName(name string) Author {
	a.Names = append(slices.Clone(a.Names), name)
	return a
}
