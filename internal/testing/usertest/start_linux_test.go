package usertest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// BenchmarkFirstDecision times all that lies between a vehicle file and a command
// that passes: synth, and then filter on one line. It reports the larger of
// the two processes' peak memory, and the processor time of both.
func BenchmarkFirstDecision(b *testing.B) {
	binary, dir := testenv.Binary(b), b.TempDir()
	vehicle, _, _ := strings.Cut(read(b, filepath.Join(testenv.Root(b), "games", "people.yaml")), "hazards:")
	for _, c := range []struct {
		name          string
		length, width float64 // m
		site          func(*testing.B) string
	}{
		{"depot", 0.6, 0.4, func(b *testing.B) string { return testenv.Shared(b, "maps/depot.yaml") }},
		{"ten-hectares", 1.0, 0.8, func(b *testing.B) string { return depots(b, dir, 8000, 5000) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			site, game, shield := c.site(b), filepath.Join(dir, "robot.yaml"), filepath.Join(dir, "robot.shield")
			footprint := fmt.Sprintf("footprint: [[%[1]g, %[2]g], [%[1]g, -%[2]g], [-%[1]g, -%[2]g], [-%[1]g, %[2]g]]", c.length/2, c.width/2)
			write(b, game, strings.Replace(vehicle, "radius: 0.22", footprint, 1)+"map: {file: "+site+", cell: 0.05}\n")
			x, y := depotFloor(b).ToWorld(openX, openY)
			var peakKB int64
			var cpuSeconds float64
			run := func(input string, args ...string) string {
				cmd := exec.Command(binary, args...)
				cmd.Stdin = strings.NewReader(input)
				out, err := cmd.CombinedOutput()
				if err != nil {
					b.Fatalf("%v\n%s", err, out)
				}
				peakKB = max(peakKB, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
				cpuSeconds += (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
				return string(out)
			}
			for b.Loop() {
				run("", "synth", game, "-o", shield)
				line := fmt.Sprintf(`{"t": 0, "x": %g, "y": %g, "yaw": 0, "v": 0, "w": 0, "cmd": {"v": 0.1, "w": 0}}`+"\n", x, y)
				if answer := run(line, "filter", shield); !strings.Contains(answer, `"verdict":"pass"`) {
					b.Fatalf("on open floor: %s", answer)
				}
			}
			b.ReportMetric(float64(peakKB)/1e3, "peak-MB")
			b.ReportMetric(cpuSeconds/float64(b.N), "cpu-s")
		})
	}
}

// This pixel of depot has over a metre of free floor all round.
const openX, openY = 100, 150

func depotFloor(b *testing.B) *gridmap.Map {
	m, _, err := gridmap.Load(gridmap.Disk, testenv.Shared(b, "maps/depot.yaml"))
	if err != nil {
		b.Fatal(err)
	}
	return m
}

// depots writes a map of so many pixels, tiled with depot. Neighbours start at
// different places within an 8-pixel square, so that a DFA cannot simply share them.
func depots(b *testing.B, dir string, width, height int) string {
	m := depotFloor(b)
	pitchX, pitchY := m.Width|1, m.Height|1
	image := fmt.Appendf(nil, "P5 %d %d 255\n", width, height)
	for y := height - 1; y >= 0; y-- {
		for x := range width {
			shade := byte(0)
			if m.At(x%pitchX, y%pitchY) == gridmap.Free {
				shade = 254
			}
			image = append(image, shade)
		}
	}
	if err := os.WriteFile(filepath.Join(dir, "depots.pgm"), image, 0o644); err != nil {
		b.Fatal(err)
	}
	path := filepath.Join(dir, "depots.yaml")
	write(b, path, fmt.Sprintf("{image: depots.pgm, resolution: 0.05, origin: [%g, %g, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196}",
		m.OriginX, m.OriginY))
	return path
}
