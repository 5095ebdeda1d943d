// Package monitor holds what a base reports against its bounds and against the commands that it
// was sent. It names stale, frozen and impossible data, and bounds how fast the base is. The kernel trusts it.
package monitor

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Monitor is all that a filter knows of how the base moves: what it reports,
// what it was sent, and whether it keeps to its bounds.
//
// Two things bound a speed: the report with its noise and lag, and the ceiling
// that the commands set. Each holds on its own, so an envelope starts from the
// lower. Noise thus costs nothing in a way that was not asked for, and a report
// that cannot be true is simply left out.
type Monitor struct {
	bounds *vehicle.Bounds
	shadow bool
	sent   history
	watch  watch

	ceiling kinematics.Ceiling // as of the last pose
	// The last mode's brakes may still show in poses whose horizon is before formerUntil, in seconds.
	former      *vehicle.Bounds
	formerUntil float64
	horizon     float64 // s; commands that had ended by then no longer acted at the last pose
	// unknown says that the base has followed commands that the filter does not know, as it has at the start.
	unknown      bool
	unknownUntil float64 // s; they may act on poses whose horizon is before this

	// As of the last Observe.
	measured, pending vehicle.Speeds   // the most that the base was doing, slip aside, and may still be following
	velocity          vehicle.Velocity // the last report that was not let off as a glitch
	outset            kinematics.Outset
	rise              float64 // m/s that a ramped command may gain
}

// New returns the monitor of a base that is taken to be following the first velocity that it reports.
// In shadow the base is sent the planner's commands, and is held to those.
func New(b *vehicle.Bounds, shadow bool) *Monitor {
	m := &Monitor{bounds: b, shadow: shadow, sent: newHistory(b), watch: newWatch(b, shadow), unknown: true}
	m.setOutset(0, b.Latency)
	return m
}

// SetBounds changes to the bounds of another mode, which has the same period and
// latency. Envelopes are that mode's at once.
func (m *Monitor) SetBounds(b *vehicle.Bounds) {
	if b == m.bounds {
		return
	}
	m.former, m.formerUntil = m.bounds, m.watch.last.time
	m.bounds, m.watch.bounds = b, b
	m.sent.fit(b)
	m.ceiling.Raise(b, m.ceiling.Speeds) // by the new body and brakes
	m.setOutset(m.watch.last.time, b.LatencyAt(m.watch.last.age))
}

// SetClock reports whether time ran backwards, and then drops all that is timed by the old clock.
func (m *Monitor) SetClock(time float64) (wentBack bool) {
	if time >= m.sent.latest {
		return false
	}
	m.sent.restart(time)
	m.watch, m.unknown, m.former = newWatch(m.bounds, m.shadow), true, nil
	return true
}

// Observe takes in a finite pose and velocity. It returns the assumption that is broken, or None.
func (m *Monitor) Observe(in *Report) Fault {
	b, first := m.bounds, !m.watch.started
	s := m.watch.read(in)
	horizon := in.Time - s.latency - b.ResponseTime
	if first {
		m.horizon, m.unknownUntil = horizon, math.Inf(-1)
	} else if m.unknown {
		m.unknownUntil = in.Time
	}
	if m.rise = b.Acceleration * (in.Time - m.sent.latest); in.Time-m.sent.latest > b.LongestPeriod() {
		m.rise = b.Acceleration * b.Period
	}
	m.pending = m.sent.since(horizon)
	least, most := m.reported(&s, horizon)
	if m.unknown {
		m.sent.assume(in.Time, m.moving(least, s.most))
	}
	older := horizon < m.horizon-stampSlack // than the pose that the ceiling is for
	s.unbounded = first || older || horizon < m.unknownUntil
	before := min(m.horizon, horizon)
	s.commanded = m.sent.since(before)
	slowest, _ := m.sent.span(before - b.ResponseTime)
	for way, lowest := range slowest {
		s.spread[way] = s.commanded[way] - lowest
	}
	m.advance(horizon)
	if s.unbounded {
		m.admit(least, s.most)
	}
	breach, strays := m.watch.check(in, &s, &m.ceiling.Speeds, &m.sent)
	if s.disobeyed {
		m.admit(least, s.most)
	}
	if strays || !s.possible {
		// It may be the report that is wrong, in any way, or the base. Allow for both.
		least, most = m.moving(least, s.most), most.Max(m.measured).Max(m.sent.since(before-b.ResponseTime))
	}
	if m.watch.twistIsDead {
		most = m.ceiling.Speeds
	}
	if !older {
		most = most.Min(m.ceiling.Speeds)
	}
	m.measured, m.velocity, m.unknown = most.Max(least).Min(b.Plausible()), m.watch.credible, false
	m.setOutset(in.Time, s.latency)
	if in.PoseAge > b.OldestPose()+vehicle.AgeSlack {
		return StalePose
	}
	return breach
}

