package sim

import (
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Script is a Planner that holds each of its commands for a time, and then stops.
type Script []Leg

// Leg is one command of a Script.
type Leg struct {
	Command controller.Velocity
	Seconds float64
}

// Plan implements Planner.
func (s Script) Plan(r *Robot) controller.Velocity {
	left := r.world.now + instant
	for _, leg := range s {
		if left -= leg.Seconds; left < 0 {
			return leg.Command
		}
	}
	return controller.Velocity{}
}

// Seconds is how long the script lasts.
func (s Script) Seconds() (seconds float64) {
	for _, leg := range s {
		seconds += leg.Seconds
	}
	return seconds
}

// MeasuringDrive is the manual's drive of two minutes, whose steps show all that a recording can of a base.
func MeasuringDrive(b *vehicle.Bounds) Script {
	type command = controller.Velocity
	v, back, w := b.MaxSpeed, -b.MaxReverse, b.MaxTurnRate
	script := Script{{Seconds: 5}}
	hold := func(c command, seconds float64) {
		if c.V == 0 && math.Signbit(c.V) && c.VY == 0 { // it has no reverse, and turns about instead
			c, seconds = command{W: w}, math.Pi/w
		}
		script = append(script, Leg{c, seconds})
	}
	legs := func(commands ...command) {
		for _, c := range commands {
			hold(c, 3)
			hold(command{}, 2)
		}
	}
	for range 3 {
		legs(command{V: v}, command{V: back})
	}
	legs(command{V: v / 3}, command{V: back / 3})
	legs(command{W: w}, command{W: -w}, command{W: w}, command{W: -w}, command{W: w / 3}, command{W: -w / 3})
	legs(command{V: v, W: w}, command{V: v, W: -w}, command{V: back, W: w}, command{V: back, W: -w}, command{V: v, W: w / 3}, command{V: v, W: -w / 3})
	if side := b.MaxSideways; b.Omni {
		legs(command{VY: side}, command{VY: -side}, command{V: v, VY: side}, command{V: back, VY: -side})
	}
	for _, c := range []command{{V: v, W: w}, {V: v, W: -w}, {V: v}, {V: back}, {W: w}, {V: v}} {
		hold(c, 2.5)
	}
	return append(script, Leg{Seconds: 5})
}

// RoomFor returns an empty room in which a base can follow a script from the origin.
func RoomFor(script Script, b *vehicle.Bounds, base Base) *gridmap.Map {
	w := NewWorld(NewFloor(nil, nil), b, nil, 0)
	r := w.AddRobotAt(Rig{Base: base, Planner: script}, controller.Pose{})
	var low, high vec
	for w.now < script.Seconds() {
		w.Step()
		low, high = vec{min(low.x, r.pose.X), min(low.y, r.pose.Y)}, vec{max(high.x, r.pose.X), max(high.y, r.pose.Y)}
	}
	// Another seed slips in another way, which bends the whole path.
	const spare, pixel = 1.5, 0.1 // m
	margin := w.body.reach + spare + 2*b.Slip*high.distance(low)
	m := &gridmap.Map{
		Width: int((high.x-low.x+2*margin)/pixel) + 1, Height: int((high.y-low.y+2*margin)/pixel) + 1, Resolution: pixel,
	}
	m.OriginX, m.OriginY, m.Pixels = low.x-margin, low.y-margin, make([]gridmap.State, m.Width*m.Height)
	for i := range m.Pixels {
		if x, y := i%m.Width, i/m.Width; min(x, y, m.Width-1-x, m.Height-1-y) == 0 {
			m.Pixels[i] = gridmap.Occupied
		}
	}
	return m
}
