package controller

import (
	"errors"
	"math"

	"github.com/gridshield/gridshield/internal/assist"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/monitor"
	"github.com/gridshield/gridshield/internal/scene"
	"github.com/gridshield/gridshield/internal/traffic/drive"
	"github.com/gridshield/gridshield/internal/vehicle"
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

	monitor  *monitor.Monitor
	scene    *scene.Builder
	state    kernel.State
	proposer assist.Proposer
	modes    modes
	stop     stopProof
	rules    *ruleKeeper // nil without rules

	localisation *localisation

	blocked      bool    // the planner's last command did not pass
	blockedSince float64 // s
	cause        Cause   // of the last decision; What is empty for none
	faulty       string  // the sensor that the last decision blamed
}

// NewFilter returns a filter for a shield that was made from a vehicle file.
// The robot is taken to be following the first velocity that it reports.
func NewFilter(s *Shield, options FilterOptions) (*Filter, error) {
	model, isVehicle := s.file().Game().Kind().(game.Vehicle)
	if !isVehicle {
		return nil, errNoVehicle
	}
	table, err := model.Table(s.file().DFA())
	if err != nil {
		return nil, err
	}
	spec := model.Spec
	f := &Filter{
		spec: spec, options: options, monitor: new(monitor.Monitor), scene: scene.New(spec, table, model.Site()),
		state: kernel.State{Hazards: spec.Hazards, GuardsPeople: spec.GuardsMovers()}, proposer: assist.New(), localisation: new(localisation),
	}
	set, err := s.ruleSet()
	if err != nil {
		return nil, err
	}
	if set != nil {
		f.rules = newRuleKeeper(set)
	}
	f.Reset()
	return f, nil
}

var errNoVehicle = errors.New("this shield is for a game of moves; a velocity filter needs one made from a file with a vehicle block")

