package sim

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Engine is a physics engine that takes over a world's motion, its lidar and its solid contacts.
// The planner, what people and agents intend, and the judging of the promise stay here.
type Engine interface {
	// Run does some steps, and returns how each ended. The command for the wheels, and the
	// velocity of each of the layout's others in m/s, take effect after the first.
	Run(steps int, wheels controller.Velocity, others []trace.Point) ([]Instant, error)
}

// Layout is a world as an Engine is given it.
type Layout struct {
	Bounds *vehicle.Bounds
	Start  controller.Pose
	Others []trace.Other // only boxes are solid
	Step   float64       // s

	ScanEvery  int     // steps; 0 for no lidar
	LidarRange float64 // m
}

// Instant is the truth at the end of one of an Engine's steps.
type Instant struct {
	Pose   controller.Pose
	Others []trace.Point
	Hit    string           // the solid thing that the body has just touched: "wall", a trace.Kind, or ""
	Scan   *controller.Scan // may be nil; its Time counts from this instant
}

// Physics gives a world an Engine. Such a world has one robot.
type Physics interface {
	// Start is called as the first period begins, when everything is in its place.
	Start(Layout) (Engine, error)
	// Fail is told of an error, after which nothing in the world moves. It must end the run.
	Fail(error)
}

// longestStep, in seconds, is short enough for a contact at the top speed to be felt at once.
const longestStep = 0.01

// linkage ties a robot and its world to an Engine.
type linkage struct {
	robot   *Robot
	step    float64 // s
	engine  Engine  // nil until the first period
	failed  bool
	others  []*disc
	pending []Instant        // that the engine has run and the world has not reached
	scan    *controller.Scan // not yet handed over
	recent  [3]arc           // the last steps, oldest first
}

// link cuts the world's periods into an engine's steps. The robot keeps its delays, in whole
// steps, and gets a localiser that corrects it in jumps. Its other flaws give way to the engine's.
func (r *Robot) link() {
	w := r.world
	steps := math.Ceil(w.bounds.Period/longestStep - instant)
	l := &linkage{robot: r, step: w.bounds.Period / steps}
	whole := func(seconds float64) float64 { return max(0, math.Floor(seconds/l.step+1e-6)) * l.step }
	r.linkage, r.Base = l, Base{
		PoseAge: whole(r.Base.PoseAge), WheelDelay: whole(r.Base.WheelDelay - l.step), // the engine adds a step
		Errors: Drifting, Odometer: Odometer{Corrections: 1},
	}
	w.cuts = nil
	for i := range int(steps) {
		w.cuts = append(w.cuts, float64(i+1)*l.step)
	}
}

func (l *linkage) layout() Layout {
	r, w := l.robot, l.robot.world
	layout := Layout{Bounds: w.bounds, Start: r.pose, Others: r.Frame().Others, Step: l.step}
	if r.Sensor.Beams > 0 && r.Guard != nil {
		const usual = 0.1 // s
		periods := math.Floor(min(usual, w.hazards.Timeout/3)/w.bounds.Period + instant)
		layout.ScanEvery, layout.LidarRange = max(int(periods), 1)*len(w.cuts), r.Sensor.Range
	}
	return layout
}

// works starts the engine if that is still to do, and reports whether all has gone well.
func (l *linkage) works() bool {
	if l.engine == nil && !l.failed {
		l.note(l.start())
	}
	return !l.failed
}

func (l *linkage) note(err error) {
	if l.failed = err != nil; l.failed {
		l.robot.Physics.Fail(err)
	}
}

// start has the engine stand still until it has scanned, so that the first decision has a reading.
func (l *linkage) start() (err error) {
	r, layout := l.robot, l.layout()
	l.others = slices.DeleteFunc(slices.Clone(r.world.discs), func(d *disc) bool { return d == r.disc })
	if l.engine, err = r.Physics.Start(layout); err != nil || layout.ScanEvery == 0 {
		return err
	}
	still, err := l.engine.Run(layout.ScanEvery, controller.Velocity{}, make([]trace.Point, len(l.others)))
	for i, got := range still {
		l.keep(got.Scan, r.world.now-float64(len(still)-1-i)*l.step)
	}
	return err
}

// handOver adds any new scan to a sample of the pose.
func (l *linkage) handOver(in *controller.Input) {
	if l.works() {
		in.Scan, l.scan = l.scan, nil
	}
}

