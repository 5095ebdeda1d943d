package monitor

import "github.com/gridshield/gridshield/internal/vehicle"

// Pose is in metres and radians.
type Pose struct{ X, Y, Yaw float64 }

// Report is what was measured of the base, as of one decision.
type Report struct {
	Time     float64 // s, of the decision
	Pose     Pose    // in the map frame
	Odometry *Pose   // in the odometry's frame, or nil
	Velocity vehicle.Velocity
	PoseAge  float64 // s; 0 if it is not known
}

// Fault is an assumption of the guarantee that is broken.
type Fault int

// The faults.
const (
	None        Fault = iota
	Late              // the last command stood for too long
	StalePose         // the pose is older than the latency allows
	PoseJump          // it moved further than the robot can
	Overspeed         // the base is faster than its limits
	NotObeying        // it does not follow its commands as its bounds say
	Misreported       // the pose moves faster than the reported speed
	FrozenPose        // it does not follow the reported velocity
)