// Reset makes the filter as new, apart from its layers: for the next episode of a simulation.
func (f *Filter) Reset() {
	*f.monitor = *monitor.New(f.spec.Modes[0].Bounds, f.options.Shadow)
	f.modes, f.stop, f.blocked, f.cause, f.faulty = modes{}, stopProof{}, false, Cause{}, ""
	f.proposer.Reset()
	f.localisation.reset()
	f.scene.ClearAnchor()
	f.enter(0)
	if f.scene.Picture != nil {
		f.scene.Picture.Reset()
	}
	if f.rules != nil {
		f.rules.reset()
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
	var command vehicle.Velocity
	if f.clearLast(); in.Goal != nil {
		in.Command = Velocity{}
	}
	if d.Reason = f.admitRules(&in, f.watchLocaliser(&in, f.admit(&in))); d.Reason == ReasonSafe {
		command, d.Reason = f.choose(&in)
		d.Reason = f.localisation.blame(d.Reason, &f.cause)
	}
	sent := command
	if f.options.Shadow {
		sent = vehicle.Velocity(in.Command)
	}
	if f.monitor.Sent(in.Time, sent); f.rules != nil {
		f.rules.driver.Pledge.Sent(in.Time, sent)
	}
	d.Command = Velocity(command)
	if d.Verdict = verdictOf(in.Command, d.Command, d.Reason); f.rules != nil && f.rules.takesOver() {
		d.Verdict = VerdictTakeover
	}
	if d.Verdict == VerdictPass {
		f.blocked, f.cause = false, Cause{}
		return d
	}
	if !f.blocked || in.Time < f.blockedSince {
		f.blocked, f.blockedSince = true, in.Time
	}
	d.BlockedFor = in.Time - f.blockedSince
	return d
}

// Stop tells the filter that the caller sent a stop for a reason of its own, at
// the given time in seconds. NaN stands for a time that is not known.
func (f *Filter) Stop(time float64) {
	f.clearLast()
	if !vehicle.Finite(time) {
		f.monitor.Stopped(math.NaN())
	} else {
		if f.setClock(time) && f.rules != nil {
			f.rules.reset()
		}
		f.monitor.Stopped(time)
	}
	if f.rules != nil {
		f.rules.driver.Pledge.Sent(time, vehicle.Velocity{})
	}
}

// clearLast forgets why the last decision was as it was.
func (f *Filter) clearLast() {
	if f.cause, f.faulty = (Cause{}), ""; f.rules != nil {
		f.rules.answer = drive.Answer{}
	}
}

// Cause returns the place that made the last decision change the command, if a place did.
func (f *Filter) Cause() (Cause, bool) { return f.cause, f.cause.What != "" }

// Fault says more of the last decision's reason, such as which sensor it is about. It may be empty.
func (f *Filter) Fault() string {
	switch {
	case f.faulty != "":
		return "the sensor is " + f.faulty
	case f.rules != nil && f.rules.answer.Cause.Detail != "":
		return f.rules.answer.Cause.Detail
	}
	return f.localisation.describe()
}

// choose returns the command to send, and why it is not the planner's.
func (f *Filter) choose(in *Input) (vehicle.Velocity, Reason) {
	f.switchMode()
	f.state.Limits = f.limits().Min(f.monitor.Ramp())
	f.scene.Leave = scene.Leave{Dock: f.contact(), Escape: f.options.Escape}
	f.scene.Build()
	// In shadow the base was never sent the stop that this would find to be too late.
	if !f.scene.Overlaps && !f.options.Shadow {
		if cause, safe := f.stop.renew(&f.state, f.scene); !safe {
			f.cause = causeOf(cause)
			return vehicle.Velocity{}, ReasonOutside
		}
	}
	if f.rules != nil {
		return f.keepRules(in)
	}
	return f.nearest(in.Time, vehicle.Velocity(in.Command))
}

// nearest returns the permitted command that is nearest to one, and why it is not that.
func (f *Filter) nearest(time float64, asked vehicle.Velocity) (vehicle.Velocity, Reason) {
	limits, outside := f.limits(), f.scene.Overlaps
	wanted, reason := withinLimits(asked, limits, &f.state.Limits)
	proposal := f.proposer.Propose(assist.Request{Time: time, Wanted: wanted, Velocity: f.monitor.Velocity(), Limits: limits, State: &f.state, Scene: f.scene})
	command := f.permit(&proposal)

	f.cause = causeOf(proposal.Cause)
	switch {
	case f.scene.Waiver.Kind == kernel.Docking:
		f.scene.ClearAnchor() // wheels that push against a dock carry it off
		reason = ReasonDocking
	case outside:
		reason = ReasonOutside
	case proposal.Change == assist.Settling:
		reason = ReasonSettling
	case proposal.Change == assist.Refused || command != wanted:
		reason = culprits[proposal.Cause.Culprit].reason
	}
	return command, reason
}

// permit is the last gate. It returns a proposal's command if the kernel permits that, and else a stop.
func (f *Filter) permit(p *assist.Proposal) vehicle.Velocity {
	verdict := kernel.Permit(&f.state, &f.scene.Scene, p.Command)
	if verdict.OK() {
		return p.Command
	}
	p.Change, p.Cause = assist.Refused, f.scene.Explain(p.Command, verdict)
	return vehicle.Velocity{}
}

// negligible, in m/s or rad/s, is the most by which a command may be cut to the limits and still count as
// unchanged. A planner's arithmetic leaves such traces, as a sideways speed of 1e-17 for a differential base.
const negligible = 5e-4

// withinLimits brings a command within the vehicle's limits, and then within the ramp's, and says which changed it.
// It raises the ramp's limits over a command that passes them only by rounding.
func withinLimits(command vehicle.Velocity, limits vehicle.Speeds, ramp *vehicle.Speeds) (vehicle.Velocity, Reason) {
	const rounding = 1e-9 // m/s
	limited := command.ArcWithin(limits)
	for way, speed := range limited.Speeds() {
		if speed <= ramp[way]+rounding {
			ramp[way] = max(ramp[way], speed)
		}
	}
	switch ramped := limited.Within(*ramp); {
	case ramped != limited:
		return ramped, ReasonRamping
	case max(math.Abs(limited.V-command.V), math.Abs(limited.VY-command.VY), math.Abs(limited.W-command.W)) > negligible:
		return limited, ReasonLimit
	}
	return limited, ReasonSafe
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

// culprits has the reason and the Cause.What for each thing that a command may be refused for.
var culprits = [...]struct {
	reason Reason
	what   string
}{
	scene.Nothing:     {ReasonLimit, ""},
	scene.Wall:        {ReasonObstacle, "wall"},
	scene.Keepout:     {ReasonObstacle, "keepout"},
	scene.Track:       {ReasonHazard, "track"},
	scene.Echo:        {ReasonHazard, "echo"},
	scene.MappedEcho:  {ReasonObstacle, "echo"},
	scene.Unseen:      {ReasonBlind, "unseen"},
	scene.SpeedZone:   {ReasonSpeedZone, "speed_zone"},
	scene.HidingPlace: {ReasonHidden, "hiding_place"},
}

func causeOf(c scene.Cause) Cause {
	return Cause{X: c.At.X, Y: c.At.Y, What: culprits[c.Culprit].what, Source: c.Source}
}
