package monitor_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"sort"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/monitor"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/vehicle"
)

var simulatedBases = flag.Int("bases", 400, "how many simulated bases are held to their envelopes")

// claim is what a filter said at one decision.
type claim struct {
	time, measured float64 // s
	command        controller.Velocity
	whole, above   kinematics.Envelope
	slow, fastest  float64 // m/s
}

// moment is the true motion up to some time.
type moment struct {
	time   float64        // s
	travel vehicle.Speeds // m or rad, each way
	length float64        // m
	speed  float64        // m/s of the fastest point, just before
	moving bool
}

// witness is a sim.Guard that passes every command, and notes what the filter claims and what the base does.
type witness struct {
	*monitor.Monitor
	bounds  *vehicle.Bounds
	rng     *rand.Rand
	claims  []claim
	moments []moment
	breach  string
}

func (w *witness) Decide(in controller.Input) controller.Decision {
	if reason := w.Observe(reportOf(in)); reason != monitor.None && w.breach == "" {
		w.breach = fmt.Sprintf("fault %d at %.2f s, for %+.3v", reason, in.Time, in.Velocity)
	}
	c := claim{time: in.Time, measured: in.Time - in.PoseAge, command: ramped(w.Monitor, in.Command), slow: w.rng.Float64() * w.bounds.MaxSpeed}
	c.whole, c.above, c.fastest = w.Motion().Envelope(speeds(c.command)), w.Motion().Above(speeds(c.command), c.slow, true), w.Motion().Fastest(speeds(c.command), true)
	w.claims = append(w.claims, c)
	w.Sent(in.Time, vehicle.Velocity(c.command))
	return controller.Decision{Command: c.command}
}

func (w *witness) watch(_ *sim.Robot, m sim.Motion) {
	next := w.moments[len(w.moments)-1]
	turn := math.Remainder(m.To.Yaw-m.From.Yaw, 2*math.Pi)
	sin, cos := math.Sincos(m.From.Yaw + turn/2)
	dx, dy := m.To.X-m.From.X, m.To.Y-m.From.Y
	for way, step := range (vehicle.Velocity{V: dx*cos + dy*sin, VY: dy*cos - dx*sin, W: turn}).Speeds() {
		next.travel[way] += step
	}
	next.time, next.length = next.time+m.Seconds, next.length+math.Hypot(dx, dy)
	next.speed = m.Speed() + w.bounds.Radius*math.Abs(turn)/m.Seconds
	for _, p := range w.bounds.Footprint {
		next.speed = max(next.speed, math.Hypot(dx*cos+dy*sin-turn*p.Y, dy*cos-dx*sin+turn*p.X)/m.Seconds)
	}
	next.moving = m.Speed() > vehicle.Ahead.Rest() || math.Abs(turn)/m.Seconds > vehicle.TurnLeft.Rest()
	w.moments = append(w.moments, next)
}

// drive runs a base through bursts of random commands, each followed by a stop.
// The world's period is the longest that the bounds allow.
func drive(b *vehicle.Bounds, world *vehicle.Bounds, base sim.Base, seed uint64) *witness {
	rng := rand.New(rand.NewPCG(seed, 1))
	axis := func(low, high float64) float64 {
		return []float64{low, high, high, 0, 0, low + (high-low)*rng.Float64(), high * rng.Float64() / 5}[rng.IntN(7)]
	}
	var script sim.Script
	for range 4 {
		for range 1 + rng.IntN(5) {
			command := controller.Velocity{V: axis(-b.MaxReverse, b.MaxSpeed), VY: axis(-b.MaxSideways, b.MaxSideways), W: axis(-b.MaxTurnRate, b.MaxTurnRate)}
			script = append(script, sim.Leg{Command: command, Seconds: []float64{world.Period, rng.Float64() / 2, 2 * rng.Float64()}[rng.IntN(3)]})
		}
		script = append(script, sim.Leg{Seconds: kinematics.Longest(b).Seconds * []float64{1, 1, rng.Float64() / 2}[rng.IntN(3)]})
	}
	w := &witness{Monitor: monitor.New(b, false), bounds: b, rng: rng, moments: []moment{{}}}
	run := sim.NewWorld(sim.NewFloor(nil, nil), world, nil, seed)
	run.Watch = w.watch
	run.AddRobotAt(sim.Rig{Base: base, Planner: script, Guard: w}, controller.Pose{Yaw: 3})
	run.Run(script.Seconds())
	return w
}

// judge holds each claim against the motion from its pose until the next command
// that is not a stop. It returns the greatest share of a long envelope that was used.
func (w *witness) judge() (used float64, err error) {
	// Within a slice of a period the simulator moves on an arc, and a base that counts as at rest may still creep.
	const metres, radians, speed = 0.001, 0.003, 0.004
	at := func(time float64) int {
		return min(sort.Search(len(w.moments), func(i int) bool { return w.moments[i].time > time-1e-7 }), len(w.moments)-1)
	}
	longest, end := kinematics.Longest(w.bounds), len(w.moments)-1
	for i := len(w.claims) - 1; i >= 0; i-- {
		c := &w.claims[i]
		from := w.moments[at(c.measured)]
		outside := func(m *moment, e *kinematics.Envelope) bool {
			for way, slack := range (vehicle.Speeds{metres, metres, metres, metres, radians, radians}) {
				if m.travel[way]-from.travel[way] > e.Travel[way]+slack {
					return true
				}
			}
			return m.length-from.length > e.Length+metres
		}
		fail := func(what string, m *moment) error {
			return fmt.Errorf("%s: from %+.4v to %+.4v, against %+.4v", what, from, *m, *c)
		}
		if !longest.Holds(&c.whole) {
			return 0, fmt.Errorf("%+v is longer than the longest, %+v", c.whole, longest)
		}
		if last := &w.moments[end]; outside(last, &c.whole) {
			return 0, fail("it left the envelope", last)
		} else if c.whole.Length > 0.1 {
			used = max(used, (last.length-from.length)/c.whole.Length)
		}
		for k := at(c.measured) + 1; k <= end; k++ {
			switch m, since := &w.moments[k], w.moments[k-1].time-from.time; {
			case m.moving && since > c.whole.Seconds:
				return 0, fail("it still moved", m)
			case m.speed > c.fastest+speed:
				return 0, fail("it was too fast", m)
			case m.speed > c.slow+speed && (since >= c.above.Seconds || outside(&w.moments[k-1], &c.above)):
				return 0, fail("it was fast for too long", m)
			}
		}
		if c.command != (controller.Velocity{}) {
			end = at(c.time)
		}
	}
	return used, nil
}

