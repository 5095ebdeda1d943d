package consult_test

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
	"github.com/gridshield/gridshield/internal/vehicle/plane/check"
)

// asking returns whether a DFA lets the tiny robot drive ahead, with one cell of the game blocked.
func asking(dfa *automata.DFA) func(x, y int) bool {
	table, e := consult.NewTable(tiny().table.Layout, dfa), kinematics.Steady(&tiny().spec.Bounds, vehicle.Velocity{V: 0.1})
	judge, scene := table.NewJudge(), table.NewScene()
	return func(x, y int) bool {
		scene.Clear()
		scene.Add(consult.Blocked{At: geom.Pt(float64(x)+0.5, float64(y)+0.5).Scale(table.Layout.Cell)})
		return judge.Take(&e, 0) && judge.Wins(scene)
	}
}

func TestOneWordOfTheDFADecidesAVerdict(t *testing.T) {
	r := tiny()
	layout, body := r.table.Layout, r.table.Layout.Bodies[0]
	run := body.Run(0, body.Compass.Courses(), body.Lengths.Rung(kinematics.Steady(&r.spec.Bounds, vehicle.Velocity{V: 0.1}).Length))
	word := func(x, y int) *automata.DFA {
		return automata.FromWords(plane.Symbols, layout.Game.Word(plane.Vertex{Mode: run, X: x, Y: y}))
	}
	const ahead, behind = 6, -9 // cells
	if passes := asking(r.dfa); passes(ahead, 0) || !passes(behind, 0) {
		t.Fatal("the solved DFA is wrong")
	}
	if asking(must(automata.Difference(t.Context(), r.dfa, word(behind, 0))))(behind, 0) {
		t.Error("a command passes without its word")
	}
	wrong := must(automata.Union(t.Context(), r.dfa, word(ahead, 0)))
	if !asking(wrong)(ahead, 0) {
		t.Error("something other than the DFA stops the command")
	}
	if _, refused := errors.AsType[*check.Violation](check.Winning(t.Context(), layout.Game, wrong)); !refused {
		t.Error("the DFA that passes it is not refused")
	}
}

// A DFA with one state's acceptance or one transition changed either fails the checks, or passes nothing new.
// Its table is what the DFA itself says, word by word.
func TestNoChangedDFAThatVerifiesPassesMore(t *testing.T) {
	r, rng := tiny(), rand.New(rand.NewPCG(4, 4))
	layout, board, body := r.table.Layout, r.table.Layout.Board, r.table.Layout.Bodies[0]
	run := body.Run(0, body.Compass.Courses(), body.Lengths.Rung(kinematics.Steady(&r.spec.Bounds, vehicle.Velocity{V: 0.1}).Length))
	passed, refused, changed := asking(r.dfa), 0, 0
	for range size.Of(2, 5, 500) {
		next, accepting := make([]automata.State, plane.Symbols*r.dfa.States()), make([]bool, r.dfa.States())
		for i := range next {
			q := automata.State(i / plane.Symbols)
			next[i], accepting[q] = r.dfa.Next(q, automata.Symbol(i%plane.Symbols)), r.dfa.Accepting(q)
		}
		// The change is on the way of a word that the command depends on.
		word, q := layout.Game.Word(plane.Vertex{Mode: run, X: 3 + rng.IntN(9), Y: rng.IntN(12) - 6}), r.dfa.Start()
		end := len(word) - rng.IntN(4)
		for _, digit := range word[:end-1] {
			if r.dfa.Next(q, digit) != automata.Dead {
				q = r.dfa.Next(q, digit)
			}
		}
		switch row := next[int(q)*plane.Symbols:]; rng.IntN(4) {
		case 0:
			q = max(row[word[end-1]], 0)
			accepting[q] = !accepting[q]
		case 1:
			row[word[end-1]] = automata.Dead
		default:
			row[word[end-1]] = row[(int(word[end-1])+1+rng.IntN(3))%plane.Symbols]
		}
		dfa := must(automata.NewDFA(plane.Symbols, next, accepting))
		passes, verifies, differs := asking(dfa), check.Winning(t.Context(), layout.Game, dfa) == nil, false
		for i := range board.Width * board.Height {
			x, y := board.X+i%board.Width, board.Y+i/board.Width
			got, was := passes(x, y), passed(x, y)
			if got != dfa.Accepts(layout.Game.Word(plane.Vertex{Mode: run, X: x, Y: y})) || got && !was && verifies {
				t.Fatalf("cell (%d, %d) passes: %t; before: %t; the DFA verifies: %t", x, y, got, was, verifies)
			}
			differs = differs || got != was
		}
		if !verifies {
			refused++
		}
		if differs {
			changed++
		}
	}
	if refused == 0 || changed == 0 {
		t.Errorf("only %d DFAs were refused, and %d changed a verdict", refused, changed)
	}
}
