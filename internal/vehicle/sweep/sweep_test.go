package sweep

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

var testBodies = map[string]Body{
	"disc":      {Radius: 0.22},
	"rectangle": {Footprint: []geom.Point{{X: 0.3, Y: -0.2}, {X: 0.3, Y: 0.2}, {X: -0.2, Y: 0.2}, {X: -0.2, Y: -0.2}}},
	"fork":      {Footprint: []geom.Point{{X: 0.5, Y: -0.2}, {X: 0.5, Y: -0.1}, {X: 0.1, Y: -0.1}, {X: 0.1, Y: 0.1}, {X: 0.5, Y: 0.1}, {X: 0.5, Y: 0.2}, {X: -0.2, Y: 0.2}, {X: -0.2, Y: -0.2}}},
}

func holds(s plane.Stencil, p geom.Point, cell float64) bool {
	x, y := int(math.Floor(p.X/cell)), int(math.Floor(p.Y/cell))
	return slices.ContainsFunc(s, func(r plane.Run) bool { return r.Y == y && r.From <= x && x <= r.To })
}

// between favours the ends, where a bound is tight.
func between(rng *rand.Rand, low, high float64) float64 {
	return low + (high-low)*min(max(rng.Float64()*1.5-0.25, 0), 1)
}

// Whatever the body covers after a move, and did not cover before, is in the move's stencil.
func TestSweepsHoldEveryNewlyCoveredPoint(t *testing.T) {
	for name, b := range testBodies {
		rng := rand.New(rand.NewPCG(1, 1))
		newlyCovered := 0
		for range 150 {
			b.Doubt, b.Blank = between(rng, 0, 0.04), Raster{Cell: between(rng, 0.004, 0.06), Loose: rng.IntN(2) == 0}
			heading, start := Arc{From: 7 * rng.Float64()}, float64(rng.IntN(16))*math.Pi/8
			heading.To = heading.From + between(rng, 0, 0.3)
			course, metres, sense := Arc{start, start + between(rng, 0, 0.9)}, between(rng, 0.01, 0.6), float64(1-2*rng.IntN(2))
			run, turn, cover := b.Run(heading, course, metres), b.Turn(heading, sense), b.Cover()
			for range 400 {
				measured := geom.Pt(between(rng, 0, 0.999), between(rng, 0, 0.999)).Scale(b.Blank.Cell * b.Blank.play())
				centre := measured.Add(geom.Unit(7 * rng.Float64()).Scale(between(rng, 0, b.Doubt)))
				yaw := between(rng, heading.From, heading.To)
				point := geom.Pt(rng.Float64()*1.1-0.55, rng.Float64()*0.5-0.25)
				if depth(b, point) < 0 {
					continue
				}
				isNew := func(p geom.Point) bool { return depth(b, p.Sub(centre).Unturned(geom.Unit(yaw))) < -1e-9 }
				step := geom.Unit(yaw + between(rng, course.From, course.To)).Scale(between(rng, 0, metres))
				if p := centre.Add(step).Add(point.Turned(geom.Unit(yaw))); isNew(p) {
					if newlyCovered++; !holds(run, p, b.Blank.Cell) {
						t.Fatalf("%s: the run along %v at %v misses %v", name, course, heading, p)
					}
				}
				end := map[float64]float64{1: heading.To, -1: heading.From}[sense]
				if p := centre.Add(point.Turned(geom.Unit(between(rng, yaw, end)))); isNew(p) && !holds(turn, p, b.Blank.Cell) {
					t.Fatalf("%s: the turn by %v at %v misses %v", name, sense, heading, p)
				}
				if p := centre.Add(point); !holds(cover, p, b.Blank.Cell) {
					t.Fatalf("%s: the cover misses %v", name, p)
				}
			}
		}
		if newlyCovered < 1000 {
			t.Errorf("%s: only %d points were newly covered", name, newlyCovered)
		}
	}
}

func TestARunLeavesOutWhatIsBehind(t *testing.T) {
	b := Body{Radius: 0.22, Doubt: 0.03, Blank: Raster{Cell: 0.05, Loose: true}}
	run := b.Run(Arc{}, Arc{0, 0.1}, 0.1)
	for p, want := range map[geom.Point]bool{{X: 0.39, Y: 0}: true, {X: 0.46, Y: 0}: false, {X: -0.16, Y: 0}: false, {X: 0, Y: -0.29}: true, {X: 0, Y: -0.31}: false} {
		if holds(run, p, b.Blank.Cell) != want {
			t.Errorf("holds %v: want %v", p, want)
		}
	}
}

func depth(b Body, p geom.Point) float64 {
	if b.Footprint == nil {
		return b.Radius - p.Length()
	}
	return geom.DepthIn(b.Footprint, p)
}
