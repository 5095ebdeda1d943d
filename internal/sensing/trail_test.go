package sensing

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// With no odometry pose, the steps are made of the twist, which is all noise while the robot stands.
func TestTheNoiseOfARobotAtRestIsPaidForOrLeftOut(t *testing.T) {
	b := &vehicle.Bounds{Radius: 0.2, MaxSpeed: 0.5, MaxTurnRate: 1.5, Period: 0.05, SpeedNoise: 0.02, TurnNoise: 0.1}
	for _, known := range []bool{true, false} {
		var tr trail
		for i := range 200 {
			tr.add(&Moment{Time: 0.05 * float64(i), Pose: geom.NewPose(geom.Point{}, 0), Velocity: vehicle.Velocity{V: 0.019, W: 0.099}, AtRest: known}, b)
		}
		at, doubt, drift := tr.at(10.2, b)
		if most := doubt.Plus(drift); at.At.Length() > most.Metres || math.Abs(at.Yaw) > most.Radians || known && most != (geom.Error{}) {
			t.Errorf("known to be at rest %t: it has moved to %+v, give or take %+v", known, at, most)
		}
	}
}
