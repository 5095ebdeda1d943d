// Package node runs a shield as a ROS 2 node.
//
// With a vehicle shield it stands between a planner and the base, and sends on
// the nearest safe command. With a grid shield it drives towards a goal by
// allowed moves. It fails closed: once every period it sends either a command
// that the shield allows on fresh data, or a stop with a reason, and it resumes
// by itself when the fault has gone. It cannot stop a base after its own
// process is killed, so the base must have a command timeout.
//
// With the parameter shadow it decides and reports in the same way, but has no
// publisher of commands, and takes the base to be following the planner.
package node

import (
	"cmp"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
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
}

// Node is a running shield. Only one goroutine may use it at a time.
type Node struct {
	transport Transport
	args      *rosargs.Args
	log       *zap.Logger
	record    io.Writer
	recorder  *filterio.Recorder // nil for a grid shield
	passive   bool               // only listen, as Diagnose does
	shadow    bool               // decide and report, and command nothing

	inputs   []*input
	clock    clock
	locator  locator
	commands *commandInput // nil when the mode makes its own commands
	output   output
	site     siteWatch
	watches  []interface{ drain() }
	mode     mode
	reporter reporter
	view     view

	schedule   schedule
	held       heldFault
	status     Status
	passedAt   time.Duration   // on clock.elapsed
	background *sync.WaitGroup // set while Run is running
	asidePanic atomic.Pointer[outcome]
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
	n := &Node{transport: t, args: args, log: opts.Logger, record: opts.Record, passive: passive}
	if n.log == nil {
		n.log = zap.NewNop()
	}
	n.shadow = args.Bool("shadow", false)
	n.status = Status{Verdict: controller.VerdictStop, Reason: reasonNoPose, Detail: "the node has not run yet"}
	if err := n.connect(shield); err != nil {
		return nil, err
	}
	if _, err := dds.GidSize(args); err != nil {
		return nil, err
	}
	if err := args.Err(); err != nil {
		return nil, err
	}
	if err := n.checkWiring(); err != nil {
		return nil, err
	}
	if period := zap.Duration("period", n.mode.period()); n.shadow {
		n.log.Warn("the shield runs in shadow mode: it sends no command, so it protects nothing", period)
	} else {
		n.log.Info("the shield is ready", zap.String("output", n.output.Topic), period)
	}
	for _, warning := range args.Warnings() {
		n.log.Warn(warning)
	}
	return n, nil
}

func (n *Node) connect(shield *controller.Shield) error {
	g := gameOf(shield)
	for _, open := range []func() error{
		n.openRosout,
		n.openClock,
		func() error { return n.openLocator(g) },
		n.openOutput,
		func() error { return n.openSite(shield) },
		func() error { return n.openMode(shield) },
		n.openReporter,
		n.openView,
	} {
		if err := open(); err != nil {
			return cmp.Or(n.args.BadValue(), err) // a bad parameter is the likelier cause
		}
	}
	return nil
}

// Status returns the last decision.
func (n *Node) Status() Status { return n.status }

// Close sends a stop, unless the node is in shadow mode, and after that the
// node sends nothing more. Close the transport next, which waits for the stop
// to arrive. The error also tells of a record that ended early.
func (n *Node) Close() error {
	if n.closed {
		return nil
	}
	n.closed = true
	o := stop(reasonShutdown, "the shield is shutting down")
	n.clock.catchUp()
	n.output.message.Twist = msgs.Twist{}
	err := n.output.publish(n.clock.now, n.locator.body)
	n.halt(o)
	n.flushRecord()
	n.setStatus(o)
	n.reporter.level = levelOf(o)
	n.publishStatus()
	if n.shadow {
		n.log.Info(o.detail)
	} else {
		n.log.Info(o.detail + ", and has sent a stop")
	}
	return errors.Join(err, n.recordErr())
}
