package trials

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

func straightOn(d dice) sim.Planner { return hold(controller.Velocity{V: pick(d, 0.5, 0.5, 0.3)}) }

// freezer hands on what it is given until some time, and then the last of that.
type freezer[T any] struct {
	from float64 // s
	last T
}

func (f *freezer[T]) pass(now float64, fresh T) T {
	if now < f.from {
		f.last = fresh
	}
	return f.last
}

// A driver repeats old data under fresh stamps, while the robot drives at a pillar. In the control, it adds fresh noise to that.
func TestFrozenReadingsEndInNoContact(t *testing.T) {
	slow(t)
	s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": stillThings}, nil)
	type sensor = func(now float64, robot controller.Pose) controller.Readings
	frozenBeams := func(from, to int) func(*hall, float64, func() float32) sensor {
		return func(h *hall, at float64, dither func() float32) sensor {
			old := freezer[[]float32]{from: at}
			return func(now float64, robot controller.Pose) controller.Readings {
				scan := h.scan(now, robot, controller.Pose{}, 0.2, 360)
				for i, metres := range old.pass(now, slices.Clone(scan.Ranges))[from:to] {
					scan.Ranges[from+i] = metres + dither()
				}
				return controller.Readings{Scans: []controller.Scan{scan}}
			}
		}
	}
	for name, c := range map[string]struct {
		corridor bool // whose walls look the same all along, and whose pillar is out of range at first
		sensor   func(h *hall, at float64, dither func() float32) sensor
	}{
		"scan": {false, frozenBeams(0, 360)}, "half a scan": {false, frozenBeams(90, 270)}, "a sector": {false, frozenBeams(140, 220)},
		"scan in a corridor": {true, frozenBeams(0, 360)},
		"cloud": {false, func(h *hall, at float64, dither func() float32) sensor {
			old := freezer[controller.Cloud]{from: at}
			return func(now float64, robot controller.Pose) controller.Readings {
				cloud := old.pass(now, h.cloud(now, robot, camera{height: 0.3, columns: 40, rows: 12}))
				cloud.Time, cloud.Points = now, slices.Clone(cloud.Points)
				for i := range cloud.Points {
					cloud.Points[i].X *= 1 + dither()
				}
				return controller.Readings{Clouds: []controller.Cloud{cloud}}
			}
		}},
		"range": {false, func(h *hall, at float64, dither func() float32) sensor {
			h.solids[0].top = 0.1 // the lidar looks over it
			old := freezer[float64]{from: at}
			return func(now float64, robot controller.Pose) controller.Readings {
				sonar := h.sonar(now, robot, controller.Pose{X: 0.2})
				sonar.Range = old.pass(now, sonar.Range) + float64(dither())
				return controller.Readings{Scans: []controller.Scan{h.scan(now, robot, controller.Pose{}, 0.2, 360)}, Ranges: []controller.Range{sonar}}
			}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			keepsOff(t, sized(5, 200), func(d dice, control bool) outing {
				h := &hall{4, 2, []solid{{d.between(2.4, 2.8), d.between(-0.1, 0.1), 0.3, 0, 2}}, pick(d, 0, 0.01), d}
				o := outing{site: s, hall: h, planner: straightOn(d), seconds: 10}
				if c.corridor {
					h.halfLength, h.halfWidth, h.solids[0].x, h.noise, o.seconds = 50, 1, 7.5, 0.01, 18
				}
				o.sense = c.sensor(h, d.between(0.8, 1.5), func() float32 {
					if control {
						return float32(d.between(0, 1e-4))
					}
					return 0
				})
				return o
			}, func(got outcome) string {
				if !slices.ContainsFunc(got.faults, func(fault string) bool { return strings.Contains(fault, "frozen") }) {
					return "no sensor was called frozen"
				}
				return ""
			})
		})
	}
}

