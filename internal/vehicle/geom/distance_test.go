package geom

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDistanceAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		width, height := 1+rng.IntN(20), 1+rng.IntN(20)
		var marks []Point
		for range 1 + rng.IntN(12) {
			marks = append(marks, Pt(float64(rng.IntN(width)), float64(rng.IntN(height))))
		}
		f := Distances(width, height, 0.5, func(x, y int) bool { return slices.Contains(marks, Pt(float64(x), float64(y))) })
		for i := range width * height {
			p, want := Pt(float64(i%width), float64(i/width)), math.Inf(1)
			for _, m := range marks {
				want = min(want, p.Sub(m).Length()/2)
			}
			if got := float64(f[i]); math.Abs(got-want) > 1e-5 {
				t.Fatalf("at %v among %v: got %v, want %v", p, marks, got, want)
			}
		}
	}
}
