package monitor_test

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/monitor"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/vehicle"
)

const period = 0.05 // s

var (
	forwards  = controller.Velocity{V: 0.5}
	backwards = controller.Velocity{V: -0.25}
	spin      = controller.Velocity{W: 1.5}
)

func reportOf(in controller.Input) *monitor.Report {
	return &monitor.Report{Time: in.Time, Pose: monitor.Pose(in.Pose), Odometry: (*monitor.Pose)(in.Odometry), Velocity: vehicle.Velocity(in.Velocity), PoseAge: in.PoseAge}
}

func speeds(v controller.Velocity) vehicle.Speeds { return vehicle.Velocity(v).Speeds() }

func ramped(m *monitor.Monitor, v controller.Velocity) controller.Velocity {
	return controller.Velocity(vehicle.Velocity(v).Within(m.Ramp()))
}

// realBounds are those of a base with some of every flaw.
func realBounds() *vehicle.Bounds {
	return &vehicle.Bounds{
		Radius: 0.2, MaxSpeed: 0.5, MaxReverse: 0.25, MaxTurnRate: 1.5, Acceleration: 1, Braking: 1, TurnAcceleration: 3,
		Period: period, Latency: 0.1, CommandDelay: 0.05, PoseTimeout: 0.3, PositionError: 0.03, HeadingError: 0.03, Slip: 0.05,
		ResponseTime: 0.1, SpeedNoise: 0.03, TurnNoise: 0.1,
	}
}

// watched is a sim.Guard that passes every command, and notes each breach.
type watched struct {
	*monitor.Monitor
	spoil    func(*controller.Input) // may be nil
	breaches map[monitor.Fault]int
	first    float64 // s
}

func (w *watched) Decide(in controller.Input) controller.Decision {
	wanted := in.Command
	if w.spoil != nil {
		w.spoil(&in)
	}
	if reason := w.Observe(reportOf(in)); reason != monitor.None {
		if len(w.breaches) == 0 {
			w.first = in.Time
		}
		w.breaches[reason]++
	}
	w.Sent(in.Time, vehicle.Velocity(in.Command))
	return controller.Decision{Command: wanted}
}

// episode is a base that follows a script, watched under realBounds.
type episode struct {
	file   func(*vehicle.Bounds) // changes the file; the base is as realBounds says
	base   func(*sim.Base)
	spoil  func(*controller.Input)
	script sim.Script
	shadow bool
}

func (e episode) run() *watched {
	file, base := realBounds(), sim.PlainBase(realBounds())
	base.Odometer.Corrections = 1
	if e.file != nil {
		e.file(file)
	}
	if e.base != nil {
		e.base(&base)
	}
	if e.script == nil {
		e.script = sim.Script{{Seconds: 1}, {Command: forwards, Seconds: 2}, {Seconds: 2}, {Command: spin, Seconds: 2}, {Seconds: 2}}
	}
	w := &watched{Monitor: monitor.New(file, e.shadow), spoil: e.spoil, breaches: map[monitor.Fault]int{}}
	world := sim.NewWorld(sim.NewFloor(nil, nil), realBounds(), nil, 1)
	world.AddRobotAt(sim.Rig{Base: base, Planner: e.script, Guard: w}, controller.Pose{})
	world.Run(e.script.Seconds())
	return w
}

// during spoils the inputs of so many decisions, from a time on.
func during(from float64, decisions int, spoil func(*controller.Input)) func(*controller.Input) {
	return func(in *controller.Input) {
		if n := int(math.Round((in.Time - from) / period)); n >= 0 && n < decisions {
			spoil(in)
		}
	}
}

// frozen spoils each pose from a time on, given the last that was sound.
func frozen(from float64, spoil func(p *controller.Pose, was controller.Pose)) func(*controller.Input) {
	var was controller.Pose
	return func(in *controller.Input) {
		if in.Time < from {
			was = in.Pose
		} else {
			spoil(&in.Pose, was)
		}
	}
}

