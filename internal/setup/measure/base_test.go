package measure

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// toy is a base with a dead time and plain ramps, whose figures are known.
type toy struct {
	delay, up, down, turn float64
	halfTrack             float64 // m; if not 0, each wheel has the limit down
	hertz, noise          float64
	deaf                  bool // it ignores stops
}

var plainToy = toy{delay: 0.08, up: 0.8, down: 1.2, turn: 2.5, hertz: 20, noise: 0.01}

// steps holds each command for 3 s, and a stop for 2 s.
func steps(legs ...velocity) (script func(float64) velocity, seconds float64) {
	return func(t float64) velocity {
		if leg := int(t / 5); t >= 0 && leg < len(legs) && math.Mod(t, 5) >= 2 {
			return legs[leg]
		}
		return velocity{}
	}, 5*float64(len(legs)) + 3
}

var fullDrive = []velocity{
	{0.6}, {-0.3}, {0.6}, {0.2}, {0, 0, 1.5}, {0, 0, -1.5}, {0, 0, 0.5}, {0.6, 0, 1.5}, {0.6, 0, 0.5}, {0.6, 0, -0.5},
}

func (b toy) drive(script func(float64) velocity, seconds float64) *driveLog {
	const dt = 0.001
	log, rng := &driveLog{}, rand.New(rand.NewPCG(1, 2))
	var v, heard velocity
	at := geom.NewPose(geom.Point{}, 0)
	chase := func(speed, target, up, down float64) float64 {
		if (target-speed)*speed < 0 {
			up = down
		}
		return speed + max(-up*dt, min(target-speed, up*dt))
	}
	for i := 0; float64(i)*dt < seconds; i++ {
		t := float64(i) * dt
		if c := script(t - b.delay); !b.deaf || c != (velocity{}) {
			heard = c
		}
		if h := b.halfTrack; h > 0 {
			left := chase(v[forwards]-h*v[turning], heard[forwards]-h*heard[turning], b.down, b.down)
			right := chase(v[forwards]+h*v[turning], heard[forwards]+h*heard[turning], b.down, b.down)
			v = velocity{(left + right) / 2, 0, (right - left) / 2 / h}
		} else {
			v = velocity{chase(v[0], heard[0], b.up, b.down), chase(v[1], heard[1], b.up, b.down), chase(v[2], heard[2], b.turn, b.turn)}
		}
		at = geom.NewPose(at.Out(geom.Pt(v[forwards], v[sideways]).Scale(dt)), math.Remainder(at.Yaw+v[turning]*dt, 2*math.Pi))
		if i%100 == 0 {
			log.commands = append(log.commands, command{t, script(t + dt/2)})
		}
		if i%int(1000/b.hertz) == 7 {
			noise := func(scale float64) float64 { return scale * b.noise * (2*rng.Float64() - 1) }
			log.samples = append(log.samples, sample{time: t, pose: at, velocity: velocity{v[0] + noise(1), v[1], v[2] + noise(4)}})
			log.odometry.add(t, t+0.03)
		}
	}
	return log
}

var usualPrior = Prior{Bounds: vehicle.Bounds{
	Radius: 0.2, MaxSpeed: 0.5, MaxReverse: 0.25, MaxTurnRate: 1.5, Acceleration: 1, Braking: 1, TurnAcceleration: 3, Period: 0.05,
	Latency: 0.1, PositionError: 0.03, HeadingError: 0.03, Slip: 0.05, ResponseTime: 0.1, SpeedNoise: 0.02, TurnNoise: 0.1,
}}

// found is a report's findings by key.
type found struct {
	*testing.T
	keys     map[string]Finding
	warnings string
}

func byKey(t *testing.T, findings []Finding, warnings []string) found {
	f := found{t, map[string]Finding{}, strings.Join(warnings, "\n")}
	for _, finding := range findings {
		f.keys[finding.Key] = finding
	}
	return f
}

func measure(t *testing.T, log *driveLog) found {
	report := &Report{}
	measureBase(log, usualPrior, report)
	return byKey(t, report.Vehicle, report.Warnings)
}

func (f found) number(key string) float64 {
	value, err := strconv.ParseFloat(f.keys[key].Value, 64)
	if err != nil {
		f.Fatalf("%s: %v", key, err)
	}
	return value
}

func (f found) within(key string, measured bool, low, high float64) {
	f.Helper()
	if value := f.number(key); f.keys[key].Measured != measured || value < low || value > high {
		f.Errorf("got %+v; want measured %v, from %g to %g", f.keys[key], measured, low, high)
	}
}

