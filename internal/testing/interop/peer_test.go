package interop

import (
	"fmt"
	"maps"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// items are a message's fields by their paths, as in testdata/peer/text.h.
type items map[string]string

func (i items) number(path string) float64 {
	value, err := strconv.ParseFloat(i[path], 64)
	if err != nil {
		panic(fmt.Sprintf("no number at %s in %v", path, i))
	}
	return value
}

// lookup returns a value of a DiagnosticStatus.
func (i items) lookup(key string) string {
	for path, value := range i {
		if entry, isKey := strings.CutSuffix(path, ".key"); isKey && value == key {
			return i[entry+".value"]
		}
	}
	return ""
}

// The QoS profiles of a ROS 2 graph.
const (
	reliable   = "reliable volatile"
	sensorData = "best_effort volatile"
	latched    = "reliable transient_local"
)

// peer is the Fast DDS program, or a node of rclpy. Topics have their DDS names, such as "rt/odom".
type peer struct {
	*child
	latest map[string]items // by the event's first two words, such as "message rt/odom"
	watch  func(event string, content items)
	isROS  bool
	behind bool // rclpy has not yet worked through the last repeat
}

// startPeer also confines the test to a loopback graph of its own.
func startPeer(t *testing.T) *peer {
	domain := ddstest.Confine(t)
	testenv.Tool(t, "fastddsgen")
	config, err := exec.Command("g++", "-E", "-dM", "-xc++", "-include", "fastrtps/config.h", os.DevNull).Output()
	if err != nil {
		testenv.Missing(t, "g++ and libfastrtps-dev")
	}
	return &peer{child: spawn(t, compiled(t, "peer", string(config)), strconv.Itoa(domain)), latest: map[string]items{}}
}

// middlewares are ROS 2's, each with the settings that keep a node of Iron or later on 127.0.0.1.
var middlewares = map[string][]string{
	"rmw_cyclonedds_cpp": {"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST",
		`CYCLONEDDS_URI=<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces><AllowMulticast>false</AllowMulticast></General>`},
	"rmw_fastrtps_cpp":         fastDDSLoopback,
	"rmw_fastrtps_dynamic_cpp": fastDDSLoopback,
}

var fastDDSLoopback = []string{
	"ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT", "ROS_DISCOVERY_SERVER=", "FASTDDS_ENVIRONMENT_FILE=",
	"FASTRTPS_DEFAULT_PROFILES_FILE=testdata/fastdds_loopback.xml", "FASTDDS_DEFAULT_PROFILES_FILE=testdata/fastdds_loopback.xml",
}

// startROSPeer is startPeer for ROS 2's own rclpy, from Iron on, over one of the middlewares.
func startROSPeer(t *testing.T, rmw string) *peer {
	needROS(t, "rclpy.type_hash, rosidl_runtime_py, nav2_msgs, ament_index_python as index; index.get_package_prefix('"+rmw+"')")
	ddstest.Confine(t)
	t.Setenv("ROS_DISTRO", "jazzy") // any with ids of 16 bytes
	c := spawn(t, "env", slices.Concat(middlewares[rmw], []string{
		"RMW_IMPLEMENTATION=" + rmw, "ROS_LOCALHOST_ONLY=", "ROS_LOG_DIR=" + t.TempDir(), systemPython, "-Bu", "testdata/rclpy_peer.py",
	})...)
	t.Cleanup(func() {
		if _, _ = c.cmd.Process.Kill(), c.cmd.Wait(); strings.Contains(c.stderr.String(), "[WARN]") {
			t.Error("ROS 2 gave a warning")
		}
	})
	return &peer{child: c, latest: map[string]items{}, isROS: true}
}

// withEachPeer runs a test against Fast DDS, and against ROS 2 on each middleware that is installed.
func withEachPeer(t *testing.T, test func(*testing.T, *peer)) {
	t.Run("Fast DDS", func(t *testing.T) { test(t, startPeer(t)) })
	for _, rmw := range slices.Sorted(maps.Keys(middlewares)) {
		t.Run("rclpy on "+rmw, func(t *testing.T) { test(t, startROSPeer(t, rmw)) })
	}
}

// checkHash has ROS 2 compare the type hash of a node's endpoint with that of its own.
func (p *peer) checkHash(topic, node string) {
	p.t.Helper()
	if !p.isROS {
		return
	}
	event := "hashes " + topic
	p.until(node+" on "+topic, func() { p.say(event) }, func() bool { return p.latest[event][node] != "" })
	if got := p.latest[event]; got[node] != got["/peer"] || !strings.HasPrefix(got[node], "RIHS01_") {
		p.t.Errorf("the type hashes on %s are %v", topic, got)
	}
}

func (p *peer) send(topic string, content items) {
	p.t.Helper()
	words := []any{"send", topic}
	for path, value := range content {
		words = append(words, path+"="+strings.ReplaceAll(url.PathEscape(value), "%2C", ","))
	}
	p.say(words...)
}

func (p *peer) note(line string) {
	words, content := strings.Fields(line), items{}
	if len(words) < 2 {
		return
	}
	for _, word := range words[2:] {
		path, value, _ := strings.Cut(word, "=")
		content[path], _ = url.PathUnescape(value)
	}
	event := words[0] + " " + words[1]
	p.behind = p.behind && event != "sync done"
	p.latest[event] = content
	if p.watch != nil {
		p.watch(event, content)
	}
}

// until takes events until done. It calls repeat, if not nil, at once and then at 50 Hz,
// or as often as rclpy can follow: in a queue, messages would only grow old.
func (p *peer) until(what string, repeat func(), done func() bool) {
	p.t.Helper()
	tick, giveUp := time.NewTicker(20*time.Millisecond), time.Now().Add(patience)
	defer tick.Stop()
	for !done() {
		if time.Now().After(giveUp) {
			p.t.Fatalf("gave up waiting for %s", what)
		}
		if repeat != nil && !p.behind {
			repeat()
			if p.behind = p.isROS; p.behind {
				p.say("sync")
			}
		}
		for line, ok := p.hear(tick.C); ok; line, ok = p.hear(tick.C) {
			if p.note(line); done() {
				return
			}
		}
	}
}

// await returns the latest event of a kind, once there is one.
func (p *peer) await(event string, repeat func()) items {
	p.t.Helper()
	p.until(event, repeat, func() bool { return p.latest[event] != nil })
	return p.latest[event]
}
