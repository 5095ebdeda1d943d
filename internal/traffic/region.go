package traffic

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Region is a part of the floor. It is immutable.
type Region struct {
	Name     string
	polygons [][]geom.Point
	mask     *gridmap.Map

	outline []edge  // with no seam between two of its polygons
	horizon float64 // m, the furthest that Depth looks
	// The plane is cut into squares, each with the edges that are within the horizon of it.
	low           geom.Point
	side          float64
	columns, rows int
	squares       [][]int32
	sides         []int8 // of each square: 1 if it is wholly inside, -1 if wholly outside, or 0
}

type edge struct{ from, to geom.Point }

func (e *edge) squareDistance(p geom.Point) float64 {
	along, p := e.to.Sub(e.from), p.Sub(e.from)
	p = p.Sub(along.Scale(min(max(p.Dot(along)/along.Dot(along), 0), 1)))
	return p.Dot(p)
}

// mostEdges bounds the time to find an outline, and to ask it.
const mostEdges = 1 << 12

func newRegion(spec *vehicle.Region, mask *gridmap.Map, horizon float64) (*Region, error) {
	r := &Region{Name: spec.Name, polygons: spec.Polygons, mask: mask, horizon: horizon}
	if mask != nil {
		r.outline = maskOutline(mask)
	}
	for _, polygon := range r.polygons {
		for from, to := range geom.Edges(polygon) {
			r.outline = append(r.outline, edge{from, to})
		}
	}
	switch {
	case len(r.outline) == 0:
		return nil, spec.Errorf("the mask of region %s has no occupied pixel; draw the region in black", r.Name)
	case mask == nil && len(r.outline) > mostEdges || len(r.outline) > 16*mostEdges:
		return nil, spec.Errorf("region %s has too many edges, %d; draw it with fewer corners, or as a coarser mask", r.Name, len(r.outline))
	case len(r.polygons) > 1:
		r.outline = r.withoutSeams(r.outline)
	}
	r.index()
	return r, nil
}

// maskOutline returns the sides between an occupied pixel and another, joined into straight stretches.
func maskOutline(m *gridmap.Map) (outline []edge) {
	for _, upright := range []bool{false, true} {
		lines, length := m.Height, m.Width
		if upright {
			lines, length = length, lines
		}
		swapped := func(along, line int) (x, y int) {
			if upright {
				return line, along
			}
			return along, line
		}
		corner := func(along, line int) geom.Point {
			x, y := swapped(along, line)
			return geom.Pt(m.ToWorld(float64(x), float64(y)))
		}
		for line := 0; line <= lines; line++ {
			for along, from := 0, 0; along <= length; along++ {
				if (m.At(swapped(along, line)) == gridmap.Occupied) == (m.At(swapped(along, line-1)) == gridmap.Occupied) {
					if from < along {
						outline = append(outline, edge{corner(from, line), corner(along, line)})
					}
					from = along + 1
				}
			}
		}
	}
	return outline
}

// withoutSeams cuts edges where others meet them, and keeps the parts that have the outside to their right.
func (r *Region) withoutSeams(edges []edge) (outline []edge) {
	const seam = 1e-3 // m; a narrower gap between two polygons is taken for a slip of the pen
	for _, e := range edges {
		along := e.to.Sub(e.from)
		aside := geom.Pt(along.Y, -along.X).Scale(seam / along.Length())
		cuts := []float64{0, 1}
		for _, other := range edges {
			from, to := along.Cross(other.from.Sub(e.from).Sub(aside)), along.Cross(other.to.Sub(e.from).Sub(aside))
			if (from < 0) != (to < 0) {
				at := other.from.Add(other.to.Sub(other.from).Scale(from / (from - to)))
				cuts = append(cuts, min(max(at.Sub(e.from).Dot(along)/along.Dot(along), 0), 1))
			}
		}
		slices.Sort(cuts)
		for i, end := range cuts[1:] {
			part := edge{e.from.Add(along.Scale(cuts[i])), e.from.Add(along.Scale(end))}
			if part.to.Sub(part.from).Length() > seam/10 && !r.Has(part.from.Add(part.to).Scale(0.5).Add(aside)) {
				outline = append(outline, part)
			}
		}
	}
	return outline
}

