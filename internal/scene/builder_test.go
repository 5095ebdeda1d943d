package scene_test

import (
	"math"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/scene"
	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/synth"
)

// newBuilder is for a round robot in an empty room of 8 by 8 m.
func newBuilder(t *testing.T) *scene.Builder {
	const file = `map: {file: room.yaml}
vehicle: {radius: 0.2, max_speed: 0.5, max_turn_rate: 1, acceleration: 1, braking: 1, turn_acceleration: 3,
  period: 0.05, latency: 0.2, position_error: 0.03, heading_error: 0.04, slip: 0}
hazards: {classes: {person: {radius: 0.25, max_speed: 2}}, touch_speed: 0.3, timeout: 1}
`
	g, err := game.FromParts("robot.yaml", []byte(file), &gridmap.Map{Width: 160, Height: 160, Resolution: 0.05, Pixels: make([]gridmap.State, 160*160)}, nil)
	if err != nil {
		t.Fatal(err)
	}
	model := g.MustVehicle()
	table, err := model.Table(shieldtest.Solve(t, g, synth.Auto).DFA())
	if err != nil {
		t.Fatal(err)
	}
	return scene.New(model.Spec, table, model.Site())
}

func standAt(b *scene.Builder, time, x, y float64) {
	b.Move(&sensing.Moment{Time: time, Pose: geom.NewPose(geom.Pt(x, y), 0), AtRest: true})
}

// wallMargin returns the radius that the scene gives the nearest corner of a wall.
func wallMargin(b *scene.Builder) float64 {
	least := math.Inf(1)
	for _, place := range b.Mapped.Places() {
		least = min(least, place.Radius)
	}
	return math.Sqrt(least*least - 0.025*0.025) // less half a pixel
}

func TestEachErrorOfThePoseGrowsTheWalls(t *testing.T) {
	b := newBuilder(t)
	standAt(b, 0, 0.5, 4)
	b.SetAnchor()
	expect := func(what string, metres, radians float64) {
		t.Helper()
		if math.Abs(wallMargin(b)-metres) > 1e-9 || math.Abs(b.Mapped.CourseError-radians) > 1e-9 {
			t.Errorf("%s: a margin of %v m and %v rad, want %v and %v", what, wallMargin(b), b.Mapped.CourseError, metres, radians)
		}
	}
	b.Build()
	expect("the localiser's", 0.03, 0.04)
	b.ExtraError = geom.Error{Metres: 0.02, Radians: 0.01}
	b.Build()
	expect("with motion that it left out", 0.05, 0.05)

	// With no odometry, the anchor's pose and the present one may differ in age by the latency.
	if !b.BuildFromAnchor(&kernel.State{Measured: vehicle.Speeds{vehicle.Ahead: 0.4}}) {
		t.Fatal("the anchor was not used")
	}
	expect("the anchor's", 0.03+0.4*0.2, 0.04)
	if standAt(b, 0.05, 0.57, 4); b.BuildFromAnchor(&kernel.State{}) {
		t.Error("an anchor was used that is further from the pose than both can be wrong")
	}
}

func TestPeopleWalkOnWhileAReadingAges(t *testing.T) {
	b := newBuilder(t)
	standAt(b, 0, 4, 4)
	scan := sensing.Scan{Sensor: geom.NewPose(geom.Point{}, 0), Mounted: true, AngleIncrement: math.Pi / 180, RangeMin: 0.05, RangeMax: 10, Ranges: slices.Repeat([]float32{2}, 360)}
	if b.Picture.StartTracks(0); b.Picture.AddScan(&scan, 0) != nil || !b.Picture.AddTrack(geom.Pt(7, 4), "person") {
		t.Fatal("the readings were refused")
	}
	b.Picture.Update(0)
	b.Build()
	before := slices.Clone(b.People)
	standAt(b, 0.25, 4, 4)
	if b.Build(); len(before) < 65 || len(b.People) != len(before) {
		t.Fatalf("%d people, and then %d", len(before), len(b.People))
	}
	for i, p := range b.People {
		if walked := p.Reach.Metres - before[i].Reach.Metres; math.Abs(walked-0.5) > 1e-9 || math.Abs(before[i].Distance-p.Distance-0.5) > 1e-9 {
			t.Fatalf("in 0.25 s at 2 m/s, %+v became %+v", before[i], p)
		}
	}
	if b.PeopleCourseError != 0.04 {
		t.Errorf("a track is placed by the localiser, but the course to it is taken to be within %v rad", b.PeopleCourseError)
	}
}

func TestAWaiverNeedsLeave(t *testing.T) {
	b := newBuilder(t)
	standAt(b, 0, 0.1, 4)
	if b.Build(); !b.Overlaps || b.BuildToDock() || b.BuildToEscape() || !b.Overlaps {
		t.Errorf("with no leave, it has %+v", b.Waiver)
	}
	if b.Leave.Escape = true; !b.BuildToEscape() || len(b.Waiver.Exits) != 1 || b.Waiver.Exits[0].Sub(geom.Pt(1, 0)).Length() > 0.1 {
		t.Errorf("with leave to escape from the map's edge, it has %+v", b.Waiver)
	}
	standAt(b, 0.05, 0.3, 4)
	if b.Build(); b.BuildToEscape() {
		t.Error("it escapes from nothing")
	}
}
