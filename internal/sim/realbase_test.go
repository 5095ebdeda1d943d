package sim

import (
	"fmt"
	"maps"
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// stopFrom returns how far a drivetrain goes and turns in a stop, at 1 m/s² and 5 rad/s².
func stopFrom(d Drivetrain, v controller.Velocity) (metres, radians float64) {
	state := drivetrainState{ramp: [3]float64{v.V, v.VY, v.W}}
	shift, turn, _ := d.follow(&state, &v, controller.Velocity{}, rates{1, 1, 5}, 5)
	return shift.x, turn
}

func TestDrivetrainsStopAsTheirEquationsSay(t *testing.T) {
	const v, w, lag = 0.8, 1.0, 0.2
	for _, c := range []struct {
		Drivetrain
		metres, radians float64 // friction cuts the last 0.01 m/s or 0.02 rad/s off an exponential
	}{
		{Drivetrain{TopSpeed: 1}, v * v / 2, w * w / 10},
		{Drivetrain{Lag: lag}, v*v/2 + (v-0.01)*lag, w*w/10 + (w-0.02)*lag},
		{Drivetrain{Closing: lag}, v*v/2 + lag*lag/2 - 0.01*lag, (w - 0.02) * lag},
		{Drivetrain{BuildUp: lag}, v*v/2 + v*lag/4, w*w/10 + w*lag/4},
		{Drivetrain{Wheelwise: true}, (1*1 + 0.6*0.6) / 4, v * w}, // the wheels are at 1 and 0.6 m/s
	} {
		metres, radians := stopFrom(c.Drivetrain, controller.Velocity{V: v, W: w})
		if math.Abs(metres-c.metres) > 0.002 || math.Abs(radians-c.radians) > 0.003 {
			t.Errorf("%+v: got %.4f m and %.4f rad", c, metres, radians)
		}
	}
}

func TestPresetsShowTheirFlawsInTheMeasuringDrive(t *testing.T) {
	type seen struct{ oldest, fastestTurn, longestStep, drift float64 }
	for name, shows := range map[string]func(seen) bool{
		"turtlebot3": func(s seen) bool { return s.fastestTurn > 120 && s.fastestTurn < 126 },
		"turtlebot4": func(s seen) bool { return s.oldest > 0.25 },
		"pioneer":    func(s seen) bool { return math.Abs(s.oldest-0.09) < 1e-6 && s.longestStep > 0.005 },
		"neato":      func(s seen) bool { return math.Abs(s.oldest-0.155) < 1e-6 },
		"diff-drive": func(s seen) bool { return s.drift > 0.05 },
	} {
		base, _ := BasePreset(name)
		b, script := &base.Bounds, MeasuringDrive(&base.Bounds)
		var s seen
		var frame *controller.Pose
		guard := guardFunc(func(in controller.Input) controller.Decision {
			s.oldest, s.fastestTurn = max(s.oldest, in.PoseAge), max(s.fastestTurn, math.Abs(in.Velocity.W))
			s.drift = max(s.drift, position(in.Pose).distance(position(*in.Odometry)))
			if frame != nil {
				s.longestStep = max(s.longestStep, position(compose(*frame, *in.Odometry)).distance(position(in.Pose)))
			}
			frame = new(FrameOf(in.Pose, *in.Odometry))
			return controller.Decision{Command: in.Command}
		})
		w := NewWorld(NewFloor(RoomFor(script, b, base.Base), nil), b, nil, 1)
		r := w.AddRobotAt(Rig{Base: base.Base, Planner: script, Guard: guard}, controller.Pose{})
		if w.Run(script.Seconds()); !shows(s) || s.oldest > b.PoseTimeout+1e-6 || r.Tally.Violations > 0 || r.Moving() {
			t.Errorf("%s: %+v, %s", name, s, describe(r.Tally))
		}
	}
}

func TestARobotWithNoReverseTurnsAboutInTheMeasuringDrive(t *testing.T) {
	b := &vehicle.Bounds{MaxSpeed: 0.5, MaxTurnRate: 1}
	if script := MeasuringDrive(b); script[3] != (Leg{controller.Velocity{W: 1}, math.Pi}) {
		t.Errorf("its second leg is %+v", script[3])
	}
}

// keysOf returns the vehicle block of some bounds.
func keysOf(b *vehicle.Bounds) keys {
	all := keys{"ramp_commands": fmt.Sprint(b.RampCommands), "shared_braking": fmt.Sprint(b.SharedBraking)}
	for key, value := range map[string]float64{
		"radius": b.Radius, "max_speed": b.MaxSpeed, "max_reverse": b.MaxReverse, "max_turn_rate": b.MaxTurnRate,
		"acceleration": b.Acceleration, "braking": b.Braking, "turn_acceleration": b.TurnAcceleration, "period": b.Period,
		"latency": b.Latency, "command_delay": b.CommandDelay, "pose_timeout": b.PoseTimeout, "response_time": b.ResponseTime,
		"position_error": b.PositionError, "heading_error": b.HeadingError, "slip": b.Slip, "speed_noise": b.SpeedNoise, "turn_noise": b.TurnNoise,
	} {
		all[key] = fmt.Sprint(value)
	}
	return all
}

var flawedKeys = keys{"response_time": "0.2", "speed_noise": "0.04", "turn_noise": "0.15", "command_delay": "0.06", "pose_timeout": "0.25"}

func TestNoContactForFlawedBasesAtTheirBounds(t *testing.T) {
	slow(t)
	for _, c := range []namedKeys{
		{"disc", nil},
		{"wheel-wise polygon", keys{"radius": "", "footprint": oblong, "shared_braking": "true", "acceleration": "1.25"}},
		{"unlimited omni", keys{"drive": "omni", "ramp_commands": "true"}},
	}[:sized(1, 3)] {
		t.Run(c.name, func(t *testing.T) {
			all := maps.Clone(flawedKeys)
			maps.Copy(all, c.keys)
			wantSafe(t, ramming(t, solve(t, yard(t)+vehicleBlock(all)), sized(6_000, 300_000), true).run(t), 60)
		})
	}
}

func TestAShieldThatOmitsTheFlawsFails(t *testing.T) {
	slow(t)
	flawed := maps.Clone(flawedKeys)
	flawed["response_time"], flawed["max_speed"] = "0.4", "1"
	s := solve(t, yard(t)+vehicleBlock(flawed))
	s.shield = solve(t, yard(t)+vehicleBlock(keys{"max_speed": "1", "pose_timeout": "0.25", "command_delay": "0.06"})).shield
	run := ramming(t, s, sized(8_000, 100_000), true)
	run.outOfBounds = true
	got := run.run(t)
	if wantContacts(t, "with no response_time", got, 1); got.Reasons[controller.ReasonNotObeying] == 0 {
		t.Error("and the watch said nothing")
	}
}

// Some of these bases overshoot, which the watch may rightly report, so only contacts count against them.
func TestNoContactForRealBases(t *testing.T) {
	slow(t)
	var known []RealBase
	for _, name := range BasePresetNames()[:sized(1, len(BasePresetNames()))] {
		base, _ := BasePreset(name)
		known = append(known, base)
	}
	for seed := range uint64(sized(0, 100)) {
		known = append(known, RandomBase(seed))
	}
	var total Tally
	for _, base := range known {
		s := solve(t, yard(t)+vehicleBlock(keysOf(&base.Bounds)))
		d := base.Base.Drivetrain
		total.Add(trial{site: s, steps: sized(2_000, 6_000), episode: 1_000, outOfBounds: d.Wheelwise && d.BuildUp > 0, rig: func(uint64) Rig {
			return Rig{Base: base.Base, Planner: &Rammer{Wild: true}, Guard: s.filter(t)}
		}}.run(t))
	}
	wantSafe(t, total, 60)
}
