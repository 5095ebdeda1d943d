package setup

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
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

var full = flag.Bool("full", false, "measure 100 seeded bases, every preset and every real recording")

// solved returns the shield of a vehicle file whose paths are absolute.
func solved(t *testing.T, text string) (*controller.Shield, *game.Game) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "robot.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	loaded, err := games.Load(path)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	g := (*game.Game)(loaded)
	return (*controller.Shield)(shieldtest.Solve(t, g, synth.Auto)), g
}

func made(t *testing.T, r Request) *Result {
	t.Helper()
	result, err := Make(gridmap.Disk, r)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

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

// faultCounter is a sim.Guard that counts the decisions which blame the robot, once its sensors have had time to speak.
type faultCounter struct {
	*controller.Filter
	faults int
}

func (c *faultCounter) Decide(in controller.Input) controller.Decision {
	d := c.Filter.Decide(in)
	switch d.Reason {
	case controller.ReasonSafe, controller.ReasonObstacle, controller.ReasonHazard, controller.ReasonHidden, controller.ReasonBlind,
		controller.ReasonLimit, controller.ReasonSettling, controller.ReasonRamping:
	default:
		if in.Time > 1 {
			c.faults++
		}
	}
	return d
}

// site is a shield, and the true robot under it.
type site struct {
	shield *controller.Shield
	game   *game.Game
	base   *sim.RealBase
	lidar  sim.Sensor
	seed   uint64
}

func (s site) run(t *testing.T, planner sim.Planner, crowd sim.Crowd, seconds float64) (tally sim.Tally, faults int) {
	filter, err := controller.NewFilter(s.shield, controller.FilterOptions{})
	if err != nil {
		t.Fatal(err)
	}
	spec, guard := s.game.Vehicle().Spec, &faultCounter{Filter: filter}
	w := sim.NewWorld(sim.NewFloor(s.game.Map(), nil), s.base.Under(&spec.Bounds), spec.Hazards, s.seed)
	r, err := w.AddRobot(sim.Rig{Base: s.base.Base, Sensor: s.lidar, Planner: planner, Guard: guard})
	if err != nil {
		t.Fatal(err)
	}
	w.AddCrowd(crowd)
	if w.Run(seconds); r.Tally.Violations > 0 {
		t.Errorf("contact under %T: %s", planner, r.Tally.FirstContact)
	}
	return r.Tally, guard.faults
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
	bases, seconds := []sim.RealBase{sim.RandomBase(3), sim.RandomBase(4)}, 20.0
	switch {
	case *full:
		bases, seconds = nil, 30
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
	var falseFaults int
	for i, base := range bases {
		t.Run(base.Name, func(t *testing.T) {
			seed, truth, bag := uint64(i), &base.Bounds, filepath.Join(t.TempDir(), "drive")
			lidar, _ := sim.Preset([]string{"rplidar", "lds02", "neato"}[i%3])
			if _, err := rosrobot.RecordDrive(t.Context(), truth, &base, lidar, seed, bag); err != nil {
				t.Fatal(err)
			}
			made := made(t, Request{Map: hall, Bag: bag, Radius: decimal(truth.Radius)})
			shield, g := solved(t, made.Text)
			whole := site{shield, g, &base, lidar, seed}
			// With no fear of people it reaches the walls at full speed, and only the measured stop saves it.
			walls := site{base: &base, seed: seed}
			walls.shield, walls.game = solved(t, made.Text[:strings.Index(made.Text, "\nhazards:")])

			tally, _ := whole.run(t, &sim.Rammer{}, sim.Crowd{People: 3, Hostile: true}, seconds)
			rammed.Add(tally)
			tally, _ = walls.run(t, &sim.Rammer{}, sim.Crowd{}, 3*seconds)
			rammed.Add(tally)
			for _, s := range []site{whole, walls} {
				tally, faults := s.run(t, &sim.Follower{Clearance: 0.3}, sim.Crowd{}, seconds)
				if calm.Add(tally); 200*faults > tally.Steps || tally.Metres < 0.05*seconds {
					t.Errorf("on a calm route of %.1f m: %v", tally.Metres, tally.Reasons)
				}
				falseFaults += faults
			}
			for _, key := range []string{"max_speed", "max_turn_rate", "acceleration", "braking", "turn_acceleration", "shared_braking", "response_time", "latency", "speed_noise", "timeout"} {
				if !slices.Contains(made.Measured, key) {
					t.Errorf("%s was not measured", key)
				}
			}
			file := &g.Vehicle().Spec.Bounds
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
		rammed.Violations, rammed.Steps, rammed.Metres, falseFaults, calm.Steps, calm.Metres)
	for _, name := range slices.Sorted(maps.Keys(ratios)) {
		r := slices.Sorted(slices.Values(ratios[name]))
		t.Logf("measured / true %s: least %.2f, median %.2f, greatest %.2f, of %d", name, r[0], r[len(r)/2], r[len(r)-1], len(r))
	}
}
