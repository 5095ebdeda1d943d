// Package bitgrid has sets of cells as rows of bits, with the few operations of
// mathematical morphology that sensing and consulting need. Only New allocates.
package bitgrid

import (
	"iter"
	"math"
	"math/bits"
	"slices"
)

// Grid is a set of cells from (0, 0) to (Width-1, Height-1). Cell (x, y) covers
// [x, x+1) by [y, y+1). No cell outside is in the set.
type Grid struct {
	Width, Height int
	stride        int // words in a row
	words         []uint64
}

// New returns an empty grid, whose width is rounded up to a multiple of 64.
func New(width, height int) *Grid {
	stride := (width + 63) / 64
	return &Grid{Width: 64 * stride, Height: height, stride: stride, words: make([]uint64, stride*height)}
}

// Row returns the words of a row, the lowest x in the lowest bit of the first.
func (g *Grid) Row(y int) []uint64 { return g.words[y*g.stride : (y+1)*g.stride] }

func (g *Grid) holds(x, y int) bool { return uint(x) < uint(g.Width) && uint(y) < uint(g.Height) }

// Has reports whether a cell is in the set.
func (g *Grid) Has(x, y int) bool { return g.holds(x, y) && g.words[y*g.stride+x>>6]>>(x&63)&1 != 0 }

// Add puts a cell in the set, unless it is outside the grid.
func (g *Grid) Add(x, y int) {
	if g.holds(x, y) {
		g.words[y*g.stride+x>>6] |= 1 << (x & 63)
	}
}

// AddSpan adds the cells of a row from one x to another, both included.
func (g *Grid) AddSpan(y, from, to int) {
	from, to = max(from, 0), min(to, g.Width-1)
	if uint(y) >= uint(g.Height) || from > to {
		return
	}
	row, mask := g.words[y*g.stride:], ^uint64(0)<<(from&63)
	for i := from >> 6; i < to>>6; i++ {
		row[i] |= mask
		mask = ^uint64(0)
	}
	row[to>>6] |= mask & (^uint64(0) >> (63 - to&63))
}

// Floor rounds down, and brings what is too large for an int to a cell that is just as far outside any grid.
func Floor(cells float64) int {
	const farOff = 1 << 30
	if cells > -farOff && cells < farOff {
		return int(math.Floor(cells))
	}
	if cells < 0 {
		return -farOff
	}
	return farOff
}

// AddTouched adds every cell that a disc touches. Its centre and radius are in cells.
func (g *Grid) AddTouched(x, y, radius float64) { g.addDisc(x, y, radius, 0.5) }

// AddCentres adds every cell whose centre is in a disc.
func (g *Grid) AddCentres(x, y, radius float64) { g.addDisc(x, y, radius, 0) }

// addDisc adds the cells of which a square around the centre, of the given half side, meets the disc.
func (g *Grid) addDisc(x, y, radius, half float64) {
	if !(radius >= 0) {
		return
	}
	x, y = x-0.5, y-0.5
	top := min(Floor(y+radius+half), g.Height-1)
	// In a disc that is within the grid's sides, truncating rounds down, and no span needs cutting.
	last, inside := float64(g.Width-1), x-radius-half > 1 && x+radius+half < float64(g.Width-2)
	for row := max(-Floor(radius+half-y), 0); row <= top; row++ {
		across := radius * radius
		if gap := math.Abs(float64(row)-y) - half; gap > 0 {
			across -= gap * gap
		}
		if across < 0 { // by rounding
			across = 0
		}
		if across = math.Sqrt(across) + half; !inside {
			g.AddSpan(row, -Floor(across-x), Floor(x+across))
		} else if from, to := g.Width-1-int(last-x+across), int(x+across); from>>6 == to>>6 {
			g.words[row*g.stride+from>>6] |= ^uint64(0) << (from & 63) & (^uint64(0) >> (^to & 63))
		} else {
			g.AddSpan(row, from, to)
		}
	}
}

// Clear empties the set.
func (g *Grid) Clear() { clear(g.words) }

// Fill puts every cell in the set.
func (g *Grid) Fill() {
	for i := range g.words {
		g.words[i] = ^uint64(0)
	}
}

// Empty reports whether no cell is in the set.
func (g *Grid) Empty() bool {
	return !slices.ContainsFunc(g.words, func(w uint64) bool { return w != 0 })
}

// Copy makes g the same set as other, which has the same size, as in all that follows.
func (g *Grid) Copy(other *Grid) { copy(g.words, other.words) }

// Meets reports whether some cell is in both sets.
func (g *Grid) Meets(other *Grid) bool {
	for i, w := range other.words[:len(g.words)] {
		if g.words[i]&w != 0 {
			return true
		}
	}
	return false
}

// Or adds the cells of other.
func (g *Grid) Or(other *Grid) {
	for i, w := range other.words[:len(g.words)] {
		g.words[i] |= w
	}
}

// And keeps only the cells of other.
func (g *Grid) And(other *Grid) {
	for i, w := range other.words[:len(g.words)] {
		g.words[i] &= w
	}
}

// Remove takes out the cells of other.
func (g *Grid) Remove(other *Grid) {
	for i, w := range other.words[:len(g.words)] {
		g.words[i] &^= w
	}
}

// Invert swaps the cells that are in the set for those that are not.
func (g *Grid) Invert() {
	for i, w := range g.words {
		g.words[i] = ^w
	}
}

// Cells yields the cells of the set, row by row.
func (g *Grid) Cells() iter.Seq2[int, int] { return g.Within(0, 0, g.Width-1, g.Height-1) }

// Within yields the cells of the set in a box, whose corners are included.
func (g *Grid) Within(left, bottom, right, top int) iter.Seq2[int, int] {
	return func(yield func(x, y int) bool) {
		from, to := max(left, 0), min(right, g.Width-1)
		for y := max(bottom, 0); y <= min(top, g.Height-1) && from <= to; y++ {
			row, mask := g.Row(y), ^uint64(0)<<(from&63)
			for i := from >> 6; i <= to>>6; i++ {
				for word := row[i] & mask; word != 0; word &= word - 1 {
					if x := i<<6 + bits.TrailingZeros64(word); x <= to && !yield(x, y) {
						return
					}
				}
				mask = ^uint64(0)
			}
		}
	}
}

// wordAt returns the 64 cells of a row from x on.
func wordAt(row []uint64, x int) uint64 {
	var word uint64
	i, shift := x>>6, uint(x&63)
	if uint(i) < uint(len(row)) {
		word = row[i] >> shift
	}
	if uint(i+1) < uint(len(row)) {
		word |= row[i+1] << 1 << (63 - shift)
	}
	return word
}

// OrMoved adds each cell (x, y) for which other, of any size, has (x+dx, y+dy).
func (g *Grid) OrMoved(other *Grid, dx, dy int) {
	for y := max(0, -dy); y < min(g.Height, other.Height-dy); y++ {
		row, source := g.Row(y), other.Row(y+dy)
		for i := range row {
			row[i] |= wordAt(source, i<<6+dx)
		}
	}
}

// Slide gives each cell (x, y) the value that (x+dx, y+dy) had. It overwrites spare.
func (g *Grid) Slide(dx, dy int, spare *Grid) {
	spare.Copy(g)
	g.Clear()
	g.OrMoved(spare, dx, dy)
}
