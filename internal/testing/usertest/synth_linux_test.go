package usertest

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

const chase = `state: {x: int, y: int, px: int, py: int}
safe: max(abs(x-px), abs(y-py)) >= 2 && free(x, y) && free(px, py)
robot:
  - {name: flee, choose: {i: -1..1, j: -1..1}, when: "free(x+i, y+j)", then: {x: x+i, y: y+j}}
environment:
  - {name: across, choose: {i: -1..1}, when: "free(px+i, py)", then: {px: px+i}}
  - {name: along, choose: {j: -1..1}, when: "free(px, py+j)", then: {py: py+j}}
`

// BenchmarkSynth times the whole synth command: reading, solving, checking and
// writing. It reports the process's peak memory, the file's size, and the time
// to load that file.
func BenchmarkSynth(b *testing.B) {
	binary, dir := testenv.Binary(b), b.TempDir()
	people := read(b, filepath.Join(testenv.Root(b), "games", "people.yaml"))
	vehicle, _, _ := strings.Cut(people, "hazards:")
	polygon := strings.Replace(vehicle, "radius: 0.22", "footprint: [[0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2]]", 1)
	on := func(game, name string, cellM float64) func(*testing.B) string {
		return func(b *testing.B) string {
			return fmt.Sprintf("%smap: {file: %s, cell: %g}\n", game, testenv.Shared(b, "maps/"+name+".yaml"), cellM)
		}
	}
	for _, c := range []struct {
		name string
		game func(*testing.B) string
	}{
		{"vehicle-depot", on(vehicle, "depot", 0.05)},
		{"vehicle-ten-depots", func(b *testing.B) string { return vehicle + "map: {file: " + tenDepots(b, dir) + "}\n" }},
		{"vehicle-warehouse", on(vehicle, "warehouse", 0.05)},
		{"footprint-depot", on(polygon, "depot", 0.05)},
		{"hazards", func(*testing.B) string { return people }},
		{"chase-depot", on(chase, "depot", 0.25)},
		{"chase-warehouse", on(chase, "warehouse", 0.24)},
	} {
		b.Run(c.name, func(b *testing.B) {
			game, shield := filepath.Join(dir, "game.yaml"), filepath.Join(dir, "game.shield")
			write(b, game, c.game(b))
			var peakKB int64
			for b.Loop() {
				synth := exec.Command(binary, "synth", game, "-o", shield)
				if out, err := synth.CombinedOutput(); err != nil {
					b.Fatalf("%v\n%s", err, out)
				}
				peakKB = max(peakKB, synth.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
			}
			start := time.Now()
			if _, err := controller.Load(shield); err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(time.Since(start).Seconds()*1e3, "load-ms")
			b.ReportMetric(float64(peakKB)/1e3, "peak-MB")
			b.ReportMetric(float64(len(read(b, shield)))/1e6, "file-MB")
		})
	}
}

// tenDepots writes a map of five depots by two.
func tenDepots(b *testing.B, dir string) string {
	m := depotFloor(b)
	return depots(b, dir, 5*(m.Width|1), 2*(m.Height|1))
}
