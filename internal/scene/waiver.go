package scene

import (
	"math"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Leave is what the user allows at one decision. Only it can bring a waiver into a scene.
type Leave struct {
	Dock   *vehicle.Contact // of a docking mode that is in force and still asked for
	Escape bool
}

// BuildToDock fills the scene under the docking waiver, and reports whether there is leave for that.
func (b *Builder) BuildToDock() bool {
	if b.Leave.Dock == nil {
		return false
	}
	b.build(b.pose, geom.Error{}, kernel.Waiver{Kind: kernel.Docking, Dock: b.Leave.Dock})
	return true
}

// BuildToEscape fills the scene under the escape waiver, and reports whether there is leave for that.
// The body must overlap something in the scene in hand.
func (b *Builder) BuildToEscape() bool {
	if !b.Leave.Escape || !b.Overlaps || !b.Plain() {
		return false
	}
	b.build(b.pose, geom.Error{}, kernel.Waiver{Kind: kernel.Escape, Exit: b.exit()})
	return true
}

// furthestExit is how deep, in metres, a robot may be in a blocked place and still find the way out.
const furthestExit = 16

// exit returns the direction that leads out of what the body overlaps, or zero.
func (b *Builder) exit() (outwards geom.Point) {
	if middle := b.pose.Out(b.middle); b.Site.Blocked(middle) {
		for metres := 1.0; metres <= furthestExit && outwards == (geom.Point{}); metres *= 2 {
			if exit, found := b.Site.WayOut(middle, metres); found {
				outwards = b.pose.In(exit).Sub(b.middle)
			}
		}
		return outwards
	}
	nearest := math.Inf(1)
	for _, place := range b.overlaps {
		if away := b.middle.Sub(place.At); away.Length() < nearest {
			nearest, outwards = away.Length(), away
		}
	}
	return outwards
}
