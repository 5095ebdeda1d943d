package griddrive

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/griddrive/binding"
)

// breach stops the robot for a while, after which it is judged afresh.
func (d *Driver) breach(until float64, fault Output) {
	d.fault, d.faultUntil = fault, max(d.faultUntil, until)
}

// watchRobot ends a move on arrival, and checks that the robot keeps to its
// cells and its time.
func (d *Driver) watchRobot(now float64, at binding.Point) {
	robot := d.spec.Robot
	if !d.robotKnown {
		robot.Place(d.state, at)
		return
	}
	destination := d.destination()
	centre := robot.Centre(destination, d.anchor)
	switch {
	case robot.Outside(at, d.state, destination) > binding.Tolerance:
		d.breach(now+d.spec.MoveTime, stop(ReasonOffCourse, "the robot left the cells of its move from %s: it was pushed, it brakes worse than the ros section says, or its pose jumped",
			d.game.Format(d.state)))
	case d.move == nil:
	case math.Hypot(at[0]-centre[0], at[1]-centre[1]) <= binding.Arrival:
		d.state, d.move = destination, nil
	case now-d.move.started > d.spec.MoveTime:
		d.breach(now+d.spec.MoveTime, stop(ReasonLateMove, "the robot did not end a move within ros.move_time, %.2f s: it is held up, or slower than the ros section says", d.spec.MoveTime))
	}
}

// watchAgents follows the agents from cell to cell, and checks each change
// against the game's moves and the timing assumption.
func (d *Driver) watchAgents(in Input) {
	// An agent that crosses a corner is far enough out on one axis first. What
	// has been measured is the move if the game has it; else only what is certain.
	measured, certain := slices.Clone(d.state), slices.Clone(d.state)
	for i, agent := range d.spec.Agents {
		at := d.cells(in.Agents[i])
		if !d.agentsKnown || agent.Outside(at, d.state, d.state) > binding.Tolerance {
			agent.Place(measured, at)
		}
		for axis, v := range agent.Vars {
			if along := agent.Along(axis); along.Outside(at, d.state, d.state) > binding.Tolerance {
				certain[v] = measured[v]
			}
		}
	}
	switch {
	case !d.agentsKnown:
		d.state, d.agentsKnown = measured, true
	case slices.Equal(measured, d.state):
	case !d.legal(measured) && d.legal(certain):
		d.agentsMoved(in.Time, certain)
	default:
		d.agentsMoved(in.Time, measured)
	}
}

// legal reports whether the environment can move to a state. During a move the
// robot counts as being at either end of it.
func (d *Driver) legal(next []int64) bool {
	from, to := d.destination(), slices.Clone(next)
	d.spec.Robot.Put(to, d.spec.Robot.Cell(from))
	return d.environmentMoves(d.state, next) || d.environmentMoves(from, to)
}

func (d *Driver) agentsMoved(now float64, next []int64) {
	// A move is seen up to AgentTimeout late, so two that are EnvironmentPeriod
	// apart can be seen this close together.
	least := 2 * d.spec.MoveTime
	switch gap := now - d.lastAgentMove; {
	case d.winning == nil:
	case !d.legal(next):
		d.breach(now+least, stop(ReasonIllegalMove, "the environment went from %s to %s, which is not a move of the game", d.game.Format(d.state), d.game.Format(next)))
	case gap < least:
		d.breach(now+least, stop(ReasonEarlyMove, "the environment moved twice in %.2f s, and the promise needs %.2f s between its moves", gap, d.spec.EnvironmentPeriod()))
	case !d.robotKnown || d.mayRest(d.state):
	case d.inSet(next):
		d.loseRobot() // the first move after a start may come at any time; the reply to the last is void
	default:
		d.breach(now+least, stop(ReasonEarlyMove, "the environment moved out of %s before the robot had made its move", d.game.Format(d.state)))
	}
	d.state, d.lastAgentMove = next, now
	d.navigator.agentsMoved(d.destination(), d.goal)
}
