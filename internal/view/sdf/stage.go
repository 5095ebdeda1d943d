package sdf

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/sim/trace"
)

// The topics of a Stage.
const (
	HeardTopic = "/wheels/heard" // has a message for each command that the wheels have taken
	PhotoTopic = "/photo"
)

// The names of a Stage's models, beside its props.
const (
	RobotModel  = "robot"
	WallModel   = "walls"
	CameraModel = "camera"
)

// PoseTopic has the true pose of the robot or of a prop that moves, in each step.
func PoseTopic(model string) string { return "/model/" + model + "/pose" }

// SteeringTopic takes the velocity of the camera or of a prop that moves, in its own frame.
func SteeringTopic(model string) string { return "/model/" + model + "/cmd_vel" }

// Stage is a world with a robot in it, which waits to be stepped.
type Stage struct {
	World   *World // nil for an endless floor
	Regions []trace.Body
	Robot   Robot
	Start   trace.Pose
	Props   []Prop
	Step    float64 // s of one step of the physics
	Window  bool    // it tells a window what to show
	Camera  bool    // it has a camera, which looks at where its model is
}

// Prop is a thing that no map shows. It stands within a disc. A box is solid, and is a crate or
// a low pallet. The others go where they are steered, through anything, and show to a lidar.
type Prop struct {
	Name  string
	Moves bool
	trace.Pose
	Parts []part // of a solid thing, the first is what collides
}

type part struct{ Shape, Colour string }

// Props returns a prop for each of the others. Boxes are crates and pallets in turn, and vehicles face the start.
func Props(others []trace.Other, start trace.Pose) []Prop {
	props, boxes := make([]Prop, len(others)), 0
	for i, o := range others {
		p := Prop{Name: fmt.Sprint(o.Kind, "_", i), Moves: o.Kind != trace.Box, Pose: trace.Pose{X: o.X, Y: o.Y}}
		switch o.Kind {
		case trace.Box:
			p.Yaw, p.Parts = 0.5*float64(boxes), [...]func(float64) []part{crate, pallet}[boxes%2](o.Radius*math.Sqrt2)
			boxes++
		case trace.Person:
			p.Parts = person(o.Radius, i)
		default:
			p.Yaw, p.Parts = math.Atan2(start.Y-o.Y, start.X-o.X), forklift(o.Radius)
		}
		props[i] = p
	}
	return props
}

const (
	wood     = "0.7 0.5 0.28"
	darkWood = "0.45 0.3 0.16"
	steel    = "0.15 0.15 0.17"
	orange   = "0.95 0.45 0.05"
	skin     = "0.85 0.65 0.5"
)

func crate(side float64) []part {
	return []part{{block(0, 0, side, side, 0, 0.5), wood}, {block(0, 0, side, side/6, 0.5, 0.505), darkWood}}
}

// pallet has the height of a Euro pallet, and closed sides.
func pallet(side float64) []part {
	const height = 0.144
	parts := []part{{block(0, 0, side, side, 0, height), darkWood}}
	for _, y := range []float64{-0.39, 0, 0.39} {
		parts = append(parts, part{block(0, y*side, side, 0.22*side, height, height+0.002), wood})
	}
	return parts
}

func person(radius float64, number int) []part {
	shirts := [...]string{"0.2 0.4 0.85", "0.85 0.25 0.3", "0.55 0.35 0.75"}
	return []part{
		{cylinder(0, 0, radius, 0, 0.15), steel},
		{cylinder(0, 0, 0.75*radius, 0.15, 1.4), shirts[number%len(shirts)]},
		{ball(0, 0, 1.52, 0.12), skin},
	}
}

// forklift stands on a bumper that fills its disc. Its other lengths are in radii.
func forklift(r float64) []part {
	scaled := func(x, y, length, width, bottom, top float64, colour string) part {
		return part{block(x*r, y*r, length*r, width*r, bottom*r, top*r), colour}
	}
	parts := []part{
		{cylinder(0, 0, r, 0, 0.1), "0.35 0.35 0.37"},
		scaled(-0.27, 0, 1.1, 1, 0.1, 0.95, orange), scaled(-0.67, 0, 0.3, 1, 0.95, 1.25, orange), // body and counterweight
		scaled(-0.3, 0, 0.35, 0.5, 0.95, 1.3, steel), scaled(-0.17, 0, 0.85, 0.95, 2.2, 2.27, orange), // seat and roof
		scaled(0.63, 0, 0.55, 0.7, 0.5, 1, wood), // load
	}
	for _, side := range []float64{-1, 1} {
		parts = append(parts,
			scaled(0.32, 0.3*side, 0.08, 0.1, 0.1, 2.5, steel), scaled(0.63, 0.22*side, 0.65, 0.1, 0.44, 0.5, steel), // mast and fork
			scaled(-0.55, 0.44*side, 0.06, 0.06, 0.95, 2.2, steel), scaled(0.2, 0.44*side, 0.06, 0.06, 0.95, 2.2, steel)) // posts
	}
	return parts
}

// Name is the world's, which its services begin with.
func (s *Stage) Name() string {
	if s.World == nil {
		return "floor"
	}
	return s.World.name
}

// Save writes the stage, and beside it any meshes.
func (s *Stage) Save(path string) (err error) {
	// idle is the real time in seconds that a step takes at least, and so also how often a paused world looks for work.
	const idle = 0.002
	floor := site{Name: s.Name(), Floor: shape{Pose: numbers(0, 0, 0, 0, 0, 0), Size: numbers(200, 200)}}
	if s.World != nil {
		if floor, err = s.World.site(path); err != nil {
			return err
		}
	}
	return render(path, "stage", struct {
		*Stage
		Site  site
		Robot robotParts
		Pace  float64
	}{s, floor, s.Robot.parts(), s.Step / idle})
}

// SaveWindow writes the settings of a window that looks at the robot's start.
func (s *Stage) SaveWindow(path string) error { return render(path, "window", s) }
