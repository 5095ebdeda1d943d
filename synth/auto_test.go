package synth_test

import (
	"context"
	"testing"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/testenv"
	"github.com/gridshield/gridshield/synth"
)

// Of L*-PSynth's other files, box is ill-formed and chomp3xn has no winning DFA within reach.
var peerFiles = []string{
	"1-robot-vacuum-quadratic", "chomp2xn", "control-unit", "evasion", "evasion-unary2", "follow-unary", "nim", "protocol",
}

var planeGames = []string{"diagonal", "box", "solitary-box", "evasion", "follow"}

func loadPeer(tb testing.TB, name string) (*games.Game, error) {
	return games.Load(testenv.Shared(tb, "lstar-psynth/"+name+".txt"))
}

func loadMotion(_ testing.TB, name string) (*games.Game, error) { return games.Bundled(name + ".yaml") }

type loader func(testing.TB, string) (*games.Game, error)

func loadAndWin(ctx context.Context, tb testing.TB, load loader, name string, engine synth.Engine) *synth.Result {
	tb.Helper()
	g, err := load(tb, name)
	if err != nil {
		tb.Fatal(err)
	}
	r, err := synth.Solve(ctx, g, synth.Options{Engine: engine})
	if err != nil || r.Verdict != synth.Won {
		tb.Fatalf("%s: %+v, %v", name, r, err)
	}
	return r
}

func TestAutoWinsTheMotionGames(t *testing.T) {
	for _, name := range planeGames {
		loadAndWin(t.Context(), t, loadMotion, name, synth.Auto)
	}
}

func TestAutoWinsThePeersFiles(t *testing.T) {
	for _, name := range peerFiles {
		loadAndWin(t.Context(), t, loadPeer, name, synth.Auto)
	}
}

func TestFixpointAndLStarAgreeOnThePeersFiles(t *testing.T) {
	for _, name := range []string{"1-robot-vacuum-quadratic", "control-unit", "evasion-unary2", "follow-unary", "protocol"} {
		a, b := loadAndWin(t.Context(), t, loadPeer, name, synth.Fixpoint), loadAndWin(t.Context(), t, loadPeer, name, synth.LStar)
		if !a.Maximal || !b.Maximal || !a.DFA.Equal(b.DFA) {
			t.Errorf("%s: fixpoint has %d states and lstar %d", name, a.DFAStates, b.DFAStates)
		}
	}
}

// BenchmarkAuto reads, solves and checks each game.
func BenchmarkAuto(b *testing.B) {
	run := func(group string, load loader, names []string) {
		for _, name := range names {
			b.Run(group+"/"+name, func(b *testing.B) {
				for b.Loop() {
					b.ReportMetric(float64(loadAndWin(b.Context(), b, load, name, synth.Auto).DFAStates), "states")
				}
			})
		}
	}
	run("peer", loadPeer, peerFiles)
	run("yaml", loadMotion, planeGames)
}
