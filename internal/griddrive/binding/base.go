package binding

import "math"

// Arrival is how near to a cell's centre, in cells, a move ends. The robot is
// then on its braking curve, so it can stop at the centre or drive straight on.
const Arrival = 0.2

// Aligned is the heading error, in radians, below which a differential base
// starts to drive.
const Aligned = 0.15

// Base is what the robot's wheels can do.
type Base struct {
	Omni    bool
	Reverse bool    // a differential base may drive backwards
	Drive   Axis    // m/s and m/s²
	Turn    Axis    // rad/s and rad/s²
	Latency float64 // s at most from a measured pose to the wheels' response
	Period  float64 // s between two commands
}

// Axis holds the limits of driving or of turning.
type Axis struct {
	Speed        float64
	Acceleration float64 // the least, for speeding up and for braking
}

// Approach returns the highest speed from which the base stops within the
// distance that is left.
func (b Base) Approach(axis Axis, left float64) float64 {
	lag := axis.Acceleration * b.reaction()
	return min(axis.Speed, math.Sqrt(lag*lag+2*axis.Acceleration*left)-lag)
}

func (b Base) reaction() float64 { return b.Latency + b.Period }

// travelTime bounds the time to cover all but end of a distance at the speeds
// of Approach, for a base that starts by rolling the wrong way as fast as it
// ends. It adds up the reaction, the time lost to speeding up, the cruise, and
// the integral of the braking curve.
func (b Base) travelTime(axis Axis, distance, end float64) float64 {
	peak, last := b.Approach(axis, distance), b.Approach(axis, end)
	speedUp := (peak + last) * (peak + last) / (2 * axis.Acceleration * peak)
	cruise := (distance - peak*b.reaction() - peak*peak/(2*axis.Acceleration)) / peak
	braking := b.reaction()*math.Log(peak/last) + (peak-last)/axis.Acceleration
	if braked := last*b.reaction() + last*last/(2*axis.Acceleration); braked < end {
		cruise -= (end - braked) / peak // it arrives at full speed, before any braking
	}
	return b.reaction() + speedUp + cruise + braking
}

// TimeFor bounds the seconds that the robot needs for a move of dx and dy cells,
// from any place in its cell and any heading.
func (s *Spec) TimeFor(dx, dy float64) float64 {
	const spare = 1.1 // for steering on the way, and for slip
	b := s.Base
	distance := math.Hypot(math.Abs(dx)+0.5, math.Abs(dy)+0.5) * s.CellSize
	seconds := b.travelTime(b.Drive, distance, Arrival*s.CellSize)
	switch {
	case b.Omni:
	case b.Reverse:
		seconds += b.travelTime(b.Turn, math.Pi/2, Aligned)
	default:
		seconds += b.travelTime(b.Turn, math.Pi, Aligned)
	}
	return spare * seconds
}
