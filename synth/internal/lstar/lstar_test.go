package lstar

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/autfile"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// counter is a game on a turn, r or e, and a count of i's followed by o's.
func counter(t *testing.T, initial, moves, bad string) *arena.Arena {
	t.Helper()
	source := fmt.Sprintf(`%s
Transition { init: s; %s }
Bad { init: s; %s }
P0 { init: s; s -> t r; t -> t i; t -> u; u -> u o; accepting: u; }
P1 { init: s; s -> t e; t -> t i; t -> u; u -> u o; accepting: u; }`, initial, moves, bad)
	a, _, err := autfile.Parse("game.aut", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return a
}

const (
	startAtOne = "Initial { init: s; s -> t r; t -> u i; accepting: u; }"
	// Each player takes one or two; the robot loses when it finds none left.
	takeAway = "s -> a r/e; s -> a e/r; a -> a i/i; a -> b i/o; b -> c i/o; b -> c; c -> c o/o; accepting: c;"
	nothing  = "accepting:;"
)

func count(a *arena.Arena, turn string, n, pad int) automata.Word {
	return must(a.ParseWord(turn + strings.Repeat(" i", n) + strings.Repeat(" o", pad)))
}

// A loss takes ever more moves here, so no fixpoint ends, and only descent can prove the set largest.
func TestTakeAwayIsSolvedForEveryPile(t *testing.T) {
	for _, initial := range []string{"", startAtOne} {
		a := counter(t, initial, takeAway, nothing)
		r := must(Solve(t.Context(), a, engine.Options{}))
		if !r.Maximal {
			t.Fatalf("with initial %q the set is not known to be the largest", initial)
		}
		for n := range 100 {
			if r.Winning.Accepts(count(a, "r", n, n%5)) != (n%3 != 0) || r.Winning.Accepts(count(a, "e", n, n%5)) != (n%3 == 0) {
				t.Errorf("with initial %q the set is wrong about %d", initial, n)
			}
		}
	}
}

func TestDescentIsNotClaimedWherePlaysCanCycle(t *testing.T) {
	for moves, want := range map[string]bool{
		takeAway:                    true,
		"a -> c o/i; " + takeAway:   false, // a move can be undone
		"a -> c; " + takeAway:       false, // a player can pass
		"c -> d /o; " + takeAway:    true,  // the rule leads nowhere
		"c -> c /o; " + takeAway:    false, // words can grow
		"s -> a r/r; " + takeAway:   false, // two moves can turn r into e, and e into r
		"s -> c r/r; " + takeAway:   false, // the robot can wait at zero
		"a -> c i/; " + takeAway:    true,  // words can shrink
		"s -> x r/e; accepting: x;": true,
	} {
		a := counter(t, "", moves, nothing)
		if got := must(descends(t.Context(), a, a.Safe)); got != want {
			t.Errorf("%s: got %v", moves, got)
		}
	}
}

// The robot can wait for ever at 200 and nowhere else, which no short word and no
// counterexample of the teacher reveals.
func TestAFarIslandIsFoundOrTheSetIsNotCalledLargest(t *testing.T) {
	moves := "s -> one r/r; one -> end i/i; s -> q0 r/r;"
	for i := range 200 {
		moves += fmt.Sprintf("q%d -> q%d i/i;", i, i+1)
	}
	for _, initial := range []string{"", startAtOne} {
		a := counter(t, initial, moves+"accepting: end, q200;", nothing)
		r := must(Solve(t.Context(), a, engine.Options{}))
		if found := r.Winning.Accepts(count(a, "r", 200, 0)); r.Maximal && !found || initial == "" && !r.Maximal {
			t.Errorf("with initial %q: maximal %v, island found %v", initial, r.Maximal, found)
		}
	}
}

func TestGamesBeyondItsReach(t *testing.T) {
	for moves, want := range map[string]error{
		"s -> a r/r; a -> a i/i; a -> a /i; accepting: a;": engine.ErrNotApplicable,
		"s -> a r/r; a -> a i/i; a -> b /i; accepting: b;": engine.ErrGaveUp,
	} {
		if _, err := Solve(t.Context(), counter(t, startAtOne, moves, nothing), engine.Options{}); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", moves, err, want)
		}
	}
}

// Here one successor has exponentially many paths, which the direct walk must hand over.
func TestAnAmbiguousTransducerIsNotWalkedForEver(t *testing.T) {
	a := counter(t, "", "s -> a r/r; a -> a i/i; a -> b i/; b -> a /i; accepting: a;", nothing)
	w, distinct := count(a, "r", 80, 0), map[string]bool{}
	err := newMover(a, arena.Robot).successors(t.Context(), w, func(next automata.Word) { distinct[engine.Key(next)] = true })
	if err != nil || len(distinct) != 1 || !distinct[engine.Key(w)] {
		t.Errorf("%d successors, %v", len(distinct), err)
	}
}
