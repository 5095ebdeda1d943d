package runnode

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/ros/join"
	"github.com/gridshield/gridshield/internal/ros/rcl"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
	"github.com/gridshield/gridshield/synth"
)

// These tests need a sourced ROS 2, and use the middleware that it selects. They skip under .ci/run.

// rosArgsVariable goes with shieldVariable.
const rosArgsVariable = "GRIDSHIELD_TEST_ROS_ARGS"

// robot is a parked base and a planner that wants to move, around a node in another process.
type robot struct {
	t                  *testing.T
	file               string
	line               transport.Transport
	odometry, planner  transport.Publisher
	commands, statuses transport.Subscription
	command            msgs.Twist
	status             msgs.DiagnosticStatus
}

func newRobot(t *testing.T) *robot {
	if !rcl.Sourced() {
		t.Skip("ROS 2 is not sourced")
	}
	t.Setenv(join.Variable, string(join.Auto))
	ddstest.Confine(t)
	g := shieldtest.Game(t, `allow_at_run_time: [escape]
modes: {heavy-load: {max_speed: 0.3}}
vehicle: {drive: differential, radius: 0.2, max_speed: 0.5, max_reverse: 0, max_turn_rate: 1.5, acceleration: 1, braking: 1.5,
  turn_acceleration: 3, period: 0.05, latency: 0.3, position_error: 0.03, heading_error: 0.03, slip: 0.05}`)
	r := &robot{t: t, file: written(t, shieldtest.Solve(t, g, synth.Auto)), line: must(node.OpenROS(strings.Fields("--ros-args -r __node:=robot")))}
	t.Cleanup(func() { _ = r.line.Close() })
	r.odometry, r.planner = must(r.line.Advertise("/odom", &msgs.Odometry{}, node.QoS{})), must(r.line.Advertise("/cmd_vel", &r.command, node.QoS{}))
	r.commands, r.statuses = must(r.line.Subscribe("/cmd_vel_shielded", &r.command, node.QoS{})), must(r.line.Subscribe("/gridshield/status", &r.status, node.QoS{}))
	return r
}

// process keeps what a program writes.
type process struct {
	*exec.Cmd
	mu     sync.Mutex
	output bytes.Buffer
}

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(text)
}

func (p *process) String() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

func (r *robot) start(env []string, program string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(r.t.Context(), program, args...)}
	p.Env, p.Stdout, p.Stderr = append(os.Environ(), env...), p, p
	if err := p.Start(); err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() {
		_ = p.Wait() // the context has killed it
		r.t.Logf("%s %s:\n%s", filepath.Base(program), strings.Join(args, " "), p)
	})
	return p
}

func (r *robot) startNode(args string) *process {
	return r.start([]string{shieldVariable + "=" + r.file, rosArgsVariable + "=--ros-args -p enable_stamped_cmd_vel:=false " + args}, must(os.Executable()))
}

func (r *robot) until(what string, done func() bool) {
	r.t.Helper()
	for end := time.Now().Add(time.Minute); !done(); r.line.Wait(20 * time.Millisecond) {
		if time.Now().After(end) {
			r.t.Fatalf("%s did not happen; the base has %+v, and the status is %+v", what, r.command, r.status)
		}
		odometry := &msgs.Odometry{Header: msgs.Header{Stamp: msgs.NewTime(time.Now()), FrameID: "odom"}, ChildFrameID: "base_link"}
		odometry.Pose.Pose = msgs.PlanarPose(0, 0, 0)
		_, _ = r.odometry.Publish(odometry), r.planner.Publish(&msgs.Twist{Linear: msgs.Vector3{X: 0.1}}) // a failure shows in what is awaited
		for r.commands.Take(&r.command) || r.statuses.Take(&r.status) {
			continue
		}
	}
}

func (r *robot) expect(key, value string, speed float64) {
	r.t.Helper()
	r.status = msgs.DiagnosticStatus{}
	r.until(fmt.Sprintf("%s: %s at %g m/s", key, value, speed), func() bool { return r.status.Value(key) == value && r.command.Linear.X == speed })
}

func (r *robot) hear(p *process, text string, times int) {
	r.t.Helper()
	r.until(fmt.Sprintf("%q from %q", text, p.Args), func() bool { return strings.Count(p.String(), text) >= times })
}

