package sim

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Errors says how slip and the errors of the pose vary within their bounds.
type Errors string

// The patterns of error. All but NoErrors and Drifting stay at the bounds.
const (
	NoErrors    Errors = "no"
	Drifting    Errors = "drifting" // slowly, as a localiser's do
	Random      Errors = "random"
	Constant    Errors = "constant"
	Flipping    Errors = "flipping"    // to the opposite bound, at every sample
	Adversarial Errors = "adversarial" // so as to hide the nearest danger
	Treacherous Errors = "treacherous" // Adversarial and its opposite, in spells
	Sluggish    Errors = "sluggish"    // Adversarial, but the wheels slip so as to lose ground, except as they brake
)

// Order says how an omnidirectional base shares its braking between its axes.
type Order string

// The orders. The axis that comes second keeps its speed until the first has slowed.
const (
	Together      Order = ""
	ForwardsFirst Order = "forwards"
	SidewaysFirst Order = "sideways"
)

// Base is how one real robot behaves. The rates are multiples of the stated
// bounds: it keeps to them with Acceleration at most 1, Braking and Turning at
// least 1, and PoseAge plus WheelDelay at most the latency.
type Base struct {
	PoseAge      float64 // s from a measurement to the decision that uses it
	WheelDelay   float64 // s from a decision to the wheels' response
	Acceleration float64
	Braking      float64
	Turning      float64
	Erratic      bool // in each period, each rate is either as above or at its bound
	Errors       Errors
	Order        Order // of a base with no Drivetrain

	Drivetrain Drivetrain
	Odometer   Odometer
}

func (b Base) String() string {
	text := fmt.Sprintf("pose age %.3f s, wheel delay %.3f s, acceleration x%.2g, braking x%.2g, turning x%.2g, erratic %t, %s errors, brakes first %q",
		b.PoseAge, b.WheelDelay, b.Acceleration, b.Braking, b.Turning, b.Erratic, b.Errors, b.Order)
	if b.Drivetrain != (Drivetrain{}) || b.Odometer != (Odometer{}) {
		text += fmt.Sprintf(", %+.3v, %+.3v", b.Drivetrain, b.Odometer)
	}
	return text
}

// PlainBase has the whole latency, the weakest brakes and motors, the lag and noise that the
// bounds state, and errors that drift up to their bounds.
func PlainBase(b *vehicle.Bounds) Base {
	delay := cmp.Or(b.CommandDelay, b.Latency/2)
	return Base{
		PoseAge: min(b.Latency-delay, b.OldestPose()), WheelDelay: delay, Acceleration: weakest(b), Braking: 1, Turning: 1, Errors: Drifting,
		Drivetrain: Drivetrain{Lag: b.ResponseTime, Wheelwise: mayBeWheelwise(b), Unlimited: b.RampCommands},
		Odometer:   Odometer{SpeedNoise: b.SpeedNoise, TurnNoise: b.TurnNoise},
	}
}

// mayBeWheelwise reports whether wheels that each speed up as hard as they brake keep to the bounds.
func mayBeWheelwise(b *vehicle.Bounds) bool {
	return b.SharedBraking && (b.Acceleration >= b.Braking || b.RampCommands)
}

// HostileBase draws a base from the corners of what the bounds allow.
func HostileBase(b *vehicle.Bounds, seed uint64) Base {
	rng := rand.New(rand.NewPCG(seed, streamBase))
	latency := b.Latency * oneOf(rng, 1, 1, 1, 1, rng.Float64(), 0)
	age := latency * oneOf(rng, 0, 1, rng.Float64())
	base := Base{
		PoseAge:      age,
		WheelDelay:   latency - age,
		Acceleration: oneOf(rng, 1, 1, 1, 0.3),
		Braking:      oneOf(rng, 1.0, 1, 1, 3, 50),
		Turning:      oneOf(rng, 1.0, 1, 1, 3, 50),
		Erratic:      rng.IntN(3) == 0,
		Errors:       oneOf(rng, Random, Constant, Flipping, Adversarial, Adversarial, Treacherous, Treacherous),
		Order:        oneOf(rng, Together, ForwardsFirst, SidewaysFirst),
	}
	base.addFlaws(b, rng)
	return base
}

// WeakBase is a HostileBase that most often speeds up as weakly as its bounds allow, which is what delays a getaway.
func WeakBase(b *vehicle.Bounds, seed uint64) Base {
	base, rng := HostileBase(b, seed), rand.New(rand.NewPCG(seed, streamBase+1))
	base.Acceleration = oneOf(rng, 1, weakest(b), weakest(b), weakest(b))
	base.Errors = oneOf(rng, base.Errors, Sluggish)
	return base
}

// weakest is the least multiple of the stated acceleration that the bounds allow, or 1 if they do not say.
func weakest(b *vehicle.Bounds) float64 { return cmp.Or(b.LeastAcceleration/b.Acceleration, 1) }

