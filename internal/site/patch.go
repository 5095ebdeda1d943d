package site

import (
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Patch is some blocked cells of one layer that hang together, such as the part of a zone that is near a robot.
// The zero value is empty. It allocates only to hold more cells than ever before.
type Patch struct {
	layer *Layer
	cells map[[2]int]struct{}
	queue [][2]int
}

// Start empties the patch, and says which layer it is of.
func (p *Patch) Start(l *Layer) {
	if p.layer = l; p.cells == nil {
		p.cells = map[[2]int]struct{}{}
	}
	clear(p.cells)
}

// around returns the cells that a point is in, or on the edge of.
func (l *lattice) around(point geom.Point) (cells [4][2]int) {
	const aside = 1e-3 // cells
	c := l.cells(point)
	for i := range cells {
		cells[i] = [2]int{bitgrid.Floor(c.X + aside*float64(2*(i&1)-1)), bitgrid.Floor(c.Y + aside*float64(i&2-1))}
	}
	return cells
}

// Grow adds the blocked cells that are joined to a seed point by sides, within some
// metres of a centre. It reports whether the patch did not have them already.
func (p *Patch) Grow(seed, centre geom.Point, metres float64) bool {
	l, before := p.layer, len(p.cells)
	middle, radius := l.cells(centre), metres/l.Cell+1
	start := l.around(seed)
	for p.queue = append(p.queue[:0], start[:]...); len(p.queue) > 0; {
		c := p.queue[len(p.queue)-1]
		p.queue = p.queue[:len(p.queue)-1]
		x, y := c[0], c[1]
		if _, has := p.cells[c]; has || l.marked.Has(x, y) == l.bounded || geom.Pt(float64(x)+0.5, float64(y)+0.5).Sub(middle).Length() > radius {
			continue
		}
		p.cells[c] = struct{}{}
		p.queue = append(p.queue, [2]int{x + 1, y}, [2]int{x - 1, y}, [2]int{x, y + 1}, [2]int{x, y - 1})
	}
	return len(p.cells) > before
}

// Touches reports whether a point is in a cell of the patch, or on its edge.
func (p *Patch) Touches(point geom.Point) bool {
	for _, c := range p.layer.around(point) {
		if _, has := p.cells[c]; has {
			return true
		}
	}
	return false
}