// bounds returns the corners of a box around the region, in a frame.
func (r *Region) bounds(frame geom.Pose) (low, high geom.Point) {
	low, high = geom.Pt(math.Inf(1), math.Inf(1)), geom.Pt(math.Inf(-1), math.Inf(-1))
	for _, e := range r.outline {
		for _, p := range [2]geom.Point{frame.In(e.from), frame.In(e.to)} {
			low, high = geom.Pt(min(low.X, p.X), min(low.Y, p.Y)), geom.Pt(max(high.X, p.X), max(high.Y, p.Y))
		}
	}
	return low, high
}

// grain returns the yaw of the region's longest edge, within an eighth of a turn of the x axis.
func (r *Region) grain() float64 {
	var longest geom.Point
	for _, e := range r.outline {
		if along := e.to.Sub(e.from); along.Length() > longest.Length()+hair {
			longest = along
		}
	}
	return math.Remainder(math.Atan2(longest.Y, longest.X), math.Pi/2)
}

func (r *Region) index() {
	const mostSquares = 256 // along a side
	low, high := r.bounds(geom.NewPose(geom.Point{}, 0))
	margin := geom.Pt(r.horizon, r.horizon)
	r.low = low.Sub(margin)
	size := high.Add(margin).Sub(r.low)
	r.side = max(0.5, max(size.X, size.Y)/mostSquares)
	r.columns, r.rows = int(size.X/r.side)+1, int(size.Y/r.side)+1
	r.squares, r.sides = make([][]int32, r.columns*r.rows), make([]int8, r.columns*r.rows)
	middle := func(x, y int) geom.Point { return r.low.Add(geom.Pt(float64(x)+0.5, float64(y)+0.5).Scale(r.side)) }
	half, crossed := r.side/math.Sqrt2+hair, make([]bool, len(r.sides))
	for i, e := range r.outline {
		from, to := e.from.Sub(r.low).Scale(1/r.side), e.to.Sub(r.low).Scale(1/r.side)
		n := r.horizon/r.side + 1
		for y := max(0, int(min(from.Y, to.Y)-n)); y < min(r.rows, int(max(from.Y, to.Y)+n)+1); y++ {
			for x := max(0, int(min(from.X, to.X)-n)); x < min(r.columns, int(max(from.X, to.X)+n)+1); x++ {
				if metres := math.Sqrt(e.squareDistance(middle(x, y))); metres <= r.horizon+half {
					at := y*r.columns + x
					r.squares[at], crossed[at] = append(r.squares[at], int32(i)), crossed[at] || metres <= half
				}
			}
		}
	}
	for at := range r.sides {
		switch {
		case crossed[at]:
		case r.Has(middle(at%r.columns, at/r.columns)):
			r.sides[at] = 1
		default:
			r.sides[at] = -1
		}
	}
}

// Mask returns the region's mask, or nil if it is made of polygons.
func (r *Region) Mask() *gridmap.Map { return r.mask }

// Has reports whether a point is in the region.
func (r *Region) Has(p geom.Point) bool {
	if r.mask != nil {
		x, y := r.mask.ToGrid(p.X, p.Y)
		return x >= 0 && y >= 0 && x < float64(r.mask.Width) && y < float64(r.mask.Height) && r.mask.At(int(x), int(y)) == gridmap.Occupied
	}
	for _, polygon := range r.polygons {
		inside, from := false, polygon[len(polygon)-1]
		for _, to := range polygon {
			if (from.Y > p.Y) != (to.Y > p.Y) && p.X < from.X+(p.Y-from.Y)/(to.Y-from.Y)*(to.X-from.X) {
				inside = !inside
			}
			from = to
		}
		if inside {
			return true
		}
	}
	return false
}

// Depth returns how far a point is inside the region, in metres, or minus how far it is outside.
// A greater distance than the horizon is given as the horizon.
func (r *Region) Depth(p geom.Point) float64 {
	at := p.Sub(r.low).Scale(1 / r.side)
	if !(at.X >= 0 && at.Y >= 0 && at.X < float64(r.columns) && at.Y < float64(r.rows)) {
		return -r.horizon
	}
	square, least := int(at.Y)*r.columns+int(at.X), r.horizon*r.horizon
	for _, i := range r.squares[square] {
		if d := r.outline[i].squareDistance(p); d < least {
			least = d
		}
	}
	if side := r.sides[square]; side > 0 || side == 0 && r.Has(p) {
		return math.Sqrt(least)
	}
	return -math.Sqrt(least)
}

// Touches reports whether a disc may have a point in the region.
func (r *Region) Touches(at geom.Point, radius float64) bool { return r.Depth(at) >= -radius }

// Holds reports whether a disc surely lies within the region.
func (r *Region) Holds(at geom.Point, radius float64) bool { return r.Depth(at) > radius }
