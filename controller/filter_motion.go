package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// motion is all that a filter knows of how the base moves: what it reports,
// what it was sent, and whether it keeps to its bounds.
type motion struct {
	bounds *vehicle.Bounds
	shadow bool
	sent   history
	watch  watch

	// As of the last observe.
	measured, pending vehicle.Speeds
}

func newMotion(b *vehicle.Bounds, shadow bool) motion {
	return motion{bounds: b, shadow: shadow, sent: newHistory(b), watch: newWatch(b)}
}

// setBounds changes to the bounds of another mode, which has the same period and latency.
func (m *motion) setBounds(b *vehicle.Bounds) { m.bounds, m.watch.bounds = b, b }

// setClock reports whether time ran backwards, and then drops all that is timed by the old clock.
func (m *motion) setClock(time float64) (wentBack bool) {
	if time >= m.sent.latest {
		return false
	}
	m.sent.restart(time)
	m.watch = newWatch(m.bounds)
	return true
}

// observe takes in a finite pose and velocity. It returns the assumption that is broken, or ReasonSafe.
func (m *motion) observe(in *Input) Reason {
	m.pending = m.sent.since(in.Time - m.bounds.Latency)
	m.measured = m.believed(in.Velocity.speeds())
	if !m.watch.started {
		m.sent.assume(in.Time, m.measured)
		m.pending = m.pending.Max(m.measured)
	}
	breach := m.watch.check(in, &m.sent)
	if in.PoseAge > m.bounds.Latency+1e-6 {
		return ReasonStalePose
	}
	return breach
}

// decided notes the answer to an input.
func (m *motion) decided(in *Input, answer Velocity) {
	if m.shadow && vehicle.Finite(in.Command.V, in.Command.VY, in.Command.W) {
		answer = in.Command
	}
	m.sent.add(in.Time, answer.speeds())
}

// stopped notes a stop that the caller sent, at a time that may be NaN.
func (m *motion) stopped(time float64) {
	if math.IsNaN(time) {
		m.sent.stoppedUntimed = true
		return
	}
	m.sent.add(time, vehicle.Speeds{})
}

// atRest reports whether the base stands still and has no command left to follow.
func (m *motion) atRest() bool { return m.measured.Max(m.pending) == vehicle.Speeds{} }

// envelope bounds the motion if this command is sent, and from then on a stop.
func (m *motion) envelope(command Velocity) vehicle.Envelope {
	return m.bounds.Envelope(m.measured, m.pending, command.speeds())
}

// above bounds the part of that motion in which the body's outline may be faster than some m/s.
func (m *motion) above(command Velocity, slow float64) vehicle.Envelope {
	return m.bounds.Above(m.measured, m.pending, command.speeds(), slow)
}

// reachable returns the part of a command that may be sent now, which is all of it unless the file asks for a ramp.
func (m *motion) reachable(command Velocity) Velocity { return command }

// Odometry at rest is seldom exactly zero. A base that reports less than this,
// in a way that it is not being asked to move, is taken to stand still.
const (
	restSpeed    = 0.01 // m/s
	restTurnRate = 0.02 // rad/s
)

func (m *motion) believed(reported vehicle.Speeds) vehicle.Speeds {
	for way, rest := range (vehicle.Speeds{restSpeed, restSpeed, restSpeed, restSpeed, restTurnRate, restTurnRate}) {
		if reported[way] < rest && m.pending[way] == 0 {
			reported[way] = 0
		}
	}
	if !m.bounds.Omni {
		reported[vehicle.Left], reported[vehicle.Right] = 0, 0
	}
	return reported
}
