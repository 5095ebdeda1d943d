package setup

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/synth"
)

var full = flag.Bool("full", false, "measure 100 seeded bases, and every preset")

// solved returns the shield of the file that a request makes, after an edit.
func solved(t *testing.T, r Request, edit func(string) string) (*controller.Shield, *vehicle.Spec, *Result) {
	t.Helper()
	r.Output = filepath.Join(t.TempDir(), "robot.yaml")
	made, err := Make(gridmap.Disk, r)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(r.Output, []byte(edit(made.Text)), 0o600); err != nil {
		t.Fatal(err)
	}
	g, err := games.Load(r.Output)
	if err != nil {
		t.Fatalf("%v\n%s", err, made.Text)
	}
	return (*controller.Shield)(shieldtest.Solve(t, (*game.Game)(g), synth.Auto)), (*game.Game)(g).Vehicle().Spec, made
}

func unedited(text string) string { return text }

// pillaredHall saves a map of 10 x 8 m.
func pillaredHall(t *testing.T) string {
	const width, height = 200, 160
	pixels := bytes.Repeat([]byte{254}, width*height)
	for i := range pixels {
		if x, y := i%width, i/width; min(x, y, width-1-x, height-1-y) < 2 || (x+6)%66 < 12 && (y+6)%80 < 12 {
			pixels[i] = 0
		}
	}
	dir := t.TempDir()
	for name, data := range map[string][]byte{
		"hall.pgm":  append(fmt.Appendf(nil, "P5 %d %d 255\n", width, height), pixels...),
		"hall.yaml": []byte("{image: hall.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196}"),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "hall.yaml")
}

func falseFaults(tally sim.Tally) (n int) {
	for reason, steps := range tally.Reasons {
		switch reason {
		case controller.ReasonSafe, controller.ReasonObstacle, controller.ReasonHazard, controller.ReasonHidden, controller.ReasonBlind,
			controller.ReasonLimit, controller.ReasonSettling, "ramping":
		default:
			n += steps
		}
	}
	return n
}

// trueStop is how far a base goes from top speed after it is told to stop, in metres.
func trueStop(base *sim.RealBase) float64 {
	exact := base.Base
	exact.Errors = sim.NoErrors
	w := sim.NewWorld(sim.NewFloor(nil, nil), &base.Bounds, nil, 0)
	r := w.AddRobotAt(sim.Rig{Base: exact, Planner: sim.Script{{Command: controller.Velocity{V: base.Bounds.MaxSpeed}, Seconds: 5}}}, controller.Pose{})
	w.Run(5)
	from := r.Pose().X
	w.Run(5)
	return r.Pose().X - from
}

// statedStop is the same by a file's bounds.
func statedStop(b *vehicle.Bounds, speed float64) float64 {
	knee := min(speed, b.Braking*b.ResponseTime)
	return speed*(b.CommandDelay+b.ResponseTime) + (speed*speed-knee*knee)/(2*b.Braking) + knee*b.ResponseTime
}

func TestAFileFromTheMeasuringDriveIsSafeAndRaisesNoFalseFaults(t *testing.T) {
	bases, seconds := []sim.RealBase{sim.RandomBase(0), sim.RandomBase(1), sim.RandomBase(2)}, 20.0
	switch {
	case *full:
		bases, seconds = nil, 60
		for seed := range uint64(100) {
			bases = append(bases, sim.RandomBase(seed))
		}
		for _, name := range sim.BasePresetNames() {
			base, _ := sim.BasePreset(name)
			bases = append(bases, base)
		}
	case testing.Short():
		bases = bases[:1]
	}
	hall, ratios := pillaredHall(t), map[string][]float64{}
	var rammed, calm sim.Tally
	for i, base := range bases {
		t.Run(base.Name, func(t *testing.T) {
			seed, truth, bag := uint64(i), &base.Bounds, filepath.Join(t.TempDir(), "drive")
			lidar, _ := sim.Preset([]string{"rplidar", "lds02", "neato"}[i%3])
			if _, err := rosrobot.RecordDrive(t.Context(), truth, &base, lidar, seed, bag); err != nil {
				t.Fatal(err)
			}
			shield, spec, made := solved(t, Request{Map: hall, Bag: bag, Radius: decimal(truth.Radius)}, unedited)
			trial := func(planner rosrobot.Planner, crowd sim.Crowd) sim.Tally {
				scenario := rosrobot.Scenario{Seed: seed, Planner: planner, Crowd: crowd, Base: &base, Lidar: lidar}
				tally, err := rosrobot.Trial(t.Context(), shield, scenario, rosrobot.Limit{Seconds: seconds})
				if err != nil {
					t.Fatal(err)
				}
				return tally
			}
			for _, crowd := range []sim.Crowd{{}, {People: 3, Hostile: true}} {
				tally := trial(rosrobot.Rammer, crowd)
				if rammed.Add(tally); tally.Violations > 0 {
					t.Errorf("contact: %s", tally.FirstContact)
				}
			}
			tally := trial(rosrobot.Careful, sim.Crowd{})
			if calm.Add(tally); 200*falseFaults(tally) > tally.Steps || tally.Metres < 0.2*truth.MaxSpeed*seconds {
				t.Errorf("on a calm route of %.1f m: %v", tally.Metres, tally.Reasons)
			}
			for _, key := range []string{"max_speed", "max_turn_rate", "acceleration", "braking", "turn_acceleration", "shared_braking", "response_time", "latency", "speed_noise", "timeout"} {
				if !slices.Contains(made.Measured, key) {
					t.Errorf("%s was not measured", key)
				}
			}
			file := &spec.Bounds
			stated, real := statedStop(file, truth.MaxSpeed), trueStop(&base)
			if stated < real || truth.SharedBraking && !file.SharedBraking || truth.RampCommands && !file.RampCommands {
				t.Errorf("the file is bolder than the base, whose stop takes %.3f m against %.3f m", real, stated)
			}
			for name, ratio := range map[string]float64{
				"stopping distance": stated / real, "the same, against the bounds of one who knows the base": stated / statedStop(truth, truth.MaxSpeed),
				"braking": file.Braking / truth.Braking, "turn_acceleration": file.TurnAcceleration / truth.TurnAcceleration,
				"latency + response_time": (file.Latency + file.ResponseTime) / (truth.Latency + truth.ResponseTime),
				"speed_noise":             file.SpeedNoise / truth.SpeedNoise, "turn_noise": file.TurnNoise / truth.TurnNoise,
				"position_error": file.PositionError / truth.PositionError, "slip": file.Slip / truth.Slip,
			} {
				ratios[name] = append(ratios[name], ratio)
			}
			if !file.RampCommands {
				ratios["acceleration"] = append(ratios["acceleration"], file.Acceleration/truth.Acceleration)
			}
			if t.Failed() {
				t.Logf("\nmeasured %+v\ntrue     %+v\n%+v %+v\n%q", *file, *truth, base.Base.Drivetrain, base.Base.Odometer, made.Warnings)
			}
		})
	}
	t.Logf("ramming: %d contacts in %d steps and %.0f m; calm: %d false faults in %d steps and %.0f m",
		rammed.Violations, rammed.Steps, rammed.Metres, falseFaults(calm), calm.Steps, calm.Metres)
	for _, name := range slices.Sorted(maps.Keys(ratios)) {
		r := slices.Sorted(slices.Values(ratios[name]))
		t.Logf("measured / true %s: least %.2f, median %.2f, greatest %.2f, of %d", name, r[0], r[len(r)/2], r[len(r)-1], len(r))
	}
}
