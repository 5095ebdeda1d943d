package geom

import "math"

// Pose is a place and a heading. It is also the frame of whatever stands there.
type Pose struct {
	At     Point
	Yaw    float64 // rad; it is never wrapped
	facing Point   // the unit vector at Yaw
}

// NewPose returns the pose at a point with a yaw in radians.
func NewPose(at Point, yaw float64) Pose { return Pose{at, yaw, Unit(yaw)} }

// Facing returns the unit vector along the pose's x axis.
func (p *Pose) Facing() Point { return p.facing }

// Out converts a point of the pose's own frame to the frame that the pose is in.
func (p *Pose) Out(q Point) Point { return p.At.Add(q.Turned(p.facing)) }

// In undoes Out.
func (p *Pose) In(q Point) Point { return q.Sub(p.At).Unturned(p.facing) }

// Then returns the pose that is at q in p's own frame.
func (p *Pose) Then(q Pose) Pose { return NewPose(p.Out(q.At), p.Yaw+q.Yaw) }

// To returns q as seen from p, with a yaw of at most a half turn.
func (p *Pose) To(q Pose) Pose { return NewPose(p.In(q.At), math.Remainder(q.Yaw-p.Yaw, 2*math.Pi)) }

// Inverse returns the outer frame's origin as seen from the pose.
func (p *Pose) Inverse() Pose { return NewPose(p.In(Point{}), -p.Yaw) }

// Error bounds how wrong a pose is.
type Error struct{ Metres, Radians float64 }

// At returns how far off that may put a point at some metres from the pose.
func (e Error) At(lever float64) float64 { return e.Metres + e.Radians*lever }

// Plus returns both errors together.
func (e Error) Plus(other Error) Error {
	return Error{e.Metres + other.Metres, e.Radians + other.Radians}
}

// Max returns an error that holds either.
func (e Error) Max(other Error) Error {
	return Error{max(e.Metres, other.Metres), max(e.Radians, other.Radians)}
}
