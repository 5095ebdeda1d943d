package binding

import (
	"math"
	"regexp"
	"slices"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// Every number lies between these. They are far outside what a robot has, and
// keep a slip such as a cell of 0 or 1e300 from reaching the wheels.
const (
	smallest = 1e-3
	largest  = 1e3
)

// maxOrigin is past any place on Earth, and a float64 still resolves a micrometre there.
const maxOrigin = 1e8

// Parse reads the ros section of a game.
func Parse(n *strictyaml.Node, g *rules.Game) (*Spec, error) {
	if err := n.Keys("cell", "origin", "robot", "agents", "drive", "reverse", "max_speed", "acceleration",
		"max_turn_rate", "turn_acceleration", "latency", "period", "move_time", "agent_timeout"); err != nil {
		return nil, err
	}
	s := &Spec{
		Base:         Base{Drive: Axis{Acceleration: 1}, Turn: Axis{Speed: 1.5, Acceleration: 3}, Latency: 0.15, Period: 0.05},
		AgentTimeout: 0.3,
	}
	if err := s.parseCells(n, g); err != nil {
		return nil, err
	}
	if err := s.parseTies(n, g); err != nil {
		return nil, err
	}
	if err := s.parseBase(n); err != nil {
		return nil, err
	}
	if err := s.parseTimes(n, g); err != nil {
		return nil, err
	}
	return s, nil
}

// positive sets *into from a key, if that is there.
func positive(n *strictyaml.Node, key string, into *float64) (err error) {
	value := n.Get(key)
	if value == nil {
		return nil
	}
	if *into, err = value.Float(); err == nil && (*into < smallest || *into > largest) {
		return value.Errorf("%s is %g, and must be from %g to %g", value.Path(), *into, smallest, largest)
	}
	return err
}

func (s *Spec) parseCells(n *strictyaml.Node, g *rules.Game) error {
	if err := positive(n, "cell", &s.CellSize); err != nil {
		return err
	}
	origin := n.Get("origin")
	if grid := g.Grid(); grid != nil {
		if s.CellSize != 0 && math.Abs(s.CellSize-grid.Cell) > 1e-9 {
			return n.Get("cell").Errorf("ros.cell is %g m, but the map's cells are %g m; leave it out", s.CellSize, grid.Cell)
		}
		if origin != nil {
			return origin.Errorf("a game with a map has the map's origin; leave ros.origin out")
		}
		s.CellSize, s.originX, s.originY, s.originYaw = grid.Cell, grid.OriginX, grid.OriginY, grid.OriginYaw
		return nil
	}
	if s.CellSize == 0 {
		return n.Errorf("a game without a map needs ros.cell, the side of a cell in metres")
	}
	if origin == nil {
		return nil
	}
	values, err := origin.Floats()
	if err != nil {
		return err
	}
	if len(values) != 2 && len(values) != 3 || max(slices.Max(values), -slices.Min(values)) > maxOrigin {
		return origin.Errorf("ros.origin is [x, y] or [x, y, yaw], in metres and radians, each within %g of 0", maxOrigin)
	}
	values = append(values, 0)
	s.originX, s.originY, s.originYaw = values[0], values[1], values[2]
	return nil
}

func (s *Spec) parseBase(n *strictyaml.Node) error {
	drive, err := n.Require("drive")
	if err != nil {
		return err
	}
	kind, err := drive.OneOf("differential", "omni")
	if err != nil {
		return err
	}
	b := &s.Base
	b.Omni = kind == "omni"
	if reverse := n.Get("reverse"); reverse != nil {
		if b.Omni {
			return reverse.Errorf("an omni base drives in every direction; ros.reverse is for a differential one")
		}
		if b.Reverse, err = reverse.Bool(); err != nil {
			return err
		}
	}
	if _, err := n.Require("max_speed"); err != nil {
		return err
	}
	for _, field := range []struct {
		key  string
		into *float64
	}{
		{"max_speed", &b.Drive.Speed}, {"acceleration", &b.Drive.Acceleration},
		{"max_turn_rate", &b.Turn.Speed}, {"turn_acceleration", &b.Turn.Acceleration},
		{"latency", &b.Latency}, {"period", &b.Period}, {"agent_timeout", &s.AgentTimeout},
	} {
		if err := positive(n, field.key, field.into); err != nil {
			return err
		}
	}
	return nil
}

// parseTimes sets MoveTime: by default, the time of the robot's longest step.
func (s *Spec) parseTimes(n *strictyaml.Node, g *rules.Game) error {
	s.MoveTime = s.TimeFor(1, 0)
	for _, m := range g.Moves(rules.Robot) {
		s.MoveTime = max(s.MoveTime, s.TimeFor(s.Robot.stride(m, 0), s.Robot.stride(m, 1)))
	}
	if err := positive(n, "move_time", &s.MoveTime); err != nil {
		return err
	}
	if least := s.TimeFor(1, 0); s.MoveTime < least {
		return n.Get("move_time").Errorf("ros.move_time is %g s, but this base may need %.2f s for one cell; raise it, or leave it out",
			s.MoveTime, math.Ceil(least*100)/100)
	}
	return nil
}

// stride returns the cells by which a move shifts a body along an axis. Where
// that depends on the state it returns 1.
func (t Tie) stride(m *rules.Move, axis int) float64 {
	for _, a := range m.Then {
		if a.Index != t.Vars[axis] {
			continue
		}
		if shift := a.Value.Plus(-1, expr.Variable(a.Index)); shift.IsConst() {
			return min(math.Abs(float64(shift.Const)), MaxStride)
		}
		return 1
	}
	return 0
}

func (s *Spec) parseTies(n *strictyaml.Node, g *rules.Game) error {
	robot, err := n.Require("robot")
	if err != nil {
		return err
	}
	if err := robot.Keys("x", "y"); err != nil {
		return err
	}
	t := tier{game: g, tied: make([]bool, len(g.Vars()))}
	if s.Robot, err = t.tie(robot, rules.Environment); err != nil {
		return err
	}
	var agents []*strictyaml.Node
	if list := n.Get("agents"); list != nil {
		if agents, err = list.List(); err != nil {
			return err
		}
	}
	for _, item := range agents {
		agent, err := t.agent(item)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(s.Agents, func(other Tie) bool { return other.Topic == agent.Topic }) {
			return item.Errorf("another agent has the topic %s", agent.Topic)
		}
		s.Agents = append(s.Agents, agent)
	}
	if i := slices.Index(t.tied, false); i >= 0 {
		return n.Errorf("the node cannot measure the variable %s: name it under ros.robot or ros.agents", g.Vars()[i].Name)
	}
	return nil
}

// tier hands out each variable once.
type tier struct {
	game *rules.Game
	tied []bool
}

var topicName = regexp.MustCompile(`^(/|~/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*$`)

func (t tier) agent(n *strictyaml.Node) (Tie, error) {
	if err := n.Keys("topic", "x", "y"); err != nil {
		return Tie{}, err
	}
	topic, err := n.Require("topic")
	if err != nil {
		return Tie{}, err
	}
	tie, err := t.tie(n, rules.Robot)
	if err != nil {
		return Tie{}, err
	}
	if tie.Topic, err = topic.Text(); err == nil && !topicName.MatchString(tie.Topic) {
		err = topic.Errorf("%.60q is not a ROS topic name, such as pursuer/pose", tie.Topic)
	}
	return tie, err
}

// tie reads a body's x and y, which the other player's moves must leave alone.
func (t tier) tie(n *strictyaml.Node, other rules.Turn) (Tie, error) {
	tie := Tie{Vars: [2]int{Untied, Untied}}
	for axis, key := range []string{"x", "y"} {
		value := n.Get(key)
		if value == nil {
			continue
		}
		v, err := t.variable(value)
		if err != nil {
			return tie, err
		}
		for _, m := range t.game.Moves(other) {
			if m.Assigns(v) {
				return tie, value.Errorf("the %v's move %s changes %s; the robot may change only the variables of ros.robot, and the environment only those of ros.agents",
					other, m.Name, t.game.Vars()[v].Name)
			}
		}
		tie.Vars[axis] = v
	}
	if tie.Vars == [2]int{Untied, Untied} {
		return tie, n.Errorf("name the variable for x, for y, or for both")
	}
	return tie, nil
}

func (t tier) variable(n *strictyaml.Node) (int, error) {
	name, err := n.Text()
	if err != nil {
		return 0, err
	}
	var names []string
	for _, v := range t.game.Vars() {
		names = append(names, v.Name)
	}
	v := slices.Index(names, name)
	switch {
	case v < 0:
		return 0, n.Errorf("the game has no variable %.40q; %s", name, textfile.Suggest(name, names))
	case t.tied[v]:
		return 0, n.Errorf("the variable %s is tied to a pose already", name)
	}
	t.tied[v] = true
	return v, nil
}
