package controller_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
)

// lookupStates is how many winning states a benchmark cycles through.
const lookupStates = 4096

// timeLookups times each call on its own, and reports the 99th percentile.
func timeLookups(b *testing.B, lookup func(i int) (moves int)) {
	times := make([]time.Duration, 0, 1<<20)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		start := time.Now()
		moves := lookup(i % lookupStates)
		if len(times) < cap(times) {
			times = append(times, time.Since(start))
		}
		if moves == 0 {
			b.Fatal("a winning state has no move")
		}
	}
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)*99/100]), "p99-ns")
}

func benchmarkAllowed(b *testing.B, s *shieldfile.Shield, draw func(*rand.Rand) controller.State) {
	c, rng := controllerOf(b, s), rand.New(rand.NewPCG(1, 1))
	var states []controller.State
	for len(states) < lookupStates {
		if state := draw(rng); c.Winning(state) {
			states = append(states, state)
		}
	}
	moves := make([]controller.Move, 0, len(c.Moves()))
	timeLookups(b, func(i int) int { return len(c.Allowed(moves, states[i])) })
}

func BenchmarkAllowed(b *testing.B) {
	onMap := func(rng *rand.Rand) controller.State {
		return controller.State{rng.Int64N(128), rng.Int64N(64), rng.Int64N(128), rng.Int64N(64)}
	}
	b.Run("chase-depot", func(b *testing.B) {
		g, err := games.Load(testenv.Shared(b, "games/chase-depot.yaml"))
		if err != nil {
			b.Fatal(err)
		}
		benchmarkAllowed(b, shieldtest.Solve(b, (*game.Game)(g), synth.Grid), onMap)
	})
	b.Run("warehouse-chase", func(b *testing.B) {
		benchmarkAllowed(b, shieldtest.Bundled(b, "warehouse-chase", synth.Grid), onMap)
	})
	b.Run("evasion-at-1e15", func(b *testing.B) {
		benchmarkAllowed(b, shieldtest.Bundled(b, "evasion", synth.Fixpoint), func(rng *rand.Rand) controller.State {
			x, y := 1e15+rng.Int64N(1000), -1e15+rng.Int64N(1000)
			return controller.State{x, y, x + rng.Int64N(7) - 3, y + rng.Int64N(7) - 3}
		})
	})
	for _, name := range []string{"diagonal.aut", "evasion.aut", "follow.aut"} {
		b.Run(name, func(b *testing.B) { benchmarkWords(b, shieldtest.Bundled(b, name, synth.RPNI)) })
	}
}

// benchmarkWords takes the robot's winning words of up to 40 symbols, evenly.
func benchmarkWords(b *testing.B, s *shieldfile.Shield) {
	c := wordControllerOf(b, s)
	a, _ := s.Game().Arena(b.Context())
	var states []automata.Word
	for w := range s.DFA().Words() {
		if len(w) > 40 {
			break
		}
		if player, _ := a.Owner(w); player == arena.Robot {
			states = append(states, w)
		}
	}
	timeLookups(b, func(i int) (moves int) {
		c.Allowed(states[i*len(states)/lookupStates], func(automata.Word) bool {
			moves++
			return true
		})
		return moves
	})
}
