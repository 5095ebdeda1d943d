package sim

import (
	"math"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// listen runs a robot that holds a command, and returns its inputs.
func listen(w *World, sensor Sensor, start controller.Pose, command controller.Velocity, seconds float64) (inputs []controller.Input) {
	r := w.AddRobotAt(Rig{Base: exactBase, Sensor: sensor, Planner: hold(command)}, start)
	r.wheels = command
	r.Guard = guardFunc(func(in controller.Input) controller.Decision {
		inputs = append(inputs, in)
		return controller.Decision{Command: in.Command}
	})
	w.Run(seconds)
	return inputs
}

func scansOf(inputs []controller.Input) (scans []*controller.Scan) {
	for _, in := range inputs {
		if in.Scan != nil {
			scans = append(scans, in.Scan)
		}
	}
	return scans
}

// The robot drives a circle in a square room while somebody crosses it, so each beam has a closed form.
func TestEachBeamIsCastAtItsOwnInstant(t *testing.T) {
	const lag, radius = 0.07, 0.25
	mount := controller.Pose{X: 0.1, Y: -0.05, Yaw: 0.4}
	for _, clockwise := range []bool{false, true} {
		w := NewWorld(NewFloor(hall(6, 6), nil), exampleBounds(), exampleHazards(), 1)
		w.AddPasser(vehicle.Class{Radius: radius, MaxSpeed: 2}, []Waypoint{{0, trace.Point{X: 1, Y: 5}}, {2, trace.Point{X: 5, Y: 5}}})
		sensor := Sensor{Beams: 400, Field: 1.5 * math.Pi, Range: 9, Rate: 5, Mount: mount, Flaws: Flaws{Sweep: 0.15, StampLag: lag, Clockwise: clockwise}}
		scans, onPerson := scansOf(listen(w, sensor, controller.Pose{X: 3, Y: 3}, controller.Velocity{V: 0.5, W: 1}, 2)), 0
		lidarAt := func(time float64) vec {
			return vec{3 + 0.5*math.Sin(time), 3.5 - 0.5*math.Cos(time)}.plus(position(mount).turned(direction(time)))
		}
		for _, scan := range scans {
			if start := scan.Time - lag; position(scan.Sensor).distance(lidarAt(start)) > 1e-4 || math.Abs(scan.Sensor.Yaw-start-mount.Yaw) > 1e-9 {
				t.Fatalf("the sweep from %v s is labelled %v", start, scan.Sensor)
			}
			for i, got := range scan.Ranges {
				time := scan.Time - lag + scan.Duration*float64(i)/399
				echo := lidarAt(time).plus(direction(time + mount.Yaw + scan.AngleMin + float64(i)*scan.AngleIncrement).times(float64(got)))
				if math.Abs(echo.distance(vec{1 + 2*time, 5})-radius) < 1e-4 {
					onPerson++
				} else if math.Abs(max(math.Abs(echo.x-3), math.Abs(echo.y-3))-3) > 1e-4 {
					t.Fatalf("clockwise %t: beam %d at %v s ends at %v, on nothing", clockwise, i, time, echo)
				}
			}
		}
		if len(scans) < 8 || len(scans) > 10 || onPerson < 10 {
			t.Errorf("clockwise %t: %d scans, with %d echoes from the person", clockwise, len(scans), onPerson)
		}
	}
}

func TestBeamsFailAsOftenAndAsLongAsStated(t *testing.T) {
	sensor := Lidar()
	sensor.Flaws = Flaws{Failing: 0.15, Run: 3, Failures: []Spelling{Infinite, NotANumber, Zero, ErrorCode}}
	w := NewWorld(NewFloor(hall(4, 4), nil), exampleBounds(), exampleHazards(), 1)
	spelt, all, failed, run, longest := map[uint32]bool{}, 0, 0, 0, 0
	for _, scan := range scansOf(listen(w, sensor, controller.Pose{X: 2, Y: 2}, controller.Velocity{}, 5)) {
		for _, metres := range scan.Ranges {
			if all++; metres >= 1.9 && metres < 3 {
				run = 0
				continue
			}
			failed, run, spelt[math.Float32bits(metres)] = failed+1, run+1, true
			longest = max(longest, run)
		}
	}
	if share := percent(failed, all); math.Abs(share-15) > 1 || longest != 3 || len(spelt) != 4 {
		t.Errorf("%.1f%% failed, up to %d in a row, in %d spellings", share, longest, len(spelt))
	}
}

func TestDeadSectorsPostsFadingAndCovers(t *testing.T) {
	sensor := Sensor{Beams: 4, Field: 2 * math.Pi, Range: 30, Flaws: Flaws{
		NoEcho: Zero, Dead: []Sector{{3, 3.3}}, Posts: []Post{{Y: 0.15, Radius: 0.025}}, SureRange: 5, Fading: 1, CoveredAt: 0.5,
	}}
	w := NewWorld(NewFloor(hall(20, 4), nil), exampleBounds(), exampleHazards(), 1)
	scans := scansOf(listen(w, sensor, controller.Pose{X: 3, Y: 1.5}, controller.Velocity{}, 1))
	if got, want := scans[0].Ranges, []float32{0, 1.5, 0, 0.125}; !slices.Equal(got, want) {
		t.Errorf("behind, right, ahead and left are %v, want %v", got, want)
	}
	if got := scans[len(scans)-1].Ranges; slices.Max(got) != 0 {
		t.Errorf("covered, it reads %v", got)
	}
}

func TestACameraAndASonarSeeABox(t *testing.T) {
	sensor, _ := Preset("depth")
	sonar, _ := Preset("sonar")
	sensor.Others = []Sensor{sonar}
	w := NewWorld(NewFloor(nil, nil), exampleBounds(), exampleHazards(), 1)
	w.AddStill(trace.Box, vehicle.Class{Radius: 0.4}, trace.Point{X: 2})
	var onFloor, onBox, ranges int
	for _, in := range listen(w, sensor, controller.Pose{}, controller.Velocity{}, 0.3) {
		if in.Readings == nil {
			continue
		}
		for _, r := range in.Readings.Ranges {
			if ranges++; math.Abs(r.Range-1.5) > 1e-6 {
				t.Errorf("the sonar reads %v m, want 1.5", r.Range)
			}
		}
		for _, cloud := range in.Readings.Clouds {
			for _, p := range cloud.Points {
				switch fromBox := (vec{float64(p.X), float64(p.Y)}).distance(vec{2, 0}) - 0.4; {
				case math.IsNaN(fromBox):
				case math.Abs(fromBox) < 1e-5:
					onBox++
				case math.Abs(float64(p.Z)) < 1e-5 && fromBox > 0:
					onFloor++
				default:
					t.Fatalf("%v is on nothing", p)
				}
			}
		}
	}
	if onFloor < 1000 || onBox < 1000 || ranges < 2 {
		t.Errorf("%d points on the floor, %d on the box, and %d ranges", onFloor, onBox, ranges)
	}
}

// A robot of 1.0 x 0.4 m turns at 1 rad/s, so its sides' middles move at 0.2 m/s and its ends' at 0.5.
func TestTheJudgeTakesTheSpeedOfTheTouchedPoint(t *testing.T) {
	for _, c := range []struct {
		at       vec
		hasMoved bool
		speed    float64
		broken   bool
	}{{vec{0, 0.44}, true, 0.2, false}, {vec{0.74, 0}, true, 0.5, true}, {vec{0, 0.44}, false, 0.2, true}} {
		b, h := exampleBounds(), exampleHazards()
		b.Radius, b.Footprint, h.TouchSpeed = 0, []vehicle.Point{{X: 0.5, Y: 0.2}, {X: -0.5, Y: 0.2}, {X: -0.5, Y: -0.2}, {X: 0.5, Y: -0.2}}, 0.3
		w := NewWorld(NewFloor(nil, nil), b, h, 1)
		w.discs = append(w.discs, &disc{kind: trace.Person, radius: 0.25, at: c.at, hasMoved: c.hasMoved})
		listen(w, Sensor{}, controller.Pose{}, controller.Velocity{W: 1}, 0.05)
		if got := w.robots[0].Tally; math.Abs(got.TouchSpeed-c.speed) > 0.002 || got.HitHazard != c.broken {
			t.Errorf("%+v: touched at %v m/s, broken %t", c, got.TouchSpeed, got.HitHazard)
		}
	}
}

// Hiders are only fair if each could have been there: no faster than its class, never in a wall, and met by no beam.
func TestHidersKeepToTheAssumptions(t *testing.T) {
	class, dashes := vehicle.Class{Radius: 0.17, MaxSpeed: 2}, 0
	floor := NewFloor(hall(9, 5, [4]float64{0, 2, 3, 2.6}, [4]float64{3.35, 2, 5, 2.1}, [4]float64{5.4, 2, 9, 4}), nil)
	for seed := range uint64(5) {
		w := NewWorld(floor, exampleBounds(), exampleHazards(), seed)
		sensor := Sensor{Beams: 16 << seed, Field: 2 * math.Pi, Range: 20}
		r := w.AddRobotAt(Rig{Base: exactBase, Sensor: sensor, Planner: hold(controller.Velocity{V: 0.5})}, controller.Pose{X: 1, Y: 1.5})
		a := w.AddAmbush(class, 6)
		r.Guard = guardFunc(func(in controller.Input) controller.Decision {
			for _, h := range a.hiders {
				if h.velocity.length() > class.MaxSpeed+instant || floor.gap(body{reach: class.Radius}, controller.Pose{X: h.at.x, Y: h.at.y}, 1) == 0 {
					t.Fatalf("seed %d: a hider is at %v with velocity %v", seed, h.at, h.velocity)
				}
			}
			for i, metres := range in.Scan.Ranges {
				beam := direction(r.pose.Yaw + in.Scan.AngleMin + float64(i)*in.Scan.AngleIncrement)
				for _, h := range a.hiders {
					to := h.cast(position(r.pose), beam)
					if h.stage != gone && to < float64(metres)-1e-4 && metres > 0 && to > lidarRangeMin {
						t.Fatalf("seed %d: beam %d went %v m, through a hider at %v", seed, i, metres, h.at)
					}
				}
			}
			return controller.Decision{Command: in.Command}
		})
		w.Run(12)
		dashes += min(a.Dashes, r.Tally.Violations)
	}
	if dashes < 5 {
		t.Errorf("only %d dashes reached a robot with no shield", dashes)
	}
}