// addFlaws spends the keys for real bases, in one of the ways that they allow.
func (b *Base) addFlaws(bounds *vehicle.Bounds, rng *rand.Rand) {
	d, o, response := &b.Drivetrain, &b.Odometer, bounds.ResponseTime
	*o = Odometer{SpeedNoise: bounds.SpeedNoise, TurnNoise: bounds.TurnNoise}
	switch rng.IntN(6) {
	case 0:
		d.Lag = response
	case 1:
		d.Closing = response
	case 2:
		d.BuildUp = response
	case 3:
		d.BuildUp, d.Closing = response, response
	case 4:
		d.Lag, o.Window = response/2, response
	default:
		o.Window = 2 * response
	}
	if d.Unlimited = bounds.RampCommands; mayBeWheelwise(bounds) {
		d.Wheelwise, b.Braking, b.Turning = true, 1, 1
		d.Closing, d.BuildUp = max(d.Closing, d.BuildUp), 0 // the bounds allow no overshoot
	}
	if d.BuildUp > 0 {
		b.Erratic = false // a change of the limits is a jerk
	}
	if bounds.SpeedNoise > 0 {
		o.WrapsYaw, o.Corrections = true, oneOf(rng, 0, 1.0)
	}
	if bounds.CommandDelay == 0 && bounds.PoseTimeout == 0 {
		return
	}
	b.WheelDelay = cmp.Or(bounds.CommandDelay, bounds.Latency) * oneOf(rng, 1, 1, 1, rng.Float64())
	periods := math.Floor(bounds.OldestPose()/bounds.Period) * oneOf(rng, 0, 1.0, 1)
	if b.PoseAge = bounds.OldestPose() - periods*bounds.Period; rng.IntN(2) == 0 {
		o.Rate = 1 / ((periods + 1) * bounds.Period)
	} else {
		o.Late, o.LateBy = 0.2, periods*bounds.Period
	}
}

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// rates are what a base does in one period, in m/s² and rad/s².
type rates struct{ acceleration, braking, turning float64 }

func (b Base) rates(bounds *vehicle.Bounds, rng *rand.Rand) rates {
	pick := func(multiple float64) float64 {
		if b.Erratic && rng.IntN(2) == 0 {
			return 1
		}
		return multiple
	}
	return rates{
		acceleration: bounds.Acceleration * pick(b.Acceleration),
		braking:      bounds.Braking * pick(b.Braking),
		turning:      bounds.TurnAcceleration * pick(b.Turning),
	}
}

// ramp follows a target speed on one axis for dt seconds. It returns the speed
// at the end, the distance covered, and the time after which the axis is at
// rest, which is dt if it still moves.
func ramp(speed, target, up, down, dt float64) (end, covered, moving float64) {
	elapsed := 0.0
	for elapsed < dt && speed != target {
		goal, rate := target, up
		if speed*target < 0 {
			goal = 0
		}
		if math.Abs(goal) < math.Abs(speed) {
			rate = down
		}
		span := math.Abs(goal-speed) / rate
		if span > dt-elapsed {
			span = dt - elapsed
			goal = speed + math.Copysign(rate*span, goal-speed)
			return goal, covered + (speed+goal)/2*span, dt
		}
		covered += (speed + goal) / 2 * span
		speed, elapsed = goal, elapsed+span
	}
	if speed == 0 {
		return 0, covered, elapsed
	}
	return speed, covered + speed*(dt-elapsed), dt
}

// slowing is the time for which an axis slows on its way to a target speed.
func slowing(speed, target, down float64) float64 {
	if speed*target < 0 {
		target = 0
	}
	return max(math.Abs(speed)-math.Abs(target), 0) / down
}

// rampAfter is ramp for an axis that does not start to slow until wait seconds have passed.
func rampAfter(wait, speed, target float64, r rates, dt float64) (end, covered, moving float64) {
	if wait = min(wait, dt); slowing(speed, target, r.braking) == 0 {
		wait = 0
	}
	end, covered, moving = ramp(speed, target, r.acceleration, r.braking, dt-wait)
	return end, covered + speed*wait, moving + wait
}

// arc is a short motion at a steady velocity in the robot's frame.
type arc struct {
	from  controller.Pose
	shift vec     // m, in the robot's frame
	turn  float64 // rad
}

// at returns the pose after the share s of the arc.
func (a arc) at(s float64) controller.Pose {
	half := a.turn * s / 2
	chord := s
	if half != 0 {
		chord *= math.Sin(half) / half
	}
	p := position(a.from).plus(a.shift.times(chord).turned(direction(a.from.Yaw + half)))
	return controller.Pose{X: p.x, Y: p.y, Yaw: a.from.Yaw + 2*half}
}

// travel bounds how far any point of the outline moves.
func (a arc) travel(b body) float64 { return a.shift.length() + b.swing()*math.Abs(a.turn) }
