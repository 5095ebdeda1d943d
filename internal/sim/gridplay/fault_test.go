package gridplay

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
	"github.com/gridshield/gridshield/synth"
)

// rig is the real node in lockstep with a world whose pursuer stays where a test puts it.
type rig struct {
	*testing.T
	*topics
	node *node.Node
}

func newRig(t *testing.T, s *shieldfile.Shield, robot, agent, goal binding.Point) rig {
	w, err := newWorld(t.Context(), s, 1)
	if err != nil {
		t.Fatal(err)
	}
	bus, r := node.NewBus(), rig{T: t}
	args, _ := rosargs.Parse(nil, "sim")
	if r.topics, err = openTopics(w, bus.Connect(), args); err != nil {
		t.Fatal(err)
	}
	if r.node, err = node.New((*controller.Shield)(s), bus.Connect(), node.Options{}); err != nil {
		t.Fatal(err)
	}
	w.paused, w.robot.pose = true, w.inMetres(robot)
	r.putAgent(agent)
	w.takeGoal(goal)
	r.sendGoal(goal)
	return r
}

func (r rig) putAgent(p binding.Point) {
	r.world.adversary.from, r.world.adversary.to = []binding.Point{p}, []binding.Point{p}
}

func (r rig) sendGoal(p binding.Point) {
	goal := r.world.inMetres(p)
	r.send(r.goal, &msgs.PoseStamped{Pose: msgs.PlanarPose(goal.X, goal.Y, 0)})
}

// await runs until the node gives the reason, and returns that cycle.
func (r rig) await(reason string, seconds float64) trace.Frame {
	r.Helper()
	for end := r.world.summary.Seconds + seconds; r.world.summary.Seconds <= end+1e-9; {
		now := r.world.clock(time.Unix(1e9, 0))
		if err := r.publish(now); err != nil {
			r.Fatal(err)
		}
		r.node.Step(now)
		if frame := r.world.step(r.receive()); string(r.node.Status().Reason) == reason {
			return frame
		}
	}
	r.Fatalf("no %s within %g s; the node says %+v", reason, seconds, r.node.Status())
	return trace.Frame{}
}

type silent struct{ transport.Publisher }

func (silent) Publish(msgs.Message) error { return nil }

func mute(p *transport.Publisher) (restore func()) {
	loud := *p
	*p = silent{loud}
	return func() { *p = loud }
}

func TestEachFaultStopsTheRobotWithItsReasonUntilItIsOver(t *testing.T) {
	s := shieldtest.Bundled(t, "warehouse-chase", synth.Grid)
	start, far, goal := binding.Point{4.5, 14.5}, binding.Point{30.5, 8.5}, binding.Point{20.5, 14.5}
	for _, tc := range []struct {
		name, reason, detail string
		within               float64 // s
		begin                func(r rig) (end func())
	}{
		{"odometry", "stale_pose", "odometry", 0.1, func(r rig) func() { return mute(&r.odom) }},
		{"agent's pose", "stale_pose", "/pursuer/pose", 0.3, func(r rig) func() { return mute(&r.agents[0]) }},
		{"agent not a number", "bad_pose", "/pursuer/pose", 0, func(r rig) func() {
			r.putAgent(binding.Point{math.NaN(), 0})
			return func() { r.putAgent(far) }
		}},
		{"agent jumps", "illegal_environment_move", "ox=30 oy=8 to", 0, func(r rig) func() {
			r.putAgent(binding.Point{32.5, 8.5})
			return func() {}
		}},
		{"agent moves diagonally", "illegal_environment_move", "ox=31 oy=9,", 0, func(r rig) func() {
			r.putAgent(binding.Point{31.5, 9.5})
			return func() {}
		}},
		{"agent hurries", "environment_too_fast", "twice in 0.05 s", 0, func(r rig) func() {
			r.putAgent(binding.Point{31.5, 8.5})
			r.await("safe", 0)
			r.putAgent(binding.Point{32.5, 8.5})
			return func() {}
		}},
		{"robot pushed", "off_course", "left the cells", 0, func(r rig) func() {
			r.world.robot.pose.Y += 0.5
			return func() {}
		}},
		{"wheels blocked", "robot_too_slow", "move_time", s.Game().MustMoves().ROS.MoveTime, func(r rig) func() {
			r.world.robot.base.Drive.Speed, r.world.robot.velocity, r.world.robot.orders = 1e-6, controller.Velocity{}, nil
			return func() { r.world.robot.base = r.world.spec.Base }
		}},
		{"robot in a rack", "outside_winning_set", "x=18 y=11 ox=30 oy=8 is outside", 2, func(r rig) func() {
			r.world.robot.pose, r.world.robot.velocity, r.world.robot.orders = r.world.inMetres(binding.Point{18.5, 11.5}), controller.Velocity{}, nil
			return func() { r.world.robot.pose = r.world.inMetres(start) }
		}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			r := newRig(t, s, start, far, goal)
			for r.world.robot.pose.X < 4 {
				r.await("safe", 0.1)
			}
			end := tc.begin(r)
			for range 3 {
				frame, status := r.await(tc.reason, tc.within), r.node.Status()
				if frame.Sent != (trace.Command{}) || status.Verdict != controller.VerdictStop || !strings.Contains(status.Detail, tc.detail) {
					t.Fatalf("sent %+v with %+v, want a stop that names %q", frame.Sent, status, tc.detail)
				}
			}
			end()
			r.await("goal_reached", 20)
		})
	}
}

func TestTheRobotFindsItsWayOrSaysThatThereIsNone(t *testing.T) {
	s := shieldtest.Bundled(t, "warehouse-chase", synth.Grid)
	workshop, office, keepout := binding.Point{2.5, 20.5}, binding.Point{9.5, 19.5}, binding.Point{3.5, 2.5}
	r := newRig(t, s, office, binding.Point{30.5, 8.5}, workshop) // a wall is between, and the door is one cell wide
	if r.await("goal_reached", 30); r.world.summary.Goals != 1 {
		t.Errorf("the node says that it has arrived, at %+v", r.world.robot.pose)
	}
	r.sendGoal(keepout)
	r.await("goal_blocked", 30)
	if got := r.world.spec.Robot.Cell(r.world.state); got != (binding.Cell{3, 4}) || r.world.summary.Violations > 0 {
		t.Errorf("the robot waits at %v after %d violations, want the cell beside the keepout zone", got, r.world.summary.Violations)
	}
}

func TestTheRobotDrivesFarOnThePlaneAroundAnAgent(t *testing.T) {
	const east = 1e9
	s := shieldtest.Bundled(t, "evasion", synth.Fixpoint)
	r := newRig(t, s, binding.Point{east + 0.5, -0.5}, binding.Point{east + 10.5, -0.5}, binding.Point{east + 80.5, -0.5})
	if r.await("goal_reached", 200); r.world.summary.Violations > 0 || r.world.summary.Metres > 45 {
		t.Errorf("for a goal 40 m away: %+v", r.world.summary)
	}
}
