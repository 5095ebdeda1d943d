package shieldfile_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/command/query"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/synth"
)

var version4 = map[string]struct{ states, answers string }{
	"shuttle.shield": {"x=2 open=1\nx=3 open=0", "true\tstep(d=-1) step(d=0) step(d=1)\tstep(d=1)\nfalse\t\t\n"},
	"battery.shield": {"x=1000000 charge=1000000\nx=9 charge=8", "true\twait drive\tdrive\nfalse\t\t\n"},
	"courier.shield": {"drive x=5 target=9 loaded=false order=0 wind=false", "true\t1:drive 2:drive 3:drive\t3:drive\n"},
	"ice.shield":     {"x=0", "true\tmove1\tmove1\n"},
}

func goldenWithGoals(tb testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", "v4", name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// The files of format version 4 are never written again.
func TestVersion4StillMeansTheSame(t *testing.T) {
	for name, want := range version4 {
		data := goldenWithGoals(t, name)
		s, err := shieldfile.Decode(name, data)
		if err != nil {
			t.Fatal(err)
		}
		if err := synth.VerifyShield(t.Context(), s); err != nil || s.Version() != 4 || !bytes.Equal(encoded(t, s), data) {
			t.Errorf("%s has version %d, is written with other bytes, or fails: %v", name, s.Version(), err)
		}
		var got strings.Builder
		err = query.Serve(s, strings.NewReader(want.states), &got, 10, func(_ int, fault error) { t.Error(fault) })
		if err != nil || got.String() != want.answers {
			t.Errorf("%s answers %q (%v), want %q", name, got.String(), err, want.answers)
		}
	}
}
