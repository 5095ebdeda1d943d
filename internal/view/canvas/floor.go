package canvas

import (
	"image"
	"image/color"
	"math"

	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// Floor is what lies under a picture. Any field may be nil.
type Floor struct {
	Map, Keepout *gridmap.Map
	Cells        *gridmap.Grid // the free cells
}

// InCells returns the floor with the centre of cell (x, y) at the place (x, y),
// so that a grid game's variables are the picture's axes.
func (f Floor) InCells() Floor {
	if f.Cells == nil {
		return f
	}
	g := f.Cells
	move := func(m *gridmap.Map) *gridmap.Map {
		if m == nil {
			return nil
		}
		moved := *m
		x, y := g.ToGrid(m.OriginX, m.OriginY)
		moved.OriginX, moved.OriginY, moved.OriginYaw, moved.Resolution = x-0.5, y-0.5, m.OriginYaw-g.OriginYaw, m.Resolution/g.Cell
		return &moved
	}
	cells := *g
	cells.OriginX, cells.OriginY, cells.OriginYaw, cells.Cell = -0.5, -0.5, 0, 1
	return Floor{move(f.Map), move(f.Keepout), &cells}
}

// shade is an index into floorPalette.
type shade = uint8

const (
	shadeFree shade = iota
	shadeOutside
	shadeUnknown
	shadeOccupied
	shadeKeepout
	shadeHatch
	shadeBlockedCell
	shadeWinning
	shadeLosing
	shadeUnsafe
)

var floorColours = []color.NRGBA{
	shadeFree: white, shadeOutside: rgb(0xf1f5f9), shadeUnknown: rgb(0xc3ccd9), shadeOccupied: rgb(0x273449),
	shadeKeepout: rgb(0xfde4e4), shadeHatch: rgb(0xf29b9b), shadeBlockedCell: rgb(0xe6e0f8),
	shadeWinning: rgb(0x94d9c0), shadeLosing: rgb(0xffe9ad), shadeUnsafe: rgb(0xd9676c),
}

// extent returns the whole map, or only the part that is known.
func (f Floor) extent(crop bool) (e extent) {
	m := f.Map
	if m == nil {
		return e
	}
	box := image.Rect(0, 0, m.Width, m.Height)
	if known := knownPart(m); crop && !known.Empty() {
		box = known.Inset(-2 - max(known.Dx(), known.Dy())/50).Intersect(box)
	}
	for _, p := range []image.Point{box.Min, box.Max, {box.Min.X, box.Max.Y}, {box.Max.X, box.Min.Y}} {
		x, y := m.ToWorld(float64(p.X), float64(p.Y))
		e.add(x, y, 0)
	}
	return e
}

func knownPart(m *gridmap.Map) (box image.Rectangle) {
	for y := range m.Height {
		left, right := 0, m.Width
		for left < right && m.At(left, y) == gridmap.Unknown {
			left++
		}
		for left < right && m.At(right-1, y) == gridmap.Unknown {
			right--
		}
		box = box.Union(image.Rect(left, y, right, y+1))
	}
	return box
}

// grain is the side of the smallest square that the floor is made of.
func (f Floor) grain() float64 {
	if f.Map != nil {
		return f.Map.Resolution
	}
	return 0
}

// draw paints the floor. open gives the shade of a place where the map is free
// and there is no keepout.
func (f Floor) draw(c canvas, v view, open func(x, y float64) shade) {
	palette := make(color.Palette, len(floorColours))
	for i, colour := range floorColours {
		palette[i] = colour
	}
	img := image.NewPaletted(image.Rect(0, 0, int(v.width), int(v.height)), palette)
	for row := range img.Rect.Dy() {
		for column := range img.Rect.Dx() {
			x, y := v.left+(float64(column)+0.5)/v.scale, v.top-(float64(row)+0.5)/v.scale
			s := shadeUnder(f.Map, x, y, 1/v.scale)
			switch {
			case s != shadeFree:
			case shadeUnder(f.Keepout, x, y, 1/v.scale) == shadeOccupied:
				s = shadeKeepout
				if (row+column)%9 < 2 {
					s = shadeHatch
				}
			case open != nil:
				s = open(x, y)
			}
			img.SetColorIndex(column, row, s)
		}
	}
	c.paste(image.Pt(int(v.topLeft.x), int(v.topLeft.y)), img)
}

// shadeUnder returns the most solid of the map's pixels under a square of the
// given side, so that shrinking a map drops no wall.
func shadeUnder(m *gridmap.Map, x, y, side float64) shade {
	if m == nil {
		return shadeFree
	}
	fx, fy := m.ToGrid(x, y)
	reach := 0.0
	if side > m.Resolution*(1+1e-9) {
		reach = side / m.Resolution / 2
	}
	if fx+reach < 0 || fy+reach < 0 || fx-reach >= float64(m.Width) || fy-reach >= float64(m.Height) {
		return shadeOutside
	}
	s := shadeFree
	for py := int(max(fy-reach, 0)); py <= int(min(fy+reach, float64(m.Height-1))); py++ {
		for px := int(max(fx-reach, 0)); px <= int(min(fx+reach, float64(m.Width-1))); px++ {
			switch m.At(px, py) {
			case gridmap.Occupied:
				return shadeOccupied
			case gridmap.Unknown:
				s = shadeUnknown
			}
		}
	}
	return s
}

func freeAt(g *gridmap.Grid, x, y float64) bool {
	fx, fy := g.ToGrid(x, y)
	return g.Free(int(math.Floor(fx)), int(math.Floor(fy)))
}

// cellShade marks free floor that lies in a blocked cell.
func (f Floor) cellShade(x, y float64) shade {
	if f.Cells != nil && !freeAt(f.Cells, x, y) {
		return shadeBlockedCell
	}
	return shadeFree
}

func (f Floor) legend() (keys []key) {
	if f.Map != nil {
		keys = append(keys, swatch("occupied", floorColours[shadeOccupied]))
		if _, _, unknown := f.Map.Counts(); unknown > 0 {
			keys = append(keys, swatch("unknown", floorColours[shadeUnknown]))
		}
	}
	if f.Keepout != nil {
		keys = append(keys, key{"keepout", func(c canvas, p point) {
			swatch("", floorColours[shadeKeepout]).icon(c, p)
			for _, d := range []float64{-4, 4} {
				c.stroke([]point{p.plus(d-3.5, d+3.5), p.plus(d+3.5, d-3.5)}, 1.5, floorColours[shadeHatch])
			}
			c.stroke([]point{p.plus(-7, 7), p.plus(7, -7)}, 1.5, floorColours[shadeHatch])
		}})
	}
	if f.Cells != nil && f.Map != nil && math.Abs(f.Cells.Cell/f.Map.Resolution-1) > 1e-6 {
		keys = append(keys, swatch("free, but in a blocked cell", floorColours[shadeBlockedCell]))
	}
	return keys
}
