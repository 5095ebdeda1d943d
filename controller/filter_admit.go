package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/monitor"
	"github.com/gridshield/gridshield/internal/scene"
	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

var breachReasons = [...]Reason{
	monitor.None: ReasonSafe, monitor.Late: ReasonLate, monitor.StalePose: ReasonStalePose, monitor.PoseJump: ReasonPoseJump,
	monitor.Overspeed: ReasonOverspeed, monitor.NotObeying: ReasonNotObeying, monitor.Misreported: ReasonMisreported,
	monitor.FrozenPose: ReasonFrozenPose,
}

// admit takes the input in, and returns a reason to stop whatever the command is, or ReasonSafe.
func (f *Filter) admit(in *Input) Reason {
	wentBack := f.setClock(in.Time)
	located := in.Pose.usable() && (in.Odometry == nil || in.Odometry.usable()) && vehicle.Finite(in.Velocity.V, in.Velocity.VY, in.Velocity.W)
	breach := monitor.None
	if located {
		breach = f.locate(in)
	}
	readable := f.read(in)
	switch {
	case !located:
		return ReasonBadInput
	case wentBack:
		return ReasonClock
	case !readable || !vehicle.Finite(in.Command.V, in.Command.VY, in.Command.W, in.PoseAge):
		return ReasonBadInput
	case breach != monitor.None:
		return breachReasons[breach]
	case f.spec.Map != nil && f.scene.Site.Layers[site.Map] == nil:
		return ReasonNoMap
	}
	return f.sensorFault(in.Time)
}

// setClock reports whether time ran backwards, and then drops all that is timed by the old clock.
func (f *Filter) setClock(time float64) (wentBack bool) {
	if wentBack = f.monitor.SetClock(time); wentBack {
		f.stop.holds, f.modes.until = false, math.Inf(-1)
		f.proposer.Reset()
		f.scene.ClearAnchor()
		if f.scene.Picture != nil {
			f.scene.Picture.Forget()
		}
	}
	f.lapse(time)
	return wentBack
}

// locate takes in what was measured of the robot, and returns the assumption that it breaks.
func (f *Filter) locate(in *Input) monitor.Fault {
	breach := f.monitor.Observe(&monitor.Report{
		Time: in.Time, Pose: monitor.Pose(in.Pose), Odometry: (*monitor.Pose)(in.Odometry), Velocity: vehicle.Velocity(in.Velocity), PoseAge: in.PoseAge,
	})
	f.state.Measured, f.state.Pending = f.monitor.Speeds()
	m := sensing.Moment{Time: in.Time, Pose: in.Pose.frame(), Velocity: f.monitor.Velocity(), AtRest: f.monitor.AtRest()}
	if in.PoseAge > 0 && vehicle.Finite(in.PoseAge) {
		m.Time -= in.PoseAge
	} else {
		m.UntoldAge = f.state.Bounds.Latency - f.state.Bounds.CommandDelay
	}
	if m.HasOdometry = in.Odometry != nil; m.HasOdometry {
		m.Odometry = in.Odometry.frame()
	}
	f.scene.ExtraError = f.monitor.PoseError()
	f.scene.Move(&m)
	if breach != monitor.None && breach != monitor.StalePose { // an old pose says nothing against the base
		f.stop.holds = false
		f.scene.ClearAnchor()
	}
	if m.AtRest {
		f.stop.holds = true
	}
	if breach == monitor.PoseJump && f.scene.Picture != nil {
		f.scene.Picture.Relocate()
	}
	return breach
}

// stopProof remembers whether a stop is known to be safe: the robot was at rest or was
// sent a permitted command, has been sent only stops since, and has kept to its bounds.
type stopProof struct {
	holds  bool
	layers [site.Slots]*site.Layer // that it is known for
}

// renew asks the kernel about a stop if the proof has lapsed, or is for other layers than the scene's.
func (p *stopProof) renew(state *kernel.State, s *scene.Builder) (cause scene.Cause, safe bool) {
	if p.holds && p.layers == s.Site.Layers {
		return cause, true
	}
	verdict, before := kernel.PermitStop(state, &s.Scene), site.Site{Layers: p.layers}
	cause = s.Explain(vehicle.Velocity{}, verdict)
	// A stop that was proved is still safe from all that was there then, wherever the pose's noise puts that now.
	wasThere := verdict.Broken == kernel.Map && p.holds && before.Touches(cause.At)
	p.holds, p.layers = verdict.OK() || wasThere || cause.Culprit == scene.Track, s.Site.Layers
	return cause, p.holds
}

func (p Pose) usable() bool { return vehicle.Finite(p.X, p.Y) && math.Abs(p.Yaw) < vehicle.MaxAngle }

func (p Pose) frame() geom.Pose { return geom.NewPose(geom.Pt(p.X, p.Y), p.Yaw) }
