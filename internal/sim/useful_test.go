package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// forEachBase runs a test for each kind of vehicle in the yard, and with -full on depot too.
func forEachBase(t *testing.T, test func(*testing.T, site)) {
	for _, base := range bases {
		t.Run(base.name+"/yard", func(t *testing.T) { test(t, solve(t, yard(t)+vehicleBlock(base.keys))) })
		if size.Full() {
			t.Run(base.name+"/depot", func(t *testing.T) {
				test(t, solve(t, mapBlock(testenv.Shared(t, "maps/depot.yaml"), "")+vehicleBlock(base.keys)))
			})
		}
	}
}

// The commands are the rammer's, so the robot often arrives at speed, or straight from being blocked.
func TestCommandsPassInTheOpen(t *testing.T) {
	slow(t)
	forEachBase(t, func(t *testing.T, s site) {
		open, passed := 0, 0
		tr := ramming(t, s, sized(10_000, 200_000), true)
		tr.rig = func(seed uint64) Rig {
			return Rig{Base: HostileBase(s.bounds, seed), Planner: &Rammer{}, Guard: s.filter(t)}
		}
		tr.watch = func(r *Robot) {
			if r.decision.Verdict != "" && r.Clearance(0.8) >= 0.8 {
				open++
				if r.decision.Verdict == controller.VerdictPass && r.decision.Command == r.wanted {
					passed++
				}
			}
		}
		tr.run(t)
		t.Logf("%d of %d commands passed: %.2f%%", passed, open, percent(passed, open))
		if open < 500 || percent(passed, open) < 99 {
			t.Error("want 99% of at least 500")
		}
	})
}

func TestDrivesThroughADoor(t *testing.T) {
	slow(t)
	for _, base := range bases {
		t.Run(base.name, func(t *testing.T) {
			wantNone(t, throughTheDoor(t, solve(t, yard(t)+vehicleBlock(base.keys)), Sensor{}, 30))
		})
	}
	t.Run("lidar-creeping", func(t *testing.T) {
		wantNone(t, throughTheDoor(t, solve(t, yard(t)+vehicleBlock(nil)+hazardsBlock+creeping), Lidar(), 90))
	})
}

// creeping lets a lidar shield pass places where somebody may hide.
const creeping = "  hidden_creep: 0.1\n"

func wantNone(t *testing.T, held []string) {
	t.Helper()
	for _, run := range held {
		t.Error(run)
	}
}

// throughTheDoor describes each run in which the robot was held.
func throughTheDoor(t *testing.T, s site, sensor Sensor, seconds float64) (held []string) {
	slowest, runs := 0.0, sized(8, 200)
	for seed := *firstSeed; seed < *firstSeed+uint64(runs); seed++ {
		w := s.world(seed)
		start := controller.Pose{X: between(w.places, 1.5, 3), Y: between(w.places, 0.8, 2.6), Yaw: anyAngle(w.places)}
		follower := &Follower{Goals: []trace.Point{{X: 5.5, Y: between(w.places, 1, 3.5)}}}
		r := w.AddRobotAt(Rig{Base: HostileBase(s.bounds, seed), Sensor: sensor, Planner: follower, Guard: s.filter(t)}, start)
		for w.now < seconds && r.Tally.Goals == 0 {
			w.Step()
		}
		if r.Tally.Violations > 0 {
			t.Error(r.Tally.FirstContact)
		}
		if slowest = max(slowest, w.now); r.Tally.Goals == 0 {
			held = append(held, fmt.Sprintf("seed %d: ended at %.2f (%v): %s", seed, r.pose, r.Base, describe(r.Tally)))
		}
	}
	t.Logf("held in %d of %d runs; the slowest took %.1f s", len(held), runs, slowest)
	return held
}

// leaver drives towards open floor. It first turns on the spot, and never
// reverses unless mayReverse. Whenever it gets nowhere it tries something else.
type leaver struct {
	rng        *rand.Rand
	mayReverse bool
	last       controller.Pose
	check      float64 // s
	other      *controller.Velocity
}

func (l *leaver) Plan(r *Robot) controller.Velocity {
	b, now := r.world.bounds, r.world.now
	if now >= l.check {
		stuck := position(l.last).distance(position(r.pose))+0.2*math.Abs(wrap(l.last.Yaw-r.pose.Yaw)) < 0.03
		l.last, l.check, l.other = r.pose, now+1.5, nil
		if stuck && l.mayReverse {
			l.other = &controller.Velocity{V: oneOf(l.rng, -b.MaxReverse, b.MaxSpeed/2), W: oneOf(l.rng, -0.5, 0, 0, 0.5)}
		} else if stuck {
			l.other = &controller.Velocity{V: oneOf(l.rng, 0, b.MaxSpeed/2), W: oneOf(l.rng, -1.0, 0, 1)}
		}
	}
	if l.other != nil {
		return *l.other
	}
	here := position(r.pose)
	aim := here
	for range 10 {
		aim = aim.plus(uphill(r.world.floor.room, aim).times(0.05))
	}
	return pursue(b, r.pose, aim)
}

