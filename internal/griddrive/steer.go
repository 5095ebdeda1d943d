package griddrive

import (
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
)

// steer returns the command that takes the robot along a straight line to a
// point, on the braking curve that Spec.TimeFor assumes. A differential base
// turns on the spot first.
func steer(spec *binding.Spec, robot controller.Pose, target binding.Point) controller.Velocity {
	base := spec.Base
	x, y := spec.ToMetres(target)
	speed := base.Approach(base.Drive, math.Hypot(x-robot.X, y-robot.Y))
	bearing := math.Remainder(math.Atan2(y-robot.Y, x-robot.X)-robot.Yaw, 2*math.Pi)
	if base.Omni {
		sin, cos := math.Sincos(bearing)
		return controller.Velocity{V: speed * cos, VY: speed * sin}
	}
	if base.Reverse && math.Abs(bearing) > math.Pi/2 {
		speed, bearing = -speed, math.Remainder(bearing, math.Pi)
	}
	// The speed fades out between one and two times Aligned, so that noise in the
	// heading does not switch the wheels on and off.
	speed *= min(max(2-math.Abs(bearing)/binding.Aligned, 0), 1)
	return controller.Velocity{V: speed, W: math.Copysign(base.Approach(base.Turn, math.Abs(bearing)), bearing)}
}
