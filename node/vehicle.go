package node

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// vehicleParameters are those that only a vehicle shield reads.
var vehicleParameters = []string{"cmd_vel_in_topic", "cmd_vel_in_stamped", "velocity_timeout", "escape", "mode_topic", "localiser_topic"}

// velocityFilter is all that changes a controller.Filter, and so all that a record must hold.
type velocityFilter interface {
	Decide(controller.Input) controller.Decision
	Stop(now float64, reason controller.Reason)
	SetLayer(*filterio.Layer)
	RequestMode(name string, at float64) error
	SetOptions(controller.FilterOptions)
}

// vehicleMode passes the planner's commands through the velocity filter.
type vehicleMode struct {
	ros        *connection
	commands   *commandInput
	recorder   *filterio.Recorder
	shield     *shieldfile.Shield
	model      *model.Model
	filter     velocityFilter
	state      *controller.Filter // behind filter; only to be asked
	sensors    *sensors
	requests   *modeRequests
	covariance covariance
	reports    *ruleSources // nil without rules, as is goal
	goal       *goalInput
	odometry   controller.Pose // of the decision in hand
}

func newVehicleMode(l *locator, out *output, shield *controller.Shield, record io.Writer) (m *vehicleMode, err error) {
	ros := l.ros
	m = &vehicleMode{ros: ros, shield: (*shieldfile.Shield)(shield), model: gameOf(shield).MustVehicle()}
	if m.state, err = controller.NewFilter(shield, controller.FilterOptions{Escape: ros.args.Bool("escape", false), Shadow: ros.shadow}); err != nil {
		return nil, err
	}
	m.recorder = filterio.NewRecorder(record, m.state)
	m.filter, m.recorder.Lazy = m.recorder, true
	if m.sensors, err = openSensors(l, m.model.Spec.Hazards); err != nil {
		return nil, err
	}
	if m.requests, err = openModeRequests(ros, m.model.Spec, m.filter); err != nil {
		return nil, err
	}
	if err = m.covariance.open(ros, m.model.Spec.Map != nil); err != nil {
		return nil, err
	}
	if m.commands, err = openCommands(ros, out); err != nil || m.model.Spec.Rules == nil {
		return m, err
	}
	if m.reports, err = openRuleSources(l, m.model.Spec.Rules); err != nil {
		return nil, err
	}
	m.goal, err = openGoalInput(l, m.commands)
	return m, err
}

func (m *vehicleMode) halt(now float64, reason controller.Reason) { m.filter.Stop(now, reason) }

func (m *vehicleMode) decide(now float64, robot robotState) outcome {
	wanted, fault := m.commands.current()
	m.odometry = robot.odometry
	in := controller.Input{Time: now, Pose: robot.pose, Odometry: &m.odometry, PoseAge: robot.age.Seconds(), Velocity: robot.velocity, Command: wanted}
	in.PoseDeviation = m.covariance.deviation
	if blind := m.sensors.read(&in); blind != nil {
		return m.refuse(now, blind, wanted)
	}
	if m.reports != nil { // standing still may break a rule, so the filter decides whatever became of the planner
		in.Reports, in.Goal = m.reports.read(now), m.goal.current(fault == nil)
	} else if fault != nil && !fault.idle {
		return m.refuse(now, fault, wanted)
	}
	// With no command the filter judges a stop, and so keeps watching the robot.
	// In shadow mode no stop is sent, so what the base follows is not known.
	if fault != nil && m.ros.shadow {
		in.Command.V = math.NaN()
	}
	d := m.filter.Decide(in)
	m.sensors.delivered()
	o := outcome{command: d.Command, wanted: wanted, verdict: d.Verdict, reason: d.Reason}
	if fault != nil {
		if !m.outranksSilence(d, in.Goal != nil) {
			return *fault
		}
		o.idle = fault.idle && d.Command == controller.Velocity{}
	}
	m.explain(&o)
	return o
}

func (m *vehicleMode) refuse(now float64, fault *outcome, wanted controller.Velocity) outcome {
	m.filter.Stop(now, fault.reason)
	fault.wanted = wanted
	return *fault
}

// outranksSilence reports whether a decision on no command says more than that there is none.
func (m *vehicleMode) outranksSilence(d controller.Decision, hasGoal bool) bool {
	byRules := m.reports != nil && !m.ros.shadow && (hasGoal || d.Verdict == controller.VerdictTakeover || m.state.Rule().PromiseOff)
	return byRules || d.Reason == controller.ReasonOutside || d.Command != controller.Velocity{}
}

// explain adds what the filter says of its last decision.
func (m *vehicleMode) explain(o *outcome) {
	o.detail = o.reason.Explain()
	if rule := m.state.Rule().Name; rule != "" {
		o.detail += " (" + rule + ")"
	}
	if fault := m.state.Fault(); fault != "" {
		o.detail += ": " + fault
	}
	if c, ok := m.state.Cause(); ok {
		o.cause = c
		o.detail += fmt.Sprintf("; the cause is at (%.2f, %.2f): %s", c.X, c.Y, strings.ReplaceAll(c.What, "_", " "))
		if c.Source != "" {
			o.detail += " (" + c.Source + ")"
		}
	}
}

// flushRecord writes the last decision. That takes milliseconds with a cloud, so it waits until the command has gone.
// A grid shield has no vehicleMode, so m may be nil here and in recordErr.
func (m *vehicleMode) flushRecord() {
	if m != nil {
		m.recorder.Flush()
	}
}

// recordErr says why the record has ended early, if it has.
func (m *vehicleMode) recordErr() error {
	if m != nil && m.recorder.Err() != nil {
		return fmt.Errorf("the record has ended early: %w", m.recorder.Err())
	}
	return nil
}

func (m *vehicleMode) region(robot robotState) func() *gridmap.Grid {
	if m.model.Grid == nil {
		return nil
	}
	return func() *gridmap.Grid {
		return m.model.Region(m.shield.DFA(), robot.pose.Yaw, vehicle.Velocity(robot.velocity))
	}
}
