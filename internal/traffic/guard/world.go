package guard

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	silence   = 1.0 // s after which an agent or an input counts as silent, when a rule decides
	faultHold = 1.0 // s for which a report that breaks an assumption counts

	// A breach within these goes unreported. A gauge may step by 1%, and sag a little under load.
	placeTolerance  = 0.1 // m, beyond the agent's position error
	speedTolerance  = 0.1 // as a share of its top speed
	chargeTolerance = 0.02
	batterySilence  = 10.0 // s
	drainHold       = 60.0 // s
)

// World is what has been heard of the agents, inputs and battery, and the worst that they may have done since.
type World struct {
	game    *traffic.Game
	now     float64 // s
	speed   float64 // m/s, the robot's greatest then
	agents  []agent
	inputs  []input
	battery battery

	fault      Cause
	faultUntil float64
}

// NewWorld returns a world of which nothing is known.
func NewWorld(g *traffic.Game) *World {
	w := &World{game: g}
	for _, a := range g.Agents {
		w.agents = append(w.agents, newAgent(a))
	}
	for i := range g.Rules.Inputs {
		in := &g.Rules.Inputs[i]
		w.inputs = append(w.inputs, input{Input: in, spans: make([]span, in.High-in.Low+1)})
	}
	w.Forget()
	return w
}

// Forget drops every report.
func (w *World) Forget() {
	for i := range w.agents {
		w.agents[i].heard = false
	}
	for i := range w.inputs {
		w.inputs[i].heard = false
	}
	w.battery, w.now, w.faultUntil = battery{drainedUntil: math.Inf(-1)}, math.Inf(-1), math.Inf(-1)
}

// Advance moves on to a time in seconds. The robot is no faster than some m/s.
func (w *World) Advance(now, speed float64) {
	if now < w.now {
		w.Forget()
	}
	if b := w.game.Rules.Battery(); b != nil && w.battery.heard {
		drain := (b.PerSecond + b.PerMetre*max(speed, w.speed)) * (now - w.now)
		w.battery.least -= drain
		w.battery.expected -= drain
	}
	w.now, w.speed = now, speed
}

func (w *World) breach(kind Kind, rule, detail string) {
	w.fault, w.faultUntil = Cause{kind, rule, detail}, w.now+faultHold
}

// usable reports whether a report has finite values, and a time that is not in the future.
func (w *World) usable(name string, time float64, values ...float64) bool {
	const skew = 0.25 // s by which two clocks may differ
	if vehicle.Finite(values...) && vehicle.Finite(time) && time <= w.now+skew {
		return true
	}
	w.breach(BadReport, "", "the report of "+name+" is not a number, or is stamped in the future")
	return false
}

func (w *World) unknown(what, name string, names []string) {
	detail := fmt.Sprintf("the rules have no %s %.64q", what, name)
	if len(names) > 0 {
		detail += "; " + textfile.Suggest(name, names)
	}
	w.breach(UnknownName, "", detail)
}

// HearAgent takes in where an agent's centre was at a time in seconds.
func (w *World) HearAgent(name string, time float64, at geom.Point) {
	i := w.game.Rules.AgentIndex(name)
	if i < 0 {
		var names []string
		for _, a := range w.game.Agents {
			names = append(names, a.Name)
		}
		w.unknown("agent", name, names)
		return
	}
	if !w.usable(name, time, at.X, at.Y) {
		return
	}
	switch kind := w.agents[i].hear(sighting{min(time, w.now), at}); kind {
	case TooFast:
		w.breach(kind, w.game.AgentRule(i), name+" moved faster than its max_speed")
	case Astray:
		w.breach(kind, w.game.AgentRule(i), name+" is not wholly within "+w.agents[i].Region.Name)
	}
}

// HearInput takes in the value that an input announced at a time in seconds.
func (w *World) HearInput(name string, time float64, value int) {
	i := w.game.Rules.InputIndex(name)
	if i < 0 {
		var names []string
		for _, in := range w.inputs {
			names = append(names, in.Name)
		}
		w.unknown("input", name, names)
		return
	}
	switch in := &w.inputs[i]; {
	case !w.usable(name, time):
	case value < in.Low || value > in.High:
		w.breach(BadReport, "", fmt.Sprintf("%s is %d, which is not within %d..%d", name, value, in.Low, in.High))
	default:
		in.hear(min(time, w.now), value)
	}
}