func TestWithROSsOwnTools(t *testing.T) {
	r := newRobot(t)
	if _, err := exec.LookPath("ros2"); err != nil {
		t.Skip(err)
	}
	shield := r.startNode("")
	ros2 := func(line, want string) *process {
		t.Helper()
		args := strings.Fields(line)
		if args[0] != "service" { // no daemon may outlive the test
			args = append(args, "--no-daemon", "--spin-time", "4")
		}
		p := r.start([]string{"PYTHONUNBUFFERED=1"}, "ros2", args...)
		r.hear(p, want, 1)
		return p
	}
	r.expect("reason", "safe", 0.1)
	ros2("param set /gridshield velocity_timeout 0.75", "Set parameter successful")
	ros2("param set /gridshield shadow true", "allow_at_run_time: [shadow]")
	ros2("param describe /gridshield velocity_timeout", "Max value: 1000000.0")
	ros2("service call /gridshield/set_escape std_srvs/srv/SetBool {\"data\":true}", "success=True")
	r.expect("escape", "true", 0.1)
	ros2("service call /gridshield/set_mode/heavy_load std_srvs/srv/Trigger", "success=True")
	r.expect("mode", "heavy-load", 0.1)
	ros2("lifecycle set /gridshield deactivate", "Transitioning successful")
	r.expect("reason", "inactive", 0)
	ros2("lifecycle list /gridshield", "- activate [3]")
	ros2("lifecycle set /gridshield activate", "Transitioning successful")
	r.expect("reason", "safe", 0.1)

	_, dump, _ := strings.Cut(ros2("param dump /gridshield", "velocity_timeout: 0.75").String(), "/gridshield:")
	file := filepath.Join(t.TempDir(), "dump.yaml")
	if err := os.WriteFile(file, []byte("/gridshield:"+dump), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := shield.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if r.expect("reason", "shutdown", 0); shield.Wait() != nil || !strings.Contains(shield.String(), "the transport is librcl") {
		t.Error(shield.ProcessState)
	}
	r.startNode("--params-file " + file)
	r.expect("escape", "true", 0.1)
}

type (
	manageRequest  struct{ Command uint8 }
	manageResponse struct{ Success bool }
)

func (*manageRequest) ROSType() string  { return "nav2_msgs/srv/ManageLifecycleNodes_Request" }
func (*manageResponse) ROSType() string { return "nav2_msgs/srv/ManageLifecycleNodes_Response" }

func TestUnderNav2sLifecycleManager(t *testing.T) {
	r, program := newRobot(t), ""
	for _, prefix := range filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) {
		if path, err := exec.LookPath(filepath.Join(prefix, "lib/nav2_lifecycle_manager/lifecycle_manager")); err == nil {
			program = path
		}
	}
	if program == "" {
		t.Skip("Nav2 is not installed")
	}
	const managed, pause, resume, shutdown = "-p autostart_node:=false", 1, 2, 4
	shield := r.startNode(managed)
	r.expect("reason", "inactive", 0)
	manager := r.start(nil, program, strings.Fields("--ros-args -p autostart:=true -p node_names:=[gridshield] -p bond_respawn_max_duration:=60.0")...)
	client := must(r.line.(transport.Services).Dial("/lifecycle_manager/manage_nodes", &manageRequest{}, &manageResponse{}))
	// On Fast DDS the manager reads requests as best effort, and loses them until it has discovered this client.
	var response manageResponse
	r.until("the refusal of a command that means nothing", func() bool { return client.Send(&manageRequest{255}) == nil && client.Take(&response) })
	manage := func(command uint8) {
		t.Helper()
		if err := client.Send(&manageRequest{command}); err != nil {
			t.Fatal(err)
		}
		r.until("the manager's success", func() bool { return client.Take(&response) && response.Success })
	}
	starts := 0
	started := func() {
		t.Helper()
		starts++
		r.hear(manager, "Server gridshield connected with bond", starts)
		r.hear(manager, "Creating bond timer", starts)
		r.expect("reason", "safe", 0.1)
	}
	started()
	manage(pause)
	r.expect("reason", "inactive", 0)
	manage(resume)
	started()
	outlasts := time.Now().Add(6 * time.Second) // the manager's bond_timeout of 4 s
	if r.until("the wait", func() bool { return time.Now().After(outlasts) }); strings.Contains(manager.String(), "IS DOWN") {
		t.Fatal("the bond broke")
	}

	_ = shield.Process.Signal(syscall.SIGSTOP) // a failure shows in what is awaited
	r.hear(manager, "SERVER gridshield IS DOWN", 1)
	_ = shield.Process.Signal(syscall.SIGCONT)
	started()
	manage(shutdown)
	if r.expect("reason", "inactive", 0); !strings.Contains(r.status.Message, "finalized") {
		t.Errorf("%+v", r.status)
	}
}
