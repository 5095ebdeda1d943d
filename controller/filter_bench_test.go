package controller_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
)

// The benchmarks' robots have the bounds and the hazards block that init writes.
const (
	benchBounds = `max_speed: 0.5, max_reverse: 0.25, max_turn_rate: 1.5, acceleration: 1, braking: 1, turn_acceleration: 3, period: 0.05, latency: 0.1,
  position_error: 0.03, heading_error: 0.03, slip: 0.05, response_time: 0.1, speed_noise: 0.02, turn_noise: 0.1`
	benchHazards   = "hazards: {classes: {person: {radius: 0.25, max_speed: 2}}, touch_speed: 0.3}\n"
	benchDisc      = "radius: 0.22"
	benchRectangle = "footprint: [[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]]"
)

// benchShield solves for a body and further blocks, on a map that may be nil.
func benchShield(tb testing.TB, body, blocks string, m *gridmap.Map) (*controller.Shield, *game.Game) {
	if m != nil {
		blocks += "map: {file: site.yaml}\n"
	}
	g, err := game.FromParts("robot.yaml", fmt.Appendf(nil, "vehicle: {%s, %s}\n%s", body, benchBounds, blocks), m, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return (*controller.Shield)(shieldtest.Solve(tb, g, synth.Auto)), g
}

// racks is a square of a warehouse without end, in pixels of 0.05 m: racks of 6 x 1 m, with aisles of 2 m and a post in each.
func racks(from, side int) *gridmap.Map {
	m := &gridmap.Map{Width: side, Height: side, Resolution: 0.05, OriginX: 0.05 * float64(from), OriginY: 0.05 * float64(from), Pixels: make([]gridmap.State, side*side)}
	for i := range m.Pixels {
		if x, y := (from+i%side)%160, (from+i/side)%60; x < 120 && y < 20 || x/2 == 30 && y/2 == 13 {
			m.Pixels[i] = gridmap.Occupied
		}
	}
	return m
}

const hectare, tenHectares = 2000, 6325 // pixels a side

// benchSite has a map for the shield, and the part of it in which the robot drives.
type benchSite struct {
	name string
	load func(testing.TB) (whole, part *gridmap.Map)
}

var benchSites = []benchSite{
	{"depot", func(tb testing.TB) (whole, part *gridmap.Map) {
		m, _, err := gridmap.Load(gridmap.Disk, testenv.Shared(tb, "maps/depot.yaml"))
		if err != nil {
			tb.Fatal(err)
		}
		return m, m
	}},
	{"10ha", func(testing.TB) (whole, part *gridmap.Map) { return racks(0, tenHectares), racks(3010, 620) }},
}

func benchLidar() sim.Sensor {
	return sim.Sensor{Beams: 1080, Field: 2 * math.Pi, Range: 12, Rate: 10, Mounted: true, Flaws: sim.Flaws{Sweep: 0.099, Failing: 0.15, Run: 3}}
}

// recorder keeps what a filter was told.
type recorder struct {
	*controller.Filter
	inputs []controller.Input
}

func (r *recorder) Decide(in controller.Input) controller.Decision {
	r.inputs = append(r.inputs, in)
	return r.Filter.Decide(in)
}

// recordRun lets a planner that keeps ramming things loose among people and boxes, so that many decisions are searches.
func recordRun(tb testing.TB, s *controller.Shield, g *game.Game, floor *gridmap.Map, sensor sim.Sensor, seconds float64) *recorder {
	f, err := controller.NewFilter(s, controller.FilterOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	spec, run := g.MustVehicle().Spec, &recorder{Filter: f}
	w := sim.NewWorld(sim.NewFloor(floor, nil), &spec.Bounds, spec.Hazards, 1)
	base := sim.PlainBase(&spec.Bounds)
	base.Odometer.Corrections = 2
	if _, err := w.AddRobot(sim.Rig{Base: base, Sensor: sensor, Planner: &sim.Rammer{}, Guard: run}); err != nil {
		tb.Fatal(err)
	}
	w.AddCrowd(sim.Crowd{People: 10, Boxes: 10})
	w.Run(seconds)
	return run
}

// replay times each decision of a run, in every round of the benchmark, and groups all the times as passing,
// blocked, or reading for those that took a reading in. It fails if a decision allocates.
func (r *recorder) replay(b *testing.B) map[string][]time.Duration {
	took, passed := make([]time.Duration, len(r.inputs)), make([]bool, len(r.inputs))
	fewest, groups := uint64(math.MaxUint64), map[string][]time.Duration{}
	for b.Loop() {
		var before, after runtime.MemStats
		r.Reset()
		runtime.GC() // of what the last round's times left behind
		runtime.ReadMemStats(&before)
		for i, in := range r.inputs {
			start := time.Now()
			d := r.Filter.Decide(in)
			took[i], passed[i] = time.Since(start), d.Verdict == controller.VerdictPass
		}
		runtime.ReadMemStats(&after)
		fewest = min(fewest, after.Mallocs-before.Mallocs)
		for i, in := range r.inputs {
			group := map[bool]string{true: "passing", false: "blocked"}[passed[i]]
			if in.Scan != nil || in.Readings != nil {
				group = "reading"
			}
			groups[group] = append(groups[group], took[i])
		}
	}
	if fewest > 0 {
		b.Errorf("%d allocations in %d decisions", fewest, len(r.inputs))
	}
	b.ReportMetric(0, "ns/op")
	return groups
}

func reportTimes(b *testing.B, name string, times []time.Duration) {
	if len(times) == 0 {
		b.Fatalf("no decision was %s", name)
	}
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)/2])/1e3, name+"-p50-µs")
	b.ReportMetric(float64(times[len(times)*99/100])/1e3, name+"-p99-µs")
}

