package kinematics

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const quarter = math.Pi / 2

// Fan bounds where the robot's centre can get to within an envelope.
type Fan struct {
	From, To float64    // rad: it lies in a direction between these
	length   float64    // m: and no further than this
	frame    geom.Point // and in a box along this unit vector
	box      [4]float64 // m to that box's sides, by Way
}

// Fan returns the bound for a body that points between two angles throughout.
func (e *Envelope) Fan(from, to float64) Fan {
	middle, spread := (from+to)/2, (to-from)/2
	f := Fan{From: -math.Pi, To: math.Pi, length: e.Length, frame: geom.Unit(middle)}
	sin := math.Sin(spread)
	for way := range 4 {
		f.box[way] = f.length
		if spread < quarter {
			f.box[way] = e.Travel[way] + (e.Travel[(way+1)%4]+e.Travel[(way+3)%4])*sin
		}
	}
	// Steps within less than a half turn add up to a direction among theirs.
	for way := range 4 {
		if e.Travel[way] == 0 || e.Travel[(way+2)%4] > 0 || e.Travel[(way+3)%4] > 0 {
			continue
		}
		first, last := from+float64(way)*quarter, to+float64(way)*quarter
		if e.Travel[(way+1)%4] > 0 {
			last += quarter
		}
		if last-first < math.Pi {
			f.From, f.To = first, last
		}
	}
	return f
}

// FanWithin returns the bound for a body whose heading at the start is known to within some radians.
func (e *Envelope) FanWithin(headingError float64) Fan {
	return e.Fan(-headingError-e.Travel[vehicle.TurnRight], headingError+e.Travel[vehicle.TurnLeft])
}

// Reach bounds the distance in any direction between two unit vectors, which
// are less than a half turn apart.
func (f *Fan) Reach(u, v geom.Point) float64 {
	u, v = u.Unturned(f.frame), v.Unturned(f.frame)
	reach := f.length
	// A side of the box is in the way only if both directions lead towards it. This is a search's
	// innermost loop, in which plain comparisons take half the time of min and max.
	reach = shortened(reach, u.X, v.X, f.box[vehicle.Ahead], f.box[vehicle.Back])
	return shortened(reach, u.Y, v.Y, f.box[vehicle.Left], f.box[vehicle.Right])
}

// shortened cuts a reach to where it meets one of two opposite sides, given two directions' shares towards the first.
func shortened(reach, share, other, side, opposite float64) float64 {
	if share < 0 {
		share, other, side = -share, -other, opposite
	}
	if other < share {
		share = other
	}
	// Without the nanometre, a side that is all but 0 over a share that is only rounding could be anything.
	if side += 1e-9; side < reach*share {
		return side / share
	}
	return reach
}

// Near reports whether the fan may come within some metres of a point.
func (f *Fan) Near(p geom.Point, metres float64) bool {
	p = p.Unturned(f.frame)
	outside := geom.Pt(max(p.X-f.box[vehicle.Ahead], -p.X-f.box[vehicle.Back], 0), max(p.Y-f.box[vehicle.Left], -p.Y-f.box[vehicle.Right], 0))
	return outside.Length() <= metres && p.Length() <= f.length+metres
}

// Holds reports whether no part of another envelope goes beyond this one's.
func (e *Envelope) Holds(other *Envelope) bool {
	return vehicle.Speeds(e.Travel).Max(other.Travel) == e.Travel && other.Length <= e.Length && other.Seconds <= e.Seconds
}

// SteadyAbove is the part of Steady in which some point of the body may be faster than some m/s.
func SteadyAbove(b *vehicle.Bounds, v vehicle.Velocity, slow float64) Envelope {
	o := steadyOutset(b, v.Speeds(), v.Speeds(), b.Latency)
	return o.Above(v.Speeds(), slow, true)
}