func (f found) is(key string, measured bool, value string) {
	f.Helper()
	if got := f.keys[key]; got.Measured != measured || got.Value != value {
		f.Errorf("got %+v; want measured %v, %s", got, measured, value)
	}
}

func (f found) warns(text string) {
	f.Helper()
	if !strings.Contains(f.warnings, text) || text == "" && f.warnings != "" {
		f.Errorf("got the warnings %q; want %q", f.warnings, text)
	}
}

func TestTheDriveShowsEachBoundOnItsSafeSide(t *testing.T) {
	f := measure(t, plainToy.drive(steps(fullDrive...)))
	f.warns("")
	f.is("drive", true, "differential")
	f.within("max_speed", true, 0.6, 0.61)
	f.within("max_reverse", true, 0.3, 0.31)
	f.within("max_turn_rate", true, 1.5, 1.52)
	f.within("acceleration", true, 0.8, 1.35)
	f.is("ramp_commands", true, "false")
	f.within("braking", true, 0.9, 1.2)
	f.within("turn_acceleration", true, 1.9, 2.5)
	f.is("shared_braking", true, "false")
	f.within("speed_noise", true, 0.01, 0.025)
	f.within("turn_noise", true, 0.04, 0.1)
	f.within("pose_timeout", true, 0.08, 0.2)
	if hold := f.number("command_delay") + f.number("response_time"); hold < 0.08 || hold > 0.2 {
		t.Errorf("the base holds its speed for 0.08 s, and the file says %g s", hold)
	}
	f.within("latency", true, f.number("command_delay")+0.03, f.number("command_delay")+0.08)
	for _, key := range []string{"position_error", "heading_error", "slip"} {
		f.within(key, false, 0.03, 0.05)
	}
}

func TestLoneImpossibleSamplesChangeNothing(t *testing.T) {
	clean, log := measure(t, plainToy.drive(steps(fullDrive...))), plainToy.drive(steps(fullDrive...))
	for i, glitch := range map[int]velocity{70: {0, 0, 125}, 104: {3}, 290: {math.NaN()}, 480: {0, 0, -9}, 620: {-2, 2, 6}, 0: {math.Inf(1)}} {
		for a := range axes {
			log.samples[i].velocity[a] += glitch[a]
		}
	}
	for i := 850; i < len(log.samples); i++ {
		log.samples[i].pose.At.X += 30
	}
	f := measure(t, log)
	for key, want := range clean.keys {
		if value, err := strconv.ParseFloat(want.Value, 64); err == nil {
			f.within(key, want.Measured, 0.9*value-0.012, 1.1*value+0.012)
		} else {
			f.is(key, want.Measured, want.Value)
		}
	}
}

func TestWhatTheRecordingDoesNotShowStaysAGuess(t *testing.T) {
	smoothed := plainToy.drive(func(t float64) velocity { return velocity{max(0, 0.4*math.Sin(t/2))} }, 40)
	silent := plainToy.drive(steps(fullDrive...))
	silent.commands = nil
	for name, log := range map[string]*driveLog{
		"commands from a smoother": smoothed,
		"no commands":              silent,
		"one stop":                 plainToy.drive(steps(velocity{0.6})),
		"only slow stops":          plainToy.drive(steps(velocity{0.6}, velocity{0.1}, velocity{0.1}, velocity{0.1})),
		"at rest":                  plainToy.drive(steps()),
	} {
		f := measure(t, log)
		for _, key := range []string{"braking", "turn_acceleration", "shared_braking", "command_delay", "response_time", "latency", "acceleration"} {
			if got := f.keys[key]; got.Measured || got.Value == "" || key != "latency" && !strings.Contains(got.Note, "To measure it") {
				t.Errorf("%s: got %+v", name, got)
			}
		}
	}
}

func TestAGuessIsNoBolderThanTheRecording(t *testing.T) {
	heavy := toy{delay: 0.3, up: 0.4, down: 0.4, turn: 1, hertz: 10}
	f := measure(t, heavy.drive(steps(velocity{0.6})))
	f.within("braking", false, 0.3, 0.4)
	if hold := f.number("command_delay") + f.number("response_time"); hold < 0.3 {
		t.Errorf("the base holds its speed for 0.3 s, and the file says %g s", hold)
	}
}

func TestWithNoCommandsBrakingIsGuessedFromTheSteepestFall(t *testing.T) {
	log := toy{up: 0.3, down: 0.3, turn: 1, hertz: 10}.drive(steps(velocity{0.6}, velocity{0.6}))
	log.commands = nil
	measure(t, log).within("braking", false, 0.27, 0.3)

	log = plainToy.drive(func(t float64) velocity { return velocity{max(0, 0.4*math.Sin(t/4))} }, 40)
	log.commands = nil
	f := measure(t, log)
	f.within("braking", false, 0.25, 0.25)
	f.warns("never slowed by more than")
}

