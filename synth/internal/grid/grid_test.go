package grid

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/teacher"
)

func layouts(g *rules.Game) []*layout {
	var valid []*layout
	for along := noVariable; along < len(g.Vars()); along++ {
		if l := newLayout(g, along); l.valid() {
			valid = append(valid, l)
		}
	}
	return valid
}

func TestEveryLayoutAgreesWithBruteForce(t *testing.T) {
	seeds, verdicts := size.Of(200, 500, 1000), map[bool]int{}
	for seed := range uint64(seeds) {
		random := rulestest.Random(1_000_000 + seed)
		g, want := random.Rules(t), random.Solve()
		if !g.Finite() {
			continue
		}
		verdicts[want.Won]++
		for _, l := range layouts(g) {
			got, err := solve(t.Context(), l, engine.Options{})
			switch {
			case err != nil:
			case (got.Winning != nil) != want.Won:
				err = fmt.Errorf("won is %v", !want.Won)
			case want.Won:
				err = want.CheckSet(g, got.Winning, true)
			default:
				err = want.CheckPlay(g, got.Play)
			}
			if err != nil {
				t.Fatalf("seed %d, rows along %d: %v\n%s%s", seed, l.along, err, random.YAML, random.Map)
			}
		}
	}
	if verdicts[true] < seeds/5 || verdicts[false] < seeds/5 {
		t.Errorf("too few of one verdict: %v", verdicts)
	}
}

// Random games have rows of a few bits. These span words, with shifts that cross them.
func TestLongRowsGiveTheSetOfSingleStates(t *testing.T) {
	for _, move := range []string{"x+1", "x-63", "x+64", "x-65", "x+37*v", "x+500*v", "(x+70)%200", "max(x-3, v)", "100-x"} {
		g := rulestest.Parse(t, fmt.Sprintf(`
state: {x: int, v: -2..2}
safe: x >= -60 && x < 196 && (x+v) %% 7 != 3 && abs(x-90) + v > 4
robot: [{then: {x: %q}}, {choose: {a: -1..1}, when: x %% 3 == 0, then: {x: x+v, v: v+a}}]
environment: [{when: x < 30 || v == 2, then: {x: x+1}}, {}]`, move), nil)
		a, err := g.Arena(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		var sets [2]*automata.DFA
		for i, along := range []int{noVariable, 0} {
			result, err := solve(t.Context(), newLayout(g, along), engine.Options{})
			if sets[i] = result.Winning; err != nil || sets[i] == nil {
				t.Fatalf("%s: no winning set: %v", move, err)
			}
		}
		if cex, err := teacher.Check(t.Context(), a, sets[1]); cex != nil || err != nil || !sets[0].Equal(sets[1]) {
			t.Errorf("%s: the sets differ, or fail the check: %v, %v", move, cex, err)
		}
	}
}

func TestLosingPlays(t *testing.T) {
	for name, c := range map[string]struct{ game, play string }{
		"pushed out of the bounds": {
			"state: {x: int}\ninitial: x == 1\nsafe: x >= 0 && x <= 3\nrobot: [{name: back, then: {x: x-1}}]\nenvironment: [{name: push, then: {x: x+3}}]",
			"x=1  robot: back|x=0  environment: push|x=3  robot: back|x=2  environment: push|x=5  unsafe: x <= 3 is false",
		},
		"the robot holds out": {
			"state: {x: 0..2}\ninitial: x == 0\nsafe: true\nrobot: [{choose: {d: 1..2}, then: {x: x+d}}]",
			"x=0  robot: move1(d=1)|x=1  robot: move1(d=1)|x=2  robot has no move",
		},
		"a start far away": {
			"state: {x: int}\ninitial: x == 0 || x == -1000000\nsafe: abs(x) < 3\nrobot: [{}]",
			"x=-1000000  unsafe",
		},
		"nothing is safe": {"state: {x: int}\nsafe: x < 0 && x > 0\nrobot: [{}]", "x=0  unsafe: x < 0 is false"},
		"a result beyond an int64": {
			"state: {x: int}\nsafe: x == 100000000000000000\nrobot: [{name: far, then: {x: 1000*x}}]",
			"x=100000000000000000  robot to move|a state too far out to print",
		},
	} {
		g := rulestest.Parse(t, c.game, nil)
		result, err := Solve(t.Context(), g, engine.Options{})
		if got := strings.Join(g.Describe(result.Play), "|"); err != nil || got != c.play {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.play)
		}
	}
}

func TestInfiniteGameDoesNotApply(t *testing.T) {
	g := rulestest.Parse(t, "state: {x: int, y: nat, z: 0..3}\nsafe: abs(x) < 3\nrobot: [{}]", nil)
	if _, err := Solve(t.Context(), g, engine.Options{}); !errors.Is(err, engine.ErrNotApplicable) || !strings.HasSuffix(err.Error(), "bounds y") {
		t.Errorf("got %v", err)
	}
}

func TestTooLargeIsRefusedBeforeAllocating(t *testing.T) {
	for _, state := range []string{"{x: 0..9999, y: 0..9999, z: 0..9999}", "{x: 0..1000000000000000000, y: 0..1000000000000000000}"} {
		g := rulestest.Parse(t, "state: "+state+"\nsafe: x != y\nrobot: [{then: {x: x+1}}]", nil)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Solve(t.Context(), g, engine.Options{})
		runtime.ReadMemStats(&after)
		if !errors.Is(err, automata.ErrTooLarge) || !strings.Contains(err.Error(), " of y") {
			t.Errorf("%s: got %v", state, err)
		}
		if bytes := after.TotalAlloc - before.TotalAlloc; bytes > 1<<20 {
			t.Errorf("%s: allocated %d bytes", state, bytes)
		}
	}
}

func TestCancelStopsTheFixpoint(t *testing.T) {
	g := rulestest.Parse(t, "state: {x: 0..99999}\nsafe: true\nrobot: [{when: x < 50000, then: {x: 99999-x}}, {when: x > 50000, then: {x: 100000-x}}]", nil) // zigzags
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	rounds := 0
	_, err := Solve(ctx, g, engine.Options{Progress: func(s engine.Stats) {
		if rounds = s.Iterations; rounds == 10 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || rounds != 10 {
		t.Errorf("got %v after %d rounds", err, rounds)
	}
}
