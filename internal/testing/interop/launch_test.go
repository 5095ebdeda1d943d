package interop

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// systemPython is the one that Debian's and ROS's Python packages are installed for.
const systemPython = "/usr/bin/python3"

// wallsOnly writes the shipped vehicle file without its hazards, for robots that have no lidar.
// The whole file runs in Gazebo, in the tests of internal/gazebo.
func wallsOnly(t *testing.T) string {
	text, _, _ := strings.Cut(string(must(os.ReadFile(launchFile(t, "config/gazebo_vehicle.yaml")))(t)), "\nhazards:")
	path := filepath.Join(t.TempDir(), "vehicle.yaml")
	check(t, os.WriteFile(path, []byte(strings.ReplaceAll(text, "../..", testenv.Root(t))), 0o600))
	return path
}

type launchedNode struct {
	Program    string // package/executable
	Argv       []string
	Parameters map[string]any
}

// flag returns the word after a flag of the node's command line.
func (n launchedNode) flag(name string) string { return n.Argv[slices.Index(n.Argv, name)+1] }

// launched is what a launch file would start.
type launched struct {
	Nodes    []launchedNode
	Includes map[string]map[string]string
}

func launchCommand(t *testing.T, path string, args ...string) *exec.Cmd {
	if exec.Command(systemPython, "-c", "import yaml").Run() != nil {
		testenv.Missing(t, "python3-yaml")
	}
	cmd := exec.Command(systemPython, append([]string{"-B", filepath.Join("testdata", "standins.py"), path}, args...)...)
	cmd.Env = append(os.Environ(), "TMPDIR="+t.TempDir())
	return cmd
}

func launch(t *testing.T, path string, args ...string) (l launched) {
	check(t, json.Unmarshal([]byte(output(t, launchCommand(t, path, args...))), &l))
	return l
}

func (l launched) all(program string) []launchedNode {
	return slices.DeleteFunc(slices.Clone(l.Nodes), func(n launchedNode) bool { return n.Program != program })
}

func (l launched) only(t *testing.T, program string) launchedNode {
	t.Helper()
	nodes := l.all(program)
	if len(nodes) != 1 {
		t.Fatalf("%s is started %d times", program, len(nodes))
	}
	return nodes[0]
}

// startShield leaves out the proof, which takes longer than most of these tests.
func (l launched) startShield(t *testing.T) *child {
	t.Helper()
	argv := slices.Clone(l.only(t, "gridshield/gridshield").Argv)
	verify := &argv[slices.Index(argv, "--verify")+1]
	if *verify != "auto" {
		t.Errorf("the proof is not repeated by default: %v", argv)
	}
	*verify = "never"
	return spawn(t, gridshield(t), argv...)
}

type bridgedTopic struct {
	ROS       string `yaml:"ros_topic_name"`
	Gazebo    string `yaml:"gz_topic_name"`
	ROSType   string `yaml:"ros_type_name"`
	GzType    string `yaml:"gz_type_name"`
	Direction string `yaml:"direction"`
}

func (l launched) bridge(t *testing.T) (topics []bridgedTopic) {
	file := must(os.Open(l.only(t, "ros_gz_bridge/parameter_bridge").Parameters["config_file"].(string)))(t)
	defer file.Close()
	decoder := yaml.NewDecoder(file)
	decoder.KnownFields(true)
	check(t, decoder.Decode(&topics))
	return topics
}

// robotModel is what the tests need of the robot's SDF. Its two plugins have no element in common but the topics.
type robotModel struct {
	Name string `xml:"name,attr"`
	Link []struct {
		Name   string `xml:"name,attr"`
		Sensor []struct {
			Name         string `xml:"name,attr"`
			Pose         string `xml:"pose"`
			Topic        string `xml:"topic"`
			ContactTopic string `xml:"contact>topic"`
		} `xml:"sensor"`
	} `xml:"link"`
	Plugin []struct {
		Topic     string `xml:"topic"`
		OdomTopic string `xml:"odom_topic"`
		TFTopic   string `xml:"tf_topic"`
		OdomFrame string `xml:"odom_frame"`
		BaseFrame string `xml:"robot_base_frame"`
	} `xml:"plugin"`
}

func (l launched) robot(t *testing.T) robotModel {
	var file struct {
		Model robotModel `xml:"model"`
	}
	check(t, xml.Unmarshal(must(os.ReadFile(l.only(t, "ros_gz_sim/create").flag("-file")))(t), &file))
	return file.Model
}

