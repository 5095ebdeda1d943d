package games_test

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/autfile"
	"github.com/gridshield/gridshield/internal/game/linegame"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// position is the player to move and up to four natural numbers.
type position struct{ turn, a, b, c, d int }

// describedGame is a game in numbers, against which its automata file is checked.
type describedGame struct {
	limit   position // the positions up to this one are checked
	word    func(position) string
	moves   func(position) []position // those with a negative number do not exist
	safe    func(position) bool
	initial func(position) bool
}

func unary(symbol string, n int) string { return strings.Repeat(symbol, n) }

func pair(a, b int) string {
	return unary("0", min(a, b)) + unary("1", max(0, a-b)) + unary("2", max(0, b-a))
}

func near(a, b int) bool { return max(a-b, b-a) <= 2 }

func only(start position) func(position) bool { return func(p position) bool { return p == start } }

// steps returns the moves that add or subtract one of the mover's directions.
func steps(robot, environment []position) func(position) []position {
	return func(p position) (next []position) {
		turn := p.turn
		if environment != nil {
			turn = 1 - turn
		}
		for _, d := range [][]position{robot, environment}[p.turn] {
			for _, s := range []int{1, -1} {
				next = append(next, position{turn, p.a + s*d.a, p.b + s*d.b, p.c + s*d.c, p.d + s*d.d})
			}
		}
		return next
	}
}

func lineMoves(p position) []position {
	return []position{{turn: 1 - p.turn, a: p.a}, {turn: 1 - p.turn, a: p.a + 1 - 2*p.turn}}
}

func programMoves(p position) (next []position) {
	line, lock, n := p.a, p.b, p.c
	changeN := func(line, lock int) {
		for change := -10; change <= 10; change++ {
			next = append(next, position{a: line, b: lock, c: n + change})
		}
	}
	switch {
	case line == 0:
		return []position{{a: 1, b: lock, c: n}, {a: 2, b: lock, c: n}}
	case line == 1 && lock == 0:
		changeN(2, 1)
	case line == 2:
		return []position{{a: 4 - min(n, 1), b: lock, c: n}}
	case line == 3 && lock == 1:
		return []position{{a: 4, c: n}}
	case line == 4:
		changeN(0, lock)
	}
	return next
}

func twoRobots(safe func(position) bool, start position) describedGame {
	return describedGame{
		limit: position{1, 4, 4, 4, 4},
		word:  func(p position) string { return fmt.Sprint(p.turn) + pair(p.a, p.b) + "3" + pair(p.c, p.d) },
		moves: steps([]position{{b: 1}, {d: 1}}, []position{{a: 1}, {c: 1}}),
		safe:  safe, initial: only(start),
	}
}

var describedGames = map[string]describedGame{
	"example-1": {
		limit:   position{turn: 1, a: 9},
		word:    func(p position) string { return "se"[p.turn:][:1] + unary("1", p.a) },
		moves:   lineMoves,
		safe:    func(p position) bool { return p.a >= 2 },
		initial: func(p position) bool { return p.turn == 0 && p.a >= 2 },
	},
	"line-10": {
		limit:   position{turn: 1, a: 14},
		word:    func(p position) string { return fmt.Sprint(p.turn) + unary("1", p.a) },
		moves:   lineMoves,
		safe:    func(p position) bool { return 1 <= p.a && p.a <= 10 },
		initial: only(position{a: 1}),
	},
	"diagonal": {
		limit:   position{turn: 1, a: 9, b: 9},
		word:    func(p position) string { return fmt.Sprint(p.turn) + pair(p.a, p.b) },
		moves:   steps([]position{{b: 1}}, []position{{a: 1}}),
		safe:    func(p position) bool { return near(p.a, p.b) },
		initial: only(position{a: 5, b: 6}),
	},
	"box": {
		limit:   position{turn: 1, a: 6, b: 6},
		word:    func(p position) string { return fmt.Sprint(p.turn) + unary("0", p.a) + "1" + unary("0", p.b) },
		moves:   steps([]position{{a: 1}}, []position{{b: 1}}),
		safe:    func(p position) bool { return p.a <= 2 },
		initial: only(position{turn: 1, a: 1, b: 1}),
	},
	"solitary-box": {
		limit:   position{a: 6, b: 6},
		word:    func(p position) string { return unary("0", p.a) + "1" + unary("0", p.b) },
		moves:   steps([]position{{a: 1}, {b: 1}}, nil),
		safe:    func(p position) bool { return p.a <= 2 && p.b <= 2 },
		initial: only(position{a: 2, b: 2}),
	},
	"evasion": twoRobots(func(p position) bool { return p.a != p.b || p.c != p.d }, position{d: 1}),
	"follow":  twoRobots(func(p position) bool { return near(p.a, p.b) && near(p.c, p.d) }, position{1, 1, 1, 1, 1}),
	"program-repair": {
		limit:   position{a: 4, b: 1, c: 13},
		word:    func(p position) string { return fmt.Sprintf("%d%d", p.a, p.b) + unary("1", p.c) },
		moves:   programMoves,
		safe:    func(p position) bool { return (p.a != 1 || p.b == 0) && (p.a != 3 || p.b == 1) },
		initial: only(position{}),
	},
}

