package site

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// Nav2 keeps its last limit on an unknown pixel. A walk that does the same must never find the zones faster.
func TestUnknownPixelsNeverLiftALimit(t *testing.T) {
	const side = 12
	rng, held := rand.New(rand.NewPCG(1, 2)), 0
	for range 200 {
		m := &gridmap.SpeedMask{Width: side, Height: side, Resolution: 1, SpeedScale: gridmap.SpeedScale{Base: 1, Multiplier: -0.01}}
		for range side * side {
			m.Values = append(m.Values, []int8{-1, -1, 0, 0, 0, 0, 30, 60}[rng.IntN(8)])
		}
		z, x, y, limit := NewZones(m, 1), side/2, side/2, math.Inf(1)
		for range 200 {
			x, y = min(max(x+rng.IntN(3)-1, 0), side-1), min(max(y+rng.IntN(3)-1, 0), side-1)
			value, got := m.Values[y*side+x], z.limit(x+1, y+1)
			if value >= 0 {
				limit = m.Limit(value)
			} else if limit < 1 {
				held++
			}
			if got > limit || value >= 0 && got != limit {
				t.Fatalf("at (%d, %d) of %v the limit is %g, and Nav2's is %g", x, y, m.Values, got, limit)
			}
		}
	}
	apart := NewZones(&gridmap.SpeedMask{Width: 3, Height: 1, Resolution: 1, Values: []int8{60, 0, -1}, SpeedScale: gridmap.SpeedScale{Base: 1, Multiplier: -0.01}}, 1)
	if held < 1000 || !math.IsInf(apart.limit(3, 1), 1) {
		t.Errorf("a limit was held %d times, and a patch that touches no zone has %g", held, apart.limit(3, 1))
	}
}