// runAhead runs the engine for as long as no command can change: to the next order, or to the period's end.
func (l *linkage) runAhead() (err error) {
	r, w := l.robot, l.robot.world
	until := float64(w.steps+1) * w.bounds.Period
	if len(r.orders) > 0 {
		until = min(until, r.orders[0].due)
	}
	velocities := make([]trace.Point, len(l.others))
	for i, d := range l.others {
		velocities[i] = trace.Point{X: d.velocity.x, Y: d.velocity.y}
	}
	l.pending, err = l.engine.Run(max(int(math.Round((until-w.now)/l.step)), 1), r.target, velocities)
	return err
}

// drive takes the robot and the others through one step, and judges it.
func (l *linkage) drive(dt float64) {
	r, w := l.robot, l.robot.world
	if l.works() && len(l.pending) == 0 {
		l.note(l.runAhead())
	}
	if l.failed {
		return
	}
	got := l.pending[0]
	l.pending = l.pending[1:]
	turn := wrap(got.Pose.Yaw - r.pose.Yaw)
	motion := arc{r.pose, position(got.Pose).minus(position(r.pose)).unturned(direction(r.pose.Yaw + turn/2)), turn}
	l.recent = [...]arc{l.recent[1], l.recent[2], motion}
	velocity := motion.shift.turned(direction(turn / 2)).times(1 / dt) // an engine moves a body along the heading that its step began with
	r.pose, r.wheels = got.Pose, controller.Velocity{V: encoded(velocity.x), W: encoded(turn / dt)}
	if w.bounds.Omni {
		r.wheels.VY = encoded(velocity.y)
	}
	r.countWheels(motion.shift, turn, w.now+dt)
	r.Tally.Metres += motion.shift.length()
	r.moved = r.moved || r.Moving()
	l.keep(got.Scan, w.now+dt)
	l.judge(got, motion, dt)
	for i, d := range l.others {
		// The world moves each on by a step. That is where the engine has them, or at the
		// end of a period, where it will have them when a new velocity takes effect.
		if d.at = (vec{got.Others[i].X, got.Others[i].Y}); w.now+dt < float64(w.steps+1)*w.bounds.Period-dt/2 {
			d.at = d.at.minus(d.velocity.times(dt))
		}
	}
}

// encoded rounds a speed or a turn rate as a fine encoder does, so that a robot at rest reports zero.
func encoded(speed float64) float64 {
	const resolution = 1e-4
	return math.Round(speed/resolution) * resolution
}

// judge counts what the engine felt, and by the true poses what is not solid to it: zones and people.
// The referee judges the agents.
func (l *linkage) judge(got Instant, motion arc, dt float64) {
	r, w := l.robot, l.robot.world
	if before := l.recent[0]; got.Hit != "" { // the contact has stopped the later steps
		if r.touch(got.Hit, before, dt, before.travel(w.body)) && got.Hit != "wall" {
			r.Tally.HitHazard = true
		}
	}
	if !r.Moving() {
		return
	}
	r.judgeMap(motion, dt)
	for i, d := range l.others {
		if d.kind != trace.Person {
			continue
		}
		at := vec{got.Others[i].X, got.Others[i].Y}
		gap := w.body.distance(r.pose, at) - d.radius
		if r.Tally.HazardGap = min(r.Tally.HazardGap, max(gap, 0)); gap > 0 {
			continue
		}
		travel := w.body.pointTravel(motion.shift, motion.turn, at.minus(position(r.pose)).unturned(direction(r.pose.Yaw)))
		r.Tally.TouchSpeed = max(r.Tally.TouchSpeed, travel/dt)
		if fresh := w.body.distance(motion.from, at) > d.radius; travel/dt > r.mayTouchAt(d, fresh) && r.touch(string(d.kind), motion, dt, travel) {
			r.Tally.HitHazard = true
		}
	}
}

// keep holds any scan for the next sample, and thins it for pictures.
func (l *linkage) keep(scan *controller.Scan, now float64) {
	if scan == nil {
		return
	}
	r := l.robot
	scan.Time += now
	l.scan, r.echoes = scan, nil
	lidar := compose(r.pose, scan.Sensor)
	for i := 0; i < len(scan.Ranges); i += (len(scan.Ranges) + echoesDrawn - 1) / echoesDrawn {
		if metres := float64(scan.Ranges[i]); metres >= scan.RangeMin && metres <= scan.RangeMax {
			r.echoes = append(r.echoes, position(lidar).plus(direction(lidar.Yaw+scan.AngleMin+float64(i)*scan.AngleIncrement).times(metres)))
		}
	}
}

// Ramp returns the speed of one axis after it has followed a target for some seconds. It gains at the rate up, and slows at down.
func Ramp(speed, target, up, down, seconds float64) float64 {
	speed, _, _ = ramp(speed, target, up, down, seconds)
	return speed
}
