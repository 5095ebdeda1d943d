// Package scene places the maps, the tracks and what the sensors have shown in the robot's frame,
// each grown by its errors. That is done once for a decision, so that trying a command is cheap.
//
// The kernel trusts it: every scene that a Builder can hold is a sound one to permit a command by.
// So a proposer may ask for another, and cannot make one up.
package scene

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Builder holds the scene of the decision in hand. It allocates only for a scene that is larger than any before.
type Builder struct {
	kernel.Scene
	Site    site.Site
	Picture *sensing.Picture // nil without hazards
	Leave   Leave
	// ExtraError is how much more than the localiser's bounds the pose may be wrong by.
	ExtraError geom.Error

	spec   *vehicle.Spec
	table  *consult.Table
	mode   int
	bounds *vehicle.Bounds
	middle geom.Point // a point that is well within the body

	pose     geom.Pose // in the map frame
	measured float64   // s, when that was
	anchor   anchor
	escape   escape
	builds   uint64

	// overlaps are the corners of blocked cells that are within the body whatever the errors are.
	overlaps []consult.Blocked
}

// SteeringRange is how many metres further than the robot could sweep a scene reaches on a map, for a course to steer by.
const SteeringRange = 0.3

// New returns a builder for a vehicle in its default mode.
func New(spec *vehicle.Spec, table *consult.Table, place site.Site) *Builder {
	const room = 1024
	b := &Builder{spec: spec, table: table, Site: place, overlaps: make([]consult.Blocked, 0, room)}
	b.Judge, b.Mapped.Scene, b.Sensed.Scene = table.NewJudge(), table.NewScene(), table.NewScene()
	b.Zones, b.People = make([]site.Gate, 0, room), make([]kernel.Person, 0, room)
	if spec.Hazards != nil {
		b.Picture = sensing.New(spec)
		b.Picture.SetWalls(place.Walls)
		b.View = b.Picture
	}
	b.escape.leastDepth = math.Inf(1)
	b.SetMode(0)
	return b
}

// SetMode changes to the body and bounds of one of the vehicle's modes.
func (b *Builder) SetMode(mode int) {
	b.mode, b.bounds = mode, b.spec.Modes[mode].Bounds
	b.middle = b.bounds.Middle()
	b.Judge.SetBody(mode)
	if b.Picture != nil {
		b.Picture.SetBody(b.bounds)
	}
}

// Move takes in where the robot was measured to be.
func (b *Builder) Move(m *sensing.Moment) {
	b.pose, b.measured = m.Pose, m.Time
	b.anchor.follow(m, b.bounds)
	if b.Picture != nil {
		b.Picture.Move(m)
	}
}

// Pose returns the robot's last measured pose in the map frame.
func (b *Builder) Pose() geom.Pose { return b.pose }

// Builds counts the scenes so far, which tells one from the next.
func (b *Builder) Builds() uint64 { return b.builds }

// Build fills the scene from the localiser's pose, with no waiver.
func (b *Builder) Build() {
	if b.build(b.pose, b.ExtraError, kernel.Waiver{}); !b.Overlaps {
		b.escape.leastDepth = math.Inf(1)
	}
}

// build fills the scene from a pose that may be wrong by more than the localiser's errors.
func (b *Builder) build(pose geom.Pose, extraError geom.Error, waiver kernel.Waiver) {
	b.Waiver, b.anchor.inUse, b.builds = waiver, false, b.builds+1
	b.overlaps, b.Zones, b.People = b.overlaps[:0], b.Zones[:0], b.People[:0]
	b.Mapped.Clear()
	b.Sensed.Clear()
	misplaced, courseError := consult.Split(b.bounds, extraError.Plus(geom.Error{Metres: b.bounds.PositionError, Radians: b.bounds.HeadingError}))
	b.Mapped.CourseError = courseError
	horizon := consult.Horizon(b.table.Layout.Bodies[b.mode], misplaced)
	b.placeLayers(pose, misplaced, horizon)
	b.placeZones(pose, extraError, horizon)
	if b.Picture != nil {
		b.placeTracks(horizon)
		b.placeEdges()
		b.placePeople()
	}
	holds := func(place consult.Blocked) bool { return !b.Waiver.Overlooks(b.bounds, place) }
	b.Overlaps = waiver.Kind != kernel.Escape && (slices.ContainsFunc(b.overlaps, holds) || b.Site.Blocked(pose.Out(b.middle)))
}

// add blocks a place, unless the waiver overlooks it.
func (b *Builder) add(to *kernel.Obstacles, place consult.Blocked) {
	if b.Waiver.Kind == kernel.NoWaiver || !b.Waiver.Overlooks(b.bounds, place) {
		to.Add(place)
	}
}

func (b *Builder) placeLayers(pose geom.Pose, misplaced geom.Error, horizon float64) {
	radius := b.bounds.OuterRadius()
	for slot, layer := range &b.Site.Layers {
		if layer == nil {
			continue
		}
		kind := consult.Wall
		if layer.Keepout {
			kind = consult.Keepout
		}
		for corner := range layer.Corners(pose.At, horizon+layer.Cell+SteeringRange) {
			// The edges of the floor stand for a wall that a lidar sees, without the localiser's error.
			at, seen := pose.In(corner), !layer.Keepout && b.Picture != nil && b.Picture.Guards(corner)
			overlaps := at.Dot(at) < radius*radius && consult.Overlaps(b.bounds, at, misplaced)
			if seen && !overlaps {
				continue
			}
			place := consult.Corner(at, layer.Cell, misplaced)
			if place.Kind = kind; layer.Keepout && b.Waiver.Kind == kernel.Escape && b.escape.patches[slot].Touches(corner) {
				place.Kind = consult.EnteredKeepout
			}
			if overlaps {
				b.overlaps = append(b.overlaps, place)
			}
			if !seen {
				b.add(&b.Mapped, place)
			}
		}
	}
}

func (b *Builder) placeZones(pose geom.Pose, extraError geom.Error, horizon float64) {
	for _, zones := range &b.Site.Zones {
		if zones != nil {
			b.Zones = zones.Gates(b.Zones, pose.At, horizon-b.bounds.OuterRadius())
		}
	}
	for i := range b.Zones {
		z := &b.Zones[i]
		z.At = pose.In(z.At)
		z.Radius += b.bounds.PositionError + extraError.At(z.At.Length())
	}
}
