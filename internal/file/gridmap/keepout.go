package gridmap

import "math"

// touch is the overlap, in cells, below which a keepout pixel only shares an
// edge with a cell. It absorbs the rounding of two origins and resolutions.
const touch = 1e-6

type point struct{ x, y float64 }

// blockKeepout blocks each cell that an Occupied pixel of the mask overlaps.
// The mask may have any size, origin, yaw and resolution.
func (g *Grid) blockKeepout(mask *Map) {
	// Origins are subtracted first: in UTM coordinates their sum with a pixel's
	// offset would round by more than touch.
	from, to := mask.frame(), g.frame()
	from.x, from.y, to.x, to.y = from.x-to.x, from.y-to.y, 0, 0
	corner := func(x, y int) point {
		fx, fy := to.toGrid(from.toWorld(float64(x), float64(y)))
		return point{fx, fy}
	}
	for y := range mask.Height {
		row := mask.Pixels[y*mask.Width : (y+1)*mask.Width]
		for x := 0; x < len(row); {
			end := x + runLength(row[x:])
			if row[x] == Occupied {
				g.blockRectangle([4]point{corner(x, y), corner(end, y), corner(end, y+1), corner(x, y+1)})
			}
			x = end
		}
	}
}

func (g *Grid) blockRectangle(corners [4]point) {
	bottom, top := math.Inf(1), math.Inf(-1)
	for _, c := range corners {
		bottom, top = min(bottom, c.y), max(top, c.y)
	}
	for y, end := overlapped(bottom, top, g.Height); y < end; y++ {
		left, right := spanWithin(corners, float64(y)+touch/2, float64(y+1)-touch/2)
		if first, end := overlapped(left, right, g.Width); first < end {
			clear(g.free[y*g.Width+first : y*g.Width+end])
		}
	}
}

// overlapped returns the half-open range of the n cells that an interval overlaps.
func overlapped(low, high float64, n int) (first, end int) {
	clamp := func(v float64) int { return int(max(0, min(v, float64(n)))) }
	return clamp(math.Floor(low + touch)), clamp(math.Ceil(high - touch))
}

// spanWithin returns the extent in x of a convex shape between two heights.
func spanWithin(corners [4]point, bottom, top float64) (left, right float64) {
	left, right = math.Inf(1), math.Inf(-1)
	add := func(x float64) { left, right = min(left, x), max(right, x) }
	for i, a := range corners {
		if a.y >= bottom && a.y <= top {
			add(a.x)
		}
		b := corners[(i+1)%len(corners)]
		for _, y := range [2]float64{bottom, top} {
			if (a.y < y) != (b.y < y) {
				add(a.x + (b.x-a.x)*(y-a.y)/(b.y-a.y))
			}
		}
	}
	return left, right
}
