package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/drive"
	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// ruleKeeper is a Filter's part for a vehicle file's rules.
type ruleKeeper struct {
	guard    *guard.Guard
	driver   *drive.Driver
	patrol   drive.Patrol
	overlays [overlayKinds]*guard.Overlay

	// Of the decision in hand, or the last:
	request drive.Request
	goal    drive.Goal
	answer  drive.Answer
	kernel  kernelView
}

func newRuleKeeper(set *traffic.Set) *ruleKeeper {
	g := guard.New(set)
	return &ruleKeeper{guard: g, driver: drive.New(g), patrol: drive.NewPatrol(set)}
}

func (r *ruleKeeper) reset() {
	r.guard.World.Forget()
	r.driver.Reset()
	r.patrol.Reset()
	r.answer = drive.Answer{}
}

func hear(w *guard.World, reports *Reports) {
	if reports == nil {
		return
	}
	for _, a := range reports.Agents {
		w.HearAgent(a.Name, a.Time, geom.Pt(a.X, a.Y))
	}
	for _, in := range reports.Inputs {
		w.HearInput(in.Name, in.Time, in.Value)
	}
	if b := reports.Battery; b != nil {
		w.HearBattery(b.Time, b.Charge)
	}
}

// admitRules takes in an input's reports, whatever else is wrong with it. It returns the reason to stop, which is admit's if that has one.
func (f *Filter) admitRules(in *Input, reason Reason) Reason {
	usable := in.Goal == nil || vehicle.Finite(in.Goal.X, in.Goal.Y) && !(math.Abs(in.Goal.Yaw) >= vehicle.MaxAngle)
	if r := f.rules; r != nil {
		if reason == ReasonClock {
			r.reset()
		}
		r.guard.World.Advance(in.Time, f.state.Bounds.SlipFactor()*f.state.Measured.Max(f.state.Pending).Ground())
		hear(r.guard.World, in.Reports)
	} else if heard := in.Reports; in.Goal != nil || heard != nil && (len(heard.Agents)+len(heard.Inputs) > 0 || heard.Battery != nil) {
		usable = false // a shield with no rules cannot heed them
	}
	if reason == ReasonSafe && !usable {
		return ReasonBadInput
	}
	return reason
}

// kernelView is the kernel and its assist, as the driver sees them in one decision.
type kernelView struct {
	f      *Filter
	time   float64 // s
	reason Reason  // why Nearest changed the command
}

func (k *kernelView) Nearest(wanted vehicle.Velocity) (command vehicle.Velocity) {
	command, k.reason = k.f.nearest(k.time, wanted)
	return command
}

func (k *kernelView) Permits(command vehicle.Velocity) bool {
	return kernel.Permit(&k.f.state, &k.f.scene.Scene, command).OK()
}

// keepRules returns the command that keeps both the rules and the kernel's promises, and why it is not the planner's.
func (f *Filter) keepRules(in *Input) (vehicle.Velocity, Reason) {
	r, b := f.rules, f.state.Bounds
	if f.options.Shadow { // the base never takes the way out
		r.driver.Overruled()
	}
	r.kernel = kernelView{f: f, time: in.Time, reason: ReasonSafe}
	r.request = drive.Request{
		Robot: guard.Robot{
			Time: in.Time, Pose: in.Pose.frame(), Doubt: f.scene.ExtraError, Excess: f.localisation.excess, Motion: f.state.Motion,
			Speed: max(f.state.Pending[vehicle.Ahead], (f.state.Measured[vehicle.Ahead]-b.SpeedNoise)/b.SlipFactor()),
		},
		Velocity: f.monitor.Velocity().Speed(), Wanted: vehicle.Velocity(in.Command), Kernel: &r.kernel,
	}
	if in.Goal != nil {
		r.goal = drive.Goal{At: geom.Pt(in.Goal.X, in.Goal.Y), Yaw: in.Goal.Yaw}
		r.request.Goal = &r.goal
	}
	r.patrol.Propose(&r.request, !f.options.Shadow && f.modes.current == 0 && f.modes.requested == 0)
	r.answer = r.driver.Decide(&r.request)
	r.patrol.Note(&r.request, r.answer)

	// The driver is not trusted, so both gates come last.
	command := r.driver.Pledge.Admit(r.answer.Command)
	if !r.kernel.Permits(command) {
		command = vehicle.Velocity{}
	}
	switch a := &r.answer; {
	case a.Cause.Kind == guard.Lost && f.options.Shadow:
		return command, ruleReasons[guard.KindOf(a.Cause.Rule)]
	case a.Cause.Kind != guard.None:
		return command, ruleReasons[a.Cause.Kind]
	case a.Doing == drive.Passing || a.Doing <= drive.ToGoal && command.IsStop() && r.kernel.reason != ReasonSafe:
		return command, r.kernel.reason
	}
	return command, errandReasons[r.answer.Doing]
}