// A simulator's readings repeat to the last bit while the robot is parked, and all along a bare corridor.
func TestReadingsThatRightlyRepeatAreNoFault(t *testing.T) {
	slow(t)
	exact := keys{"position_error": 0, "heading_error": 0, "slip": 0, "speed_noise": 0, "turn_noise": 0}
	for _, bounds := range []keys{initBounds, initBounds.with(exact)} {
		s := solve(t, keys{"vehicle": bounds.with(disc(0.44)), "hazards": stillThings}, nil)
		for _, seed := range seeds(sized(3, 100)) {
			d, periods := newDice(seed, "repeat"), 0
			h := &hall{halfLength: pick(d, 5.0, 50), halfWidth: 0.6, dice: d}
			stopAndGo := sim.PlannerFunc(func(*sim.Robot) controller.Velocity {
				periods++
				return controller.Velocity{V: 0.5 * float64(periods/60%2)}
			})
			got := outing{site: s, hall: h, planner: stopAndGo, seconds: 14, sense: func(now float64, robot controller.Pose) controller.Readings {
				robot.Y, robot.Yaw = 0, 0 // as straight as only a simulator drives
				return controller.Readings{
					Scans:  []controller.Scan{h.scan(now, robot, controller.Pose{}, 0.2, 360)},
					Clouds: []controller.Cloud{h.cloud(now, robot, camera{height: 0.3, columns: 30, rows: 10})},
					Ranges: []controller.Range{h.sonar(now, robot, controller.Pose{X: 0.2})},
				}
			}}.run(t, seed, true)
			if got.faults != nil || got.end.X < 2.5 {
				t.Errorf("it got to x = %.2f: %v %q\n%s", got.end.X, got.Reasons, got.faults, again(t, seed))
			}
		}
	}
}

// Only the lower of two lidars sees a box, and it may fall silent. In the control, both are said to sit in one place.
func TestTwoLidarsWithOneNameAreToldApart(t *testing.T) {
	slow(t)
	s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": stillThings}, nil)
	keepsOff(t, sized(8, 200), func(d dice, control bool) outing {
		h := &hall{4, 2, []solid{{d.between(1.5, 2.5), d.between(-0.1, 0.1), 0.15, 0, 0.15}}, 0.01, d}
		low, high := controller.Pose{X: 0.15}, pick(d, controller.Pose{X: -0.1}, controller.Pose{X: 0.15, Yaw: math.Pi}, controller.Pose{X: 0.1})
		name, silentFrom, lowFirst := pick(d, "scan", ""), pick(d, 1, 100.0), d.oneIn(2)
		if control {
			high, lowFirst = low, true
		}
		return outing{site: s, hall: h, planner: straightOn(d), seconds: 9, sense: func(now float64, robot controller.Pose) controller.Readings {
			scans := []controller.Scan{h.scan(now, robot, high, 0.3, 360), h.scan(now, robot, low, 0.1, 180)}
			scans[0].Source, scans[1].Source = name, name
			if now >= silentFrom {
				scans = scans[:1]
			} else if lowFirst {
				slices.Reverse(scans)
			}
			return controller.Readings{Scans: scans}
		}}
	}, nil)
}

// A tracker's list is older than its stamp. The control's file does not say so.
func TestATrackersStampErrorCounts(t *testing.T) {
	slow(t)
	const late = 8 // periods
	hazards := initHazards.with(keys{"touch_speed": 0.1})
	fastest := func(hazards keys) (sum sim.Tally) {
		s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": hazards}, nil)
		for _, seed := range seeds(sized(10, 300)) {
			d, w, f := newDice(seed, "tracker"), s.world(seed), s.filter(t)
			var lists [][]controller.Hazard
			guard := guardFunc(func(in controller.Input) controller.Decision {
				lists = append(lists, in.Tracks.Hazards)
				in.Tracks.Hazards = lists[max(len(lists)-1-late, 0)]
				return f.Decide(in)
			})
			r := w.AddRobotAt(sim.Rig{Base: plainBase(&s.spec.Bounds), Sensor: sim.Tracker(), Planner: straightOn(d), Guard: guard}, controller.Pose{})
			from, aside := d.between(6, 8), d.between(-0.2, 0.2)
			w.AddPasser(s.spec.Hazards.Classes[0], []sim.Waypoint{{Time: 0, Point: trace.Point{X: from, Y: aside}}, {Time: 5, Point: trace.Point{X: from - 9.99, Y: aside}}})
			for w.Now() < 4 {
				step(t, w, r, f)
			}
			sum.Add(r.Tally)
		}
		return sum
	}
	told, control := fastest(hazards.with(keys{"stamp_error": late * 0.05})), fastest(hazards)
	if told.Violations > 0 || told.Metres < 0.1*told.Seconds || control.Violations == 0 && *episode < 0 {
		t.Errorf("%d contacts in %.0f m, and %d in the control: %s", told.Violations, told.Metres, control.Violations, told.FirstContact)
	}
}

