package setup

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/synth"
)

// taken returns the values that came from the parameters, with a ? if they
// are still guesses, and the warnings, or the error.
func taken(text string) (string, error) {
	d := &draft{site: siteBlock{file: "m", cell: 0.05}, fields: guesses()}
	warnings, err := d.parseNav2("p", []byte(text))
	if err == nil {
		_, err = d.parse()
	}
	if err != nil {
		return err.Error(), err
	}
	var values []string
	for _, f := range d.fields {
		if f.from != nil {
			values = append(values, f.key+"="+f.value+map[bool]string{true: "?"}[f.guess])
		}
	}
	return strings.Join(append([]string{strings.Join(values, " ")}, warnings...), " | "), nil
}

func node(name, parameters string) string {
	return name + ": {ros__parameters: {" + parameters + "}}\n"
}

func followPath(parameters string) string {
	return node("controller_server", "FollowPath: {"+parameters+"}")
}

var nav2Cases = []struct{ name, text, want string }{
	{"Humble: DWB under a smoother",
		followPath("max_vel_x: 0.3, min_vel_x: 0.0, max_vel_y: 0.0, acc_lim_x: 9.0") +
			"local_costmap:\n  " + node("local_costmap", "robot_radius: 0.3") +
			node("velocity_smoother", "max_velocity: [0.4, 0.0, 1.1], min_velocity: [-0.2, 0.0, -1.2], max_accel: [2.0, 0.0, 3.5], max_decel: [-1.5, 0.0, -3.0]"),
		"drive=differential radius=0.3 max_speed=0.4 max_reverse=0.2 max_turn_rate=1.2 acceleration=2.0? braking=1.0? turn_acceleration=3.0?"},
	{"DWB alone: no reversing is no limit on the behaviours",
		followPath("max_vel_x: 0.3, min_vel_x: 0.0, max_vel_theta: 1.0, acc_lim_x: 2.0, decel_lim_x: -1.0, acc_lim_theta: 3.0, decel_lim_theta: -2.0"),
		"max_speed=0.3 max_turn_rate=1.0 acceleration=2.0? braking=1.0? turn_acceleration=2.0?"},
	{"Jazzy: MPPI has a vy_max on a differential base",
		followPath("motion_model: DiffDrive, vx_max: 0.6, vx_min: -0.3, vy_max: 0.5, wz_max: 1.8, ax_max: 3.0, ax_min: -2.0, ay_min: -0.1, az_max: 3.4"),
		"drive=differential max_speed=0.6 max_reverse=0.3 max_turn_rate=1.8 acceleration=3.0? braking=1.0? turn_acceleration=3.0?"},
	{"omni takes the worse of two axes",
		followPath("motion_model: Omni, vx_max: 0.6, vy_max: 0.4, ax_max: 1.0, ay_max: 2.0, ax_min: -2.0, ay_min: -0.5"),
		"drive=omni max_speed=0.6 max_sideways=0.4 acceleration=2.0? braking=0.5?"},
	{"six axes, and a wildcard",
		node("/**", "max_velocity: [0.5, 0.3, 0.0, 0.0, 0.0, 2.0], min_velocity: [0.0, -0.3, 0.0, 0.0, 0.0, -2.0]"),
		"drive=omni max_speed=0.5 max_reverse=0.0 max_sideways=0.3 max_turn_rate=2.0"},
	{"pure pursuit below a rotation shim",
		followPath("rotate_to_heading_angular_vel: 1.6, primary_controller: {max_linear_vel: 0.7, max_linear_decel: -0.9}"),
		"max_speed=0.7 max_turn_rate=1.6 braking=0.9?"},
	{"only the plugins in use, with dotted names",
		node("/robot1/controller_server", "controller_plugins: [A, B], A.desired_linear_vel: 0.4, B.v_linear_max: 0.8, FollowPath.vx_max: 2.0"),
		"max_speed=0.8"},
	{"a repeated node, whose last value counts", followPath("vx_max: 0.3, wz_max: 1") + followPath("vx_max: 0.4"), "max_speed=0.4 max_turn_rate=1.0"},
	{"a footprint before a radius",
		node("local_costmap/local_costmap", `robot_radius: 0.1, footprint: "[ [0.3,0.2], [0.3,-0.2], [-.3, 0] ]"`) + node("global_costmap", `footprint: "[]", robot_radius: 0.4`),
		"footprint=[[0.3, 0.2], [0.3, -0.2], [-0.3, 0.0]] | p:2: the two costmaps give the robot different bodies; local_costmap.footprint was used"},
	{"a launch substitution", followPath(`vx_max: "$(var speed)", wz_max: 1.0`),
		"max_turn_rate=1.0 | p:1: FollowPath.vx_max is filled in by a launch file, so it was not used"},
	{"an empty value", node("local_costmap", "footprint: , robot_radius: 0.2"), "radius=0.2 | p:1: footprint has no value"},
	{"a car", followPath("motion_model: Ackermann, vx_max: 1.0"),
		"max_speed=1.0 | p:1: the base steers like a car, which gridshield does not model: the shield may ask for a turn that it cannot make"},
	{"a car under a name of the user's", followPath("motion_model: chassis, chassis: {plugin: 'mppi::AckermannMotionModel'}, vx_max: 1.0"),
		"max_speed=1.0 | p:1: " + carWarning},
	{"an omnidirectional base under a misleading name", followPath("motion_model: ackermann, ackermann: {plugin: 'mppi::OmniMotionModel'}, vy_max: 0.3"),
		"drive=omni max_sideways=0.3"},
	{"a car under TEB", followPath("min_turning_radius: 0.7, wheelbase: 0.45, max_vel_x: 0.4") + node("velocity_smoother", "max_velocity: [0.4, 0.0, 0.9]"),
		"max_speed=0.4 max_turn_rate=0.9 | p:1: " + carWarning},
	{"TEB's steering angle", followPath("cmd_angle_instead_rotvel: True, max_vel_x: 0.4"), "max_speed=0.4 | p:1: " + carWarning},
	{"TEB on a differential base", followPath("min_turning_radius: 0.0, wheelbase: 0.45, cmd_angle_instead_rotvel: false, max_vel_x: 0.4"), "max_speed=0.4"},
	{"a car under MPC", followPath("robot: {type: simple_car}, max_vel_x: 0.4"), "max_speed=0.4 | p:1: " + carWarning},
	{"a car's drive controller", followPath("vx_max: 0.4") + node("controller_manager", "base: {type: tricycle_controller/TricycleController}"),
		"max_speed=0.4 | p:2: " + carWarning},
	{"MPPI lists a car's limits for any base", followPath("motion_model: DiffDrive, AckermannConstraints: {min_turning_r: 0.2}"), "drive=differential"},
	{"a hybrid planner and no turn on the spot",
		followPath("use_rotate_to_heading: false, desired_linear_vel: 0.4") + node("planner_server", "GridBased: {minimum_turning_radius: 0.8}"),
		"max_speed=0.4 | p:2: Nav2 never turns this robot on the spot; if " + carWarning},
	{"a hybrid planner on a base that turns on the spot",
		followPath("desired_linear_vel: 0.4") + node("planner_server", "GridBased: {minimum_turning_radius: 0.8}"), "max_speed=0.4"},
	{"a turn on the spot that is switched off",
		followPath("use_rotate_to_heading: false, rotate_to_heading_angular_vel: 2.5") + node("behavior_server", "max_rotational_vel: 1.0"), "max_turn_rate=1.0"},
	{"a shim turns whatever its controller says",
		followPath("plugin: RotationShimController, use_rotate_to_heading: false, rotate_to_heading_angular_vel: 2.5"), "max_turn_rate=2.5"},
	{"a slow turn on the spot is no limit", followPath("desired_linear_vel: 0.4, rotate_to_heading_angular_vel: 0.1"), "max_speed=0.4"},
	{"a spin that bypasses the smoother",
		node("velocity_smoother", "max_velocity: [0.4, 0.0, 0.5]") + node("recoveries_server", "max_rotational_vel: 1.2"),
		"drive=differential max_speed=0.4 max_turn_rate=1.2"},
	{"a speed filter", node("local_costmap", `robot_radius: 0.2, slow: {plugin: "nav2_costmap_2d::SpeedFilter"}`),
		"radius=0.2 | p:1: Nav2 has a speed filter; if it is in use, give its mask with --speed-mask"},
	{"a placeholder in a list", node("velocity_smoother", "max_velocity: [${speed}, 0.0, 0.9]") + followPath("vx_max: 0.7"),
		"drive=differential max_speed=0.7? max_turn_rate=0.9 | p:1: max_velocity is filled in by a launch file, so it was not used"},
	{"a placeholder may hide the footprint", node("local_costmap", `footprint: "[[${l}, 0], [0, 1], [0, -1]]", robot_radius: 0.1`),
		"radius=0.1? | p:1: footprint is filled in by a launch file, so it was not used"},
	{"a placeholder for a namespace", node("${ns}/local_costmap", "robot_radius: 0.3"), "radius=0.3"},
	{"a template's statements", "{% if big %}\n" + node("local_costmap", "robot_radius: 0.3") + "{% endif %}\n", "radius=0.3"},
	{"a keepout filter", node("local_costmap", `robot_radius: 0.2, zones: {plugin: "nav2_costmap_2d::KeepoutFilter"}`),
		"radius=0.2 | p:1: Nav2 has a keepout filter; if it is in use, give its mask with --keepout"},
	{"two robots", node("/a/local_costmap", "robot_radius: 0.2") + node("/b/local_costmap", "robot_radius: 0.3"),
		"p:2: robot_radius differs between a/local_costmap and b/local_costmap; give a file with one robot's parameters"},
	{"a decimal comma in a list", node("velocity_smoother", "max_velocity: [0,5, 0, 1]"),
		"p:1: velocity_smoother.max_velocity must be [x, y, yaw], but has 4 numbers"},
	{"a decimal comma in a block", node("local_costmap", "robot_radius: 1,5"), "p:1: write local_costmap.robot_radius with a decimal point, not a comma"},
	{"a bad footprint", node("local_costmap", `footprint: "[[1, 2], [3]]"`), `p:1: local_costmap.footprint must look like "[[x, y], [x, y], ...]"`},
	{"millimetres", "\n" + node("local_costmap", "robot_radius: 220"), "p:2: local_costmap.robot_radius cannot be the vehicle's radius: "},
	{"another node's file", node("ekf", "frequency: 30.0"), "p: this file has no body, speed or acceleration"},
	{"no parameter file", "a: {ros_parameters: {b: 1}}", "p: this is not a ROS 2 parameter file"},
}