func TestGazeboLaunchAgreesWithTheRobot(t *testing.T) {
	for _, c := range []struct{ distro, messages, command string }{
		{"humble", "ignition.msgs.", "Twist"}, {"jazzy", "gz.msgs.", "Twist"}, {"kilted", "gz.msgs.", "TwistStamped"},
	} {
		t.Setenv("ROS_DISTRO", c.distro)
		l := launch(t, launchFile(t, "gazebo.launch.py"), "shield:="+shieldFile(t))
		robot := l.robot(t)
		base, drive, truth := robot.Link[0], robot.Plugin[0], robot.Plugin[1]
		lidar, bumper := base.Sensor[0], base.Sensor[1]
		l.only(t, "gridshield/true_odometry.py")
		want := []bridgedTopic{
			{"/clock", "/clock", "rosgraph_msgs/msg/Clock", c.messages + "Clock", "GZ_TO_ROS"},
			{"/ground_truth", truth.OdomTopic, "nav_msgs/msg/Odometry", c.messages + "Odometry", "GZ_TO_ROS"},
			{"/tf", truth.TFTopic, "tf2_msgs/msg/TFMessage", c.messages + "Pose_V", "GZ_TO_ROS"},
			{"/scan", lidar.Topic, "sensor_msgs/msg/LaserScan", c.messages + "LaserScan", "GZ_TO_ROS"},
			{"/contacts", bumper.ContactTopic, "ros_gz_interfaces/msg/Contacts", c.messages + "Contacts", "GZ_TO_ROS"},
			{"/cmd_vel_shielded", drive.Topic, "geometry_msgs/msg/" + c.command, c.messages + "Twist", "ROS_TO_GZ"},
		}
		if got := l.bridge(t); !slices.Equal(got, want) {
			t.Errorf("%s: the bridge is\n%v, want\n%v", c.distro, got, want)
		}
		if got := l.only(t, "gridshield/gridshield").Parameters["enable_stamped_cmd_vel"]; got != (c.command == "TwistStamped") {
			t.Errorf("%s: the bridge takes %s, but the shield's enable_stamped_cmd_vel is %v", c.distro, c.command, got)
		}
		mount := l.all("tf2_ros/static_transform_publisher")[1]
		got := fmt.Sprint(mount.flag("--frame-id"), " ", mount.flag("--child-frame-id"), " 0 0 ", mount.flag("--z"), " 0 0 0")
		if want := fmt.Sprintf("%s %s/%s/%s %s", truth.BaseFrame, robot.Name, base.Name, lidar.Name, lidar.Pose); got != want {
			t.Errorf("the lidar's transform is %q, want %q", got, want)
		}
		if view := l.only(t, "rviz2/rviz2").flag("-d"); !exists(view) {
			t.Errorf("there is no %s", view)
		}
	}
}

func TestLaunchRefusesBadArguments(t *testing.T) {
	for argument, want := range map[string]string{
		"shield:=none.shield": "no file none.shield", "shield_params:=none.yaml": "no file none.yaml", "stamped:=yes": "true or false",
	} {
		out, err := launchCommand(t, launchFile(t, "nav2.launch.py"), "shield:="+shieldFile(t), argument).CombinedOutput()
		if err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%s gave %v:\n%s", argument, err, out)
		}
	}
}

// The node ignores unknown parameters under /**, which other nodes share, but
// refuses them under its own name.
func TestTheNodeKnowsEveryAnnotatedParameter(t *testing.T) {
	p := startPeer(t)
	text := string(must(os.ReadFile(launchFile(t, "config/nav2_params.yaml")))(t))
	text = regexp.MustCompile(`(?m)^( +)# ( *[a-z_/]+:( \S+| \[.*\])?)$`).ReplaceAllString(text, "$1$2")
	if !strings.Contains(text, "\n    qos_overrides:\n      /odom:") || !strings.Contains(text, "\n    scan_topics: [") {
		t.Fatal("the commented examples were not turned on")
	}
	params := filepath.Join(t.TempDir(), "params.yaml")
	check(t, os.WriteFile(params, []byte(strings.Replace(text, "/**:", "gridshield:", 1)), 0o600))
	p.say("sub rt/gridshield/status diagnostic_msgs/msg/DiagnosticStatus", reliable)
	launch(t, launchFile(t, "nav2.launch.py"), "shield:="+shieldFile(t), "shield_params:="+params).startShield(t)
	p.await("message rt/gridshield/status", nil)
}

