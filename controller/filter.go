package controller

import (
	"errors"
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// Filter stands between a planner and one robot's wheels. While the robot keeps
// to the bounds of the vehicle file, and is sent each Decision's command and no
// other, its body touches no obstacle or keepout zone, and it is at rest before
// any hazard can touch it.
//
// Call Decide, or else Stop, at least once every period. A Filter is not safe
// for concurrent use, but any number of them may share a Shield.
type Filter struct {
	bounds  *vehicle.Bounds
	floor   *vehicle.FloorJudge  // nil without a map
	hazards *vehicle.HazardJudge // nil without hazards
	bare    *vehicle.FloorJudge  // for escapes; nil if they are off
	exit    *vehicle.Exit

	motion motion
	hold   hold
	// covered says that a stop is known to be safe: the robot was at rest or sent
	// a safe command, and has been sent only stops since.
	covered      bool
	blockedSince float64 // s; NaN while commands pass

	// The decision in hand.
	pose     Pose
	escaping bool
}

// NewFilter returns a filter for a shield that was made from a vehicle file.
// The robot is taken to be following the first velocity that it reports.
func NewFilter(s *Shield, options FilterOptions) (*Filter, error) {
	model, dfa := s.file().Game().Vehicle(), s.file().DFA()
	if model == nil {
		return nil, errors.New("this shield is for a game of moves; a velocity filter needs one made from a file with a vehicle block")
	}
	b := &model.Spec.Bounds
	f := &Filter{
		bounds: b, floor: model.FloorJudge(dfa), hazards: model.HazardJudge(dfa),
		motion: newMotion(b, options.Shadow), blockedSince: math.NaN(),
	}
	if options.Escape {
		f.bare, f.exit = model.ObstacleJudge(dfa), model.Exit()
	}
	return f, nil
}

// Decide returns the planner's command if that is safe, and else the nearest
// safe one, which may be a stop. It does not allocate.
func (f *Filter) Decide(in Input) Decision {
	if !vehicle.Finite(in.Time) {
		f.Stop(in.Time)
		return Decision{Verdict: VerdictStop, Reason: ReasonBadInput}
	}
	var d Decision
	if d.Reason = f.admit(&in); d.Reason == ReasonSafe {
		d.Command, d.Reason = f.choose(&in)
	}
	d.Verdict = verdictOf(in.Command, d.Command, d.Reason)
	f.motion.decided(&in, d.Command)
	if d.Verdict == VerdictPass {
		d.Command, f.blockedSince = in.Command, math.NaN()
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
	if !vehicle.Finite(time) {
		f.motion.stopped(math.NaN())
		return
	}
	f.setClock(time)
	f.motion.stopped(time)
}

// setClock reports whether time ran backwards, and then drops all that is timed by the old clock.
func (f *Filter) setClock(time float64) (wentBack bool) {
	if !f.motion.setClock(time) {
		return false
	}
	f.hold, f.covered = hold{}, false
	if f.hazards != nil {
		f.hazards.Forget()
	}
	return true
}

// admit takes the input in, and returns a reason to stop whatever the command is, or ReasonSafe.
func (f *Filter) admit(in *Input) Reason {
	wentBack := f.setClock(in.Time)
	readable := f.read(in)
	if !vehicle.Finite(in.Pose.X, in.Pose.Y, in.Velocity.V, in.Velocity.VY, in.Velocity.W) || !(math.Abs(in.Pose.Yaw) < vehicle.MaxAngle) {
		return ReasonBadInput
	}
	f.pose = in.Pose
	breach := f.motion.observe(in)
	f.covered = f.covered && (breach == ReasonSafe || breach == ReasonStalePose) || f.motion.atRest()
	switch {
	case wentBack:
		return ReasonClock
	case !readable || !vehicle.Finite(in.Command.V, in.Command.VY, in.Command.W, in.PoseAge):
		return ReasonBadInput
	case breach != ReasonSafe:
		return breach
	case f.hazards != nil && !f.hazards.Fresh(in.Time):
		return ReasonStaleSensor
	case f.hazards != nil && !f.hazards.ScannedFrom(in.Pose.point()):
		return ReasonSensorAway
	}
	return ReasonSafe
}

// read passes new readings to the judge of hazards, and reports whether they can be used.
func (f *Filter) read(in *Input) bool {
	if f.hazards == nil {
		return in.Scan == nil && (in.Tracks == nil || len(in.Tracks.Hazards) == 0)
	}
	usable := true
	if in.Tracks != nil {
		f.hazards.StartTracks(in.Tracks.Time)
		for _, h := range in.Tracks.Hazards {
			usable = f.hazards.AddTrack(vehicle.Point{X: h.X, Y: h.Y}, h.Class) && usable
		}
	}
	if s := in.Scan; s != nil {
		usable = f.hazards.SetScan(&vehicle.Scan{
			Time: s.Time, Sensor: s.Sensor.point(), AngleMin: s.Sensor.Yaw + s.AngleMin, AngleIncrement: s.AngleIncrement,
			RangeMin: s.RangeMin, RangeMax: s.RangeMax, Ranges: s.Ranges,
		}) && usable
	}
	return usable
}

// choose returns the command to send, and why it is not the planner's.
func (f *Filter) choose(in *Input) (Velocity, Reason) {
	if f.hazards != nil {
		f.hazards.MoveTo(in.Time-max(in.PoseAge, 0), in.Pose.point(), in.Pose.Yaw)
	}
	f.escaping = false
	if f.floor != nil {
		f.floor.MoveTo(in.Pose.point(), in.Pose.Yaw)
		if !f.floor.Inside() {
			return f.escape(in.Command), ReasonOutside
		}
		if !f.covered {
			if stop := f.motion.envelope(Velocity{}); !f.floor.Clear(&stop) {
				return Velocity{}, ReasonOutside
			}
		}
	}
	f.covered = true
	wanted := in.Command.within(f.bounds.Limits())
	command, reason := wanted, f.judge(wanted)
	if reason != ReasonSafe {
		command = f.nearest(wanted, reason)
		f.hold.restrict(in.Time, reason, wanted.speeds(), command.speeds(), f.motion.measured, f.bounds)
	} else if wanted != in.Command {
		reason = ReasonLimit
	}
	limits := f.hold.limits(in.Time, f.bounds.Limits())
	if command.within(limits) == command {
		return command, reason
	}
	if reason == ReasonSafe || reason == ReasonLimit {
		if reason = ReasonSettling; f.hold.cause == ReasonObstacle {
			command = f.nearest(wanted, ReasonObstacle) // go on steering, or the wall would block it again at once
		}
	}
	if command = command.within(limits); f.judge(command) != ReasonSafe {
		command = Velocity{}
	}
	return command, reason
}

// escape returns the part of a command that creeps out of a blocked place, if the user allows that.
func (f *Filter) escape(command Velocity) Velocity {
	if f.exit == nil {
		return Velocity{}
	}
	f.escaping = true
	f.bare.MoveTo(f.pose.point(), f.pose.Yaw)
	command = command.within(f.bounds.Limits())
	if speed := command.speed(); speed > vehicle.EscapeSpeed {
		command = command.slowed(vehicle.EscapeSpeed / speed)
	}
	if reason := f.judge(command); reason != ReasonSafe {
		return f.nearest(command, reason)
	}
	return command
}

// judge returns ReasonSafe, or what speaks against a command. A stop needs no
// proof of its own: the proof of the last command that was sent covers it.
func (f *Filter) judge(command Velocity) Reason {
	if command == (Velocity{}) {
		return ReasonSafe
	}
	e := f.motion.envelope(command)
	switch {
	case f.escaping && !(f.bare.Clear(&e) && f.exit.Leads(f.pose.point(), f.pose.Yaw, &e)):
		return ReasonOutside
	case !f.escaping && f.floor != nil && (!f.floor.Clear(&e) || f.floor.Traps(&e)):
		return ReasonObstacle
	case f.hazards != nil && !f.hazards.Sees(&e, vehicle.Velocity(command)):
		return ReasonBlind
	case f.hazards != nil && !f.hazards.Clear(&e, vehicle.Velocity(command)):
		if f.hazards.BlamesHidden() {
			return ReasonHidden
		}
		return ReasonHazard
	}
	return ReasonSafe
}

func verdictOf(wanted, sent Velocity, reason Reason) Verdict {
	shrunk := func(from, to float64) bool { return min(from, 0) <= to && to <= max(from, 0) }
	switch {
	case reason == ReasonSafe:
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

func (p Pose) point() vehicle.Point { return vehicle.Point{X: p.X, Y: p.Y} }

func (v Velocity) speeds() vehicle.Speeds { return vehicle.Velocity(v).Speeds() }

func (v Velocity) speed() float64 { return math.Hypot(v.V, v.VY) }

// slowed scales the travel, and keeps the turn.
func (v Velocity) slowed(share float64) Velocity { return Velocity{v.V*share + 0, v.VY*share + 0, v.W} }

func (v Velocity) within(limits vehicle.Speeds) Velocity {
	clamp := func(x float64, positive, negative vehicle.Way) float64 {
		return min(max(x, 0-limits[negative]), limits[positive])
	}
	return Velocity{clamp(v.V, vehicle.Ahead, vehicle.Back), clamp(v.VY, vehicle.Left, vehicle.Right), clamp(v.W, vehicle.TurnLeft, vehicle.TurnRight)}
}
