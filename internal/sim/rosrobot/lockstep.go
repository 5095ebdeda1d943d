package rosrobot

import (
	"context"
	"math"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/node"
)

// nodeName is the simulator's name in a ROS graph.
const nodeName = "gridshield_sim"

// epoch is the ROS time at which a simulation starts. Zero would mean "no time yet".
var epoch = time.Unix(1000, 0)

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }

// lockstep is a sim.Guard that passes each decision through the real node, as
// messages over the in-process transport, on the simulation's clock.
type lockstep struct {
	link *link
	node *node.Node
	sent controller.Decision
}

// newLocalLink puts a robot on the default topics of a bus in this process.
func newLocalLink(bus *node.Bus, st *stage) (*link, error) {
	args, err := rosargs.Parse(nil, nodeName)
	if err != nil {
		return nil, err
	}
	return newLink(bus.Connect(), args, st, true)
}

// attachNode puts a node of its own between a robot's planner and its wheels.
func attachNode(shield *controller.Shield, st *stage) (*link, error) {
	bus := node.NewBus()
	topics, err := newLocalLink(bus, st)
	if err != nil {
		return nil, err
	}
	guard := &lockstep{link: topics}
	guard.node, err = node.New(shield, bus.Connect(), node.Options{})
	st.robot.Guard = guard
	return guard.link, err
}

func (l *lockstep) Decide(in controller.Input) controller.Decision {
	now := epoch.Add(seconds(in.Time))
	l.link.publish(in, now)
	l.node.Step(now)
	l.link.receive(&l.sent)
	status := l.node.Status()
	l.sent.Verdict, l.sent.Reason = status.Verdict, status.Reason
	return l.sent
}

// Cause is the place that made the node change the last command, for the robot's frames.
func (l *lockstep) Cause() (controller.Cause, bool) {
	cause := l.node.Status().Cause
	return cause, cause.What != ""
}

// Demo runs a scenario for a number of periods, once through the node and once with the planner's
// commands going straight to the wheels. With a braking shield, which lacks the rules, it runs a third time.
func Demo(ctx context.Context, shield, braking *controller.Shield, s Scenario, steps int) (*trace.Comparison, error) {
	c := &trace.Comparison{Scene: Scene(shield)}
	runs := []*trace.Run{&c.Shielded, &c.Unshielded}
	if braking != nil {
		runs = append(runs, &c.Braking)
	}
	for _, run := range runs {
		st, err := s.set(shield, nil)
		if err != nil {
			return nil, err
		}
		topics := &link{}
		switch run {
		case &c.Shielded:
			topics, err = attachNode(shield, st)
		case &c.Braking:
			guard := sim.Tracking{Untracked: st.robot.Sensor.Beams > 0 || len(st.rules.Agents) == 0}
			guard.Filter, err = controller.NewFilter(braking, controller.FilterOptions{})
			st.robot.Guard = guard
		}
		if err != nil {
			return nil, err
		}
		for range steps {
			if topics.note(ctx.Err()); topics.err != nil {
				return nil, topics.err
			}
			st.world.Step()
			run.Frames = append(run.Frames, st.robot.Frame())
		}
		run.Summary = st.robot.Tally.Summary
	}
	return c, nil
}
