package synth_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
)

type goalKind struct {
	reach               bool
	visits, assumptions int
	chance              bool
}

func goalKinds() (kinds []goalKind) {
	for _, k := range []goalKind{{reach: true}, {visits: 1}, {visits: 3}, {reach: true, visits: 2}} {
		for _, k.assumptions = range []int{0, 1, 2} {
			for _, k.chance = range []bool{false, true} {
				kinds = append(kinds, k)
			}
		}
	}
	return kinds
}

func (k goalKind) game(seed, goalSeed uint64) *rulestest.Game {
	base := rulestest.RandomGraph
	if seed%4 == 3 {
		base = rulestest.Random
	}
	return base(seed).WithGoals(goalSeed, k.reach, k.visits, k.assumptions, k.chance)
}

func solveGoals(t testing.TB, g *game.Game, engine synth.Engine) (*synth.Result, error) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	return synth.Solve(ctx, (*games.Game)(g), synth.Options{Engine: engine, MemoryLimit: 4 << 30})
}

// reloaded returns a result's shield as it comes back from a file.
func reloaded(t *testing.T, r *synth.Result) *shieldfile.Shield {
	t.Helper()
	data, err := r.Shield().Encode()
	if err != nil {
		t.Fatal(err)
	}
	s, err := shieldfile.Decode("goals.shield", data)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// progressOnly is a robot that takes any one of the moves that make progress.
func progressOnly(t *testing.T, s *shieldfile.Shield, seed uint64) rulestest.Strategy {
	c, err := controller.NewController((*controller.Shield)(s))
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(seed, 1))
	return func(state []int64, goal int) ([]int64, bool) {
		moves := c.Progress(nil, state, controller.Goal(goal))
		after := slices.Clone(state)
		return after, len(moves) > 0 && c.Apply(after, moves[random.IntN(len(moves))])
	}
}

// agreeOnGoals holds an engine against brute force, and returns its verdict, if there is one.
func agreeOnGoals(t *testing.T, random *rulestest.Game, engine synth.Engine, seed uint64) synth.Verdict {
	g, want := loadRandomRules(t, random), random.SolveGoals(nil)
	r, err := solveGoals(t, g, engine)
	switch {
	case errors.Is(err, synth.ErrOptions) && !g.MustMoves().Finite(), want.Vacuous() && errors.Is(err, synth.ErrMeaningless):
		return ""
	case err != nil:
	case r.Verdict == synth.Undecided || (r.Verdict == synth.Won) != want.Won:
		err = fmt.Errorf("the verdict is %s %s", r.Verdict, r.Reason)
	case want.Won:
		s := reloaded(t, r)
		err = errors.Join(want.CheckSet(g.MustMoves().Game, r.DFA, r.Maximal), synth.VerifyShield(t.Context(), s))
		if wrong := random.SolveGoals(progressOnly(t, s, seed)).CheckSet(g.MustMoves().Game, r.DFA, false); wrong != nil {
			err = fmt.Errorf("with only moves that make progress: %w", wrong)
		}
	}
	if err != nil {
		t.Fatalf("seed %d: %v\n%s", seed, err, random.YAML)
	}
	return r.Verdict
}

func TestGoalsAgreeWithBruteForce(t *testing.T) {
	for i, kind := range goalKinds() {
		t.Run(fmt.Sprintf("%+v", kind), func(t *testing.T) {
			t.Parallel()
			verdicts := map[synth.Verdict]int{}
			for n := range size.Of(20, 24, 1000) {
				seed := uint64(1000*i + n)
				verdicts[agreeOnGoals(t, kind.game(seed, seed), synth.Grid, seed)]++
				if n%3 == 0 {
					agreeOnGoals(t, kind.game(seed, seed), synth.Fixpoint, seed)
				}
			}
			if verdicts[synth.Won] == 0 || verdicts[synth.Lost] == 0 {
				t.Errorf("the games are too alike: %v", verdicts)
			}
		})
	}
}

// forged returns a shield with another game in the place of its own.
func forged(g *game.Game, s *shieldfile.Shield) *shieldfile.Shield {
	return shieldfile.New(g, s.DFA(), false).WithCertificate(s.Certificate())
}

// A certificate for other goals is a forgery that is right nearly everywhere.
func TestACertificateForOtherGoalsPassesOnlyIfItsSetWins(t *testing.T) {
	refusals := 0
	for i, kind := range goalKinds() {
		for n := range size.Of(5, 10, 300) {
			seed := uint64(4 * (1000*i + n))
			kind.chance = n%2 == 0
			r, err := solveGoals(t, loadRandomRules(t, kind.game(seed, seed)), []synth.Engine{synth.Grid, synth.Grid, synth.Fixpoint}[n%3])
			if err != nil || r.Verdict != synth.Won {
				continue
			}
			kind.chance = false
			for other := range uint64(3) {
				random := kind.game(seed, seed+other)
				g := loadRandomRules(t, random)
				if synth.VerifyShield(t.Context(), forged(g, r.Shield())) != nil {
					refusals++
				} else if err := random.SolveGoals(nil).CheckSet(g.MustMoves().Game, r.DFA, false); err != nil {
					t.Fatalf("a forgery passes: %v\n%s", err, random.YAML)
				}
			}
		}
	}
	if refusals < 20 {
		t.Errorf("only %d forgeries were refused", refusals)
	}
}

