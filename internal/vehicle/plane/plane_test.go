package plane_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
	"github.com/gridshield/gridshield/internal/vehicle/plane/check"
	"github.com/gridshield/gridshield/internal/vehicle/plane/solve"
)

// randomGame has cycles, stuck players and lopsided stencils. On an open board
// its unsafe cells are central, and only moves to an earlier mode shift the
// cell, so that losses do not spread without end.
func randomGame(rng *rand.Rand, width, height int) *plane.Game {
	b := &plane.Board{X: rng.IntN(9) - 4, Y: rng.IntN(9) - 4, Width: width, Height: height, Open: rng.IntN(2) == 0}
	g := &plane.Game{Modes: make([]plane.Mode, 2+rng.IntN(4))}
	for i := range g.Modes {
		m := plane.Mode{Board: b, Robot: i == len(g.Modes)-1 || i > 0 && rng.IntN(3) == 0}
		unsafe := map[[2]int]bool{}
		for range rng.IntN(4) {
			x, y := rng.IntN(width), rng.IntN(height)
			if b.Open {
				x, y = width/2+x%2, height/2+y%2
			}
			unsafe[[2]int{b.X + x, b.Y + y}] = true
		}
		m.Safe = func(x, y int) bool { return !unsafe[[2]int{x, y}] }
		for k := rng.IntN(3); k > 0 || m.Robot && b.Open && m.Moves == nil; k-- {
			move := plane.Move{To: rng.IntN(len(g.Modes))}
			if b.Open {
				move.To = rng.IntN(i + 1)
			}
			if !m.Robot && move.To < i {
				var s plane.Stencil
				for range 1 + rng.IntN(2) {
					reach := max(1, width/12)
					from := rng.IntN(2*reach+1) - reach
					s = append(s, plane.Run{Y: rng.IntN(3) - 1, From: from, To: from + rng.IntN(reach-from+1)})
				}
				move.By = func() plane.Stencil { return s }
			}
			m.Moves = append(m.Moves, move)
		}
		g.Modes[i] = m
	}
	return g
}

const rim = 3 // cells around the window that the brute force looks at too

func vertices(g *plane.Game) []plane.Vertex {
	var all []plane.Vertex
	for i, m := range g.Modes {
		for y := -rim; y < m.Board.Height+rim; y++ {
			for x := -rim; x < m.Board.Width+rim; x++ {
				all = append(all, plane.Vertex{Mode: i, X: m.Board.X + x, Y: m.Board.Y + y})
			}
		}
	}
	return all
}

// survives is the definition of the last three checks, at one vertex.
func survives(g *plane.Game, v plane.Vertex, in func(plane.Vertex) bool) bool {
	m := g.Modes[v.Mode]
	b := m.Board
	inside := v.X >= b.X && v.X < b.X+b.Width && v.Y >= b.Y && v.Y < b.Y+b.Height
	if inside && !m.Safe(v.X, v.Y) || !inside && !b.Open {
		return false
	}
	for _, move := range m.Moves {
		for _, run := range move.Offsets() {
			for dx := run.From; dx <= run.To; dx++ {
				if in(plane.Vertex{Mode: move.To, X: v.X + dx, Y: v.Y + run.Y}) == m.Robot {
					return m.Robot
				}
			}
		}
	}
	return !m.Robot
}

func bruteForce(g *plane.Game) func(plane.Vertex) bool {
	all := vertices(g)
	wins := map[plane.Vertex]bool{}
	for _, v := range all {
		wins[v] = true
	}
	in := func(v plane.Vertex) bool {
		w, listed := wins[v]
		return w || !listed && g.Modes[v.Mode].Board.Open
	}
	for changed := true; changed; {
		changed = false
		for _, v := range all {
			if wins[v] && !survives(g, v, in) {
				wins[v], changed = false, true
			}
		}
	}
	return in
}

