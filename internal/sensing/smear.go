package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// smear is a view's slide in the whole cells of one window. What the view shows is drawn
// at the slide's start, and then dragged along it in a few steps, each about twice the last.
type smear struct {
	start geom.Point // m, from the view's middle
	steps [7][2]int  // cells
	count int
	error float64 // m of the slide that the steps do not account for
}

// smear plans a slide, for a user who allows for the nearest cell's centre being some cells off anyway.
// One that is too short to gain by it is all error.
func (w *window) smear(slide geom.Point, rounding float64) smear {
	whole := smear{error: slide.Length() / 2}
	exact := slide.Scale(1 / w.cell)
	length := exact.Length()
	if !(length > 0.7 && length < 120) { // no step may be as long as a word
		return whole
	}
	s := smear{start: slide.Scale(-0.5)}
	x, y := int(math.Round(exact.X)), int(math.Round(exact.Y))
	along, end := exact.Scale(1/length), geom.Pt(float64(x), float64(y))
	var left, right float64 // cells by which the steps stray from the slide
	for ; x != 0 || y != 0; x, y, s.count = x/2, y/2, s.count+1 {
		s.steps[s.count] = [2]int{x - x/2, y - y/2}
		aside := along.Cross(geom.Pt(float64(x-x/2), float64(y-y/2)))
		left, right = left+max(aside, 0), right+max(-aside, 0)
	}
	// The steps are centred on the slide. Between its ends, the next stop is at most half a cell's diagonal further along.
	short, aside := (length-along.Dot(end))/2, (left+right)/2
	s.start = s.start.Add(geom.Pt(short, (right-left)/2).Turned(along).Scale(w.cell))
	s.error = w.cell * max(math.Hypot(rounding+aside, 1/math.Sqrt2)-rounding, math.Hypot(aside, max(short, 0)))
	if s.error >= whole.error {
		return whole
	}
	return s
}

// grow adds each cell that the set passes over.
func (s *smear) grow(g *bitgrid.Grid) { s.drag(g, 0) }

// shrink keeps the cells that are in the set all the way along. What is beyond the grid counts as in it.
func (s *smear) shrink(g *bitgrid.Grid) { s.drag(g, ^uint64(0)) }

// drag grows the set, or with every bit flipped its complement.
func (s *smear) drag(g *bitgrid.Grid, flip uint64) {
	for _, step := range s.steps[:s.count] {
		dx, dy := step[0], step[1]
		for i := range side - max(dy, -dy) {
			y := i // each row is read before it is changed
			if dy > 0 {
				y = side - 1 - i
			}
			from, to := (*[side / 64]uint64)(g.Row(y-dy)), (*[side / 64]uint64)(g.Row(y))
			a, b, c, d := from[0]^flip, from[1]^flip, from[2]^flip, from[3]^flip
			if a|b|c|d == 0 {
				continue
			}
			if n := uint(max(dx, -dx)) & 63; dx > 0 {
				a, b, c, d = a<<n, b<<n|a>>(-n&63), c<<n|b>>(-n&63), d<<n|c>>(-n&63)
			} else if dx < 0 {
				a, b, c, d = a>>n|b<<(-n&63), b>>n|c<<(-n&63), c>>n|d<<(-n&63), d>>n
			}
			to[0], to[1], to[2], to[3] = (to[0]^flip|a)^flip, (to[1]^flip|b)^flip, (to[2]^flip|c)^flip, (to[3]^flip|d)^flip
		}
	}
}