func patrol(tb testing.TB, path string) *game.Game {
	tb.Helper()
	g, err := games.Load(path)
	if err != nil {
		tb.Fatal(err)
	}
	return (*game.Game)(g)
}

// redirected returns a DFA with one transition changed.
func redirected(t *testing.T, d *automata.DFA, from automata.State, on automata.Symbol, to automata.State) *automata.DFA {
	var next []automata.State
	var accepting []bool
	for q := range automata.State(d.States()) {
		accepting = append(accepting, d.Accepting(q))
		for a := range automata.Symbol(d.Symbols()) {
			next = append(next, d.Next(q, a))
		}
	}
	next[int(from)*d.Symbols()+int(on)] = to
	changed, err := automata.NewDFA(d.Symbols(), next, accepting)
	if err != nil {
		t.Fatal(err)
	}
	return changed
}

func TestAlteredCertificatesAreRefused(t *testing.T) {
	g := patrol(t, "testdata/corridor.yaml")
	s := shieldtest.Solve(t, g, synth.Auto)
	c := s.Certificate()
	lost := patrol(t, "testdata/corridor-lost.yaml")
	a, err := g.Arena(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	with := func(set, lasting *automata.DFA, ranks ...*automata.DFA) *shieldfile.Shield {
		return shieldfile.New(g, set, true).WithCertificate(&certificate.Certificate{Lasting: lasting, Automata: ranks})
	}
	altered := map[string]*shieldfile.Shield{
		"none":               s.WithCertificate(nil),
		"a goal left out":    with(s.DFA(), c.Lasting, c.Automata[0]),
		"the goals swapped":  with(s.DFA(), c.Lasting, c.Automata[1], c.Automata[0]),
		"every rank 0":       with(s.DFA(), c.Lasting, s.DFA(), s.DFA()),
		"every rank at once": with(s.DFA(), c.Lasting, automata.All(s.DFA().Symbols()), c.Automata[1]),
		"no ranks":           with(s.DFA(), c.Lasting, automata.Empty(1), c.Automata[1]),
		"a larger set":       with(a.Safe, c.Lasting, c.Automata...),
		"two larger sets":    with(a.Safe, a.Safe, c.Automata...),
		"another alphabet":   with(s.DFA(), automata.All(2), c.Automata...),
		"no assumption":      forged(lost, s),
	}
	ranks := c.Automata[0].Minimize()
	for q := automata.State(1); int(q) < ranks.States(); q += 17 {
		for digit := range automata.Symbol(certificate.RankBase) {
			if ranks.Next(q, digit) != automata.Dead {
				altered[fmt.Sprint("a transition cut at ", q)] = with(s.DFA(), c.Lasting, redirected(t, ranks, q, digit, automata.Dead), c.Automata[1])
			}
		}
	}
	for name, s := range altered {
		if synth.VerifyShield(t.Context(), s) == nil {
			t.Errorf("%s: it passes", name)
		}
	}
	if err := synth.VerifyShield(t.Context(), with(s.DFA(), c.Lasting, ranks, c.Automata[1])); err != nil {
		t.Error(err)
	}
}

func TestThePatrolCountsAreExact(t *testing.T) {
	for name, want := range map[string]string{"corridor": "563", "corridor-lost": "<nil>", "yard-16": "20458", "random-32": "603357"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", name+".yaml")
			if name == "random-32" {
				path = testenv.Shared(t, "patrol/random-32.yaml")
			}
			r, err := solveGoals(t, patrol(t, path), synth.Auto)
			if err != nil || r.WinningStates.String() != want || len(r.Warnings) > 0 || r.Verdict == synth.Undecided {
				t.Errorf("got %+v, %v; want %s states", r, err, want)
			}
		})
	}
}

func BenchmarkPatrol(b *testing.B) {
	for _, name := range []string{"corridor", "yard-16", "random-32"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				shieldtest.Solve(b, patrol(b, testenv.Shared(b, "patrol/"+name+".yaml")), synth.Auto)
			}
		})
	}
}

// The door opens unless the robot stands in it, at x == 0.
const doorway = `
state: {x: 0..3, open: 0..1}
initial: x == 0 && open == 0
safe: true
robot: [{name: step, choose: {d: -1..1}, when: "x+d != 3 || %s", then: {x: x+d}}]
environment: [{choose: {to: 0..1}, when: x != 0 || to == 0, then: {open: to}}]
assume: open == 1
%s: x == 3
`

func TestAWinThatOnlyBlocksAnAssumptionIsWarnedOf(t *testing.T) {
	for key, engine := range map[string]synth.Engine{"reach": synth.Grid, "visit": synth.Grid, "reach ": synth.Fixpoint, "visit ": synth.Fixpoint} {
		for way, blocks := range map[string]bool{"false": true, "open == 1": false} {
			r, err := solveGoals(t, shieldtest.Game(t, fmt.Sprintf(doorway, way, key)), engine)
			if err != nil || r.Verdict != synth.Won || blocks != strings.Contains(fmt.Sprint(r.Warnings), "only because an assumption fails") {
				t.Errorf("%s, with a way through if %s: got %+v, %v", key, way, r, err)
			}
		}
	}
}
