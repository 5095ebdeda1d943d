package trials

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// course is a way that a robot must be able to take.
type course struct {
	name    string
	corners []trace.Point
	person  *trace.Point // who stands still
}

// courses draws one site with three parts: two rooms with a door between
// them, a corridor of 1.8 m, and one of 1.2 m with four corners.
func courses(door float64) (plan, []course) {
	p := newPlan(12.6, 11, gridmap.Occupied)
	p.fill(gridmap.Free, 0.1, 0.1, 4, 4.1, 0)
	p.fill(gridmap.Free, 4.15, 0.1, 8.1, 4.1, 0)
	p.fill(gridmap.Free, 3.9, 2.1-door/2, 4.2, 2.1+door/2, 0)
	p.fill(gridmap.Free, 0.1, 4.4, 11, 6.2, 0)
	winding := []trace.Point{{X: 1.2, Y: 7.2}, {X: 4.2, Y: 7.2}, {X: 4.2, Y: 10.2}, {X: 7.2, Y: 10.2}, {X: 7.2, Y: 7.2}, {X: 10.2, Y: 7.2}}
	for i, b := range winding[1:] {
		a := winding[i]
		p.fill(gridmap.Free, min(a.X, b.X)-0.6, min(a.Y, b.Y)-0.6, max(a.X, b.X)+0.6, max(a.Y, b.Y)+0.6, 0)
	}
	p.fill(gridmap.Free, 0.1, 6.6, 1, 7.8, 0)
	p.fill(gridmap.Free, 10, 6.6, 12, 7.8, 0)
	return p, []course{
		{name: "door", corners: []trace.Point{{X: 1.5, Y: 2.1}, {X: 6.7, Y: 2.1}}},
		{name: "person", corners: []trace.Point{{X: 1.5, Y: 5}, {X: 9.5, Y: 5}}, person: &trace.Point{X: 5.5, Y: 5.85}},
		{name: "corners", corners: winding},
	}
}

// flawedLidar loses 15% of its beams, in every spelling.
func flawedLidar() sim.Sensor {
	return sim.Sensor{Beams: 360, Field: 2 * math.Pi, Range: 12, Rate: 10, Mounted: true, Flaws: sim.Flaws{
		Sweep: 0.099, Failing: 0.15, Run: 2, Failures: []sim.Spelling{sim.Infinite, sim.NotANumber, sim.Zero, sim.ErrorCode},
	}}
}

// drive returns what happened on a course, until the robot arrived or the time was up. A nil filter is no shield.
func (c course) drive(tb testing.TB, s site, seed uint64, f *controller.Filter, seconds float64) sim.Tally {
	d, w, b := newDice(seed, "course"), s.world(seed), &s.spec.Bounds
	planner := &route{b, line(0.6, c.corners...), 0.35}
	rig := sim.Rig{Base: plainBase(b), Planner: planner}
	if f != nil {
		rig.Sensor, rig.Guard = flawedLidar(), f
	}
	r := w.AddRobotAt(rig, controller.Pose{X: c.corners[0].X, Y: c.corners[0].Y + d.between(-0.1, 0.1), Yaw: d.between(-0.1, 0.1)})
	if c.person != nil {
		w.AddStill(trace.Person, s.spec.Hazards.Classes[0], *c.person)
	}
	for !planner.arrived() && w.Now() < seconds {
		step(tb, w, r, f)
	}
	if r.Tally.Violations > 0 {
		tb.Errorf("shielded %t: %s", f != nil, r.Tally.FirstContact)
	}
	if !planner.arrived() {
		tb.Errorf("shielded %t: held at %.2f by %v\n%s", f != nil, r.Pose(), r.Tally.Reasons, again(tb, seed))
	}
	return r.Tally
}

