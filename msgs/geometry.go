package msgs

import "math"

// Vector3 is a direction or a velocity.
type Vector3 struct {
	X, Y, Z float64
}

// Point is a position in metres.
type Point struct {
	X, Y, Z float64
}

// Quaternion is an orientation. Its zero value is not one: no rotation is W = 1.
type Quaternion struct {
	X, Y, Z, W float64
}

// FromYaw returns the rotation by yaw radians about the z axis.
func FromYaw(yaw float64) Quaternion {
	sin, cos := math.Sincos(yaw / 2)
	return Quaternion{Z: sin, W: cos}
}

// Yaw returns the heading of the rotated x axis, in radians from -π to π.
func (q Quaternion) Yaw() float64 {
	return math.Atan2(2*(q.W*q.Z+q.X*q.Y), q.W*q.W+q.X*q.X-q.Y*q.Y-q.Z*q.Z)
}

// Pose is a position and an orientation.
type Pose struct {
	Position    Point
	Orientation Quaternion
}

// PlanarPose returns the pose on the ground at x and y metres, with a heading of yaw radians.
func PlanarPose(x, y, yaw float64) Pose {
	return Pose{Position: Point{X: x, Y: y}, Orientation: FromYaw(yaw)}
}

// PoseStamped is a pose in a frame at a time.
type PoseStamped struct {
	Header Header
	Pose   Pose
}

// PoseArray is a set of poses in one frame at one time, such as tracked people.
type PoseArray struct {
	Header Header
	Poses  []Pose
}

// PoseWithCovariance is a pose with its uncertainty.
type PoseWithCovariance struct {
	Pose       Pose
	Covariance [36]float64
}

// PoseWithCovarianceStamped is what a localiser publishes.
type PoseWithCovarianceStamped struct {
	Header Header
	Pose   PoseWithCovariance
}

// Twist is a velocity in the body's frame, in m/s and rad/s.
type Twist struct {
	Linear  Vector3
	Angular Vector3
}

// TwistStamped is a velocity at a time.
type TwistStamped struct {
	Header Header
	Twist  Twist
}

// TwistWithCovariance is a velocity with its uncertainty.
type TwistWithCovariance struct {
	Twist      Twist
	Covariance [36]float64
}

// Transform is the pose of a child frame in its parent.
type Transform struct {
	Translation Vector3
	Rotation    Quaternion
}

// TransformStamped is one edge of the tree of frames. The header names the parent.
type TransformStamped struct {
	Header       Header
	ChildFrameID string
	Transform    Transform
}

// TFMessage is the message of /tf and /tf_static.
type TFMessage struct {
	Transforms []TransformStamped
}
