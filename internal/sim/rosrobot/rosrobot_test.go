package rosrobot

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
	"github.com/gridshield/gridshield/synth"
)

func warehousePeople(t *testing.T) *controller.Shield {
	return (*controller.Shield)(shieldtest.Bundled(t, "warehouse-people", synth.Auto))
}

// Whatever the base, the node must add no fault of its own to the filter's decisions.
func TestTheNodeKeepsThePromise(t *testing.T) {
	shield := warehousePeople(t)
	bounds := &gameOf(shield).MustVehicle().Spec.Bounds
	var total sim.Tally
	runs := size.Of(1, 4, 12)
	for seed := range uint64(runs) {
		s := Scenario{Seed: seed, Planner: Rammer, Crowd: sim.Crowd{People: int(seed % 4), Boxes: 2, Hostile: true}}
		st, err := s.set(shield, func(b *sim.Base) { *b = sim.HostileBase(bounds, seed) })
		if err != nil {
			t.Fatal(err)
		}
		topics, err := attachNode(shield, st)
		if err != nil {
			t.Fatal(err)
		}
		if st.world.Run(30); topics.err != nil {
			t.Fatal(topics.err)
		}
		total.Add(st.robot.Tally)
	}
	if total.Violations > 0 || total.Metres < float64(runs)*5/3 {
		t.Errorf("%+v", total)
	}
	usual := []controller.Reason{controller.ReasonObstacle, controller.ReasonHazard, controller.ReasonHidden, controller.ReasonSettling}
	for reason, n := range total.Reasons {
		if n > runs && !slices.Contains(usual, reason) { // each run may wait one period for its first data
			t.Errorf("%d stops for %s", n, reason)
		}
	}
}

func TestDemoComparesTwoRuns(t *testing.T) {
	s := Scenario{Seed: 1, Planner: Reckless, Crowd: sim.Crowd{People: 4, Boxes: 1}}
	c, err := Demo(t.Context(), warehousePeople(t), nil, s, 2400)
	if err != nil {
		t.Fatal(err)
	}
	with, without := c.Shielded.Summary, c.Unshielded.Summary
	if with.Violations > 0 || with.Goals == 0 || with.Interventions == 0 || without.Violations == 0 || without.Interventions > 0 {
		t.Errorf("shielded %+v, unshielded %+v", with, without)
	}
	if last := c.Shielded.Frames[2399]; len(last.Others) != 5 || len(last.Scan) == 0 || last.Goal == nil {
		t.Errorf("the last frame is %+v", last)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Demo(ended, warehousePeople(t), nil, s, 2400); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gives %v", err)
	}
	s.Start = &controller.Pose{X: 10, Y: 3}
	if _, err := Demo(t.Context(), warehousePeople(t), nil, s, 1); !errors.Is(err, sim.ErrNoRoom) {
		t.Errorf("a start inside a rack gives %v", err)
	}
}

// hall is an open place on the warehouse map, 3 m from the wall that it faces.
var hall = &controller.Pose{X: 3.3, Y: 4, Yaw: math.Pi}

func TestKeysDriveTheRobotButNotIntoAWall(t *testing.T) {
	shield := warehousePeople(t)
	synctest.Test(t, func(t *testing.T) {
		var last trace.Frame
		start := time.Now()
		summary, err := Run(t.Context(), shield, Scenario{Planner: None, Start: hall}, Live{
			Duration: 20 * time.Second,
			Keys:     func() (trace.Command, bool) { return trace.Command{V: 0.5}, true },
			Show:     func(f trace.Frame) { last = f },
		})
		if err != nil || summary.Violations > 0 || summary.Metres < 2 || last.Reason != string(controller.ReasonObstacle) {
			t.Errorf("%+v, %v; the last frame is %+v", summary, err, last)
		}
		if took := time.Since(start); (took - 20*time.Second).Abs() > 100*time.Millisecond {
			t.Errorf("20 s of simulation took %v", took)
		}
	})
}

// runBeside runs the simulator on a bus, with a node on its own timer for as long as given.
func runBeside(t *testing.T, s Scenario, live Live, nodeLasts time.Duration, ros ...string) (frames []trace.Frame) {
	shield := warehousePeople(t)
	synctest.Test(t, func(t *testing.T) {
		bus := node.NewBus()
		n, err := node.New(shield, bus.Connect(), node.Options{Args: ros})
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), nodeLasts)
		ended := make(chan error)
		go func() { ended <- n.Run(ctx) }()
		if live.Args, err = ParseArgs(ros); err != nil {
			t.Fatal(err)
		}
		goals, err := bus.Connect().Advertise("/goal_pose", &msgs.PoseStamped{}, node.QoS{})
		if err != nil {
			t.Fatal(err)
		}
		live.Transport, live.Show = bus.Connect(), func(f trace.Frame) {
			if frames = append(frames, f); len(frames) == 1 {
				err = goals.Publish(&msgs.PoseStamped{Pose: msgs.PlanarPose(3.3, 6.5, 0)})
			}
		}
		summary, runErr := Run(t.Context(), shield, s, live)
		cancel()
		if err := errors.Join(err, runErr, <-ended); err != nil {
			t.Fatal(err)
		}
		if summary.Violations > 0 {
			t.Errorf("%+v", summary)
		}
	})
	return frames
}

func TestANodeElsewhereDrivesToAPublishedGoal(t *testing.T) {
	for name, ros := range map[string][]string{
		"plain":    nil,
		"stamped":  {"--ros-args", "-p", "enable_stamped_cmd_vel:=true", "-r", "odom:=wheels"},
		"sim time": {"--ros-args", "-p", "use_sim_time:=true"},
	} {
		t.Run(name, func(t *testing.T) {
			frames := runBeside(t, Scenario{Planner: Careful, Start: hall}, Live{Goals: 1, Duration: time.Minute}, time.Hour, ros...)
			if last := frames[len(frames)-1]; last.Time > 15 || math.Hypot(last.Pose.X-3.3, last.Pose.Y-6.5) > 0.35 {
				t.Errorf("the last frame is %+v", last)
			}
		})
	}
}

func TestTheBaseStopsWhenTheNodeEnds(t *testing.T) {
	frames := runBeside(t, Scenario{Planner: Careful, Start: hall}, Live{Duration: 6 * time.Second}, 3*time.Second)
	first, after, last := frames[0], frames[80], frames[len(frames)-1]
	if first.Pose == after.Pose || after.Pose != last.Pose || last.Wanted.V == 0 || last.Verdict != string(controller.VerdictStop) {
		t.Errorf("at the start %+v, after 4 s %+v, at the end %+v", first.Pose, after.Pose, last)
	}
}
