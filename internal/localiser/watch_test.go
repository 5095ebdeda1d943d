package localiser_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/localiser"
	"github.com/gridshield/gridshield/internal/scanfit"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

var size = testenv.NewSizer()

// box is the least and the greatest x and y.
type box [4]float64

// hall is 12 m by 9 m, with thin walls, a partition and two pillars.
var hall = []box{{0, 0, 12, 0.1}, {0, 8.9, 12, 9}, {0, 0, 0.1, 9}, {11.9, 0, 12, 9}, {6, 7, 6.05, 9}, {2, 2, 2.5, 2.5}, {9.5, 6, 10, 6.5}}

func wallsOf(boxes []box) *site.Walls {
	const width, height, pixel = 240, 180, 0.05
	m := &gridmap.Map{Width: width, Height: height, Resolution: pixel, Pixels: make([]gridmap.State, width*height)}
	for i := range m.Pixels {
		for _, b := range boxes {
			if x, y := (float64(i%width)+0.5)*pixel, (float64(i/width)+0.5)*pixel; x > b[0] && y > b[1] && x < b[2] && y < b[3] {
				m.Pixels[i] = gridmap.Occupied
			}
		}
	}
	return site.NewWalls(m)
}

func cast(from, along geom.Point, boxes []box) float64 {
	best := math.Inf(1)
	for _, b := range boxes {
		x0, x1, y0, y1 := (b[0]-from.X)/along.X, (b[2]-from.X)/along.X, (b[1]-from.Y)/along.Y, (b[3]-from.Y)/along.Y
		if near, far := max(min(x0, x1), min(y0, y1)), min(max(x0, x1), max(y0, y1)); near > 0 && near <= far {
			best = min(best, near)
		}
	}
	return best
}

var bound = geom.Error{Metres: 0.05, Radians: 0.03}

// circle drives a curve among unmapped boxes for 4 s, with a sweeping lidar whose stamps
// are late, and a localiser that is off by some error. It returns what the watch said at each step.
func circle(seed uint64, walls *site.Walls, off geom.Error) (seen []geom.Error) {
	const period, sweep, late, beams = 0.05, 0.1, 0.04, 360
	rng := rand.New(rand.NewPCG(seed, 4))
	speed, turn, start := 0.8*rng.Float64(), 0.3+0.6*rng.Float64(), 7*rng.Float64()
	truth := func(t float64) geom.Pose {
		return geom.NewPose(geom.Pt(6, 4).Add(geom.Unit(start+turn*t-math.Pi/2).Scale(min(speed/turn, 1.5))), start+turn*t)
	}
	world := hall
	for range 6 {
		at := geom.Pt(6, 4).Add(geom.Unit(7 * rng.Float64()).Scale(2.6 + rng.Float64()))
		world = append(world[:len(world):len(world)], box{at.X - 0.3, at.Y - 0.3, at.X + 0.3, at.Y + 0.3})
	}
	shift, mount := geom.Unit(7*rng.Float64()).Scale(off.Metres), geom.NewPose(geom.Pt(0.15, 0), 1)
	var w localiser.Watch
	for step := range 80 {
		now := float64(step) * period
		here := truth(now)
		w.Move(now, here, geom.NewPose(here.At.Add(shift), here.Yaw+off.Radians))
		scan := localiser.Scan{Sweep: scanfit.Sweep{Step: 2 * math.Pi / beams, Furthest: 20}, Mount: mount, Time: now - sweep, Duration: sweep, StampError: late}
		for beam := range beams {
			robot := truth(scan.Time - late + sweep*float64(beam)/beams)
			lidar := robot.Then(mount)
			scan.Ranges = append(scan.Ranges, float32(cast(lidar.At, geom.Unit(lidar.Yaw+float64(beam)*scan.Step), world)+0.02*rng.Float64()-0.01))
		}
		w.Look(&scan, walls, bound)
		seen = append(seen, w.Judge(geom.Error{}, bound).ByScan)
	}
	return seen
}

func TestAScanShowsAnErrorBeyondTheBoundAndNoOther(t *testing.T) {
	const found = 20 // steps, which is a second
	walls := wallsOf(hall)
	for _, off := range []geom.Error{{}, bound, {Metres: 0.15}, {Metres: 0.25, Radians: 0.05}, {Radians: -0.12}, {Metres: 0.35}} {
		beyond, missed, steps := off != bound && off != geom.Error{}, 0, 0
		for seed := range uint64(size.Of(3, 10, 200)) {
			for step, seen := range circle(seed, walls, off) {
				if !beyond && seen != (geom.Error{}) || seen.Metres > off.Metres+0.15 {
					t.Fatalf("with the pose off by %v, seed %d shows %v at step %d", off, seed, seen, step)
				}
				if beyond && step >= found {
					if steps++; seen.Metres < off.Metres || seen.Radians < math.Abs(off.Radians) {
						missed++
					}
				}
			}
		}
		if t.Logf("off by %v: not covered at %d of %d steps", off, missed, steps); 20*missed > steps {
			t.Errorf("that is over 5%%")
		}
	}
}

func TestAnotherMapShowsNothing(t *testing.T) {
	for _, seen := range circle(1, wallsOf([]box{{3, 0, 3.1, 9}, {0, 7, 12, 7.1}}), geom.Error{}) {
		if seen != (geom.Error{}) {
			t.Fatal(seen)
		}
	}
}

func FuzzLook(f *testing.F) {
	f.Add(0.0, 0.02, 0.1, 0.0, 6.0, []byte("0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
	walls := wallsOf(hall)
	f.Fuzz(func(t *testing.T, first, step, duration, time, x float64, ranges []byte) {
		var w localiser.Watch
		scan := localiser.Scan{Sweep: scanfit.Sweep{First: first, Step: step, Furthest: 20}, Mount: geom.NewPose(geom.Point{}, 0), Duration: duration}
		for _, r := range ranges {
			scan.Ranges = append(scan.Ranges, float32(r)/20)
		}
		for i := range 8 {
			scan.Time = time + 0.3*float64(i)
			w.Move(scan.Time, geom.NewPose(geom.Point{}, 0), geom.NewPose(geom.Pt(x, 4), 0))
			w.Look(&scan, walls, bound)
		}
		if excess := w.Judge(geom.Error{}, bound).Excess(bound); !(excess.Metres >= 0 && excess.Radians >= 0) {
			t.Error(excess)
		}
	})
}
