package kernel

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// WaiverKind names a part of the guarantee that the user has given up.
type WaiverKind int

// The kinds of waiver.
const (
	NoWaiver WaiverKind = iota
	Docking             // creep on in one direction until the body touches, with no heed of people
	Escape              // creep out of a keepout zone or a wall that the body overlaps
)

// EscapeSpeed is the fastest, in m/s, that a point of the body creeps out of a blocked place.
const EscapeSpeed = 0.1

// Waiver gives up a part of the guarantee, on terms that Permit checks. The zero value gives up nothing.
type Waiver struct {
	Kind WaiverKind
	Dock *vehicle.Contact // for Docking

	// For Escape: the unit vector that leads out of each thing that the body overlaps, or zero
	// where none is known, and the metres by which a corner may still swing deeper as the body turns.
	Exits []geom.Point
	Room  float64
}

// Overlooks reports whether the waiver lets the body cover a place.
func (w *Waiver) Overlooks(b *vehicle.Bounds, place consult.Blocked) bool {
	switch w.Kind {
	case Escape:
		return place.Kind == consult.EnteredKeepout
	case Docking:
		return place.Kind != consult.Keepout && beyond(b, w.Dock.Way, place)
	}
	return false
}

// beyond reports whether a place is in the lane that the body sweeps in one direction, and past its leading side.
func beyond(b *vehicle.Bounds, way vehicle.Way, place consult.Blocked) bool {
	extent, at := b.Extent(), place.At.Unturned(geom.Unit(float64(way)*math.Pi/2))
	// The face of a dock may be placed within the body, by its errors. The centre of a tracked thing is not.
	past := at.X + 3*place.Radius
	if place.Kind == consult.Track {
		past = at.X
	}
	const margin = 0.05 // m, for the game's cells and the courses that they round to
	side := place.Radius + margin
	return at.X > 0 && past >= extent[way] && at.Y <= extent[(way+1)%4]+side && -at.Y <= extent[(way+3)%4]+side
}

// allows reports whether a command keeps to the waiver's terms.
func (w *Waiver) allows(state *State, command vehicle.Velocity, envelope *kinematics.Envelope) bool {
	switch w.Kind {
	case Escape:
		for _, exit := range w.Exits {
			if !leadsOut(state.Bounds, exit, w.Room, envelope) || swing(state.Bounds, exit, envelope) > w.Room {
				return false
			}
		}
		return len(w.Exits) > 0 && command.Speeds().AtLever(state.Bounds.Lever()) <= EscapeSpeed+rounding
	case Docking:
		return creeps(state, w.Dock, command)
	}
	return true
}

const rounding = 1e-9 // m/s

// creeps reports whether a command leads only towards the dock, with no point of the body faster than
// the dock allows. A footprint may not turn, since that would touch with a side that does not lead.
func creeps(state *State, dock *vehicle.Contact, command vehicle.Velocity) bool {
	b, speeds := state.Bounds, command.Speeds()
	slip := b.SlipFactor()
	// The robot must have slowed to the creep by commands that needed no waiver.
	slowed := slip*state.Pending.Ground() <= dock.Speed+rounding && state.Measured.Ground() <= slip*dock.Speed+b.Tolerance(dock.Way)
	straight := speeds.SumOfAxes() == speeds[dock.Way] && (b.Footprint == nil || command.W == 0)
	return slowed && straight && slip*(speeds[dock.Way]+speeds.Turn()*b.OuterRadius()) <= dock.Speed+rounding
}

// leadsOut reports whether each direction of travel that an envelope allows leads towards an exit. An exit
// is known only roughly, so travel must lead well out. With room to spare it may also run along the edge.
func leadsOut(b *vehicle.Bounds, exit geom.Point, room float64, envelope *kinematics.Envelope) bool {
	if envelope.Length == 0 {
		return true
	}
	widest := 1.2 // rad
	if room > 0 {
		widest = math.Pi/2 + b.HeadingError
	}
	fan := envelope.FanWithin(b.HeadingError)
	off := math.Abs(math.Remainder((fan.From+fan.To)/2-math.Atan2(exit.Y, exit.X), 2*math.Pi))
	return exit != geom.Point{} && off+(fan.To-fan.From)/2 < widest
}

// swing bounds how many metres further against an exit the body can reach by the turns that an envelope allows.
func swing(b *vehicle.Bounds, exit geom.Point, envelope *kinematics.Envelope) float64 {
	left, right := envelope.Travel[vehicle.TurnLeft], envelope.Travel[vehicle.TurnRight]
	if b.Footprint == nil || left+right == 0 {
		return 0
	}
	if exit == (geom.Point{}) {
		return math.Inf(1)
	}
	now, most := math.Inf(-1), math.Inf(-1)
	for _, corner := range b.Footprint {
		// A corner reaches furthest in where its angle to straight in is least.
		angle := math.Atan2(corner.Cross(exit), -corner.Dot(exit))
		least := max(0, math.Abs(math.Remainder(angle+(left-right)/2, 2*math.Pi))-(left+right)/2)
		now, most = max(now, -corner.Dot(exit)), max(most, corner.Length()*math.Cos(least))
	}
	const inexact = 1e-9 // m
	return most - now - inexact
}