func TestWhatTheWatchBlames(t *testing.T) {
	wrapped := func(in *controller.Input) { in.Velocity.W = -125 }
	outlier := func(in *controller.Input) { in.Velocity.V = 0.9 }
	noNoise := func(b *vehicle.Bounds) { b.SpeedNoise, b.TurnNoise = 0, 0 }
	exact := func(b *sim.Base) { b.Odometer = sim.Odometer{} }
	slowOdometry := func(b *sim.Base) { b.Odometer.Rate = 5 }
	weakBrakes := func(b *sim.Base) { b.Braking = 0.5 }
	unasked := func(in *controller.Input) { in.Command = controller.Velocity{} }
	unknown := func(in *controller.Input) { in.Command.V = math.NaN() }
	lowLimit := func(b *vehicle.Bounds) { b.MaxSpeed = 0.3 }
	onwards := sim.Script{{Command: forwards, Seconds: 3}}
	const none, overspeed, disobeys = monitor.None, monitor.Overspeed, monitor.NotObeying
	for name, c := range map[string]struct {
		episode
		want monitor.Fault
	}{
		"a base at its bounds":            {episode{}, none},
		"odometry at 5 Hz":                {episode{base: slowOdometry}, none},
		"odometry at 2 Hz":                {episode{base: func(b *sim.Base) { b.Odometer.Rate = 2 }}, monitor.StalePose},
		"a rolling mean":                  {episode{base: func(b *sim.Base) { b.Drivetrain.Lag, b.Odometer.Window = 0, 0.2 }}, none},
		"an impossible sample":            {episode{spoil: during(2, 1, wrapped)}, none},
		"one, in a file with no noise":    {episode{file: noNoise, base: exact, spoil: during(2, 1, wrapped)}, none},
		"one, given to four decisions":    {episode{base: slowOdometry, spoil: during(2.05, 4, wrapped)}, none},
		"one, as the first sample":        {episode{spoil: during(0.05, 1, wrapped)}, overspeed},
		"two in a row":                    {episode{spoil: during(2, 2, wrapped)}, overspeed},
		"a lone outlier":                  {episode{spoil: during(2, 1, outlier)}, none},
		"one, with no noise stated":       {episode{file: noNoise, base: exact, spoil: during(2, 1, outlier)}, overspeed},
		"two outliers":                    {episode{spoil: during(2, 2, outlier)}, overspeed},
		"one sample of zero":              {episode{spoil: during(2, 1, func(in *controller.Input) { in.Velocity.V = 0 })}, none},
		"half the braking":                {episode{base: weakBrakes}, disobeys},
		"half the braking, at 5 Hz":       {episode{base: func(b *sim.Base) { weakBrakes(b); slowOdometry(b) }}, disobeys},
		"half the braking, shared":        {episode{base: weakBrakes, file: func(b *vehicle.Bounds) { b.SharedBraking = true }}, disobeys},
		"half the turn acceleration":      {episode{base: func(b *sim.Base) { b.Turning = 0.5 }}, disobeys},
		"four times the lag":              {episode{base: func(b *sim.Base) { b.Drivetrain.Lag = 0.4 }}, disobeys},
		"0.3 s more delay":                {episode{base: func(b *sim.Base) { b.WheelDelay += 0.3 }}, disobeys},
		"four times the noise":            {episode{base: func(b *sim.Base) { b.Odometer.SpeedNoise *= 4 }}, disobeys},
		"no acceleration limit":           {episode{base: func(b *sim.Base) { b.Drivetrain = sim.Drivetrain{Unlimited: true} }}, disobeys},
		"none, and the file says so":      {episode{base: func(b *sim.Base) { b.Drivetrain.Unlimited = true }, file: func(b *vehicle.Bounds) { b.RampCommands = true }}, none},
		"a third of the speed reported":   {episode{spoil: func(in *controller.Input) { in.Velocity.V /= 3 }, file: func(b *vehicle.Bounds) { b.RampCommands = true }}, monitor.Misreported},
		"odometry that starts again":      {episode{spoil: during(2, 1000, func(in *controller.Input) { in.Odometry.X += 50 })}, none},
		"a correction beyond the bounds":  {episode{spoil: during(4.5, 1000, func(in *controller.Input) { in.Pose.Y += 0.2 })}, monitor.PoseJump},
		"a pose that is repeated":         {episode{spoil: frozen(1, func(p *controller.Pose, was controller.Pose) { *p = was })}, monitor.FrozenPose},
		"one that is frozen in x":         {episode{spoil: frozen(1, func(p *controller.Pose, was controller.Pose) { p.X = was.X }), script: onwards}, monitor.FrozenPose},
		"one that wobbles where it froze": {episode{spoil: frozen(1, func(p *controller.Pose, was controller.Pose) { p.X = was.X + math.Sin(1e3*p.X)/100 }), script: onwards}, monitor.FrozenPose},
		"a frozen yaw":                    {episode{spoil: frozen(0.5, func(p *controller.Pose, was controller.Pose) { p.Yaw = was.Yaw }), script: sim.Script{{Command: controller.Velocity{W: 1}, Seconds: 4}}}, monitor.FrozenPose},
		"a speed over the limit":          {episode{file: lowLimit}, overspeed},
		"shadow, told to pass the limit":  {episode{shadow: true, file: lowLimit}, none},
		"shadow, with half the braking":   {episode{shadow: true, base: weakBrakes}, disobeys},
		"shadow, driven by somebody else": {episode{shadow: true, spoil: during(0, 50, unknown)}, none},
		"shadow, a command stamped late":  {episode{shadow: true, spoil: during(1, 10, unasked)}, none},
		"shadow, driving though told not": {episode{shadow: true, spoil: unasked}, disobeys},
		"a command that was never sent":   {episode{spoil: during(1, 10, unasked)}, disobeys},
	} {
		if got := c.run().breaches; c.want == none && len(got) > 0 || c.want != none && got[c.want] == 0 {
			t.Errorf("%v: got %v, want %v", name, got, c.want)
		}
	}
}