func TestKindsOfBase(t *testing.T) {
	wheelwise, unlimited, deaf := plainToy, plainToy, plainToy
	wheelwise.halfTrack, unlimited.up, deaf.deaf = 0.2, 50, true
	measure(t, wheelwise.drive(steps(fullDrive...))).is("shared_braking", true, "true")
	for _, hertz := range []float64{30, 50, 75, 125} { // a brisk base leaves little to spare, at any rate of its odometry
		brisk := toy{delay: 0.03, up: 1.5, down: 1.5, turn: 3.2, hertz: hertz, noise: 0.003}
		measure(t, brisk.drive(steps(fullDrive...))).is("shared_braking", true, "false")
		brisk.halfTrack = 0.2
		measure(t, brisk.drive(steps(fullDrive...))).is("shared_braking", true, "true")
	}
	measure(t, unlimited.drive(steps(fullDrive...))).is("ramp_commands", true, "true")

	f := measure(t, deaf.drive(steps(velocity{0.6}, velocity{0.6}, velocity{0.6})))
	f.warns("went on at full speed after 3 of 3 stops")
	f.within("braking", false, 1, 1)

	f = measure(t, plainToy.drive(steps(velocity{0.6}, velocity{0, 0.4}, velocity{0, -0.4}, velocity{0.6})))
	f.is("drive", true, "omni")
	f.within("max_sideways", true, 0.4, 0.41)
}

func TestThePosesStandInForATwistThatStaysZero(t *testing.T) {
	log := plainToy.drive(steps(fullDrive...))
	for i := range log.samples {
		log.samples[i].velocity = velocity{}
	}
	measure(t, log).within("braking", true, 0.9, 1.2)
}

func TestTheLocalisersCorrections(t *testing.T) {
	log := plainToy.drive(steps(fullDrive...))
	for i, s := range log.samples {
		log.samples[i].located = new(geom.NewPose(s.pose.At.Scale(1.1), s.pose.Yaw))
	}
	for i := range 12 {
		log.corrections = append(log.corrections, correction{0.01 * float64(i), 0.001})
	}
	log.corrections = append(log.corrections, correction{4, 0})
	f := measure(t, log)
	f.within("position_error", false, 0.11, 0.13)
	f.within("heading_error", false, 0.03, 0.03)
	f.within("slip", true, 0.1, 0.13)
	f.warns("the localiser jumped 1 time")
}

func TestAnOutageIsToldAndNotCovered(t *testing.T) {
	log := plainToy.drive(steps(fullDrive...))
	log.odometry.add(60, 60.03)
	f := measure(t, log)
	f.within("pose_timeout", true, 0.08, 0.2)
	f.warns("dropped out 1 time")
}

// FuzzBase takes each five bytes for a time step, two commands and two reported speeds.
func FuzzBase(f *testing.F) {
	f.Add([]byte(strings.Repeat(strings.Repeat("\x20\x30\x00\x30\x00", 12)+strings.Repeat("\x20\x00\x00\x00\x00", 12), 3)))
	f.Add([]byte(strings.Repeat("\xff\x7f\x80\x7f\x80\x00\x00\x00\x80\x7f", 8)))
	f.Fuzz(func(t *testing.T, data []byte) {
		log, now, at := &driveLog{}, 0.0, geom.NewPose(geom.Point{}, 0)
		for ; len(data) >= 5 && len(log.samples) < 400; data = data[5:] {
			speed := func(i int) float64 { return math.Pow(float64(int8(data[i]))/50, 3) }
			seconds := 1e-4 + math.Pow(float64(data[0])/120, 2)
			now, at = now+seconds, geom.NewPose(at.Out(geom.Pt(speed(3)*seconds, 0)), at.Yaw+speed(4)*seconds)
			if c := (command{now, velocity{speed(1), 0, speed(2)}}); c.velocity.possible() {
				log.commands = append(log.commands, c)
			}
			log.samples = append(log.samples, sample{time: now, pose: at, velocity: velocity{speed(3), 0, speed(4)}})
			log.odometry.add(now, now)
		}
		if len(log.samples) < fewestSamples {
			return
		}
		text := "map: m\nvehicle:\n  radius: 0.2\n  period: 0.05\n"
		for key, finding := range measure(t, log).keys {
			text += "  " + key + ": " + finding.Value + "\n"
		}
		doc, err := strictyaml.Parse("found", []byte(text))
		if err == nil {
			_, err = vehicle.Parse(doc)
		}
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
	})
}
