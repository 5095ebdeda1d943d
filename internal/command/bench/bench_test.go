package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"testing"

	"github.com/gridshield/gridshield/internal/game/linegame"
	"github.com/gridshield/gridshield/synth"
)

func TestAFileHidesTheBundledGameOfItsName(t *testing.T) {
	lost, err := linegame.Source(1)
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	if err := os.WriteFile("box.aut", lost, 0o600); err != nil {
		t.Fatal(err)
	}
	if row, err := (Settings{Runs: 2}).Measure(t.Context(), "box.aut", synth.RPNI); err != nil || row.Verdict != "lost" {
		t.Errorf("got %+v, %v; want the file's lost game", row, err)
	}
}

func TestAnInterruptEndsTheTable(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	rows := 0
	err := Settings{Runs: 1}.Table(ctx, PaperGames(), []synth.Engine{synth.RPNI}, false, func(Row) error {
		rows++
		interrupt()
		return nil
	})
	if !errors.Is(err, context.Canceled) || rows != 1 {
		t.Errorf("got %d rows and %v; want 1 and the context's error", rows, err)
	}
}

// BenchmarkLearners reads, solves and checks each set of games.
func BenchmarkLearners(b *testing.B) {
	for _, engine := range []synth.Engine{synth.SAT, synth.RPNI} {
		for _, set := range []struct {
			name  string
			games []string
		}{
			{"paper", PaperGames()},
			{"yaml", []string{"diagonal.yaml", "box.yaml", "solitary-box.yaml"}},
			{"line-10000", []string{"line-10000"}},
			{"line-100000", []string{"line-100000"}},
		} {
			b.Run(fmt.Sprint(engine, "/", set.name), func(b *testing.B) {
				for b.Loop() {
					for _, name := range set.games {
						if row, err := (Settings{}).run(b.Context(), name, engine); err != nil || row.Verdict != "won" {
							b.Fatal(row, err)
						}
					}
				}
			})
		}
	}
}
