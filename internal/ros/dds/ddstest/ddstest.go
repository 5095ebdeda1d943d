// Package ddstest is the one way for tests to use DDS: on 127.0.0.1, with
// multicast off. A package that uses it should also call testenv.Isolate.
package ddstest

import (
	"cmp"
	"os"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/ros/join"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

var confinements atomic.Int32

// Confine sets the environment of the test, and so of the processes that it
// starts, to a loopback-only graph in a domain of its own, which it returns.
// It skips the test if Cyclone DDS is missing.
func Confine(tb testing.TB) (domain int) {
	tb.Helper()
	if err := dds.Available(); err != nil {
		testenv.Missing(tb, err.Error())
	}
	const domains = 100 // their ports lie below those that Linux hands out
	domain = 1 + (os.Getpid()+int(confinements.Add(1)))%domains
	tb.Setenv("ROS_DOMAIN_ID", strconv.Itoa(domain))
	tb.Setenv("ROS_LOCALHOST_ONLY", "1")
	tb.Setenv(join.Variable, cmp.Or(os.Getenv(join.Variable), string(join.DDS))) // a sourced ROS 2 is used only on request
	// Without this, a test that names Humble would use multicast on a loopback that has it.
	tb.Setenv("CYCLONEDDS_URI", "<CycloneDDS><Domain><General><AllowMulticast>false</AllowMulticast></General></Domain></CycloneDDS>")
	for _, name := range []string{"ROS_STATIC_PEERS", "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_DISTRO"} {
		tb.Setenv(name, "")
	}
	return domain
}

// Open joins the graph of Confine, which must come first, until the test ends.
// Any rosArgs start with "--ros-args".
func Open(tb testing.TB, name string, rosArgs ...string) transport.Transport {
	tb.Helper()
	if os.Getenv("ROS_LOCALHOST_ONLY") != "1" {
		tb.Fatal("call ddstest.Confine before ddstest.Open")
	}
	args, err := rosargs.Parse(rosArgs, name)
	if err != nil {
		tb.Fatal(err)
	}
	t, err := dds.Open(args)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := t.Close(); err != nil {
			tb.Error(err)
		}
	})
	return t
}
