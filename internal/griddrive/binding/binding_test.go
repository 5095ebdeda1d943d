package binding_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
)

const pursuit = `state: {x: int, y: int, ox: int}
safe: x != ox
robot: [{name: run, choose: {d: [-1, 1]}, then: {x: x+d}}, {name: climb, then: {y: y+1}}]
environment: [{name: walk, then: {ox: ox+1}}]
ros:
  cell: 0.5
  drive: omni
  max_speed: 1
  robot: {x: x, y: y}
  agents: [{topic: other/pose, x: ox}]
`

func parse(old, replacement string) (*binding.Spec, error) {
	files := shieldtest.Files{"g.yaml": strings.Replace(pursuit, old, replacement, 1), "m.map": "type octile\nheight 1\nwidth 1\nmap\n.\n"}
	g, err := game.Load(files.Open, "g.yaml")
	if err != nil {
		return nil, err
	}
	return g.MustMoves().ROS, nil
}

func TestFaults(t *testing.T) {
	for _, tc := range []struct{ old, replacement, want string }{
		{"max_speed", "max_sped", `g.yaml:8: unknown key "max_sped"`},
		{"  max_speed: 1\n", "", "max_speed"},
		{"max_speed: 1", "max_speed: -1", "g.yaml:8: ros.max_speed is -1, and must be from"},
		{"max_speed: 1", "max_speed: .nan", "g.yaml:8:"},
		{"  cell: 0.5\n", "", "needs ros.cell"},
		{"ros:", "map: m.map\nros:", "g.yaml:7: ros.cell is 0.5 m, but the map's cells are 1 m"},
		{"ros:\n  cell: 0.5", "map: m.map\nros:\n  origin: [0, 0]", "leave ros.origin out"},
		{"ros:", "ros:\n  origin: [1]", "[x, y] or [x, y, yaw]"},
		{"ros:", "ros:\n  origin: [0, -1e20]", "each within"},
		{"omni", "tank", "g.yaml:7:"},
		{"ros:", "ros:\n  reverse: true", "for a differential one"},
		{"ros:", "ros:\n  move_time: 0.5", "g.yaml:6: ros.move_time is 0.5 s, but this base may need"},
		{"{x: x, y: y}", "{x: x}", "cannot measure the variable y"},
		{"{x: x, y: y}", "{x: x, y: x}", "x is tied to a pose already"},
		{"{x: x, y: y}", "{x: x, y: yy}", `did you mean "y"?`},
		{"{x: x, y: y}", "{}", "name the variable"},
		{"{x: x, y: y}", "{x: x, y: ox}", "the environment's move walk changes ox"},
		{"{y: y+1}", "{ox: 0}", "the robot's move climb changes ox"},
		{"other/pose", "other pose", "g.yaml:10: \"other pose\" is not a ROS topic name"},
		{"topic: other/pose, ", "", "topic"},
	} {
		if _, err := parse(tc.old, tc.replacement); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%q: got %v, want %s", tc.replacement, err, tc.want)
		}
	}
}

func TestCellsAndMetres(t *testing.T) {
	s, err := parse("ros:", "ros:\n  origin: [10, 20, 1.5707963267948966]")
	if err != nil {
		t.Fatal(err)
	}
	state := []int64{0, 0, 7}
	s.Robot.Place(state, s.ToCells(10.2, 21.2)) // the cells' x axis points north
	if got := s.Robot.Cell(state); got != (binding.Cell{2, -1}) || state[2] != 7 {
		t.Errorf("the state is %v, want [2 -1 7]", state)
	}
	if x, y := s.ToMetres(s.Robot.Centre(state, binding.Point{})); math.Hypot(x-10.25, y-21.25) > 1e-9 {
		t.Errorf("the cell's centre is (%g, %g), want (10.25, 21.25)", x, y)
	}
	if got := s.Agents[0].Outside(binding.Point{8.25, 1000}, state, state); got != 0.25 {
		t.Errorf("the agent is %g outside its cell, want 0.25: its y is not tied", got)
	}
}

func TestMoveTimeCoversTheLongestMove(t *testing.T) {
	short, _ := parse("", "")
	long, err := parse("y+1", "y+4")
	if err != nil {
		t.Fatal(err)
	}
	if short.MoveTime != short.TimeFor(1, 0) || long.MoveTime != long.TimeFor(0, 4) || long.MoveTime < short.MoveTime+1.5 {
		t.Errorf("a move takes %g s, and %g s with one of 1.5 m more at 1 m/s", short.MoveTime, long.MoveTime)
	}
}

func TestCornerCuttingIsWarnedOf(t *testing.T) {
	chase := shieldtest.Source(t, "warehouse-chase.yaml")
	for guard, warned := range map[string]bool{"": false, " && free(x, y+dy)": true, " && (abs(x-ox) > 1 || abs(y+dy-oy) > 1)": true} {
		warnings := strings.Join(shieldtest.Game(t, strings.Replace(chase, guard, "", 1)).Warnings(), "\n")
		if strings.Contains(warnings, "the move diagonal(") != warned {
			t.Errorf("without %q: %q", guard, warnings)
		}
	}
}
