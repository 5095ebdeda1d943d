package vehicle

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// hair, in metres, widens every shape by far more than any rounding error. It
// is no round number, so that no shape ends exactly on a cell's edge, where two
// processors might round differently.
const hair = 1.2345e-6

// raster collects the offsets from a cell to every cell that a shape can touch
// when the shape's origin is anywhere in that cell.
type raster struct {
	cell float64 // m
	runs plane.Stencil
}

// add covers all within grow metres of the convex hull of points.
func (r *raster) add(points []Point, grow float64) {
	corners := geom.Hull(points)
	grow += hair
	bottom, top := math.Inf(1), math.Inf(-1)
	for _, p := range corners {
		bottom, top = min(bottom, p.Y-grow), max(top, p.Y+grow)
	}
	for y := r.first(bottom); y <= r.last(top); y++ {
		// The two cells' extents add up, so offset y stands for a strip two cells high.
		s := strip{bottom: float64(y-1) * r.cell, top: float64(y+1) * r.cell, left: math.Inf(1), right: math.Inf(-1)}
		for a, b := range geom.Edges(corners) {
			s.disc(a, grow)
			if along := b.Sub(a); a != b {
				outward := geom.Pt(along.Y, -along.X).Scale(grow / along.Length())
				s.segment(a.Add(outward), b.Add(outward))
			}
		}
		if s.left <= s.right {
			r.runs = append(r.runs, plane.Run{Y: y, From: r.first(s.left), To: r.last(s.right)})
		}
	}
}

func (r *raster) first(metres float64) int { return int(math.Ceil(metres/r.cell - 1)) }
func (r *raster) last(metres float64) int  { return int(math.Floor(metres/r.cell + 1)) }

func (r *raster) stencil() plane.Stencil { return r.runs.Merged() }

// strip finds how far left and right some shapes reach between two heights.
type strip struct{ bottom, top, left, right float64 }

func (s *strip) reach(left, right float64) { s.left, s.right = min(s.left, left), max(s.right, right) }

func (s *strip) disc(centre Point, radius float64) {
	if gap := max(s.bottom-centre.Y, centre.Y-s.top, 0); gap <= radius {
		half := math.Sqrt(radius*radius - gap*gap)
		s.reach(centre.X-half, centre.X+half)
	}
}

// segment adds where a segment crosses the strip's sides. Its ends lie on discs.
func (s *strip) segment(a, b Point) {
	for _, y := range [2]float64{s.bottom, s.top} {
		if (a.Y < y) != (b.Y < y) {
			x := a.X + (y-a.Y)/(b.Y-a.Y)*(b.X-a.X)
			s.reach(x, x)
		}
	}
}
