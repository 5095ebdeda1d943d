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

// EscapeSpeed is the fastest, in m/s, that a robot creeps out of a blocked place.
const EscapeSpeed = 0.1

// Waiver gives up a part of the guarantee, on terms that Permit checks. The zero value gives up nothing.
type Waiver struct {
	Kind WaiverKind
	Dock *vehicle.Contact // for Docking
	Exit geom.Point       // for Escape: the direction that leads out, or zero if none is known
}

// Overlooks reports whether the waiver lets the body cover a place.
func (w *Waiver) Overlooks(b *vehicle.Bounds, place consult.Blocked) bool {
	switch w.Kind {
	case Escape:
		return place.Kind == consult.Keepout
	case Docking:
		way := w.Dock.Way
		return place.Kind != consult.Keepout && place.At.Dot(geom.Unit(float64(way)*math.Pi/2))+3*place.Radius >= b.Extent()[way]
	}
	return false
}

// allows reports whether a command keeps to the waiver's terms.
func (w *Waiver) allows(state *State, command vehicle.Velocity, envelope *kinematics.Envelope) bool {
	switch w.Kind {
	case Escape:
		return command.Speed() <= EscapeSpeed+rounding && leadsOut(state.Bounds, w.Exit, envelope)
	case Docking:
		return creeps(state, w.Dock, command)
	}
	return true
}

const rounding = 1e-9 // m/s

// creeps reports whether a command leads only towards the dock, and no point of the body can be faster than the dock allows.
func creeps(state *State, dock *vehicle.Contact, command vehicle.Velocity) bool {
	b, speeds := state.Bounds, command.Speeds()
	slip := b.SlipFactor()
	// The robot must have slowed to the creep by commands that needed no waiver.
	slowed := slip*state.Pending.Ground() <= dock.Speed+rounding && state.Measured.Ground() <= slip*dock.Speed+b.Tolerance(dock.Way)
	return slowed && speeds.SumOfAxes() == speeds[dock.Way] && slip*(speeds[dock.Way]+speeds.Turn()*b.OuterRadius()) <= dock.Speed+rounding
}

// leadsOut reports whether the body's middle gets less deep in each direction that an envelope allows.
func leadsOut(b *vehicle.Bounds, exit geom.Point, envelope *kinematics.Envelope) bool {
	if envelope.Length == 0 {
		return true
	}
	// The way out is found to a cell's corner, which may be to one side.
	const widest = 1.2 // rad
	fan := envelope.FanWithin(b.HeadingError)
	off := math.Abs(math.Remainder((fan.From+fan.To)/2-math.Atan2(exit.Y, exit.X), 2*math.Pi))
	return exit != geom.Point{} && off+(fan.To-fan.From)/2 < widest
}