func TestNav2Parameters(t *testing.T) {
	for _, c := range nav2Cases {
		if got, err := taken(c.text); got != c.want && (err == nil || !strings.HasPrefix(got, c.want)) {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestAnyPlaceholderLeavesAGuessAndTheRestIsRead(t *testing.T) {
	for _, placeholder := range []string{
		"${radius}", "${RADIUS:-0.3}", "$RADIUS", "$(var radius)", `"$(eval '0.1 * 2')"`, "{{ robot.radius }}", "{radius}",
		"@RADIUS@", "@(radius)", "<radius>", "%(radius)s", "ROBOT_RADIUS", "__radius__",
	} {
		text := "local_costmap:\n  ros__parameters:\n    robot_radius: " + placeholder + "\n" + followPath("vx_max: 0.4")
		if got, _ := taken(text); got != "max_speed=0.4 | p:3: robot_radius is filled in by a launch file, so it was not used" {
			t.Errorf("%s: got %s", placeholder, got)
		}
	}
	for _, slip := range []string{"0.3m", "O.3", "NAN"} {
		if got, err := taken(node("local_costmap", "robot_radius: "+slip)); err == nil {
			t.Errorf("%s: got %s", slip, got)
		}
	}
}

func TestCellIsWholePixelsOrAWholeFractionOfOne(t *testing.T) {
	for _, c := range []struct {
		side                     int
		resolution, radius, want float64
	}{
		{400, 0.05, 0.22, 0.05}, {1300, 0.03, 0.22, 0.06}, {400, 0.01, 0.22, 0.05}, {400, 0.1, 0.22, 0.05},
		{32, 1, 0.22, 0.05}, {400, 0.05, 0.075, 0.025}, {6400, 0.05, 0.6, 0.05}, {11000, 0.1, 0.22, 0.1}, {11000, 0.1, 0.6, 0.2},
	} {
		if got := cells(&gridmap.Map{Width: c.side, Height: c.side, Resolution: c.resolution}, c.radius)[0]; got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestPathFromALinkedFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.MkdirAll("a/b", 0o755), os.Mkdir("maps", 0o755), os.Symlink("a/b", "link")); err != nil {
		t.Fatal(err)
	}
	if got, err := pathFrom("link/robot.yaml", "maps/m.yaml"); got != "../../maps/m.yaml" {
		t.Errorf("got %q, %v", got, err)
	}
	if got, err := pathFrom("", "maps/m.yaml"); !filepath.IsAbs(got) {
		t.Errorf("for standard output: got %q, %v", got, err)
	}
}

func FuzzNav2Parameters(f *testing.F) {
	for _, c := range nav2Cases {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, err := taken(text)
		if e, ok := errors.AsType[*textfile.Error](err); err != nil && (!ok || e.File != "p") {
			t.Fatalf("an error that does not blame the parameter file: %v", err)
		}
	})
}

func TestFileForNav2sWarehouseSolvesFromAnotherFolder(t *testing.T) {
	request := Request{Map: testenv.Shared(t, "maps/warehouse.yaml"), Output: filepath.Join(t.TempDir(), "robot.yaml")}
	made, err := Make(t.Context(), gridmap.Disk, request)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(request.Output, []byte(made.Text), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	g, err := games.Load(request.Output)
	if err != nil {
		t.Fatal(err)
	}
	if result, err := synth.Solve(t.Context(), g, synth.Options{}); err != nil || result.Verdict != synth.Won {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestAFasterTouchSpeedIsOfferedOnlyWhereItIsNeeded(t *testing.T) {
	b := &vehicle.Bounds{Radius: 0.2}
	if offer := offerTouchSpeed(b, []vehicle.Velocity{{V: 0.35}, {W: 1.5}}); offer != "" {
		t.Error(offer)
	}
	// At 1 m/s, 0.3 keeps 30%, and 0.75 is the least that keeps three quarters.
	if offer := offerTouchSpeed(b, []vehicle.Velocity{{V: 1}, {V: -0.8, W: 1}}); !strings.Contains(offer, "takes 70%") || !strings.Contains(offer, "One of 0.75 takes 25%") {
		t.Error(offer)
	}
}