func TestSolverAgreesWithBruteForce(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 1))
		g := randomGame(rng, []int{13, 16, 40, 64, 150}[seed%5], 12+rng.IntN(6))
		dfa, _, err := solve.Largest(t.Context(), g)
		if err != nil {
			t.Fatal(err)
		}
		want, set := bruteForce(g), plane.NewSet(g, dfa)
		far := []plane.Vertex{{X: math.MaxInt, Y: math.MinInt}, {X: -1 << 50}, {Y: 1 << 50}}
		for _, v := range append(vertices(g), far...) {
			if set.Contains(v.Mode, v.X, v.Y) != want(v) || dfa.Accepts(g.Word(v)) != want(v) {
				t.Fatalf("seed %d: %+v should be %v", seed, v, want(v))
			}
		}
		if minimal := dfa.Minimize(); minimal.States() != dfa.States() {
			t.Fatalf("seed %d: %d states, but %d suffice", seed, dfa.States(), minimal.States())
		}
		robotWins := slices.ContainsFunc(vertices(g), func(v plane.Vertex) bool { return g.Modes[v.Mode].Robot && want(v) })
		if err := check.Winning(t.Context(), g, dfa); robotWins && err != nil || !robotWins && !errors.Is(err, check.ErrEmpty) {
			t.Fatalf("seed %d: robot wins: %v; check: %v", seed, robotWins, err)
		}
	}
}

func withChange(t *testing.T, d *automata.DFA, q automata.State, a automata.Symbol, to automata.State) *automata.DFA {
	var next []automata.State
	var accepting []bool
	for p := range automata.State(d.States()) {
		accepting = append(accepting, d.Accepting(p))
		for s := range automata.Symbol(plane.Symbols) {
			next = append(next, d.Next(p, s))
		}
	}
	next[int(q)*plane.Symbols+int(a)] = to
	changed, err := automata.NewDFA(plane.Symbols, next, accepting)
	if err != nil {
		t.Fatal(err)
	}
	return changed.Minimize()
}

// The checker must never pass a set that is not winning. It may refuse a winning
// one only for its shape, and each vertex that it blames must be at fault.
func TestCheckerOnChangedTransitions(t *testing.T) {
	passed, blamed := 0, 0
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 2))
		g := randomGame(rng, 13, 13)
		dfa, _, err := solve.Largest(t.Context(), g)
		if err != nil {
			t.Fatal(err)
		}
		all := vertices(g)
		for q := range automata.State(dfa.States()) {
			for a := range automata.Symbol(plane.Symbols) {
				// States are numbered by depth, so a near one mostly keeps the DFA's shape.
				to := min(max(dfa.Next(q, automata.Symbol(rng.IntN(4)))+automata.State(rng.IntN(3)-1), automata.Dead), automata.State(dfa.States()-1))
				changed := withChange(t, dfa, q, a, to)
				set := plane.NewSet(g, changed)
				in := func(v plane.Vertex) bool { return set.Contains(v.Mode, v.X, v.Y) }
				atFault := func(v plane.Vertex) bool { return in(v) && !survives(g, v, in) }
				err := check.Winning(t.Context(), g, changed)
				if violation, ok := errors.AsType[*check.Violation](err); ok {
					if blamed++; !atFault(violation.Vertex) {
						t.Fatalf("seed %d: wrongly blamed: %v", seed, err)
					}
				} else if err == nil {
					passed++
					outside, _ := automata.Difference(t.Context(), changed, dfa)
					if slices.ContainsFunc(all, atFault) || outside.States() > 0 {
						t.Fatalf("seed %d: passed with %d --%d--> %d", seed, q, a, to)
					}
				}
			}
		}
	}
	if passed < 100 || blamed < 100 {
		t.Fatalf("only %d changes passed and %d were blamed on a vertex", passed, blamed)
	}
}

func TestWindowTooSmallForTheLossesFailsTheCheck(t *testing.T) {
	b := &plane.Board{Width: 8, Height: 8, Open: true}
	for _, by := range []plane.Run{{Y: 6}, {Y: -6}, {From: 6, To: 6}, {From: -6, To: -6}} {
		g := &plane.Game{Modes: []plane.Mode{
			{Board: b, Safe: func(x, y int) bool { return x != 4 || y != 4 }},
			{Board: b, Moves: []plane.Move{{By: func() plane.Stencil { return plane.Stencil{by} }}}},
			{Board: b, Robot: true, Moves: []plane.Move{{To: 1}}},
		}}
		dfa, _, err := solve.Largest(t.Context(), g)
		if err != nil {
			t.Fatal(err)
		}
		v, ok := errors.AsType[*check.Violation](check.Winning(t.Context(), g, dfa))
		if want := (plane.Vertex{Mode: 1, X: 4 - by.From, Y: 4 - by.Y}); !ok || v.Vertex != want {
			t.Errorf("moving by %+v: got %v, want a fault at %+v", by, v, want)
		}
	}
}

func TestCancelledSolveEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := solve.Largest(ctx, randomGame(rand.New(rand.NewPCG(1, 1)), 20, 20)); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}
