// Package kernel decides what may reach the wheels.
//
// [Permit] says whether one command keeps the promises of the guarantee, or names the promise
// that it would break. Anything may propose a command, and every command but a stop passes
// Permit last. A stop needs no proof of its own, since each envelope ends in one: the proof of
// the last command that was sent covers it. [PermitStop] and [PermitMode] are for the two
// events that void that proof, a change of the map and a change of the robot.
//
// The kernel has no search, memory, clock or I/O. Each answer follows from its arguments alone.
// It trusts the [State] that the monitor gives it, the [Scene], and the DFA behind the scene's judge.
package kernel

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Promise is a part of the guarantee that a command may break.
type Promise int

// The promises, in the order in which Permit checks them.
const (
	None        Promise = iota // the command breaks none
	Clearance                  // the body is clear of the map to begin with
	Limits                     // the command is within the limits, and the game has moves for it
	WaiverTerms                // it keeps to the terms of the waiver in force
	Map                        // the body touches no wall, keepout zone or tracked thing
	View                       // it drives only where a sensor looks
	Floor                      // it sweeps only floor that was seen clear
	SpeedZones                 // its centre keeps to each zone's limit
	People                     // it is down to the touch speed before anybody can reach it
)

// Verdict is the kernel's answer. The zero value permits.
type Verdict struct {
	Broken Promise
	// Witness is what breaks it: a move of the game for Map and Floor, and an
	// index into the scene's list for SpeedZones and People.
	Witness int
}

// OK reports whether the command is permitted.
func (v Verdict) OK() bool { return v.Broken == None }

// Permit judges a command that is sent now, and is followed by stops.
func Permit(state *State, scene *Scene, command vehicle.Velocity) Verdict {
	switch {
	case command.IsStop():
		return Verdict{}
	case scene.Overlaps:
		return Verdict{Broken: Clearance}
	case command.Within(state.Limits) != command: // NaN is within no limits
		return Verdict{Broken: Limits}
	}
	return permitMotion(state, scene, command)
}

// permitMotion holds all that the robot can do under a command, which may be a stop, against the scene.
func permitMotion(state *State, scene *Scene, command vehicle.Velocity) Verdict {
	envelope := state.Motion.Envelope(command.Speeds())
	if !scene.Judge.Take(&envelope, scene.Mapped.CourseError) {
		return Verdict{Broken: Limits}
	}
	if !scene.Waiver.allows(state, command, &envelope) {
		return Verdict{Broken: WaiverTerms}
	}
	if move, loses := scene.Judge.Loser(scene.Mapped.Scene); loses {
		return Verdict{Map, move}
	}
	if scene.View != nil {
		if scene.Waiver.Kind != Docking && !inView(state, scene.View, command, &envelope) {
			return Verdict{Broken: View}
		}
		if scene.Sensed.CourseError != scene.Mapped.CourseError && len(scene.Sensed.Places()) > 0 && !scene.Judge.Take(&envelope, scene.Sensed.CourseError) {
			return Verdict{Broken: Limits}
		}
		if move, loses := scene.Judge.Loser(scene.Sensed.Scene); loses {
			return Verdict{Floor, move}
		}
	}
	return PermitSpeed(state, scene, command)
}

// PermitSpeed is the part of Permit that a lower speed is enough to meet: speed zones and people.
// It lets a search leave the rest for last.
func PermitSpeed(state *State, scene *Scene, command vehicle.Velocity) Verdict {
	if zone, tooFast := speedsIntoZone(state, scene, command); tooFast {
		return Verdict{SpeedZones, zone}
	}
	if !state.GuardsPeople || len(scene.People) == 0 || scene.Waiver.Kind == Docking {
		return Verdict{}
	}
	return slowBeforeContact(state, scene, command)
}

// How far to each side of its course, in radians, the robot must see. If only people
// in view count, above the touch speed that is as far as the body's outermost 13% sweeps.
const (
	sideView       = math.Pi / 12
	peopleSideView = math.Pi / 3
)

