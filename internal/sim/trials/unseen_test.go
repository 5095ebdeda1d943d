package trials

import (
	"fmt"
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/sim"
)

// lidarAndCamera has the lidar at some height. Both see the solids that shown returns, or all if it is nil.
func lidarAndCamera(h *hall, lidarHeight float64, c camera, shown func(robot controller.Pose) []solid) func(float64, controller.Pose) controller.Readings {
	return func(now float64, robot controller.Pose) controller.Readings {
		seen := *h
		if shown != nil {
			seen.solids = shown(robot)
		}
		return controller.Readings{
			Scans: []controller.Scan{seen.scan(now, robot, controller.Pose{}, lidarHeight, 360)}, Clouds: []controller.Cloud{seen.cloud(now, robot, c)},
		}
	}
}

func drivesUp(got outcome) string {
	if got.Metres < 1 {
		return "it did not drive up to the thing"
	}
	return ""
}

// Only the camera sees the thing, and it loses it as the robot comes up. In the control it never sees it.
func TestWhatLeavesACamerasViewIsRemembered(t *testing.T) {
	slow(t)
	s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": stillThings.with(keys{"max_height": 1})}, nil)
	for name, draw := range map[string]func(d dice) (thing solid, lidarHeight float64, c camera){
		"a table top": func(d dice) (solid, float64, camera) {
			top := d.between(0.6, 0.95)
			return solid{radius: 0.5, bottom: top - 0.08, top: top}, 0.15, camera{height: d.between(0.15, 0.3), pitch: pick(d, 0, 0.1)}
		},
		"a low box": func(d dice) (solid, float64, camera) {
			return solid{radius: 0.2, top: 0.15}, 0.3, camera{height: d.between(0.5, 0.9), pitch: pick(d, 0, 0.3)}
		},
		"a short post within the least range": func(d dice) (solid, float64, camera) {
			return solid{radius: 0.06, top: 0.3}, 0.5, camera{height: 0.2, least: d.between(0.3, 0.7)}
		},
		"a tall post within the least range": func(d dice) (solid, float64, camera) {
			return solid{radius: 0.06, top: 0.9}, 1, camera{height: 0.3, least: d.between(0.3, 0.7)}
		},
		"a shelf within the least range": func(d dice) (solid, float64, camera) {
			return solid{radius: 0.4, bottom: 0.3, top: 0.4}, 0.15, camera{height: 0.35, least: d.between(0.3, 0.7)}
		},
	} {
		t.Run(name, func(t *testing.T) {
			keepsOff(t, sized(4, 150), func(d dice, control bool) outing {
				thing, lidarHeight, c := draw(d)
				thing.x, thing.y = thing.radius+d.between(1.8, 2.2), d.between(-0.15, 0.15)
				c.ahead, c.columns, c.rows = d.between(0, 0.2), pick(d, 48, 64), pick(d, 30, 48)
				h := &hall{pick(d, 4.0, 20), pick(d, 2.0, 20), []solid{thing}, pick(d, 0, 0.01), d}
				// It comes straight on, or halts, backs off a little and comes again.
				periods, retreats := 0, d.oneIn(2)
				planner := sim.PlannerFunc(func(*sim.Robot) controller.Velocity {
					if periods++; retreats && periods > 100 && periods < 130 {
						return controller.Velocity{V: -0.25}
					}
					return controller.Velocity{V: 0.5}
				})
				return outing{site: s, hall: h, planner: planner, seconds: 9.5, sense: lidarAndCamera(h, lidarHeight, c, func(controller.Pose) []solid {
					if control {
						return nil
					}
					return h.solids
				})}
			}, drivesUp)
		})
	}
}