func positionsUpTo(limit position) []position {
	total := (limit.turn + 1) * (limit.a + 1) * (limit.b + 1) * (limit.c + 1) * (limit.d + 1)
	all := make([]position, total)
	for i := range all {
		rest := i
		digit := func(most int) (d int) {
			d, rest = rest%(most+1), rest/(most+1)
			return d
		}
		all[i] = position{digit(limit.turn), digit(limit.a), digit(limit.b), digit(limit.c), digit(limit.d)}
	}
	return all
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func parseArena(t *testing.T, source []byte) *arena.Arena {
	t.Helper()
	a, warnings, err := autfile.Parse(t.Name(), source)
	if err != nil || len(warnings) > 0 {
		t.Fatal(err, warnings)
	}
	return a
}

// vertexText says all that an arena does about a word, whose symbols are single characters.
func vertexText(t *testing.T, a *arena.Arena, word string) string {
	t.Helper()
	w, err := a.ParseWord(strings.Join(strings.Split(word, ""), " "))
	if err != nil {
		t.Fatal(err)
	}
	successors, err := a.Successors(t.Context(), w)
	if err != nil || !successors.Finite() {
		t.Fatalf("the successors of %s cannot be listed: %v", word, err)
	}
	var next []string
	for v := range successors.Words() {
		next = append(next, joined(a, v))
	}
	return describe(a.P0.Accepts(w), a.P1.Accepts(w), a.Safe.Accepts(w), a.Initial.Accepts(w), next)
}

func joined(a *arena.Arena, w automata.Word) string { return strings.ReplaceAll(a.Format(w), " ", "") }

func describe(robot, environment, safe, initial bool, next []string) string {
	slices.Sort(next)
	return fmt.Sprintf("robot %v, environment %v, safe %v, initial %v, moves to %v", robot, environment, safe, initial, next)
}

func TestAutomataFilesAreTheGamesThatTheyDescribe(t *testing.T) {
	for name, g := range describedGames {
		t.Run(name, func(t *testing.T) {
			a := parseArena(t, readFile(t, name+".aut"))
			for _, p := range positionsUpTo(g.limit) {
				var next []string
				for _, q := range g.moves(p) {
					if min(q.a, q.b, q.c, q.d) >= 0 {
						next = append(next, g.word(q))
					}
				}
				want := describe(p.turn == 0, p.turn == 1, g.safe(p), g.initial(p), next)
				if got := vertexText(t, a, g.word(p)); got != want {
					t.Fatalf("%+v:\n got %s\nwant %s", p, got, want)
				}
			}
		})
	}
}

// renumbered returns a set of from's words over to's numbering of the same symbols.
func renumbered(t *testing.T, set *automata.DFA, from, to *arena.Arena) *automata.DFA {
	t.Helper()
	var next []automata.State
	var accepting []bool
	for q := range automata.State(set.States()) {
		accepting = append(accepting, set.Accepting(q))
		for _, symbol := range to.Alphabet {
			next = append(next, set.Next(q, automata.Symbol(slices.Index(from.Alphabet, symbol))))
		}
	}
	d, err := automata.NewDFA(len(to.Alphabet), next, accepting)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// The sets are compared exactly, and the moves on each player's first 500 vertices.
func TestAutomataFilesMatchAnotherRendering(t *testing.T) {
	line, err := linegame.Source(1000)
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"diagonal", "box", "solitary-box", "evasion", "follow", "program-repair", "line-1000"} {
		t.Run(name, func(t *testing.T) {
			theirs, source := parseArena(t, readFile(t, testenv.Shared(t, "paper/"+name+".aut"))), line
			if name != "line-1000" {
				source = readFile(t, name+".aut")
			}
			ours := parseArena(t, source)
			if len(ours.Alphabet) != len(theirs.Alphabet) {
				t.Fatalf("the alphabets are %v and %v", ours.Alphabet, theirs.Alphabet)
			}
			for block, sets := range map[string][2]*automata.DFA{
				"P0": {ours.P0, theirs.P0}, "P1": {ours.P1, theirs.P1},
				"Safe": {ours.Safe, theirs.Safe}, "Initial": {ours.Initial, theirs.Initial},
			} {
				if !sets[0].Equal(renumbered(t, sets[1], theirs, ours)) {
					t.Errorf("%s differs", block)
				}
			}
			compareMoves(t, ours, theirs, ours.P0)
			compareMoves(t, ours, theirs, ours.P1)
		})
	}
}

func compareMoves(t *testing.T, ours, theirs *arena.Arena, vertices *automata.DFA) {
	t.Helper()
	left := 500
	for w := range vertices.Words() {
		word := joined(ours, w)
		if got, want := vertexText(t, ours, word), vertexText(t, theirs, word); got != want {
			t.Fatalf("%s:\n got %s\nwant %s", word, got, want)
		}
		if left--; left == 0 {
			return
		}
	}
}

func TestLineFileIsWhatTheGeneratorWrites(t *testing.T) {
	if want, err := linegame.Source(10); err != nil || !bytes.Equal(readFile(t, "line-10.aut"), want) {
		t.Errorf("line-10.aut differs from linegame.Source(10): %v", err)
	}
	for _, k := range []int{0, -1, linegame.MaxCells + 1} {
		if _, err := linegame.Source(k); err == nil {
			t.Errorf("line-%d was written", k)
		}
	}
}
