package grid

import (
	"fmt"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/teacher"
)

const chaseRules = `
state: {x: int, y: int, px: int, py: int}
safe: free(x, y) && free(px, py) && max(abs(x-px), abs(y-py)) >= 2
robot:
  - {choose: {i: -1..1, j: -1..1}, when: "free(x+i, y+j)", then: {x: x+i, y: y+j}}
environment:
  - {choose: {i: -1..1, j: -1..1}, when: "i*j == 0 && free(px+i, py+j)", then: {px: px+i, py: py+j}}
`

// The counts come from an explicit solver that is not part of this project.
var chases = []struct {
	name    string
	cellM   float64
	winning string
}{
	{"tb3_sandbox", 0.2, "169529"},
	{"depot", 0.25, "40375108"},
	{"warehouse", 0.24, "446795139"},
}

func chaseGrid(tb testing.TB, name string, cellM float64) *gridmap.Grid {
	tb.Helper()
	m, _, err := gridmap.Load(gridmap.Disk, testenv.Shared(tb, "maps/"+name+".yaml"))
	if err != nil {
		tb.Fatal(err)
	}
	grid, err := m.Grid(cellM, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return grid
}

// solveAndCheck does all that lies between a map and a checked DFA.
func solveAndCheck(tb testing.TB, g *rules.Game, winning string) engine.Result {
	tb.Helper()
	result, err := Solve(tb.Context(), g, engine.Options{})
	if err != nil || result.Winning == nil {
		tb.Fatalf("not won: %v", err)
	}
	if got := fmt.Sprint(g.CountStates(result.Winning)); got != winning {
		tb.Fatalf("%s winning states, want %s", got, winning)
	}
	a, err := g.Arena(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	if cex, err := teacher.Check(tb.Context(), a, result.Winning); cex != nil || err != nil {
		tb.Fatalf("the check fails: %v, %v", cex, err)
	}
	return result
}

var size = testenv.NewSizer()

func TestChaseCounts(t *testing.T) {
	for i, c := range chases {
		t.Run(c.name, func(t *testing.T) {
			if i >= size.Of(1, 2, len(chases)) {
				t.Skip("takes seconds; see -full")
			}
			solveAndCheck(t, rulestest.Parse(t, chaseRules, chaseGrid(t, c.name, c.cellM)), c.winning)
		})
	}
}

func BenchmarkChase(b *testing.B) {
	for _, c := range chases {
		b.Run(c.name, func(b *testing.B) {
			grid := chaseGrid(b, c.name, c.cellM)
			for b.Loop() {
				result := solveAndCheck(b, rulestest.Parse(b, chaseRules, grid), c.winning)
				b.ReportMetric(float64(result.States), "dfa-states")
			}
		})
	}
}
