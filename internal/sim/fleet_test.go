package sim

import (
	"fmt"
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// meetings runs a test with each way of sensing another robot, in a corridor
// too narrow to pass in and on the open plane.
func meetings(t *testing.T, test func(t *testing.T, s site, sensor Sensor, seed uint64)) {
	const robotClass = "    robot: {radius: 0.36, max_speed: 0.75}\n"
	corridor := mapBlock(writeMap(t, hall(14, 1.3, [4]float64{0, 0, 14, 0.1}, [4]float64{0, 1.2, 14, 1.3})), "")
	files := map[string]string{
		"corridor":     corridor + vehicleBlock(nil) + hazardsBlock,
		"plane":        vehicleBlock(nil) + hazardsBlock,
		"omni-polygon": vehicleBlock(bases[3].keys) + hazardsBlock,
	}
	if size.Full() {
		files["plane-with-class"] = vehicleBlock(nil) + hazardsBlock + robotClass
	}
	for name, file := range files {
		for kind, sensor := range map[string]Sensor{"tracker": Tracker(), "lidar": Lidar()} {
			t.Run(name+"/"+kind, func(t *testing.T) {
				s := solve(t, file)
				for seed := range uint64(sized(1, 40)) {
					test(t, s, sensor, *firstSeed+seed)
				}
			})
		}
	}
}

// getsAway reverses a robot, and says why if it does not get a metre away in 20 minutes.
// A robot that keeps pushing leaves it only the gaps that noise opens, so it can be slow.
func getsAway(t *testing.T, r *Robot) (held error) {
	t.Helper()
	w, from := r.world, r.pose
	other, _ := r.nearestDisc()
	gap := w.body.distance(from, other.at) - other.radius
	r.Planner = hold(controller.Velocity{V: -w.bounds.MaxReverse})
	for deadline := w.now + 1200; held == nil && position(r.pose).distance(position(from)) < 1; w.Step() {
		if w.now > deadline {
			held = fmt.Errorf("seed %d: stopped %.3f m from a %s, and backed only %.3f m away: %s (%v)",
				w.seed, gap, other.kind, position(r.pose).distance(position(from)), r.decision.Reason, r.Base)
		}
	}
	for _, each := range w.robots {
		if each.Tally.Violations > 0 {
			t.Error(each.Tally.FirstContact)
		}
	}
	return held
}

// The two drive at each other until both are held. One then backs away, while the other keeps pushing.
func TestTwoShieldedRobotsDoNotHoldEachOtherForEver(t *testing.T) {
	slow(t)
	meetings(t, func(t *testing.T, s site, sensor Sensor, seed uint64) {
		w := s.world(seed)
		for i, start := range []controller.Pose{{X: 5, Y: 0.65}, {X: 8.5, Y: 0.65, Yaw: math.Pi}} {
			base := HostileBase(s.bounds, 2*seed+uint64(i))
			w.AddRobotAt(Rig{Base: base, Sensor: sensor, Planner: hold(controller.Velocity{V: 0.5}), Guard: s.filter(t)}, start)
		}
		w.Run(20)
		if driven := w.robots[0].Tally.Metres + w.robots[1].Tally.Metres; driven < 1 {
			t.Fatalf("seed %d: the two drove only %.2f m towards each other", seed, driven)
		}
		if err := getsAway(t, w.robots[0]); err != nil {
			t.Error(err)
		} else if took := w.now - 20; took > 30 {
			t.Logf("seed %d: backing away took %.0f s", seed, took)
		}
	})
}

func TestARobotBacksAwayFromABox(t *testing.T) {
	slow(t)
	meetings(t, func(t *testing.T, s site, sensor Sensor, seed uint64) {
		w := s.world(seed)
		rig := Rig{Base: HostileBase(s.bounds, seed), Sensor: sensor, Planner: hold(controller.Velocity{V: 0.5}), Guard: s.filter(t)}
		r := w.AddRobotAt(rig, controller.Pose{X: 5, Y: 0.65})
		w.discs = append(w.discs, &disc{kind: trace.Box, class: "box", radius: 0.4, at: vec{8, 0.65}})
		w.Run(20)
		if err := getsAway(t, r); err != nil {
			t.Error(err)
		}
	})
}

func TestAFleetKeepsWorking(t *testing.T) {
	slow(t)
	s := ownSite(t, nil, hazardsBlock)
	for kind, sensor := range map[string]Sensor{"tracker": Tracker(), "lidar": Lidar()} {
		t.Run(kind, func(t *testing.T) {
			if sensor.Beams > 0 {
				onlyFull(t)
			}
			w := s.world(*firstSeed)
			for i := range uint64(4) {
				rig := Rig{Base: HostileBase(s.bounds, *firstSeed+i), Sensor: sensor, Planner: &Follower{Clearance: 0.3}, Guard: s.filter(t)}
				if _, err := w.AddRobot(rig); err != nil {
					t.Fatal(err)
				}
			}
			for range sized(1, 30) {
				before := make([]float64, len(w.robots))
				for i, r := range w.robots {
					before[i] = r.Tally.Metres
				}
				w.Run(60)
				for i, r := range w.robots {
					if r.Tally.Violations > 0 || r.Tally.Metres < before[i]+0.5 {
						t.Fatalf("robot %d at %.2f, t=%.0f s, %s: %s %s", i, r.pose, w.now, r.decision.Reason, describe(r.Tally), r.Tally.FirstContact)
					}
				}
			}
			t.Log(describe(w.robots[0].Tally))
		})
	}
}
