package node

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

// roleVariable makes the test binary play another node of the graph.
const roleVariable = "GRIDSHIELD_TEST_ROLE"

// patience is for a busy machine. The stop times themselves are tested in lockstep.
const patience = 30 * time.Second

var forwards = msgs.Twist{Linear: msgs.Vector3{X: 0.2}}

func TestMain(m *testing.M) {
	if role := os.Getenv(roleVariable); role != "" {
		play(role)
	}
	os.Exit(testenv.Isolate(m))
}

// parkedOdometry is that of a robot on blocks in the middle of the room.
func parkedOdometry() *msgs.Odometry {
	m := &msgs.Odometry{Header: msgs.Header{Stamp: msgs.NewTime(time.Now()), FrameID: "odom"}, ChildFrameID: "base_link"}
	m.Pose.Pose = msgs.PlanarPose(0, 0, 0)
	return m
}

func correction() *msgs.TFMessage {
	header := msgs.Header{Stamp: msgs.NewTime(time.Now().Add(time.Second)), FrameID: "map"}
	return transformOf(header, "odom", msgs.PlanarPose(roomWidth/2, roomHeight/2, 0))
}

// play ends with its parent, and after ten minutes at the latest.
func play(role string) {
	if os.Getenv("ROS_LOCALHOST_ONLY") != "1" {
		panic("a role must be confined to loopback")
	}
	t := must(OpenDDS(nil))
	repeat := func(topic string, pause time.Duration, message func() msgs.Message) func() {
		out := must(t.Advertise(topic, message(), QoS{}))
		return func() {
			_ = out.Publish(message())
			time.Sleep(pause)
		}
	}
	var work func()
	switch role {
	case "planner":
		work = repeat("/cmd_vel", period, func() msgs.Message { return &forwards })
	case "flood":
		work = repeat("/cmd_vel", 0, func() msgs.Message { return &forwards })
	case "localiser":
		work = repeat("/tf", 2*period, func() msgs.Message { return correction() })
	case "wheels":
		work = repeat("/odom", tick, func() msgs.Message { return parkedOdometry() })
	case "echo":
		m := &msgs.Twist{}
		in, out := must(t.Subscribe("/ping", m, QoS{BestEffort: true, Depth: 1})), must(t.Advertise("/pong", m, QoS{Depth: 1}))
		work = func() {
			if t.Wait(period, in); in.Take(m) {
				_ = out.Publish(m)
			}
		}
	}
	for parent, start := os.Getppid(), time.Now(); os.Getppid() == parent && time.Since(start) < 10*time.Minute; {
		work()
	}
	os.Exit(0)
}

// site is a confined graph with the built command and a shield file.
type site struct {
	tb             testing.TB
	binary, shield string
}

func newSite(tb testing.TB) *site {
	s := &site{tb: tb, binary: testenv.Binary(tb), shield: filepath.Join(tb.TempDir(), "room.shield")}
	ddstest.Confine(tb)
	if err := (*shieldfile.Shield)(must(roomShield())).Write(s.shield); err != nil {
		tb.Fatal(err)
	}
	return s
}

func (s *site) start(cmd *exec.Cmd) *exec.Cmd {
	var log bytes.Buffer
	if cmd.Stderr == nil {
		cmd.Stderr = &log
	}
	if err := cmd.Start(); err != nil {
		s.tb.Fatal(err)
	}
	s.tb.Cleanup(func() {
		if end(cmd); s.tb.Failed() && log.Len() > 0 {
			s.tb.Logf("%s:\n%s", cmd.Args, &log)
		}
	})
	return cmd
}

// end kills a process, which may have ended already.
func end(cmd *exec.Cmd) { _, _ = cmd.Process.Kill(), cmd.Wait() }

func (s *site) role(name string) *exec.Cmd {
	cmd := exec.Command(must(os.Executable()))
	cmd.Env = append(os.Environ(), roleVariable+"="+name)
	return s.start(cmd)
}

func (s *site) command(name string, args ...string) *exec.Cmd {
	return exec.Command(s.binary, append([]string{name, s.shield}, args...)...)
}

