package trials

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// briskBounds are those of a robot of 1.2 m/s whose figures were measured.
var briskBounds = initBounds.with(disc(0.44)).with(keys{
	"max_speed": 1.2, "braking": 1.5, "heading_error": 0.02, "slip": 0.02, "response_time": 0, "speed_noise": 0, "turn_noise": 0,
})

// partialLidar sees 270°, as most do that are fit for safety.
func partialLidar() sim.Sensor {
	return sim.Sensor{Beams: 540, Field: 1.5 * math.Pi, Range: 12, Rate: 15, Mounted: true, Flaws: sim.Flaws{Sweep: 0.05, Failing: 0.02, Run: 2}}
}

const corridorLength, corridorWidth = 26.0, 2.0 // m

// corridorPace returns the mean speed in m/s down a corridor, from rest. Bins of some radius stand along its walls in turn.
func corridorPace(tb testing.TB, s site, seed uint64, sensor sim.Sensor, binRadius float64) float64 {
	const middle = corridorWidth/2 + 0.1
	d, w, f := newDice(seed, "corridor"), s.world(seed), s.filter(tb)
	planner := &route{&s.spec.Bounds, line(0, trace.Point{X: 2, Y: middle}, trace.Point{X: corridorLength - 1, Y: middle}), 1}
	r := w.AddRobotAt(sim.Rig{Base: plainBase(&s.spec.Bounds), Sensor: sensor, Planner: planner, Guard: f}, controller.Pose{X: 2, Y: middle})
	for x, side := d.between(3, 5), 1.0; binRadius > 0 && x < corridorLength; x, side = x+d.between(2, 4), -side {
		w.AddStill(trace.Box, vehicle.Class{Radius: binRadius}, trace.Point{X: x, Y: middle + side*(corridorWidth/2-binRadius)})
	}
	for w.Now() < 60 && r.Pose().X < corridorLength-6 {
		step(tb, w, r, f)
	}
	if r.Tally.Violations > 0 {
		tb.Error(r.Tally.FirstContact)
	}
	return (r.Pose().X - 2) / w.Now()
}

func TestACorridorIsDrivenBriskly(t *testing.T) {
	slow(t)
	walls := room(corridorLength, corridorWidth+0.2)
	file := keys{"map": savedMap, "vehicle": briskBounds, "hazards": initHazards.with(keys{"allow_overtaking": true})}
	s := solve(t, file, walls.Map)
	strict := solve(t, file.with(keys{"hazards": initHazards}), walls.Map)
	furnished := room(corridorLength, corridorWidth+0.2)
	for x, y := 4.0, 0.1; x < corridorLength-1; x, y = x+3, corridorWidth-0.3-y {
		furnished.fill(gridmap.Occupied, x, y, x+0.5, y+0.5, 0.25)
	}
	offMap, moved := s, *walls.Map
	moved.OriginY += 0.15
	offMap.floor = sim.NewFloor(&moved, nil)
	for name, c := range map[string]struct {
		site        site
		bins        float64 // m, their radius
		least, most float64 // m/s
	}{
		"empty":                                  {s, 0, 0.9, 1.2},
		"with bins":                              {s, 0.15, 0.6, 1.2},
		"with larger bins":                       {s, 0.175, 0.6, 1.2},
		"with bins in which somebody could hide": {s, 0.25, 0.2, 0.5},
		"with such bins on the map":              {solve(t, file, furnished.Map), 0, 0.6, 1.2},
		"with walls off the map":                 {offMap, 0, 0.9, 1.2},
		"without allow_overtaking":               {strict, 0, 0.2, 0.35},
	} {
		t.Run(name, func(t *testing.T) {
			all, sum := seeds(sized(1, 20)), 0.0
			for _, seed := range all {
				sum += corridorPace(t, c.site, seed, partialLidar(), c.bins)
			}
			mean := sum / float64(len(all))
			if t.Logf("%s: %.2f m/s", name, mean); mean < c.least || mean > c.most {
				t.Errorf("want %g to %g m/s", c.least, c.most)
			}
		})
	}
}