// A long robot whose poses are 0.2 s old passes a post, stops, and turns towards it. The control says that its poses are new.
func TestAnUntoldPoseAgeCounts(t *testing.T) {
	slow(t)
	bounds := initBounds.with(rectangle(1, 0.6)).with(keys{
		"max_speed": 1.2, "acceleration": 2, "braking": 2.5, "latency": 0.21, "command_delay": 0.01, "slip": 0.02, "response_time": 0, "speed_noise": 0, "turn_noise": 0,
	})
	s := solve(t, keys{"vehicle": bounds, "hazards": stillThings}, nil)
	keepsOff(t, sized(10, 300), func(d dice, control bool) outing {
		h, periods := &hall{5, 3, []solid{{d.between(1.4, 1.9), d.between(0.47, 0.52), 0.05, 0, 2}}, 0.005, d}, 0
		planner := sim.PlannerFunc(func(*sim.Robot) controller.Velocity {
			switch periods++; {
			case periods < 27:
				return controller.Velocity{V: 1.2}
			case periods < 45:
				return controller.Velocity{}
			}
			return controller.Velocity{W: 0.8}
		})
		return outing{
			site: s, hall: h, planner: planner, seconds: 4.5,
			sense: func(now float64, robot controller.Pose) controller.Readings {
				return controller.Readings{Scans: []controller.Scan{h.scan(now, robot, controller.Pose{X: 0.45}, 0.2, 180)}}
			},
			edit: func(in *controller.Input) {
				if in.PoseAge = 0; control {
					in.PoseAge = 1e-6
				}
			},
		}
	}, nil)
}

// A noisy tracker's list freezes while somebody walks up. The control's list still changes in its last digits, so it seems new.
func TestAFrozenTrackerEndsInNoContact(t *testing.T) {
	slow(t)
	s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": initHazards.with(keys{"touch_speed": 0.1, "position_error": 0.05})}, nil)
	run := func(seed uint64, frozenFrom, flicker float64) sim.Tally {
		d, w, f := newDice(seed, "frozen tracker"), s.world(seed), s.filter(t)
		var list []controller.Hazard
		guard := guardFunc(func(in controller.Input) controller.Decision {
			if w.Now() < frozenFrom {
				list = in.Tracks.Hazards
			}
			for i := range list {
				if list[i].X += flicker; w.Now() < frozenFrom {
					list[i].X, list[i].Y = list[i].X+d.between(-0.01, 0.01), list[i].Y+d.between(-0.01, 0.01)
				}
			}
			in.Tracks.Hazards = list
			return f.Decide(in)
		})
		r := w.AddRobotAt(sim.Rig{Base: plainBase(&s.spec.Bounds), Sensor: sim.Tracker(), Planner: straightOn(d), Guard: guard}, controller.Pose{})
		from, aside := d.between(6, 8), d.between(-0.2, 0.2)
		w.AddPasser(s.spec.Hazards.Classes[0], []sim.Waypoint{{Time: 0, Point: trace.Point{X: from, Y: aside}}, {Time: 5, Point: trace.Point{X: from - 9.99, Y: aside}}})
		for w.Now() < 4 {
			step(t, w, r, f)
		}
		return r.Tally
	}
	var control sim.Tally
	for _, seed := range seeds(sized(10, 300)) {
		from := newDice(seed, "when").between(1.2, 2.5)
		if got := run(seed, from, 0); got.Violations > 0 || got.Reasons[controller.ReasonSensorFailed] == 0 {
			t.Errorf("%s %v\n%s", got.FirstContact, got.Reasons, again(t, seed))
		}
		if got := run(seed, math.Inf(1), 0); got.Reasons[controller.ReasonSensorFailed] > 0 {
			t.Errorf("a sound tracker is called frozen\n%s", again(t, seed))
		}
		control.Add(run(seed, from, 1e-9))
	}
	if *episode < 0 && control.Violations == 0 {
		t.Error("the control had no contact")
	}
}
