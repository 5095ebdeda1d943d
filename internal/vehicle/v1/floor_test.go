package v1

import (
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

func TestTheBodyCoversItsCore(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	// between favours the ends, where a bound is tight.
	between := func(low, high float64) float64 { return low + (high-low)*min(max(rng.Float64()*1.5-0.25, 0), 1) }
	for name, b := range map[string]vehicle.Bounds{
		"disc":      {Radius: 0.22},
		"rectangle": {Footprint: []geom.Point{geom.Pt(0.3, -0.2), geom.Pt(0.3, 0.2), geom.Pt(-0.2, 0.2), geom.Pt(-0.2, -0.2)}},
		"fork": {Footprint: []geom.Point{
			geom.Pt(0.5, -0.2), geom.Pt(0.5, -0.1), geom.Pt(0.1, -0.1), geom.Pt(0.1, 0.1), geom.Pt(0.5, 0.1), geom.Pt(0.5, 0.2), geom.Pt(-0.2, 0.2), geom.Pt(-0.2, -0.2),
		}},
	} {
		for range 150 {
			b.PositionError = between(0, 0.04)
			f := floor{Bounds: &b, cell: between(0.004, 0.06), headings: polygonHeadings}
			heading := f.heading(rng.IntN(polygonHeadings))
			core := f.core(heading)
			for range 400 {
				off, facing := geom.Unit(7*rng.Float64()).Scale(between(0, b.PositionError)), geom.Unit(between(heading.From, heading.To))
				r := core[rng.IntN(len(core))]
				if p := geom.Pt(float64(r.To), float64(r.Y)).Scale(f.cell); b.Depth(p.Sub(off).Unturned(facing)) < -1e-9 {
					t.Fatalf("%s: the core holds %v, which the body does not cover", name, p)
				}
			}
		}
	}
}
