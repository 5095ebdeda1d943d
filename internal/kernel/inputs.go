package kernel

import (
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// State is what is known of the robot at one decision.
type State struct {
	Bounds       *vehicle.Bounds  // of the mode in force
	Hazards      *vehicle.Hazards // nil without a hazards block
	GuardsPeople bool             // the file makes a promise about those who move into the robot

	Motion kinematics.Motion
	Limits vehicle.Speeds // the most that may be sent now
	// The most that the base was doing when its pose was measured, and that it may still be following.
	Measured, Pending vehicle.Speeds
}

// Scene is what is around the robot, in the robot's frame as of the moment that its pose was measured.
// Each place in it is already grown by all that it may be misplaced by.
type Scene struct {
	// Judge asks the DFA about the body of the mode in force. The kernel uses
	// it as scratch space, and reads nothing that an earlier call left there.
	Judge *consult.Judge

	Overlaps bool      // the body surely overlaps something on the map, and no waiver covers that
	Mapped   Obstacles // what the localiser places: maps, masks and tracks
	Sensed   Obstacles // the edges of the floor that the sensors have seen clear
	View     FieldOfView
	Zones    []site.Gate // where lower speed limits begin

	People            []Person
	PeopleCourseError float64 // rad, as for Obstacles

	Waiver Waiver // Mapped and Sensed lack the places that it overlooks
}

// Obstacles are places that the body must not come to cover.
type Obstacles struct {
	*consult.Scene
	CourseError float64 // rad by which the robot's course among them may be wrong
}

// FieldOfView is where the sensors look. It is nil in a Scene without a hazards block.
type FieldOfView interface {
	// Sees reports whether some sensor looks in each direction between two angles of the robot's frame.
	Sees(from, to float64) bool
}

// Person is where somebody is, or could be.
type Person struct {
	consult.Threat
	Nearest  geom.Point // the nearest such place
	Distance float64    // m that they are at least from the robot's centre
	Speed    float64    // m/s, their top speed
	Hidden   bool       // nobody was seen there
	Source   string     // the sensor that saw them
	// Overtaking says that they are in an arc that no sensor covers, and that the file gives such people up while the robot drives away.
	Overtaking bool
}
