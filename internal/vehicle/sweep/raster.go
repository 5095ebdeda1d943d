package sweep

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// Hair is the metres by which every shape is widened, far more than any rounding error. It
// is no round number, so that no shape ends exactly on a cell's edge, where two
// processors might round differently.
const Hair = 1.2345e-6

// Raster collects the cells that some shapes touch.
type Raster struct {
	Cell float64 // m
	// Loose says that the shapes' origin is anywhere in cell (0, 0), not at its lower left corner.
	Loose  bool
	runs   plane.Stencil
	strips []strip    // of the shape in hand
	latest [512]int32 // one more than the place in runs of the last run of some row, by the row's low bits
}

// Add covers all within grow metres of the convex hull of points.
func (r *Raster) Add(points []geom.Point, grow float64) {
	corners := geom.Hull(points)
	grow += Hair
	bottom, top := math.Inf(1), math.Inf(-1)
	for _, p := range corners {
		bottom, top = min(bottom, p.Y-grow), max(top, p.Y+grow)
	}
	lowest, highest := r.first(bottom), r.last(top)
	r.strips = r.strips[:0]
	for y := lowest; y <= highest; y++ {
		r.strips = append(r.strips, strip{bottom: (float64(y) - r.play()) * r.Cell, top: float64(y+1) * r.Cell, left: math.Inf(1), right: math.Inf(-1)})
	}
	// between has each strip that two heights may reach, with one to spare for rounding.
	between := func(low, high float64) []strip {
		return r.strips[max(r.first(low)-1-lowest, 0):min(r.last(high)+2-lowest, len(r.strips))]
	}
	for a, b := range geom.Edges(corners) {
		for i, strips := 0, between(a.Y-grow, a.Y+grow); i < len(strips); i++ {
			strips[i].disc(a, grow)
		}
		if along := b.Sub(a); a != b {
			outward := geom.Pt(along.Y, -along.X).Scale(grow / along.Length())
			p, q := a.Add(outward), b.Add(outward)
			for i, strips := 0, between(min(p.Y, q.Y), max(p.Y, q.Y)); i < len(strips); i++ {
				strips[i].segment(p, q)
			}
		}
	}
	for i, s := range r.strips {
		if s.left <= s.right {
			r.add(plane.Run{Y: lowest + i, From: r.first(s.left), To: r.last(s.right)})
		}
	}
}

// add joins a run to the last of its row where it can, which leaves little to be sorted.
func (r *Raster) add(run plane.Run) {
	latest := &r.latest[run.Y&(len(r.latest)-1)]
	if *latest > 0 {
		if last := &r.runs[*latest-1]; last.Y == run.Y && run.From <= last.To+1 && last.From <= run.To+1 {
			last.From, last.To = min(last.From, run.From), max(last.To, run.To)
			return
		}
	}
	r.runs = append(r.runs, run)
	*latest = int32(len(r.runs))
}

func (r *Raster) first(metres float64) int { return int(math.Ceil(metres/r.Cell - 1)) }
func (r *Raster) last(metres float64) int  { return int(math.Floor(metres/r.Cell + r.play())) }

// play is how far, in cells, the origin may be from its cell's corner.
func (r *Raster) play() float64 {
	if r.Loose {
		return 1
	}
	return 0
}

// Stencil returns all that was added.
func (r *Raster) Stencil() plane.Stencil { return r.runs.Merged() }

// strip finds how far left and right some shapes reach between two heights.
type strip struct{ bottom, top, left, right float64 }

func (s *strip) reach(left, right float64) {
	if left < s.left {
		s.left = left
	}
	if right > s.right {
		s.right = right
	}
}

func (s *strip) disc(centre geom.Point, radius float64) {
	if gap := max(s.bottom-centre.Y, centre.Y-s.top, 0); gap <= radius {
		half := math.Sqrt(radius*radius - gap*gap)
		s.reach(centre.X-half, centre.X+half)
	}
}

// segment adds where a segment crosses the strip's sides. Its ends lie on discs.
func (s *strip) segment(a, b geom.Point) {
	for _, y := range [2]float64{s.bottom, s.top} {
		if (a.Y < y) != (b.Y < y) {
			x := a.X + (y-a.Y)/(b.Y-a.Y)*(b.X-a.X)
			s.reach(x, x)
		}
	}
}