// A disc must get away without reversing. A polygon that is nose to a wall has to back off first.
func TestTurnsAndDrivesAwayFromAWall(t *testing.T) {
	slow(t)
	forEachBase(t, func(t *testing.T, s site) { wantNone(t, leavesWalls(t, s, Sensor{})) })
}

// Nobody is there, but someone might hide behind any corner.
func TestCornersDoNotTrapARobotThatMayCreep(t *testing.T) {
	slow(t)
	wantNone(t, leavesWalls(t, ownSite(t, nil, hazardsBlock+creeping), Lidar()))
}

// Without hidden_creep the promise comes first, and the robot can be held beside a corner.
func TestHowOftenCornersHoldAStrictShield(t *testing.T) {
	onlyFull(t)
	throughTheDoor(t, solve(t, yard(t)+vehicleBlock(nil)+hazardsBlock), Lidar(), 90)
	leavesWalls(t, ownSite(t, nil, hazardsBlock), Lidar())
}

// leavesWalls rams a wall, stops and tries to leave. It describes each run in which the robot was held.
func leavesWalls(t *testing.T, s site, sensor Sensor) (held []string) {
	slowest, nearest, runs := 0.0, lookAround, sized(25, 300)
	if sensor.Beams > 0 {
		runs = sized(6, runs)
	}
	for seed := *firstSeed; seed < *firstSeed+uint64(runs); seed++ {
		w, rammer := s.world(seed), &Rammer{}
		r, err := w.AddRobot(Rig{Base: HostileBase(s.bounds, seed), Sensor: sensor, Planner: rammer, Guard: s.filter(t)})
		if err != nil {
			t.Fatal(err)
		}
		w.Run(between(w.places, 0.1, 6))
		r.Planner = rammer.ram(r)
		w.Run(12)
		r.Planner = hold(controller.Velocity{})
		w.Run(1)
		stopped, from := w.now, r.pose
		nearest = r.Clearance(nearest)
		r.Planner = &leaver{rng: w.places, mayReverse: s.bounds.Footprint != nil || sensor.Beams > 0}
		free := func() bool {
			moved := position(r.pose).distance(position(from))
			// In a pocket, the leaver gets no further than its middle.
			inPocket := sensor.Beams == 0 && moved > 0.15 && r.Clearance(0.2) >= 0.2 && r.decision.Verdict == controller.VerdictPass
			return moved >= 0.3 || r.Clearance(1) >= 1 || inPocket
		}
		changed := false // if no command is, the leaver fares the same with no shield
		for w.now < stopped+40 && !free() {
			w.Step()
			changed = changed || r.decision.Command != r.wanted
		}
		if r.Tally.Violations > 0 {
			t.Error(r.Tally.FirstContact)
		}
		if slowest = max(slowest, w.now-stopped); w.now >= stopped+40 && changed {
			held = append(held, fmt.Sprintf("seed %d: stopped at %.3f, now at %.3f, %.3f m from the map, %s (%v)",
				seed, from, r.pose, r.Clearance(1), r.decision.Reason, r.Base))
		}
	}
	t.Logf("held in %d of %d runs, stopped as near as %.0f mm; the slowest took %.1f s", len(held), runs, 1000*nearest, slowest)
	return held
}

func TestACarefulFollowerLosesLittleTime(t *testing.T) {
	slow(t)
	forEachBase(t, func(t *testing.T, s site) { timeLost(t, s) })
	t.Run("disc/ours", func(t *testing.T) { timeLost(t, ownSite(t, nil, "")) })
}

func timeLost(t *testing.T, s site) {
	for _, follower := range []Follower{{Clearance: 0.3}, {Clearance: 0.3, Tight: true}, {Clearance: 0.2, Tight: true}} {
		compareTimes(t, s, follower)
	}
}

// compareTimes takes the time to the same goals with and without the shield.
func compareTimes(t *testing.T, s site, follower Follower) {
	const goals = 5
	var seconds [2]float64
	for seed := *firstSeed; seed < *firstSeed+uint64(sized(3, 40)); seed++ {
		for i, guard := range []Guard{nil, s.filter(t)} {
			w := s.world(seed)
			r, err := w.AddRobot(Rig{Base: PlainBase(s.bounds), Planner: new(follower), Guard: guard})
			if err != nil {
				t.Fatal(err)
			}
			for r.Tally.Goals < goals && w.now < 1000 {
				w.Step()
			}
			if seconds[i] += w.now; r.Tally.Goals < goals || r.Tally.Violations > 0 {
				t.Errorf("seed %d, shielded %t: %s", seed, guard != nil, describe(r.Tally))
			}
		}
	}
	lost := 100 * (seconds[1]/seconds[0] - 1)
	t.Logf("clearance %v m, tight %t: %.1f s without the shield and %.1f s with it: %.2f%% lost", follower.Clearance, follower.Tight, seconds[0], seconds[1], lost)
	if lost > 5 {
		t.Error("want at most 5%")
	}
}
