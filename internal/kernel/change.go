package kernel

import (
	"slices"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
)

// PermitStop reports whether braking now keeps the body clear of the map. It is for
// when the proof of the last command no longer holds, as after a new map or a fault.
func PermitStop(state *State, scene *Scene) Verdict {
	stop := state.Motion.Envelope(vehicle.Speeds{})
	if !scene.Judge.Take(&stop, scene.Mapped.CourseError) {
		return Verdict{Broken: Limits}
	}
	// The game rounds a stop up to its next move. What no point of the body can get to is no cause for alarm.
	centre, radius := stop.FanWithin(scene.Mapped.CourseError), state.Bounds.OuterRadius()
	inReach := func(place consult.Blocked) bool { return centre.Near(place.At, radius+place.Radius) }
	if move, loses := scene.Judge.Loser(scene.Mapped.Scene); loses && slices.ContainsFunc(scene.Mapped.Places(), inReach) {
		return Verdict{Map, move}
	}
	return Verdict{}
}

// PermitMode reports whether the robot may change from some bounds, with which a stop had the
// given envelope, to the state's. It must be within the new limits, its new body must have room,
// and a stop by the new bounds must be safe. The scene is built for the new body.
func PermitMode(from *vehicle.Bounds, stopBefore *kinematics.Envelope, state *State, scene *Scene) bool {
	to := state.Bounds
	if !WithinLimits(state, to) {
		return false
	}
	grows := !from.Holds(to)
	if scene.Judge.TakeBody(); grows && (scene.Overlaps || !scene.Judge.Wins(scene.Mapped.Scene) || !scene.Judge.Wins(scene.Sensed.Scene)) {
		return false
	}
	// A stop is as safe as it was if the body does not grow, and the new bounds cannot make it longer.
	stop := state.Motion.Envelope(vehicle.Speeds{})
	atRest := state.Measured.Max(state.Pending) == vehicle.Speeds{}
	return atRest || !grows && stopBefore.Holds(&stop) || permitMotion(state, scene, vehicle.Velocity{}).OK()
}

// WithinLimits reports whether the robot, and each command that it may still follow, keeps to the limits of some bounds.
func WithinLimits(state *State, b *vehicle.Bounds) bool {
	return state.Pending.Min(b.Limits()) == state.Pending && state.Measured.Min(b.Plausible()) == state.Measured
}
