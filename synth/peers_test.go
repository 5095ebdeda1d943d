package synth_test

import (
	"testing"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
)

// Of L*-PSynth's other files, box is ill-formed and chomp3xn has no winning DFA within reach.
var peerFiles = []string{
	"1-robot-vacuum-quadratic", "chomp2xn", "control-unit", "evasion", "evasion-unary2", "follow-unary", "nim", "protocol",
}

func loadAndWin(tb testing.TB, name string, engine synth.Engine) *synth.Result {
	tb.Helper()
	g, err := games.Load(testenv.Shared(tb, "lstar-psynth/"+name+".txt"))
	if err != nil {
		tb.Fatal(err)
	}
	r, err := synth.Solve(tb.Context(), g, synth.Options{Engine: engine})
	if err != nil || r.Verdict != synth.Won {
		tb.Fatalf("%s: %+v, %v", name, r, err)
	}
	return r
}

func TestAutoWinsThePeersFiles(t *testing.T) {
	for _, name := range peerFiles {
		loadAndWin(t, name, synth.Auto)
	}
}

func TestFixpointAndLStarAgreeOnThePeersFiles(t *testing.T) {
	for _, name := range []string{"1-robot-vacuum-quadratic", "control-unit", "evasion-unary2", "follow-unary", "protocol"} {
		a, b := loadAndWin(t, name, synth.Fixpoint), loadAndWin(t, name, synth.LStar)
		if !a.Maximal || !b.Maximal || !a.DFA.Equal(b.DFA) {
			t.Errorf("%s: fixpoint has %d states and lstar %d", name, a.DFAStates, b.DFAStates)
		}
	}
}

// BenchmarkPeerFiles reads, solves and checks each game with no engine chosen.
func BenchmarkPeerFiles(b *testing.B) {
	for _, name := range peerFiles {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(loadAndWin(b, name, synth.Auto).DFAStates), "dfa-states")
			}
		})
	}
}
