package trials

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim"
)

// coarseBounds have the errors of a stock particle filter.
var coarseBounds = initBounds.with(disc(0.44)).with(keys{"position_error": 0.25, "heading_error": 0.1})

// The door leaves 0.13 m to each side, which is half the localiser's error.
func TestWallsThatALidarSeesNeedNoLocalisersMargin(t *testing.T) {
	slow(t)
	p, all := courses(0.7)
	s := solve(t, keys{"map": savedMap, "vehicle": coarseBounds, "hazards": initHazards}, p.Map)
	for _, c := range all {
		t.Run(c.name, func(t *testing.T) {
			for _, seed := range seeds(sized(1, 30)) {
				without := c.drive(t, s, seed, nil, 60)
				with := c.drive(t, s, seed, s.filter(t), 3*without.Seconds)
				if t.Logf("%.2f times as long: %v", with.Seconds/without.Seconds, with.Reasons); with.Seconds > 1.8*without.Seconds {
					t.Error(again(t, seed))
				}
			}
		})
	}
}

// With a touch speed of 0, a robot in an empty room moves only if nobody can hide in its walls.
func TestNobodyHidesInAWallThatALidarSees(t *testing.T) {
	slow(t)
	s := solve(t, keys{"map": savedMap, "vehicle": coarseBounds, "hazards": initHazards.with(keys{"touch_speed": 0})}, room(10, 4).Map)
	for _, seed := range seeds(sized(3, 100)) {
		d, w, f := newDice(seed, "hall"), s.world(seed), s.filter(t)
		rig := sim.Rig{Base: plainBase(&s.spec.Bounds), Sensor: flawedLidar(), Planner: hold(controller.Velocity{V: 0.5}), Guard: f}
		r := w.AddRobotAt(rig, controller.Pose{X: 2, Y: d.between(0.9, 1.3)})
		for w.Now() < 10 {
			step(t, w, r, f)
		}
		if r.Tally.Metres < 3 || r.Tally.Violations > 0 {
			t.Errorf("%.2f m: %v %s\n%s", r.Tally.Metres, r.Tally.Reasons, r.Tally.FirstContact, again(t, seed))
		}
	}
}

// The map has a pane of glass across a corridor, which the lidar looks through. The control's map lacks it.
func TestAWallThatALidarMissesKeepsItsMargin(t *testing.T) {
	slow(t)
	bare, glazed := room(12, 1.6), room(12, 1.6)
	glazed.fill(gridmap.Occupied, 6, 0, 6.05, 1.6, 0)
	const pane = 6.0 // m
	for control, walls := range map[bool]*gridmap.Map{false: glazed.Map, true: bare.Map} {
		s := solve(t, keys{"map": savedMap, "vehicle": coarseBounds, "hazards": stillThings}, walls)
		s.floor = sim.NewFloor(bare.Map, nil)
		for _, seed := range seeds(sized(4, 200)) {
			d, w, f, furthest := newDice(seed, "glass"), s.world(seed), s.filter(t), math.Inf(-1)
			rig := sim.Rig{Base: hostileBase(&s.spec.Bounds, seed), Sensor: flawedLidar(), Planner: hold(controller.Velocity{V: 0.5}), Guard: f}
			r := w.AddRobotAt(rig, controller.Pose{X: d.between(3.5, 4), Y: 0.8})
			for w.Now() < 12 && furthest < pane {
				step(t, w, r, f)
				furthest = max(furthest, r.Pose().X+s.spec.Bounds.Radius)
			}
			if furthest >= pane != control || furthest < pane-1 || r.Tally.Violations > 0 {
				t.Errorf("control %t: it got to x = %.2f: %v %s\n%s", control, furthest, r.Tally.Reasons, r.Tally.FirstContact, again(t, seed))
			}
		}
	}
}

// People come from behind the blocks of a street, by a map that the fit places.
func TestAmbushWithACoarseLocaliser(t *testing.T) {
	slow(t)
	p := street(newDice(1, "file"), 0.245, true)
	hazards := keys{"classes": people(0.245, 1.5), "touch_speed": 0.3, "timeout": 0.6}
	s := ambushSite{site: solve(t, keys{"map": savedMap, "vehicle": coarseBounds.with(keys{"max_speed": 1}), "hazards": hazards}, p.Map), plan: p, sensor: flawedLidar()}
	var sum score
	for _, seed := range seeds(sized(10, 3000)) {
		got, lidar := s.run(t, seed, s.filter(t))
		if sum.add(got); got.FirstContact != "" {
			t.Errorf("%s\nlidar %+v\n%s", got.FirstContact, lidar, again(t, seed))
		}
	}
	if t.Log(sum, sum.Reasons); *episode < 0 && sum.fast < 0.1*sum.Seconds {
		t.Error("the robot hardly passed the touch speed")
	}
}
