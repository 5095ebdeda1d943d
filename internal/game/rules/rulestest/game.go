// Package rulestest makes small random YAML games, and solves them by brute force.
//
// Each expression is written twice, as text and as a Go function, so the answers
// here owe nothing to the parser, the automata or the engines under test.
package rulestest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// Game is a random game.
type Game struct {
	YAML string
	// Map is the map in the Moving AI format, which YAML names as MapFile. It is
	// empty if the game has none.
	Map string
	// Window lists the states that brute force decides. A move from one of them
	// leads to another or to an unsafe state. It holds every initial state that
	// is safe, and every safe state unless the game is unbounded.
	Window [][]int64

	grid    *gridmap.Grid
	vars    []variable
	first   rules.Turn
	safe    Expression[bool]
	initial *Expression[bool]
	moves   [2][]move
	goals   goals
}

// MapFile is the name by which a game refers to its map.
const MapFile = "random.map"

type variable struct {
	declared string
	lo, hi   int64 // of the declared range
	from, to int64 // of the window
	fenced   bool  // safe does not bound it, but no move leads out of the window
}

type move struct {
	choices []int64
	when    Expression[bool]
	then    []*Expression[int64] // by variable
}

const open = 1 << 40 // stands for no end

// Random returns the game of a seed.
func Random(seed uint64) *Game {
	a := NewAuthor(seed, "x", "y", "z")
	a.Names = a.Names[:[]int{1, 2, 2, 2, 3}[a.IntN(5)]]
	g := &Game{safe: always, vars: make([]variable, len(a.Names))}
	bounded := 0
	if len(a.Names) > 1 {
		bounded = g.boundPair(&a)
	}
	for i := bounded; i < len(a.Names); i++ {
		g.bound(a, i)
	}
	g.safe = and(g.safe, or(a.Condition(1, 2), a.Condition(0, 1)))
	g.Window = g.window()
	g.chooseInitial(a)
	g.moves[rules.Robot] = g.randomMoves(a, 2+a.IntN(2))
	if a.IntN(5) > 0 {
		g.moves[rules.Environment] = g.randomMoves(a, 1+a.IntN(2))
		g.first = rules.Turn(a.IntN(2))
	}
	g.YAML = g.write(a.Names)
	return g
}

// boundPair may bound x and y together, and returns how many variables it bound.
func (g *Game) boundPair(a *Author) int {
	x, y := a.variable(0), a.variable(1)
	pair := variable{declared: "int", lo: -open, hi: open}
	switch a.IntN(5) {
	case 0:
		g.randomMap(a)
		g.safe, pair.to = binary("free(%s, %s)", x, y, a.Free), 4
	case 1:
		g.safe, pair.from, pair.to = and(near(plus(x, y), 2), near(minus(x, y), 2)), -2, 2
	default:
		return 0
	}
	g.vars[0], g.vars[1] = pair, pair
	return 2
}

func (g *Game) randomMap(a *Author) {
	width, height := 2+a.IntN(4), 2+a.IntN(4)
	g.grid = gridmap.NewGrid(&gridmap.Grid{Width: width, Height: height, Cell: 1})
	g.Map = fmt.Sprintf("type octile\nheight %d\nwidth %d\nmap\n", height, width)
	free := map[[2]int64]bool{}
	for y := height - 1; y >= 0; y-- {
		for x := range width {
			isFree := x+y == 1 || a.IntN(5) > 0
			g.grid.Set(x, y, isFree)
			free[[2]int64{int64(x), int64(y)}] = isFree
			g.Map += map[bool]string{true: ".", false: "@"}[isFree]
		}
		g.Map += "\n"
	}
	a.Free = func(x, y int64) bool { return free[[2]int64{x, y}] }
}

func (g *Game) bound(a Author, i int) {
	v := variable{declared: "int", lo: -open, hi: open, from: -2, to: 2}
	if a.IntN(3) == 0 {
		v.declared, v.lo, v.from = "nat", 0, 0
	}
	switch a.IntN(5) {
	case 0:
		v.fenced = true
	case 1, 2:
		centre := a.between(-1, 3)
		v.from, v.to = max(v.lo, centre-2), centre+2
		g.safe = and(g.safe, near(minus(a.variable(i), constant(centre)), 2))
	default:
		v.lo = a.between(-3, 2)
		v.hi = v.lo + a.between(0, 4)
		v.declared, v.from, v.to = fmt.Sprintf("%d..%d", v.lo, v.hi), v.lo, v.hi
	}
	g.vars[i] = v
}

