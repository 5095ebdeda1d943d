package gridplay

import (
	"testing"

	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

// The environment adds any even number of marks, and an odd number is unsafe.
const growing = `
P0 { init: a; a -> b r; b -> b 1; accepting: b; }
P1 { init: a; a -> b e; b -> b 1; accepting: b; }
Initial { init: a; a -> b r; accepting: b; }
Transition { init: a; a -> b r/e; b -> b 1/1; a -> c e/r; c -> c 1/1; c -> d /1; d -> c /1; accepting: b, c; }
Bad { init: a; a -> b r; b -> c 1; c -> b 1; accepting: c; }
`

func TestAGrowingWordStartsAgain(t *testing.T) {
	g, err := game.FromParts("growing.aut", []byte(growing), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	m, err := newWordMatch(t.Context(), shieldtest.Solve(t, g, synth.Fixpoint), 1, true)
	if err != nil {
		t.Fatal(err)
	}
	m.restart()
	longest := 0
	for range 300 {
		if r, err := m.move(t.Context()); r != played || err != nil {
			t.Fatalf("result %d, %v", r, err)
		}
		longest = max(longest, len(m.state))
	}
	if longest <= maxGrowth || longest > maxGrowth+64 {
		t.Errorf("the longest word has %d symbols, want at most one move past %d", longest, maxGrowth)
	}
}
