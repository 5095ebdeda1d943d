package trials

import (
	"math"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// The simulator's things are all as tall as a person. These trials need heights, so they have sensors of their own.

// solid is an upright cylinder between two heights, in metres.
type solid struct{ x, y, radius, bottom, top float64 }

// hall is a room about the origin, with walls of any height, and what is in it.
type hall struct {
	halfLength, halfWidth float64 // m
	solids                []solid
	noise                 float64 // m, the most that a range is off by
	dice                  dice
}

// cast returns the metres over the ground at which a ray meets something. It rises by slope in each of them.
func (h *hall) cast(x, y, z, angle, slope float64) float64 {
	sin, cos := math.Sincos(angle)
	metres := min((math.Copysign(h.halfLength, cos)-x)/cos, (math.Copysign(h.halfWidth, sin)-y)/sin)
	if slope < 0 {
		metres = min(metres, -z/slope)
	}
	for _, s := range h.solids {
		along, aside := (s.x-x)*cos+(s.y-y)*sin, (s.y-y)*cos-(s.x-x)*sin
		half := math.Sqrt(s.radius*s.radius - aside*aside)
		low, high := (s.bottom-z)/slope, (s.top-z)/slope
		if enter, leave := max(along-half, min(low, high), 0), min(along+half, max(low, high)); enter <= leave {
			metres = min(metres, enter)
		}
	}
	return metres + h.noise*h.dice.between(-1, 1)
}

func mounted(robot, mount controller.Pose) controller.Pose {
	sin, cos := math.Sincos(robot.Yaw)
	return controller.Pose{X: robot.X + mount.X*cos - mount.Y*sin, Y: robot.Y + mount.X*sin + mount.Y*cos, Yaw: robot.Yaw + mount.Yaw}
}

// scan is one of a lidar at some height that has a beam in each degree of its field.
func (h *hall) scan(now float64, robot, mount controller.Pose, height float64, degrees int) controller.Scan {
	const step = math.Pi / 180
	s := controller.Scan{Time: now, Source: "scan", Sensor: mount, Mounted: true, AngleMin: -step * float64(degrees) / 2, AngleIncrement: step, RangeMin: 0.05, RangeMax: 6}
	from := mounted(robot, mount)
	for i := range degrees {
		metres := h.cast(from.X, from.Y, height, from.Yaw+s.AngleMin+float64(i)*step, 0)
		if metres > s.RangeMax {
			metres = math.Inf(1)
		}
		s.Ranges = append(s.Ranges, float32(metres))
	}
	return s
}

// camera is a pinhole of 87° by 58°, which gives no points nearer along its axis than its least range, nor beyond 6 m.
type camera struct {
	ahead, height, least float64 // m
	pitch                float64 // rad downwards
	columns, rows        int
}

func (h *hall) cloud(now float64, robot controller.Pose, c camera) controller.Cloud {
	cloud := controller.Cloud{Time: now, Source: "camera", Sensor: controller.Pose{X: c.ahead}, Height: c.height}
	from := mounted(robot, cloud.Sensor)
	sin, cos := math.Sincos(c.pitch)
	for i := range c.columns * c.rows {
		left, up := 0.949*(2*float64(i/c.rows)/float64(c.columns-1)-1), 0.554*(2*float64(i%c.rows)/float64(c.rows-1)-1)
		ahead, rise := cos+up*sin, up*cos-sin
		flat := math.Hypot(ahead, left)
		if depth := h.cast(from.X, from.Y, c.height, from.Yaw+math.Atan2(left, ahead), rise/flat) / flat; depth >= c.least && depth < 6 {
			cloud.Points = append(cloud.Points, controller.CloudPoint{X: float32(c.ahead + depth*ahead), Y: float32(depth * left), Z: float32(c.height + depth*rise)})
		}
	}
	return cloud
}

// sonar is one of half a radian, 5 cm above the floor.
func (h *hall) sonar(now float64, robot, mount controller.Pose) controller.Range {
	from, nearest := mounted(robot, mount), 4.0
	for angle := -0.25; angle <= 0.25; angle += 0.01 {
		nearest = min(nearest, h.cast(from.X, from.Y, 0.05, from.Yaw+angle, 0))
	}
	return controller.Range{Time: now, Source: "sonar", Sensor: mount, FieldOfView: 0.5, RangeMin: 0.02, RangeMax: 4, Range: nearest}
}

// stillThings is a hazards block for a robot that heeds nothing that moves.
var stillThings = keys{"classes": keys{"post": keys{"radius": 0.05, "max_speed": 0}}, "touch_speed": 0.3}

// outing is a drive from the origin along the x axis, through a hall.
type outing struct {
	site
	*hall
	planner sim.Planner
	seconds float64
	// sense gives the readings, ten times a second.
	sense func(now float64, robot controller.Pose) controller.Readings
	// edit, unless nil, changes each input.
	edit func(in *controller.Input)
}

// outcome is how an outing went.
type outcome struct {
	sim.Tally
	end    controller.Pose
	faults []string // each that the filter named
}

// run counts a contact with any of the hall's solids that reaches under 1 m.
func (o outing) run(tb testing.TB, seed uint64, solidsCount bool) (got outcome) {
	o.floor = sim.NewFloor(nil, nil)
	w, f, steps := o.world(seed), o.filter(tb), 0
	var r *sim.Robot
	guard := guardFunc(func(in controller.Input) controller.Decision {
		if steps++; steps%2 == 1 {
			in.Readings = new(o.sense(in.Time, r.Pose()))
		}
		if o.edit != nil {
			o.edit(&in)
		}
		d := f.Decide(in)
		if fault := f.Fault(); fault != "" && !slices.Contains(got.faults, fault) {
			got.faults = append(got.faults, fault)
		}
		return d
	})
	r = w.AddRobotAt(sim.Rig{Base: plainBase(&o.spec.Bounds), Planner: o.planner, Guard: guard}, controller.Pose{})
	for _, s := range o.solids {
		if s.bottom < 1 && solidsCount {
			w.AddStill(trace.Box, vehicle.Class{Radius: s.radius}, trace.Point{X: s.x, Y: s.y})
		}
	}
	for w.Now() < o.seconds && r.Tally.Violations == 0 {
		step(tb, w, r, f)
	}
	got.Tally, got.end = r.Tally, r.Pose()
	return got
}

// keepsOff runs some seeds of a trial, each with its fault and as a control. The robot must drive off and touch
// nothing. The control has the same fault in a form that no filter can know of, and must end in a contact at times.
func keepsOff(t *testing.T, count int, draw func(d dice, control bool) outing, check func(outcome) string) {
	t.Helper()
	contacts := 0
	for _, seed := range seeds(count) {
		got := draw(newDice(seed, t.Name()), false).run(t, seed, true)
		problem := got.FirstContact
		if got.Metres < 0.1 {
			problem += "it hardly drove"
		} else if problem == "" && check != nil {
			problem = check(got)
		}
		if problem != "" {
			t.Errorf("%s: %v %q\n%s", problem, got.Reasons, got.faults, again(t, seed))
		}
		if contacts == 0 || size.Full() {
			contacts += draw(newDice(seed, t.Name()), true).run(t, seed, true).Violations
		}
	}
	if t.Logf("%d contacts in the controls", contacts); contacts == 0 && *episode < 0 {
		t.Error("no control ended in a contact")
	}
}