// watcher is the base, and an operator who reads the status.
type watcher struct {
	tb                 testing.TB
	line               Transport
	commands, statuses transport.Subscription
	command            msgs.Twist
	status             msgs.DiagnosticStatus
}

func newWatcher(tb testing.TB, line Transport) *watcher {
	w := &watcher{tb: tb, line: line}
	w.commands = must(w.line.Subscribe("/cmd_vel_shielded", &w.command, QoS{}))
	w.statuses = must(w.line.Subscribe("/gridshield/status", &w.status, QoS{}))
	return w
}

func (w *watcher) await(what string, done func() bool) {
	w.tb.Helper()
	start := time.Now()
	for time.Since(start) < patience {
		w.line.Wait(period, w.commands, w.statuses)
		for w.commands.Take(&w.command) || w.statuses.Take(&w.status) {
			continue
		}
		if done() {
			w.tb.Logf("%s after %v", what, time.Since(start).Round(time.Millisecond))
			return
		}
	}
	w.tb.Fatalf("no %s; the base has %+v, and the status is %+v", what, w.command, w.status)
}

func (w *watcher) awaitMotion() {
	w.tb.Helper()
	w.await("motion", func() bool { return w.command == forwards && w.status.Value("verdict") == "pass" })
}

func (w *watcher) awaitStop(reason, detail string) {
	w.tb.Helper()
	w.await("stop for "+reason, func() bool {
		return w.command == msgs.Twist{} && w.status.Value("reason") == reason && strings.Contains(w.status.Message, detail)
	})
}

func signal(tb testing.TB, cmd *exec.Cmd, s syscall.Signal) {
	if err := cmd.Process.Signal(s); err != nil {
		tb.Fatal(err)
	}
}

func TestFaultsBetweenProcesses(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs in real time")
	}
	s := newSite(t)
	w := newWatcher(t, ddstest.Open(t, "base"))
	record := filepath.Join(t.TempDir(), "run.jsonl")
	shield := s.start(s.command("node", "--record", record))
	w.awaitStop("no_pose", "/odom")
	s.role("wheels")
	others := map[string]*exec.Cmd{"planner": s.role("planner"), "localiser": s.role("localiser")}
	w.awaitMotion()

	for _, c := range []struct{ role, reason, detail string }{{"planner", "no_command", "/cmd_vel"}, {"localiser", "stale_pose", `"map" to "odom"`}} {
		t.Log(c.role, "frozen, then killed")
		signal(t, others[c.role], syscall.SIGSTOP)
		w.awaitStop(c.reason, c.detail)
		signal(t, others[c.role], syscall.SIGCONT)
		w.awaitMotion()
		end(others[c.role])
		w.awaitStop(c.reason, c.detail)
		others[c.role] = s.role(c.role)
		w.awaitMotion()
	}

	t.Log("a flood of commands, during which the localiser freezes")
	end(others["planner"])
	w.awaitStop("no_command", "")
	flood := s.role("flood")
	w.awaitMotion()
	signal(t, others["localiser"], syscall.SIGSTOP)
	w.awaitStop("stale_pose", `"map" to "odom"`)
	signal(t, others["localiser"], syscall.SIGCONT)
	end(flood)
	s.role("planner")
	w.awaitMotion()

	w.await("diagnosis", func() bool {
		report, err := s.command("doctor", "--listen", "1500ms", "--ros-args", "-p", "cmd_vel_in_stamped:=true").Output()
		return err != nil && bytes.Contains(report, []byte("set cmd_vel_in_stamped to false"))
	})

	for _, ending := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		w.awaitMotion()
		signal(t, shield, ending)
		w.awaitStop("shutdown", "")
		if err := shield.Wait(); err != nil {
			t.Errorf("after %v: %v", ending, err)
		}
		shield = s.command("node")
		r, brokenPipe := must2(os.Pipe())
		shield.Stderr, _ = brokenPipe, r.Close() // a log that nobody reads must not end the node
		s.start(shield)
		brokenPipe.Close()
	}
	checkReplay(t, s, record)
}

func must2[A, B any](a A, b B, err error) (A, B) { return must(a, err), b }
