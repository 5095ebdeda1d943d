package controller_test

import (
	"context"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/synth"
)

const (
	roomBlock  = "map: {file: room.yaml, keepout: mask.yaml}\n"
	robotBlock = `vehicle: {drive: differential, radius: 0.22, max_speed: 0.5, max_reverse: 0.25, max_turn_rate: 1.5, acceleration: 1, braking: 1.25,
  turn_acceleration: 3, period: 0.05, latency: 0.1, position_error: 0.03, heading_error: 0.03, slip: 0.05}
`
	hazardBlock = "hazards: {classes: {person: {radius: 0.25, max_speed: 1.5}, box: {radius: 0.4, max_speed: 0}}}\n"
	period      = 0.05
)

// inWall describes the room: 8 m by 6 m within walls of 0.1 m, with a wall
// that juts out from the top at x 4 to 4.2, down to y 4.
func inWall(x, y float64) bool {
	return x < 0.1 || x > 7.9 || y < 0.1 || y > 5.9 || x > 4 && x < 4.2 && y > 4
}

func inKeepout(x, y float64) bool { return x < 2 && y < 2 }

func drawn(blocked func(x, y float64) bool) *gridmap.Map {
	m := &gridmap.Map{Width: 160, Height: 120, Resolution: 0.05, Pixels: make([]gridmap.State, 160*120)}
	for i := range m.Pixels {
		if blocked(m.ToWorld(float64(i%160)+0.5, float64(i/160)+0.5)) {
			m.Pixels[i] = gridmap.Occupied
		}
	}
	return m
}

func solveOnce(source string) func() *controller.Shield {
	return sync.OnceValue(func() *controller.Shield {
		var world, keepout *gridmap.Map
		if strings.Contains(source, roomBlock) {
			world, keepout = drawn(inWall), drawn(inKeepout)
		}
		g, err := game.FromParts("robot.yaml", []byte(source), world, keepout)
		if err != nil {
			panic(err)
		}
		r, err := synth.Solve(context.Background(), (*games.Game)(g), synth.Options{})
		if err != nil {
			panic(err)
		}
		return (*controller.Shield)(shieldfile.New(g, r.DFA, r.Maximal))
	})
}

var (
	roundShield  = solveOnce(roomBlock + robotBlock)
	omniShield   = solveOnce(roomBlock + strings.Replace(robotBlock, "differential", "omni", 1))
	boxyShield   = solveOnce(roomBlock + strings.Replace(robotBlock, "radius: 0.22", "footprint: [[0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2]]", 1))
	peopleShield = solveOnce(roomBlock + robotBlock + hazardBlock)
)

// rig is a filter on a robot with no delay and no errors, which follows commands at 1 m/s² up and 1.25 m/s² down.
type rig struct {
	testing.TB
	*controller.Filter
	in controller.Input
}

func newRig(tb testing.TB, s *controller.Shield, at controller.Pose, options controller.FilterOptions) *rig {
	f, err := controller.NewFilter(s, options)
	if err != nil {
		tb.Fatal(err)
	}
	return &rig{tb, f, controller.Input{Pose: at}}
}

func at(x, y, yaw float64) controller.Pose { return controller.Pose{X: x, Y: y, Yaw: yaw} }

func strict(tb testing.TB, s *controller.Shield, pose controller.Pose) *rig {
	return newRig(tb, s, pose, controller.FilterOptions{})
}

func (r *rig) step(command controller.Velocity) controller.Decision {
	r.in.Command = command
	d := r.Decide(r.in)
	r.follow(d.Command)
	return d
}

func (r *rig) follow(c controller.Velocity) {
	toward := func(v, target, up, down float64) float64 {
		if v*(target-v) < 0 {
			if up = down; v*target < 0 {
				target = 0
			}
		}
		return v + min(max(target-v, -up*period), up*period)
	}
	v, p := &r.in.Velocity, &r.in.Pose
	*v = controller.Velocity{V: toward(v.V, c.V, 1, 1.25), VY: toward(v.VY, c.VY, 1, 1.25), W: toward(v.W, c.W, 3, 3)}
	sin, cos := math.Sincos(p.Yaw)
	*p = at(p.X+(v.V*cos-v.VY*sin)*period, p.Y+(v.V*sin+v.VY*cos)*period, p.Yaw+v.W*period)
	r.in.Time += period
}

// drive holds a command for some seconds, and returns the last decision.
func (r *rig) drive(command controller.Velocity, seconds float64) (d controller.Decision) {
	for range int(math.Round(seconds / period)) {
		d = r.step(command)
	}
	return d
}

func (r *rig) expect(d controller.Decision, verdict controller.Verdict, reason controller.Reason) {
	r.Helper()
	if d.Verdict != verdict || d.Reason != reason || verdict == controller.VerdictStop && d.Command != (controller.Velocity{}) {
		r.Fatalf("at %.2f s, %+v: got %+v, want %s for %s", r.in.Time, r.in.Pose, d, verdict, reason)
	}
}

func (r *rig) passes(command controller.Velocity) {
	r.Helper()
	d := r.step(command)
	r.expect(d, controller.VerdictPass, controller.ReasonSafe)
	if d.Command != command {
		r.Fatalf("%+v passed as %+v", command, d.Command)
	}
}

func (r *rig) stops(command controller.Velocity, reason controller.Reason) {
	r.Helper()
	r.expect(r.step(command), controller.VerdictStop, reason)
}

// scan sets the next scan: beams over an angle, of the room and of whatever else is solid.
func (r *rig) scan(beams int, angle float64, solid func(x, y float64) bool) []float32 {
	s := &controller.Scan{Time: r.in.Time, Sensor: r.in.Pose, AngleMin: -angle / 2, AngleIncrement: angle / float64(beams), RangeMin: 0.05, RangeMax: 12}
	for i := range beams {
		sin, cos := math.Sincos(s.Sensor.Yaw + s.AngleMin + float64(i)*s.AngleIncrement)
		metres := 0.0
		for x, y := s.Sensor.X, s.Sensor.Y; !inWall(x, y) && (solid == nil || !solid(x, y)); metres += 0.01 {
			x, y = x+0.01*cos, y+0.01*sin
		}
		s.Ranges = append(s.Ranges, float32(metres))
	}
	r.in.Scan = s
	return s.Ranges
}

var (
	forwards  = controller.Velocity{V: 0.5}
	backwards = controller.Velocity{V: -0.25}
	spin      = controller.Velocity{W: 1.5}
)

// limitRange turns each range of the next scan that is beyond some metres into +Inf.
func (r *rig) limitRange(ranges []float32, metres float32) {
	r.in.Scan.RangeMax = float64(metres)
	for i := range ranges {
		if ranges[i] > metres {
			ranges[i] = float32(math.Inf(1))
		}
	}
}
