package sim

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

// scratch holds maps and vehicle files for all tests, so that one that two tests use is solved once.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "sim"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

func writeScratch(tb testing.TB, extension string, data []byte) string {
	path := filepath.Join(scratch, fmt.Sprintf("%.8x%s", sha256.Sum256(data), extension))
	if err := os.WriteFile(path, data, 0o644); err != nil {
		tb.Fatal(err)
	}
	return path
}

// writeMap saves a map as Nav2 does, and returns the path of its YAML file.
func writeMap(tb testing.TB, m *gridmap.Map) string {
	image := fmt.Appendf(nil, "P5\n%d %d\n255\n", m.Width, m.Height)
	for _, row := range slices.Backward(slices.Collect(slices.Chunk(m.Pixels, m.Width))) {
		for _, state := range row {
			image = append(image, map[bool]byte{true: 254}[state == gridmap.Free])
		}
	}
	return writeScratch(tb, ".yaml", fmt.Appendf(nil,
		"image: %q\nresolution: %v\norigin: [%v, %v, %v]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
		writeScratch(tb, ".pgm", image), m.Resolution, m.OriginX, m.OriginY, m.OriginYaw))
}

var solved = map[string]site{}

// solve turns the text of a vehicle file into a checked shield, as synth does.
func solve(tb testing.TB, text string) site {
	tb.Helper()
	if s, ok := solved[text]; ok {
		return s
	}
	loaded, err := games.Load(writeScratch(tb, ".yaml", []byte(text)))
	if err != nil {
		tb.Fatal(err)
	}
	g := (*game.Game)(loaded)
	spec := g.MustVehicle().Spec
	shield := (*controller.Shield)(shieldtest.Solve(tb, g, synth.Auto))
	if size.Full() && len(solved) > 3 {
		clear(solved) // the Nav2 maps' shields are large
	}
	solved[text] = site{NewFloor(g.Map(), g.Keepout()), &spec.Bounds, spec.Hazards, shield}
	return solved[text]
}