// BenchmarkDecide times decisions with a map alone, and with a lidar of 1,080 beams too.
// At p99 a decision should take 50 µs if its command passes, and 300 µs if that is blocked.
func BenchmarkDecide(b *testing.B) {
	for _, site := range benchSites {
		for _, robot := range [][2]string{{"disc", benchDisc}, {"rectangle", benchRectangle}, {"omni", benchRectangle + ", drive: omni"}} {
			for _, sensing := range [][2]string{{"map", ""}, {"lidar", benchHazards}} {
				b.Run(site.name+"/"+robot[0]+"/"+sensing[0], func(b *testing.B) {
					whole, part := site.load(b)
					s, g := benchShield(b, robot[1], sensing[1], whole)
					var sensor sim.Sensor
					if sensing[1] != "" {
						sensor = benchLidar()
					}
					for name, times := range recordRun(b, s, g, part, sensor, 150).replay(b) {
						reportTimes(b, name, times)
					}
				})
			}
		}
	}
}

// BenchmarkCloud times decisions that take in a depth camera's 307,200 points, which should take 10 ms.
func BenchmarkCloud(b *testing.B) {
	camera, _ := sim.Preset("depth")
	camera.Beams, camera.Rows, camera.Rate = 640, 480, 10
	s, g := benchShield(b, benchRectangle, benchHazards, nil)
	reportTimes(b, "reading", recordRun(b, s, g, racks(0, 400), camera, 3).replay(b)["reading"])
}

// BenchmarkLayer times what it takes to put a map or a mask of one hectare in force, which should be 0.2 s.
func BenchmarkLayer(b *testing.B) {
	s, _ := benchShield(b, benchRectangle, "map: {live: true}\n", nil)
	grid := &controller.Grid{Width: hectare, Height: hectare, Resolution: 0.05}
	for _, state := range racks(0, hectare).Pixels {
		grid.Cells = append(grid.Cells, map[gridmap.State]int8{gridmap.Occupied: 100}[state])
	}
	speedLayer := func(g *controller.Grid) (*controller.Layer, error) {
		return s.SpeedLayer(g, controller.SpeedScale{Multiplier: 0.002})
	}
	for _, kind := range []struct {
		name string
		make func(*controller.Grid) (*controller.Layer, error)
	}{{"map", s.MapLayer}, {"keepout", s.KeepoutLayer}, {"speed", speedLayer}} {
		b.Run(kind.name, func(b *testing.B) {
			f, err := controller.NewFilter(s, controller.FilterOptions{})
			if err != nil {
				b.Fatal(err)
			}
			in := controller.Input{Pose: controller.Pose{X: 47, Y: 50}, Command: controller.Velocity{V: 0.5}}
			for b.Loop() {
				layer, err := kind.make(grid)
				if err != nil {
					b.Fatal(err)
				}
				f.SetLayer(layer)
				in.Time += 0.05
				f.Decide(in)
			}
		})
	}
}