// The memory must not hold the robot where nothing is, even in a hall so large that level rays meet nothing.
func TestWhatACameraSeesGoIsForgotten(t *testing.T) {
	slow(t)
	s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": stillThings.with(keys{"max_height": 1})}, nil)
	somebody := []solid{{2, 0.1, 0.07, 0, 0.8}, {2, -0.1, 0.07, 0, 0.8}, {2, 0, 0.2, 0.8, 1.7}, {1.9, 0.1, 0.07, 0, 0.1}}
	for name, c := range map[string]struct {
		solids  []solid
		goneAt  float64 // s
		hallLen []float64
	}{
		"a beam above the band":                   {[]solid{{2, 0, 0.5, 1.2, 1.4}}, 100, []float64{5, 20}},
		"a table top that is carried off":         {[]solid{{2.5, 0, 0.5, 0.68, 0.76}}, 1, []float64{5}},
		"somebody who has stood before the robot": {somebody, 6, []float64{5, 20}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, seed := range seeds(sized(4, 100)) {
				d := newDice(seed, "gone")
				h := &hall{c.hallLen[int(seed)%len(c.hallLen)], 20, c.solids, pick(d, 0, 0.01), d}
				sense := lidarAndCamera(h, 0.15, camera{ahead: 0.15, height: 0.3, least: pick(d, 0.1, 0.4), columns: 64, rows: 40}, nil)
				got := outing{site: s, hall: h, planner: hold(controller.Velocity{V: 0.5}), seconds: 10, sense: func(now float64, robot controller.Pose) controller.Readings {
					if now > c.goneAt { // a lidar that lost its only echoes might be dead, so it keeps one behind the robot
						h.solids = []solid{{-2, 0, 0.3, 0, 2}}
					}
					return sense(now, robot)
				}}.run(t, seed, false)
				if got.end.X < 2.6 {
					t.Errorf("it was held at %.2f by %v\n%s", got.end, got.Reasons, again(t, seed))
				}
			}
		})
	}
}

// Only a sonar sees a low box. In the control it reads that nothing is there.
func TestWhatASonarCannotSeeIsNotClear(t *testing.T) {
	slow(t)
	s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": stillThings}, nil)
	for name, covered := range map[string][]float64{"covered": {math.Inf(-1), 0.01, 0, 0.025}, "a box that leaves the cone": nil} {
		t.Run(name, func(t *testing.T) {
			keepsOff(t, sized(6, 200), func(d dice, control bool) outing {
				box := solid{d.between(1.5, 2), d.between(-0.1, 0.1), 0.1, 0, 0.1}
				from, reading, mount := math.Inf(1), 0.0, controller.Pose{X: d.between(0.1, 0.18)}
				if covered != nil {
					from, reading = d.between(1, 2), pick(d, covered...)
				} else {
					box.y = pick(d, -1.0, 1) * d.between(0.22, 0.3)
				}
				if control {
					from, reading = 0, math.Inf(1)
				}
				h := &hall{4, 2, []solid{box}, 0.005, d}
				return outing{site: s, hall: h, planner: straightOn(d), seconds: 8, sense: func(now float64, robot controller.Pose) controller.Readings {
					sonar := h.sonar(now, robot, mount)
					if now >= from {
						sonar.Range = reading
					}
					return controller.Readings{Scans: []controller.Scan{h.scan(now, robot, controller.Pose{}, 0.2, 360)}, Ranges: []controller.Range{sonar}}
				}}
			}, nil)
		})
	}
}

// A filter has blanked the rear of the scan. The robot drives forwards, and then reverses at a box. The control's blanks are +Inf.
func TestACroppedSectorIsNotClear(t *testing.T) {
	slow(t)
	s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": stillThings}, nil)
	keepsOff(t, sized(4, 100), func(d dice, control bool) outing {
		h, periods := &hall{4, 2, []solid{{-d.between(0.8, 1.2), d.between(-0.1, 0.1), 0.2, 0, 1}}, 0.01, d}, 0
		blank, beams := pick(d, float32(7), 6.01, 65.535), 30+d.IntN(40)
		if control {
			blank = float32(math.Inf(1))
		}
		planner := sim.PlannerFunc(func(*sim.Robot) controller.Velocity {
			if periods++; periods < 20 {
				return controller.Velocity{V: 0.5}
			}
			return controller.Velocity{V: -0.25}
		})
		return outing{site: s, hall: h, planner: planner, seconds: 8, sense: func(now float64, robot controller.Pose) controller.Readings {
			scan := h.scan(now, robot, controller.Pose{}, 0.2, 360)
			for i := range beams {
				scan.Ranges[i], scan.Ranges[359-i] = blank, blank
			}
			return controller.Readings{Scans: []controller.Scan{scan}}
		}}
	}, nil)
}

