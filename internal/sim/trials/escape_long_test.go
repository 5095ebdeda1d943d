package trials

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
)

// A long body can swing by only a few degrees before a corner is too deep. It must then be able to drive on at that slight angle.
func TestALongBodyLeavesAZoneAlongItsEdge(t *testing.T) {
	slow(t)
	s := escapeSite(t, keys{"footprint": "[[0.6, 0.2], [-0.6, 0.2], [-0.6, -0.2], [0.6, -0.2]]"})
	gently := func(out float64) sim.Planner {
		return sim.PlannerFunc(func(r *sim.Robot) controller.Velocity {
			off := out - r.Pose().Yaw
			return controller.Velocity{V: math.Copysign(0.2, math.Cos(off)+0.01), W: 0.2 * math.Sin(off) * math.Copysign(1, math.Cos(off)+0.01)}
		})
	}
	for _, seed := range seeds(sized(12, 60)) {
		if got := escapeWithin(t, 120, s, 2*seed, gently, true); got.problem != "" || !got.free { // even episodes have one zone
			t.Errorf("%+v\n%s", got, again(t, seed))
		}
	}
}
