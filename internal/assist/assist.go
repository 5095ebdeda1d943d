// Package assist proposes what to send in place of a command that the kernel refuses: the nearest
// safe one, a course along a wall, or a creep under a waiver. It also keeps the speed from chattering.
//
// Nothing here is trusted. The kernel judges each proposal once more, so a fault costs time, never safety.
package assist

import (
	"math"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/scene"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Request is one decision, as a proposer sees it.
type Request struct {
	Time     float64          // s
	Wanted   vehicle.Velocity // the planner's command, within the state's limits
	Velocity vehicle.Velocity // as the base reports it
	Limits   vehicle.Speeds   // of the vehicle, which a ramp does not lower
	State    *kernel.State
	// Scene is built. The proposal is judged in whichever scene the proposer leaves there.
	Scene *scene.Builder
}

// Change says why a proposal is not the wanted command.
type Change int

// The changes.
const (
	Unchanged Change = iota
	Refused          // the kernel refuses the wanted command
	Settling         // it was refused a moment ago
)

// Proposal is a command for the kernel to judge.
type Proposal struct {
	Command vehicle.Velocity
	Change  Change
	Cause   scene.Cause
}

// Proposer answers requests. It may remember earlier ones, until it is reset.
type Proposer interface {
	Propose(Request) Proposal
	Reset()
}

// New returns the proposer for a new filter. Only trials replace it.
var New = func() Proposer { return &Nearest{tried: make([]answer, 0, 256)} }

// Nearest is the Proposer that stays as near to the planner's command as it safely can.
type Nearest struct {
	Request
	cause scene.Cause // of the request in hand
	hold  hold
	echo  sighting

	tried   []answer // in the scene of this number
	triedIn uint64
	blocked kernel.Verdict // the last of those that ran into something
	effort  int            // moves of the game that the request in hand has had judged

	// Scratch space for lasts.
	cruising kernel.State
	cruise   kinematics.Outset
}

// Reset forgets earlier requests.
func (n *Nearest) Reset() { n.hold, n.echo = hold{}, sighting{} }

// Propose returns the wanted command if that is safe, and else the nearest safe one, which may be a stop.
func (n *Nearest) Propose(r Request) Proposal {
	n.Request, n.cause, n.effort = r, scene.Cause{}, 0
	wanted := r.Wanted
	if r.Scene.Overlaps {
		cause := r.Scene.Overlap()
		if creep, found := n.dock(wanted, vehicle.Velocity{}); found {
			return Proposal{creep, Refused, cause}
		}
		return Proposal{n.escape(wanted), Refused, cause}
	}
	verdict := n.judge(wanted)
	if verdict.OK() {
		n.renewAnchor()
		return n.settle(Proposal{Command: wanted})
	}
	n.cause = r.Scene.Explain(wanted, verdict)
	var command vehicle.Velocity
	if n.cause.Culprit == scene.Echo && verdict.Broken == kernel.Floor && !n.echo.confirmed(r.Time, r.Scene.ReadingTime(n.cause.Source)) {
		command = n.search(wanted, leastArc) // it may be a ghost, which is worth slowing for but no swerve
	} else {
		command = n.nearest(wanted, verdict.Broken)
	}
	if command.IsStop() && verdict.Broken == kernel.Map {
		command = n.byAnchor(wanted)
	}
	if creep, found := n.dock(wanted, command); found {
		return Proposal{creep, Refused, n.cause}
	}
	n.renewAnchor()
	sent := command.Speeds()
	if verdict.Broken == kernel.People { // a dip below the touch speed is over as soon as the base has surely slowed
		sent = sent.Max(n.gentle(wanted, 1).Speeds())
	}
	n.hold.restrict(r.Time, n.cause, wanted.Speeds(), sent, r.State.Measured, r.State.Bounds)
	return n.settle(Proposal{command, Refused, n.cause})
}

// answer is what the kernel said of a command.
type answer struct {
	command vehicle.Velocity
	verdict kernel.Verdict
}

// judge asks the kernel, once for each command and scene. The lines of a search share their ends.
func (n *Nearest) judge(command vehicle.Velocity) kernel.Verdict {
	if n.triedIn != n.Scene.Builds() {
		n.tried, n.triedIn, n.blocked = n.tried[:0], n.Scene.Builds(), kernel.Verdict{}
	}
	for i := range n.tried {
		if n.tried[i].command == command {
			return n.tried[i].verdict
		}
	}
	verdict := n.blocked
	if !n.blockedAgain(command) {
		if verdict = kernel.Permit(n.State, &n.Scene.Scene, command); verdict.Broken == kernel.Map || verdict.Broken == kernel.Floor {
			n.blocked = verdict
		}
		n.effort += n.Scene.Judge.Held()
	}
	n.tried = append(n.tried, answer{command, verdict})
	return verdict
}

// blockedAgain reports whether a footprint is blocked at the same heading as it last was, which spares asking about all the others.
func (n *Nearest) blockedAgain(command vehicle.Velocity) bool {
	if n.blocked.OK() || n.State.Bounds.Footprint == nil || command.IsStop() {
		return false
	}
	places, e := n.Scene.Mapped.Scene, n.State.Motion.Envelope(command.Speeds())
	if n.blocked.Broken == kernel.Floor {
		places = n.Scene.Sensed.Scene
	}
	return n.Scene.Judge.LosesNear(n.blocked.Witness, &e, places)
}

// safe reports whether the kernel permits a command. Where the walls take many moves to judge, it asks about the speed first.
func (n *Nearest) safe(command vehicle.Velocity) bool {
	const many = 100
	return (n.Scene.Judge.Held() < many || command.IsStop() || n.slowEnough(command)) && n.judge(command).OK()
}

// settle lowers a safe proposal to the speeds that are still held from a moment ago.
func (n *Nearest) settle(p Proposal) Proposal {
	b, command := n.State.Bounds, p.Command
	limits := n.hold.limits(n.Time, b.Limits())
	if command.Within(limits) == command {
		return p
	}
	if command == n.Wanted {
		if p.Change, p.Cause = Settling, n.hold.cause; n.hold.byWall() {
			command = n.nearest(n.Wanted, kernel.Map) // go on steering, or the wall would block it again at once
		}
	}
	if held := command.Within(limits); n.turnFirst(n.Wanted, held) != held { // then the turn must not be held
		limits[vehicle.TurnLeft], limits[vehicle.TurnRight] = b.MaxTurnRate, b.MaxTurnRate
	}
	for _, p.Command = range [...]vehicle.Velocity{command.Within(limits), command.ArcWithin(limits), {}} {
		if n.safe(p.Command) {
			break
		}
	}
	return p
}

// wornAnchor is the drift, in metres, past which any pose that the robot can drive off from is a better anchor.
const wornAnchor = 0.01

// renewAnchor anchors the robot at its present pose, if it can drive off from there, and turn too.
func (n *Nearest) renewAnchor() {
	s := n.Scene
	if !s.Plain() || !s.Judge.Free(s.Mapped.Scene, s.Mapped.CourseError) {
		return
	}
	if drift, set := s.Anchor(); !set || drift >= wornAnchor || s.Judge.Turns(s.Mapped.Scene) {
		s.SetAnchor()
	}
}

// byAnchor returns the nearest command that is safe by the anchor's pose, for a robot that is hemmed in.
func (n *Nearest) byAnchor(wanted vehicle.Velocity) vehicle.Velocity {
	s := n.Scene
	if s.Judge.Free(s.Mapped.Scene, s.Mapped.CourseError) && s.Judge.Turns(s.Mapped.Scene) || !s.BuildFromAnchor(n.State) || s.Overlaps {
		return vehicle.Velocity{}
	}
	if n.safe(wanted) {
		return wanted
	}
	return n.nearest(wanted, kernel.Map)
}

// escape returns the part of a command that creeps out of a blocked place, if the user allows that.
func (n *Nearest) escape(command vehicle.Velocity) vehicle.Velocity {
	if !n.Scene.BuildToEscape() {
		return vehicle.Velocity{}
	}
	if speed := command.Speeds().AtLever(n.State.Bounds.Lever()); speed > kernel.EscapeSpeed {
		command = command.Times(kernel.EscapeSpeed/speed, kernel.EscapeSpeed/speed)
	}
	if n.safe(command) {
		return command
	}
	return n.nearest(command, kernel.WaiverTerms)
}

// dock returns a command that creeps on towards contact, if the mode allows
// that and it is more of the wanted one than the best that is safe.
func (n *Nearest) dock(wanted, best vehicle.Velocity) (creep vehicle.Velocity, found bool) {
	dock, b := n.Scene.Leave.Dock, n.State.Bounds
	if dock == nil {
		return creep, false
	}
	var limits vehicle.Speeds
	turn := dock.Speed / b.OuterRadius()
	limits[dock.Way], limits[vehicle.TurnLeft], limits[vehicle.TurnRight] = dock.Speed, turn, turn
	creep = wanted.ArcWithin(limits)
	if fastest := b.SlipFactor() * (creep.Speed() + math.Abs(creep.W)*b.OuterRadius()); fastest > dock.Speed {
		creep = creep.Times(dock.Speed/fastest, dock.Speed/fastest)
	}
	if creep.Speeds()[dock.Way] <= best.Speeds()[dock.Way] {
		return creep, false
	}
	plain := n.Scene.Plain()
	n.Scene.BuildToDock()
	for _, command := range [...]vehicle.Velocity{creep, creep.Times(1, 0)} {
		if n.safe(command) {
			return command, true
		}
	}
	if plain || !n.Scene.BuildFromAnchor(n.State) { // back to the scene in which best is safe
		n.Scene.Build()
	}
	return creep, false
}
