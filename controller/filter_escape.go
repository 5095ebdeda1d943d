package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	escapeSpeed = 0.1 // m/s, the fastest that a robot creeps out of a blocked place
	// furthestExit is how deep, in metres, a robot may be in a blocked place and still find the way out.
	furthestExit = 16
)

// blameOverlap notes what the body is known to overlap.
func (f *Filter) blameOverlap() {
	place := consult.Blocked{At: f.modes.middle}
	if len(f.scene.overlaps) > 0 {
		place = f.scene.overlaps[0]
	} else {
		for _, layer := range &f.site.Layers {
			if layer != nil && layer.Keepout && layer.Blocked(f.scene.pose.Out(place.At)) {
				place.Tag = tagKeepout
			}
		}
	}
	f.blamePlace(place)
}

// escape returns the part of a command that creeps out of a blocked place, if the user allows that.
func (f *Filter) escape(command Velocity) Velocity {
	s := f.scene
	if !f.options.Escape {
		return Velocity{}
	}
	f.look(lookToEscape)
	s.outwards = geom.Point{}
	if middle := s.pose.Out(f.modes.middle); f.site.Blocked(middle) {
		for metres := 1.0; metres <= furthestExit && s.outwards == (geom.Point{}); metres *= 2 {
			if exit, found := f.site.WayOut(middle, metres); found {
				s.outwards = s.pose.In(exit).Sub(f.modes.middle)
			}
		}
	} else {
		nearest := math.Inf(1)
		for _, place := range s.overlaps {
			if away := f.modes.middle.Sub(place.At); away.Length() < nearest {
				nearest, s.outwards = away.Length(), away
			}
		}
	}
	command = command.within(f.bounds.Limits())
	if speed := command.speed(); speed > escapeSpeed {
		command = command.times(escapeSpeed/speed, 1)
	}
	if command = f.motion.reachable(command); f.judge(command) != noObjection {
		return f.nearest(command, deeper)
	}
	return command
}

// leadsOut reports whether the body's middle gets less deep in each direction that an envelope allows.
func (f *Filter) leadsOut(e *vehicle.Envelope) bool {
	if e.Length == 0 {
		return true
	}
	// The way out is found to a cell's corner, which may be to one side.
	const widest = 1.2 // rad
	outwards, doubt := f.scene.outwards, f.bounds.HeadingError
	fan := e.Fan(-doubt-e.Travel[vehicle.TurnRight], doubt+e.Travel[vehicle.TurnLeft])
	off := math.Abs(math.Remainder((fan.From+fan.To)/2-math.Atan2(outwards.Y, outwards.X), 2*math.Pi))
	return outwards != geom.Point{} && off+(fan.To-fan.From)/2 < widest
}
