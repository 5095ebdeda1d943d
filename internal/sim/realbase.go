package sim

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// RealBase is a base that is what it is, whatever a vehicle file says of it.
type RealBase struct {
	Name string
	// Bounds is the vehicle block that somebody who knew its insides would write. It is
	// true, but for the overshoot of a Drivetrain with both Wheelwise and BuildUp.
	Bounds vehicle.Bounds
	Base   Base // in a world with those bounds, or with those that Under gives
}

// Under returns the bounds for a world in which this base has the body, the speed limits and the period of a vehicle file.
func (r *RealBase) Under(file *vehicle.Bounds) *vehicle.Bounds {
	b := r.Bounds
	b.Omni, b.Radius, b.Footprint, b.Period = file.Omni, file.Radius, file.Footprint, file.Period
	b.MaxSpeed, b.MaxReverse, b.MaxSideways, b.MaxTurnRate = file.MaxSpeed, file.MaxReverse, file.MaxSideways, file.MaxTurnRate
	return &b
}

// newRealBase completes the limits and rates in b with the keys that the base's flaws call for.
func newRealBase(name string, b vehicle.Bounds, base Base) RealBase {
	d, o := &base.Drivetrain, &base.Odometer
	base.Acceleration, base.Braking, base.Turning, base.Errors = 1, 1, 1, Drifting
	d.TopSpeed, d.TopTurnRate = b.MaxSpeed, b.MaxTurnRate
	b.Period = 0.05
	b.CommandDelay, b.Latency = base.WheelDelay, base.WheelDelay+base.PoseAge
	b.PoseTimeout = base.PoseAge + o.oldest(b.Period)
	b.ResponseTime = d.BuildUp + d.Closing + d.Lag + o.Window/2
	b.SpeedNoise, b.TurnNoise = o.SpeedNoise+o.Ripple*b.MaxSpeed, o.TurnNoise
	b.RampCommands, b.SharedBraking = d.Unlimited, d.Wheelwise
	return RealBase{name, b, base}
}

// basePresets have the rates, ages, noise and response that recordings of such robots show.
func basePresets() map[string]RealBase {
	presets := map[string]RealBase{}
	add := func(name string, b vehicle.Bounds, base Base) {
		b.MaxReverse, b.Slip, b.PositionError, b.HeadingError = b.MaxSpeed, 0.05, 0.03, 0.03
		presets[name] = newRealBase(name, b, base)
	}
	add("turtlebot3", vehicle.Bounds{Radius: 0.105, MaxSpeed: 0.22, MaxTurnRate: 2.84, Acceleration: 2.5, Braking: 2.5, TurnAcceleration: 20}, Base{
		PoseAge: 0.005, WheelDelay: 0.06, Drivetrain: Drivetrain{Unlimited: true, Lag: 0.06},
		Odometer: Odometer{Rate: 20, Ripple: 0.2, SpeedNoise: 0.005, TurnNoise: 0.12, WrapsYaw: true, Corrections: 1},
	})
	add("turtlebot4", vehicle.Bounds{Radius: 0.175, MaxSpeed: 0.306, MaxTurnRate: 1.9, Acceleration: 0.9, Braking: 0.9, TurnAcceleration: 7.7}, Base{
		PoseAge: 0.06, WheelDelay: 0.05, Drivetrain: Drivetrain{Wheelwise: true, Lag: 0.04},
		Odometer: Odometer{Rate: 20, Late: 0.03, LateBy: 0.25, SpeedNoise: 0.015, TurnNoise: 0.06, Corrections: 1},
	})
	add("pioneer", vehicle.Bounds{Radius: 0.26, MaxSpeed: 0.5, MaxTurnRate: 0.75, Acceleration: 0.3, Braking: 0.3, TurnAcceleration: 1.75}, Base{
		PoseAge: 0.04, WheelDelay: 0.05, Drivetrain: Drivetrain{Lag: 0.03},
		Odometer: Odometer{Rate: 10, SpeedNoise: 0.008, TurnNoise: 0.03, Corrections: 2},
	})
	add("neato", vehicle.Bounds{Radius: 0.2, MaxSpeed: 0.3, MaxTurnRate: 1.5, Acceleration: 1.5, Braking: 1.5, TurnAcceleration: 12}, Base{
		PoseAge: 0.005, WheelDelay: 0.25, Drivetrain: Drivetrain{Wheelwise: true, Lag: 0.05},
		Odometer: Odometer{Rate: 5, Window: 0.2, SpeedNoise: 0.04, TurnNoise: 0.08, Corrections: 1},
	})
	// ros2_control's controller as it comes: no limits, and a mean of the last ten samples at 50 Hz.
	add("diff-drive", vehicle.Bounds{Radius: 0.22, MaxSpeed: 0.5, MaxTurnRate: 1.5, Acceleration: 1, Braking: 4, TurnAcceleration: 20}, Base{
		PoseAge: 0.01, WheelDelay: 0.03, Drivetrain: Drivetrain{Unlimited: true, Lag: 0.05},
		Odometer: Odometer{Window: 0.2, SpeedNoise: 0.005, TurnNoise: 0.02, Corrections: 1},
	})
	return presets
}

