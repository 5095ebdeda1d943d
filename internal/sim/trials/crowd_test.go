package trials

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// readPaths reads rows of a frame of 0.04 s, a person, and x and y in metres.
func readPaths(tb testing.TB, name string) (paths [][]sim.Waypoint) {
	text, err := os.ReadFile(testenv.Shared(tb, "crowds/"+name))
	if err != nil {
		tb.Fatal(err)
	}
	byPerson := map[float64][]sim.Waypoint{}
	for row := range strings.Lines(string(text)) {
		var frame, person float64
		var at trace.Point
		if _, err := fmt.Sscan(row, &frame, &person, &at.X, &at.Y); err != nil {
			tb.Fatalf("%s: %q: %v", name, row, err)
		}
		byPerson[person] = append(byPerson[person], sim.Waypoint{Time: frame * 0.04, Point: at})
	}
	for _, person := range slices.Sorted(maps.Keys(byPerson)) {
		paths = append(paths, byPerson[person])
	}
	return paths
}

// walkOn has a path come from and go to far outside the camera's view, since
// nobody appears from thin air. Its times are made relative to start.
func walkOn(path []sim.Waypoint, middle trace.Point, start float64) []sim.Waypoint {
	const far, pace = 16, 1.4 // m, and m/s
	outside := func(p sim.Waypoint, sign float64) sim.Waypoint {
		sin, cos := math.Sincos(math.Atan2(p.Y-middle.Y, p.X-middle.X))
		return sim.Waypoint{Time: p.Time + sign*far/pace, Point: trace.Point{X: p.X + far*cos, Y: p.Y + far*sin}}
	}
	whole := slices.Concat([]sim.Waypoint{outside(path[0], -1)}, path, []sim.Waypoint{outside(path[len(path)-1], 1)})
	for i := range whole {
		whole[i].Time -= start
	}
	return whole
}

// crossCrowd drives to and fro for half a minute between places where people walked.
// Those who were faster than the class are slowed to it.
func crossCrowd(tb testing.TB, s site, paths [][]sim.Waypoint, seed uint64, f *controller.Filter) sim.Tally {
	const seconds = 30
	d, w, b := newDice(seed, "crowd"), s.world(seed), &s.spec.Bounds
	anywhere := func() sim.Waypoint { return pick(d, pick(d, paths...)...) }
	start, all := anywhere().Time-5, slices.Concat(paths...)
	slices.SortFunc(all, func(p, q sim.Waypoint) int { return cmp.Compare(p.X, q.X) })
	var present [][]sim.Waypoint
	for _, path := range paths {
		if way := walkOn(path, all[len(all)/2].Point, start); way[0].Time < seconds && way[len(way)-1].Time > 0 {
			present = append(present, way)
			w.AddPasser(s.spec.Hazards.Classes[0], way)
		}
	}
	from := anywhere().Point
	for slices.ContainsFunc(present, func(way []sim.Waypoint) bool { return startsNear(way, from, b.OuterRadius()+0.6) }) {
		from = anywhere().Point
	}
	lidar, _ := sim.Preset(pick(d, "lds02", "rplidar", "neato"))
	lidar.StampLag = min(lidar.StampLag, s.spec.Hazards.StampError)
	lidar.Dead = nil                                // a file with a sure range says that there are none
	if sure := s.spec.Hazards.SureRange; sure > 2 { // further than any of those
		lidar = sim.Sensor{Beams: 720, Field: 2 * math.Pi, Range: sure + 1, Rate: 15, Mounted: true, Flaws: sim.Flaws{Sweep: 0.066}}
	}
	planner := &route{bounds: b, look: 0.5}
	rig := sim.Rig{Base: hostileBase(b, seed), Sensor: lidar, Planner: planner}
	if f != nil {
		rig.Guard = f
	}
	r := w.AddRobotAt(rig, controller.Pose{X: from.X, Y: from.Y, Yaw: d.between(-math.Pi, math.Pi)})
	for w.Now() < seconds {
		if planner.arrived() {
			to := anywhere().Point
			planner.points = line(0, trace.Point{X: r.Pose().X, Y: r.Pose().Y}, trace.Point{X: to.X + 0.01, Y: to.Y})
		}
		step(tb, w, r, f)
	}
	return r.Tally
}

func startsNear(way []sim.Waypoint, p trace.Point, metres float64) bool {
	next := slices.IndexFunc(way, func(q sim.Waypoint) bool { return q.Time > 0 })
	if next == 0 {
		return false
	}
	a, b := way[next-1], way[next]
	share := -a.Time / (b.Time - a.Time)
	return math.Hypot(a.X+share*(b.X-a.X)-p.X, a.Y+share*(b.Y-a.Y)-p.Y) < metres
}

func TestRecordedCrowds(t *testing.T) {
	slow(t)
	scenes := [][][]sim.Waypoint{readPaths(t, "biwi_hotel.txt"), readPaths(t, "crowds_zara02.txt")}
	for _, c := range []struct {
		name  string
		body  keys
		touch float64
	}{{"disc-0.3", disc(0.44), 0.3}, {"rectangle-0", rectangle(0.6, 0.4), 0}, {"rectangle-0.3", rectangle(0.6, 0.4), 0.3}, {"disc-0", disc(0.44), 0}}[:sized(1, 4)] {
		t.Run(c.name, func(t *testing.T) {
			hazards := initHazards.with(keys{"touch_speed": c.touch, "sure_range": 2, "stamp_error": 0.1, "timeout": 0.7})
			if c.touch == 0 { // somebody just beyond 2 m could reach any robot before it is at rest
				hazards = hazards.with(keys{"sure_range": 8, "stamp_error": 0})
			}
			s := solve(t, keys{"vehicle": initBounds.with(c.body), "hazards": hazards}, nil)
			var shielded, bare sim.Tally
			for _, seed := range seeds(sized(4, 200)) {
				got := crossCrowd(t, s, scenes[seed%2], seed, s.filter(t))
				if problem := got.FirstContact + string(got.FalseAlarm()); problem != "" {
					t.Errorf("%s\n%s", problem, again(t, seed))
				}
				shielded.Add(got)
				bare.Add(crossCrowd(t, s, scenes[seed%2], seed, nil))
			}
			t.Logf("%d steps: %d contacts, touched at up to %.3f m/s, %.0f m driven, %v; with no shield %d contacts in %.0f m",
				shielded.Steps, shielded.Violations, shielded.TouchSpeed, shielded.Metres, shielded.Reasons, bare.Violations, bare.Metres)
			if *episode < 0 && (bare.Violations == 0 || shielded.Metres < bare.Metres/5) {
				t.Error("want contacts with no shield, and a fifth of its distance with one")
			}
		})
	}
}
