package controller

import (
	"errors"
	"math"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Filter stands between a planner and one robot's wheels. While the robot keeps
// to the bounds of the vehicle file, and is sent each Decision's command and no
// other, its body touches no obstacle, keepout zone or thing that stands still.
// Somebody who moves into it meets no point that is faster than the file's touch speed.
//
// Call Decide, or else Stop, at least once every period. A Filter is not safe
// for concurrent use, but any number of them may share a Shield.
type Filter struct {
	spec    *vehicle.Spec
	options FilterOptions
	site    site.Site
	picture *sensing.Picture // nil without hazards

	bounds *vehicle.Bounds // of the mode in force
	modes  modes
	motion motion
	hold   hold
	// covered says that a stop is known to be safe: the robot was at rest or sent
	// a safe command, and has been sent only stops since.
	covered      bool
	before       [site.Slots]*site.Layer // the layers that that was known of
	blockedSince float64                 // s; NaN while commands pass

	scene  *scene
	cause  Cause  // of the last decision; What is empty for none
	faulty string // the sensor that the last decision blamed
}

// NewFilter returns a filter for a shield that was made from a vehicle file.
// The robot is taken to be following the first velocity that it reports.
func NewFilter(s *Shield, options FilterOptions) (*Filter, error) {
	model := s.file().Game().Vehicle()
	if model == nil {
		return nil, errNoVehicle
	}
	table, err := model.Table(s.file().DFA())
	if err != nil {
		return nil, err
	}
	f := &Filter{spec: model.Spec, options: options, site: model.Site(), scene: newScene(table)}
	if model.Spec.Hazards != nil {
		f.picture = sensing.New(model.Spec)
		f.picture.SetWalls(f.site.Walls)
	}
	f.Reset()
	return f, nil
}

var errNoVehicle = errors.New("this shield is for a game of moves; a velocity filter needs one made from a file with a vehicle block")

// Reset makes the filter as new, apart from its layers: for the next episode of a simulation.
func (f *Filter) Reset() {
	f.modes, f.motion, f.hold = modes{}, newMotion(f.spec.Modes[0].Bounds, f.options.Shadow), hold{}
	f.covered, f.blockedSince, f.cause, f.faulty = false, math.NaN(), Cause{}, ""
	f.scene.anchor = anchor{}
	f.enter(0)
	if f.picture != nil {
		f.picture.Reset()
	}
}

// Decide returns the planner's command if that is safe, and else the nearest
// safe one, which may be a stop. It allocates only for a sensor after the first,
// or a reading that is larger than any before.
func (f *Filter) Decide(in Input) Decision {
	if !vehicle.Finite(in.Time) {
		f.Stop(in.Time)
		return Decision{Verdict: VerdictStop, Reason: ReasonBadInput}
	}
	var d Decision
	f.cause, f.faulty = Cause{}, ""
	if d.Reason = f.admit(&in); d.Reason == ReasonSafe {
		d.Command, d.Reason = f.choose(&in)
	}
	d.Verdict = verdictOf(in.Command, d.Command, d.Reason)
	f.motion.decided(&in, d.Command)
	if d.Verdict == VerdictPass {
		d.Command, f.blockedSince, f.cause = in.Command, math.NaN(), Cause{}
		return d
	}
	if !(f.blockedSince <= in.Time) {
		f.blockedSince = in.Time
	}
	d.BlockedFor = in.Time - f.blockedSince
	return d
}

// Stop tells the filter that the caller sent a stop for a reason of its own, at
// the given time in seconds. NaN stands for a time that is not known.
func (f *Filter) Stop(time float64) {
	f.cause, f.faulty = Cause{}, ""
	if !vehicle.Finite(time) {
		f.motion.stopped(math.NaN())
		return
	}
	f.setClock(time)
	f.motion.stopped(time)
}

// Cause returns the place that made the last decision change the command, if a place did.
func (f *Filter) Cause() (Cause, bool) { return f.cause, f.cause.What != "" }

// Fault says more of the last decision's reason, such as which sensor it is about. It may be empty.
func (f *Filter) Fault() string {
	if f.faulty == "" {
		return ""
	}
	return "the sensor is " + f.faulty
}

// setClock reports whether time ran backwards, and then drops all that is timed by the old clock.
func (f *Filter) setClock(time float64) (wentBack bool) {
	if wentBack = f.motion.setClock(time); wentBack {
		f.hold, f.covered, f.modes.until, f.scene.anchor = hold{}, false, math.Inf(-1), anchor{}
		if f.picture != nil {
			f.picture.Forget()
		}
	}
	f.lapse(time)
	return wentBack
}

// admit takes the input in, and returns a reason to stop whatever the command is, or ReasonSafe.
func (f *Filter) admit(in *Input) Reason {
	wentBack := f.setClock(in.Time)
	located := in.Pose.usable() && (in.Odometry == nil || in.Odometry.usable()) && vehicle.Finite(in.Velocity.V, in.Velocity.VY, in.Velocity.W)
	breach := ReasonSafe
	if located {
		breach = f.motion.observe(in)
		f.covered = f.covered && (breach == ReasonSafe || breach == ReasonStalePose) || f.motion.atRest()
		f.locate(in, breach)
	}
	readable := f.read(in)
	switch {
	case !located:
		return ReasonBadInput
	case wentBack:
		return ReasonClock
	case !readable || !vehicle.Finite(in.Command.V, in.Command.VY, in.Command.W, in.PoseAge):
		return ReasonBadInput
	case breach != ReasonSafe:
		return breach
	case f.spec.Map != nil && f.site.Layers[site.Map] == nil:
		return ReasonNoMap
	}
	return f.sensorFault(in.Time)
}

// choose returns the command to send, and why it is not the planner's.
func (f *Filter) choose(in *Input) (Velocity, Reason) {
	f.switchMode()
	if !f.look(lookAtAll) {
		f.blameOverlap()
		return f.escape(in.Command), ReasonOutside
	}
	// In shadow the base was never sent the stop that this would find to be too late.
	f.covered = f.covered && f.before == f.site.Layers || f.options.Shadow || f.mayStop()
	if f.before = f.site.Layers; !f.covered {
		return Velocity{}, ReasonOutside
	}
	wanted, reason := in.Command.arcWithin(f.limits()), ReasonSafe
	if wanted != in.Command {
		reason = ReasonLimit
	}
	if ramped := f.motion.reachable(wanted); ramped != wanted && !f.options.Shadow {
		wanted, reason = ramped, ReasonRamping
	}
	objection := f.judge(wanted)
	if objection == noObjection {
		f.drop()
		return f.settle(in.Time, wanted, wanted, reason)
	}
	reason = f.explain(objection)
	command := f.nearest(wanted, objection)
	if command == (Velocity{}) && objection == wall {
		command = f.byAnchor(wanted)
	}
	if creep := f.dock(wanted, command); creep != command {
		f.scene.anchor = anchor{} // wheels that push against a dock carry it off
		return creep, ReasonDocking
	}
	f.drop()
	f.hold.restrict(in.Time, reason, wanted.speeds(), command.speeds(), f.motion.measured, f.bounds)
	f.hold.place = f.cause
	return f.settle(in.Time, wanted, command, reason)
}

// settle lowers a safe command to the speeds that are still held from a moment ago.
func (f *Filter) settle(now float64, wanted, command Velocity, reason Reason) (Velocity, Reason) {
	limits := f.hold.limits(now, f.bounds.Limits())
	if command.within(limits) == command {
		return command, reason
	}
	if command == wanted {
		if reason, f.cause = ReasonSettling, f.hold.place; f.hold.cause == ReasonObstacle {
			command = f.nearest(wanted, wall) // go on steering, or the wall would block it again at once
		}
	}
	if held := command.within(limits); f.turnFirst(wanted, held) != held { // then the turn must not be held
		limits[vehicle.TurnLeft], limits[vehicle.TurnRight] = f.bounds.MaxTurnRate, f.bounds.MaxTurnRate
	}
	if held := command.within(limits); f.judge(held) == noObjection {
		return held, reason
	}
	if held := command.arcWithin(limits); f.judge(held) == noObjection {
		return held, reason
	}
	return Velocity{}, reason
}

func verdictOf(wanted, sent Velocity, reason Reason) Verdict {
	shrunk := func(from, to float64) bool { return min(from, 0) <= to && to <= max(from, 0) }
	switch {
	case reason == ReasonSafe || reason == ReasonDocking && sent == wanted:
		return VerdictPass
	case sent == Velocity{}:
		return VerdictStop
	case reason == ReasonOutside:
		return VerdictEscape
	case shrunk(wanted.V, sent.V) && shrunk(wanted.W, sent.W) && math.Abs(wanted.V*sent.VY-wanted.VY*sent.V) < 1e-9:
		return VerdictSlow
	}
	return VerdictSteer
}

func (p Pose) usable() bool { return vehicle.Finite(p.X, p.Y) && math.Abs(p.Yaw) < vehicle.MaxAngle }

func (p Pose) frame() geom.Pose { return geom.NewPose(geom.Pt(p.X, p.Y), p.Yaw) }
