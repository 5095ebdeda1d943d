package program_test

import (
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
)

type stripes struct{}

func (stripes) Free(x, y int) bool { return x >= 0 && y >= 0 && x < 7 && y < 5 && (x+2*y)%3 != 0 }

func compile(t *testing.T, sp *intset.Space, text string) *intset.Set {
	scope := expr.Scope{HasMap: true, Names: map[string]expr.Term{"x": expr.Variable(0), "y": expr.Variable(1), "z": expr.Variable(2)}}
	source, err := expr.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	f, err := source.Formula(scope)
	if err != nil {
		t.Fatal(err)
	}
	return program.Compile(sp, &program.Source{Binary: make([]bool, 3), Safe: []expr.Formula{f}, Map: program.Map{Width: 7, Height: 5, Map: stripes{}}}).Safe[0]
}

// Each random condition is also a Go function, which owes nothing to the automata.
func TestSetsHoldWhatTheirFormulasSay(t *testing.T) {
	const bound = 6 // of z, where it is projected away
	x, y, z := expr.Variable(0), expr.Variable(1), expr.Variable(2)
	for seed := range uint64(150) {
		a := rulestest.NewAuthor(seed, "x", "y", "z")
		a.Free = func(x, y int64) bool { return stripes{}.Free(int(x), int(y)) }
		c, sp := a.Condition(2, 2), intset.NewSpace(t.Context())
		err := sp.Try(func() {
			set := compile(t, sp, c.Text)
			moved := sp.Before(set, intset.Assignment{Track: 0, Value: y.Plus(-2, z).Shifted(1000)}, intset.Assignment{Track: 1, Value: x})
			some := sp.Exists(sp.And(set, compile(t, sp, "abs(z - 100) <= 6")), 2)
			if example := make([]int64, 3); set.Example(example) != (set != intset.None) || set != intset.None && !c.Eval(example) {
				t.Errorf("%s: the example %v is wrong", c.Text, example)
			}
			if again, err := sp.FromDFA(set.Tracks(), set.DFA()); again != set || sp.Not(sp.Not(set)) != set {
				t.Errorf("%s: equal sets differ; %v", c.Text, err)
			}
			for i := range 200 {
				scale := []int64{4, 9, 1 << 40}[i%3]
				v := []int64{a.Int64N(2*scale) - scale, a.Int64N(2*scale) - scale, a.Int64N(2*scale) - scale}
				exists := false
				for z := int64(100 - bound); z <= 100+bound; z++ {
					exists = exists || c.Eval([]int64{v[0], v[1], z})
				}
				got, want := []bool{set.Has(v), moved.Has(v), some.Has(v)}, []bool{c.Eval(v), c.Eval([]int64{v[1] - 2*v[2] + 1000, v[0], v[2]}), exists}
				if !slices.Equal(got, want) {
					t.Fatalf("%s at %v: the set, the moved one and the projection say %v, want %v", c.Text, v, got, want)
				}
			}
		})
		if err != nil {
			t.Fatalf("%s: %v", c.Text, err)
		}
	}
}
