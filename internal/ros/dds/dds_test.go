package dds_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

func TestMain(m *testing.M) { os.Exit(testenv.Isolate(m)) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestGidSize(t *testing.T) {
	for _, c := range []struct {
		distro, args string
		want         int
	}{
		{"", "", 0}, {"humble", "", 24}, {"iron", "", 16}, {"jazzy", "", 16}, {"rolling", "", 16}, {"noetic", "", 0},
		{"jazzy", "-p gid_size:=24", 24}, {"humble", "-p gid_size:=0", 0}, {"", "-p gid_size:=20", -1},
	} {
		t.Setenv("ROS_DISTRO", c.distro)
		got, err := dds.GidSize(must(rosargs.Parse(strings.Fields("--ros-args "+c.args), "n")))
		if (err != nil) != (c.want < 0) || err == nil && got != c.want {
			t.Errorf("%+v: got %d, %v", c, got, err)
		}
	}
}

func TestTheAlarmEndsAWaitThatOverruns(t *testing.T) {
	ddstest.Confine(t)
	line := ddstest.Open(t, "a")
	in := must(line.Subscribe("/t", &msgs.Clock{}, transport.QoS{}))
	line.Wait(time.Millisecond, in)
	dds.Oversleep(line)
	start, timeout := time.Now(), 20*time.Millisecond
	if line.Wait(timeout, in); time.Since(start) < timeout/2 {
		t.Error("the alarm is still ringing")
	}
}
