package gazebo

import (
	"net"
	"os"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Isolate(m)) }

var size = testenv.NewSizer()

// installed returns the Gazebo on the PATH. Without one, or with a network that its
// discovery could reach, it skips the test; under .ci/gazebo it fails it.
func installed(t *testing.T) *Installation {
	t.Helper()
	lacks := t.Skipf
	if os.Getenv("GRIDSHIELD_NEED_GAZEBO") != "" {
		lacks = t.Fatalf
	} else if testing.Short() {
		t.Skip("it runs Gazebo")
	}
	gazebo, err := Find(t.Context())
	if err != nil {
		lacks("%v", err)
	}
	interfaces, err := net.Interfaces()
	check(t, err)
	for _, i := range interfaces {
		if i.Flags&net.FlagUp != 0 && i.Flags&net.FlagLoopback == 0 {
			lacks("the tests have no network namespace of their own, and %s is up", i.Name)
		}
	}
	return gazebo
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// physics is a sim.Physics whose Gazebo ends with a test.
type physics struct {
	t      *testing.T
	gazebo *Installation
	scene  trace.Scene
}

func (p physics) Start(layout sim.Layout) (sim.Engine, error) {
	engine, err := p.gazebo.Start(p.t.Context(), layout, Options{Scene: p.scene})
	if err == nil {
		p.t.Cleanup(engine.Close)
	}
	return engine, err
}

func (p physics) Fail(err error) { p.t.Fatal(err) }

// driver starts a layout, and returns a function that follows a command for some steps.
func driver(t *testing.T, layout sim.Layout, scene trace.Scene) func(steps int, command controller.Velocity, others ...trace.Point) []sim.Instant {
	engine, err := physics{t, installed(t), scene}.Start(layout)
	check(t, err)
	return func(steps int, command controller.Velocity, others ...trace.Point) []sim.Instant {
		instants, err := engine.Run(steps, command, others)
		check(t, err)
		return instants
	}
}
