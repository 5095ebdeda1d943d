package check

import "math"

// far stands for infinity, with room to add offsets.
const far = math.MaxInt32 / 2

// span is the cells from one x to another, both included.
type span struct{ from, to int32 }

var wholeRow = []span{{-far, far}}

// region is a set of cells, counted from the board's corner. Each row is a list
// of spans in order, no two of which touch.
type region struct {
	spans []span
	ends  []int32 // where each row's spans end in spans
	open  bool    // whether the rows not listed are whole, or empty
}

func (r *region) row(y int) []span {
	switch {
	case y > 0 && y < len(r.ends):
		return r.spans[r.ends[y-1]:r.ends[y]]
	case y == 0 && len(r.ends) > 0:
		return r.spans[:r.ends[0]]
	case r.open:
		return wholeRow
	}
	return nil
}

func extend(row []span, from, to int32) []span {
	if n := len(row) - 1; n >= 0 && row[n].to+1 == from {
		row[n].to = to
		return row
	}
	return append(row, span{from, to})
}

// escape looks for a cell x of row such that some cell from x+from to x+to is not in within.
func escape(row, within []span, from, to int32) (x int32, found bool) {
	for _, s := range row {
		low, high := s.from+from, s.to+to
		if s.from == -far {
			low = -far
		}
		if s.to == far {
			high = far
		}
		for len(within) > 0 && within[0].to < low {
			within = within[1:]
		}
		if len(within) == 0 || within[0].from > low {
			return s.from, true
		}
		if within[0].to < high {
			return max(s.from, within[0].to+1-to), true
		}
	}
	return 0, false
}

// minus returns the cells of row that are not in other.
func minus(row, other []span) []span {
	var rest []span
	for _, s := range row {
		for _, o := range other {
			if o.to < s.from || o.from > s.to {
				continue
			}
			if o.from > s.from {
				rest = append(rest, span{s.from, o.from - 1})
			}
			s.from = o.to + 1
		}
		if s.from <= s.to {
			rest = append(rest, s)
		}
	}
	return rest
}