func (g *Game) window() [][]int64 {
	states := [][]int64{nil}
	for _, v := range g.vars {
		var longer [][]int64
		for _, state := range states {
			for value := v.from; value <= v.to; value++ {
				longer = append(longer, append(slices.Clone(state), value))
			}
		}
		states = longer
	}
	return states
}

func (g *Game) chooseInitial(a Author) {
	if a.IntN(3) == 0 && !slices.ContainsFunc(g.vars, func(v variable) bool { return v.fenced }) {
		return
	}
	start := g.Window[a.IntN(len(g.Window))]
	for try := 0; try < 8 && !g.Safe(start); try++ {
		start = g.Window[a.IntN(len(g.Window))]
	}
	initial := always
	for i, v := range g.vars {
		var spread int64
		if !v.fenced && a.IntN(8) == 0 {
			spread = 1
		}
		initial = and(initial, near(minus(a.variable(i), constant(start[i])), spread))
	}
	g.initial = &initial
}

func (g *Game) randomMoves(a Author, count int) []move {
	a = a.withName("d")
	moves := make([]move, count)
	for n := range moves {
		m := move{choices: [][]int64{{1}, {-1}, {-1, 1}, {-1, 0, 1}, {2}}[a.IntN(5)], when: always}
		if n > 0 && a.IntN(2) == 0 { // the first always exists somewhere
			m.when = a.Condition(1, 1)
		}
		m.then = make([]*Expression[int64], len(g.vars))
		for range 1 + a.IntN(2) {
			i := a.IntN(len(g.vars))
			value := plus(a.variable(i), a.variable(len(g.vars)))
			if n > 0 && a.IntN(2) == 0 {
				value = a.Term(2)
			}
			m.then[i] = &value
		}
		for i, value := range m.then {
			if value != nil && g.vars[i].fenced {
				m.when = and(m.when, near(*value, 2))
			}
		}
		moves[n] = m
	}
	return moves
}

func (g *Game) write(names []string) string {
	var b strings.Builder
	if g.Map != "" {
		fmt.Fprintf(&b, "map: {file: %s}\n", MapFile)
	}
	fmt.Fprintln(&b, "state:")
	for i, v := range g.vars {
		fmt.Fprintf(&b, "  %s: %s\n", names[i], v.declared)
	}
	fmt.Fprintf(&b, "first: %v\nsafe: %q\n", g.first, g.safe.Text)
	if g.initial != nil {
		fmt.Fprintf(&b, "initial: %q\n", g.initial.Text)
	}
	for turn, moves := range g.moves {
		if len(moves) > 0 {
			fmt.Fprintf(&b, "%v:\n", rules.Turn(turn))
		}
		for _, m := range moves {
			fmt.Fprintf(&b, "  - choose: {d: %s}\n    when: %q\n    then:\n", strings.ReplaceAll(fmt.Sprint(m.choices), " ", ", "), m.when.Text)
			for i, value := range m.then {
				if value != nil {
					fmt.Fprintf(&b, "      %s: %q\n", names[i], value.Text)
				}
			}
		}
	}
	return b.String()
}

// Rules parses the game.
func (g *Game) Rules(tb testing.TB) *rules.Game {
	tb.Helper()
	return Parse(tb, g.YAML, g.grid)
}

// Parse returns the game of a text, and fails the test if there is none.
func Parse(tb testing.TB, text string, grid *gridmap.Grid) *rules.Game {
	tb.Helper()
	doc, err := strictyaml.Parse("game.yaml", []byte(text))
	if err != nil {
		tb.Fatalf("%v\n%s", err, text)
	}
	parsed, err := rules.Parse(doc, grid)
	if err != nil {
		tb.Fatalf("%v\n%s", err, text)
	}
	return parsed
}
