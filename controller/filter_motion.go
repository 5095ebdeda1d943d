package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// motion is all that a filter knows of how the base moves: what it reports,
// what it was sent, and whether it keeps to its bounds.
//
// Two things bound a speed: the report with its noise and lag, and the ceiling
// that the commands set. Each holds on its own, so an envelope starts from the
// lower. Noise thus costs nothing in a way that was not asked for, and a report
// that cannot be true is simply left out.
type motion struct {
	bounds *vehicle.Bounds
	shadow bool
	sent   history
	watch  watch

	ceiling vehicle.Ceiling // as of the last pose
	// The last mode's brakes may still show in poses whose horizon is before formerUntil, in seconds.
	former      *vehicle.Bounds
	formerUntil float64
	horizon     float64 // s; commands that had ended by then no longer acted at the last pose
	// unheard says that the base has followed commands that the filter does not know, as it has at the start.
	unheard      bool
	unheardUntil float64 // s; they may act on poses whose horizon is before this

	// As of the last observe.
	measured, pending vehicle.Speeds // the most that the base was doing, slip aside, and may still be following
	velocity          Velocity       // the last report that was not let off as a glitch
	outset            vehicle.Outset
	rise              float64 // m/s that a ramped command may gain
}

func newMotion(b *vehicle.Bounds, shadow bool) motion {
	m := motion{bounds: b, shadow: shadow, sent: newHistory(b), watch: newWatch(b, shadow), unheard: true}
	m.setOutset(0, b.Latency)
	return m
}

// setBounds changes to the bounds of another mode, which has the same period and
// latency. Envelopes are that mode's at once.
func (m *motion) setBounds(b *vehicle.Bounds) {
	if b == m.bounds {
		return
	}
	m.former, m.formerUntil = m.bounds, m.watch.last.time
	m.bounds, m.watch.bounds = b, b
	m.sent.fit(b)
	m.ceiling.Raise(b, m.ceiling.Speeds) // by the new body and brakes
	m.setOutset(m.watch.last.time, b.LatencyAt(m.watch.last.age))
}

// setClock reports whether time ran backwards, and then drops all that is timed by the old clock.
func (m *motion) setClock(time float64) (wentBack bool) {
	if time >= m.sent.latest {
		return false
	}
	m.sent.restart(time)
	m.watch, m.unheard, m.former = newWatch(m.bounds, m.shadow), true, nil
	return true
}

// observe takes in a finite pose and velocity. It returns the assumption that is broken, or ReasonSafe.
func (m *motion) observe(in *Input) Reason {
	b, first := m.bounds, !m.watch.started
	s := m.watch.read(in)
	horizon := in.Time - s.latency - b.ResponseTime
	if first {
		m.horizon, m.unheardUntil = horizon, math.Inf(-1)
	} else if m.unheard {
		m.unheardUntil = in.Time
	}
	if m.rise = b.Acceleration * (in.Time - m.sent.latest); in.Time-m.sent.latest > b.LongestPeriod() {
		m.rise = b.Acceleration * b.Period
	}
	m.pending = m.sent.since(horizon)
	least, most := m.reported(&s, horizon)
	if m.unheard {
		m.sent.assume(in.Time, m.moving(least, s.most))
	}
	older := horizon < m.horizon-stampSlack // than the pose that the ceiling is for
	s.unbounded = first || older || horizon < m.unheardUntil
	before := min(m.horizon, horizon)
	s.commanded = m.sent.since(before)
	for way, lowest := range m.sent.leastSince(before - b.ResponseTime) {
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
	m.measured, m.velocity, m.unheard = most.Max(least).Min(b.Plausible()), m.watch.credible, false
	m.setOutset(in.Time, s.latency)
	if in.PoseAge > b.OldestPose()+vehicle.AgeSlack {
		return ReasonStalePose
	}
	return breach
}

// reported returns the least and the most that a sample says the base was doing when its pose was measured.
func (m *motion) reported(s *sample, horizon float64) (least, most vehicle.Speeds) {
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
func (m *motion) moving(least, most vehicle.Speeds) vehicle.Speeds {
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
func (m *motion) admit(least, most vehicle.Speeds) {
	speeds := m.moving(least, most)
	for way := range speeds {
		speeds[way] *= m.bounds.SlipFactor()
	}
	m.ceiling.Raise(m.bounds, speeds)
}

// maxAdvances bounds the work after a long gap. Longer steps only make the ceiling higher.
const maxAdvances = 8

// advance brings the ceiling to a later horizon, a period at a time.
func (m *motion) advance(horizon float64) {
	seconds := max(0, horizon-m.horizon)
	steps := max(1, math.Round(min(seconds/m.bounds.Period, maxAdvances)))
	for step := range int(steps) {
		from := min(horizon, m.horizon+seconds*float64(step)/steps)
		least, most, before := m.sent.leastSince(from), m.sent.since(from), m.ceiling
		if m.ceiling.Advance(m.bounds, least, most, seconds/steps); m.former != nil && from < m.formerUntil {
			before.Advance(m.former, least, most, seconds/steps)
			m.ceiling.Cover(&before)
		}
	}
	m.horizon += seconds
}

func (m *motion) setOutset(now, latency float64) {
	b := m.bounds
	sent := func(seconds float64) vehicle.Speeds { return m.sent.since(now - seconds) }
	if m.shadow { // a filter that was obeyed would have kept the base within the limits
		sent = func(seconds float64) vehicle.Speeds { return m.sent.since(now - seconds).Min(b.Limits()) }
	}
	m.pending = sent(latency + b.ResponseTime)
	m.outset = b.Outset(m.measured, latency, sent)
}

// decided notes the answer to an input.
func (m *motion) decided(in *Input, answer Velocity) {
	switch {
	case !m.shadow:
		m.sent.add(in.Time, answer.speeds())
	case vehicle.Finite(in.Command.V, in.Command.VY, in.Command.W):
		asked := in.Command
		if !m.bounds.Omni {
			asked.VY = 0
		}
		m.sent.add(in.Time, asked.speeds().Min(impossibleSpeeds(m.bounds)))
	default:
		m.stopped(in.Time)
	}
}

// stopped notes a stop that the caller sent, at a time that may be NaN. In
// shadow the base hears no stop, and what it hears instead is not known.
func (m *motion) stopped(time float64) {
	m.unheard = m.unheard || m.shadow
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
	return m.outset.Envelope(command.speeds())
}

// above bounds the part of that motion in which a point of the body may be faster
// than some m/s over the ground. Without turning, only the centre counts.
func (m *motion) above(command Velocity, slow float64, turning bool) vehicle.Envelope {
	return m.outset.Above(command.speeds(), slow, turning)
}

// faster is the most that such a point moves at in that motion, in m/s over the ground.
func (m *motion) faster(command Velocity, turning bool) float64 {
	return m.outset.Fastest(command.speeds(), turning)
}

// reachable returns the part of a command that may be sent now, which is all of
// it unless the file asks for a ramp. Slowing and turning are never held back.
func (m *motion) reachable(command Velocity) Velocity {
	if !m.bounds.RampCommands {
		return command
	}
	const rounding = 1e-9 // m/s
	limits := command.speeds()
	for way := range vehicle.TurnLeft {
		if most := m.sent.current[way] + m.rise; limits[way] > most+rounding {
			limits[way] = most
		}
	}
	return command.within(limits)
}
