package main

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// memoryCapKiB is less than any file below would take if it were believed.
const memoryCapKiB = 160 << 10

const limitsMapYAML = "image: image\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"

// blankPNG has the given header, and rawBytes of zeros as its pixel data.
func blankPNG(side uint32, depth, colourType byte, rawBytes int) string {
	file := []byte("\x89PNG\r\n\x1a\n")
	chunk := func(body []byte) {
		file = append(binary.BigEndian.AppendUint32(file, uint32(len(body)-4)), body...)
		file = binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(body))
	}
	size := binary.BigEndian.AppendUint32(nil, side)
	chunk(bytes.Join([][]byte{[]byte("IHDR"), size, size, {depth, colourType, 0, 0, 0}}, nil))
	data := bytes.NewBufferString("IDAT")
	z, _ := zlib.NewWriterLevel(data, zlib.HuffmanOnly)
	_, _ = z.Write(make([]byte, rawBytes)) // a buffer takes any write
	_ = z.Close()
	chunk(data.Bytes())
	chunk([]byte("IEND"))
	return string(file)
}

func bmpOfSide(side, compression uint32, body string) string {
	header, _ := binary.Append([]byte("BM"), binary.LittleEndian, []uint32{0, 0, 54, 40, side, side, 8<<16 | 1, compression, 0, 0, 0, 0, 0})
	return string(header) + body
}

func yamlAliasBomb() string {
	text := "a0: &a0 [x]\n"
	for i := 1; i < 60; i++ {
		text += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d, *a%[2]d]\n", i, i-1)
	}
	return text
}

func TestLimitsUnderAMemoryCap(t *testing.T) {
	program := testenv.Tool(t, "gridshield") // testscript.Main puts it on the PATH
	const vehicle = "vehicle: {radius: 0.22, max_speed: 0.5, max_turn_rate: 1, acceleration: 1, braking: 1, turn_acceleration: 3, " +
		"period: 0.05, latency: 0.1, position_error: 0.03, heading_error: 0.03, slip: 0.05}\n"
	const drawMap, solve = "render map.yaml -o out.png", "synth game.yaml -o out"
	for _, c := range []struct {
		name, command, file, content string
		size                         int64 // the file is padded to this with a hole
		want                         string
	}{
		{"wide PGM", drawMap, "image", "P5 100000 100000 255\n", 0, "over the limit of 65536 a side"},
		{"whole PGM past the limit", drawMap, "image", "P5 20000 20000 255\n", 4e8 + 19, "over the limit of 65536 a side"},
		{"PGM with no pixels", drawMap, "image", "P5 11000 11000 255\n", 0, "cut off"},
		{"plain PGM with no pixels", drawMap, "image", "P2 11000 11000 255\n0 0 0", 0, "cut off"},
		{"image file past the limit", drawMap, "image", "P5 10 10 255\n", 1 << 30, "larger than the limit of 512 MiB"},
		{"PNG bomb", drawMap, "image", blankPNG(60000, 1, 0, 1<<20), 0, "over the limit of 65536 a side"},
		{"PNG with no pixels", drawMap, "image", blankPNG(11000, 8, 6, 100), 0, "cut off"},
		{"deep PNG", drawMap, "image", blankPNG(11000, 16, 6, 8<<20), 0, "once decoded, over the limit of 512 MiB"},
		{"BMP bomb", drawMap, "image", bmpOfSide(60000, 1, "\x00\x01"), 0, "over the limit of 65536 a side"},
		{"BMP with no pixels", drawMap, "image", bmpOfSide(11000, 0, ""), 0, "cut off"},
		{"BMP with no runs", drawMap, "image", bmpOfSide(11000, 1, "\x00\x01"), 0, "cut off"},
		{"Moving AI map with no rows", "render a.map -o out.png", "a.map", "type octile\nheight 11000\nwidth 11000\nmap\n", 0, "ends after 0 of"},
		{"long Moving AI map", "render a.map -o out.png", "a.map", "type octile\n", 1 << 30, "larger than the limit of 64 MiB"},
		{"long map YAML", drawMap, "map.yaml", limitsMapYAML, 1 << 30, "larger than the limit"},
		{"aliases in a map", "init map.yaml", "map.yaml", yamlAliasBomb(), 0, "aliases expanded"},
		{"aliases in parameters", "init map.yaml --nav2-params p", "p", yamlAliasBomb(), 0, "aliases expanded"},
		{"aliases in a game", solve, "game.yaml", yamlAliasBomb(), 0, "aliases expanded"},
		{"nested YAML", solve, "game.yaml", strings.Repeat("{a: ", 100_000), 0, "deeper than the limit of 64"},
		{"nested expression", solve, "game.yaml", "state: {x: int}\nrobot: [{name: a}]\nsafe: " + strings.Repeat("(", 2e5) + "x > 0" + strings.Repeat(")", 2e5), 0, "limit"},
		{"many choices", solve, "game.yaml", "state: {x: int}\nsafe: x > 0\nrobot: [{name: a, choose: {a: 0..99999, b: 0..99999}, then: {x: a+b}}]", 0, "limit"},
		{"long automata file", "synth a.aut -o out", "a.aut", "", 1 << 30, "larger than the limit"},
		{"fine cells", solve, "game.yaml", "map: {file: map.yaml, cell: 0.0002}\n" + vehicle, 0, "raise map.cell"},
		{"a vast vehicle game", solve, "game.yaml", "hazards: {classes: {box: {radius: 0.3, max_speed: 0}}}\n" +
			strings.NewReplacer("max_speed: 0.5", "max_speed: 5", "braking: 1,", "braking: 0.1,").Replace(vehicle), 0, "times its radius"},
		{"long shield", "info a.shield", "a.shield", "\x89SHIELD\r\n\x1a\n", 1 << 30, "larger than the limit"},
		// The control: a map within the limits is believed, and the cap ends the Go runtime.
		{"control", drawMap, "image", "P5 11000 11000 255\n", 121e6 + 19, "runtime"},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			contents := map[string]string{"map.yaml": limitsMapYAML, "image": "P5 200 200 255\n" + strings.Repeat("\xfe", 200*200)}
			contents[c.file] = c.content
			for name, content := range contents {
				if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			if err := os.Truncate(filepath.Join(dir, c.file), max(c.size, int64(len(c.content)))); err != nil {
				t.Fatal(err)
			}
			cmd := exec.Command("sh", "-c", fmt.Sprintf(`ulimit -d %d && exec "$0" %s`, memoryCapKiB, c.command), program)
			cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOMAXPROCS=2") // each thread's stack counts
			out, _ := cmd.CombinedOutput()
			refused := cmd.ProcessState.ExitCode() == exitUsage && bytes.HasPrefix(out, []byte("gridshield: "))
			if refused == (c.name == "control") || !bytes.Contains(out, []byte(c.want)) {
				t.Errorf("%v, want a refusal with %q:\n%.400s", cmd.ProcessState, c.want, out)
			}
		})
	}
}
