package vehicle

import "github.com/gridshield/gridshield/internal/vehicle/geom"

// Point is in metres. In the robot's frame, x is forwards and y is to the left.
type Point = geom.Point

// Bounds is the vehicle block: what the robot is promised to keep to.
type Bounds struct {
	Omni      bool
	Radius    float64 // m; 0 when there is a Footprint
	Footprint []Point // a simple polygon, counter-clockwise; nil for a round robot

	MaxSpeed    float64 // m/s forwards
	MaxReverse  float64 // m/s backwards; may be 0
	MaxSideways float64 // m/s to either side; 0 unless Omni
	MaxTurnRate float64 // rad/s

	Acceleration     float64 // m/s², the most that the base speeds up by, on each axis
	Braking          float64 // m/s², the least that it slows by when told to
	TurnAcceleration float64 // rad/s², the least that it follows a new turn rate by

	LeastAcceleration float64 // m/s², the least that the base speeds up by when told to; 0 if it is not known

	Period        float64 // s between two decisions
	Latency       float64 // s: the oldest that a pose gets, plus the longest that the wheels take to respond
	PositionError float64 // m
	HeadingError  float64 // rad
	Slip          float64 // ground speed is within this share of the reported speed

	ResponseTime float64 // s, the longest that the base takes to build up its braking, or to close in on a command
	SpeedNoise   float64 // m/s, the most that a reported speed is off, beyond Slip
	TurnNoise    float64 // rad/s, the same for a turn rate

	PoseTimeout  float64 // s, the oldest pose that may be used; 0 stands for the Latency
	CommandDelay float64 // s, the part of the Latency from a decision to the wheels; 0 if it is not known

	RampCommands  bool // the base may speed up at any rate, so the filter keeps its commands to the Acceleration
	SharedBraking bool // travel and turn may wait for each other to slow, as they do under a limit for each wheel
}

// OldestPose is the greatest age, in seconds, of a pose that may be used.
func (b *Bounds) OldestPose() float64 {
	if b.PoseTimeout > 0 {
		return b.PoseTimeout
	}
	return b.Latency
}

// LatencyAt is the longest time, in seconds, from measuring a pose to the wheels'
// response, if the pose has the given age at its decision.
func (b *Bounds) LatencyAt(poseAge float64) float64 {
	delay := b.CommandDelay
	if delay == 0 && b.PoseTimeout > 0 {
		delay = b.Latency // for all that the file says
	}
	return max(b.Latency, poseAge+delay)
}

// OuterRadius is the distance in metres from the robot's centre to the furthest point of its body.
func (b *Bounds) OuterRadius() float64 {
	r := b.Radius
	for _, p := range b.Footprint {
		r = max(r, p.Length())
	}
	return r
}