func TestATwistThatStaysZeroIsNoticedAtAnySpeed(t *testing.T) {
	for _, command := range []controller.Velocity{{V: 0.5}, {V: 0.05}, {V: -0.011}, {W: 0.05}} {
		for _, odometry := range []bool{false, true} {
			// It may first move by twice the pose's error, with the errors of two poses against it.
			// A second covers getting up to speed, and the lag that a twist may have.
			due := 1 + 4*0.03/math.Abs(command.V+command.W)
			w := episode{script: sim.Script{{Command: command, Seconds: due}}, spoil: func(in *controller.Input) {
				if in.Velocity = (controller.Velocity{}); !odometry {
					in.Odometry = nil
				}
			}}.run()
			if w.breaches[monitor.Misreported] == 0 {
				t.Errorf("%+v, odometry %t: unnoticed for %.1f s", command, odometry, due)
			}
			// From then on the commands stand in for the twist.
			if e := w.Motion().Envelope(speeds(controller.Velocity{})); e.Length < kinematics.Steady(realBounds(), vehicle.Velocity(command)).Length-0.08*math.Abs(command.V) {
				t.Errorf("%+v: it still believes the twist: %+v", command, e)
			}
		}
	}
}

func TestNoiseIsNoTravelInAWayThatWasNotAskedFor(t *testing.T) {
	noisy := func(b *sim.Base) { b.Errors = sim.Random }
	w := episode{base: noisy, script: sim.Script{{Command: controller.Velocity{V: 0.5, W: 1}, Seconds: 1}, {Seconds: 1.5}}}.run()
	if !w.AtRest() {
		t.Errorf("1.5 s after a stop it may still move: %+v", w.Motion().Envelope(speeds(controller.Velocity{})))
	}
	e := w.Motion().Envelope(speeds(backwards))
	if e.Travel != [vehicle.Ways]float64{vehicle.Back: e.Length} {
		t.Errorf("straight back is %+v", e)
	}
}

func TestASteadySpeedJustUnderALimitIsNeverAboveIt(t *testing.T) {
	steady := controller.Velocity{V: 0.28} // 0.295 m/s with the slip
	for seconds := 1.0; seconds < 2; seconds += period {
		w := episode{script: sim.Script{{Command: steady, Seconds: seconds}}}.run()
		if e := w.Motion().Above(speeds(steady), 0.3, true); e != (kinematics.Envelope{}) || math.Abs(w.Motion().Fastest(speeds(steady), true)-0.28/0.95) > 1e-9 {
			t.Fatalf("after %.2f s: %+v, at up to %v m/s", seconds, e, w.Motion().Fastest(speeds(steady), true))
		}
	}
}

