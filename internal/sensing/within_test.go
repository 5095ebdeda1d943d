package sensing

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAddWithinAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		radius, g, centres := 12*rng.Float64(), newGrid(), newGrid()
		cx, cy := (rng.IntN(5)*64+side-2+rng.IntN(4))%side, rng.IntN(side) // beside the end of a word
		centres.Add(cx, cy)
		addWithin(g, centres, radius)
		for i := range side * side {
			x, y := i%side, i/side
			if want := math.Hypot(math.Abs(float64(x-cx))+0.5, math.Abs(float64(y-cy))+0.5) <= radius; g.Has(x, y) != want {
				t.Fatalf("within %g cells of (%d, %d): (%d, %d) should be %t", radius, cx, cy, x, y, want)
			}
		}
	}
}
