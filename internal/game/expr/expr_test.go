package expr_test

import (
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
)

var scope = expr.Scope{Names: map[string]expr.Term{"x": expr.Variable(0), "y": expr.Variable(1), "zero": {}}, HasMap: true}

type checkerboard struct{}

func (checkerboard) Free(x, y int) bool { return x >= 0 && y >= 0 && (x+y)%2 == 0 }

func formula(text string) (expr.Formula, error) {
	source, err := expr.Parse(text)
	if err != nil {
		return expr.Formula{}, err
	}
	return source.Formula(scope)
}

func TestRandomConditionsMeanWhatTheyDoInGo(t *testing.T) {
	for seed := range uint64(3000) {
		a := rulestest.NewAuthor(seed, "x", "y")
		a.Free = func(x, y int64) bool { return checkerboard{}.Free(int(x), int(y)) }
		want := a.Condition(3, 4)
		f, err := formula(want.Text)
		if err != nil {
			t.Fatalf("%s: %v", want.Text, err)
		}
		for range 30 {
			state := []int64{a.Int64N(19) - 9, a.Int64N(19) - 9}
			if f.Holds(state, checkerboard{}) != want.Eval(state) {
				t.Fatalf("%s at %v is not %v", want.Text, state, want.Eval(state))
			}
		}
	}
}

func TestTrueConditions(t *testing.T) {
	const hi, lo = math.MaxInt64, math.MinInt64
	for _, c := range []struct {
		text string
		x, y int64
	}{
		{"x % 3 == -1 && x % -3 == -1 && y % -3 == 1 && -7 % 3 == -1", -7, 7},
		{"1 + 2*x - y % 2 == 6 || false && false", 3, 5},
		{"x<-1 &&\n  y == 0x10 + 1_000", -2, 1016},
		{"min(x, y, 3) == 3 && max(x) == 4", 4, 5},
		{"(zero != 0 && x % zero == 0) == false && (zero == 0 || x % zero == 0)", 1, 1},
		// Each of these is false in arithmetic that wraps.
		{"x + 1 > x - y && x + y > 0", hi, 1},
		{"abs(x - y) > 2", hi, lo},
		{"abs(x) > 0 && -x > y", lo, hi},
		{"4*x != 0 && !free(4*x, y) && !free(x, y)", 1 << 62, 0},
		{"(x + y) % 10 == 4 && (-x - y) % 10 == -4", hi, hi},
		{"max(2*x, y) > y", hi, hi},
	} {
		if f, err := formula(c.text); err != nil || !f.Holds([]int64{c.x, c.y}, checkerboard{}) {
			t.Errorf("%s at x=%d y=%d does not hold: %v", c.text, c.x, c.y, err)
		}
	}
}

func TestValuesAreExactOrRefused(t *testing.T) {
	a := rulestest.NewAuthor(1)
	for range 20_000 {
		pick := func(bits int) int64 { return int64(a.Uint64()) >> (64 - bits + a.IntN(bits)) }
		i, j, state := pick(29), pick(29), []int64{pick(64), pick(64)}
		term := expr.Term{}.Plus(i, expr.Variable(0)).Plus(j, expr.Variable(1))
		want := new(big.Int).Mul(big.NewInt(i), big.NewInt(state[0]))
		want.Add(want, new(big.Int).Mul(big.NewInt(j), big.NewInt(state[1])))
		if got, fits := term.Value(state); fits != want.IsInt64() || fits && got != want.Int64() {
			t.Fatalf("%d*%d + %d*%d: got %d, %v; want %v", i, state[0], j, state[1], got, fits, want)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                               "is empty",
		"x >":                            "ends too early",
		"x > 0 and y > 0":                "write &&",
		"x = 1":                          "compare with ==",
		"x // 2 == 1":                    "no division",
		"min(x":                          "lacks a closing parenthesis",
		"x + 1":                          `"x + 1" is a number`,
		"x + (y > 0) > 0":                `"(y > 0)" is a condition`,
		"0 < x < 3":                      "for a chain",
		"x * y > 0":                      `"x * y" multiplies two variables`,
		"x % y > 0":                      "remainder by a variable",
		"x % zero > 0":                   "remainder by zero",
		"x > 0.5":                        `"0.5" is not an integer`,
		"x > 010":                        "leading zero",
		"x << 1 > 0":                     `"x << 1" is not supported`,
		"x.y > 0":                        "is not supported",
		"xx > 0":                         `unknown name "xx"; did you mean "x"?`,
		"abz(x) > 0":                     `did you mean "abs"?`,
		"abs(x, y) > 0":                  "needs one argument",
		"free(x)":                        "needs two arguments",
		"x > 99999999999999999999":       "too large",
		"65536*(65536*x) > 0":            "too large",
		"4*abs(x+2000000000000000000)>0": "too large",
		strings.Repeat("(", 100) + "x":   "nest deeper",
		strings.Repeat("x+", 9000) + "x": "longer than the limit",
	} {
		if _, err := formula(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzFormula(f *testing.F) {
	for _, text := range []string{"abs(x-y) <= 2", "!free(x+1, y) == (x%3 < -1)", "min(x, 2*y, 0x7) != max(-x)"} {
		f.Add(text, int64(1), int64(math.MinInt64))
	}
	f.Fuzz(func(t *testing.T, text string, x, y int64) {
		plain, err := formula(text)
		if err != nil {
			return
		}
		state := []int64{x, y}
		negated, err := formula("!(" + text + ")")
		if err == nil && negated.Holds(state, checkerboard{}) == plain.Holds(state, checkerboard{}) {
			t.Errorf("%q and its negation agree at %v", text, state)
		}
	})
}
