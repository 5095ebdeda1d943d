package trials

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/internal/sim"
)

// The whole ambush found this one: sixteen beams, most of which have no echo, and somebody between them.
func TestAmbushFromBeamsThatShowNothing(t *testing.T) {
	slow(t)
	const seed = 71822
	s := newAmbushSite(t, seed/series)
	got, lidar := s.run(t, seed, s.filter(t))
	if got.FirstContact != "" {
		t.Errorf("%s\nlidar %+v", got.FirstContact, lidar)
	}
}

// Beams that fail, or that spell "no echo" as a failure, must not add to the people whom a file gives up.
func TestAmbushThroughFailingBeams(t *testing.T) {
	slow(t)
	p := street(newDice(0, "file"), 0.12, true)
	for name, hazards := range map[string]keys{
		"in_view_only":        {"in_view_only": true, "touch_speed": 0},
		"in_view_only, touch": {"in_view_only": true, "touch_speed": 0.3},
		"allow_overtaking":    {"allow_overtaking": true, "touch_speed": 0.3},
	} {
		t.Run(name, func(t *testing.T) {
			file := keys{"vehicle": briskBounds.with(keys{"max_speed": 0.8}), "hazards": hazards.with(keys{"classes": people(0.12, 1.5), "timeout": 0.6})}
			s := ambushSite{site: solve(t, file, p.Map), plan: p}
			f := s.filter(t)
			var sum score
			for _, seed := range seeds(sized(12, 1500)) {
				d := newDice(seed, "failing")
				beams, from := pick(d, 16, 32, 64, 200, 360), d.between(2, 4)
				s.sensor = sim.Sensor{Beams: beams, Field: pick(d, 2, 2, 1.5) * math.Pi, Range: pick(d, 3.5, 12, 48, 48), Rate: 10, Mounted: true}
				s.sensor.Flaws = sim.Flaws{NoEcho: sim.NotANumber, Failing: pick(d, 0.05, 0.15, 0.3), Run: max(3, beams/pick(d, 5, 14, 40))}
				if d.oneIn(2) {
					s.sensor.Dead = []sim.Sector{{From: from, To: from + d.between(0.1, 1.2)}}
				}
				f.Reset()
				got, lidar := s.run(t, seed, f)
				if sum.add(got); got.FirstContact != "" {
					t.Errorf("%s\nlidar %+v\n%s", got.FirstContact, lidar, again(t, seed))
				}
			}
			if t.Log(sum); *episode < 0 && sum.MovingSteps == 0 {
				t.Error("the robot never moved")
			}
		})
	}
}
