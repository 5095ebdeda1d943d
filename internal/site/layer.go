// Package site holds the maps and masks that a robot drives by, and finds the
// few cells of them that are near it. The cost of a question does not depend on
// the site's size.
package site

import (
	"iter"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// lattice places square cells in the map frame.
type lattice struct {
	origin geom.Pose
	Cell   float64 // m
}

// newLattice has its cell (1, 1) at the given origin, which leaves a frame of one cell for all that is outside.
func newLattice(x, y, yaw, cell float64) lattice {
	origin := geom.NewPose(geom.Pt(x, y), yaw)
	return lattice{geom.NewPose(origin.Out(geom.Pt(-cell, -cell)), yaw), cell}
}

func (l *lattice) cells(p geom.Point) geom.Point { return l.origin.In(p).Scale(1 / l.Cell) }

func (l *lattice) metres(x, y float64) geom.Point { return l.origin.Out(geom.Pt(x, y).Scale(l.Cell)) }

// near yields the members of a set whose points, at some offset into their cells, are within some metres of p.
func (l *lattice) near(set *bitgrid.Grid, offset float64, p geom.Point, metres float64) iter.Seq[geom.Point] {
	return func(yield func(geom.Point) bool) {
		c, r := l.cells(p).Sub(geom.Pt(offset, offset)), metres/l.Cell
		for x, y := range set.Within(bitgrid.Floor(c.X-r), bitgrid.Floor(c.Y-r), bitgrid.Floor(c.X+r), bitgrid.Floor(c.Y+r)) {
			if d := geom.Pt(float64(x), float64(y)).Sub(c); d.Dot(d) <= r*r && !yield(l.metres(float64(x)+offset, float64(y)+offset)) {
				return
			}
		}
	}
}

// Layer is a set of blocked cells. It is immutable.
type Layer struct {
	lattice
	Keepout bool // its cells are forbidden, not solid

	marked  *bitgrid.Grid // the free cells of a bounded layer, or else the blocked ones
	bounded bool          // all that is outside is blocked
	corners *bitgrid.Grid // the lower left corners that a free and a blocked cell share
}

// Floor returns the layer in which all but the free cells of a grid are blocked.
func Floor(g *gridmap.Grid) *Layer {
	return newLayer(newLattice(g.OriginX, g.OriginY, g.OriginYaw, g.Cell), framed(g.Width, g.Height, g.Free), true)
}

// Occupied returns the layer in which only the occupied pixels of a map or a keepout mask are blocked.
func Occupied(m *gridmap.Map, keepout bool) *Layer {
	l := newLayer(newLattice(m.OriginX, m.OriginY, m.OriginYaw, m.Resolution), occupied(m), false)
	l.Keepout = keepout
	return l
}

func occupied(m *gridmap.Map) *bitgrid.Grid {
	return framed(m.Width, m.Height, func(x, y int) bool { return m.Pixels[y*m.Width+x] == gridmap.Occupied })
}

func framed(width, height int, marked func(x, y int) bool) *bitgrid.Grid {
	g := bitgrid.New(width+2, height+2)
	for y := range height {
		row := g.Row(y + 1)
		for x := range width {
			if marked(x, y) {
				row[(x+1)>>6] |= 1 << ((x + 1) & 63)
			}
		}
	}
	return g
}

func newLayer(place lattice, marked *bitgrid.Grid, bounded bool) *Layer {
	touching := func() *bitgrid.Grid {
		g := bitgrid.New(marked.Width, marked.Height)
		for i := range 4 {
			g.OrMoved(marked, -(i & 1), -(i >> 1))
		}
		return g
	}
	corners := touching()
	marked.Invert()
	corners.And(touching())
	marked.Invert()
	return &Layer{lattice: place, marked: marked, bounded: bounded, corners: corners}
}

// Blocked reports whether a point of the map frame is in a blocked cell.
func (l *Layer) Blocked(p geom.Point) bool {
	c := l.cells(p)
	return l.marked.Has(bitgrid.Floor(c.X), bitgrid.Floor(c.Y)) != l.bounded
}

// Corners yields the ends, within some metres of p, of the sides between a free
// and a blocked cell. No body can come to cover a blocked cell but across such a side.
func (l *Layer) Corners(p geom.Point, metres float64) iter.Seq[geom.Point] {
	return l.near(l.corners, 0, p, metres)
}
