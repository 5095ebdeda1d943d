package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
)

// addWithin adds to g each cell that lies wholly within some cells of the centre of one of another set's.
// An octagon would lose up to a cell of that. It overwrites the other set.
func addWithin(g, centres *bitgrid.Grid, radius float64) {
	type row = [side / 64]uint64
	wide := 0 // cells by which the centres have been grown along their rows
	for dy := min(bitgrid.Floor(radius-0.5), side-1); dy >= 0; dy-- {
		half := bitgrid.Floor(math.Sqrt(max(radius*radius-(float64(dy)+0.5)*(float64(dy)+0.5), 0)) - 0.5)
		if half < 0 {
			continue
		}
		for y := range side {
			r := (*row)(centres.Row(y))
			a, b, c, d := r[0], r[1], r[2], r[3]
			if a|b|c|d == 0 {
				continue
			}
			for range half - wide {
				a, b, c, d = a|a<<1|a>>1|b<<63, b|b<<1|b>>1|a>>63|c<<63, c|c<<1|c>>1|b>>63|d<<63, d|d<<1|d>>1|c>>63
			}
			*r = row{a, b, c, d}
			for _, to := range [2]int{y - dy, y + dy} {
				if to >= 0 && to < side {
					t := (*row)(g.Row(to))
					t[0], t[1], t[2], t[3] = t[0]|a, t[1]|b, t[2]|c, t[3]|d
				}
			}
		}
		wide = half
	}
}
