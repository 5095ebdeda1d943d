package sim

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/controller"
)

// Odometer is the ways in which real odometry falls short. The zero value gives
// each decision a fresh sample of the true velocity.
type Odometer struct {
	Rate   float64 // samples in a second; each is taken at the first of the base's PoseAges that is due
	Late   float64 // the share of samples that are held up on their way
	LateBy float64 // s, the most that they are

	Window float64 // s over which the reported velocity is a mean
	Ripple float64 // the share by which it is too high and too low in turn
	// SpeedNoise and TurnNoise are the most, in m/s and rad/s, that is added to it, at rest too.
	// The base's Errors say how: Drifting draws it evenly, and the hostile patterns keep it at a bound.
	SpeedNoise, TurnNoise float64

	WrapsYaw bool // as the yaw passes a half turn, one sample has a whole turn in its turn rate

	// Corrections in a second give the odometry a frame of its own, which drifts with
	// the slip. A localiser then moves the pose in steps: this often, and whenever
	// its error would pass the bound.
	Corrections float64
}

// odometerState is an Odometer at work.
type odometerState struct {
	due     float64    // s, of the next sample
	count   int        // of samples taken
	counted []count    // back to the start of the window
	pending []report   // on their way
	latest  report     // the last that has arrived
	glitch  float64    // s at which the yaw last showed in a turn rate
	yaw     float64    // rad, of the last sample
	total   [3]float64 // m, m and rad that the wheels have covered

	pose         controller.Pose // in the odometry's frame
	frame        controller.Pose // where the localiser puts that frame
	corrected    float64         // s
	isLocalising bool
}

// count is what the wheels had covered at some time.
type count struct {
	time  float64 // s
	total [3]float64
}

// report is one sample of the odometry.
type report struct {
	taken, arrives float64 // s
	pose, odometry controller.Pose
	velocity       controller.Velocity
}

// countWheels adds a motion of the wheels, which ends at the given time.
func (r *Robot) countWheels(shift vec, turn, end float64) {
	o, s := &r.Base.Odometer, &r.odometer
	if o.Corrections > 0 {
		s.pose = arc{s.pose, shift, turn}.at(1)
		s.pose.Yaw = wrap(s.pose.Yaw)
	}
	if o.Window == 0 {
		return
	}
	s.total = [3]float64{s.total[0] + shift.x, s.total[1] + shift.y, s.total[2] + turn}
	s.counted = append(s.counted, count{end, s.total})
	for len(s.counted) > 1 && s.counted[0].time < end-o.Window-instant {
		s.counted = s.counted[1:]
	}
}

// locate returns the pose that the robot believes now.
func (r *Robot) locate() controller.Pose {
	b, s := r.world.bounds, &r.odometer
	off := func(share float64) controller.Pose {
		p := position(r.pose).plus(r.deviation.offset.times(share * b.PositionError))
		return controller.Pose{X: p.x, Y: p.y, Yaw: wrap(r.pose.Yaw + share*r.deviation.heading*b.HeadingError)}
	}
	if r.Base.Odometer.Corrections == 0 {
		return off(1)
	}
	believed := compose(s.frame, s.pose)
	within := position(believed).distance(position(r.pose)) <= b.PositionError && math.Abs(wrap(believed.Yaw-r.pose.Yaw)) <= b.HeadingError
	if s.isLocalising && within && r.world.now < s.corrected+1/r.Base.Odometer.Corrections {
		return believed
	}
	const share = 0.8 // of the bounds, which leaves room to drift
	believed = off(share)
	s.frame, s.corrected, s.isLocalising = FrameOf(believed, s.pose), r.world.now, true
	return believed
}

func compose(frame, pose controller.Pose) controller.Pose {
	p := position(frame).plus(position(pose).turned(direction(frame.Yaw)))
	return controller.Pose{X: p.x, Y: p.y, Yaw: wrap(frame.Yaw + pose.Yaw)}
}

// FrameOf returns where the odometry's frame lies on the map, given one pose in both.
func FrameOf(onMap, odometry controller.Pose) controller.Pose {
	yaw := wrap(onMap.Yaw - odometry.Yaw)
	p := position(onMap).minus(position(odometry).turned(direction(yaw)))
	return controller.Pose{X: p.x, Y: p.y, Yaw: yaw}
}

// readOdometer takes a sample at the believed pose if one is due, and returns the last that has arrived.
func (r *Robot) readOdometer(believed controller.Pose) report {
	o, s, now := &r.Base.Odometer, &r.odometer, r.world.now
	if now >= s.due-instant {
		if o.Rate > 0 {
			s.due = max(s.due, now-r.world.bounds.Period/2) + 1/o.Rate
		}
		taken := report{taken: now, arrives: now, pose: believed, odometry: s.pose, velocity: r.reportedVelocity()}
		if o.Late > 0 && s.count > 0 && r.rng.Float64() < o.Late {
			taken.arrives += o.LateBy * r.rng.Float64()
		}
		s.pending = append(s.pending, taken)
		s.count++
	}
	for len(s.pending) > 0 && s.pending[0].arrives <= now+instant {
		s.latest = s.pending[0]
		s.pending = slices.Delete(s.pending, 0, 1)
	}
	return s.latest
}

func (r *Robot) reportedVelocity() controller.Velocity {
	o, s, now := &r.Base.Odometer, &r.odometer, r.world.now
	v := r.wheels
	if len(s.counted) > 1 {
		first := s.counted[0]
		mean := func(axis int) float64 { return (s.total[axis] - first.total[axis]) / (now - first.time) }
		v = controller.Velocity{V: mean(0), VY: mean(1), W: mean(2)}
	}
	ripple := 1 + o.Ripple*float64(1-2*(s.count%2))
	v.V, v.W = v.V*ripple+r.noise(o.SpeedNoise, v.V), v.W+r.noise(o.TurnNoise, v.W)
	if r.world.bounds.Omni {
		v.VY = v.VY*ripple + r.noise(o.SpeedNoise, v.VY)
	}
	// A robot that dithers at the half turn would have a run of such samples, which is another fault.
	const glitchGap = 1 // s
	if step := r.pose.Yaw - s.yaw; o.WrapsYaw && s.count > 0 && math.Abs(step) > math.Pi && now > s.glitch+glitchGap {
		v.W, s.glitch = step/(now-s.latest.taken), now
	}
	s.yaw = r.pose.Yaw
	return v
}

// noise draws an error of a reported speed, up to a bound.
func (r *Robot) noise(bound, speed float64) float64 {
	switch errors := r.Base.Errors; {
	case bound == 0:
		return 0
	case errors == NoErrors || errors == Drifting:
		return between(r.rng, -bound, bound)
	case errors == Random:
		return anySign(r.rng) * bound
	default: // it seems slower while the slip makes it faster
		return -r.deviation.slip * math.Copysign(bound, speed)
	}
}

// oldest is the greatest age in seconds that the odometer adds to a sample, at a period between decisions.
func (o *Odometer) oldest(period float64) float64 {
	wait := math.Ceil(o.LateBy/period - instant)
	if o.Rate > 0 {
		wait += math.Ceil(1/o.Rate/period-instant) - 1
	}
	return wait * period
}
