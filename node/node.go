// Package node runs a shield as a ROS 2 node.
//
// With a vehicle shield it stands between a planner and the base, and sends on
// the nearest safe command, or drives by itself where a rule needs that. With a
// grid shield it drives towards a goal by allowed moves. It fails closed: once every period it sends either a command
// that the shield allows on fresh data, or a stop with a reason, and it resumes
// by itself when the fault has gone. It cannot stop a base after its own
// process is killed, so the base must have a command timeout.
//
// With the parameter shadow it decides and reports in the same way, but has no
// publisher of commands, and takes the base to be following the planner.
//
// On a transport that has services, it also serves its parameters, a lifecycle,
// and requests for a mode, for escape and for shadow.
package node

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"go.uber.org/zap"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/ros/rcl"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/serve"
	"github.com/gridshield/gridshield/internal/ros/transport"
)

// defaultName is the node's name unless the ROS arguments change it.
const defaultName = "gridshield"

type (
	// Transport is one node's connection to a ROS graph. It has Subscribe, whose
	// result has Take, and Advertise, whose result has Publish.
	Transport = transport.Transport
	// QoS is a topic's quality of service. Its zero value is the default of ROS 2.
	QoS = transport.QoS
	// Bus is a ROS graph inside one process. Its Connect returns a Transport.
	Bus = transport.Bus
)

// NewBus returns an empty graph inside this process.
func NewBus() *Bus { return transport.NewBus() }

// OpenDDS joins the ROS 2 graph that the ROS_* variables describe, through
// Cyclone DDS. Give it the same arguments as the node.
func OpenDDS(rosArgs []string) (Transport, error) {
	args, err := rosargs.Parse(rosArgs, defaultName)
	if err != nil {
		return nil, err
	}
	return dds.Open(args)
}

// OpenROS is OpenDDS through the librcl of the sourced ROS 2, and so with its
// middleware. Unlike bare DDS, it carries services.
func OpenROS(rosArgs []string) (Transport, error) {
	args, err := rosargs.Parse(rosArgs, defaultName)
	if err != nil {
		return nil, err
	}
	return rcl.Open(args)
}

// Options are all optional. The node writes to Logger and Record between
// decisions, so neither should block.
type Options struct {
	// Args is a ROS command line, such as {"--ros-args", "-p", "use_sim_time:=true"}.
	Args []string
	// Logger is told of changes of state, as /rosout is.
	Logger *zap.Logger
	// Record gets each decision of a vehicle shield with its inputs, in the
	// form that `gridshield filter` replays.
	Record io.Writer
}

// Status is the node's last decision.
type Status struct {
	Verdict      controller.Verdict
	Reason       controller.Reason
	Detail       string              // the reason as a sentence, with the topic or frame at fault
	Wanted, Sent controller.Velocity // in shadow mode, Sent is what would have been sent
	BlockedFor   float64             // s since a command last passed; 0 while none is wanted

	// Pose is the robot's last known place in the global frame.
	Pose controller.Pose
	// Cause is the place, in that frame, that made the shield change the command. Its What is empty if no place did.
	Cause controller.Cause
	// Mode is the state of a vehicle's modes, and ModeRefused says why the last request for one was not taken.
	Mode        controller.ModeStatus
	ModeRefused string
	// Rule is the state of a vehicle's rules.
	Rule controller.RuleStatus
}

// Node is a running shield. Only one goroutine may use it at a time.
type Node struct {
	connection
	locator   locator
	output    output
	planner   plannerLink
	site      siteWatch
	mode      mode
	vehicle   *vehicleMode  // the mode, or nil for a grid shield
	commands  *commandInput // the planner's, or nil for a grid shield
	reporter  reporter
	view      view
	lifecycle lifecycle

	schedule   schedule
	held       heldFault
	background background
	closed     bool
}

// New sets a node up on a transport, which stays the caller's to close. Nothing
// is decided until Step or Run.
func New(shield *controller.Shield, t Transport, opts Options) (*Node, error) {
	return build(shield, t, opts, false)
}