// With allow_overtaking, whoever hides ahead or beside is still guarded. The control gives up those who hide, too.
func TestAmbushWithOvertakingAllowed(t *testing.T) {
	slow(t)
	p := street(newDice(0, "file"), 0.245, true)
	search := func(hazards keys, episodes int) (sum score) {
		file := keys{"map": savedMap, "vehicle": briskBounds, "hazards": keys{"classes": people(0.245, 1.5), "touch_speed": 0.3, "timeout": 0.6, "allow_overtaking": true}}
		truth := ambushSite{site: solve(t, file, p.Map), plan: p, sensor: partialLidar()}
		told := truth.site
		if hazards != nil {
			told = solve(t, file.with(keys{"hazards": file["hazards"].(keys).with(hazards)}), p.Map)
		}
		for _, seed := range seeds(episodes) {
			got, lidar := truth.run(t, seed, told.filter(t))
			if sum.add(got); hazards == nil && got.FirstContact != "" {
				t.Errorf("%s\nlidar %+v\n%s", got.FirstContact, lidar, again(t, seed))
			} else if sum.HitHazard && !size.Full() {
				break
			}
		}
		return sum
	}
	got, control := search(nil, sized(12, 3000)), search(keys{"allow_hidden": true}, 100)
	if t.Logf("%v\nthe control: %v", got, control); *episode < 0 && (got.fast < 0.1*got.Seconds || !control.HitHazard) {
		t.Error("the robot hardly passed the touch speed, or nobody reached the control")
	}
}

// One camera looks ahead. After a full turn on the spot the robot has seen all the floor around it, and must drive on that.
func TestARobotWithOneCameraDrivesOnFloorThatItHasSeen(t *testing.T) {
	slow(t)
	s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": initHazards}, nil)
	for _, seed := range seeds(sized(4, 100)) {
		for _, box := range []bool{false, true} {
			d, turned := newDice(seed, "camera"), 0.0
			h, mount, way := &hall{5, 2.5, nil, 0.01, d}, controller.Pose{X: d.between(0, 0.18)}, pick(d, -1.0, 1)
			if box { // at the edge of its path
				h.solids = []solid{{d.between(0.8, 1.5), pick(d, -1.0, 1) * d.between(0.3, 0.45), 0.25, 0, 1}}
			}
			planner := sim.PlannerFunc(func(r *sim.Robot) controller.Velocity {
				if turned += math.Abs(r.Sent().W) * s.spec.Bounds.Period; turned < 2*math.Pi {
					return controller.Velocity{W: way}
				}
				return controller.Velocity{V: 0.25}
			})
			got := outing{site: s, hall: h, planner: planner, seconds: 16, sense: func(now float64, robot controller.Pose) controller.Readings {
				return controller.Readings{Scans: []controller.Scan{h.scan(now, robot, mount, 0.2, 87)}}
			}}.run(t, seed, true)
			if got.Violations > 0 || !box && got.Metres < 1.5 {
				t.Errorf("%.2f m with the camera %.2f m ahead: %v %s\n%s", got.Metres, mount.X, got.Reasons, got.FirstContact, again(t, seed))
			}
		}
	}
}

// The map has a pallet in a hall whose walls are out of range. The control's map has a wall there, which nobody carries off.
func TestAPalletThatIsGoneIsNoFault(t *testing.T) {
	slow(t)
	for length, want := range map[float64]bool{1.2: false, 8: true} {
		mapped := room(30, 30)
		mapped.fill(gridmap.Occupied, 15-length/2, 15.7, 15+length/2, 16.5, 0)
		s := solve(t, keys{"map": savedMap, "vehicle": initBounds.with(disc(0.44)), "hazards": initHazards}, mapped.Map)
		s.floor = sim.NewFloor(room(30, 30).Map, nil)
		for _, seed := range seeds(sized(2, 50)) {
			d, w, f := newDice(seed, "pallet"), s.world(seed), s.filter(t)
			r := w.AddRobotAt(sim.Rig{Base: plainBase(&s.spec.Bounds), Sensor: sim.Lidar(), Planner: hold(controller.Velocity{V: 0.5}), Guard: f}, controller.Pose{X: d.between(14, 15), Y: 15.2})
			for w.Now() < 4 {
				step(t, w, r, f)
			}
			if faulted := r.Tally.Reasons[controller.ReasonSeesThrough] > 0; faulted != want || !want && r.Tally.Metres < 0.8 {
				t.Errorf("with %g m of it gone: %.2f m, %v\n%s", length, r.Tally.Metres, r.Tally.Reasons, again(t, seed))
			}
		}
	}
}
