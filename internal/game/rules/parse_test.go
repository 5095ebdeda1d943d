package rules_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
)

const valid = `state: {x: int, y: 0..3}
initial: x == 0
safe: x < 5
robot:
  - name: go
    choose: {d: -1..1}
    when: x+d != 7
    then: {x: x+d}
`

func load(ctx context.Context, text string, grid *gridmap.Grid) (*rules.Game, error) {
	doc, err := strictyaml.Parse("game.yaml", []byte(text))
	if err != nil {
		return nil, err
	}
	g, err := rules.Parse(doc, grid)
	if err != nil {
		return nil, err
	}
	_, err = g.Arena(ctx)
	return g, err
}

func TestErrorsNameLineAndCause(t *testing.T) {
	for _, c := range []struct {
		old, new string
		line     int
		cause    string
	}{
		{"initial", "initials", 2, `did you mean "initial"?`},
		{"{x: int, y: 0..3}", "{}", 1, "from 1 to 32 variables"},
		{"x: int", "x: float", 1, "int, nat, or a range"},
		{"x: int", "range: int", 1, "reserved word"},
		{"x: int", "x-1: int", 1, "not a name"},
		{"0..3", "3..0", 1, "lower end first"},
		{"0..3", "0..2.5", 1, "not a range of integers"},
		{"0..3", "0..99999999999999999999", 1, "beyond the limit"},
		{"x == 0", "x == 0 && y == 4", 2, "no state satisfies initial"},
		{"x == 0", "{x: 0}", 2, "expected one expression"},
		{"x < 5", "free(x, y)", 3, "needs a map"},
		{"x < 5", "d < 5", 3, `unknown name "d"`},
		{"x < 5", "!(x < 5)", 3, "quot"},
		{"x < 5", "x % 100000007 < 5", 3, "cannot be compiled"},
		{"x < 5", "x < 5\nfirst: environment", 4, "it has no moves"},
		{"x < 5", "x < 5\nfirst: me", 4, "environment"},
		{"name: go", "name: go on", 5, "no spaces"},
		{"when:", "wen:", 7, `did you mean "when"?`},
		{"{d: -1..1}", "{y: -1..1}", 6, "a variable of the state"},
		{"{d: -1..1}", "{d: []}", 6, "no values"},
		{"{d: -1..1}", "{d: 0..999999999999}", 6, "limit of 4096 moves"},
		{"{d: -1..1}", "{d: 0..99, e: 0..99}", 5, "limit of 4096 moves"},
		{"x+d != 7", "d > 7", 4, "can never move"},
		{"{x: x+d}", "{z: x+d}", 8, `unknown variable "z"`},
		{"{x: x+d}", "{x: x%d}", 8, "remainder by zero"},
		{"{x: x+d}", "{x: min(x, d)}", 8, "needs quotes"},
		{"{x: x+d}", "{x: x+d}\n  - {name: go}", 9, `another move named "go"`},
	} {
		_, err := load(automata.WithLimit(t.Context(), 1<<20), strings.Replace(valid, c.old, c.new, 1), nil)
		located, ok := errors.AsType[*textfile.Error](err)
		if !ok || located.File != "game.yaml" || located.Line != c.line || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%q: got %v, want line %d and %q", c.new, err, c.line, c.cause)
		}
	}
}

func TestMoves(t *testing.T) {
	g := rulestest.Parse(t, `
state: {x: nat, y: int}
safe: true
environment: []
robot:
  - {name: swap, then: {y: x, x: y}}
  - {name: step, choose: {i: [2, -1..0], j: 0..1}, when: i != 0, then: {x: x+i*j, y: y % i}}
  - {}`, nil)
	var got []string
	for _, m := range g.Moves(rules.Robot) {
		if out := make([]int64, 2); g.Apply(m, []int64{0, 5}, out) {
			got = append(got, m.Name+" "+g.Format(out))
		} else if g.Aim(m, []int64{0, 5}, out) {
			got = append(got, m.Name+" would be "+g.Format(out))
		}
	}
	want := []string{
		"swap x=5 y=0", "step(i=-1,j=0) x=0 y=0", "step(i=-1,j=1) would be x=-1 y=0",
		"step(i=2,j=0) x=0 y=1", "step(i=2,j=1) x=2 y=1", "move3 x=0 y=5",
	}
	if !slices.Equal(got, want) || g.HasEnvironment() {
		t.Errorf("got %q, environment %v", got, g.HasEnvironment())
	}
	if still := g.Moves(rules.Robot)[1]; still.Assigns(0) || !still.Assigns(1) {
		t.Errorf("%s should assign only y", still.Name)
	}
}

func TestParseState(t *testing.T) {
	g := rulestest.Parse(t, valid, nil)
	for text, want := range map[string]string{
		" y=2\tx=-7 ":               "x=-7 y=2",
		"x=1":                       "y has no value",
		"x=1 x=1":                   "x is given twice",
		"x=1 z=1":                   "unknown variable",
		"1 2":                       "a state looks like x=0 y=0",
		"x=1.5 y=0":                 "is not an integer",
		"x=9223372036854775808 y=0": "does not fit in 64 bits",
	} {
		state, err := g.ParseState(text)
		got := g.Format(state)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

// FuzzGame also holds the automata of whatever parses against its formulas.
func FuzzGame(f *testing.F) {
	f.Add(valid, "x=1 y=2")
	for seed := range uint64(8) {
		f.Add(rulestest.Random(seed).YAML, "x=0 y=1")
	}
	f.Fuzz(func(t *testing.T, text, stateText string) {
		ctx, cancel := context.WithTimeout(automata.WithLimit(t.Context(), 16<<20), time.Second)
		defer cancel()
		g, err := load(ctx, text, room())
		if err != nil {
			return
		}
		state, err := g.ParseState(stateText)
		if err == nil && g.Contains(compile(t, g).Safe, rules.Robot, state) != g.Safe(state) {
			t.Errorf("the automaton and the formula differ at %v", state)
		}
	})
}
