// Package griddrive drives a robot by the moves of a grid game.
//
// In the game the players take turns; on the floor they move at once. The
// driver bridges that with two kinds of state. Where the set holds a state with
// the environment to move, the robot may rest, and may drive through other such
// states at will: if the environment moves meanwhile, each cell on the way is
// still in the set. Where the set holds it only with the robot to move, the
// robot owes a move, which must end before the environment's next. So if every
// move takes at most MoveTime, and the environment's are EnvironmentPeriod
// apart, the cells that the bodies are in always make a safe state. The driver
// watches both times, and stops when either is broken.
package griddrive

import (
	"fmt"
	"math"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
)

// The reasons of a Driver, besides those that it shares with a controller.Filter.
const (
	ReasonEvading     controller.Reason = "evading"
	ReasonNoGoal      controller.Reason = "no_goal"
	ReasonAtGoal      controller.Reason = "goal_reached"
	ReasonPlanning    controller.Reason = "planning"
	ReasonGoalBlocked controller.Reason = "goal_blocked"
	ReasonIllegalMove controller.Reason = "illegal_environment_move"
	ReasonEarlyMove   controller.Reason = "environment_too_fast"
	ReasonLateMove    controller.Reason = "robot_too_slow"
	ReasonOffCourse   controller.Reason = "off_course"
	ReasonUndrivable  controller.Reason = "no_drivable_move"
)

// Input is one cycle's fresh measurements, in the map frame.
type Input struct {
	Time     float64 // s; never runs backwards
	Robot    controller.Pose
	Velocity controller.Velocity
	Agents   []controller.Pose // in the order of the ros section
	Goal     *controller.Pose  // nil while there is none
}

// Output is one cycle's result.
type Output struct {
	Command controller.Velocity
	Wanted  controller.Velocity // the command, or where the shield interferes, the straight way to the goal
	Verdict controller.Verdict
	Reason  controller.Reason
	Detail  string
	Idle    bool // the robot has nowhere to go
}

// Driver plays one robot's side of a game. It serves one goroutine.
type Driver struct {
	*board
	navigator navigator

	// state has the agents' cells and the robot's; during a move, the one that it
	// started from. Each part is measured afresh after it was lost.
	state                   []int64
	robotKnown, agentsKnown bool
	anchor                  binding.Point // where the robot keeps to on an untied axis
	lastAgentMove           float64       // s

	move    *move
	goal    binding.Cell
	hasGoal bool

	fault      Output
	faultUntil float64 // s
}

// move is a move that the robot is driving.
type move struct {
	to      binding.Cell
	started float64 // s
	owed    bool
}

// New returns a driver that keeps to a winning set of g. With a nil set it is
// reckless: it takes the shortest way to the goal by the game's moves.
func New(g *game.Game, winning *automata.DFA) (*Driver, error) {
	if !g.HasROS() {
		return nil, fmt.Errorf("the game %s has no ros section, which ties its variables to poses; add one to a YAML game and solve it again", g.Name())
	}
	b := newBoard(g.MustMoves().Game, g.MustMoves().ROS, winning)
	return &Driver{
		board: b, navigator: navigator{board: b}, state: make([]int64, len(g.MustMoves().Vars())),
		lastAgentMove: math.Inf(-1), faultUntil: math.Inf(-1),
	}, nil
}

// Halt tells the driver that the robot was stopped without it, as for a stale
// pose. The next Step starts from where the bodies then are.
func (d *Driver) Halt() {
	d.loseRobot()
	d.agentsKnown = false
}

func (d *Driver) loseRobot() {
	d.robotKnown, d.move = false, nil
	d.navigator.forget()
}

// Step returns the command for one cycle.
func (d *Driver) Step(in Input) Output {
	out := d.decide(in)
	out.Wanted = out.Command
	if out.Verdict != controller.VerdictPass && in.Goal != nil && d.usable(*in.Goal) && d.usable(in.Robot) {
		out.Wanted = steer(d.spec, in.Robot, d.cells(*in.Goal))
	}
	return out
}