// inView reports whether some sensor looks where a command leads. A turn on the spot that
// drifts by less than a base at rest reports leads nowhere; what is known clear must hold it.
func inView(state *State, view FieldOfView, command vehicle.Velocity, envelope *kinematics.Envelope) bool {
	h := state.Hazards
	if h.AllowBlind || command.Speed() <= min(vehicle.Ahead.Rest(), math.Abs(command.W)*state.Bounds.OuterRadius()/10) {
		return true
	}
	course := math.Atan2(command.VY, command.V)
	if h.InViewOnly && state.GuardsPeople {
		if view.Sees(course-envelope.Travel[vehicle.TurnRight]-peopleSideView, course+envelope.Travel[vehicle.TurnLeft]+peopleSideView) {
			return true
		}
		// Up to the touch speed nothing is promised to people, so it does not matter which of them count.
		if h.TouchSpeed == 0 || state.Motion.Above(command.Speeds(), h.TouchSpeed, true).Seconds > 0 {
			return false
		}
	}
	return view.Sees(course-sideView, course+sideView)
}

// speedsIntoZone returns a speed zone that the robot's centre can be in before it is down to the zone's limit.
func speedsIntoZone(state *State, scene *Scene, command vehicle.Velocity) (zone int, found bool) {
	var tooFast kinematics.Envelope
	var reach kinematics.Fan
	limit := math.Inf(1)
	for i, z := range scene.Zones {
		if z.Limit != limit {
			limit, tooFast = z.Limit, state.Motion.Above(command.Speeds(), z.Limit, false)
			reach = tooFast.FanWithin(state.Bounds.HeadingError)
		}
		if tooFast.Seconds > 0 && reach.Near(z.At, z.Radius) {
			return i, true
		}
	}
	return 0, false
}

// slowBeforeContact checks that every point of the body is down to the touch speed before anybody can get to it.
func slowBeforeContact(state *State, scene *Scene, command vehicle.Velocity) Verdict {
	h := state.Hazards
	var tooFast kinematics.Envelope
	if h.TouchSpeed > 0 {
		tooFast = state.Motion.Above(command.Speeds(), h.TouchSpeed, true)
	} else {
		tooFast = state.Motion.Envelope(command.Speeds())
	}
	if tooFast.Seconds == 0 {
		return Verdict{}
	}
	hull, known := scene.Judge.Hull(&tooFast, scene.PeopleCourseError)
	if !known {
		return Verdict{Broken: Limits}
	}
	furthest := state.Bounds.OuterRadius() + tooFast.Length
	creeping, course := h.HiddenCreep > 0 && tooFast.Peak <= h.HiddenCreep, geom.Pt(command.V, command.VY)
	leaving := h.AllowOvertaking && leavesBlindArcs(state, scene.View, command, &tooFast)
	for i := range scene.People {
		p := &scene.People[i]
		walk := p.Speed * consult.Exposure(state.Bounds, h, &tooFast, p.Nearest.Dot(course) > 0, p.Speed)
		if p.Distance-walk > furthest || p.Hidden && creeping || p.Overtaking && leaving {
			continue
		}
		threat := p.Threat
		if threat.Reach.Metres += walk; !hull.Apart(&threat) {
			return Verdict{People, i}
		}
	}
	return Verdict{}
}

// abeam is how far to each side of its course, in radians, the robot must see for every blind arc to lie
// behind it. It is a little under a right angle, since a lidar of 180° may lack its last beams.
const abeam = 85 * math.Pi / 180

// leavesBlindArcs reports whether the robot drives away from each arc that no sensor covers. It must not be going
// the other way still, nor turn so sharply that a side of its body moves backwards.
func leavesBlindArcs(state *State, view FieldOfView, command vehicle.Velocity, tooFast *kinematics.Envelope) bool {
	way, sideways := vehicle.Ahead, state.Bounds.Extent()
	for other, speed := range command.Speeds() {
		if vehicle.Way(other) <= vehicle.Right && speed > command.Speeds()[way] {
			way = vehicle.Way(other)
		}
	}
	halfWidth, course := max(sideways[(way+1)%4], sideways[(way+3)%4]), math.Atan2(command.VY, command.V)
	return command.Speed() > math.Abs(command.W)*halfWidth && tooFast.Travel[(way+2)%4] < tooFast.Travel[way]/2 && view.Sees(course-abeam, course+abeam)
}