func TestSystemdUnit(t *testing.T) {
	analyze := testenv.Tool(t, "systemd-analyze")
	dir := t.TempDir()
	unit := strings.NewReplacer(
		"/usr/local/bin/gridshield", gridshield(t),
		"/etc/gridshield/robot.shield", shieldFile(t),
		"/etc/gridshield/params.yaml", launchFile(t, "config/nav2_params.yaml"),
	).Replace(string(must(os.ReadFile(launchFile(t, "systemd/gridshield.service")))(t)))
	path := filepath.Join(dir, "gridshield.service")
	check(t, os.WriteFile(path, []byte(unit), 0o644))
	if out, err := exec.Command(analyze, "verify", path).CombinedOutput(); err != nil || strings.Contains(string(out), "gridshield.service") {
		t.Errorf("systemd-analyze verify: %v\n%s", err, out)
	}

	p := startPeer(t)
	p.say("sub rt/cmd_vel_shielded geometry_msgs/msg/Twist", reliable)
	command := strings.Fields(regexp.MustCompile(`(?m)^ExecStart=(.*)`).FindStringSubmatch(unit)[1])
	spawn(t, command[0], command[1:]...)
	if got := p.await("message rt/cmd_vel_shielded", nil); got.number("linear.x") != 0 {
		t.Errorf("with no pose, the unit's command sends %v", got)
	}
}

// findInstalled looks as `ros2 run` and `ros2 launch` do.
const findInstalled = `from ament_index_python.packages import get_package_prefix, get_package_share_directory
print(get_package_prefix("gridshield") + "/lib/gridshield/gridshield", get_package_share_directory("gridshield"))`

func TestColconBuildsAPackageThatAmentFinds(t *testing.T) {
	colcon := testenv.Tool(t, "colcon")
	if exec.Command(systemPython, "-c", "import ament_index_python, ament_package, colcon_ros").Run() != nil {
		testenv.Missing(t, "ament-cmake, python3-ament-index and python3-colcon-ros")
	}
	workspace := t.TempDir()
	build := exec.Command(colcon, "build", "--paths", launchFile(t, ""),
		"--cmake-args", "-DGRIDSHIELD_BINARY="+gridshield(t), "-DPython3_EXECUTABLE="+systemPython)
	build.Dir = workspace
	output(t, build)

	find := exec.Command("sh", "-c", `. install/setup.sh && exec "$0" -c "$1"`, systemPython, findInstalled)
	find.Dir = workspace
	program, share, _ := strings.Cut(strings.TrimSpace(output(t, find)), " ")
	if !strings.HasPrefix(share, workspace) {
		t.Fatalf("ament finds the package in %s", share)
	}
	if _, err := exec.LookPath(filepath.Join(filepath.Dir(program), "true_odometry.py")); err != nil {
		t.Error(err)
	}
	shield := filepath.Join(workspace, "gazebo.shield")
	output(t, exec.Command(program, "synth", filepath.Join(share, "launch/config/gazebo_vehicle.yaml"), "-o", shield))
	l := launch(t, filepath.Join(share, "launch/gazebo.launch.py"), "shield:="+shield)
	for _, path := range []string{l.world(), l.only(t, "ros_gz_sim/create").flag("-file"), l.only(t, "rviz2/rviz2").flag("-d")} {
		if !strings.HasPrefix(path, share) || !exists(path) {
			t.Errorf("%s is not installed", path)
		}
	}
}

func (l launched) world() string {
	return strings.TrimPrefix(l.Includes["gz_sim.launch.py"]["gz_args"], "-r ")
}

func TestLaunchPassesOnTheTransportAndTheLifecycle(t *testing.T) {
	file, shield := launchFile(t, "nav2.launch.py"), "shield:="+launchFile(t, "package.xml") // any file, since no node is started
	if n := launch(t, file, shield).only(t, "gridshield/gridshield"); slices.Contains(n.Argv, "--transport") || len(n.Parameters) > 0 {
		t.Errorf("the defaults hide the node's own: %+v", n)
	}
	n := launch(t, file, shield, "shield_transport:=rcl", "autostart_node:=false").only(t, "gridshield/gridshield")
	if n.flag("--transport") != "rcl" || n.Parameters["autostart_node"] != false {
		t.Errorf("got %+v", n)
	}
}
