package consult

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Split returns how far an error of the robot's pose may misplace a point in the
// robot's frame, and the radians by which Take must widen the courses as well.
// A round body is the same at every heading, so only its course is in doubt.
func Split(b *vehicle.Bounds, e geom.Error) (misplaced geom.Error, courseError float64) {
	if b.Footprint == nil {
		return geom.Error{Metres: e.Metres}, e.Radians
	}
	return e, 0
}

// Localiser is Split for the errors of the pose on the map.
func Localiser(b *vehicle.Bounds) (misplaced geom.Error, courseError float64) {
	return Split(b, geom.Error{Metres: b.PositionError, Radians: b.HeadingError})
}

// Corner returns the disc for a corner of a map's blocked cell of some metres.
// Those of a side's two ends hold all that the error can make of that side.
func Corner(at geom.Point, cell float64, misplaced geom.Error) Blocked {
	pad := misplaced.At(at.Length() + cell/2)
	return Blocked{At: at, Radius: math.Sqrt(pad*pad + cell*cell/4)}
}

// Overlaps reports whether a point of the map is within the body whatever the errors are.
func Overlaps(b *vehicle.Bounds, at geom.Point, misplaced geom.Error) bool {
	return b.Depth(at) > misplaced.At(at.Length())
}

// Tracked returns the radius in metres of a disc of the robot's frame that holds a tracked hazard.
func Tracked(b *vehicle.Bounds, h *vehicle.Hazards, class vehicle.Class, at geom.Point) float64 {
	misplaced, _ := Localiser(b)
	return class.Radius + h.PositionError + misplaced.At(at.Length()+class.Radius)
}

// Standoff is how much further, in metres, a robot that must be at rest first keeps
// from somebody whom it moves towards. It is no part of the proof. It lets a robot
// that has come as near as it may still turn and back away.
const Standoff = 0.15

// Exposure returns the seconds for which somebody at some m/s may come on, against
// the part of a motion that is above the touch speed.
func Exposure(b *vehicle.Bounds, h *vehicle.Hazards, above *kinematics.Envelope, approached bool, speed float64) float64 {
	if approached && h.TouchSpeed == 0 {
		return max(above.Seconds, b.Latency+b.ResponseTime+b.LongestPeriod()+Standoff/speed)
	}
	return above.Seconds
}

// Horizon returns the metres from the robot's centre beyond which a point with some error cannot be swept.
func Horizon(body *derive.Body, misplaced geom.Error) float64 {
	const steepest = 0.9 // of the error's growth with distance; no motion passes such an error
	return (body.Bounds.OuterRadius() + body.Lengths[len(body.Lengths)-1] + misplaced.Metres) / (1 - min(misplaced.Radians, steepest))
}