func TestSharedBrakingForgetsAHigherSpeedWithNoStop(t *testing.T) {
	slow := controller.Velocity{V: 0.1, W: 0.5}
	w := episode{
		file: func(b *vehicle.Bounds) { b.SharedBraking = true }, base: func(b *sim.Base) { b.Errors = sim.Random },
		script: sim.Script{{Command: forwards, Seconds: 1}, {Command: slow, Seconds: 3}},
	}.run()
	if e := w.Motion().Envelope(speeds(slow)); len(w.breaches) > 0 || math.Abs(e.Peak-slow.V) > 1e-9 {
		t.Errorf("%v, %+v", w.breaches, e)
	}
}

func TestALatePoseCostsSpeedBeforeItCostsAStop(t *testing.T) {
	var onTime float64
	for _, age := range []float64{0.05, 0.15, 0.3, 0.31} {
		m, in := monitor.New(realBounds(), false), controller.Input{Velocity: forwards, PoseAge: age}
		reason, e := m.Observe(reportOf(in)), m.Motion().Envelope(speeds(forwards))
		if age == 0.05 {
			onTime = e.Seconds
		}
		if stale := reason == monitor.StalePose; stale != (age > 0.3) || math.Abs(e.Seconds-onTime-(age-0.05)) > 1e-9 {
			t.Errorf("at an age of %v s: %v, %+v", age, reason, e)
		}
	}
}

func TestARampHoldsBackOnlyARiseInSpeed(t *testing.T) {
	b := realBounds()
	b.RampCommands = true
	m, in := monitor.New(b, false), controller.Input{}
	for i, step := range []struct{ wanted, sent controller.Velocity }{
		{controller.Velocity{V: 0.5, W: 1.5}, controller.Velocity{V: 0.05, W: 1.5}},
		{controller.Velocity{V: 0.5}, controller.Velocity{V: 0.1}},
		{controller.Velocity{V: 0.12}, controller.Velocity{V: 0.12}},
		{controller.Velocity{V: 0.01}, controller.Velocity{V: 0.01}},
		{controller.Velocity{V: -0.25}, controller.Velocity{V: -0.05}},
	} {
		in.Time = float64(i) * period
		m.Observe(reportOf(in))
		got := ramped(m, step.wanted)
		if m.Sent(in.Time, vehicle.Velocity(got)); math.Abs(got.V-step.sent.V) > 1e-9 || got.W != step.sent.W {
			t.Errorf("step %d: got %+v, want %+v", i, got, step.sent)
		}
	}
}

func BenchmarkEnvelope(b *testing.B) {
	w := episode{script: sim.Script{{Command: forwards, Seconds: 1}, {Command: controller.Velocity{V: 0.4, W: 1}, Seconds: 0.1}}}.run()
	command := controller.Velocity{V: 0.3, W: 0.5}
	b.Run("whole", func(b *testing.B) {
		for b.Loop() {
			w.Motion().Envelope(speeds(command))
		}
	})
	b.Run("above", func(b *testing.B) {
		for b.Loop() {
			w.Motion().Above(speeds(command), 0.2, true)
		}
	})
	b.Run("observe", func(b *testing.B) {
		for in := (controller.Input{Time: 2, Velocity: command}); b.Loop(); in.Time += period {
			in.Pose.X += command.V * period
			w.Observe(reportOf(in))
			w.Sent(in.Time, vehicle.Velocity(command))
		}
	})
}

// A rolling mean over twice the response time trails a base that speeds up by the response time.
func TestAReportMayTrailABaseThatSpeedsUp(t *testing.T) {
	b := realBounds()
	b.SpeedNoise, b.Slip = 0, 0
	m := monitor.New(b, false)
	for step := range 9 {
		now := float64(step) * period
		m.Observe(&monitor.Report{Time: now, Velocity: vehicle.Velocity{V: b.Acceleration * max(0, now-b.ResponseTime)}})
		if measured, _ := m.Speeds(); step > 3 && measured[vehicle.Ahead] < b.Acceleration*now-1e-9 {
			t.Errorf("at %.2f s the base has %.2f m/s, and is taken to have %.2f", now, b.Acceleration*now, measured[vehicle.Ahead])
		}
		m.Sent(now, vehicle.Velocity(forwards))
	}
}
