package node

import (
	"fmt"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// vehicleParameters are those that only a vehicle shield reads.
var vehicleParameters = []string{
	"cmd_vel_in_topic", "cmd_vel_in_stamped", "velocity_timeout", "escape",
	"observation_sources", "source_timeout", "scan.type", "scan.topic", "lidar_at_centre",
}

// velocityFilter is a controller.Filter, with or without a recorder around it.
type velocityFilter interface {
	Decide(controller.Input) controller.Decision
	Stop(now float64, reason controller.Reason)
	Err() error // of the record
}

type unrecorded struct{ *controller.Filter }

func (f unrecorded) Stop(now float64, _ controller.Reason) { f.Filter.Stop(now) }
func (unrecorded) Err() error                              { return nil }

// vehicleMode passes the planner's commands through the velocity filter.
type vehicleMode struct {
	n       *Node
	shield  *shieldfile.Shield
	model   *vehicle.Model
	filter  velocityFilter
	sensors *sensors
}

func newVehicleMode(n *Node, shield *controller.Shield) (mode, error) {
	m := &vehicleMode{n: n, shield: (*shieldfile.Shield)(shield), model: gameOf(shield).Vehicle()}
	filter, err := controller.NewFilter(shield, controller.FilterOptions{Escape: n.args.Bool("escape", false), Shadow: n.shadow})
	if err != nil {
		return nil, err
	}
	if m.filter = (unrecorded{filter}); n.record != nil {
		m.filter = filterio.NewRecorder(n.record, filter)
	}
	if m.sensors, err = n.openSensors(m.model.Spec.Hazards); err != nil {
		return nil, err
	}
	return m, n.openCommands()
}

func (m *vehicleMode) period() time.Duration { return seconds(m.model.Spec.Bounds.Period) }

func (m *vehicleMode) halt(now float64) { m.filter.Stop(now, m.n.braking) }

func (m *vehicleMode) decide(now float64, robot robotState) outcome {
	wanted, fault := m.n.commands.current()
	in := controller.Input{Time: now, Pose: robot.pose, PoseAge: robot.age.Seconds(), Velocity: robot.velocity, Command: wanted}
	if blind := m.sensors.read(&in); blind != nil {
		fault = blind
	}
	if fault != nil && !fault.idle {
		m.filter.Stop(now, fault.reason)
		fault.wanted = wanted
		return *fault
	}
	// With no command the filter judges a stop, and so keeps watching the robot.
	d := m.filter.Decide(in)
	m.sensors.delivered()
	if fault != nil {
		if d.Reason == controller.ReasonOutside {
			fault.reason, fault.detail = d.Reason, ""
		}
		return *fault
	}
	return outcome{command: d.Command, wanted: wanted, verdict: d.Verdict, reason: d.Reason}
}

// recordErr says why the record has ended early, if it has.
func (n *Node) recordErr() error {
	if m, ok := n.mode.(*vehicleMode); ok && m.filter.Err() != nil {
		return fmt.Errorf("the record has ended early: %w", m.filter.Err())
	}
	return nil
}

func (m *vehicleMode) region(robot robotState) func() *gridmap.Grid {
	if m.model.Grid == nil {
		return nil
	}
	return func() *gridmap.Grid {
		return vehicle.Region(m.model, m.shield.DFA(), robot.pose.Yaw, vehicle.Velocity(robot.velocity))
	}
}
