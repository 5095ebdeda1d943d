package pointcloud_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/ros/pointcloud"
)

func TestTheFloorIsTheLevelThatMostLowPointsAreAt(t *testing.T) {
	type point struct{ X, Y, Z float32 }
	for name, c := range map[string]struct {
		height func(r *rand.Rand) float64
		want   float64
	}{
		"at the frame":         {func(r *rand.Rand) float64 { return 0.01 * r.NormFloat64() }, 0},
		"under the frame":      {func(r *rand.Rand) float64 { return -0.13 + 0.01*r.NormFloat64() }, 0.13},
		"and a wall":           {func(r *rand.Rand) float64 { return -0.3 + max(2*r.Float64()-1, 0) }, 0.3},
		"with a step down":     {func(r *rand.Rand) float64 { return -0.2 * float64(r.IntN(4)/3) }, 0},
		"a wall, and no floor": {func(r *rand.Rand) float64 { return r.Float64() - 0.5 }, 0},
	} {
		var floor pointcloud.Floor
		r, points := rand.New(rand.NewPCG(1, 2)), make([]point, 5000)
		for i := range points {
			points[i] = point{float32(0.5 + r.Float64()), 0, float32(c.height(r))}
		}
		if pointcloud.Survey(&floor, points); math.Abs(floor.Depth()-c.want) > 0.01 {
			t.Errorf("%s: it is %.3f m down", name, floor.Depth())
		}
	}
}
