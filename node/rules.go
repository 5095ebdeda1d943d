package node

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// ruleParameters are those that only a shield with rules reads.
var ruleParameters = []string{"battery_full", "drive_to_goal"}

// reportSource is an agent, an input or the battery, as the node hears of it.
type reportSource interface {
	// add appends what is new to the reports. now is on the filter's clock.
	add(to *controller.Reports, now float64)
	// problem says why nothing usable arrives, or is empty.
	problem() string
}

// ruleSources gathers the reports that a shield with rules needs. One that is missing or cannot
// be used is no cause to stop: the filter takes silence for the worst, and makes for a refuge.
type ruleSources struct {
	sources []reportSource
	pending controller.Reports // what the filter has not had yet
	latest  controller.Reports // the last of each, for drawing
}

func openRuleSources(l *locator, rules *vehicle.Rules) (*ruleSources, error) {
	r := &ruleSources{}
	for _, a := range rules.Agents {
		if a.Frame != "" {
			r.sources = append(r.sources, &frameAgent{locator: l, name: a.Name, frame: tf.Frame(a.Frame)})
			continue
		}
		watch, err := watchPose(l, a.PoseTopic())
		if err != nil {
			return nil, a.Errorf("the agent %q needs a topic or a frame: %v", a.Name, err)
		}
		r.sources = append(r.sources, &topicAgent{name: a.Name, watch: watch})
	}
	for _, in := range rules.Inputs {
		watch, err := watchInput(l.ros, in)
		if err != nil {
			return nil, fmt.Errorf("the input %q needs a topic: %w", in.Name, err)
		}
		r.sources = append(r.sources, watch)
	}
	if b := rules.Battery(); b != nil {
		watch, err := watchBattery(l.ros, b.StateTopic())
		if err != nil {
			return nil, err
		}
		r.sources = append(r.sources, watch)
	}
	return r, nil
}

// read returns what is new since the last call, or nil. The result is good until the next call.
func (r *ruleSources) read(now float64) *controller.Reports {
	p := &r.pending
	*p = controller.Reports{Agents: p.Agents[:0], Inputs: p.Inputs[:0]}
	for _, source := range r.sources {
		source.add(p, now)
	}
	if len(p.Agents)+len(p.Inputs) == 0 && p.Battery == nil {
		return nil
	}
	for _, a := range p.Agents {
		r.latest.Agents = append(slices.DeleteFunc(r.latest.Agents, func(old controller.AgentReport) bool { return old.Name == a.Name }), a)
	}
	for _, in := range p.Inputs {
		r.latest.Inputs = append(slices.DeleteFunc(r.latest.Inputs, func(old controller.InputReport) bool { return old.Name == in.Name }), in)
	}
	r.latest.Battery = cmp.Or(p.Battery, r.latest.Battery)
	return p
}

func (r *ruleSources) problems() (problems []string) {
	for _, source := range r.sources {
		if problem := source.problem(); problem != "" {
			problems = append(problems, problem)
		}
	}
	return problems
}

// overdue is the silence after which the node warns of an agent or an input.
const overdue = 2 * time.Second

// topicAgent is an agent that publishes its pose.
type topicAgent struct {
	name  string
	watch *poseWatch
	fault *outcome
}

func (a *topicAgent) add(to *controller.Reports, now float64) {
	w := a.watch
	if !w.unread {
		return
	}
	var pose controller.Pose
	if pose, a.fault = w.fresh(time.Minute); a.fault == nil { // an old pose still narrows down where the agent is
		to.Agents = append(to.Agents, controller.AgentReport{Name: a.name, Time: now - max(w.age(), 0).Seconds(), X: pose.X, Y: pose.Y})
	}
	w.unread = false
}

func (a *topicAgent) problem() string {
	switch w := a.watch; {
	case w.heard.IsZero() || w.ros.clock.now.Sub(w.heard) > overdue:
		return fmt.Sprintf("the agent %s is not heard on %s: %s", a.name, w.topic, w.whySilent())
	case a.fault != nil:
		return fmt.Sprintf("the agent %s counts as silent: %s", a.name, a.fault.detail)
	}
	return ""
}

// frameAgent is an agent that has a frame on /tf.
type frameAgent struct {
	locator     *locator
	name, frame string
	reported    time.Time // the stamp of the last report
}

func (a *frameAgent) add(to *controller.Reports, now float64) {
	l, c := a.locator, &a.locator.ros.clock
	at, fault := l.lookup(l.global, a.frame, time.Time{})
	if fault != nil {
		return
	}
	if stamp := l.tree.Measured(l.global, a.frame, c.now); !stamp.Equal(a.reported) {
		a.reported = stamp
		to.Agents = append(to.Agents, controller.AgentReport{Name: a.name, Time: now - c.now.Sub(stamp).Seconds(), X: at.Origin.X, Y: at.Origin.Y})
	}
}

func (a *frameAgent) problem() string {
	if _, fault := a.locator.lookup(a.locator.global, a.frame, time.Time{}); fault != nil {
		return fmt.Sprintf("the agent %s counts as silent: %s", a.name, fault.detail)
	}
	return ""
}

// goalInput decides whether the shield drives to goal_pose by itself. Nav2 takes its goals from
// the same topic, so by default it does only if nothing published commands when the goal came.
type goalInput struct {
	locator  *locator
	watch    *goalWatch
	commands *commandInput
	policy   string
	serial   uint64 // of the last goal that was seen
	goal     *controller.Pose
}

func openGoalInput(l *locator, commands *commandInput) (g *goalInput, err error) {
	g = &goalInput{locator: l, commands: commands, policy: l.ros.args.Choice("drive_to_goal", "without_planner", "without_planner", "always", "never")}
	if !l.ros.shadow {
		err = g.listen()
	}
	return g, err
}

// listen subscribes, unless that is done. A shield without rules has no goalInput, so g may be nil.
func (g *goalInput) listen() (err error) {
	if g != nil && g.watch == nil && g.policy != "never" {
		g.watch, err = watchGoal(g.locator, "goal_pose")
	}
	return err
}

// current returns the goal to drive to, or nil. Any command of a planner ends it.
func (g *goalInput) current(commanded bool) *controller.Pose {
	if g.watch == nil {
		return nil
	}
	if goal, serial, _ := g.watch.latest(); serial != g.serial {
		g.serial, g.goal = serial, nil
		if g.policy == "always" || g.watch.ros.countWriters(g.commands.source.Topic) == 0 {
			g.goal = &goal
		}
	}
	if commanded || g.locator.ros.shadow {
		g.goal = nil
	}
	return g.goal
}
