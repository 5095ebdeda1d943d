// Package trace holds what a run looked like, for reports, pictures and the
// live view: metres, seconds and radians, in the map frame. Of a simulated run
// it is the simulator's truth, and of a recorded one what the robot believed.
package trace

import (
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Point is a place on the floor.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// Pose is a place and a heading.
type Pose struct {
	X   float64 `json:"x"`
	Y   float64 `json:"y"`
	Yaw float64 `json:"yaw"`
}

// Command is a velocity in the robot's frame: forwards, to the left, and
// anticlockwise.
type Command struct {
	V  float64 `json:"v"`
	VY float64 `json:"vy,omitempty"`
	W  float64 `json:"w"`
}

// Body is the robot's outline: Footprint in the robot's frame if there is one,
// and otherwise a disc.
type Body struct {
	Radius    float64 `json:"radius,omitempty"`
	Footprint []Point `json:"footprint,omitempty"`
}

// Kind says what an Other is.
type Kind string

// The kinds of thing that a map does not show.
const (
	Person    Kind = "person"
	Box       Kind = "box"
	Robot     Kind = "robot"
	Agent     Kind = "agent"     // a vehicle of the rules, which never brakes
	Adversary Kind = "adversary" // a grid game's environment
)

// Other is a disc on the floor that is neither the robot nor on the map.
type Other struct {
	Kind   Kind    `json:"kind"`
	X      float64 `json:"x"`
	Y      float64 `json:"y"`
	Radius float64 `json:"radius"`
}

// Cause is the place that made the shield change a command.
type Cause struct {
	X      float64 `json:"x"`
	Y      float64 `json:"y"`
	What   string  `json:"what"`             // as in controller.Cause
	Source string  `json:"source,omitempty"` // the sensor's name, where one is to blame
}

// Frame is one control period.
type Frame struct {
	Time    float64 `json:"t"` // since the run began
	Pose    Pose    `json:"pose"`
	Wanted  Command `json:"wanted"`            // by the planner
	Sent    Command `json:"sent"`              // to the wheels
	Verdict string  `json:"verdict,omitempty"` // empty without a shield; "pass" when the command went through unchanged
	Reason  string  `json:"reason,omitempty"`
	Cause   *Cause  `json:"cause,omitempty"`
	Contact bool    `json:"contact,omitempty"` // the promise was broken during this period
	Goal    *Point  `json:"goal,omitempty"`
	Others  []Other `json:"others,omitempty"`
	Scan    []Point `json:"scan,omitempty"` // where lidar beams ended, thinned for drawing

	// Only a run with rules has these.
	Charge *float64       `json:"charge,omitempty"` // a share of the full one
	Inputs map[string]int `json:"inputs,omitempty"` // the values in effect
}

// Idle stands for the verdict in a recorded frame in which no motion was wanted.
const Idle = "idle"

// Intervened reports whether a shield changed the command.
func (f Frame) Intervened() bool { return f.Verdict != "" && f.Verdict != "pass" && f.Verdict != Idle }

// Scene is what stays the same through a run.
type Scene struct {
	Name    string       // the game's; it comes from a user's file
	Map     *gridmap.Map // nil on the open plane
	Keepout *gridmap.Map // nil if there is none; its Occupied pixels are forbidden
	Body    Body
	Limits  Command  // the top speeds, for a driver's keys; VY is zero for a differential base
	Regions []Region // of the rules, those that are polygons
	// PlaceRules says that some rule can be broken with no contact, so that a count is one of violations.
	PlaceRules bool
}

// Region is a named part of the floor.
type Region struct {
	Name     string    `json:"name"`
	Polygons [][]Point `json:"polygons"`
}

// RegionsOf returns the regions of some rules, less those that are masks.
func RegionsOf(rules *vehicle.Rules) (regions []Region) {
	for _, r := range rules.Regions {
		if r.Mask == "" {
			regions = append(regions, Region{Name: r.Name, Polygons: PolygonsOf(r)})
		}
	}
	return regions
}

// PolygonsOf returns the polygons of a region.
func PolygonsOf(region vehicle.Region) (polygons [][]Point) {
	for _, corners := range region.Polygons {
		var points []Point
		for _, p := range corners {
			points = append(points, Point(p))
		}
		polygons = append(polygons, points)
	}
	return polygons
}

// SceneOf returns the scene of a vehicle. The map and the mask may be nil.
func SceneOf(name string, b *vehicle.Bounds, floor, keepout *gridmap.Map) Scene {
	return Scene{Name: name, Map: floor, Keepout: keepout, Body: BodyOf(b), Limits: Command{V: b.MaxSpeed, VY: b.MaxSideways, W: b.MaxTurnRate}}
}

// BodyOf returns the outline of a vehicle.
func BodyOf(b *vehicle.Bounds) Body {
	body := Body{Radius: b.Radius}
	for _, p := range b.Footprint {
		body.Footprint = append(body.Footprint, Point(p))
	}
	return body
}

// Summary counts what happened in a run.
type Summary struct {
	Steps         int     `json:"steps"`
	Violations    int     `json:"violations"` // separate contacts, however long each lasted
	Goals         int     `json:"goals"`
	Interventions int     `json:"interventions"` // periods in which the command was changed
	Seconds       float64 `json:"seconds"`       // of simulated time
	Metres        float64 `json:"metres"`        // driven
}

// Run is one robot's frames, in order of time.
type Run struct {
	Summary Summary
	Frames  []Frame
}

// Comparison is the same scene and planner, with and without the shield.
type Comparison struct {
	Scene      Scene
	Shielded   Run
	Unshielded Run
	Braking    Run // with a shield that lacks the rules, and so can only brake; empty unless Shielded has rules
}
