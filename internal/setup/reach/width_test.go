package reach

import (
	"fmt"
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

const robotFile = `map: {file: site.yaml}
vehicle: {drive: differential, radius: 0.22, max_speed: 0.3, max_turn_rate: 1, acceleration: 1, braking: 1, turn_acceleration: 3,
  period: 0.05, latency: 0.1, position_error: 0.15, heading_error: 0.05, slip: 0.03}
`

// withDoor returns a game in two rooms, whose door at x=2 is so many pixels wide, and the y of the door's middle.
func withDoor(t *testing.T, file string, pixels int) (*game.Game, float64) {
	t.Helper()
	const width, height = 80, 60
	image, first := []byte(fmt.Sprintf("P5 %d %d 255\n", width, height)), (height-pixels)/2
	for i := range width * height {
		x, y, shade := i%width, height-1-i/width, byte(254)
		if x == 0 || x == width-1 || y == 0 || y == height-1 || x/2 == 20 && (y < first || y >= first+pixels) {
			shade = 0
		}
		image = append(image, shade)
	}
	g, err := game.Load(shieldtest.Files{
		"robot.yaml": file, "site.pgm": string(image),
		"site.yaml": "{image: site.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196}",
	}.Open, "robot.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return g, 0.05 * (float64(first) + float64(pixels)/2)
}

func scanOf(m *gridmap.Map, from controller.Pose, now float64) *controller.Scan {
	scan := &controller.Scan{Time: now, Mounted: true, AngleIncrement: math.Pi / 180, RangeMax: 8, Ranges: make([]float32, 360)}
	for i := range scan.Ranges {
		sin, cos := math.Sincos(from.Yaw + float64(i)*scan.AngleIncrement)
		r := 0.2
		for m.At(int((from.X+r*cos)/m.Resolution), int((from.Y+r*sin)/m.Resolution)) == gridmap.Free {
			r += 0.004
		}
		scan.Ranges[i] = float32(r)
	}
	return scan
}

// creepsThrough drives a robot that does just as it is told at the middle of the door.
func creepsThrough(t *testing.T, file string, pixels int) bool {
	t.Helper()
	g, middle := withDoor(t, file, pixels)
	f, err := controller.NewFilter((*controller.Shield)(shieldtest.Solve(t, g, synth.Auto)), controller.FilterOptions{})
	if err != nil {
		t.Fatal(err)
	}
	in := controller.Input{Pose: controller.Pose{X: 1.3, Y: middle}, Command: controller.Velocity{V: 0.1}}
	for i := 0; i < 400 && in.Pose.X < 2.5; i++ {
		if in.Scan = nil; g.MustVehicle().Spec.Hazards != nil && i%2 == 0 {
			in.Scan = scanOf(g.Map(), in.Pose, in.Time)
		}
		v := f.Decide(in).Command
		sin, cos := math.Sincos(in.Pose.Yaw)
		in.Pose = controller.Pose{X: in.Pose.X + 0.05*v.V*cos, Y: in.Pose.Y + 0.05*v.V*sin, Yaw: in.Pose.Yaw + 0.05*v.W}
		in.Time, in.Velocity = in.Time+0.05, v
	}
	return in.Pose.X >= 2.5
}

func TestTheLeastWidthIsWhatTheFilterNeeds(t *testing.T) {
	for name, file := range map[string]string{
		"by the map": robotFile,
		"by a lidar": robotFile + "hazards: {classes: {person: {radius: 0.25, max_speed: 2}}, position_error: 0.03, timeout: 0.3, touch_speed: 0.3}\n",
	} {
		g, _ := withDoor(t, file, 20)
		w := WidthsOf(g.MustVehicle())
		enough := int(math.Ceil(w.Least() / 0.05))
		if !creepsThrough(t, file, enough) || creepsThrough(t, file, enough-2) {
			t.Errorf("%s: the robot should pass %d pixels and not %d, by %+v", name, enough, enough-2, w)
		}
	}
}
