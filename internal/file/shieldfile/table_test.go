package shieldfile_test

import (
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
)

// randomDFA has no pattern for the table to use.
func randomDFA(tb testing.TB, rng *rand.Rand, symbols, states int) *automata.DFA {
	next, accepting := make([]automata.State, symbols*states), make([]bool, states)
	for i := range next {
		next[i], accepting[i/symbols] = automata.State(rng.IntN(states+1)-1), rng.IntN(2) == 0
	}
	d, err := automata.NewDFA(symbols, next, accepting)
	if err != nil {
		tb.Fatal(err)
	}
	return d
}

func sameTable(a, b *automata.DFA) bool {
	same := a.States() == b.States() && a.Symbols() == b.Symbols()
	for q := automata.State(0); same && int(q) < a.States(); q++ {
		same = a.Accepting(q) == b.Accepting(q)
		for s := range automata.Symbol(a.Symbols()) {
			same = same && a.Next(q, s) == b.Next(q, s)
		}
	}
	return same
}

func TestTablesSurviveARoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, states := range []int{0, 1, 2, 3, 7, 8, 9, 255, 256, 257, 5000} {
		for symbols := 1; symbols <= 9; symbols++ {
			d := randomDFA(t, rng, symbols, states)
			for _, want := range []*automata.DFA{d, d.Minimize()} {
				if got, err := shieldfile.DecodeTable(shieldfile.EncodeTable(want)); err != nil || !sameTable(got, want) {
					t.Fatalf("%d states and %d symbols come back changed: %v", states, symbols, err)
				}
			}
		}
	}
}

func FuzzTable(f *testing.F) {
	f.Add(shieldfile.EncodeTable(randomDFA(f, rand.New(rand.NewPCG(1, 1)), 3, 20).Minimize()))
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := shieldfile.DecodeTable(data)
		if err != nil {
			return
		}
		if again, err := shieldfile.DecodeTable(shieldfile.EncodeTable(d)); err != nil || !sameTable(again, d) {
			t.Fatalf("it comes back changed: %v", err)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	run := func(b *testing.B, s *shieldfile.Shield) {
		data := encoded(b, s)
		for b.Loop() {
			if _, err := shieldfile.Decode("f", data); err != nil {
				b.Fatal(err)
			}
		}
		b.ReportMetric(float64(len(data)), "file-bytes")
		b.ReportMetric(float64(s.DFA().States()), "states")
	}
	for _, name := range []string{"vehicle-depot", "chase-depot"} {
		b.Run(name, func(b *testing.B) {
			g, err := games.Load(testenv.Shared(b, "games/"+name+".yaml"))
			if err != nil {
				b.Fatal(err)
			}
			run(b, shieldtest.Solve(b, (*game.Game)(g), synth.Auto))
		})
	}
	b.Run("random", func(b *testing.B) {
		g := shieldtest.Game(b, shieldtest.Source(b, "warehouse.yaml"))
		run(b, shieldfile.New(g, randomDFA(b, rand.New(rand.NewPCG(1, 1)), 4, 510_000), false))
	})
}
