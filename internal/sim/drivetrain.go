package sim

import (
	"math"

	"github.com/gridshield/gridshield/controller"
)

// Drivetrain is the ways in which a real base falls short of a plain ramp. The zero value has none.
type Drivetrain struct {
	BuildUp float64 // s in which a limit on jerk lets it go from full acceleration to full braking
	Closing float64 // s, the time constant with which the ramp closes in on a command
	Lag     float64 // s, the time constant with which the wheels follow the ramp

	// Wheelwise puts the limit on each wheel, which speeds up as hard as it brakes.
	// A change of speed and a change of turn then wait for each other. With BuildUp too,
	// one wheel may still gain while the other slows, so an axis may briefly overshoot.
	Wheelwise bool
	Unlimited bool // it takes up a higher speed at once, but for Closing and Lag

	TopSpeed, TopTurnRate float64 // m/s and rad/s to which it cuts a command; 0 for no limit
}

const (
	// drivetrainStep is the longest time in seconds over which a Drivetrain is integrated at once.
	drivetrainStep = 0.002
	// Friction holds a base that is told to stop once it is slower than this.
	stictionSpeed, stictionTurnRate = 0.01, 0.02 // m/s and rad/s
	// noLimit stands for an acceleration without limit, in m/s².
	noLimit = 1000
)

// drivetrainState is what a Drivetrain keeps besides the wheels' speeds.
type drivetrainState struct {
	ramp [3]float64 // forwards, sideways and turning
	rate [3]float64 // at which each ramp changes, or each wheel's
}

// follow moves the wheels towards a command for dt seconds. It returns the
// motion, and the time after which the base is at rest, which is dt if it still moves.
func (d *Drivetrain) follow(s *drivetrainState, wheels *controller.Velocity, command controller.Velocity, r rates, dt float64) (shift vec, turn, moving float64) {
	target := [3]float64{cut(command.V, d.TopSpeed), cut(command.VY, d.TopSpeed), cut(command.W, d.TopTurnRate)}
	speed := [3]float64{wheels.V, wheels.VY, wheels.W}
	if target == [3]float64{} && speed == target && s.ramp == target {
		return vec{}, 0, 0
	}
	steps := math.Ceil(dt / drivetrainStep)
	step := dt / steps
	following := 1.0
	if d.Lag > 0 {
		following = -math.Expm1(-step / d.Lag)
	}
	var covered [3]float64
	for i := 1.0; i <= steps; i++ {
		d.advanceRamp(s, target, r, step)
		for axis, stiction := range [3]float64{stictionSpeed, stictionSpeed, stictionTurnRate} {
			from := speed[axis]
			speed[axis] += (s.ramp[axis] - from) * following
			if target[axis] == 0 && max(math.Abs(speed[axis]), math.Abs(s.ramp[axis])) < stiction {
				speed[axis], s.ramp[axis] = 0, 0
			}
			if covered[axis] += (from + speed[axis]) / 2 * step; from != 0 || speed[axis] != 0 {
				moving = i * step
			}
		}
	}
	if speed == [3]float64{} && target == speed {
		s.rate = [3]float64{}
	}
	*wheels = controller.Velocity{V: speed[0], VY: speed[1], W: speed[2]}
	return vec{covered[0], covered[1]}, covered[2], moving
}

func cut(speed, top float64) float64 {
	if top == 0 {
		return speed
	}
	return clamp(speed, -top, top)
}

func (d *Drivetrain) advanceRamp(s *drivetrainState, target [3]float64, r rates, dt float64) {
	up := r.acceleration
	if d.Unlimited {
		up = noLimit
	}
	s.ramp[1] = d.chase(s.ramp[1], target[1], &s.rate[1], up, r.braking, dt)
	if !d.Wheelwise {
		s.ramp[0] = d.chase(s.ramp[0], target[0], &s.rate[0], up, r.braking, dt)
		s.ramp[2] = d.chase(s.ramp[2], target[2], &s.rate[2], r.turning, r.turning, dt)
		return
	}
	halfTrack := r.braking / r.turning // m
	left := d.chase(s.ramp[0]-halfTrack*s.ramp[2], target[0]-halfTrack*target[2], &s.rate[0], r.braking, r.braking, dt)
	right := d.chase(s.ramp[0]+halfTrack*s.ramp[2], target[0]+halfTrack*target[2], &s.rate[2], r.braking, r.braking, dt)
	s.ramp[0], s.ramp[2] = (left+right)/2, (right-left)/2/halfTrack
}

// chase returns a speed after one step towards its target, and updates the rate at which it changes.
func (d *Drivetrain) chase(speed, target float64, rate *float64, up, down, dt float64) float64 {
	gap := target - speed
	limit := func(sense float64) float64 {
		if speed*sense < 0 {
			return min(down, math.Abs(speed)/dt+up) // it may pass through zero within the step
		}
		return up
	}
	wanted := min(limit(gap), math.Abs(gap)/max(d.Closing, dt))
	if d.BuildUp == 0 {
		return speed + math.Copysign(wanted, gap)*dt
	}
	// It eases off in time to arrive with no acceleration left, unless the target has just changed.
	jerk := (max(up, down) + down) / d.BuildUp
	wanted = min(wanted, math.Sqrt(2*jerk*math.Abs(gap)+jerk*jerk*dt*dt/4)-jerk*dt/2)
	*rate += clamp(math.Copysign(wanted, gap)-*rate, -jerk*dt, jerk*dt)
	*rate = math.Copysign(min(math.Abs(*rate), limit(*rate)), *rate)
	return speed + *rate*dt
}
