package sdf

import (
	"math"

	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// The robot's topics in Gazebo.
const (
	WheelTopic   = "/wheels/cmd_vel"
	ScanTopic    = "/scan"
	ContactTopic = "/contacts"
)

// Robot is a base with the outline, the drive and the limits of a vehicle file.
type Robot struct {
	Bounds *vehicle.Bounds
	Lidar  *Lidar // nil for none
	// Gain is how many times faster than its commands the base drives.
	Gain float64
}

// Lidar is a planar lidar that sees all round.
type Lidar struct {
	Rate  float64 // scans in a second
	Range float64 // m
}

// margin is how much better than its least a base brakes, turns and pulls away, so that rounding keeps it within its file.
const margin = 1.02

// Rates returns how hard the base's speed and turn rate change, in m/s² and rad/s².
//
// DiffDrive's limits are signed, so the one that brakes forwards speeds up in reverse. Where
// the file's acceleration is less, the commands must rise gently. So must all of an
// omnidirectional base's, since MecanumDrive has one limit for speeds and turn rates alike.
func (r Robot) Rates() (linear, angular float64) {
	return margin * max(r.Bounds.Braking, r.Bounds.LeastAcceleration), margin * r.Bounds.TurnAcceleration
}

// LidarAt returns the place of the lidar in the robot's frame.
func (r Robot) LidarAt() vehicle.Point { return r.Bounds.Middle() }

// Save writes the robot as a model of its own, which publishes its true pose as odometry.
func (r Robot) Save(path string) error { return render(path, "robot file", r.parts()) }

// robotParts is what the template robot takes. Lengths are in metres.
type robotParts struct {
	Outline                               trace.Body
	Height, LidarHeight                   float64
	MassX, Inertia                        float64 // m and kg·m²
	Nose                                  vehicle.Point
	NoseLength                            float64
	Omni                                  bool
	Track, WheelRadius, StatedWheelRadius float64
	Grip                                  float64 // the tyres' coefficient of friction
	Wheels                                []wheel
	Casters                               []caster
	Limits                                []limit
	Lidar                                 *lidarParts
}

type wheel struct {
	Name   string
	X, Y   float64
	Roller int // the side to which a mecanum wheel grips, 1 for the left; 0 for a plain one
}

type caster struct {
	Name string
	X, Z float64
}

type limit struct {
	Name  string
	Value float64
}

type lidarParts struct {
	Lidar
	At                              vehicle.Point
	Beams                           int
	FirstAngle, LastAngle, RangeMin float64
}

func (r Robot) parts() robotParts {
	const wheelRadius, casterRadius, beams = 0.05, 0.02, 720
	b, middle := r.Bounds, r.LidarAt()
	size := max(b.Depth(vehicle.Point{}), b.OuterRadius()/2, 0.1)
	half, room := 0.7*size, b.Depth(middle)
	p := robotParts{
		Outline: trace.BodyOf(b), Height: 0.25, LidarHeight: 0.05, Inertia: 5 * size * size,
		Nose: vehicle.Point{X: middle.X + room/2, Y: middle.Y}, NoseLength: 0.8 * room,
		Omni: b.Omni, Track: 2 * half, WheelRadius: wheelRadius, StatedWheelRadius: wheelRadius / r.Gain, Grip: 100,
	}
	if r.Lidar != nil {
		p.Lidar = &lidarParts{*r.Lidar, middle, beams, -math.Pi, math.Pi * (1 - 2.0/beams), min(0.05, room/2)}
	}
	if b.Omni {
		p.Wheels = []wheel{{"front_left", half, half, -1}, {"front_right", half, -half, 1}, {"back_left", -half, half, 1}, {"back_right", -half, -half, -1}}
		return p
	}
	// It leans on the rear caster. The other clears the floor, so that the wheels always grip.
	p.MassX, p.Casters = -0.1*size, []caster{{"front", 0.8 * size, casterRadius + 0.0002}, {"rear", -0.8 * size, casterRadius}}
	p.Wheels = []wheel{{Name: "left", Y: half}, {Name: "right", Y: -half}}
	linear, angular := r.Rates()
	for _, l := range []struct {
		name      string
		low, high float64
	}{
		{"linear_velocity", -b.MaxReverse, b.MaxSpeed}, {"angular_velocity", -b.MaxTurnRate, b.MaxTurnRate},
		{"linear_acceleration", -linear, linear}, {"angular_acceleration", -angular, angular},
	} {
		p.Limits = append(p.Limits, limit{"min_" + l.name, l.low / r.Gain}, limit{"max_" + l.name, l.high / r.Gain})
	}
	return p
}
