package kinematics

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// A velocity that was turned onto an axis keeps a trace of another, and the unit vectors along the axes are as inexact.
func TestATraceOfASidewaysSpeedDoesNotShortenTheRun(t *testing.T) {
	for way := range 4 {
		for _, side := range []int{1, 3} {
			for _, trace := range []float64{1e-300, 1e-17, 1e-16, 1e-12} {
				e := Envelope{Length: 0.5}
				e.Travel[way], e.Travel[(way+side)%4] = 0.5, trace
				from, to := float64(way)*math.Pi/2, float64(way)*math.Pi/2+0.1
				if side == 3 {
					from, to = geom.Wrap(from-0.1), geom.Wrap(from-0.1)+0.1
				}
				if fan := e.Fan(0, 0); fan.Reach(geom.Unit(from), geom.Unit(to)) < 0.5 {
					t.Errorf("%v reaches only %g m between %g and %g rad", e.Travel, fan.Reach(geom.Unit(from), geom.Unit(to)), from, to)
				}
			}
		}
	}
}
