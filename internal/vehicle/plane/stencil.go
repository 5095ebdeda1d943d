package plane

import (
	"cmp"
	"slices"
)

// Run is the offsets (From, Y) to (To, Y), both included.
type Run struct{ Y, From, To int }

// Stencil is a set of offsets.
type Stencil []Run

// Merged sorts the stencil in place and joins the runs that touch.
func (s Stencil) Merged() Stencil {
	slices.SortFunc(s, func(a, b Run) int { return cmp.Or(a.Y-b.Y, a.From-b.From) })
	out := s[:0]
	for _, r := range s {
		if n := len(out) - 1; n >= 0 && out[n].Y == r.Y && r.From <= out[n].To+1 {
			out[n].To = max(out[n].To, r.To)
		} else {
			out = append(out, r)
		}
	}
	return out
}

// Reach is the largest size of any offset's x or y.
func (s Stencil) Reach() int {
	reach := 0
	for _, r := range s {
		reach = max(reach, r.Y, -r.Y, -r.From, r.To)
	}
	return reach
}