func anyBounds(seed uint64) *vehicle.Bounds {
	rng := rand.New(rand.NewPCG(seed, 2))
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	maybe := func(low, high float64) float64 { return float64(min(rng.IntN(4), 1)) * between(low, high) }
	b := &vehicle.Bounds{
		Omni: rng.IntN(4) == 0, Radius: 0.2, MaxSpeed: between(0.2, 1.2), MaxReverse: maybe(0.1, 0.5), MaxTurnRate: between(0.8, 2.5),
		Acceleration: between(0.5, 3), Braking: between(0.5, 3), TurnAcceleration: between(1.5, 10),
		Period: between(0.03, 0.1), Latency: between(0.02, 0.25), PositionError: maybe(0.01, 0.05), HeadingError: maybe(0.01, 0.05), Slip: maybe(0, 0.1),
		ResponseTime: maybe(0.03, 0.3), SpeedNoise: maybe(0.005, 0.06), TurnNoise: maybe(0.02, 0.2),
		PoseTimeout: maybe(0.1, 0.4), RampCommands: rng.IntN(4) == 0, SharedBraking: rng.IntN(3) == 0,
	}
	if b.PoseTimeout > 0 {
		b.CommandDelay = b.Latency * maybe(0.2, 1)
	}
	if b.SharedBraking { // a wheel-wise base has its wheels this far from its centre
		b.TurnAcceleration = b.Braking / between(0.08, 0.2)
	}
	if rng.IntN(3) == 0 {
		b.Radius, b.Footprint = 0, []vehicle.Point{{X: 0.4, Y: 0.2}, {X: -0.2, Y: 0.2}, {X: -0.2, Y: -0.2}, {X: 0.4, Y: -0.1}}
	}
	if b.Omni {
		b.MaxSideways = between(0.2, b.MaxSpeed)
	}
	return b
}

func TestFlawedBasesStayWithinTheirEnvelopes(t *testing.T) {
	count := *simulatedBases
	if testing.Short() {
		count /= 5
	}
	var usedWithLag float64
	for seed := range uint64(count) {
		b := anyBounds(seed)
		world := *b
		world.Period = b.LongestPeriod()
		base := sim.HostileBase(&world, seed)
		if seed%4 == 0 {
			known := sim.RandomBase(seed)
			if names := sim.BasePresetNames(); int(seed/4) < len(names) {
				known, _ = sim.BasePreset(names[seed/4])
			}
			if d := known.Base.Drivetrain; d.Wheelwise && d.BuildUp > 0 {
				continue // it overshoots, which no bounds allow
			}
			b, world, base = &known.Bounds, known.Bounds, known.Base
		}
		w := drive(b, &world, base, seed)
		used, err := w.judge()
		if err != nil {
			t.Errorf("seed %d: %v\n%+.3v\n%v", seed, err, *b, base)
		} else if w.breach != "" {
			t.Errorf("seed %d: it kept to its bounds, but got %s\n%+.3v\n%v", seed, w.breach, *b, base)
		}
		if b.ResponseTime > 0.1 {
			usedWithLag = max(usedWithLag, used)
		}
	}
	t.Logf("a base with over 0.1 s of lag used %.3f of an envelope's length", usedWithLag)
	if usedWithLag < 0.9 {
		t.Error("so the envelopes are wider than they need be")
	}
}

// Each key is needed: with it left out of the file, some base that has the flaw leaves an envelope.
func TestEnvelopesFailWithoutEachKey(t *testing.T) {
	for key, drop := range map[string]func(*vehicle.Bounds){
		"response_time":  func(b *vehicle.Bounds) { b.ResponseTime = 0 },
		"speed_noise":    func(b *vehicle.Bounds) { b.SpeedNoise = 0 },
		"turn_noise":     func(b *vehicle.Bounds) { b.TurnNoise = 0 },
		"command_delay":  func(b *vehicle.Bounds) { b.CommandDelay /= 100 },
		"ramp_commands":  func(b *vehicle.Bounds) { b.RampCommands = false },
		"shared_braking": func(b *vehicle.Bounds) { b.SharedBraking = false },
	} {
		failed := false
		for seed := uint64(0); seed < 300 && !failed; seed++ {
			world := anyBounds(seed)
			file := *world
			world.Period = file.LongestPeriod()
			drop(&file)
			_, err := drive(&file, world, sim.HostileBase(world, seed), seed).judge()
			failed = err != nil
		}
		if !failed {
			t.Errorf("no base left an envelope without %s", key)
		}
	}
}
