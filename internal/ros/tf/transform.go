package tf

import (
	"errors"
	"math"

	"github.com/gridshield/gridshield/msgs"
)

// Transform is a rigid motion: the pose of one frame in another.
type Transform struct {
	Origin   msgs.Vector3    // m
	Rotation msgs.Quaternion // of unit length
}

// Identity leaves everything where it is.
var Identity = Transform{Rotation: msgs.Quaternion{W: 1}}

// The faults of a pose in a message.
var (
	ErrPosition   = errors.New("its position is not finite, or is beyond any map")
	ErrQuaternion = errors.New("its orientation is not a unit quaternion")
)

const (
	// normTolerance is how far tf2 lets a quaternion's squared length be from 1.
	normTolerance = 0.01
	// maxCoordinate, in metres, is past UTM and Earth-centred frames, and far from overflow.
	maxCoordinate = 1e9
)

// New checks a position and an orientation from a message.
func New(origin msgs.Vector3, q msgs.Quaternion) (Transform, error) {
	if !(math.Abs(origin.X)+math.Abs(origin.Y)+math.Abs(origin.Z) <= maxCoordinate) {
		return Identity, ErrPosition
	}
	if !(math.Abs(dot(q, q)-1) <= normTolerance) {
		return Identity, ErrQuaternion
	}
	return Transform{origin, normalise(q)}, nil
}

// FromPose is New for a pose.
func FromPose(p msgs.Pose) (Transform, error) { return New(msgs.Vector3(p.Position), p.Orientation) }

// Planar returns a pose on the ground.
func Planar(x, y, yaw float64) Transform {
	return Transform{msgs.Vector3{X: x, Y: y}, msgs.FromYaw(yaw)}
}

// Mul returns the pose in t's parent of u, which is given in t.
func (t Transform) Mul(u Transform) Transform {
	a, b := t.Rotation, u.Rotation
	return Transform{t.Apply(u.Origin), msgs.Quaternion{
		X: a.W*b.X + a.X*b.W + a.Y*b.Z - a.Z*b.Y,
		Y: a.W*b.Y - a.X*b.Z + a.Y*b.W + a.Z*b.X,
		Z: a.W*b.Z + a.X*b.Y - a.Y*b.X + a.Z*b.W,
		W: a.W*b.W - a.X*b.X - a.Y*b.Y - a.Z*b.Z,
	}}
}

// Inverse returns the pose of t's parent in t.
func (t Transform) Inverse() Transform {
	q := t.Rotation
	back := Transform{Rotation: msgs.Quaternion{X: -q.X, Y: -q.Y, Z: -q.Z, W: q.W}}
	back.Origin = back.Rotate(addScaled(msgs.Vector3{}, t.Origin, -1))
	return back
}

// Apply moves a point from t into its parent.
func (t Transform) Apply(p msgs.Vector3) msgs.Vector3 { return addScaled(t.Origin, t.Rotate(p), 1) }

// Rotate turns a direction from t into its parent.
func (t Transform) Rotate(v msgs.Vector3) msgs.Vector3 {
	axis := msgs.Vector3{X: t.Rotation.X, Y: t.Rotation.Y, Z: t.Rotation.Z}
	c := cross(axis, v)
	return addScaled(addScaled(v, c, 2*t.Rotation.W), cross(axis, c), 2)
}

// Upright returns the cosine of the angle between t's z axis and its parent's:
// 1 for a level frame, and -1 for one that is upside down.
func (t Transform) Upright() float64 { return t.Rotate(msgs.Vector3{Z: 1}).Z }

// Velocity returns the velocity of a frame that is fixed at t on a moving body,
// in that frame, from the body's own.
func (t Transform) Velocity(body msgs.Twist) msgs.Twist {
	back := t.Inverse()
	return msgs.Twist{
		Linear:  back.Rotate(addScaled(body.Linear, cross(body.Angular, t.Origin), 1)),
		Angular: back.Rotate(body.Angular),
	}
}

// between interpolates from a at share 0 to b at share 1, by the shorter turn.
func between(a, b Transform, share float64) Transform {
	p, q := a.Rotation, b.Rotation
	cos := dot(p, q)
	wp, wq := 1-share, share
	if angle := math.Acos(min(1, math.Abs(cos))); angle > 1e-6 {
		wp, wq = math.Sin(wp*angle), math.Sin(wq*angle)
	}
	wq = math.Copysign(wq, cos)
	return Transform{
		addScaled(a.Origin, addScaled(b.Origin, a.Origin, -1), share),
		normalise(msgs.Quaternion{X: wp*p.X + wq*q.X, Y: wp*p.Y + wq*q.Y, Z: wp*p.Z + wq*q.Z, W: wp*p.W + wq*q.W}),
	}
}

func dot(p, q msgs.Quaternion) float64 { return p.X*q.X + p.Y*q.Y + p.Z*q.Z + p.W*q.W }

func normalise(q msgs.Quaternion) msgs.Quaternion {
	n := math.Sqrt(dot(q, q))
	return msgs.Quaternion{X: q.X / n, Y: q.Y / n, Z: q.Z / n, W: q.W / n}
}

func addScaled(a, b msgs.Vector3, k float64) msgs.Vector3 {
	return msgs.Vector3{X: a.X + k*b.X, Y: a.Y + k*b.Y, Z: a.Z + k*b.Z}
}

func cross(a, b msgs.Vector3) msgs.Vector3 {
	return msgs.Vector3{X: a.Y*b.Z - a.Z*b.Y, Y: a.Z*b.X - a.X*b.Z, Z: a.X*b.Y - a.Y*b.X}
}
