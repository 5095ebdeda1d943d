package gridmap

import (
	"fmt"
	"math"
)

// Grid is a set of square cells, placed in the map frame. Cell (0, 0) is at the
// origin, and x runs along the origin's yaw.
type Grid struct {
	Width, Height               int
	Cell                        float64 // metres
	OriginX, OriginY, OriginYaw float64

	free []bool
}

// NewGrid returns a grid with the size and place of like, and no free cell.
// Only like's exported fields are read, so it may be a literal.
func NewGrid(like *Grid) *Grid {
	g := *like
	g.free = make([]bool, g.Width*g.Height)
	return &g
}

func (g *Grid) holds(x, y int) bool { return uint(x) < uint(g.Width) && uint(y) < uint(g.Height) }

// Free reports whether a cell is free. None outside the grid is.
func (g *Grid) Free(x, y int) bool { return g.holds(x, y) && g.free[y*g.Width+x] }

// Set changes a cell. It does nothing outside the grid.
func (g *Grid) Set(x, y int, free bool) {
	if g.holds(x, y) {
		g.free[y*g.Width+x] = free
	}
}

// Count returns the number of free cells.
func (g *Grid) Count() int {
	n := 0
	for _, free := range g.free {
		if free {
			n++
		}
	}
	return n
}

// ToGrid converts metres in the map frame to cells. Cell (x, y) covers
// [x, x+1) by [y, y+1).
func (g *Grid) ToGrid(xM, yM float64) (fx, fy float64) { return g.frame().toGrid(xM, yM) }

// ToWorld is the inverse of ToGrid.
func (g *Grid) ToWorld(fx, fy float64) (xM, yM float64) { return g.frame().toWorld(fx, fy) }

func (g *Grid) frame() frame { return frame{g.OriginX, g.OriginY, g.OriginYaw, g.Cell} }

// Grid cuts the map into cells of the given side in metres, or of one pixel if
// that is 0. A cell is free if it lies wholly on free pixels and overlaps no
// Occupied pixel of keepout, which may be nil. Sharing an edge is no overlap.
func (m *Map) Grid(cell float64, keepout *Map) (*Grid, error) {
	g, scale, err := m.layOut(cell)
	if err != nil {
		return nil, err
	}
	g = NewGrid(g)
	g.freeOn(m, scale)
	if keepout != nil {
		g.blockKeepout(keepout)
	}
	return g, nil
}

// freeOn frees the cells that lie wholly on free pixels.
func (g *Grid) freeOn(m *Map, scale fraction) {
	if scale.num == scale.den { // the usual case, and a live map must be in force soon
		for i, s := range m.Pixels {
			g.free[i] = s == Free
		}
		return
	}
	columns := make([][2]int, g.Width)
	for x := range columns {
		columns[x][0], columns[x][1] = scale.pixels(x)
	}
	// Free is 0, so the OR of some pixels is Free only if all are.
	merged := make([]State, m.Width) // the pixel rows under one row of cells
	for y := range g.Height {
		clear(merged)
		bottom, top := scale.pixels(y)
		for py := bottom; py < top; py++ {
			for px, s := range m.Pixels[py*m.Width : (py+1)*m.Width] {
				merged[px] |= s
			}
		}
		row := g.free[y*g.Width:][:len(columns)]
		for x, span := range columns {
			all := Free
			for _, s := range merged[span[0]:span[1]] {
				all |= s
			}
			row[x] = all == Free
		}
	}
}

// layOut returns the size and place of the grid, without its cells.
func (m *Map) layOut(cell float64) (*Grid, fraction, error) {
	if cell == 0 {
		cell = m.Resolution
	}
	if err := checkResolution(cell); err != nil {
		return nil, fraction{}, fmt.Errorf("map.cell %w", err)
	}
	scale := nearFraction(cell / m.Resolution)
	width, height := int64(m.Width)*scale.den/scale.num, int64(m.Height)*scale.den/scale.num
	if width < 1 || height < 1 {
		return nil, scale, fmt.Errorf("a cell of %g m is larger than the map, which is %.4g x %.4g m; lower map.cell",
			cell, float64(m.Width)*m.Resolution, float64(m.Height)*m.Resolution)
	}
	if width > MaxSide || height > MaxSide || width*height > MaxPixels {
		return nil, scale, fmt.Errorf("cells of %g m make a grid of %d x %d, over the limit of %d a side and %d in all; raise map.cell",
			cell, width, height, MaxSide, MaxPixels)
	}
	// Where the fraction differs from what was asked, the cell follows it, so
	// that metres and pixels still agree at the map's far side.
	if exact := m.Resolution * float64(scale.num) / float64(scale.den); math.Abs(exact-cell) > 1e-14*cell {
		cell = exact
	}
	return &Grid{Width: int(width), Height: int(height), Cell: cell,
		OriginX: m.OriginX, OriginY: m.OriginY, OriginYaw: m.OriginYaw}, scale, nil
}

// fraction is a cell's side in pixels. Edges are found in integers because
// 0.15/0.05 is not 3 in floating point, which would lose or gain a pixel.
type fraction struct{ num, den int64 }

// pixels returns the half-open range of pixels that cell i overlaps.
func (f fraction) pixels(i int) (first, end int) {
	return int(int64(i) * f.num / f.den), int((int64(i+1)*f.num + f.den - 1) / f.den)
}

// nearFraction returns the first convergent of ratio's continued fraction that
// is as near as float32 can tell: ROS keeps resolutions in float32, and tools
// save 0.05 as 0.0500000007.
func nearFraction(ratio float64) fraction {
	const tolerance = 1e-7
	before, f := fraction{0, 1}, fraction{1, 0}
	for rest := ratio; ; {
		whole := math.Floor(rest)
		before, f = f, fraction{int64(whole)*f.num + before.num, int64(whole)*f.den + before.den}
		if math.Abs(float64(f.num)/float64(f.den)-ratio) <= tolerance*ratio {
			return f
		}
		rest = 1 / (rest - whole)
	}
}