func (d *Driver) decide(in Input) Output {
	if !d.usable(in.Robot) || len(in.Agents) != len(d.spec.Agents) || slices.ContainsFunc(in.Agents, func(p controller.Pose) bool { return !d.usable(p) }) {
		d.Halt()
		return stop(controller.ReasonBadInput, "a pose is not a number, or is more than 2^40 cells from the origin")
	}
	at := d.cells(in.Robot)
	d.setGoal(in.Goal)
	d.watchRobot(in.Time, at)
	d.watchAgents(in)
	if in.Time < d.faultUntil {
		d.loseRobot()
		return d.fault
	}
	if !d.robotKnown {
		if math.Hypot(in.Velocity.V, in.Velocity.VY) > d.spec.Base.Approach(d.spec.Base.Drive, binding.Tolerance*d.spec.CellSize) {
			return stop(controller.ReasonSettling, "the robot must come to rest before its cell is judged")
		}
		d.spec.Robot.Place(d.state, at)
		d.robotKnown, d.anchor = true, at
	}
	if !d.inSet(d.state) || !d.inSet(d.destination()) {
		d.loseRobot()
		return stop(controller.ReasonOutside, "%s is outside the winning set, so the promise does not hold", d.game.Format(d.state))
	}
	if d.move == nil {
		if rest, resting := d.choose(in.Time); resting {
			return rest
		}
	}
	command := steer(d.spec, in.Robot, d.spec.Robot.Centre(d.destination(), d.anchor))
	if d.move.owed {
		return Output{Command: command, Verdict: controller.VerdictSteer, Reason: ReasonEvading, Detail: "the robot must move to stay in the winning set"}
	}
	return Output{Command: command, Verdict: controller.VerdictPass, Reason: controller.ReasonSafe, Detail: "the robot drives towards the goal"}
}

// choose starts the next move, or says why the robot rests.
func (d *Driver) choose(now float64) (rest Output, resting bool) {
	here, owed := d.spec.Robot.Cell(d.state), !d.mayRest(d.state)
	goal := d.goal
	if !d.hasGoal {
		goal = here
	}
	if owed || goal != here {
		if to, ok := d.navigator.next(d.state, goal); ok {
			d.move = &move{to: to, started: now, owed: owed}
			return Output{}, false
		}
	}
	switch {
	case owed:
		return stop(ReasonUndrivable, "at %s each winning move sweeps an unsafe cell or takes longer than ros.move_time; rule such moves out in the game", d.game.Format(d.state)), true
	case !d.hasGoal:
		return Output{Verdict: controller.VerdictPass, Reason: ReasonNoGoal, Detail: "no goal has been given", Idle: true}, true
	case goal == here:
		return Output{Verdict: controller.VerdictPass, Reason: ReasonAtGoal, Detail: "the robot is in the goal's cell", Idle: true}, true
	case !d.navigator.settled:
		return Output{Verdict: controller.VerdictPass, Reason: ReasonPlanning, Detail: "the robot looks for a way to the goal"}, true
	}
	return stop(ReasonGoalBlocked, "no way inside the winning set leads nearer to the goal for now"), true
}

// setGoal takes a goal that cannot be used as no goal.
func (d *Driver) setGoal(pose *controller.Pose) {
	var goal binding.Cell
	has := pose != nil && d.usable(*pose)
	if has {
		state := slices.Clone(d.state)
		d.spec.Robot.Place(state, d.cells(*pose))
		goal = d.spec.Robot.Cell(state)
	}
	if has != d.hasGoal || goal != d.goal {
		d.goal, d.hasGoal = goal, has
		d.navigator.forget()
	}
}

// destination returns the state at the end of the robot's move, if it is in one.
func (d *Driver) destination() []int64 {
	state := slices.Clone(d.state)
	if d.move != nil {
		d.spec.Robot.Put(state, d.move.to)
	}
	return state
}

func (d *Driver) cells(p controller.Pose) binding.Point { return d.spec.ToCells(p.X, p.Y) }

func (d *Driver) usable(p controller.Pose) bool {
	at := d.cells(p)
	return max(math.Abs(at[0]), math.Abs(at[1]), math.Abs(p.Yaw)) < binding.MaxCoordinate // false for NaN
}

func stop(reason controller.Reason, format string, args ...any) Output {
	return Output{Verdict: controller.VerdictStop, Reason: reason, Detail: fmt.Sprintf(format, args...)}
}
