package gazebo

import (
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/gazebo/wire"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/view/sdf"
)

// governor holds the base to those of its file's limits that Gazebo's drives cannot state; see sdf.Robot.Rates.
type governor struct {
	robot sdf.Robot
	speed controller.Velocity // that the wheels will have reached
}

// twist returns what to tell the drive, for it to follow a command for some seconds.
func (g *governor) twist(command controller.Velocity, seconds float64) wire.Twist {
	b := g.robot.Bounds
	within := func(x, low, high float64) float64 { return max(low, min(high, x)) }
	command = controller.Velocity{
		V: within(command.V, -b.MaxReverse, b.MaxSpeed), VY: within(command.VY, -b.MaxSideways, b.MaxSideways), W: within(command.W, -b.MaxTurnRate, b.MaxTurnRate),
	}
	if math.IsNaN(command.V + command.VY + command.W) {
		command = controller.Velocity{}
	}
	down, turning := g.robot.Rates()
	up := b.Acceleration
	if !b.Omni {
		up = min(up, down)
	}
	g.speed = controller.Velocity{
		V:  sim.Ramp(g.speed.V, command.V, up, down, seconds),
		VY: sim.Ramp(g.speed.VY, command.VY, up, down, seconds),
		W:  sim.Ramp(g.speed.W, command.W, turning, turning, seconds),
	}
	if b.Omni {
		command = g.speed
	} else if g.speed.V*command.V > 0 && math.Abs(g.speed.V) < math.Abs(command.V) {
		command.V = g.speed.V
	} else if g.speed.V*command.V <= 0 {
		command.V = 0 // it brakes first
	}
	return wire.Twist{X: command.V / g.robot.Gain, Y: command.VY / g.robot.Gain, Yaw: command.W / g.robot.Gain}
}
