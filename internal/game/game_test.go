package game_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
)

const (
	room   = "type octile\nheight 2\nwidth 3\nmap\n..@\n...\n"
	walker = "state: {x: int, y: int}\nsafe: free(x, y)\nrobot: [{name: stay}]\nmap: room.map\n"
)

func load(name, text string) (*game.Game, error) {
	return game.Load(shieldtest.Files{name: text, "room.map": room}.Open, name)
}

func kind(g *game.Game) string {
	kinds := ""
	_, isAutomata := g.Kind().(game.Automata)
	_, isMoves := g.Kind().(game.Moves)
	for name, is := range map[string]bool{"automata": isAutomata, "rules": isMoves, "vehicle": g.IsVehicle()} {
		if is {
			kinds += name
		}
	}
	return kinds
}

func TestKinds(t *testing.T) {
	automata, vehicle := shieldtest.Source(t, "box.aut"), shieldtest.Source(t, "people.yaml")
	for _, tc := range []struct{ file, text, kind, name string }{
		{"a.aut", automata, "automata", "a"},
		{"a.txt", automata, "automata", "a"},
		{"stdin", automata, "automata", "stdin"},
		{"a.YML", walker, "rules", "a"},
		{"a.txt", walker + "name: b c", "rules", "b c"},
		{"a.yaml", vehicle, "vehicle", "people"},
	} {
		g, err := load(tc.file, tc.text)
		if err != nil {
			t.Fatal(err)
		}
		if kind(g) != tc.kind || g.Name() != tc.name {
			t.Errorf("%s is %s named %q, want %s named %q", tc.file, kind(g), g.Name(), tc.kind, tc.name)
		}
		again, err := game.FromParts(g.FileName(), g.Source(), g.Map(), g.Keepout())
		if err != nil || kind(again) != tc.kind || again.Name() != tc.name || again.Encoding() != g.Encoding() {
			t.Errorf("%s is not the same when built from its parts: %v", tc.file, err)
		}
	}
}

func TestSourceIsTheSameHoweverItWasSaved(t *testing.T) {
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(walker)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, text := range []string{"\ufeff" + walker, strings.ReplaceAll(walker, "\n", "\r\n"), string(wide)} {
		if g, err := load("g.yaml", text); err != nil || !bytes.Equal(g.Source(), []byte(walker)) {
			t.Errorf("%q: %v", text, err)
		}
	}
	for file, text := range map[string]string{"g.yaml": "# caf\xe9\n" + walker, "g.aut": "// caf\xe9\n" + shieldtest.Source(t, "box.aut")} {
		if _, err := load(file, text); err != nil {
			t.Errorf("a Latin-1 comment is refused: %v", err)
		}
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"image: a.pgm\nresolution: 0.05\n":               "this is a map, not a game",
		"\x89SHIELD\r\n\x1a\n\x01\x00":                   "this is a shield file",
		walker + "name: \"a\\e[2Jb\"":                    "g.yaml:5: the name must be one line",
		walker + "name: " + strings.Repeat("n", 201):     "g.yaml:5: the name must be one line",
		walker + "safety: x > 0":                         `did you mean "safe"?`,
		strings.Replace(walker, "room.map", "no.map", 1): "no.map",
		"hazards: {}": "vehicle",
		"- a list":    "g.yaml:1:",
		"":            "g.yaml",
	} {
		_, err := load("g.yaml", text)
		if _, ok := errors.AsType[*textfile.Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestPartsMustGoTogether(t *testing.T) {
	g, err := load("g.yaml", walker)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := game.FromParts("g.yaml", g.Source(), nil, nil); err == nil {
		t.Error("a game is built without its map")
	}
	if _, err := game.FromParts("g.aut", []byte(shieldtest.Source(t, "box.aut")), g.Map(), nil); err == nil {
		t.Error("an automata game is built with a map")
	}
}

// FuzzLoad covers the choice of kind and the ros section. Each other parser has its own target.
func FuzzLoad(f *testing.F) {
	f.Add(walker + "ros: {robot: {x: x, y: y}, drive: differential, reverse: true, max_speed: 1, move_time: 20}")
	f.Add(shieldtest.Source(f, "follow.yaml") + "  origin: [1, 2, 3]\n  latency: 0.2\n")
	f.Add(shieldtest.Source(f, "line-10.aut"))
	f.Fuzz(func(t *testing.T, text string) {
		g, err := load("game", text)
		if err != nil {
			if _, ok := errors.AsType[*textfile.Error](err); !ok {
				t.Fatalf("the error has no file: %v", err)
			}
			return
		}
		if _, err := game.FromParts(g.FileName(), g.Source(), g.Map(), g.Keepout()); err != nil {
			t.Fatalf("it loads, but its shield file would not: %v", err)
		}
		if moves, _ := g.Kind().(game.Moves); moves.ROS != nil && !(moves.ROS.MoveTime > 0 && moves.ROS.MoveTime < 1e12) {
			t.Fatalf("a move takes %g s", moves.ROS.MoveTime)
		}
	})
}
