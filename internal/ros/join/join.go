// Package join chooses how a process reaches the ROS 2 graph: through the
// librcl of a sourced installation, or over bare Cyclone DDS.
package join

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/ros/rcl"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// Way is a choice of transport, and the value of a flag. The zero value leaves the choice to Variable.
type Way string

// The ways.
const (
	Auto Way = "auto" // RCL where ROS 2 is sourced and has all that is needed, and else DDS
	RCL  Way = "rcl"
	DDS  Way = "dds"
)

// Variable names the way where no flag does.
const Variable = "GRIDSHIELD_TRANSPORT"

// Help describes the flag.
const Help = "how to reach ROS 2: rcl, dds, or auto for rcl where ROS 2 is sourced (default $" + Variable + ", or auto)"

func (w *Way) String() string { return string(*w) }

// Type is for the help of the flag.
func (*Way) Type() string { return "WAY" }

// Set reads the value of the flag.
func (w *Way) Set(text string) error {
	if way := Way(text); way != Auto && way != RCL && way != DDS {
		return errors.New("it must be auto, rcl or dds")
	}
	*w = Way(text)
	return nil
}

// Choice is a way that is settled.
type Choice struct {
	Way Way // RCL or DDS
	// Warnings say why a sourced ROS 2 is not used, and what keeps other nodes out of reach.
	Warnings []string
}

// Choose settles the way, without touching the network. Where RCL is in question, it has rehearse open
// the caller's endpoints on a bus that knows only the types that are installed.
func Choose(way Way, rehearse func(transport.Transport) error) (Choice, error) {
	if way == "" {
		text := cmp.Or(os.Getenv(Variable), string(Auto))
		if err := way.Set(text); err != nil {
			return Choice{}, textfile.Errorf(Variable, 0, "%q is no transport: %w", text, err)
		}
	}
	bare := Choice{Way: DDS, Warnings: dds.Barriers()}
	if way == DDS || way == Auto && !rcl.Sourced() {
		return bare, nil
	}
	err := rcl.Available()
	if err == nil {
		err = rehearse(newInstalled())
	}
	if err == nil || way == RCL {
		return Choice{Way: RCL}, err
	}
	bare.Warnings = append(bare.Warnings, fmt.Sprintf("%v; so this node speaks bare DDS, and has no services", err))
	return bare, nil
}

// installed is a bus that refuses the types that librcl would.
type installed struct {
	transport.Transport
	transport.Services
}

func newInstalled() installed {
	bus := transport.NewBus().Connect()
	return installed{bus, bus.(transport.Services)}
}

func (i installed) Subscribe(topic string, kind msgs.Message, qos transport.QoS) (transport.Subscription, error) {
	s, err := i.Transport.Subscribe(topic, kind, qos)
	return s, cmp.Or(err, rcl.HasType(kind.ROSType()))
}

func (i installed) Advertise(topic string, kind msgs.Message, qos transport.QoS) (transport.Publisher, error) {
	p, err := i.Transport.Advertise(topic, kind, qos)
	return p, cmp.Or(err, rcl.HasType(kind.ROSType()))
}

func (i installed) Serve(name string, request, response msgs.Message) (transport.Server, error) {
	s, err := i.Services.Serve(name, request, response)
	return s, cmp.Or(err, rcl.HasType(request.ROSType()))
}

// Open joins the graph.
func (c Choice) Open(args *rosargs.Args) (transport.Transport, error) {
	if c.Way == RCL {
		return rcl.Open(args)
	}
	return dds.Open(args)
}

func (c Choice) String() string {
	if c.Way == RCL {
		return "librcl with " + rcl.Middleware()
	}
	return "bare Cyclone DDS"
}
