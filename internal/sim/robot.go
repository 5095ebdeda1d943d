package sim

import (
	"math"
	"math/rand/v2"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// Guard stands between a planner and the wheels. A *controller.Filter is one.
type Guard interface {
	Decide(controller.Input) controller.Decision
}

// Planner says what a robot wants to do in the next period. It may look at the
// true state of the world.
type Planner interface {
	Plan(*Robot) controller.Velocity
}

// PlannerFunc is a function that is a Planner.
type PlannerFunc func(*Robot) controller.Velocity

// Plan calls f.
func (f PlannerFunc) Plan(r *Robot) controller.Velocity { return f(r) }

// Rig is what a robot is made of. Planner and Guard may be changed between steps.
type Rig struct {
	Base    Base
	Sensor  Sensor
	Planner Planner
	Guard   Guard // nil sends the planner's commands straight to the wheels
	// Unstamped keeps the pose's age from the guard.
	Unstamped bool
	// Physics, if not nil, moves the robot and scans for it.
	Physics Physics
}

// Robot is a vehicle in a World.
type Robot struct {
	Rig
	Tally Tally

	world  *World
	number uint64 // among the robots of its world
	rng    *rand.Rand
	disc   *disc // how others see it
	pose   controller.Pose
	latest Motion
	wheels controller.Velocity // as the base reports it
	target controller.Velocity // the command that the wheels follow
	rates  rates

	drivetrain drivetrainState
	odometer   odometerState
	linkage    *linkage // nil without Physics

	deviation, bias deviation
	nextSample      int // the step whose decision the next sample is for
	samples         []sample
	orders          []order

	slack       float64 // m that the body can move before the map needs another look
	lastContact float64 // s
	touched     bool    // in this period
	moved       bool    // in this period

	goal     *trace.Point
	wanted   controller.Velocity
	decision controller.Decision
	echoes   []vec // of the last scan, where they truly are
}

// sample is a measurement on its way to the guard.
type sample struct {
	step  int
	stale float64 // s by which the odometry is older than the base's PoseAge
	input controller.Input
}

// order is a command on its way to the wheels.
type order struct {
	due     float64
	command controller.Velocity
}

// instant is the time in seconds within which two events count as simultaneous.
const instant = 1e-9

// Pose returns where the robot truly is.
func (r *Robot) Pose() controller.Pose { return r.pose }

// Verdict returns that of the last decision.
func (r *Robot) Verdict() controller.Verdict { return r.decision.Verdict }

// Moving reports whether the robot drives or turns.
func (r *Robot) Moving() bool { return r.wheels != controller.Velocity{} }

// Clearance is the exact distance from the body to walls and keepout zones, up to limit.
func (r *Robot) Clearance(limit float64) float64 {
	return r.world.floor.gap(r.world.body, r.pose, limit)
}

func (r *Robot) sampleTime() float64 {
	return float64(r.nextSample)*r.world.bounds.Period - r.Base.PoseAge
}

// measure takes a sample if one is due.
func (r *Robot) measure() {
	if r.sampleTime() > r.world.now+instant {
		return
	}
	r.deviation = r.nextDeviation()
	in := controller.Input{Pose: r.locate()}
	if r.sense(&in); r.linkage != nil {
		r.linkage.handOver(&in)
	}
	if e := r.world.referee; e != nil {
		e.report(&in)
	}
	got := r.readOdometer(in.Pose)
	in.Pose, in.Velocity = got.pose, got.velocity
	if r.Base.Odometer.Corrections > 0 {
		in.Odometry = new(got.odometry)
	}
	r.samples = append(r.samples, sample{r.nextSample, r.world.now - got.taken, in})
	r.nextSample++
}

// decide starts a period. The robot waits until its first sample has arrived.
func (r *Robot) decide() {
	w := r.world
	r.touched, r.moved = false, false
	r.rates = r.Base.rates(w.bounds, r.rng)
	if len(r.samples) == 0 || r.samples[0].step > w.steps {
		return
	}
	in, stale := r.samples[0].input, r.samples[0].stale
	r.samples = append(r.samples[:0], r.samples[1:]...)
	r.wanted = r.Planner.Plan(r)
	r.decision = controller.Decision{Command: r.wanted}
	if r.Guard != nil {
		in.Time, in.Command = w.now, r.wanted
		if !r.Unstamped {
			in.PoseAge = r.Base.PoseAge + stale
		}
		r.decision = r.Guard.Decide(in)
		r.Tally.count(r.decision)
	}
	r.orders = append(r.orders, order{w.now + r.Base.WheelDelay, r.decision.Command})
}

// drive moves the robot for dt seconds, in which its command does not change.
func (r *Robot) drive(dt float64) {
	for len(r.orders) > 0 && r.orders[0].due <= r.world.now+instant {
		r.target = r.orders[0].command
		r.orders = append(r.orders[:0], r.orders[1:]...)
	}
	b := r.world.bounds
	if !b.Omni {
		r.target.VY = 0
	}
	if r.linkage != nil {
		r.linkage.drive(dt)
		return
	}
	motion := arc{from: r.pose}
	var moving float64
	if d := &r.Base.Drivetrain; *d == (Drivetrain{}) {
		motion.shift, motion.turn, moving = r.ramp(dt)
	} else {
		motion.shift, motion.turn, moving = d.follow(&r.drivetrain, &r.wheels, r.target, r.rates, dt)
	}
	if moving == 0 {
		r.countWheels(vec{}, 0, r.world.now+dt)
		return
	}
	r.moved = true
	wheels := motion
	motion.shift = motion.shift.times(1 + r.deviation.slip*b.Slip)
	motion.turn *= 1 + r.deviation.turnSlip*b.Slip

	hitWall, hitBox := r.judgeMap(motion, dt), r.judgeDiscs(motion, moving)
	if hitWall || hitBox {
		motion, wheels = r.bump(motion), r.bump(wheels)
	}
	r.countWheels(wheels.shift, wheels.turn, r.world.now+dt)
	r.pose = motion.at(1)
	r.pose.Yaw = wrap(r.pose.Yaw)
	r.Tally.Metres += motion.shift.length()
}

// ramp is Drivetrain.follow for a base with no flaws, whose motion needs no small steps.
func (r *Robot) ramp(dt float64) (shift vec, turn, moving float64) {
	var forwards, sideways, turning, forwardsWait, sidewaysWait float64
	switch r.Base.Order {
	case ForwardsFirst:
		sidewaysWait = slowing(r.wheels.V, r.target.V, r.rates.braking)
	case SidewaysFirst:
		forwardsWait = slowing(r.wheels.VY, r.target.VY, r.rates.braking)
	}
	r.wheels.V, shift.x, forwards = rampAfter(forwardsWait, r.wheels.V, r.target.V, r.rates, dt)
	r.wheels.VY, shift.y, sideways = rampAfter(sidewaysWait, r.wheels.VY, r.target.VY, r.rates, dt)
	r.wheels.W, turn, turning = ramp(r.wheels.W, r.target.W, r.rates.turning, r.rates.turning, dt)
	return shift, turn, max(forwards, sideways, turning)
}

// bump is what is left of a motion that something solid stops. A disc still turns.
func (r *Robot) bump(motion arc) arc {
	motion.shift, r.wheels.V, r.wheels.VY, r.slack = vec{}, 0, 0, 0
	if r.world.body.outline != nil {
		motion.turn, r.wheels.W = 0, 0
	}
	r.drivetrain = drivetrainState{ramp: [3]float64{2: r.wheels.W}}
	return motion
}

func (r *Robot) nearestDisc() (nearest *disc, ok bool) {
	best := math.Inf(1)
	for _, d := range r.world.discs {
		if gap := d.at.distance(position(r.pose)) - d.radius; d != r.disc && gap < best {
			nearest, best = d, gap
		}
	}
	return nearest, nearest != nil
}

// Frame describes the period that has just ended.
func (r *Robot) Frame() trace.Frame {
	f := trace.Frame{
		Time:    r.world.now,
		Pose:    trace.Pose(r.pose),
		Wanted:  trace.Command(r.wanted),
		Sent:    trace.Command(r.decision.Command),
		Verdict: string(r.decision.Verdict),
		Reason:  string(r.decision.Reason),
		Cause:   r.cause(),
		Contact: r.touched,
		Goal:    r.goal,
	}
	for _, d := range r.world.discs {
		if d != r.disc {
			f.Others = append(f.Others, trace.Other{Kind: d.kind, X: d.at.x, Y: d.at.y, Radius: d.radius})
		}
	}
	if e := r.world.referee; e != nil {
		e.describe(&f)
	}
	for _, p := range r.echoes {
		f.Scan = append(f.Scan, trace.Point{X: p.x, Y: p.y})
	}
	return f
}