// takesOver reports whether the last decision's command was the shield's own.
func (r *ruleKeeper) takesOver() bool {
	a := &r.answer
	return a.Doing >= drive.GivingWay && a.Doing <= drive.ToGoal && (a.Cause.Kind != guard.Blocked || !a.Command.IsStop())
}

var ruleReasons = [...]Reason{
	guard.None: ReasonNoWayOut, guard.Agent: ReasonAgent, guard.OneWay: ReasonOneWay, guard.Home: ReasonHome, guard.Battery: ReasonBattery, guard.Never: ReasonNever,
	guard.AgentSilent: ReasonAgentSilent, guard.InputSilent: ReasonInputSilent, guard.BatterySilent: ReasonBatterySilent,
	guard.TooFast: ReasonAgentTooFast, guard.Astray: ReasonAgentAstray, guard.UnknownName: ReasonUnknownName, guard.BadReport: ReasonBadInput,
	guard.Doubt: ReasonLocaliser, guard.Drains: ReasonBatteryDrain, guard.Spoiled: ReasonRulesSpoiled, guard.Blocked: ReasonWayBlocked, guard.Lost: ReasonNoWayOut,
}

var errandReasons = [...]Reason{
	drive.Restricting: ReasonNoWayOut, drive.GivingWay: ReasonNoWayOut, drive.Rejoining: ReasonRejoining,
	drive.ToGoal: ReasonToGoal, drive.AtGoal: ReasonGoalReached, drive.NoWayToGoal: ReasonGoalBlocked,
}

// The kinds of Layer, as the rules keep them.
const (
	mapOverlay = iota
	keepoutOverlay
	speedOverlay
	overlayKinds
)

// overlay is a Layer's part for the rules.
type overlay struct {
	kind int
	*guard.Overlay
}

// ruleSet returns the rules' winning set, which is nil if the shield has no rules.
func (s *Shield) ruleSet() (*traffic.Set, error) {
	model, isVehicle := s.file().Game().Kind().(game.Vehicle)
	if !isVehicle || model.Traffic == nil {
		return nil, nil
	}
	return model.RuleSet(s.file().DFA())
}

// withOverlay works out which routes a layer spoils, if the shield has rules.
func (s *Shield) withOverlay(l *Layer, kind int, build func(*traffic.Set) (*guard.Overlay, error)) (*Layer, error) {
	set, err := s.ruleSet()
	if set != nil {
		l.overlay.kind = kind
		l.overlay.Overlay, err = build(set)
	}
	if err != nil {
		return nil, err
	}
	return l, nil
}

// blocking returns how to make the overlay of a map or a keepout mask, whose occupied pixels are added to the saved map's.
func (s *Shield) blocking(m *gridmap.Map, overlay func(*traffic.Set, *gridmap.Grid) *guard.Overlay) func(*traffic.Set) (*guard.Overlay, error) {
	return func(set *traffic.Set) (*guard.Overlay, error) {
		g := s.file().Game()
		free, err := g.Map().Grid(g.MustVehicle().Spec.Map.Cell, m)
		if err != nil {
			return nil, err
		}
		return overlay(set, free), nil
	}
}

func (r *ruleKeeper) setOverlay(o overlay) {
	if r == nil || o.Overlay == nil {
		return
	}
	r.overlays[o.kind] = o.Overlay
	r.guard.SetOverlays(r.overlays[:]...)
	r.driver.FloorChanged()
}
