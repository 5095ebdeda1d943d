package trials

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/synth"
)

var (
	size      = testenv.NewSizer()
	firstSeed = flag.Uint64("seed", 0, "the first episode of each trial")
	stepsFlag = flag.Int("steps", 0, "the steps of each campaign, in place of its usual size")
	episode   = flag.Int64("episode", -1, "run only this episode, and log each of its steps")
)

// sized picks the size of a trial. One episode may be of any of its cases.
func sized(usual, long int) int {
	if size.Full() || *episode >= 0 {
		return long
	}
	return usual
}

// slow skips a trial under -short. Each solves for at least one vehicle, which takes a second.
func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("takes seconds")
	}
}

// seeds lists the episodes of a trial that has n of them.
func seeds(n int) (all []uint64) {
	if *episode >= 0 {
		return []uint64{uint64(*episode)}
	}
	for i := range uint64(n) {
		all = append(all, *firstSeed+i)
	}
	return all
}

// series is how many episodes in a row share one vehicle file.
const series = 10_000

// campaign shares some steps among as many series, and calls run with the first episode and the steps of each.
func campaign(t *testing.T, files, steps int, run func(t *testing.T, first uint64, steps int)) {
	first := *firstSeed
	if *stepsFlag > 0 {
		steps = *stepsFlag
	}
	if *episode >= 0 {
		first, files, steps = uint64(*episode), 1, 1
	}
	for i := range uint64(files) {
		t.Run(fmt.Sprint(first/series+i), func(t *testing.T) { run(t, first+i*series, (steps+files-1)/files) })
	}
}

// dice is a stream of choices that depends on a seed alone.
type dice struct{ *rand.Rand }

func newDice(seed uint64, purpose string) dice {
	var stream uint64
	for _, letter := range []byte(purpose) {
		stream = stream*131 + uint64(letter)
	}
	return dice{rand.New(rand.NewPCG(seed*0x9e3779b97f4a7c15, stream))}
}

func (d dice) between(low, high float64) float64 { return low + d.Float64()*(high-low) }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// keys are those of a block of a vehicle file.
type keys map[string]any

func (k keys) with(more keys) keys {
	all := maps.Clone(k)
	maps.Copy(all, more)
	return all
}

// String is the block in YAML's flow style.
func (k keys) String() string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(k)) {
		pairs = append(pairs, fmt.Sprintf("%s: %v", key, k[key]))
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}

// initBounds are what init writes when it is told nothing, less the body.
var initBounds = keys{
	"max_speed": 0.5, "max_reverse": 0.25, "max_turn_rate": 1.5, "acceleration": 1, "braking": 1, "turn_acceleration": 3,
	"period": 0.05, "latency": 0.1, "position_error": 0.03, "heading_error": 0.03, "slip": 0.05,
	"response_time": 0.1, "speed_noise": 0.02, "turn_noise": 0.1,
}

// initHazards is init's hazards block.
var initHazards = keys{"classes": people(0.25, 2), "touch_speed": 0.3}

func people(radius, speed float64) keys {
	return keys{"person": keys{"radius": radius, "max_speed": speed}}
}

func disc(diameter float64) keys { return keys{"radius": diameter / 2} }

func rectangle(length, width float64) keys {
	return keys{"footprint": fmt.Sprintf("[[%[1]v, %[2]v], [-%[1]v, %[2]v], [-%[1]v, -%[2]v], [%[1]v, -%[2]v]]", length/2, width/2)}
}

// site is a solved vehicle file, and the floor on which the robot truly is.
type site struct {
	text   string
	shield *controller.Shield
	spec   *vehicle.Spec
	floor  *sim.Floor
}

