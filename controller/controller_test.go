package controller_test

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

func controllerOf(tb testing.TB, s *shieldfile.Shield) *controller.Controller {
	tb.Helper()
	c, err := controller.NewController((*controller.Shield)(s))
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func allowedNames(c *controller.Controller, state ...int64) string {
	var names []string
	for _, m := range c.Allowed(nil, state) {
		names = append(names, c.Moves()[m])
	}
	return strings.Join(names, " ")
}

func TestAllowedMovesAreThoseThatStayInTheSet(t *testing.T) {
	restricted := 0
	for seed := range uint64(300) {
		random := rulestest.Random(seed)
		g, err := game.Load(shieldtest.Files{"g.yaml": random.YAML, rulestest.MapFile: random.Map}.Open, "g.yaml")
		if err != nil {
			t.Fatal(err)
		}
		if !g.MustMoves().Finite() {
			continue
		}
		r, err := synth.Solve(t.Context(), (*games.Game)(g), synth.Options{Engine: synth.Grid})
		if err != nil || r.Verdict != synth.Won {
			continue
		}
		if err := random.Solve().CheckSet(g.MustMoves().Game, r.DFA, true); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		c := controllerOf(t, shieldfile.New(g, r.DFA, true))
		holds := func(turn rules.Turn, state []int64) bool {
			return random.InRange(state) && r.DFA.Accepts(g.MustMoves().Encode(turn, state))
		}
		for _, state := range random.Around() {
			var want, got [][]int64
			if holds(rules.Robot, state) {
				all := random.Successors(rules.Robot, state)
				want = slices.DeleteFunc(slices.Clone(all), func(next []int64) bool { return !holds(g.MustMoves().After(rules.Robot), next) })
				restricted += len(all) - len(want)
			}
			for _, m := range c.Allowed(nil, state) {
				got = append(got, slices.Clone(state))
				c.Apply(got[len(got)-1], m)
			}
			slices.SortFunc(want, slices.Compare)
			slices.SortFunc(got, slices.Compare)
			if !slices.EqualFunc(got, want, slices.Equal) || c.Winning(state) != (len(want) > 0) {
				t.Fatalf("seed %d, state %v: winning %t with moves to %v, want %v\n%s", seed, state, c.Winning(state), got, want, random.YAML)
			}
		}
	}
	if restricted < 100 {
		t.Errorf("only %d moves were ever refused, so the games test too little", restricted)
	}
}

func TestFarFromTheOrigin(t *testing.T) {
	solved := func(name string) *controller.Controller {
		return controllerOf(t, shieldtest.Bundled(t, name, synth.Fixpoint))
	}
	diagonal, box, evasion, follow := solved("diagonal"), solved("box"), solved("evasion"), solved("follow")
	for _, far := range []int64{0, 1e15, -1e15, 1e15 + 7, 1 << 62, -1 << 62} {
		for _, tc := range []struct {
			c     *controller.Controller
			state []int64
			want  string
		}{
			{diagonal, []int64{far, far}, "north south"},
			{diagonal, []int64{far, far + 1}, "south"},
			{diagonal, []int64{far + 2, far}, "north"},
			{diagonal, []int64{far + 3, far}, ""},
			{diagonal, []int64{far + 1<<32, far}, ""},
			{box, []int64{far, 2}, "south"},
			{box, []int64{far, 3}, ""},
			{evasion, []int64{far, -far, far + 1, -far}, "west north south"},
			{evasion, []int64{far, -far, far + 2, -far}, "west north south"},
			{evasion, []int64{far, -far, far + 3, -far}, "east west north south"},
			{evasion, []int64{far, -far, far, -far}, ""},
			{follow, []int64{far, far, far + 2, far}, "east"},
			{follow, []int64{far, far, far + 2, far + 2}, ""},
		} {
			if got := allowedNames(tc.c, tc.state...); got != tc.want || tc.c.Winning(tc.state) != (tc.want != "") {
				t.Errorf("%v: winning %t, allowed %q, want %q", tc.state, tc.c.Winning(tc.state), got, tc.want)
			}
		}
	}
	if got := allowedNames(diagonal, math.MaxInt64, math.MaxInt64); got != "south" {
		t.Errorf("at the end of int64 %q is allowed, want only south", got)
	}
	if diagonal.Winning([]int64{math.MaxInt64, math.MinInt64}) {
		t.Error("a difference that wraps around counts as small")
	}
}

// ledge has a wall at x = 3 that the moves know of, and a drop below y = 0 that only the set does.
const ledge = `
state: {x: int, y: int}
safe: y >= 0 && x <= 2
robot:
  - {name: go, choose: {dx: -1..1, dy: -1..1}, when: x+dx != 3, then: {x: x+dx, y: y+dy}}
`

func TestNearest(t *testing.T) {
	c := controllerOf(t, shieldtest.Solve(t, shieldtest.Game(t, ledge), synth.Fixpoint))
	for _, tc := range []struct {
		state        controller.State
		wanted, want string
	}{
		{controller.State{0, 5}, "go(dx=1,dy=-1)", "go(dx=1,dy=-1)"},
		{controller.State{0, 0}, "go(dx=1,dy=-1)", "go(dx=1,dy=0)"},
		{controller.State{2, 5}, "go(dx=1,dy=1)", "go(dx=0,dy=1)"},
		{controller.State{2, 0}, "go(dx=1,dy=-1)", "go(dx=0,dy=0)"},
		{controller.State{-1 << 62, 0}, "go(dx=1,dy=-1)", "go(dx=1,dy=0)"},
	} {
		got, ok := c.Nearest(tc.state, controller.Move(slices.Index(c.Moves(), tc.wanted)))
		if !ok || c.Moves()[got] != tc.want {
			t.Errorf("%s at %v became %s (%t), want %s", tc.wanted, tc.state, c.Moves()[got], ok, tc.want)
		}
	}
	for _, state := range []controller.State{{0, -1}, nil, {0}, make(controller.State, 100)} {
		if _, ok := c.Nearest(state, 0); ok || c.Winning(state) || len(c.Allowed(nil, state)) > 0 {
			t.Errorf("%v has a move", state)
		}
	}
	for _, m := range []controller.Move{-1, 9} {
		if _, ok := c.Nearest(controller.State{0, 0}, m); ok || c.Apply(controller.State{0, 0}, m) {
			t.Errorf("%d is taken for a move", m)
		}
	}
	if state := (controller.State{2, 5}); c.Apply(state, 8) || !slices.Equal(state, []int64{2, 5}) {
		t.Errorf("a move into the wall led to %v", state)
	}
}

func TestControllerIsSharedAndDoesNotAllocate(t *testing.T) {
	c := controllerOf(t, shieldtest.Bundled(t, "diagonal", synth.Fixpoint))
	var group sync.WaitGroup
	for start := range int64(8) {
		group.Go(func() {
			for x := start; x < start+500; x++ {
				if got := allowedNames(c, x, x+1); got != "south" {
					t.Errorf("at x = %d, %q is allowed", x, got)
				}
			}
		})
	}
	group.Wait()
	state, moves := controller.State{1e15, 1e15 + 1}, make([]controller.Move, 0, 2)
	if n := testing.AllocsPerRun(100, func() {
		moves = c.Allowed(moves[:0], state)
		m, _ := c.Nearest(state, 0)
		c.Apply(state, m)
	}); n > 0 {
		t.Errorf("a decision allocates %g times", n)
	}
}

func TestTheWrongKindOfShieldNamesTheRightController(t *testing.T) {
	_, err := controller.NewController((*controller.Shield)(shieldtest.Bundled(t, "box.aut", synth.Auto)))
	if err == nil || !strings.Contains(err.Error(), "NewWordController") {
		t.Errorf("got %v", err)
	}
	_, err = controller.NewWordController((*controller.Shield)(shieldtest.Bundled(t, "box.yaml", synth.Auto)))
	if err == nil || !strings.Contains(err.Error(), "NewController") {
		t.Errorf("got %v", err)
	}
}