// A slow lidar takes its beams in some order of its own. The control's sweep is said to be the instant at which it ended.
func TestBeamsMayBeTakenInAnyOrder(t *testing.T) {
	slow(t)
	bounds := initBounds.with(disc(0.44)).with(keys{"max_speed": 1, "response_time": 0, "speed_noise": 0, "turn_noise": 0, "slip": 0.02})
	s := solve(t, keys{"vehicle": bounds, "hazards": stillThings.with(keys{"position_error": 0.01, "timeout": 0.5})}, nil)
	keepsOff(t, sized(8, 300), func(d dice, control bool) outing {
		const sweep = 0.2 // s, which is two calls of sense
		h := &hall{6, 3, []solid{{d.between(4, 4.5), d.between(-0.2, 0.2), 1.5, 0, 1}}, 0.005, d}
		firstBeam, way := pick(d, 0, 160, 200, d.IntN(360)), pick(d, 1, -1)
		var poses []controller.Pose
		return outing{site: s, hall: h, planner: hold(controller.Velocity{V: 1}), seconds: 5, sense: func(now float64, robot controller.Pose) controller.Readings {
			if poses = append(poses, robot); len(poses) < 3 {
				return controller.Readings{}
			}
			scan := h.scan(now-sweep, robot, controller.Pose{}, 0.2, 360)
			for i := range scan.Ranges {
				share := float64((way*(i-firstBeam)+360)%360) / 180
				a, b, part := poses[int(share)], poses[int(share)+1], share-math.Floor(share)
				angle := a.Yaw + part*(b.Yaw-a.Yaw) + scan.AngleMin + float64(i)*scan.AngleIncrement
				scan.Ranges[i] = float32(min(h.cast(a.X+part*(b.X-a.X), a.Y+part*(b.Y-a.Y), 0.2, angle, 0), scan.RangeMax))
			}
			if poses, scan.Duration = poses[2:], sweep; control {
				scan.Time, scan.Duration = now, 0
			}
			return controller.Readings{Scans: []controller.Scan{scan}}
		}}
	}, drivesUp)
}

// A post of 5 cm gives no echo at all. The control is today's shield of the same vehicle, which does not guard against so thin a thing.
func TestAVersion1ShieldKeepsOffADarkPost(t *testing.T) {
	slow(t)
	file, err := shieldfile.Read("testdata/version1.shield")
	if err != nil {
		t.Fatal(err)
	}
	old := site{shield: (*controller.Shield)(file), spec: file.Game().MustVehicle().Spec}
	b := old.spec.Bounds
	bounds := initBounds.with(disc(2 * b.Radius)).with(keys{"max_speed": b.MaxSpeed, "braking": b.Braking})
	today := solve(t, keys{"vehicle": bounds, "hazards": keys{"classes": people(0.25, 0.3)}}, nil)
	keepsOff(t, sized(3, 100), func(d dice, control bool) outing {
		const startX = 1.5 // m along the file's map, which is 6 m by 4 m
		h, s := &hall{4.5, 2, []solid{{d.between(1.3, 1.8), d.between(-0.1, 0.1), 0.025, 0, 1}}, 0, d}, old
		if control {
			s = today
		}
		return outing{
			site: s, hall: h, planner: hold(controller.Velocity{V: 0.3}), seconds: 8,
			sense: func(now float64, robot controller.Pose) controller.Readings {
				bare := hall{halfLength: 3, halfWidth: 2, dice: d}
				onMap := controller.Pose{X: robot.X + startX - 3, Y: robot.Y, Yaw: robot.Yaw}
				scan, met := bare.scan(now, onMap, controller.Pose{}, 0.2, 360), h.scan(now, robot, controller.Pose{}, 0.2, 360)
				for i, metres := range met.Ranges {
					if metres < 1.9 && math.Abs(float64(i-180)) < 60 {
						scan.Ranges[i] = float32(math.NaN())
					}
				}
				return controller.Readings{Scans: []controller.Scan{scan}}
			},
			edit: func(in *controller.Input) { in.Pose.X += startX },
		}
	}, func(got outcome) string {
		if got.Reasons[controller.ReasonBlind] == 0 {
			return fmt.Sprintf("it was not blind at %.2f", got.end)
		}
		return ""
	})
}