// HearBattery takes in the charge at a time in seconds. Rules with no battery pass it over.
func (w *World) HearBattery(time, charge float64) {
	spec, b := w.game.Rules.Battery(), &w.battery
	switch {
	case spec == nil || !w.usable("the battery", time, charge) || b.heard && time < b.time:
		return
	case charge < 0 || charge > 1+chargeTolerance:
		w.breach(BadReport, traffic.BatteryRule, "the charge is not a share from 0 to 1")
		return
	}
	time = min(time, w.now)
	least := charge - (spec.PerSecond+spec.PerMetre*w.game.Fastest)*(w.now-time)
	switch {
	case !b.heard:
		b.expected = least
	case charge < b.expected-chargeTolerance:
		b.drainedUntil, b.expected = w.now+drainHold, least
	case charge > b.charge:
		b.expected = max(b.expected, least)
	case charge < b.charge:
		b.expected = max(b.expected, least-chargeTolerance/2)
	}
	// A gauge that steps shows the same while the battery drains, so a repeated value is trusted only so far.
	if b.heard && charge == b.charge {
		least = min(least, max(b.least, least-chargeTolerance/2))
	}
	b.heard, b.time, b.charge, b.least = true, time, charge, least
}

type battery struct {
	heard        bool
	time, charge float64 // of the last report
	least        float64 // the charge now, at the worst drain since then
	expected     float64 // the same since the most hopeful report
	drainedUntil float64 // s
}

// Charge returns the least that the battery holds, and whether it has been heard of.
func (w *World) Charge() (float64, bool) { return w.battery.least, w.battery.heard }

// Fault returns the assumption that a recent report broke. Its kind is None if there is none.
func (w *World) Fault() Cause {
	if w.now < w.faultUntil {
		return w.fault
	}
	return Cause{}
}

// Drains reports whether the battery has of late drained faster than the rules say.
func (w *World) Drains() bool { return w.now < w.battery.drainedUntil }

// Heading returns where an agent was last heard of, and its velocity in m/s. That is zero if it is silent.
func (w *World) Heading(agent int) (at, velocity geom.Point) {
	a := &w.agents[agent]
	if seconds := a.last.time - a.recent[0].time; a.heard && seconds > 0 && w.now-a.last.time < silence {
		velocity = a.last.at.Sub(a.recent[0].at).Scale(1 / seconds)
	}
	return a.last.at, velocity
}

// input is when each value may be in effect.
type input struct {
	*vehicle.Input
	heard bool
	time  float64 // s, of the last report
	value int
	spans []span
}

type span struct{ from, until float64 }

// hear takes it that the value changed at some time between this report and the last.
func (in *input) hear(time float64, value int) {
	switch s := &in.spans[value-in.Low]; {
	case !in.heard:
		for i := range in.spans {
			in.spans[i] = span{math.Inf(-1), math.Inf(-1)}
		}
		s.until = math.Inf(1)
	case value != in.value:
		time = max(time, in.time)
		if in.spans[in.value-in.Low].until = time + in.Notice; s.until < time {
			s.from = in.time + in.Notice
		}
		s.until = math.Inf(1)
	default:
		time = max(time, in.time)
	}
	in.heard, in.time, in.value = true, time, value
}

// earliest returns the seconds from now before a value may be in effect.
func (in *input) earliest(now float64, value int) float64 {
	if !in.heard {
		return 0
	}
	soonest := in.time + in.Notice
	if s := in.spans[value-in.Low]; s.until >= now {
		soonest = min(soonest, s.from)
	}
	return max(0, soonest-now)
}

// clock returns the seconds for which none of a ban's cases can come true, and whether silence has cut that short.
func (w *World) clock(b *traffic.Ban) (seconds float64, silent Kind) {
	var waits [traffic.MostFacts][2]float64
	for i := range b.Facts {
		if f := &b.Facts[i]; f.Input < 0 {
			a := &w.agents[f.Agent]
			waits[i] = [2]float64{a.earliest(w.now, f.Cells[0]), a.earliest(w.now, f.Cells[1])}
			if a.silent(w.now) {
				silent = AgentSilent
			}
		} else if in := &w.inputs[f.Input]; !in.heard || w.now-in.time > max(silence, in.Notice/2) {
			silent = InputSilent
		}
	}
	seconds = b.Notice
	for _, values := range b.Cases {
		latest := 0.0
		for i, value := range values {
			if f := &b.Facts[i]; f.Input < 0 {
				latest = max(latest, waits[i][value])
			} else {
				latest = max(latest, w.inputs[f.Input].earliest(w.now, value))
			}
		}
		seconds = min(seconds, latest)
	}
	return seconds, silent
}
