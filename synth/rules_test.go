package synth_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

func loadRandomRules(t *testing.T, random *rulestest.Game) *game.Game {
	t.Helper()
	g, err := game.Load(shieldtest.Files{"random.yaml": random.YAML, rulestest.MapFile: random.Map}.Open, "random.yaml")
	if err != nil {
		t.Fatalf("%v\n%s", err, random.YAML)
	}
	return g
}

// againstBruteForce returns how a result is wrong, if it is.
func againstBruteForce(want rulestest.Solution, g *rules.Game, r *synth.Result) error {
	if r.Verdict == synth.Undecided || (r.Verdict == synth.Won) != want.Won {
		return fmt.Errorf("the verdict is %s", r.Verdict)
	}
	if want.Won {
		return want.CheckSet(g, r.DFA, r.Maximal)
	}
	var play []automata.Word
	for _, step := range r.Play {
		play = append(play, step.Word)
	}
	return want.CheckPlay(g, play)
}

// The time of sat grows steeply with the size of the DFA, so it gets the games
// that rpni settles in a few conjectures, and may leave one undecided.
const (
	fewConjectures = 8
	satPatience    = 200 * time.Millisecond
)

// solveRandomRules returns no result where the engine may fairly give none.
func solveRandomRules(ctx context.Context, g *game.Game, want rulestest.Solution, engine synth.Engine) (*synth.Result, error) {
	learner := engine == synth.SAT || engine == synth.RPNI
	if learner && !g.MustMoves().HasInitial() || engine == synth.Grid && !g.MustMoves().Finite() {
		return nil, nil
	}
	patience := time.Minute
	if engine == synth.SAT {
		patience = satPatience
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	r, err := synth.Solve(ctx, (*games.Game)(g), synth.Options{Engine: engine, MemoryLimit: 4 << 30})
	if err == nil && r.Verdict == synth.Undecided && engine == synth.SAT {
		return nil, nil
	}
	if want.Vacuous() {
		if !errors.Is(err, synth.ErrMeaningless) {
			return nil, fmt.Errorf("a win in which the environment never moves gives %+v, %s", r, fmt.Sprint(err))
		}
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return r, againstBruteForce(want, g.MustMoves().Game, r)
}

func TestEnginesAgreeWithBruteForceOnYAMLGames(t *testing.T) {
	seeds := uint64(size.Of(100, 400, 2000))
	engines := []synth.Engine{synth.Grid, synth.Fixpoint, synth.LStar, synth.Auto, synth.RPNI, synth.SAT}
	verdicts := map[synth.Verdict]map[synth.Engine]uint64{synth.Won: {}, synth.Lost: {}}
	for seed := range seeds {
		random := rulestest.Random(seed)
		g, want := loadRandomRules(t, random), random.Solve()
		for _, engine := range engines {
			r, err := solveRandomRules(t.Context(), g, want, engine)
			if err != nil {
				t.Fatalf("seed %d, %s: %v\n%s%s", seed, engine, err, random.YAML, random.Map)
			}
			if r == nil {
				continue
			}
			if verdicts[r.Verdict][engine]++; engine == synth.RPNI && r.Iterations > fewConjectures {
				break
			}
		}
	}
	t.Log(verdicts)
	for _, engine := range engines {
		if min(verdicts[synth.Won][engine], verdicts[synth.Lost][engine]) < seeds/10 {
			t.Errorf("%s gave too few of one verdict", engine)
		}
	}
}

var motionGames = []string{"diagonal", "box", "solitary-box", "evasion", "follow"}

func solveMotionGame(tb testing.TB, name string, engine synth.Engine) (*rules.Game, *synth.Result) {
	tb.Helper()
	g, err := games.Bundled(name + ".yaml")
	if err != nil {
		tb.Fatal(err)
	}
	r, err := synth.Solve(tb.Context(), g, synth.Options{Engine: engine})
	if err != nil || r.Verdict != synth.Won {
		tb.Fatalf("%s with %s: %+v, %v", name, engine, r, err)
	}
	return (*game.Game)(g).MustMoves().Game, r
}

// winsForRobot is the largest winning set of each motion game, with the robot to
// move, by reasoning about the game. s is x, y and then the other robot's.
var winsForRobot = map[string]func(s []int64) bool{
	"diagonal":     func(s []int64) bool { return within(s[0], s[1], 2) },
	"box":          func(s []int64) bool { return within(s[1], 0, 2) },
	"solitary-box": func(s []int64) bool { return within(s[0], 0, 2) && within(s[1], 0, 2) },
	"evasion":      func(s []int64) bool { return s[0] != s[2] || s[1] != s[3] },
	// One step must bring both distances to at most 1.
	"follow": func(s []int64) bool {
		return within(s[0], s[2], 2) && within(s[1], s[3], 1) || within(s[0], s[2], 1) && within(s[1], s[3], 2)
	},
}

func within(a, b int64, distance uint64) bool { return uint64(max(a, b))-uint64(min(a, b)) <= distance }

// statesAround visits the states in which each variable is within 3 of one of
// the centres. Near the ends of an int64 they wrap to the other end.
func statesAround(variables int, centres []int64, visit func(state []int64)) {
	state, values := make([]int64, variables), 7*len(centres)
	for n := range int(math.Pow(float64(values), float64(variables))) {
		for i := range state {
			state[i] = centres[n%values/7] + int64(n%7) - 3
			n /= values
		}
		visit(state)
	}
}

func TestMotionGamesAreRightFarFromTheOrigin(t *testing.T) {
	for _, name := range motionGames {
		g, r := solveMotionGame(t, name, synth.Fixpoint)
		for _, centres := range [][]int64{{0, 1e15}, {1e15, -1e15}, {0, math.MaxInt64}} {
			statesAround(len(g.Vars()), centres, func(state []int64) {
				if want := winsForRobot[name](state); g.Contains(r.DFA, rules.Robot, state) != want {
					t.Fatalf("%s: winning at %v should be %v", name, state, want)
				}
			})
		}
	}
}

func TestLearnersAndAutoSolveTheMotionGames(t *testing.T) {
	for engine, names := range map[synth.Engine][]string{synth.Auto: motionGames, synth.SAT: motionGames[:3], synth.RPNI: motionGames[:3]} {
		for _, name := range names {
			g, r := solveMotionGame(t, name, engine)
			statesAround(len(g.Vars()), []int64{0, -1e15}, func(state []int64) {
				if g.Contains(r.DFA, rules.Robot, state) && !winsForRobot[name](state) {
					t.Fatalf("%s with %s: %v loses but is in the set", name, engine, state)
				}
			})
		}
	}
}

func BenchmarkMotionGames(b *testing.B) {
	for _, engine := range []synth.Engine{synth.Auto, synth.SAT, synth.RPNI} {
		for i, name := range motionGames {
			if engine != synth.Auto && i >= 3 {
				continue // two robots need larger DFAs than the learners reach in seconds
			}
			b.Run(string(engine)+"/"+name, func(b *testing.B) {
				for b.Loop() {
					_, r := solveMotionGame(b, name, engine)
					b.ReportMetric(float64(r.DFAStates), "dfa-states")
				}
			})
		}
	}
}