func TestTightPlacesCostLittleTime(t *testing.T) {
	slow(t)
	for _, robot := range []struct {
		name string
		body keys
		door float64
	}{{"disc", disc(0.44), 0.7}, {"small", rectangle(0.6, 0.4), 0.7}, {"large", rectangle(1, 0.6), 0.9}} {
		t.Run(robot.name, func(t *testing.T) {
			p, all := courses(robot.door)
			s := solve(t, keys{"map": savedMap, "vehicle": initBounds.with(robot.body), "hazards": initHazards}, p.Map)
			for _, c := range all {
				t.Run(c.name, func(t *testing.T) {
					most := 1.6 // times as long as with no shield
					if robot.name == "large" && c.name == "corners" {
						// It misses that. On the straights a hiding place is always in reach, and in the corners it has little room to stop.
						most = 1.8
					}
					var bare, shielded sim.Tally
					worst := 0.0
					for _, seed := range seeds(sized(1, 30)) {
						without := c.drive(t, s, seed, nil, 60)
						with := c.drive(t, s, seed, s.filter(t), 3*without.Seconds)
						if with.Seconds > most*without.Seconds {
							t.Errorf("%.1f s against %.1f s\n%s", with.Seconds, without.Seconds, again(t, seed))
						}
						worst = max(worst, with.Seconds/without.Seconds)
						bare.Add(without)
						shielded.Add(with)
					}
					t.Logf("%.2f times as long, and %.2f at worst; %.0f mm from the walls with no shield; %v",
						shielded.Seconds/bare.Seconds, worst, 1000*bare.MapGap, shielded.Reasons)
				})
			}
		})
	}
}

// Commands do not bound the turn of a base whose axes share their braking, so its noisy reports must. If
// the shield aimed at the very touch speed, each report that is a little high would call for a stop.
func TestWheelsThatShareTheirBrakingHoldTheTouchSpeed(t *testing.T) {
	slow(t)
	p, _ := courses(0.7)
	s := solve(t, keys{"map": savedMap, "hazards": initHazards.with(keys{"stamp_error": 0.1}), "vehicle": initBounds.with(disc(0.44)).with(keys{
		"shared_braking": true, "acceleration": 2.3, "braking": 1.3, "response_time": 0.04, "latency": 0.05, "speed_noise": 0.015, "turn_noise": 0.06,
	})}, p.Map)
	for _, seed := range seeds(sized(2, 30)) {
		w, f, b := s.world(seed), s.filter(t), &s.spec.Bounds
		// It weaves through the door, as a planner does whose pose is corrected now and then.
		weave := sim.PlannerFunc(func(r *sim.Robot) controller.Velocity {
			return controller.Velocity{V: b.MaxSpeed, W: 0.2*math.Cos(3*w.Now()) - r.Pose().Yaw - (r.Pose().Y - 2.1)}
		})
		r, stops := w.AddRobotAt(sim.Rig{Base: plainBase(b), Sensor: flawedLidar(), Planner: weave, Guard: f}, controller.Pose{X: 2, Y: 2.1}), 0
		for r.Pose().X < 5.5 && w.Now() < 30 {
			if step(t, w, r, f); w.Now() > 0.5 && r.Sent().V < 0.1 {
				stops++
			}
		}
		if percent(stops, r.Tally.Steps) > 5 || w.Now() > 15 || r.Tally.Violations > 0 {
			t.Errorf("it stopped in %d periods of %.1f s: %v %s\n%s", stops, w.Now(), r.Tally.Reasons, r.Tally.FirstContact, again(t, seed))
		}
	}
}

