package reach

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

var someWidths = Widths{Body: 0.44, ByMap: 0.9, ByLidar: 0.6, Astray: 0.1}

func doorsIn(t *testing.T, m, keepout *gridmap.Map, w Widths) []Door {
	t.Helper()
	free, err := m.Grid(0, keepout)
	if err != nil {
		t.Fatal(err)
	}
	return Doors(m, free, w)
}

func TestDoors(t *testing.T) {
	wall := func(m *gridmap.Map, x, y, width, height int) *gridmap.Map {
		return paint(m, x, y, width, height, gridmap.Occupied)
	}
	zones := wall(wall(emptyMap(202, 100), 120, 0, 2, 43), 120, 57, 2, 43)
	for name, c := range map[string]struct {
		m, keepout *gridmap.Map
		want       string
	}{
		"too tight":                 {twoRooms(10), nil, "0.50 at 6.0 2.5 needs 0.60;"},
		"tight":                     {twoRooms(14), nil, "0.70 at 6.0 2.5 needs 0.60;"},
		"wide":                      {twoRooms(18), nil, ""},
		"narrower than the body":    {twoRooms(8), nil, ""},
		"no lidar sees a zone":      {emptyMap(202, 100), zones, "0.70 at 6.0 2.5 needs 0.90;"},
		"a pillar by a wall":        {wall(wall(emptyMap(202, 100), 0, 0, 202, 2), 120, 12, 2, 2), nil, "0.50 at 6.0 0.3 needs 0.60;"},
		"a shallow bay":             {wall(wall(emptyMap(202, 100), 100, 0, 4, 8), 114, 0, 4, 8), nil, ""},
		"in a room that is sealed":  {wall(wall(twoRooms(0), 160, 0, 2, 45), 160, 55, 2, 45), nil, ""},
		"the too tight one first":   {paint(twoRooms(14), 120, 80, 2, 10, gridmap.Free), nil, "0.50 at 6.0 4.2 needs 0.60;0.70 at 6.0 2.5 needs 0.60;"},
		"a map with no wall at all": {emptyMap(3, 3), nil, ""},
	} {
		got := ""
		for _, d := range doorsIn(t, c.m, c.keepout, someWidths) {
			got += fmt.Sprintf("%.2f at %.1f %.1f needs %.2f;", d.Width, d.X-0.01, d.Y-0.01, d.Needs)
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestADoorIsFoundOnceAtAnyAngle(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		width, thickness := 0.52+0.2*rng.Float64(), 0.1+0.2*rng.Float64()
		door := geom.NewPose(geom.Pt(3+rng.Float64()/20, 3+rng.Float64()/20), 2*math.Pi*rng.Float64())
		m := emptyMap(120, 120)
		for i := range m.Pixels {
			at := door.In(geom.Pt(float64(i%m.Width)+0.5, float64(i/m.Width)+0.5).Scale(m.Resolution))
			if math.Abs(at.X) < thickness/2 && math.Abs(at.Y) > width/2 {
				m.Pixels[i] = gridmap.Occupied
			}
		}
		doors := doorsIn(t, m, nil, someWidths)
		if len(doors) != 1 || math.Abs(doors[0].Width-width) > 0.075 || geom.Pt(doors[0].X, doors[0].Y).Sub(door.At).Length() > 0.2 {
			t.Fatalf("a door of %.2f m at %v, in a wall of %.2f m: got %v", width, door, thickness, doors)
		}
	}
}

func TestDoorWarning(t *testing.T) {
	tight, shut := Door{Width: 0.7, Needs: 0.6}, Door{X: 1, Y: 2, Width: 0.5, Needs: 0.6}
	if got := DoorWarning([]Door{tight}); got != "" {
		t.Error(got)
	}
	const one = "0.50 m wide at x=1.00 y=2.00, where it needs 0.60 m; "
	const want = "a planner may lead the robot into gaps that are too tight for the shield: " + one + one + one + "and 2 more, which info lists"
	if got := DoorWarning([]Door{shut, shut, shut, shut, shut, tight}); got != want {
		t.Error(got)
	}
}
