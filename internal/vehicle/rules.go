package vehicle

import (
	"slices"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

// Rules is the rules block: what the robot must keep to where standing still is
// not enough. Places are in metres in the map frame. Lists are in the file's order.
type Rules struct {
	Regions []Region
	Agents  []Agent
	OneWays []OneWay
	Home    *Home // nil without one
	Inputs  []Input
	Never   []Condition
	Visit   []int // the places in Regions of those to patrol

	Cell      float64 // m between two places of the game; 0 leaves it to the site's size
	AgentCell float64 // m, the side of an agent's cells; 0 likewise
}

// Region is a named part of the floor: the union of its polygons, or the occupied pixels of a mask.
type Region struct {
	Name     string
	Polygons [][]Point // each is simple and counter-clockwise
	Mask     string    // the path of a map file, relative to the vehicle file; empty with polygons
	Source
}

// Agent is a disc that never brakes for the robot.
type Agent struct {
	Name          string
	Radius        float64 // m
	MaxSpeed      float64 // m/s
	PositionError float64 // m, the most that a report of its centre is off
	Within        int     // the place in Regions of the one that its whole body stays in
	Topic, Frame  string  // where the node hears of it; both may be empty, and one is
	Source
}

// OneWay is a region in which the robot's centre never moves against a direction.
type OneWay struct {
	Region    int   // its place in Regions
	Direction Point // a unit vector
}

// Home is a region that the robot can always get to.
type Home struct {
	Region  int      // its place in Regions
	Battery *Battery // nil without one
}

// Battery is the worst drain, and what must be left at home, as shares of a full charge.
type Battery struct {
	PerMetre, PerSecond, Reserve float64
	Topic                        string // may be empty
}

// Input is an integer that the world sets. A value takes effect Notice seconds after it is first reported.
type Input struct {
	Name      string
	Low, High int
	Flag      bool // it has no range, so it is 0 or 1 and may stand as a condition
	Notice    float64
	Topic     string // may be empty
}

// Condition is an entry of never.
type Condition struct {
	Name string // the text itself, unless the file names it
	Text string
	Source
}

// Source is where in the file something was given.
type Source struct{ node *strictyaml.Node }

// Errorf returns an error at that line.
func (s Source) Errorf(format string, args ...any) error { return s.node.Errorf(format, args...) }

// RegionIndex returns the place of a region in Regions, or -1.
func (r *Rules) RegionIndex(name string) int {
	return slices.IndexFunc(r.Regions, func(x Region) bool { return x.Name == name })
}

// AgentIndex returns the place of an agent in Agents, or -1.
func (r *Rules) AgentIndex(name string) int {
	return slices.IndexFunc(r.Agents, func(x Agent) bool { return x.Name == name })
}

// InputIndex returns the place of an input in Inputs, or -1.
func (r *Rules) InputIndex(name string) int {
	return slices.IndexFunc(r.Inputs, func(x Input) bool { return x.Name == name })
}

// Battery returns the battery of home, or nil.
func (r *Rules) Battery() *Battery {
	if r.Home == nil {
		return nil
	}
	return r.Home.Battery
}
