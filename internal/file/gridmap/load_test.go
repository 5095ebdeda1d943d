package gridmap

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

type files map[string]string

func (f files) open(path string) ([]byte, error) {
	if text, ok := f[path]; ok {
		return []byte(text), nil
	}
	return nil, fs.ErrNotExist
}

// describe returns a map YAML in which each old text is replaced by the next.
func describe(oldNew ...string) string {
	return strings.NewReplacer(oldNew...).Replace(
		"image: image\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\nmode: trinary\n")
}

// sketch writes a map as it looks, with a slash between rows.
func sketch(m *Map) string {
	var rows []string
	for y := m.Height - 1; y >= 0; y-- {
		var row []byte
		for x := range m.Width {
			row = append(row, ".#?"[m.At(x, y)])
		}
		rows = append(rows, string(row))
	}
	return strings.Join(rows, "/")
}

// outcome loads a map block, and gives the map, the mask and the warnings, or the error.
func outcome(t *testing.T, block string, f files) string {
	t.Helper()
	doc, err := strictyaml.Parse("game", []byte("name: n\nmap: "+block))
	if err != nil {
		t.Fatal(err)
	}
	ref, err := ParseRef(doc.Get("map"))
	if err != nil {
		return err.Error()
	}
	m, mask, warnings, err := ref.Load(f.open, ".")
	if err != nil {
		if _, ok := errors.AsType[*textfile.Error](err); !ok {
			t.Errorf("an error without a file: %v", err)
		}
		return err.Error()
	}
	parts := []string{sketch(m)}
	if mask != nil {
		parts = append(parts, sketch(mask))
	}
	return strings.Join(append(parts, warnings...), " | ")
}

// expect takes a want that ends in "..." as a prefix.
func expect(t *testing.T, input, got, want string) {
	t.Helper()
	if prefix, open := strings.CutSuffix(want, "..."); got != want && (!open || !strings.HasPrefix(got, prefix)) {
		t.Errorf("%.80q:\n got %s\nwant %s", input, got, want)
	}
}

func TestMapYAML(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"0.25", "0.196", "..??##"},
		{"mode: trinary", "", "..??## | m: 1 pixels are the map saver's unknown grey..."},
		{"negate: 0", "negate: true", "###?.."},
		{"negate: 0", "negate: 2", "###?.."},
		{"trinary", "Scale", "..?### | m: 1 pixels are the map saver's..."},
		{"trinary", "RAW", "????#. | m: 1 pixels have an occupancy between free and occupied; they are blocked"},
		{"0.25", "1", "..?.?? | ..."},
		{"mode", "mod", `..??## | m: the key "mod" on line 7 is ignored, as in Nav2; did you mean "mode"?...`},
		{"0, 0, 0", "0, 0, 1.5", "..??## | m: the origin's yaw of 1.5 rad turns the map..."},
		{"trinary", "binary", `m:7: mode cannot be "binary"; did you mean "trinary"?`},
		{"negate: 0\n", "", `m:1: the key "negate" is missing`},
		{"free_thresh", "free_tresh", `m:6: unknown key "free_tresh"; did you mean "free_thresh"?`},
		{"negate: 0", "negate: maybe", "m:4: negate must be 0, 1, false or true"},
		{"0.25", "25", "m:6: free_thresh must be from 0 to 1, but is 25"},
		{"0.05", "0", "m:2: resolution must be from 0.0001 to 10000 metres, but is 0"},
		{"0, 0, 0", "0,5, 0, 0", "m:3: origin must be [x, y, yaw], but has 4 numbers"},
		{"0, 0, 0", "0, 0, 90", "m:3: the origin's yaw is more than a full turn..."},
		{"0, 0, 0", "nan, 0, 0", "m:3: origin[0] is nan, so the map has no place..."},
		{"0, 0, 0", "0, north, 0", "m:3: origin[1] must be a plain finite number..."},
		{"0, 0, 0", "0, 0, -nan", "m:3: the origin's yaw is -nan, as a map saver writes it when the map has no orientation; put 0 in its place"},
		{"0, 0, 0", "0, 0, .NaN", "m:3: the origin's yaw is .NaN, as..."},
		{"0, 0, 0", "0, 0, -nan(ind)", "m:3: the origin's yaw is -nan(ind), as..."},
		{"0, 0, 0", "0, 0, -1.#IND00", "m:3: the origin's yaw is -1.#IND00, as..."},
		{"0, 0, 0", "0, 0, inf", "m:3: the origin's yaw is inf, as..."},
		{": image", `: ""`, "m:1: image must name a file"},
		{": image", `: C:\maps\image`, `m:1: there is no image C:\maps\image; did you mean image, which is beside this file?`},
	} {
		got := outcome(t, "m", files{"m": describe(c.old, c.new), "image": "P2 6 1 255 255 254 205 128 50 0"})
		expect(t, c.new, got, c.want)
	}
}