// BasePreset returns a base with the flaws of a common product.
func BasePreset(name string) (base RealBase, known bool) {
	base, known = basePresets()[name]
	return base, known
}

// BasePresetNames lists the presets.
func BasePresetNames() []string { return slices.Sorted(maps.Keys(basePresets())) }

// RandomBase draws a round, differential base with a mix of real flaws.
func RandomBase(seed uint64) RealBase {
	rng := rand.New(rand.NewPCG(seed, streamBase+1))
	draw := func(low, high float64) float64 { return math.Round(between(rng, low, high)*1000) / 1000 }
	b := vehicle.Bounds{
		Radius: draw(0.15, 0.3), MaxSpeed: draw(0.25, 0.9), MaxTurnRate: draw(1, 2.2),
		Acceleration: draw(0.5, 2), Braking: draw(0.6, 2.5), TurnAcceleration: draw(1.5, 6),
		PositionError: draw(0.01, 0.04), HeadingError: draw(0.01, 0.04), Slip: draw(0.01, 0.05),
	}
	b.MaxReverse = draw(0.4*b.MaxSpeed, b.MaxSpeed)
	d := oneOf(rng, Drivetrain{Lag: draw(0.03, 0.2)}, Drivetrain{Closing: draw(0.03, 0.2)}, Drivetrain{BuildUp: draw(0.1, 0.4)},
		Drivetrain{BuildUp: draw(0.05, 0.2), Lag: draw(0.02, 0.1)}, Drivetrain{})
	switch rng.IntN(6) {
	case 0, 1:
		d.Wheelwise, b.Acceleration, b.TurnAcceleration = true, b.Braking, b.Braking/(draw(0.6, 0.85)*b.Radius)
	case 2:
		d = Drivetrain{Unlimited: true, Lag: draw(0.03, 0.12)}
		b.Braking, b.TurnAcceleration = draw(3, 6), draw(10, 25)
	}
	o := Odometer{
		Rate: oneOf(rng, 20.0, 20, 10, 5), Window: oneOf(rng, 0, 0, 0.1, 0.2), WrapsYaw: rng.IntN(4) == 0,
		SpeedNoise: draw(0.002, 0.04), TurnNoise: draw(0.01, 0.15), Corrections: draw(0.5, 3),
	}
	if rng.IntN(3) == 0 {
		o.Late, o.LateBy = draw(0.01, 0.05), draw(0.05, 0.2)
	}
	return newRealBase(fmt.Sprint("random ", seed), b, Base{PoseAge: draw(0.005, 0.06), WheelDelay: draw(0.01, 0.1), Drivetrain: d, Odometer: o})
}
