package bitgrid

import "math/bits"

// Tiles is a grid as tiles of 8 by 8 cells, in blocks of 8 by 8 tiles. Cell (x, y) of a
// tile is its bit 8y+x, and so is tile (x, y) of a block. Two sets are compared a block at
// a time, so only tiles that both have are read.
type Tiles struct {
	across int          // blocks in a row
	used   []uint64     // of each block, the tiles that are not empty
	tiles  [][64]uint64 // by block
}

// Shape is a small set of cells, as the tiles that it has. It is immutable.
type Shape struct {
	blocks []block
	tiles  []uint64
}

type block struct {
	index, first int32 // among a grid's blocks, and of its first tile among the shape's
	used         uint64
}

// NewTiles returns empty tiles for a grid of the same size as g.
func NewTiles(g *Grid) *Tiles {
	blocks := g.stride * ((g.Height + 63) / 64)
	return &Tiles{across: g.stride, used: make([]uint64, blocks), tiles: make([][64]uint64, blocks)}
}

// Copy makes t the same set as g.
func (t *Tiles) Copy(g *Grid) {
	clear(t.used)
	for y := 0; y < g.Height; y += 8 {
		for i := range g.stride {
			var row [8]uint64
			var some uint64
			for k := range min(8, g.Height-y) {
				row[k] = g.words[(y+k)*g.stride+i]
				some |= row[k]
			}
			if some == 0 {
				continue
			}
			transpose(&row)
			index, first := y/64*t.across+i, y&63
			*(*[8]uint64)(t.tiles[index][first:]) = row
			for k, cells := range &row {
				if cells != 0 {
					t.used[index] |= 1 << (first + k)
				}
			}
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
		index, tile := y/64*t.across+x/64, y&56+x&63/8
		if t.used[index]>>tile&1 == 0 {
			t.used[index], t.tiles[index][tile] = t.used[index]|1<<tile, 0
		}
		t.tiles[index][tile] |= uint64(row) << (8 * (y & 7))
	}
}

// Drain empties the set, and returns what it held.
func (t *Tiles) Drain() (s Shape) {
	var blocks, tiles int
	for _, used := range t.used {
		blocks, tiles = blocks+int(min(used, 1)), tiles+bits.OnesCount64(used)
	}
	s = Shape{make([]block, 0, blocks), make([]uint64, 0, tiles)}
	for index, used := range t.used {
		if used != 0 {
			s.blocks = append(s.blocks, block{int32(index), int32(len(s.tiles)), used})
		}
		for ; used != 0; used &= used - 1 {
			s.tiles = append(s.tiles, t.tiles[index][bits.TrailingZeros64(used)])
		}
	}
	clear(t.used)
	return s
}

// FirstOf returns a cell of the set that is in a shape from a set of the same size.
func (t *Tiles) FirstOf(s *Shape) (x, y int, found bool) {
	for _, b := range s.blocks {
		for shared := b.used & t.used[b.index]; shared != 0; shared &= shared - 1 {
			tile := bits.TrailingZeros64(shared)
			if both := t.tiles[b.index][tile&63] & s.tiles[int(b.first)+bits.OnesCount64(b.used&(1<<tile-1))]; both != 0 {
				index, cell := int(b.index), bits.TrailingZeros64(both)
				return index%t.across*64 + tile&7*8 + cell&7, index/t.across*64 + tile&56 + cell>>3, true
			}
		}
	}
	return 0, 0, false
}
