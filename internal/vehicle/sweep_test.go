package vehicle

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

var testBodies = map[string]Bounds{
	"disc":      {Radius: 0.22},
	"rectangle": {Footprint: []Point{{X: 0.3, Y: -0.2}, {X: 0.3, Y: 0.2}, {X: -0.2, Y: 0.2}, {X: -0.2, Y: -0.2}}},
	"fork":      {Footprint: []Point{{X: 0.5, Y: -0.2}, {X: 0.5, Y: -0.1}, {X: 0.1, Y: -0.1}, {X: 0.1, Y: 0.1}, {X: 0.5, Y: 0.1}, {X: 0.5, Y: 0.2}, {X: -0.2, Y: 0.2}, {X: -0.2, Y: -0.2}}},
}

func holds(s plane.Stencil, p Point, cell float64) bool {
	x, y := int(math.Floor(p.X/cell)), int(math.Floor(p.Y/cell))
	return slices.ContainsFunc(s, func(r plane.Run) bool { return r.Y == y && r.From <= x && x <= r.To })
}

// between favours the ends, where a bound is tight.
func between(rng *rand.Rand, low, high float64) float64 {
	return low + (high-low)*min(max(rng.Float64()*1.5-0.25, 0), 1)
}

// Whatever the body covers after a move, and did not cover before, is in the move's stencil.
func TestSweepsHoldEveryNewlyCoveredPoint(t *testing.T) {
	for name, bounds := range testBodies {
		rng := rand.New(rand.NewPCG(1, 1))
		newlyCovered := 0
		for range 150 {
			bounds.PositionError = between(rng, 0, 0.04)
			b := body{&bounds, between(rng, 0.004, 0.06)}
			f := floor{body: b, headings: polygonHeadings}
			heading, start := f.heading(rng.IntN(polygonHeadings)), float64(rng.IntN(16))*math.Pi/8
			course, metres, sense := arc{start, start + between(rng, 0, 0.9)}, between(rng, 0.01, 0.6), float64(1-2*rng.IntN(2))
			run, turn, core := b.run(heading, course, metres), b.turn(heading, sense), b.core(heading)
			for range 400 {
				measured := geom.Pt(between(rng, 0, 0.999), between(rng, 0, 0.999)).Scale(b.cell)
				centre := measured.Add(geom.Unit(7 * rng.Float64()).Scale(between(rng, 0, b.PositionError)))
				yaw := between(rng, heading.from, heading.to)
				point := geom.Pt(rng.Float64()*1.1-0.55, rng.Float64()*0.5-0.25)
				if b.depth(point) < 0 {
					continue
				}
				isNew := func(p Point) bool { return b.depth(p.Sub(centre).Unturned(geom.Unit(yaw))) < -1e-9 }
				step := geom.Unit(yaw + between(rng, course.from, course.to)).Scale(between(rng, 0, metres))
				if p := centre.Add(step).Add(point.Turned(geom.Unit(yaw))); isNew(p) {
					if newlyCovered++; !holds(run, p, b.cell) {
						t.Fatalf("%s: the run along %v at %v misses %v", name, course, heading, p)
					}
				}
				end := map[float64]float64{1: heading.to, -1: heading.from}[sense]
				if p := centre.Add(point.Turned(geom.Unit(between(rng, yaw, end)))); isNew(p) && !holds(turn, p, b.cell) {
					t.Fatalf("%s: the turn by %v at %v misses %v", name, sense, heading, p)
				}
				r := core[rng.IntN(len(core))]
				if p := measured.Add(geom.Pt(float64(r.To), float64(r.Y)).Scale(b.cell)); isNew(p) {
					t.Fatalf("%s: the core holds %v, which the body does not cover", name, p)
				}
			}
		}
		if newlyCovered < 1000 {
			t.Errorf("%s: only %d points were newly covered", name, newlyCovered)
		}
	}
}

func TestARunLeavesOutWhatIsBehind(t *testing.T) {
	b := body{&Bounds{Radius: 0.22, PositionError: 0.03}, 0.05}
	run := b.run(arc{}, arc{0, 0.1}, 0.1)
	for p, want := range map[Point]bool{{X: 0.39, Y: 0}: true, {X: 0.46, Y: 0}: false, {X: -0.16, Y: 0}: false, {X: 0, Y: -0.29}: true, {X: 0, Y: -0.31}: false} {
		if holds(run, p, b.cell) != want {
			t.Errorf("holds %v: want %v", p, want)
		}
	}
}

func TestFieldAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		width, height := 1+rng.IntN(20), 1+rng.IntN(20)
		var marks []Point
		for range 1 + rng.IntN(12) {
			marks = append(marks, geom.Pt(float64(rng.IntN(width)), float64(rng.IntN(height))))
		}
		f := newField(width, height, 0.5, func(x, y float64) (float64, float64) { return x, y },
			func(x, y int) bool { return slices.Contains(marks, geom.Pt(float64(x), float64(y))) })
		for i := range width * height {
			p, want := geom.Pt(float64(i%width), float64(i/width)), math.Inf(1)
			for _, m := range marks {
				want = min(want, p.Sub(m).Length()/2)
			}
			if got := f.at(p); math.Abs(got-want) > 1e-5 {
				t.Fatalf("at %v among %v: got %v, want %v", p, marks, got, want)
			}
		}
	}
}
