package solve

import (
	"math/bits"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// bitmap holds one bit for each cell of a board's window, in rows of whole
// words. The bits past a row's end hold the value of the cells outside.
type bitmap []uint64

func stride(b *plane.Board) int { return (b.Width + 63) / 64 }

// outsideWord is 64 cells outside the window.
func outsideWord(b *plane.Board) uint64 {
	if b.Open {
		return ^uint64(0)
	}
	return 0
}

func newBitmap(b *plane.Board, in func(x, y int) bool) bitmap {
	n := stride(b)
	m := make(bitmap, n*b.Height)
	for y := range b.Height {
		for x := range n * 64 {
			if x < b.Width && (in == nil || in(b.X+x, b.Y+y)) || x >= b.Width && b.Open {
				m[y*n+x/64] |= 1 << (x % 64)
			}
		}
	}
	return m
}

// spans answers "are all cells of this run in the set?" for 64 runs at once.
// Level k has a bit set where the 2^k cells from there to the right are all in.
// Its rows are padded on both sides, so that shifts need no tests.
type spans struct {
	pad, stride int // in words
	levels      [][]uint64
	gapped      []int // the rows that are not whole
}

// newSpans serves stencils of up to the given reach.
func newSpans(b *plane.Board, m bitmap, reach int) *spans {
	n, pad := stride(b), 2*reach/64+2
	s := &spans{pad: pad, stride: n + 2*pad}
	level := make([]uint64, s.stride*b.Height)
	for i := range level {
		level[i] = outsideWord(b)
	}
	for y := range b.Height {
		copy(level[y*s.stride+pad:], m[y*n:(y+1)*n])
		if !b.Open || slices.Min(m[y*n:(y+1)*n]) != ^uint64(0) {
			s.gapped = append(s.gapped, y)
		}
	}
	s.levels = append(s.levels, level)
	for half := 1; 2*half <= 2*reach+1; half *= 2 {
		next := append([]uint64(nil), level...)
		// A row's right padding runs on into the next row's left, which is the same.
		andShifted(next[:len(next)-half/64-1], level, half)
		level = next
		s.levels = append(s.levels, level)
	}
	return s
}

// keep clears each cell of m from which some offset of the stencil leaves the set.
func (s *spans) keep(b *plane.Board, m bitmap, stencil plane.Stencil) {
	n := stride(b)
	if !b.Open {
		for _, run := range stencil {
			clear(m[:n*min(max(-run.Y, 0), b.Height)])
			clear(m[n*min(max(b.Height-run.Y, 0), b.Height):])
		}
	}
	for _, from := range s.gapped {
		for _, run := range stencil {
			if y := from - run.Y; y >= 0 && y < b.Height {
				k := bits.Len(uint(run.To-run.From+1)) - 1
				row, source, origin := m[y*n:(y+1)*n], s.levels[k][from*s.stride:], s.pad*64
				andShifted(row, source, origin+run.From)
				andShifted(row, source, origin+run.To+1-1<<k)
			}
		}
	}
}

// andShifted keeps bit i of dst only if bit i+shift of src is set.
func andShifted(dst, src []uint64, shift int) {
	src = src[shift/64:][:len(dst)+1]
	low := uint(shift) % 64
	high := 63 - low
	word := src[0]
	for i, next := range src[1:] {
		dst[i] &= word>>low | next<<1<<(high&63)
		word = next
	}
}
