package rosrobot

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/msgs"
)

// Live says how a run in real time is joined up, and when it ends.
type Live struct {
	// Transport leads to a node elsewhere. If it is nil, the node runs in this process.
	Transport transport.Transport
	Args      *rosargs.Args // for Transport

	Duration time.Duration // of simulated time; 0 for no limit
	Goals    int           // 0 for no limit

	Site Site // it must have passed its Check

	// Keys, if set, overrides the planner while it reports true.
	Keys func() (trace.Command, bool)
	// Show, if set, is given each frame.
	Show func(trace.Frame)
	// Say, if set, is told of each change of the Site, with the simulated time in seconds.
	Say func(time float64, text string)
}

// ParseArgs reads the simulator's ROS command line.
func ParseArgs(ros []string) (*rosargs.Args, error) { return rosargs.Parse(ros, nodeName) }

// furthestGoal in metres from the origin is beyond any site, and keeps the arithmetic finite.
const furthestGoal = 1e8

// ReasonNoNode is a frame's reason while no node answers.
const ReasonNoNode controller.Reason = "no_node"

// Run drives a scenario in real time until a limit is reached or ctx ends.
// On a busy machine simulated time runs slow; it never jumps.
func Run(ctx context.Context, shield *controller.Shield, s Scenario, live Live) (trace.Summary, error) {
	r, err := live.start(shield, s)
	if err != nil {
		return trace.Summary{}, err
	}
	ticker := time.NewTicker(seconds(r.stage.period))
	defer ticker.Stop()
	for {
		if over, err := r.step(); over {
			return r.stage.robot.Tally.Summary, err
		}
		select {
		case <-ctx.Done():
			return r.stage.robot.Tally.Summary, nil
		case <-ticker.C:
		}
	}
}

// run is a Live that has started.
type run struct {
	Live
	stage   *stage
	topics  *link
	servers servers
	docker  *docker // nil without a dock
}

func (live Live) start(shield *controller.Shield, s Scenario) (*run, error) {
	st, topics, err := live.join(shield, s)
	if err != nil {
		return nil, err
	}
	g := gameOf(shield)
	live.takeKeys(st.robot, g.MustVehicle().Spec.Bounds.MaxReverse)
	r := &run{Live: live, stage: st, topics: topics}
	r.servers = servers{stage: st, topics: topics, game: g, world: cmp.Or(s.World, g.Map()), say: r.say}
	r.servers.open(live.Site)
	if dock := live.Site.Dock; dock != nil {
		r.docker = &docker{
			stage: st, topics: topics, mode: dockingMode(g.MustVehicle().Spec), staging: *dock, say: r.say,
			requests: topics.advertise("gridshield/mode", &msgs.String{}, transport.QoS{}),
		}
	}
	return r, topics.err
}

func (r *run) say(format string, args ...any) {
	if r.Say != nil {
		r.Say(r.stage.world.Now(), fmt.Sprintf(format, args...))
	}
}

// step runs one period, and reports whether the run is over.
func (r *run) step() (over bool, err error) {
	st, tally := r.stage, &r.stage.robot.Tally
	var goal msgs.PoseStamped
	for r.topics.goal.Take(&goal) && st.follower != nil {
		if p := goal.Pose.Position; math.Hypot(p.X, p.Y) < furthestGoal { // false for NaN
			st.follower.SetGoal(trace.Point{X: p.X, Y: p.Y})
		}
	}
	if r.docker != nil && !r.docker.begun && tally.Goals >= r.Goals {
		r.docker.begin()
	}
	r.servers.step()
	st.world.Step()
	if r.Show != nil {
		frame := st.robot.Frame()
		if r.topics.driven != nil {
			frame.Wanted = trace.Command(r.topics.othersWant)
		}
		r.Show(frame)
	}
	late := r.Duration > 0 && seconds(tally.Seconds) >= r.Duration
	switch {
	case r.topics.err != nil:
		return true, r.topics.err
	case r.docker == nil:
		return late || r.Goals > 0 && tally.Goals >= r.Goals, nil
	case late && !r.docker.docked:
		return true, ErrNotDocked
	}
	return r.docker.docked, nil
}

func (live Live) join(shield *controller.Shield, s Scenario) (*stage, *link, error) {
	if live.Transport == nil {
		st, err := s.set(shield, nil)
		if err != nil {
			return nil, nil, err
		}
		topics, err := attachNode(shield, st)
		return st, topics, err
	}
	// The network and the node's timer supply the latency.
	st, err := s.set(shield, func(b *sim.Base) { b.PoseAge, b.WheelDelay = 0, 0 })
	if err != nil {
		return nil, nil, err
	}
	topics, err := newLink(live.Transport, live.Args, st, s.Planner != None || live.Keys != nil || live.Site.Dock != nil)
	st.robot.Guard = &remote{link: topics, period: seconds(st.period), silent: commandTimeout}
	return st, topics, err
}

func (live Live) takeKeys(r *sim.Robot, maxReverse float64) {
	if live.Keys == nil {
		return
	}
	planner := r.Planner
	r.Planner = sim.PlannerFunc(func(r *sim.Robot) controller.Velocity {
		if command, held := live.Keys(); held {
			command.V = max(command.V, -maxReverse)
			return controller.Velocity(command)
		}
		return planner.Plan(r)
	})
}

// commandTimeout is the number of periods without a command after which the base brakes.
const commandTimeout = 2

// simulatedPatience is how long simulation time stands still for a node that answered in the last
// period, so that a busy machine does not make it late. It is well within the node's clock_timeout.
const simulatedPatience = 250 * time.Millisecond

// remote is a sim.Guard whose node runs elsewhere, on its own timer.
type remote struct {
	link   *link
	period time.Duration
	silent int // periods since a command came
	last   controller.Decision
}

func (r *remote) Decide(in controller.Input) controller.Decision {
	l, now := r.link, time.Now()
	if l.clock != nil {
		now = epoch.Add(seconds(in.Time))
	}
	fresh := l.receive(&r.last)
	l.publish(in, now)
	patience := r.period / 2
	if l.clock != nil && r.silent == 0 {
		patience = max(patience, simulatedPatience)
	}
	l.transport.Wait(patience, l.sent)
	if r.silent++; l.receive(&r.last) || fresh {
		r.silent = 0
	}
	if r.silent < commandTimeout {
		return r.last
	}
	// A node goes quiet when it has nothing to do, but it still listens.
	if l.odom.Readers() == 0 || r.last.Verdict == "" {
		return controller.Decision{Verdict: controller.VerdictStop, Reason: ReasonNoNode}
	}
	return controller.Decision{Verdict: controller.VerdictStop, Reason: r.last.Reason}
}
