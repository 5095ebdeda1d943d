package rules_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
)

// room is 8 by 6 cells, free from (2, 1) to (6, 3).
func room() *gridmap.Grid {
	grid := gridmap.NewGrid(&gridmap.Grid{Width: 8, Height: 6, Cell: 1})
	for i := range 15 {
		grid.Set(2+i%5, 1+i/5, true)
	}
	return grid
}

// These are part of the shield format: a change here makes old files unreadable.
func TestEncodings(t *testing.T) {
	for _, c := range []struct{ state, safe, encoding, example, word string }{
		{"{x: int, y: int}", "abs(x-y) <= 2", "x y in base -2", "x=5 y=-1", "robot 10 01 11"},
		{"{x: int, y: int}", "true", "x y in base -2", "x=0 y=0", "robot"},
		{"{x: nat, y: 0..1, z: int}", "z > 0", "x y z in base -2", "x=2 y=1 z=1", "robot 10 00 10 00 01 10"},
		{"{x: -3..3}", "true", "x+3 in 3 columns of base 2", "x=1", "robot 10 00 00"},
		{"{x: nat, y: int}", "x < 4 && abs(y-9) <= 1", "x y-8 in 2 columns of base 2", "x=2 y=9", "robot 10 01"},
		{"{x: nat, y: int}", "x < 4 && abs(y-9) <= 1", "x y-8 in 2 columns of base 2", "x=4 y=9", "robot outside"},
		{"{x: int, y: int}", "abs(x+y) <= 3 && abs(x-y) <= 3", "x+3 y+3 in 3 columns of base 2", "x=-3 y=0", "robot 00 01 01"},
		{"{x: int, y: int}", "free(x, y)", "x-2 y-1 in 3 columns of base 2", "x=6 y=1", "robot 10 00 00"},
		{"{x: int, y: int}", "free(y-9, -x) || x == 0 && y == 7", "x+3 y-7 in 4 columns of base 2", "x=0 y=7", "robot 00 00 10 10"},
		{"{x: int, y: int}", "true && !free(x, y)", "x y in base -2", "x=-2 y=0", "robot 10 00"},
		{"{x: int, y: int}", "free(x, y) != (x > 0)", "x y in base -2", "x=0 y=1", "robot 01"},
	} {
		g := rulestest.Parse(t, "state: "+c.state+"\nsafe: "+c.safe+"\nrobot: [{}]", room())
		state, err := g.ParseState(c.example)
		if err != nil {
			t.Fatal(err)
		}
		if word := compile(t, g).Format(g.Encode(rules.Robot, state)); g.Encoding() != c.encoding || word != c.word {
			t.Errorf("%s: got %q and %q, want %q and %q", c.safe, g.Encoding(), word, c.encoding, c.word)
		}
	}
}

func TestTheEndsOfInt64(t *testing.T) {
	const plane = "state: {x: int, y: int}\nrobot: [{then: {x: x+1}}, {then: {x: x-1}}]\nsafe: "
	var ends []int64
	for _, centre := range []int64{math.MaxInt64, 0, 0x5555555555555555, -0x2AAAAAAAAAAAAAAA, 1e15, -1e15} {
		for d := range int64(7) {
			ends = append(ends, centre+d-3) // the first wraps to the other end
		}
	}
	for _, safe := range []string{"abs(x-y) <= 2", "x < y", "abs(x+y) <= 2 || x % 3 == -1", "abs(x+1) <= 1 && abs(y) <= 1"} {
		g := rulestest.Parse(t, plane+safe, nil)
		set := compile(t, g).Safe
		for _, x := range ends {
			for _, y := range ends {
				state := []int64{x, y}
				if g.Contains(set, rules.Robot, state) != g.Safe(state) {
					t.Fatalf("%s at %v: the automaton and the formula differ", safe, state)
				}
				if _, back, _ := g.Decode(g.Encode(rules.Robot, state)); !g.Finite() && !slices.Equal(back, state) {
					t.Fatalf("%v decodes to %v", state, back)
				}
			}
		}
	}
	g, out := rulestest.Parse(t, plane+"true", nil), make([]int64, 2)
	up, down := g.Moves(rules.Robot)[0], g.Moves(rules.Robot)[1]
	if g.Apply(up, []int64{math.MaxInt64, 0}, out) || g.Apply(down, []int64{math.MinInt64, 0}, out) || !g.Apply(down, []int64{math.MaxInt64, 0}, out) {
		t.Error("a move wraps, or one that fits is refused")
	}
	word := g.Encode(rules.Robot, []int64{math.MaxInt64, 0})
	word[2] ^= 2 // from 2^63 - 1 to 2^64 - 1
	if _, state, ok := g.Decode(word); ok {
		t.Errorf("a number beyond an int64 decodes to %v", state)
	}
}

func TestMembershipAndMovesDoNotAllocate(t *testing.T) {
	g := rulestest.Parse(t, `
state: {x: int, y: int}
safe: free(x, y) && abs(x-y) % 4 != 3
robot: [{choose: {d: -1..1}, when: "free(x+d, y)", then: {x: "max(x+d, 0)"}}]`, room())
	set, state, out, allowed := compile(t, g).Safe, []int64{3, 1}, make([]int64, 2), 0
	allocations := testing.AllocsPerRun(10, func() {
		allowed = 0
		for _, m := range g.Moves(rules.Robot) {
			if g.Apply(m, state, out) && g.Safe(out) && g.Contains(set, rules.Robot, out) {
				allowed++
			}
		}
	})
	if allocations != 0 || allowed != 2 {
		t.Errorf("%v allocations, %d moves allowed", allocations, allowed)
	}
}

func TestAHugeConditionDoesNotCostTheOtherBounds(t *testing.T) {
	sum := "0"
	for i := range 40 {
		sum += fmt.Sprintf("+abs(%d*x-y+%d)", 1+i%5, i) // 2^40 cases
	}
	g := rulestest.Parse(t, "state: {x: int, y: int}\nsafe: "+sum+" > 3 && abs(x) < 2 && abs(y) < 2\nrobot: [{}]", nil)
	if _, err := g.Arena(automata.WithLimit(t.Context(), 1<<20)); !g.Finite() || !errors.Is(err, automata.ErrTooLarge) {
		t.Errorf("finite: %v, compiled: %v", g.Finite(), err)
	}
}
