package interop

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// needROS skips a test unless an import of ROS 2's Python packages
// works. Debian has none of them, so this skips under .ci/run too.
func needROS(t *testing.T, packages string) {
	t.Helper()
	if exec.Command(systemPython, "-c", "import "+packages).Run() != nil {
		t.Skipf("ROS 2 is not installed, or not sourced: cannot import %s", packages)
	}
}

// install puts programs of a package where ament finds them, and returns its share folder.
func install(t *testing.T, pkg, program string, names ...string) string {
	prefix := t.TempDir()
	index, lib := filepath.Join(prefix, "share/ament_index/resource_index/packages"), filepath.Join(prefix, "lib", pkg)
	check(t, errors.Join(os.MkdirAll(index, 0o700), os.WriteFile(filepath.Join(index, pkg), nil, 0o600), os.MkdirAll(lib, 0o700)))
	for _, name := range names {
		check(t, os.Symlink(program, filepath.Join(lib, name)))
	}
	t.Setenv("AMENT_PREFIX_PATH", prefix+":"+os.Getenv("AMENT_PREFIX_PATH"))
	return filepath.Join(prefix, "share", pkg)
}

// bringup is ROS 2's own launch, with one of our files included in the namespace robot1.
type bringup struct{ *child }

func startBringup(t *testing.T, file, globals string, args ...string) bringup {
	share := install(t, "gridshield", gridshield(t), "gridshield")
	check(t, os.Symlink(testenv.Tool(t, "true"), filepath.Join(share, "../../lib/gridshield/true_odometry.py"))) // a stand-in that needs no rclpy
	t.Setenv("ROS_LOG_DIR", t.TempDir())
	args = append([]string{"-Bu", "testdata/bringup.py", launchFile(t, file), globals, "shield:=" + shieldFile(t)}, args...)
	b := bringup{spawn(t, systemPython, args...)}
	t.Cleanup(func() { // killed, it would leave its node behind
		if b.cmd.Process.Signal(syscall.SIGINT) == nil {
			b.finish()
		}
	})
	return b
}

// finish waits for launch to end, and returns the rest of what it wrote. Do so
// once it is ending: a SIGINT just after its loop has stopped hangs it for good.
func (b bringup) finish() (rest string) {
	b.t.Helper()
	timer := time.AfterFunc(patience, func() { _ = b.cmd.Process.Kill() })
	for line := range b.lines {
		rest += line + "\n"
	}
	if err := b.cmd.Wait(); !timer.Stop() || err != nil {
		b.t.Errorf("launch did not end well: %v\n%s", err, rest)
	}
	return rest
}

// expect reads on to a line that matches, and returns the pattern's last group.
func (b bringup) expect(pattern string) string {
	b.t.Helper()
	wanted, timer := regexp.MustCompile(pattern), time.After(patience)
	for line, ok := b.hear(timer); ok; line, ok = b.hear(timer) {
		b.t.Log(line)
		if match := wanted.FindStringSubmatch(line); match != nil {
			return match[len(match)-1]
		}
	}
	b.t.Fatalf("launch never wrote %q", pattern)
	return ""
}

func (b bringup) nextNode() (pid int) {
	return must(strconv.Atoi(b.expect(`process started with pid \[(\d+)\]`)))(b.t)
}

func TestIncludedInABringup(t *testing.T) {
	needROS(t, "launch, launch_ros")
	gentle := velocity{v: 0.1}

	t.Run("drives in the namespace, and is restarted after each crash", func(t *testing.T) {
		r := startNav2(t, "/robot1", false)
		b := startBringup(t, "nav2.launch.py", `{"autostart": true, "global_frame": "map", "node_names": ["a", "b"]}`)
		b.expect("the next file's default is its_own")
		for range 2 {
			r.wanted = &gentle
			r.expect("safe", gentle)
			check(t, syscall.Kill(b.nextNode(), syscall.SIGKILL))
			r.wanted = nil
			r.expect("no_command", velocity{})
		}
		r.wanted = &gentle
		r.expect("safe", gentle)
		check(t, syscall.Kill(b.nextNode(), syscall.SIGINT)) // a signal to the group reaches both
		check(t, b.cmd.Process.Signal(syscall.SIGINT))
		r.expect("shutdown", velocity{})
		b.expect("process has finished cleanly")
		b.finish()
	})

	t.Run("takes the parent's use_sim_time, and records under ~", func(t *testing.T) {
		r, home := startNav2(t, "/robot1", false), t.TempDir()
		shieldFile(t) // Go's caches are under the real home
		t.Setenv("HOME", home)
		startBringup(t, "nav2.launch.py", `{"use_sim_time": true}`, "record:=~/run.jsonl", "shield_params:="+launchFile(t, "config/nav2_params.yaml"))
		r.expect("no_clock", velocity{})
		if !exists(filepath.Join(home, "run.jsonl")) {
			t.Error("there is no record")
		}
	})

	t.Run("is not restarted on a bad parameter", func(t *testing.T) {
		startPeer(t)
		b := startBringup(t, "nav2.launch.py", `{"velocity_timeout": "soon"}`)
		b.expect("is not started again")
		if rest := b.finish(); strings.Contains(rest, "process started") {
			t.Error(rest)
		}
	})
}

// Gazebo, its bridge and RViz are stood in for by a program that does nothing.
func TestGazeboLaunchRunsUnderRealLaunch(t *testing.T) {
	needROS(t, "launch, launch_ros")
	r, idle := startNav2(t, "/robot1", false), testenv.Tool(t, "true")
	for pkg, program := range map[string]string{"ros_gz_bridge": "parameter_bridge", "tf2_ros": "static_transform_publisher", "rviz2": "rviz2"} {
		install(t, pkg, idle, program)
	}
	folder := filepath.Join(install(t, "ros_gz_sim", idle, "create"), "launch")
	const simulator = `from launch import LaunchDescription, actions, substitutions
def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([actions.LogInfo(msg=["gz sim ", substitutions.LaunchConfiguration("gz_args")])])
`
	check(t, errors.Join(os.MkdirAll(folder, 0o700), os.WriteFile(filepath.Join(folder, "gz_sim.launch.py"), []byte(simulator), 0o600)))
	t.Setenv("TMPDIR", t.TempDir())
	b := startBringup(t, "gazebo.launch.py", "{}")
	if world := b.expect(`gz sim -r (.*)`); !exists(world) {
		t.Errorf("there is no %s", world)
	}
	r.expect("no_clock", velocity{})
}
