package sample_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/autfile"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/gametest"
	"github.com/gridshield/gridshield/synth/internal/rpni"
	"github.com/gridshield/gridshield/synth/internal/sample"
	"github.com/gridshield/gridshield/synth/internal/sat"
	"github.com/gridshield/gridshield/synth/internal/teacher"
)

type solveFunc func(context.Context, *arena.Arena, engine.Options) (engine.Result, error)

var learners = map[string]solveFunc{"sat": sat.Solve, "rpni": rpni.Solve}

// smallest are the sizes in the paper's table.
var smallest = map[string]int{
	"diagonal.aut": 4, "box.aut": 4, "solitary-box.aut": 6, "evasion.aut": 7, "follow.aut": 7, "program-repair.aut": 3,
}

func bundled(t *testing.T, name string) *arena.Arena {
	t.Helper()
	g, err := games.Bundled(name)
	if err != nil {
		t.Fatal(err)
	}
	a, err := (*game.Game)(g).Arena(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func parse(t *testing.T, source string) *arena.Arena {
	t.Helper()
	a, _, err := autfile.Parse(t.Name(), []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// run stops a learner that diverges. No game here needs half as many rounds.
func run(t *testing.T, solve solveFunc, a *arena.Arena, solver string) (engine.Result, error) {
	ctx, stop := context.WithCancelCause(t.Context())
	defer stop(nil)
	return solve(ctx, a, engine.Options{SATSolver: solver, Progress: func(s engine.Stats) {
		if s.Iterations >= 150 {
			stop(errors.New("it diverges"))
		}
	}})
}

func wins(t *testing.T, a *arena.Arena, set *automata.DFA) bool {
	t.Helper()
	c, err := teacher.Check(t.Context(), a, set)
	if err != nil {
		t.Fatal(err)
	}
	return c == nil
}

func mustWin(t *testing.T, solve solveFunc, a *arena.Arena, solver string) engine.Result {
	t.Helper()
	result, err := run(t, solve, a, solver)
	if err != nil || result.Winning == nil || !wins(t, a, result.Winning) {
		t.Fatalf("no winning set: %+v, %v", result, err)
	}
	return result
}

func TestSATFindsThePapersSizes(t *testing.T) {
	for _, solver := range []string{"", "cadical"} {
		for name, want := range smallest {
			t.Run(name+" "+solver, func(t *testing.T) {
				if solver != "" {
					testenv.Tool(t, solver)
				}
				if got := mustWin(t, sat.Solve, bundled(t, name), solver).Winning.States(); got != want {
					t.Errorf("got %d states, want %d", got, want)
				}
			})
		}
	}
}

func TestLearnersSolveTheBundledGames(t *testing.T) {
	names := []string{"example-1.aut", "line-10", "line-20000", "diagonal.yaml", "box.yaml", "solitary-box.yaml"}
	for name := range smallest {
		names = append(names, name)
	}
	for learner, solve := range learners {
		for _, name := range names {
			t.Run(learner+" "+name, func(t *testing.T) { mustWin(t, solve, bundled(t, name), "") })
		}
	}
}

func TestLineTakesTheSameRoundsAtAnyLength(t *testing.T) {
	for learner, solve := range learners {
		short, long := mustWin(t, solve, bundled(t, "line-1000"), ""), mustWin(t, solve, bundled(t, "line-10000"), "")
		if short.Stats != long.Stats || long.Negative == 0 {
			t.Errorf("%s: line-1000 took %+v and line-10000 %+v", learner, short.Stats, long.Stats)
		}
	}
}

// jumps is a game on a line, in which each player's rules follow its copying of
// some cells. The robot starts on cell 0.
func jumps(robot, environment, bad string) string {
	return fmt.Sprintf(`
P0 { init: s; s -> c r; c -> c 1; accepting: c; }
P1 { init: s; s -> c e; c -> c 1; accepting: c; }
Initial { init: s; s -> c r; accepting: c; }
Transition { init: s; s -> r r/e; r -> r 1/1; s -> e e/r; e -> e 1/1; %s %s accepting: done; }
Bad { init: s; %s }`, robot, environment, bad)
}

const (
	robotJumpsAnywhereRight = "r -> done /1; done -> done /1;"
	environmentSteps        = "e -> stepped /1; stepped -> done;"
	// Cells that are not 2 modulo 3 are bad when the environment is to move.
	twoOfThreeBad = "s -> m0 e; m0 -> m1 1; m1 -> m2 1; m2 -> m0 1; accepting: m0, m1;"
)

func TestInfiniteBranching(t *testing.T) {
	for _, c := range []struct {
		name, source string
		play         string // empty if the robot wins
	}{
		{"the robot picks its cell", jumps(robotJumpsAnywhereRight, environmentSteps, twoOfThreeBad), ""},
		{"both do", jumps(robotJumpsAnywhereRight, "e -> done /1;", twoOfThreeBad), ""},
		{
			"the environment reaches a bad cell",
			jumps("r -> done /1;", "e -> far /1; far -> far /1; far -> done;",
				"s -> c0 r; c0 -> c1 1; c1 -> c2 1; c2 -> c3 1; c3 -> c4 1; accepting: c4;"),
			"r; e 1; r 1 1 1 1",
		},
		{
			"all the robot's cells are bad",
			jumps(robotJumpsAnywhereRight, environmentSteps, "s -> b e; b -> b 1; accepting: b;"),
			"r; e 1",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			a := parse(t, c.source)
			if _, err := run(t, rpni.Solve, a, ""); !errors.Is(err, engine.ErrNotApplicable) {
				t.Errorf("rpni gave %v, want that it does not apply", err)
			}
			if c.play == "" {
				if result := mustWin(t, sat.Solve, a, ""); result.Existential == 0 {
					t.Errorf("no implication was needed: %+v", result.Stats)
				}
				return
			}
			if result, err := run(t, sat.Solve, a, ""); err != nil || playText(a, result) != c.play {
				t.Errorf("got the play %q, %v; want %q", playText(a, result), err, c.play)
			}
		})
	}
}

func playText(a *arena.Arena, result engine.Result) string {
	var words []string
	for _, w := range result.Play {
		words = append(words, a.Format(w))
	}
	return strings.Join(words, "; ")
}

func TestAContradictionGivesThePlay(t *testing.T) {
	// Both players must step right, and the robot's turn on cell 4 is bad.
	cliff := jumps("r -> done /1;", environmentSteps, "s -> c0 r; c0 -> c1 1; c1 -> c2 1; c2 -> c3 1; c3 -> c4 1; accepting: c4;")
	for learner, solve := range learners {
		for source, want := range map[string]string{
			cliff: "r; e 1; r 1 1; e 1 1 1; r 1 1 1 1",
			jumps("r -> done /1;", environmentSteps, "s -> b r; accepting: b;"): "r", // unsafe from the start
			jumps("r -> done 1/;", environmentSteps, "accepting: ;"):            "r", // no move
		} {
			a := parse(t, source)
			if result, err := run(t, solve, a, ""); err != nil || result.Winning != nil || playText(a, result) != want {
				t.Errorf("%s: got the play %q, %v; want %q", learner, playText(a, result), err, want)
			}
		}
	}
}

func TestLearnersNeedInitialStates(t *testing.T) {
	a := *bundled(t, "box.aut")
	a.Initial = nil
	for learner, solve := range learners {
		if _, err := run(t, solve, &a, ""); !errors.Is(err, engine.ErrNotApplicable) {
			t.Errorf("%s gave %v, want that it does not apply", learner, err)
		}
	}
}

func TestRPNIRefusesTooManySuccessors(t *testing.T) {
	// From a^14 the robot may go to any of the 2^14 words of that length but itself.
	var start strings.Builder
	for i := range 14 {
		fmt.Fprintf(&start, "s%d -> s%d a; ", i, i+1)
	}
	a := parse(t, `
P0 { init: s0; `+start.String()+` accepting: s14; }
P1 { init: s; s -> s a; s -> t b; t -> t a; t -> t b; accepting: t; }
Initial { init: s0; `+start.String()+` accepting: s14; }
Transition { init: s; s -> s a/a; s -> t a/b; t -> t a/a; t -> t a/b; accepting: t; }
Bad { init: s; accepting: ; }`)
	if _, err := run(t, rpni.Solve, a, ""); !errors.Is(err, engine.ErrNotApplicable) {
		t.Errorf("rpni gave %v, want that it does not apply", err)
	}
	if got := mustWin(t, sat.Solve, a, "").Winning.States(); got != 15 {
		t.Errorf("sat found %d states, want one for each prefix of the initial word", got)
	}
}

func TestStoppingIsNeverALoss(t *testing.T) {
	why := errors.New("out of time")
	for learner, solve := range learners {
		ctx, stop := context.WithCancelCause(t.Context())
		result, err := solve(ctx, bundled(t, "follow.aut"), engine.Options{Progress: func(engine.Stats) { stop(why) }})
		if !errors.Is(err, why) || result.Play != nil || result.Winning != nil || result.Iterations != 1 {
			t.Errorf("%s gave %+v, %v", learner, result, err)
		}
	}
}

func TestSATGivesUpBeforeTheMemoryLimit(t *testing.T) {
	result, err := sat.Solve(t.Context(), bundled(t, "follow.yaml"), engine.Options{MemoryLimit: 2 << 20})
	if !errors.Is(err, engine.ErrGaveUp) || !strings.Contains(err.Error(), "needs more than 1 MiB") || result.Play != nil {
		t.Errorf("got %+v, %v", result, err)
	}
}

// allDFAs returns every partial DFA over two symbols with the given number of states.
func allDFAs(t *testing.T, states int) (all []*automata.DFA) {
	tables := 1
	for range 2 * states {
		tables *= states + 1
	}
	for code := range tables << states {
		next, accepting := make([]automata.State, 2*states), make([]bool, states)
		for q := range accepting {
			accepting[q], code = code%2 == 1, code/2
		}
		for i := range next {
			next[i], code = automata.State(code%(states+1)-1), code/(states+1)
		}
		d, err := automata.NewDFA(2, next, accepting)
		if err != nil {
			t.Fatal(err)
		}
		if d.Minimize().States() == states && d.Minimize().Next(0, 0) == d.Next(0, 0) {
			all = append(all, d)
		}
	}
	return all
}

func TestNoSmallerDFAWins(t *testing.T) {
	bySize := [][]*automata.DFA{allDFAs(t, 1), allDFAs(t, 2), allDFAs(t, 3)}
	sizes := map[int]int{}
	for seed := range uint64(250) {
		g := gametest.Random(seed)
		if !g.Won() {
			continue
		}
		a := parse(t, string(g.Source()))
		size := mustWin(t, sat.Solve, a, "").Winning.States()
		sizes[size]++
		for _, d := range slices.Concat(bySize[:min(size-1, len(bySize))]...) {
			if _, unsafe, _ := automata.ShortestNotIn(t.Context(), d, a.Safe); !unsafe && wins(t, a, d) {
				t.Fatalf("seed %d: sat found %d states, but %d suffice", seed, size, d.States())
			}
		}
	}
	if sizes[2] == 0 || sizes[3] == 0 || sizes[4] == 0 {
		t.Errorf("the sizes %v test too little", sizes)
	}
}

// Past sample.MaxStated, the learners meet the safe and initial sets only as words.
func TestLargeSetsAreLearnedFromWords(t *testing.T) {
	var count strings.Builder
	for i := range sample.MaxStated + 50 {
		fmt.Fprintf(&count, "c%d -> c%d 1; c%[1]d -> end; ", i, i+1)
	}
	a := parse(t, `
P0 { init: s; s -> c r; c -> c 1; accepting: c; }
P1 { init: s; s -> c e; c -> c 1; accepting: c; }
Initial { init: s; s -> c0 r; `+count.String()+` accepting: end; }
Transition { init: s; s -> c r/r; s -> c r/e; s -> c e/r; c -> c 1/1; accepting: c; }
Bad { init: s; s -> c0 e; `+count.String()+` accepting: end; }`)
	for learner, solve := range learners {
		if result := mustWin(t, solve, a, ""); result.Positive == 0 || result.Winning.States() != 2 {
			t.Errorf("%s took %+v", learner, result.Stats)
		}
	}
}
