package site

import (
	"image"
	"iter"
	"math"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Walls are the occupied pixels of a map: what a beam meets, and nobody walks
// through. Unknown pixels and keepout zones are neither. It is immutable.
type Walls struct {
	lattice
	solid, skin *bitgrid.Grid // skin has the pixels with a side in the open
	posts       *bitgrid.Grid // the skin, thinned
	loose       *bitgrid.Grid // the pixels of each thing that stands free, and is small enough to be carried off
	rim         *bitgrid.Grid // the skin, and the unknown pixels with a side on a free one
}

// NewWalls reads the walls of a map.
func NewWalls(m *gridmap.Map) *Walls {
	w := &Walls{lattice: newLattice(m.OriginX, m.OriginY, m.OriginYaw, m.Resolution), solid: occupied(m)}
	w.skin = bitgrid.New(w.solid.Width, w.solid.Height)
	w.skin.Copy(w.solid)
	spare := bitgrid.New(w.solid.Width, w.solid.Height)
	w.skin.Shrink(bitgrid.Octagon{Axis: 1}, spare)
	w.skin.Invert()
	w.skin.And(w.solid)
	w.posts = thinned(w.skin, int(PostMetres/w.Cell+1e-6))
	free := framed(m.Width, m.Height, func(x, y int) bool { return m.Pixels[y*m.Width+x] == gridmap.Free })
	w.rim = framed(m.Width, m.Height, func(x, y int) bool { return m.Pixels[y*m.Width+x] != gridmap.Free })
	free.Grow(bitgrid.Octagon{Axis: 1}, spare)
	w.rim.And(free)
	w.rim.Or(w.skin)
	w.loose = islands(w.skin, spare, int(looseMetres/w.Cell))
	return w
}

// looseMetres is the side of the square that holds a pallet, a trolley or a desk at any angle.
const looseMetres = 2

// islands returns the cells of each connected part of a set that fits in a square of some cells. It overwrites seen.
func islands(cells, seen *bitgrid.Grid, side int) *bitgrid.Grid {
	small := bitgrid.New(cells.Width, cells.Height)
	seen.Clear()
	var part []image.Point
	for x, y := range cells.Cells() {
		if seen.Has(x, y) {
			continue
		}
		seen.Add(x, y)
		part = append(part[:0], image.Pt(x, y))
		box := image.Rect(x, y, x+1, y+1)
		for i := 0; i < len(part); i++ {
			p := part[i]
			box = box.Union(image.Rect(p.X, p.Y, p.X+1, p.Y+1))
			for nx, ny := range cells.Within(p.X-1, p.Y-1, p.X+1, p.Y+1) {
				if !seen.Has(nx, ny) {
					seen.Add(nx, ny)
					part = append(part, image.Pt(nx, ny))
				}
			}
		}
		for i := 0; i < len(part) && max(box.Dx(), box.Dy()) <= side; i++ {
			small.Add(part[i].X, part[i].Y)
		}
	}
	return small
}

// PostMetres is the most that two posts are apart along a straight wall, unless the pixels are larger.
const PostMetres = 0.1

// thinned keeps the ends of each straight line of cells, and one in every so many between.
func thinned(cells *bitgrid.Grid, every int) *bitgrid.Grid {
	kept := bitgrid.New(cells.Width, cells.Height)
	every = max(every, 1)
	for x, y := range cells.Cells() {
		inRow, inColumn := cells.Has(x-1, y) && cells.Has(x+1, y), cells.Has(x, y-1) && cells.Has(x, y+1)
		if inRow == inColumn || inRow && x%every == 0 || inColumn && y%every == 0 {
			kept.Add(x, y)
		}
	}
	return kept
}

// Skin yields the centres, within some metres of p, of the pixels that have a side in the open.
func (w *Walls) Skin(p geom.Point, metres float64) iter.Seq[geom.Point] {
	return w.near(w.skin, 0.5, p, metres)
}

// Posts is Skin with only some of the pixels along each straight stretch.
func (w *Walls) Posts(p geom.Point, metres float64) iter.Seq[geom.Point] {
	return w.near(w.posts, 0.5, p, metres)
}

// Near reports whether some wall, or if asked the rim of what is unknown, is within about some metres of p.
func (w *Walls) Near(p geom.Point, metres float64, unknownToo bool) bool {
	surface := w.skin
	if unknownToo {
		surface = w.rim
	}
	c := w.cells(p)
	if x, y := bitgrid.Floor(c.X), bitgrid.Floor(c.Y); w.solid.Has(x, y) {
		return true
	} else if metres >= w.Cell && (surface.Has(x+1, y) || surface.Has(x-1, y) || surface.Has(x, y+1) || surface.Has(x, y-1)) {
		return true // as most echoes are, which spares the search
	}
	for range w.near(surface, 0.5, p, metres+w.Cell/math.Sqrt2) {
		return true
	}
	return false
}

// Cast returns the metres along a unit vector to the first wall, or +Inf if none is within the limit.
func (w *Walls) Cast(from, along geom.Point, limit float64) float64 {
	metres, _ := w.Meet(from, along, limit)
	return metres
}

// Face returns the point of a wall within some metres of p that faces along a unit normal.
// Coming from that side finds the face that a lidar saw, however thin the wall is.
func (w *Walls) Face(p, normal geom.Point, metres float64) (face geom.Point, found bool) {
	from := p.Add(normal.Scale(metres))
	length := w.Cast(from, normal.Scale(-1), 2*metres)
	return from.Sub(normal.Scale(length)), length > 0 && length <= 2*metres
}

// Meet is Cast, and also reports whether what the ray meets may have been carried off.
func (w *Walls) Meet(from, along geom.Point, limit float64) (metres float64, loose bool) {
	c, d := w.cells(from), along.Unturned(w.origin.Facing())
	x, y := bitgrid.Floor(c.X), bitgrid.Floor(c.Y)
	// The lengths, in cells, at which the ray next crosses a line of each axis, and between two such.
	axis := func(at, d float64, cell int) (next, between float64, step int) {
		if between = 1 / math.Abs(d); d < 0 {
			return (at - float64(cell)) * between, between, -1
		}
		return (float64(cell+1) - at) * between, between, 1
	}
	nextX, betweenX, stepX := axis(c.X, d.X, x)
	nextY, betweenY, stepY := axis(c.Y, d.Y, y)
	for length, end := 0.0, limit/w.Cell; length >= 0 && length <= end; {
		if w.solid.Has(x, y) {
			return length * w.Cell, w.loose.Has(x, y)
		}
		if nextX < nextY {
			length, nextX, x = nextX, nextX+betweenX, x+stepX
		} else {
			length, nextY, y = nextY, nextY+betweenY, y+stepY
		}
	}
	return math.Inf(1), false
}