// solve makes a shield from a file's blocks. The walls, which may be nil, are in it if it has a map block.
func solve(tb testing.TB, file keys, walls *gridmap.Map) site {
	tb.Helper()
	mapped := walls
	if block, _ := file["map"].(keys); block["file"] == nil {
		mapped = nil
	}
	g, err := game.FromParts("robot.yaml", []byte(file.String()), mapped, nil)
	if err != nil {
		tb.Fatalf("%v: %v", file, err)
	}
	return site{file.String(), (*controller.Shield)(shieldtest.Solve(tb, g, synth.Auto)), g.MustVehicle().Spec, sim.NewFloor(walls, nil)}
}

var savedMap = keys{"file": "site.yaml"}

func (s site) world(seed uint64) *sim.World {
	return sim.NewWorld(s.floor, &s.spec.Bounds, s.spec.Hazards, seed)
}

func (s site) filter(tb testing.TB) *controller.Filter {
	f, err := controller.NewFilter(s.shield, controller.FilterOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

// hostileBase has its odometry in no frame of its own, or in one that the localiser corrects seldom or in each period.
func hostileBase(b *vehicle.Bounds, seed uint64) sim.Base {
	base := sim.HostileBase(b, seed)
	base.Odometer.Corrections = pick(newDice(seed, "odometry"), 0, 1, 1, 1/b.Period)
	return base
}

func plainBase(b *vehicle.Bounds) sim.Base {
	base := sim.PlainBase(b)
	base.Odometer.Corrections = 2
	return base
}

// guardFunc is a function that is a sim.Guard.
type guardFunc func(controller.Input) controller.Decision

func (f guardFunc) Decide(in controller.Input) controller.Decision { return f(in) }

func hold(command controller.Velocity) sim.Planner {
	return sim.PlannerFunc(func(*sim.Robot) controller.Velocity { return command })
}

// step runs one period, and logs it if one episode was asked for.
func step(tb testing.TB, w *sim.World, r *sim.Robot, f *controller.Filter) {
	if w.Step(); *episode < 0 || f == nil {
		return
	}
	frame := r.Frame()
	line := fmt.Sprintf("%5.2f s at %.3f wanted %.2f sent %.2f %s %s", frame.Time, frame.Pose, frame.Wanted, frame.Sent, frame.Reason, f.Fault())
	if cause, ok := f.Cause(); ok {
		line += fmt.Sprintf("[%s at %.2f, %.2f]", cause.What, cause.X, cause.Y)
	}
	for _, other := range frame.Others {
		if other.Kind == trace.Person && math.Hypot(other.X-frame.Pose.X, other.Y-frame.Pose.Y) < 3 {
			line += fmt.Sprintf(" person at %.3f, %.3f", other.X, other.Y)
		}
	}
	if frame.Contact {
		line += " CONTACT"
	}
	fmt.Fprintln(tb.Output(), line)
}

// again is the command that runs one episode of the test.
func again(tb testing.TB, seed uint64) string {
	return fmt.Sprintf("go test ./internal/sim/trials -v -run '%s$' -episode %d", tb.Name(), seed)
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(max(whole, 1)) }

const pixel = 0.05 // m

// plan is a floor that is being drawn, in metres from its lower left corner.
type plan struct{ *gridmap.Map }

func newPlan(width, height float64, state gridmap.State) plan {
	m := &gridmap.Map{Width: int(math.Round(width / pixel)), Height: int(math.Round(height / pixel)), Resolution: pixel}
	m.Pixels = slices.Repeat([]gridmap.State{state}, m.Width*m.Height)
	return plan{m}
}

// room is a free floor within walls.
func room(width, height float64) plan {
	p := newPlan(width, height, gridmap.Occupied)
	p.fill(gridmap.Free, 0.1, 0.1, width-0.1, height-0.1, 0)
	return p
}

// fill sets the pixels whose centres are in a rectangle, which has corners of the given radius.
func (p plan) fill(state gridmap.State, left, bottom, right, top, rounding float64) {
	for y := max(int(bottom/pixel), 0); y < min(int(top/pixel)+1, p.Height); y++ {
		for x := max(int(left/pixel), 0); x < min(int(right/pixel)+1, p.Width); x++ {
			cx, cy := (float64(x)+0.5)*pixel, (float64(y)+0.5)*pixel
			if math.Hypot(max(left+rounding-cx, cx-right+rounding, 0), max(bottom+rounding-cy, cy-top+rounding, 0)) <= rounding {
				p.Pixels[y*p.Width+x] = state
			}
		}
	}
}

// at turns a place on the plan into one in the map frame.
func (p plan) at(x, y float64) trace.Point {
	x, y = p.ToWorld(x/pixel, y/pixel)
	return trace.Point{X: x, Y: y}
}

func (p plan) pose(x, y, yaw float64) controller.Pose {
	at := p.at(x, y)
	return controller.Pose{X: at.X, Y: at.Y, Yaw: math.Remainder(yaw+p.OriginYaw, 2*math.Pi)}
}

// route is a planner that follows a line of close points by pure pursuit, and stops at its end.
// It knows the robot's true pose and nothing of the shield, and has no recovery.
type route struct {
	bounds *vehicle.Bounds
	points []trace.Point
	look   float64 // m ahead
}

// line joins corners by points a few centimetres apart, and rounds each right angle with the given radius.
func line(radius float64, corners ...trace.Point) []trace.Point {
	const spacing = 0.02
	points, from := []trace.Point{corners[0]}, corners[0]
	for i, to := range corners[1:] {
		length := math.Hypot(to.X-from.X, to.Y-from.Y)
		ux, uy, last := (to.X-from.X)/length, (to.Y-from.Y)/length, i == len(corners)-2
		if !last {
			length -= radius
		}
		for s := spacing; s < length+spacing/2; s += spacing {
			points = append(points, trace.Point{X: from.X + s*ux, Y: from.Y + s*uy})
		}
		if from = to; last || radius == 0 {
			continue
		}
		next, start := corners[i+2], points[len(points)-1]
		onward := math.Hypot(next.X-to.X, next.Y-to.Y)
		vx, vy := (next.X-to.X)/onward, (next.Y-to.Y)/onward
		for angle := 0.0; angle < math.Pi/2; angle += spacing / radius {
			along, across := radius*math.Sin(angle), radius*(1-math.Cos(angle))
			points = append(points, trace.Point{X: start.X + along*ux + across*vx, Y: start.Y + along*uy + across*vy})
		}
		from = trace.Point{X: to.X + radius*vx, Y: to.Y + radius*vy}
	}
	return points
}

func (p *route) arrived() bool { return len(p.points) <= 10 }

func (p *route) Plan(r *sim.Robot) controller.Velocity { return p.from(r.Pose()) }

// from returns the command for a robot at some pose.
func (p *route) from(pose controller.Pose) controller.Velocity {
	from := func(q trace.Point) float64 { return math.Hypot(q.X-pose.X, q.Y-pose.Y) }
	for len(p.points) > 1 && from(p.points[1]) <= from(p.points[0]) {
		p.points = p.points[1:]
	}
	if p.arrived() {
		return controller.Velocity{}
	}
	aim := p.points[len(p.points)-1]
	if i := slices.IndexFunc(p.points, func(q trace.Point) bool { return from(q) >= p.look }); i >= 0 {
		aim = p.points[i]
	}
	bearing := math.Remainder(math.Atan2(aim.Y-pose.Y, aim.X-pose.X)-pose.Yaw, 2*math.Pi)
	if math.Abs(bearing) > 1 {
		return controller.Velocity{W: math.Copysign(p.bounds.MaxTurnRate/2, bearing)}
	}
	curvature := 2 * math.Sin(bearing) / from(aim)
	speed := min(p.bounds.MaxSpeed, p.bounds.MaxTurnRate/math.Abs(curvature))
	return controller.Velocity{V: speed, W: speed * curvature}
}
