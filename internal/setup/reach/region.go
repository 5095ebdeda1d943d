package reach

import (
	"cmp"
	"math"
	"slices"
)

// run is the pixels of a row from start up to, but not including, end.
type run struct{ start, end int32 }

// region is a set of pixels: for each row, its runs in order, no two touching.
// Work on a region grows with the length of its outline and not with its area.
type region [][]run

// far is beyond the side of any map, with room to add a radius.
const far = 1 << 24

var wholeRow = []run{{-far, far}}

func regionOf(width, height int, holds func(x, y int) bool) region {
	r := make(region, height)
	for y := range r {
		for x := 0; x < width; x++ {
			start := x
			for x < width && holds(x, y) {
				x++
			}
			if x > start {
				r[y] = append(r[y], run{int32(start), int32(x)})
			}
		}
	}
	return r
}

func (r region) pixels() (n int) {
	for _, row := range r {
		for _, s := range row {
			n += int(s.end - s.start)
		}
	}
	return n
}

// appendCommon appends what a shares with b, once each run of b has lost trim pixels at both ends.
func appendCommon(to, a, b []run, trim int32) []run {
	for len(a) > 0 && len(b) > 0 {
		end := b[0].end - trim
		if common := (run{max(a[0].start, b[0].start+trim), min(a[0].end, end)}); common.start < common.end {
			to = append(to, common)
		}
		if a[0].end < end {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return to
}

func (r region) and(other region) region {
	out := make(region, len(r))
	for y := range r {
		out[y] = appendCommon(nil, r[y], other[y], 0)
	}
	return out
}

func (r region) not() region {
	out := make(region, len(r))
	for y, row := range r {
		gaps, start := make([]run, 0, len(row)+1), int32(-far)
		for _, s := range row {
			if start < s.start {
				gaps = append(gaps, run{start, s.start})
			}
			start = s.end
		}
		if start < far {
			gaps = append(gaps, run{start, far})
		}
		out[y] = gaps
	}
	return out
}

func (r region) or(other region) region { return r.not().and(other.not()).not() }

// centres returns the pixels on whose middle a disc lies wholly in r. The radius is in pixels.
func (r region) centres(radius float64) region { return r.erode(radius, nil) }

// swept returns the pixels that a disc overlaps when its centre is anywhere in r, which centres gave.
func (r region) swept(radius float64) region {
	out := r.not().erode(radius, wholeRow).not()
	for y, row := range out { // erosion frays the ends that stand for infinity
		out[y] = slices.DeleteFunc(row, func(s run) bool { return s.start == -far || s.end == far })
	}
	return out
}

// erode takes each row above and below the region to be beyond.
func (r region) erode(radius float64, beyond []run) region {
	var halfWidths []int32 // of the disc, by rows from its centre
	for dy := 0.0; dy-0.5 < radius; dy++ {
		rise := max(dy-0.5, 0)
		halfWidths = append(halfWidths, int32(math.Ceil(math.Sqrt(radius*radius-rise*rise)-0.5)))
	}
	out := make(region, len(r))
	var row, spare []run
	for y := range r {
		row = append(row[:0], wholeRow...)
		for dy := 1 - len(halfWidths); dy < len(halfWidths) && len(row) > 0; dy++ {
			other := beyond
			if y+dy >= 0 && y+dy < len(r) {
				other = r[y+dy]
			}
			row, spare = appendCommon(spare[:0], row, other, halfWidths[max(dy, -dy)]), row
		}
		out[y] = slices.Clone(row)
	}
	return out
}

// part is a connected piece of a region. Pixels that share a corner are connected.
type part struct {
	pixels int
	onEdge bool // it reaches the edge of the map
}

// parts is a region cut into its pieces.
type parts struct {
	region
	of   []int32 // for each run, in order, the index of its part
	list []part
}

func (r region) parts(width int) parts {
	var parent []int32
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	var below []run
	for _, row := range r {
		first, j := len(parent)-len(below), 0
		for _, s := range row {
			self := int32(len(parent))
			parent = append(parent, self)
			for j < len(below) && below[j].end < s.start {
				j++
			}
			for k := j; k < len(below) && below[k].start <= s.end; k++ {
				a, b := root(self), root(int32(first+k))
				parent[max(a, b)] = min(a, b)
			}
		}
		below = row
	}
	p := parts{region: r, of: make([]int32, 0, len(parent))}
	for y, row := range r {
		for _, s := range row {
			index := int32(len(p.list))
			if first := root(int32(len(p.of))); int(first) < len(p.of) {
				index = p.of[first]
			} else {
				p.list = append(p.list, part{})
			}
			p.of = append(p.of, index)
			piece := &p.list[index]
			piece.pixels += int(s.end - s.start)
			piece.onEdge = piece.onEdge || y == 0 || y == len(r)-1 || s.start == 0 || int(s.end) == width
		}
	}
	return p
}

// where joins the parts whose index passes a test.
func (p parts) where(keep func(index int) bool) region {
	out, i := make(region, len(p.region)), 0
	for y, row := range p.region {
		for _, s := range row {
			if keep(int(p.of[i])) {
				out[y] = append(out[y], s)
			}
			i++
		}
	}
	return out
}

func (p parts) largest() region {
	best := 0
	for i, piece := range p.list {
		if piece.pixels > p.list[best].pixels {
			best = i
		}
	}
	return p.where(func(i int) bool { return i == best })
}

// holding returns the part that holds a connected region, or nothing if that is empty.
func (p parts) holding(inner region) region {
	index, first := -1, 0
	for y, row := range p.region {
		if len(inner[y]) > 0 {
			at := slices.IndexFunc(row, func(s run) bool { return s.end > inner[y][0].start })
			index = int(p.of[first+at])
			break
		}
		first += len(row)
	}
	return p.where(func(i int) bool { return i == index })
}

// middle returns a pixel of a region that is not empty: the middle of the
// longest run in the row that halves its area.
func (r region) middle() (x, y float64) {
	row := 0
	for rest := r.pixels() / 2; ; row++ {
		if rest -= r[row : row+1].pixels(); rest < 0 {
			break
		}
	}
	longest := slices.MaxFunc(r[row], func(a, b run) int { return cmp.Compare(a.end-a.start, b.end-b.start) })
	return float64(longest.start+longest.end) / 2, float64(row) + 0.5
}
