package node

import (
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/griddrive"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
)

// gridMode feeds a grid game's driver from the topics of its ros section.
type gridMode struct {
	spec   *binding.Spec
	driver *griddrive.Driver
	goal   *goalWatch
	agents []*poseWatch
	poses  []controller.Pose // of agents
}

func newGridMode(l *locator, shield *controller.Shield) (mode, error) {
	g := gameOf(shield)
	driver, err := griddrive.New(g, (*shieldfile.Shield)(shield).DFA())
	if err != nil {
		return nil, err
	}
	m := &gridMode{spec: g.MustMoves().ROS, driver: driver, poses: make([]controller.Pose, len(g.MustMoves().ROS.Agents))}
	for _, agent := range m.spec.Agents {
		watch, err := watchPose(l, agent.Topic)
		if err != nil {
			return nil, err
		}
		m.agents = append(m.agents, watch)
	}
	m.goal, err = watchGoal(l, "goal_pose")
	return m, err
}

func (m *gridMode) halt(float64, controller.Reason) { m.driver.Halt() }

func (m *gridMode) region(robotState) func() *gridmap.Grid { return m.driver.Region() }

func (m *gridMode) decide(now float64, robot robotState) outcome {
	if fault := m.locateAgents(); fault != nil {
		m.halt(now, fault.reason)
		return *fault
	}
	in := griddrive.Input{Time: now, Robot: robot.pose, Velocity: robot.velocity, Agents: m.poses}
	if goal, _, ok := m.goal.latest(); ok {
		in.Goal = &goal
	}
	out := m.driver.Step(in)
	return outcome{command: out.Command, wanted: out.Wanted, verdict: out.Verdict, reason: out.Reason, detail: out.Detail, idle: out.Idle}
}

// locateAgents fills poses, or returns the stop for a pose that is too old.
func (m *gridMode) locateAgents() (fault *outcome) {
	for i, watch := range m.agents {
		if m.poses[i], fault = watch.fresh(seconds(m.spec.AgentTimeout)); fault != nil {
			return fault
		}
	}
	return nil
}