// reported returns the least and the most that a sample says the base was doing when its pose was measured.
func (m *Monitor) reported(s *sample, horizon float64) (least, most vehicle.Speeds) {
	b := m.bounds
	if !s.possible {
		return least, most
	}
	for way := range vehicle.Ways {
		// Odometry at rest is seldom exactly zero.
		if least[way] = max(0, s.speeds[way]-b.Noise(way)); least[way] < way.Rest() && m.pending[way] == 0 {
			least[way] = 0
		}
	}
	if most = s.most; b.ResponseTime > 0 {
		// The report may trail the base, which has meanwhile gained on what it was asked for.
		for way, asked := range m.sent.since(horizon - b.ResponseTime) {
			most[way] = max(most[way], min(asked, most[way]+b.Gaining(vehicle.Way(way))*b.ResponseTime))
		}
	}
	if !b.Omni {
		least[vehicle.Left], least[vehicle.Right], most[vehicle.Left], most[vehicle.Right] = 0, 0, 0, 0
	}
	return least, most
}

// moving returns the most that the base does in those ways in which it surely moves.
func (m *Monitor) moving(least, most vehicle.Speeds) vehicle.Speeds {
	for way, speed := range least {
		if speed == 0 {
			most[way] = 0
		}
	}
	if m.shadow {
		return most // it may have been told to pass the limits
	}
	return most.Min(m.bounds.Plausible())
}

// admit raises the ceiling over motion that the commands do not explain.
func (m *Monitor) admit(least, most vehicle.Speeds) {
	speeds := m.moving(least, most)
	for way := range speeds {
		speeds[way] *= m.bounds.SlipFactor()
	}
	m.ceiling.Raise(m.bounds, speeds)
}

// maxAdvances bounds the work after a long gap. Longer steps only make the ceiling higher.
const maxAdvances = 8

// advance brings the ceiling to a later horizon, a period at a time.
func (m *Monitor) advance(horizon float64) {
	seconds := max(0, horizon-m.horizon)
	steps := max(1, math.Round(min(seconds/m.bounds.Period, maxAdvances)))
	for step := range int(steps) {
		from := min(horizon, m.horizon+seconds*float64(step)/steps)
		least, most := m.sent.span(from)
		before := m.ceiling
		if m.ceiling.Advance(m.bounds, least, most, seconds/steps); m.former != nil && from < m.formerUntil {
			before.Advance(m.former, least, most, seconds/steps)
			m.ceiling.Cover(&before)
		}
	}
	m.horizon += seconds
}

func (m *Monitor) setOutset(now, latency float64) {
	b := m.bounds
	sent := func(seconds float64) vehicle.Speeds { return m.sent.since(now - seconds) }
	if m.shadow { // a filter that was obeyed would have kept the base within the limits
		sent = func(seconds float64) vehicle.Speeds { return m.sent.since(now - seconds).Min(b.Limits()) }
	}
	m.pending = sent(latency + b.ResponseTime)
	m.outset = kinematics.NewOutset(b, m.measured, latency, sent)
}

// Sent notes the command that the base was sent at a time in seconds. One that is not finite counts as Stopped does.
func (m *Monitor) Sent(time float64, command vehicle.Velocity) {
	if !vehicle.Finite(command.V, command.VY, command.W) {
		m.Stopped(time)
		return
	}
	if !m.bounds.Omni {
		command.VY = 0
	}
	m.sent.add(time, command.Speeds().Min(impossibleSpeeds(m.bounds)))
}

// Stopped notes a stop that the caller sent, at a time that may be NaN. In
// shadow the base hears no stop, and what it hears instead is not known.
func (m *Monitor) Stopped(time float64) {
	m.unknown = m.unknown || m.shadow
	if math.IsNaN(time) {
		m.sent.stoppedUntimed = true
		return
	}
	m.sent.add(time, vehicle.Speeds{})
}

// Motion says where the base can be from its last pose on. It holds until the monitor is next changed.
func (m *Monitor) Motion() *kinematics.Outset { return &m.outset }

// Speeds returns the most that the base was doing at its last pose, slip aside, and the most that it may still be following.
func (m *Monitor) Speeds() (measured, pending vehicle.Speeds) { return m.measured, m.pending }

// Velocity returns the last report that was not left out as a glitch.
func (m *Monitor) Velocity() vehicle.Velocity { return m.velocity }

// PoseError returns how much more than the localiser's bounds the last pose may be wrong by, since it has not kept up with the wheels.
func (m *Monitor) PoseError() geom.Error { return m.watch.localiser.reckoning.leftOut() }

// AtRest reports whether the base stands still and has no command left to follow.
func (m *Monitor) AtRest() bool { return m.measured.Max(m.pending) == vehicle.Speeds{} }

// Ramp returns the greatest speeds that may be sent now, which are infinite unless
// the file asks for a ramp. Slowing and turning are never held back.
func (m *Monitor) Ramp() (limits vehicle.Speeds) {
	for way := range vehicle.Ways {
		if limits[way] = math.Inf(1); way < vehicle.TurnLeft && m.bounds.RampCommands && !m.shadow {
			limits[way] = m.sent.current[way] + m.rise
		}
	}
	return limits
}
