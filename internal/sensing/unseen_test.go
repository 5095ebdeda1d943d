package sensing_test

import (
	"math"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// showSlab takes in what a camera at the robot's centre sees of the floor, of a wall at x = 4 m, and of a slab
// from x = 1.5 m to 1.6 m between two heights. It has no points nearer than its least range.
func (r *rig) showSlab(bottom, top, least float64) {
	var points [][3]float32
	x := real(r.route.at(r.now).at)
	for left := -0.9; left < 0.9; left += 0.03 {
		for up := -0.55; up < 0.55; up += 0.015 {
			depth := 4 - x
			if up < 0 {
				depth = min(depth, -cameraHeight/up)
			}
			if face := 1.5 - x; face < depth && math.Abs(left*face) < 0.3 && cameraHeight+up*face >= bottom && cameraHeight+up*face <= top {
				depth = face
			}
			if depth >= least {
				points = append(points, [3]float32{float32(depth), float32(depth * left), float32(cameraHeight + depth*up)})
			}
		}
	}
	r.addCloud("camera", r.now, pose{}, points)
	r.Update(r.now)
}

func TestACloudsPointStaysUntilItsPlaceIsLookedThroughAtItsHeight(t *testing.T) {
	for name, c := range map[string]struct {
		bottom, top, least float64 // m
		goneAt             float64 // s
		want               sensing.Knowledge
	}{
		"above the view":                   {0.7, 0.8, 0, 9, sensing.Echo},
		"within the least range":           {0.25, 0.35, 0.5, 9, sensing.Echo},
		"gone while above the view":        {0.7, 0.8, 0, 2.1, sensing.Echo},
		"gone in view":                     {0.7, 0.8, 0, 0.6, sensing.Clear},
		"gone from within the least range": {0.25, 0.35, 0.5, 2.1, sensing.Clear},
		"tall, and gone from close by":     {0, 1.8, 0, 2.1, sensing.Clear},
	} {
		r := parked(t, func(s *setting) { s.pace, s.speed, s.turn, s.rangeError, s.sensors = 0, 0.5, 0, 0.01, nil })
		for r.play(); r.now < 2.35; r.play() {
			if r.now > c.goneAt {
				c.top = -1
			}
			r.showSlab(c.bottom, c.top, c.least)
		}
		if got := r.At(pt(r.toLocal()(1.5)), 0.02); got != c.want {
			t.Errorf("%s: its place is %s", name, knowledge[got])
		}
	}
}

func TestACoveredSonarBlocksTheBodysRim(t *testing.T) {
	for _, metres := range []float64{math.Inf(-1), 0.01, 0.04} {
		r := parked(t, nobodyMoves)
		r.play()
		for _, c := range []struct {
			metres float64
			want   sensing.Knowledge
		}{{metres, sensing.Echo}, {2, sensing.Clear}} {
			if err := r.AddRange(&sensing.Range{Source: "sonar", Time: r.now, Sensor: pose{at: 0.1}.geom(), FieldOfView: 0.5, RangeMin: 0.02, RangeMax: 4, Range: c.metres}); err != nil {
				t.Fatal(err)
			}
			r.Update(r.now)
			r.expect(bodyRadius+0.02, c.want)
		}
	}
}

// The lidar is 0.3 m up, and the sonar alone meets the box.
func TestAThingThatLeavesASonarsConeIsRemembered(t *testing.T) {
	r := parked(t, func(s *setting) {
		s.pace, s.speed, s.sensors = 0, 0.5, append(s.sensors, sonar{0.5, pose{at: bodyRadius}, 3})
	})
	thing := standing(1.2+0.25i, 0.1)
	r.solids = []solid{thing}
	r.spell(-math.Pi, math.Pi, float32(math.Inf(1)))
	r.playFor(1.6)
	edges, _ := r.Edges()
	if local := r.toLocal(); !slices.ContainsFunc(edges, func(edge geom.Point) bool { return length(fromPt(edge)-local(thing.path(0))) < thing.radius+0.02 }) {
		t.Error("no edge is at the thing")
	}
}

func TestOnlyAStillEchoWithNoRoomForAnybodyIsClutter(t *testing.T) {
	for name, c := range map[string]struct {
		thing   solid
		seconds float64
		clutter bool
	}{
		"a post":               {standing(1, 0.05), 1.5, true},
		"a post that is new":   {standing(1, 0.05), 0.5, false},
		"a leg that walks":     {solid{0.05, func(time float64) vec { return complex(1, time-1.5) }, true}, 1.5, false},
		"one as large as them": {standing(1.2, 0.25), 1.5, false},
	} {
		r := parked(t, func(s *setting) { s.radius = 0.25 })
		r.solids = []solid{c.thing}
		r.playFor(c.seconds)
		if nearest := math.Sqrt(slices.Min(r.Rings()[0].Squares[:])); nearest > 1.5 != c.clutter {
			t.Errorf("%s: the nearest echo that may be somebody is %.2f m off", name, nearest)
		}
	}
}

func TestOnlyThoseInABlindArcAreOvertakers(t *testing.T) {
	r := parked(t, func(s *setting) {
		l := instant(270, s.frame)
		l.field = 270 * degree
		s.more, s.sensors = ", allow_overtaking: true", []sensor{l}
	})
	r.solids = []solid{standing(1i, 0.3)}
	r.playFor(0.5)
	for _, ring := range r.Rings()[1:] {
		beside, behind := math.Sqrt(ring.Squares[sensing.Sectors/4]), math.Sqrt(ring.Squares[sensing.Sectors/2])
		if beside < 1.2 == ring.Overtaking || behind < 1.2 != ring.Overtaking {
			t.Errorf("overtaking %t: somebody may be %.2f m to the left, and %.2f m behind", ring.Overtaking, beside, behind)
		}
	}
}

func TestOnlyAWallThatTheLidarSeesIsGuarded(t *testing.T) {
	r := parked(t, func(s *setting) { s.pace, s.positionError, s.headingError = 0, 0.25, 0.1 })
	room := []box{{-3 + 0.5i, 3 + 0.6i}, {-3 - 0.6i, 3 - 0.5i}, {2 - 1i, 2.1 + 1i}}
	r.world.walls = append(slices.Clone(room), box{0.5 - 0.5i, 0.55 + 0.5i}) // with a pane of glass
	r.showMap()
	r.world.walls = room
	r.playFor(0.5)
	for place, want := range map[vec]bool{0.2 + 0.5i: true, 0.2 + 0.6i: true, -0.3 - 0.5i: true, 0.5: false, 0.5 + 0.3i: false} {
		if r.Guards(pt(place)) != want {
			t.Errorf("at %.2f it is not %t", place, want)
		}
	}
}
