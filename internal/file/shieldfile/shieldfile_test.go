package shieldfile_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/command/query"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

func golden(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "v1", name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func encoded(tb testing.TB, s *shieldfile.Shield) []byte {
	tb.Helper()
	data, err := s.Encode()
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// The files of format version 1 are never written again. If this fails, users'
// files have changed their meaning: undo the change, or make it a new version.
func TestVersion1StillMeansTheSame(t *testing.T) {
	for name, answers := range map[string]map[string]string{
		"line-10.shield": {"0 1": "true\t1 1 1", "0 1 1": "true\t1 1 1, 1 1 1 1", "0": "false\t"},
		"diagonal.shield": {
			"x=5 y=6": "true\tsouth", "x=-1000000000000000 y=-1000000000000002": "true\tnorth", "x=0 y=3": "false\t",
		},
		"cart.shield": { // a footprint, in a room with a wall and a keepout zone, among people
			"x=6 y=8 heading=0": "true\tbrake run...", "x=13 y=14 heading=0": "false\t", "x=20 y=3 heading=0": "false\t",
			"hazard_x=0 hazard_y=0": "true\tbrake", "hazard_x=1000 hazard_y=0": "true\tbrake run...",
		},
		"puck.shield": {"x=6 y=8": "true\tbrake run...", "x=20 y=3": "false\t"}, // round and omnidirectional, in the same room
		"warehouse-chase.shield": {
			"x=14 y=14 ox=12 oy=14": "true\tstraight(dx=1,dy=0) diagonal(dx=1,dy=-1) diagonal(dx=1,dy=1)",
			"x=6 y=8 ox=8 oy=8":     "false\t", // safe for now, but driven into the west wall
			"x=6 y=8 ox=7 oy=8":     "false\t", "x=2 y=1 ox=30 oy=8": "false\t",
		},
	} {
		data := golden(t, name)
		s, err := shieldfile.Decode(name, data)
		if err != nil {
			t.Fatal(err)
		}
		if err := synth.Verify(t.Context(), (*games.Game)(s.Game()), s.DFA()); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if !bytes.Equal(encoded(t, s), data) {
			t.Errorf("%s is now written with other bytes", name)
		}
		for state, want := range answers {
			var got strings.Builder
			err := query.Serve(s, strings.NewReader(state), &got, 10, func(_ int, fault error) { t.Error(fault) })
			if err != nil || !strings.HasPrefix(got.String(), strings.TrimSuffix(want+"\n", "...\n")) {
				t.Errorf("%s: %s gives %q (%v), want %q", name, state, got.String(), err, want)
			}
		}
	}
}

func TestOneResultGivesOneFile(t *testing.T) {
	source := shieldtest.Source(t, "solitary-box.yaml")
	solve := func(path, text string, engine synth.Engine) *shieldfile.Shield {
		g, err := game.Load(shieldtest.Files{path: text}.Open, path)
		if err != nil {
			t.Fatal(err)
		}
		return shieldtest.Solve(t, g, engine)
	}
	here := solve("here/g.yaml", source, synth.Grid)
	there := solve("/there/g.yaml", strings.ReplaceAll(source, "\n", "\r\n"), synth.Fixpoint)
	bloated := shieldfile.New(here.Game(), here.DFA().Complement().Complement(), true)
	if want := encoded(t, here); !bytes.Equal(encoded(t, there), want) || !bytes.Equal(encoded(t, bloated), want) {
		t.Error("the bytes depend on the folder, the line endings, the engine or the DFA's numbering")
	}
}

func refused(t *testing.T, data []byte, want string) {
	t.Helper()
	_, err := shieldfile.Decode("f.shield", data)
	if _, ok := errors.AsType[*textfile.Error](err); !ok || !strings.HasPrefix(err.Error(), "f.shield: ") || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want %s", err, want)
	}
}

func TestEveryCutAndEveryFlippedBitIsRefused(t *testing.T) {
	data := golden(t, "diagonal.shield")
	for size := 1; size < len(data); size++ {
		refused(t, data[:size], "cut off")
	}
	for bit := range 8 * len(data) {
		altered := slices.Clone(data)
		altered[bit/8] ^= 1 << (bit % 8)
		refused(t, altered, "")
	}
	newer := slices.Clone(data)
	newer[11] = 5
	refused(t, newer, "format version 5, and this gridshield reads versions 1 to 4")
	refused(t, nil, "empty")
	refused(t, append(slices.Clone(data), '\n'), "altered")
	refused(t, bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), "binary mode")
	refused(t, []byte(shieldtest.Source(t, "box.yaml")), "gridshield synth")
}