// A footprint that turns away from a wall swings its tail into it, so the shield has to let it drive clear as it turns.
func TestAFootprintIsNotWedgedAgainstAWall(t *testing.T) {
	slow(t)
	for _, robot := range []struct {
		name string
		file keys
	}{
		{"small", keys{"vehicle": initBounds.with(rectangle(0.6, 0.4))}},
		{"large-lidar", keys{"vehicle": initBounds.with(rectangle(1, 0.6)), "hazards": initHazards}},
		{"large", keys{"vehicle": initBounds.with(rectangle(1, 0.6))}},
		{"small-lidar", keys{"vehicle": initBounds.with(rectangle(0.6, 0.4)), "hazards": initHazards}},
	}[:sized(1, 4)] {
		t.Run(robot.name, func(t *testing.T) {
			s := solve(t, robot.file.with(keys{"map": savedMap}), room(16, 5).Map)
			slowest, held := 0.0, 0
			for _, seed := range seeds(sized(30, 300)) {
				seconds, r := leaveWall(t, s, seed)
				if slowest = max(slowest, seconds); r.Pose().Y < clearOfWall || r.Tally.Violations > 0 {
					if held++; held <= 3 {
						t.Errorf("at %.3f, %.3f m from the wall: %v %s\n%s", r.Pose(), r.Clearance(1), r.Tally.Reasons, r.Tally.FirstContact, again(t, seed))
					}
				}
			}
			t.Logf("held in %d runs; the slowest took %.1f s to leave", held, slowest)
		})
	}
}

const clearOfWall = 1.2 // m, the y at which a robot has left the lower wall

// leaveWall leans into the lower wall at a glancing angle, and then steers for a place in the open ahead.
func leaveWall(tb testing.TB, s site, seed uint64) (seconds float64, r *sim.Robot) {
	d, w, b, f := newDice(seed, "wedge"), s.world(seed), &s.spec.Bounds, s.filter(tb)
	steer := func(heading float64) sim.Planner {
		return sim.PlannerFunc(func(r *sim.Robot) controller.Velocity {
			return controller.Velocity{V: b.MaxSpeed, W: max(-b.MaxTurnRate, min(b.MaxTurnRate, 2*(heading-r.Pose().Yaw)))}
		})
	}
	lean := -d.between(0.05, 0.5)
	rig := sim.Rig{Base: plainBase(b), Planner: steer(lean), Guard: f}
	if s.spec.Hazards != nil {
		rig.Sensor = flawedLidar()
	}
	r = w.AddRobotAt(rig, controller.Pose{X: 1.5, Y: b.OuterRadius() + 0.25, Yaw: lean})
	for until := d.between(3, 9); w.Now() < until; {
		step(tb, w, r, f)
	}
	from := w.Now()
	for r.Planner = steer(d.between(0.4, 1.2)); r.Pose().Y < clearOfWall && w.Now() < from+20; {
		step(tb, w, r, f)
	}
	return w.Now() - from, r
}

func TestARobotSlidesAlongAWallThatItGlances(t *testing.T) {
	bounds := initBounds.with(disc(0.44)).with(keys{"braking": 1.25, "response_time": 0, "speed_noise": 0, "turn_noise": 0})
	s := solve(t, keys{"map": savedMap, "vehicle": bounds}, room(14, 4).Map)
	for _, seed := range seeds(sized(6, 100)) {
		w, f := s.world(seed), s.filter(t)
		rig := sim.Rig{Base: plainBase(&s.spec.Bounds), Planner: hold(controller.Velocity{V: 0.5}), Guard: f}
		if seed == 0 {
			rig.Base.Errors = sim.NoErrors
		}
		r, stops := w.AddRobotAt(rig, controller.Pose{X: 1, Y: 0.75, Yaw: -5 * math.Pi / 180}), 0
		for w.Now() < 20 {
			// A correction towards the wall may call for a few periods of braking, but never for a standstill.
			from := r.Tally.Metres
			if step(t, w, r, f); w.Now() > 1 && (r.Tally.Metres-from < 0.05*s.spec.Bounds.Period || seed == 0 && r.Sent().V <= 0) {
				stops++
			}
		}
		// With no wall it would be at x = 10.8.
		if end := r.Pose(); stops > 0 || r.Tally.Violations > 0 || r.Tally.Interventions == 0 || end.X < 9.5 || math.Abs(end.Yaw) > 5*math.Pi/180 {
			t.Errorf("stopped in %d periods, and ended at %.3f: %v %s\n%s", stops, end, r.Tally.Reasons, r.Tally.FirstContact, again(t, seed))
		}
	}
}
