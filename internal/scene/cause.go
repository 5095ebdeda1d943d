package scene

import (
	"math"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Culprit is the kind of thing that a command was refused for.
type Culprit int

// The culprits.
const (
	Nothing Culprit = iota // no place: the command itself
	Wall
	Keepout
	Track
	Echo       // of something that the map lacks
	MappedEcho // of a wall
	Unseen
	SpeedZone
	HidingPlace
)

// Cause tells people why a command was refused.
type Cause struct {
	Culprit Culprit
	At      geom.Point // in the map frame
	Source  string     // the sensor's name, where one is to blame
}

var culprits = [...]Culprit{consult.Wall: Wall, consult.Keepout: Keepout, consult.EnteredKeepout: Keepout, consult.Track: Track}

// Explain returns the cause of a verdict that the kernel gave a command in the scene in hand.
func (b *Builder) Explain(command vehicle.Velocity, v kernel.Verdict) Cause {
	switch v.Broken {
	case kernel.Clearance:
		return b.Overlap()
	case kernel.Map:
		place := b.Mapped.Blame(v.Witness)
		return b.cause(culprits[place.Kind], place.At, "")
	case kernel.Floor:
		return b.edge(b.Sensed.Blame(v.Witness).At)
	case kernel.View:
		return b.cause(Unseen, geom.Unit(math.Atan2(command.VY, command.V)).Scale(b.bounds.OuterRadius()), "")
	case kernel.SpeedZones:
		return b.cause(SpeedZone, b.Zones[v.Witness].At, "")
	case kernel.People:
		switch p := &b.People[v.Witness]; {
		case p.Hidden:
			return b.cause(HidingPlace, p.Nearest, "")
		case p.From == geom.Point{}:
			return b.cause(Track, p.Nearest, "")
		default:
			return b.cause(Echo, p.Nearest, p.Source)
		}
	}
	return Cause{}
}

// Overlap returns what the body overlaps.
func (b *Builder) Overlap() Cause {
	if len(b.overlaps) > 0 {
		return b.cause(culprits[b.overlaps[0].Kind], b.overlaps[0].At, "")
	}
	for _, layer := range &b.Site.Layers {
		if layer != nil && layer.Keepout && layer.Blocked(b.pose.Out(b.middle)) {
			return b.cause(Keepout, b.middle, "")
		}
	}
	return b.cause(Wall, b.middle, "")
}

func (b *Builder) edge(at geom.Point) Cause {
	robot := b.Picture.Robot()
	switch source, isEcho, isWall := b.Picture.Seen(robot.Out(at)); {
	case !isEcho:
		return b.cause(Unseen, at, "")
	case isWall:
		return b.cause(MappedEcho, at, source)
	default:
		return b.cause(Echo, at, source)
	}
}

// ReadingTime returns when, in seconds, a sensor took the last reading that the scene has of it.
func (b *Builder) ReadingTime(source string) (latest float64) {
	latest = math.Inf(-1)
	for _, ring := range b.Picture.Rings() {
		if !ring.Hidden && ring.Source == source {
			latest = max(latest, ring.Time)
		}
	}
	return latest
}

// cause takes a point of the robot's frame.
func (b *Builder) cause(culprit Culprit, at geom.Point, source string) Cause {
	return Cause{culprit, b.pose.Out(at), source}
}