func TestMapBlock(t *testing.T) {
	f := files{
		"m": describe(), "image": "P2 4 1 255 254 205 128 0",
		"costs": describe("trinary", "scale"), "far": describe("0, 0, 0", "9, 0, 0"),
		"blank": describe(": image", ": white"), "white": "P2 2 1 1 1 1",
		"open.map": "type octile\nheight 1\nwidth 2\nmap\n..\n",
		"ai.map":   "type octile\nheight 1\nwidth 2\nmap\n.@\n",
	}
	for block, want := range map[string]string{
		"{file: m}":                              ".??# | m: 1 pixels are the map saver's unknown grey...",
		"{file: m, grey: free}":                  "..?#",
		"{file: m, unknown: free}":               "...#",
		"{file: ai.map, free_outside: 1.5}":      "..../..#./....",
		"{file: m, grey: free, keepout: m}":      "..?# | ...#",
		"{file: m, grey: free, keepout: costs}":  "..?# | ...# | costs: 1 pixels have a cost below 100...",
		"{file: m, grey: free, keepout: far}":    "..?# | ...# | far: the mask lies wholly outside the map...",
		"{file: m, grey: free, keepout: blank}":  "..?# | .. | blank: the mask has no keepout pixel...",
		"blank":                                  ".. | blank: every pixel is free...",
		"open.map":                               ".. | open.map: every square is free",
		"{file: ai.map, keepout: open.map}":      ".# | .. | open.map: the mask has no keepout square; mark zones with @",
		"{file: ai.map, resolution: 5, cell: 5}": ".#",
		"{file: m, resolution: 1}":               "game:2: map.resolution is for Moving AI maps; m gives its own",
		"{file: m, cell: 0.1}":                   "game:2: a cell of 0.1 m is larger than the map, which is 0.2 x 0.05 m; lower map.cell",
		"{file: ai.map, cell: 0.0001}":           "game:2: cells of 0.0001 m make a grid of 20000 x 10000, over the limit...",
		"{file: m, free_outside: 9000}":          "game:2: with map.free_outside, the map is 360004 x 360001 pixels, over the limit...",
		"{file: m, cell: -1}":                    "game:2: map.cell must be from...",
		"{file: m, gray: free}":                  `game:2: unknown key "gray" in map; did you mean "grey"?`,
		"{cell: 1}":                              `game:2: the key "file" is missing in map`,
		"\n  file: m\n  keepout: gone":           "game:4: there is no file gone (paths are relative to this file)",
		"image":                                  "image: this is a map's image; give the YAML file...",
	} {
		expect(t, block, outcome(t, block, f), want)
	}
}

func TestMovingAI(t *testing.T) {
	const header = "type octile\nheight 2\nwidth 4\nmap\n"
	for text, want := range map[string]string{
		header + ".GS@\nOTW.": "...#/###.",
		"\ufefftype octile\r\nwidth 2\r\nheight 1\r\nmap\r\n.@ \r\n\r\n": ".#",
		header + "....\n":             "a.map:5: the map ends after 1 of its 2 rows",
		header + "....\n...\n":        "a.map:6: this row has 3 squares, but the width is 4",
		header + "....\n....\n....\n": "a.map:7: the map has more rows than its height of 2",
		header + "....\n..x.\n":       "a.map:6: column 3 holds 'x'...",
		"type octile\nheight 2\nmap":  "a.map:3: a Moving AI map starts with...",
		"height 99999\nwidth 9\nmap":  "a.map:3: the map is 9 x 99999 pixels, over the limit...",
	} {
		expect(t, text, outcome(t, "a.map", files{"a.map": text}), want)
	}
}

func TestPathsFollowLinksBeforeGoingUp(t *testing.T) {
	root := t.TempDir()
	at := func(name string) string { return filepath.Join(root, name) }
	if err := errors.Join(
		os.MkdirAll(at("site/games"), 0o755), os.Symlink("site/games", at("link")),
		os.WriteFile(at("site/m.yaml"), []byte(describe()), 0o644), os.WriteFile(at("site/image"), []byte("P2 2 1 1 0 1"), 0o644),
		os.WriteFile(at("m.yaml"), []byte(describe()), 0o644), os.WriteFile(at("image"), []byte("P2 2 1 1 1 0"), 0o644),
	); err != nil {
		t.Fatal(err)
	}
	m, _, _, err := Ref{File: "../m.yaml"}.Load(Disk, at("link"))
	if err != nil {
		t.Fatal(err)
	}
	expect(t, "link/../m.yaml", sketch(m), "#.")
}

func FuzzMapFile(f *testing.F) {
	f.Add(describe())
	f.Add("type octile\nheight 1\nwidth 2\nmap\n.@\n")
	f.Fuzz(func(t *testing.T, text string) {
		outcome(t, "{file: m, keepout: m}", files{"m": text, "image": "P2 3 1 255 0 205 255"})
	})
}