func build(shield *controller.Shield, t Transport, opts Options, passive bool) (*Node, error) {
	if shield == nil || t == nil {
		return nil, errors.New("a node needs a shield and a transport")
	}
	args, err := rosargs.Parse(opts.Args, defaultName)
	if err != nil {
		return nil, err
	}
	n := &Node{connection: connection{transport: t, args: args, log: cmp.Or(opts.Logger, zap.NewNop()), passive: passive, shadow: args.Bool("shadow", false)}}
	if !passive {
		n.services = serve.NewSet(t, args)
	}
	if err := n.connect(shield, opts.Record); err != nil {
		return nil, err
	}
	if _, err := dds.GidSize(args); err != nil {
		return nil, err
	}
	if err := args.Err(); err != nil {
		return nil, err
	}
	if n.output.commands() {
		if err := n.output.checkWiring(); err != nil {
			return nil, err
		}
	}
	switch period := zap.Duration("period", n.clock.period); {
	case n.shadow && n.output.relay:
		n.log.Warn("the shield runs in shadow mode: it relays each command unchanged, so it protects nothing", period)
	case n.shadow:
		n.log.Warn("the shield runs in shadow mode: it sends no command, so it protects nothing", period)
	default:
		n.log.Info("the shield is ready", zap.String("output", n.output.Topic), period)
	}
	for _, warning := range args.Warnings() {
		n.log.Warn(warning)
	}
	return n, nil
}

func (n *Node) connect(shield *controller.Shield, record io.Writer) error {
	g, ros := gameOf(shield), &n.connection
	n.held.ros = ros
	for _, open := range []func() error{
		ros.openRosout,
		func() error { return n.clock.open(ros, periodOf(g)) },
		func() error { return n.locator.open(ros, g) },
		func() error { return n.output.open(ros) },
		func() error { return n.site.open(ros, shield, n.locator.global, record != nil) },
		func() error { return n.openMode(shield, record) },
		func() error { return n.planner.open(ros, n.vehicle) },
		func() error { return n.reporter.open(ros, n.vehicle, &n.output, n.warnings) },
		func() error { return n.lifecycle.open(ros, n.switched) },
		func() error { return n.view.open(&n.locator, n.vehicle) },
		n.serveSettings, // before gid_size is read, since a dump must not carry that to another release
	} {
		if err := open(); err != nil {
			return cmp.Or(n.args.BadValue(), err) // a bad parameter is the likelier cause
		}
	}
	return nil
}

func (n *Node) openMode(shield *controller.Shield, record io.Writer) (err error) {
	n.args.Accept(ruleParameters...)
	switch g := gameOf(shield); {
	case g.IsVehicle():
		if n.vehicle, err = newVehicleMode(&n.locator, &n.output, shield, record); err == nil {
			n.mode, n.commands, n.site.enforce = n.vehicle, n.vehicle.commands, n.vehicle.filter.SetLayer
		}
		return err
	case record != nil:
		return fmt.Errorf("only the decisions of a vehicle shield can be recorded, and %s is not one", g.Name())
	case n.shadow:
		return n.args.Invalid("shadow", "is for vehicle shields; a grid shield makes its own commands, so there is no planner to watch")
	}
	n.args.Accept(vehicleParameters...) // so that one parameter file serves both kinds of shield
	acceptSensors(n.args)
	n.mode, err = newGridMode(&n.locator, shield)
	return err
}

// switched puts a change of the lifecycle in force at once. No command from before it is followed.
func (n *Node) switched() {
	if n.commands != nil {
		n.commands.drain(&n.held)
		n.commands.forget()
	}
	n.planner.lift()
	n.decideNow()
}

// warnings lists what is wrong but is no cause to brake.
func (n *Node) warnings() (warnings []string) {
	for _, in := range n.inputs {
		if matching, mismatch := n.peers(in.Endpoint); matching == 0 || n.commands != nil && in == n.commands.source {
			warnings = append(warnings, mismatch)
		}
	}
	warnings = append(warnings, n.output.warnings()...)
	if err := n.vehicle.recordErr(); err != nil {
		warnings = append(warnings, err.Error())
	}
	if m := n.vehicle; m != nil && m.reports != nil {
		warnings = append(warnings, m.reports.problems()...)
	}
	for _, f := range n.site.feeds {
		warnings = append(warnings, f.warning)
	}
	return slices.DeleteFunc(warnings, func(text string) bool { return text == "" })
}

// Status returns the last decision.
func (n *Node) Status() Status { return n.reporter.current }

// Close sends a stop, unless the node is in shadow mode and relays nothing, and after that the
// node sends nothing more. Close the transport next, which waits for the stop
// to arrive. The error also tells of a record that ended early.
func (n *Node) Close() error {
	if n.closed {
		return nil
	}
	n.closed = true
	o := stop(reasonShutdown, "the shield is shutting down")
	n.clock.catchUp()
	err := n.output.sendLast(n.locator.body)
	n.planner.lift()
	n.lifecycle.breakBond()
	n.halt(o)
	n.vehicle.flushRecord()
	n.reporter.setStatus(o, n.locator.robot.pose)
	n.reporter.publishStatus()
	if !n.output.commands() {
		n.log.Info(o.detail)
	} else {
		n.log.Info(o.detail + ", and has sent a stop")
	}
	return errors.Join(err, n.vehicle.recordErr())
}
