package setup

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/synth"
)

var size = testenv.NewSizer()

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
	result, err := Make(t.Context(), gridmap.Disk, r)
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

// shielded is a shield, and the true robot under it.
type shielded struct {
	shield *controller.Shield
	game   *game.Game
	base   *sim.RealBase
	lidar  sim.Sensor
	seed   uint64
}

func (s shielded) run(t *testing.T, planner sim.Planner, crowd sim.Crowd, seconds float64) (tally sim.Tally, faults int) {
	filter, err := controller.NewFilter(s.shield, controller.FilterOptions{})
	if err != nil {
		t.Fatal(err)
	}
	spec, guard := s.game.MustVehicle().Spec, &faultCounter{Filter: filter}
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

// trueStop is how far a base goes on after it is told to stop, in metres plus radians.
func trueStop(base *sim.RealBase, from controller.Velocity) (distance float64) {
	exact := base.Base
	exact.Errors = sim.NoErrors
	w := sim.NewWorld(sim.NewFloor(nil, nil), &base.Bounds, nil, 0)
	w.AddRobotAt(sim.Rig{Base: exact, Planner: sim.Script{{Command: from, Seconds: 5}}}, controller.Pose{})
	w.Run(5)
	w.Watch = func(_ *sim.Robot, m sim.Motion) {
		distance += m.Speed()*m.Seconds + math.Abs(math.Remainder(m.To.Yaw-m.From.Yaw, 2*math.Pi))
	}
	w.Run(5)
	return distance
}

// statedStop is the same by a file's bounds, for a speed that falls at a rate.
func statedStop(b *vehicle.Bounds, speed, rate float64) float64 {
	knee := min(speed, rate*b.ResponseTime)
	return speed*(b.CommandDelay+b.ResponseTime) + (speed*speed-knee*knee)/(2*rate) + knee*b.ResponseTime
}

// someBases returns so many seeded bases with -short or as usual, or else 100 and every preset.
func someBases(short, usual int) (bases []sim.RealBase) {
	for seed := range uint64(size.Of(short, usual, 100)) {
		bases = append(bases, sim.RandomBase(seed))
	}
	for _, name := range sim.BasePresetNames() {
		if base, _ := sim.BasePreset(name); size.Full() {
			bases = append(bases, base)
		}
	}
	return bases
}

// measured makes the file for a base from its measuring drive. The lidar may be the zero Sensor.
func measured(t *testing.T, base *sim.RealBase, lidar sim.Sensor, seed uint64, mapPath string) *Result {
	bag := filepath.Join(t.TempDir(), "drive")
	if _, err := rosrobot.RecordDrive(t.Context(), &base.Bounds, base, lidar, seed, bag); err != nil {
		t.Fatal(err)
	}
	result := made(t, Request{Map: mapPath, Bag: bag, Radius: decimal(base.Bounds.Radius)})
	t.Cleanup(func() {
		if t.Failed() {
			settings := regexp.MustCompile(`(#.*|\s)+`).ReplaceAllString(result.Text, " ")
			t.Logf("%s\n%+v\n%+v %+v\n%q", settings, base.Bounds, base.Base.Drivetrain, base.Base.Odometer, result.Warnings)
		}
	})
	return result
}

func TestTheMeasuringDriveGivesBoundsOnTheSafeSide(t *testing.T) {
	ratios := map[string][]float64{}
	for i, base := range someBases(3, 10) {
		t.Run(base.Name, func(t *testing.T) {
			result := measured(t, &base, sim.Sensor{}, uint64(i), "")
			if left := slices.DeleteFunc(result.Guesses, func(key string) bool {
				return slices.Contains([]string{"position_error", "heading_error", "slip"}, key)
			}); len(left)+len(result.Warnings) > 0 {
				t.Errorf("there are warnings, or the guesses %q are left", left)
			}
			doc, err := strictyaml.Parse("robot.yaml", []byte(result.Text))
			if err != nil {
				t.Fatal(err)
			}
			spec, err := vehicle.Parse(doc)
			if err != nil {
				t.Fatal(err)
			}
			file, truth := &spec.Bounds, &base.Bounds
			for _, share := range []float64{0.1, 0.2, 0.5, 1} {
				v, w := share*truth.MaxSpeed, share*truth.MaxTurnRate
				for what, ratio := range map[string]float64{
					"distance": statedStop(file, v, file.Braking) / trueStop(&base, controller.Velocity{V: v}),
					"angle":    statedStop(file, w, file.TurnAcceleration) / trueStop(&base, controller.Velocity{W: w}),
				} {
					name := fmt.Sprintf("stopping %s from %.0f%% of top speed", what, 100*share)
					if ratios[name] = append(ratios[name], ratio); ratio < 1 {
						t.Errorf("the file allows for only %.2f of the %s", ratio, name)
					}
				}
			}
			if !file.RampCommands {
				ratios["acceleration"] = append(ratios["acceleration"], file.Acceleration/truth.Acceleration)
			}
			if truth.SharedBraking && !file.SharedBraking || truth.RampCommands && !file.RampCommands {
				t.Error("the file misses that the base shares its braking, or has no limit of its own")
			}
			for name, ratio := range map[string]float64{
				"stopping distance, against the bounds of one who knows the base": statedStop(file, truth.MaxSpeed, file.Braking) / statedStop(truth, truth.MaxSpeed, truth.Braking),
				"braking": file.Braking / truth.Braking, "turn_acceleration": file.TurnAcceleration / truth.TurnAcceleration,
				"latency + response_time": (file.Latency + file.ResponseTime) / (truth.Latency + truth.ResponseTime),
				"speed_noise":             file.SpeedNoise / truth.SpeedNoise, "turn_noise": file.TurnNoise / truth.TurnNoise,
				"position_error": file.PositionError / truth.PositionError, "slip": file.Slip / truth.Slip,
			} {
				ratios[name] = append(ratios[name], ratio)
			}
		})
	}
	for _, name := range slices.Sorted(maps.Keys(ratios)) {
		r := slices.Sorted(slices.Values(ratios[name]))
		t.Logf("measured / true %s: least %.2f, median %.2f, greatest %.2f, of %d", name, r[0], r[len(r)/2], r[len(r)-1], len(r))
	}
}

// It drives at 0.22 m/s, but its rim is much faster in a turn.
func TestASlowRobotKeepsThePromiseAboutPeople(t *testing.T) {
	lidar, _ := sim.Preset("lds02")
	base, _ := sim.BasePreset("turtlebot3")
	if spec := shieldtest.Game(t, measured(t, &base, lidar, 1, "").Text).MustVehicle().Spec; spec.Hazards.TouchSpeed != 0.3 || !spec.GuardsMovers() {
		t.Errorf("with %+v, nothing is promised to people who move", spec.Hazards)
	}
}

// This base is held to the touch speed, and its planner's speed would pass the rim of what its lidar sees.
func TestASlowedRobotDoesNotDitherAtTheRimOfItsView(t *testing.T) {
	const seed, seconds = 56, 30
	base := sim.RandomBase(seed)
	s := shielded{base: &base, seed: seed}
	s.lidar, _ = sim.Preset("neato")
	s.shield, s.game = solved(t, measured(t, &base, s.lidar, seed, pillaredHall(t)).Text)
	if tally, _ := s.run(t, &sim.Follower{Clearance: 0.3}, sim.Crowd{}, seconds); tally.Metres < 0.1*seconds {
		t.Errorf("it drove %.1f m: %v", tally.Metres, tally.Reasons)
	}
}

func TestAMeasuredFileGivesNoContactAndNoFalseFaults(t *testing.T) {
	const seconds = 30
	hall, falseFaults := pillaredHall(t), 0
	var rammed, calm sim.Tally
	for i, base := range someBases(0, 1) {
		t.Run(base.Name, func(t *testing.T) {
			whole := shielded{base: &base, seed: uint64(i)}
			walls := whole // with no fear of people it reaches the walls at full speed, and only the measured stop saves it
			whole.lidar, _ = sim.Preset([]string{"rplidar", "lds02", "neato"}[i%3])
			text := measured(t, &base, whole.lidar, whole.seed, hall).Text
			whole.shield, whole.game = solved(t, text)
			walls.shield, walls.game = solved(t, text[:strings.Index(text, "\nhazards:")])

			tally, _ := whole.run(t, &sim.Rammer{}, sim.Crowd{People: 3, Hostile: true}, seconds)
			rammed.Add(tally)
			tally, _ = walls.run(t, &sim.Rammer{}, sim.Crowd{}, 3*seconds)
			rammed.Add(tally)
			for _, s := range []shielded{whole, walls} {
				tally, faults := s.run(t, &sim.Follower{Clearance: 0.3}, sim.Crowd{}, seconds)
				if calm.Add(tally); 200*faults > tally.Steps || tally.Metres < 0.05*seconds {
					t.Errorf("on a calm route of %.1f m: %v", tally.Metres, tally.Reasons)
				}
				falseFaults += faults
			}
		})
	}
	t.Logf("ramming: %d contacts in %d steps and %.0f m; calm: %d false faults in %d steps and %.0f m",
		rammed.Violations, rammed.Steps, rammed.Metres, falseFaults, calm.Steps, calm.Metres)
}
