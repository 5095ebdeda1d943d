package bitgrid

import "math/bits"

// Tiles is a grid as squares of 8 by 8 cells, in which a small shape takes few words.
type Tiles struct {
	across int // tiles in a row
	words  []uint64
}

// Tile is some cells of one square. Cell (x, y) of it is bit 8y+x.
type Tile struct {
	index int
	cells uint64
}

// NewTiles returns empty tiles for a grid of the same size as g.
func NewTiles(g *Grid) *Tiles {
	return &Tiles{across: g.Width / 8, words: make([]uint64, g.Width/8*((g.Height+7)/8))}
}

// Copy makes t the same set as g.
func (t *Tiles) Copy(g *Grid) {
	for y := 0; y < g.Height; y += 8 {
		for i := range g.stride {
			var block [8]uint64
			var some uint64
			for row := range min(8, g.Height-y) {
				block[row] = g.words[(y+row)*g.stride+i]
				some |= block[row]
			}
			if some != 0 {
				transpose(&block)
			}
			*(*[8]uint64)(t.words[y/8*t.across+8*i:]) = block
		}
	}
}

// transpose swaps byte i of word j with byte j of word i.
func transpose(block *[8]uint64) {
	for step, mask := 4, uint64(1<<32-1); step > 0; step, mask = step/2, mask^mask<<(4*step) {
		for i := 0; i < 8; i = (i + step + 1) &^ step {
			differ := (block[i]>>(8*step) ^ block[i+step]) & mask
			block[i] ^= differ << (8 * step)
			block[i+step] ^= differ
		}
	}
}

// AddSpan adds the cells of a row from one x to another. Both are included, and lie within the grid.
func (t *Tiles) AddSpan(y, from, to int) {
	for x := from &^ 7; x <= to; x += 8 {
		row := uint8(0xff) << max(from-x, 0) & (uint8(0xff) >> max(x+7-to, 0))
		t.words[y/8*t.across+x/8] |= uint64(row) << (8 * (y & 7))
	}
}

// Drain empties the set, and appends its tiles to a list.
func (t *Tiles) Drain(list []Tile) []Tile {
	for i, cells := range t.words {
		if cells != 0 {
			list, t.words[i] = append(list, Tile{i, cells}), 0
		}
	}
	return list
}

// FirstOf returns a cell of the set that is in some tiles of a set of the same size.
func (t *Tiles) FirstOf(list []Tile) (x, y int, found bool) {
	for _, tile := range list {
		if both := t.words[tile.index] & tile.cells; both != 0 {
			bit := bits.TrailingZeros64(both)
			return tile.index%t.across*8 + bit&7, tile.index/t.across*8 + bit>>3, true
		}
	}
	return 0, 0, false
}
