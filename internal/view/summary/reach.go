package summary

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// Reach compares the free floor with what a vehicle's body can still cover.
type Reach struct {
	FreeArea      float64 `json:"free_m2"`
	ReachableArea float64 `json:"reachable_m2"`
	// Unreachable lists rooms and bays, the largest first. The strip along every
	// wall that the margin costs counts in the areas above, but is not listed.
	Unreachable []Part `json:"unreachable"`
}

// Part is a connected piece of free floor.
type Part struct {
	Area float64 `json:"area_m2"`
	X    float64 `json:"x"` // m in the map frame, of its point furthest from its edge
	Y    float64 `json:"y"`
}

func hundredths(v float64) float64 { return math.Round(100*v)/100 + 0 }

type cell struct{ x, y int }

// reachOf lists the parts out of reach that hold a square about as wide as the
// body's radius: narrower ones are the margin along walls, or specks of the map.
func reachOf(free, covered *gridmap.Grid, radius float64) *Reach {
	area := func(cells int) float64 { return hundredths(float64(cells) * free.Cell * free.Cell) }
	r := &Reach{FreeArea: area(free.Count()), ReachableArea: area(covered.Count()), Unreachable: []Part{}}
	depth := depths(free, func(x, y int) bool { return free.Free(x, y) && !covered.Free(x, y) })
	least := int32(max(2, math.Ceil(radius/free.Cell/2+0.5)))
	at := func(c cell) *int32 { return &depth[(c.y+1)*(free.Width+2)+c.x+1] }
	for y := range free.Height {
		for x := range free.Width {
			if *at(cell{x, y}) >= least {
				cells, deepest := takePart(cell{x, y}, least, at)
				px, py := free.ToWorld(float64(deepest.x)+0.5, float64(deepest.y)+0.5)
				r.Unreachable = append(r.Unreachable, Part{area(cells), hundredths(px), hundredths(py)})
			}
		}
	}
	slices.SortStableFunc(r.Unreachable, func(a, b Part) int { return cmp.Compare(b.Area, a.Area) })
	return r
}

// depths returns, with a rim of zeros, each cell's distance in king's moves to
// the nearest cell that is not inside.
func depths(g *gridmap.Grid, inside func(x, y int) bool) []int32 {
	w := g.Width + 2
	d := make([]int32, w*(g.Height+2))
	for y := range g.Height {
		for x := range g.Width {
			if i := (y+1)*w + x + 1; inside(x, y) {
				d[i] = 1 + min(d[i-1], d[i-w-1], d[i-w], d[i-w+1])
			}
		}
	}
	for i := len(d) - 1; i >= 0; i-- {
		if d[i] > 1 {
			d[i] = min(d[i], 1+min(d[i+1], d[i+w+1], d[i+w], d[i+w-1]))
		}
	}
	return d
}

// takePart counts the cells that are at least least deep and joined to start,
// with the slopes down from them to the part's edge, and sets their depth to 0.
func takePart(start cell, least int32, depth func(cell) *int32) (cells int, deepest cell) {
	type visit struct {
		cell
		depth int32
	}
	best := visit{start, *depth(start)}
	*depth(start) = 0
	for queue := []visit{best}; len(queue) > 0; cells++ {
		v := queue[0]
		if queue = queue[1:]; v.depth > best.depth {
			best = v
		}
		for i := range 9 {
			next := cell{v.x + i%3 - 1, v.y + i/3 - 1}
			if d := depth(next); *d > 0 && (v.depth >= least || *d < v.depth) {
				queue, *d = append(queue, visit{next, *d}), 0
			}
		}
	}
	return cells, best.cell
}