func TestASoundChecksumIsNotEnough(t *testing.T) {
	const flags, source, world, encoding, table = 0, 2, 3, 5, 6
	header := func(symbols, states uint64) []byte {
		return binary.AppendUvarint(binary.AppendUvarint(nil, symbols), states)
	}
	sections := shieldfile.Sections(golden(t, "warehouse-chase.shield"))
	for _, tc := range []struct {
		section int
		content []byte
		want    string
	}{
		{flags, []byte{2}, "flags"},
		{source, []byte("state: 3"), "warehouse-chase.yaml:1:"},
		{world, nil, "map is missing"},
		{world, []byte{1, 2, 3}, "map"},
		{encoding, []byte("x y in base 10"), "solve the game again"},
		{table, shieldfile.EncodeTable(automata.All(2)), "reads 2 symbols"},
		{table, header(7, 1<<40), "past the limit"},
		{table, header(1<<63, 2), "past the limit"},
		{table, header(7, 1<<24), "size that its header states"},
		{table, append(header(1, 1), 0b011), "state"},
		{table, append(slices.Clone(sections[table]), 0), "size that its header states"},
	} {
		altered := slices.Clone(sections)
		altered[tc.section] = tc.content
		refused(t, shieldfile.Frame(altered...), tc.want)
	}
	refused(t, shieldfile.Frame(sections[:table]...), "do not add up")
	refused(t, shieldfile.Frame(append(sections, nil)...), "do not add up")
}

func TestAFailedWriteLeavesTheEarlierFile(t *testing.T) {
	dir := t.TempDir()
	path, good := filepath.Join(dir, "g.shield"), shieldtest.Bundled(t, "box.aut", synth.Auto)
	if err := good.Write(path); err != nil {
		t.Fatal(err)
	}
	if err := shieldfile.New(good.Game(), automata.All(9), false).Write(path); err == nil {
		t.Error("a DFA over another alphabet was written")
	}
	kept, err := shieldfile.Read(path)
	if entries, _ := os.ReadDir(dir); err != nil || !kept.DFA().Equal(good.DFA()) || len(entries) != 1 {
		t.Errorf("the folder has %d files, and reading gives %v", len(entries), err)
	}
}

// FuzzDecode seals what it makes, so that it gets past the checksum.
func FuzzDecode(f *testing.F) {
	for _, name := range []string{"line-10.shield", "diagonal.shield", "warehouse-chase.shield", "cart.shield"} {
		s := shieldfile.Sections(golden(f, name))
		f.Add(s[1], s[2], s[3], s[4], s[5], s[6])
	}
	f.Fuzz(func(t *testing.T, name, source, world, keepout, encoding, table []byte) {
		if _, err := shieldfile.Decode("f", append([]byte("\x89SHIELD\r\n\x1a\n"), table...)); err == nil {
			t.Fatal("a file with no checksum is read")
		}
		s, err := shieldfile.Decode("f", shieldfile.Frame([]byte{0}, name, source, world, keepout, encoding, table))
		if err != nil {
			return
		}
		if again, err := shieldfile.Decode("f", encoded(t, s)); err != nil || !again.DFA().Equal(s.DFA()) {
			t.Fatalf("it does not survive a round trip: %v", err)
		}
		if err := query.Serve(s, strings.NewReader("x=5 y=6\n0 1\nx=14 y=14 ox=12 oy=14"), new(strings.Builder), 10, func(int, error) {}); err != nil {
			t.Fatal(err)
		}
	})
}
