package join_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/ros/join"
	"github.com/gridshield/gridshield/internal/ros/rcl"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

// buildStandIn compiles testdata/librcl.c, and returns an environment in which it passes for a sourced ROS 2.
func buildStandIn(t *testing.T, flags ...string) []string {
	dir, types, packages := t.TempDir(), "", map[string]bool{}
	declare := func(macro, rosType string) {
		pkg, _, _ := strings.Cut(rosType, "/")
		packages[pkg] = true
		types += fmt.Sprintf("%s(%s, %q)\n", macro, strings.ReplaceAll(rosType, "/", "__"), rosType)
	}
	for _, kind := range append([]msgs.Message{&msgs.Range{}}, topicTypes...) {
		declare("MESSAGE", kind.ROSType())
	}
	for _, kinds := range serviceTypes {
		declare("MESSAGE", kinds[0].ROSType())
		declare("MESSAGE", kinds[1].ROSType())
		declare("SERVICE", strings.TrimSuffix(kinds[0].ROSType(), "_Request"))
	}
	check(t, os.WriteFile(filepath.Join(dir, "types.inc"), []byte(types), 0o644))
	flags = append(flags, "-shared", "-fPIC", "-pthread", "-I", dir, "-o", filepath.Join(dir, "librcl.so"), "testdata/librcl.c")
	if out, err := exec.Command(testenv.Tool(t, "cc"), flags...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for pkg := range packages {
		for _, generator := range []string{"rosidl_typesupport_c", "rosidl_generator_c"} {
			check(t, os.Symlink("librcl.so", filepath.Join(dir, "lib"+pkg+"__"+generator+".so")))
		}
	}
	return append(os.Environ(), "AMENT_PREFIX_PATH="+dir, "LD_LIBRARY_PATH="+dir, "RMW_IMPLEMENTATION=")
}

// rerun runs some of this package's tests in another process, since the loader reads its path only once.
func rerun(t *testing.T, env []string, pattern string) string {
	child := exec.Command("/proc/self/exe", "-test.run", pattern, "-test.v", "-test.timeout", "2m")
	child.Env = env
	out, err := child.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

// The stand-in shows that the binding calls C as it means to: structures by value, who frees
// what, the order of taking down, and both layouts. It cannot show that ROS 2 is like the stand-in.
func TestOnAStandIn(t *testing.T) {
	if os.Getenv(standInVariable) != "" {
		return
	}
	ddstest.Confine(t)
	for _, release := range []string{"HUMBLE", "JAZZY"} {
		t.Run(release, func(t *testing.T) {
			out := rerun(t, append(buildStandIn(t, "-D"+release), standInVariable+"=usable"), "./rcl")
			for _, passed := range []string{"TestEveryServiceIsCalledAsSent/rcl", "TestGraphShowsMismatches/rcl", "TestChoiceWhereSourced"} {
				if !strings.Contains(out, "--- PASS: "+passed) {
					t.Errorf("%s did not run:\n%s", passed, out)
				}
			}
		})
	}
	for flag, why := range map[string]string{"WIDER_QOS": "its options are not laid out", "WIDER_ENDPOINT": "it describes an endpoint in 176 bytes"} {
		t.Run(flag, func(t *testing.T) {
			rerun(t, append(buildStandIn(t, "-D"+flag), standInVariable+"="+why), "TestChoiceWhereSourced")
		})
	}
	t.Run("middleware", func(t *testing.T) {
		rerun(t, append(buildStandIn(t), "RMW_IMPLEMENTATION=rmw_absent", standInVariable+"=rmw_absent, which cannot be loaded"), "TestChoiceWhereSourced")
	})
}

// standInVariable is "usable", or what is said of a stand-in that is not.
const standInVariable = "GRIDSHIELD_TEST_STAND_IN"

type unheardOf struct{ msgs.Bool }

func (*unheardOf) ROSType() string { return "unheard_of/msg/Type" }

func reads(kind msgs.Message) func(transport.Transport) error {
	return func(t transport.Transport) error {
		_, err := t.Subscribe("/t", kind, transport.QoS{})
		return err
	}
}

func TestChoiceWhereSourced(t *testing.T) {
	if !rcl.Sourced() {
		t.Skip("ROS 2 is not sourced; TestOnAStandIn runs this")
	}
	t.Setenv(join.Variable, "")
	kind, why := msgs.Message(&msgs.Bool{}), os.Getenv(standInVariable)
	if why == "" || why == "usable" {
		if choice := must(join.Choose("", reads(kind))); choice.Way != join.RCL || len(choice.Warnings) > 0 || !strings.Contains(choice.String(), "with rmw_") {
			t.Errorf("%+v", choice)
		}
		kind, why = &unheardOf{}, "install ros-$ROS_DISTRO-unheard-of"
	}
	if choice := must(join.Choose("", reads(kind))); choice.Way != join.DDS || !strings.Contains(strings.Join(choice.Warnings, "\n"), why) {
		t.Errorf("it should fall back, since %s: %+v", why, choice.Warnings)
	}
	if _, err := join.Choose(join.RCL, reads(kind)); err == nil || !strings.Contains(err.Error(), why) {
		t.Errorf("rcl was asked for: %v", err)
	}
	t.Setenv(join.Variable, "dds")
	if choice := must(join.Choose("", nil)); choice.Way != join.DDS {
		t.Errorf("dds was asked for: %+v", choice)
	}
}

func TestChoiceWithoutROS(t *testing.T) {
	if rcl.Sourced() {
		t.Skip("ROS 2 is sourced")
	}
	t.Setenv(join.Variable, "")
	if choice := must(join.Choose("", nil)); choice.Way != join.DDS {
		t.Errorf("%+v", choice)
	}
	t.Setenv(join.Variable, "rcl")
	if _, err := join.Choose("", nil); !errors.Is(err, rcl.ErrNoLibrary) {
		t.Errorf("rcl was asked for: %v", err)
	}
	if choice := must(join.Choose(join.DDS, nil)); choice.Way != join.DDS {
		t.Errorf("the flag does not come before the variable: %+v", choice)
	}
	t.Setenv(join.Variable, "zenoh")
	if _, err := join.Choose("", nil); err == nil || !strings.Contains(err.Error(), join.Variable) {
		t.Errorf("a bad variable: %v", err)
	}
}
