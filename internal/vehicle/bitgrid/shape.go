package bitgrid

import (
	"math"
	"math/bits"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Octagon is a set of offsets: so many king's steps, and so many more steps along the axes.
type Octagon struct{ King, Axis int }

// Around returns a small octagon that holds every offset of up to some cells' length.
func Around(radius float64) Octagon {
	steps := max(0, Floor(radius))
	king := min(steps, max(0, Floor(math.Sqrt2*radius)-steps))
	return Octagon{king, steps - king}
}

// Inside returns a large octagon of which no offset is longer than some cells.
func Inside(radius float64) Octagon {
	var best Octagon
	// The corners are at (steps, king). Its area goes with steps² + 2·steps·king − king².
	area := func(o Octagon) int { return 2*(o.King+o.Axis)*(o.King+o.Axis) - o.Axis*o.Axis }
	for steps := max(1, Floor(0.7*radius)); float64(steps) <= radius; steps++ {
		king := min(steps, Floor(math.Sqrt(radius*radius-float64(steps*steps))))
		if o := (Octagon{king, steps - king}); area(o) > area(best) {
			best = o
		}
	}
	return best
}

// Grow adds every cell that an offset of the octagon leads to from the set. It overwrites spare.
func (g *Grid) Grow(o Octagon, spare *Grid) {
	if o.King+o.Axis >= g.Width+g.Height {
		if !g.Empty() {
			g.Fill()
		}
		return
	}
	for i := range o.King + o.Axis {
		g.step(i < o.King, spare)
	}
}

// step adds the four neighbours of each cell, or all eight.
func (g *Grid) step(king bool, spare *Grid) {
	from, into, n := g.words, spare.words[:len(g.words)], g.stride
	g.words, spare.words = into, from
	var corners uint64
	if king {
		corners = ^uint64(0)
	}
	if n == 4 {
		stepFour(from, into, corners)
		return
	}
	// A word at a time across, with the rows on either side of the one in hand kept in registers.
	for column := range n {
		left, right, fromLeft, fromRight := column-1, column+1, uint64(1), uint64(1)<<63
		if left < 0 {
			left, fromLeft = column, 0
		}
		if right == n {
			right, fromRight = column, 0
		}
		var pending, gives uint64 // what the last row has so far, and what it gives to this one
		for start := 0; start < len(from); start += n {
			word := from[start+column]
			wide := word | word<<1 | word>>1 | from[start+left]>>63&fromLeft | from[start+right]<<63&fromRight
			word |= wide & corners
			if start > 0 {
				into[start-n+column] = pending | word
			}
			pending, gives = wide|gives, word
		}
		into[len(from)-n+column] = pending
	}
}

// stepFour is step for rows of four words, which the picture's grids have. It takes half the time.
func stepFour(from, into []uint64, corners uint64) {
	var g0, g1, g2, g3 uint64 // what the last row gives to this one
	last := (*[4]uint64)(into)
	for i := 0; i+4 <= len(from); i += 4 {
		row, out := (*[4]uint64)(from[i:i+4]), (*[4]uint64)(into[i:i+4])
		a, b, c, d := row[0], row[1], row[2], row[3]
		wa := a | a<<1 | a>>1 | b<<63
		wb := b | b<<1 | b>>1 | c<<63 | a>>63
		wc := c | c<<1 | c>>1 | d<<63 | b>>63
		wd := d | d<<1 | d>>1 | c>>63
		out[0], g0 = wa|g0, a|wa&corners
		out[1], g1 = wb|g1, b|wb&corners
		out[2], g2 = wc|g2, c|wc&corners
		out[3], g3 = wd|g3, d|wd&corners
		last[0] |= g0
		last[1] |= g1
		last[2] |= g2
		last[3] |= g3
		last = out
	}
}

// Shrink keeps the cells from which no offset of the octagon leads to a cell of the grid outside the set.
func (g *Grid) Shrink(o Octagon, spare *Grid) {
	if o != (Octagon{}) {
		g.Invert()
		g.Grow(o, spare)
		g.Invert()
	}
}

// AddBorder adds the outermost cells of the grid.
func (g *Grid) AddBorder() {
	g.AddSpan(0, 0, g.Width-1)
	g.AddSpan(g.Height-1, 0, g.Width-1)
	for y := range g.Height {
		g.words[y*g.stride] |= 1
		g.words[(y+1)*g.stride-1] |= 1 << 63
	}
}

// Outline notes an edge of a closed curve on a grid that was empty. Its ends are in cells.
func (g *Grid) Outline(a, b geom.Point) {
	if a.Y > b.Y {
		a, b = b, a
	}
	first, end := max(-Floor(0.5-a.Y), 0), min(-Floor(0.5-b.Y), g.Height)
	if first >= end {
		return
	}
	// Counted from the right, truncating finds the first cell whose centre is past the edge.
	slope, width := (b.X-a.X)/(b.Y-a.Y), float64(g.Width)
	fromRight := width + 0.5 - a.X - (float64(first)+0.5-a.Y)*slope
	for start := first * g.stride; start < end*g.stride; start += g.stride {
		if fromRight >= width {
			g.words[start] ^= 1
		} else if fromRight >= 1 {
			x := g.Width - int(fromRight)
			g.words[start+x>>6] ^= 1 << (x & 63)
		}
		fromRight -= slope
	}
}

// FillOutline turns the edges that Outline noted into the cells whose centres they go round an odd number of times.
func (g *Grid) FillOutline() {
	for y := range g.Height {
		var carry uint64
		row := g.Row(y)
		for i, w := range row {
			if w != 0 {
				w ^= w << 1
				w ^= w << 2
				w ^= w << 4
				w ^= w << 8
				w ^= w << 16
				w ^= w << 32
			}
			w ^= carry
			row[i], carry = w, -(w >> 63)
		}
	}
}

// AddLine adds cells along a segment, so that no point of it is a cell's width from the nearest one's centre.
func (g *Grid) AddLine(a, b geom.Point) {
	w, h := float64(g.Width), float64(g.Height)
	if max(a.X, b.X) < 0 || max(a.Y, b.Y) < 0 || min(a.X, b.X) >= w || min(a.Y, b.Y) >= h {
		return
	}
	along := b.Sub(a)
	steps := math.Ceil(2*along.Length() + 1e-9)
	along = along.Scale(1 / steps)
	for i := 0.0; i <= steps; i++ {
		g.Add(Floor(a.X+i*along.X), Floor(a.Y+i*along.Y))
	}
}

// Flood replaces the set by all cells of open that are joined to it within open, by sides or corners.
func (g *Grid) Flood(open *Grid) {
	g.And(open)
	for grew := true; grew; {
		grew = false
		for i := range 2 * g.Height {
			y, from := i, i-1 // upwards, and then down again
			if i >= g.Height {
				y = 2*g.Height - 1 - i
				from = y + 1
			}
			if uint(from) >= uint(g.Height) {
				from = y
			}
			grew = spread(g.Row(y), g.Row(from), open.Row(y)) || grew
		}
	}
}

// spread adds to a row the runs of open that touch it or the row beside it.
func spread(row, beside, open []uint64) (grew bool) {
	var carry uint64
	for i := range row {
		near := beside[i] | beside[i]<<1 | beside[i]>>1 | carry
		if i > 0 {
			near |= beside[i-1] >> 63
		}
		if i+1 < len(row) {
			near |= (beside[i+1] | row[i+1]) << 63
		}
		word := row[i]
		if seeds := (near | word<<1 | word>>1) & open[i] &^ word; seeds != 0 {
			word, grew = word|upwards(seeds, open[i])|bits.Reverse64(upwards(bits.Reverse64(seeds), bits.Reverse64(open[i]))), true
		}
		row[i], carry = word, word>>63
	}
	return grew
}

// upwards returns the bits of open from each seed up to the end of its run. A sum's carry runs along them.
func upwards(seeds, open uint64) uint64 { return (open+seeds)&open ^ open | seeds }
