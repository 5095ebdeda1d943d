package rosrobot

import (
	"errors"
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// ErrNotDocked says that a run reached its time limit first.
var ErrNotDocked = errors.New("the robot did not reach its dock")

// docker stands in for a docking server. It drives to a staging pose, and from
// there drives on until it touches, while it asks for the docking mode again and again.
type docker struct {
	stage    *stage
	topics   *link
	mode     *vehicle.Mode
	staging  controller.Pose
	requests transport.Publisher
	say      func(format string, args ...any)

	begun, creeping, docked bool
	follower                sim.Follower
	requestDue              float64 // s
}

// begin takes the robot from its planner.
func (d *docker) begin() {
	d.begun = true
	d.follower = sim.Follower{Clearance: carefulClearance, KnowsBoxes: true, Goals: []trace.Point{{X: d.staging.X, Y: d.staging.Y}}}
	d.stage.robot.Planner = d
	d.stage.world.Allow = func(c sim.Contact) bool {
		// What the mode allows: a wall, at its speed as the wheels slip.
		allowed := d.creeping && c.What == "wall" && math.Hypot(c.Velocity.V, c.Velocity.VY) <= d.mode.Contact.Speed*(1+d.mode.Bounds.Slip)+1e-6
		if allowed && !d.docked {
			d.docked = true
			d.say("docked, at %.3f m/s", math.Hypot(c.Velocity.V, c.Velocity.VY))
		}
		return allowed
	}
}

// Plan implements sim.Planner.
func (d *docker) Plan(r *sim.Robot) controller.Velocity {
	if !d.creeping {
		if command := d.follower.Plan(r); r.Frame().Goal != nil {
			return command
		}
		const aligned, gain = 0.02, 2.5 // rad, 1/s
		if turn := math.Remainder(d.staging.Yaw-r.Pose().Yaw, 2*math.Pi); math.Abs(turn) > aligned {
			limit := min(d.mode.Bounds.MaxTurnRate, math.Sqrt(d.mode.Bounds.TurnAcceleration*math.Abs(turn)))
			return controller.Velocity{W: max(-limit, min(limit, gain*turn))}
		}
		if d.creeping = !r.Moving(); !d.creeping {
			return controller.Velocity{}
		}
		d.say("asking for the mode %s", d.mode.Name)
	}
	contact := d.mode.Contact
	if now := d.stage.world.Now(); now >= d.requestDue {
		d.requestDue = now + contact.Lapse/4
		d.topics.note(d.requests.Publish(&msgs.String{Data: d.mode.Name}))
	}
	// It leaves the slowing to the shield.
	const approach = 0.2 // m/s
	s := max(approach, contact.Speed)
	return [...]controller.Velocity{vehicle.Ahead: {V: s}, vehicle.Left: {VY: s}, vehicle.Back: {V: -s}, vehicle.Right: {VY: -s}}[contact.Way]
}
