package node

import (
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// inOdomFrame is where the point (1, 0) of the rig's odometry frame lies on the map.
var inOdomFrame = controller.Pose{X: odomX + math.Cos(odomYaw), Y: odomY + math.Sin(odomYaw), Yaw: odomYaw}

func TestAnAgentMayPublishAnyTypeOfPose(t *testing.T) {
	pose := msgs.PoseWithCovariance{Pose: msgs.Pose{Position: msgs.Point{X: 1}}}
	for _, message := range []func(msgs.Header) msgs.Message{
		func(h msgs.Header) msgs.Message { return &msgs.PoseStamped{Header: h, Pose: pose.Pose} },
		func(h msgs.Header) msgs.Message { return &msgs.PoseWithCovarianceStamped{Header: h, Pose: pose} },
		func(h msgs.Header) msgs.Message { return &msgs.Odometry{Header: h, Pose: pose} },
	} {
		r := newRig(t, setup{})
		w := must(watchPose(&r.node.locator, "agent"))
		r.publish("/agent", &msgs.Path{})
		r.cruise()
		if _, fault := w.fresh(time.Second); fault == nil || !strings.Contains(fault.detail, "published as nav_msgs/msg/Path") {
			t.Errorf("with the wrong type: %+v", fault)
		}
		r.each = func() { r.publish("/agent", message(r.header("odom"))) }
		r.run(3 * period)
		if got, fault := w.fresh(time.Second); fault != nil || !samePose(got, inOdomFrame, 1e-9) {
			t.Errorf("%+v, %+v", got, fault)
		}
		r.repair()
		r.run(time.Second + period)
		if _, fault := w.fresh(time.Second); fault == nil || fault.reason != reasonStalePose {
			t.Errorf("after a silence: %+v", fault)
		}
	}
}

func TestAGoalThatCannotBePlacedIsIgnored(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	g := must(watchGoal(&r.node.locator, "goal_pose"))
	for _, frame := range []string{"odom", "nowhere"} {
		r.publish("/goal_pose", &msgs.PoseStamped{Header: r.header(frame), Pose: msgs.PlanarPose(1, 0, 0)})
		r.run(period)
		if got, serial, _ := g.latest(); serial != 1 || !samePose(got, inOdomFrame, 1e-9) {
			t.Errorf("after a goal in %s: %+v, number %d", frame, got, serial)
		}
	}
	if r.logs.FilterMessageSnippet("the goal is ignored").Len() != 1 {
		t.Error(r.logs.All())
	}
}

// brokenView panics while it draws.
type brokenView struct{ mode }

func (brokenView) region(robotState) func() *gridmap.Grid {
	return func() *gridmap.Grid { panic("broken view") }
}

func TestWorkBesideTheDecisionsCanStopTheRobot(t *testing.T) {
	bus := NewBus()
	n := must(New(must(roomShield()), bus.Connect(), Options{}))
	n.mode = brokenView{n.mode}
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- n.Run(ctx) }()
	w := newWatcher(t, bus.Connect())
	odom, grid := must(w.line.Advertise("/odom", &msgs.Odometry{}, QoS{})), roomMap()
	awaitReason := func(reason controller.Reason) {
		w.await(string(reason), func() bool {
			m := parkedOdometry()
			m.Header.FrameID = "map"
			return odom.Publish(m) == nil && w.status.Value("reason") == string(reason)
		})
	}
	grid.Info.Origin.Position.X = 1
	_ = must(w.line.Advertise("/map", grid, transport.Latched)).Publish(grid)
	awaitReason(reasonWrongMap)
	must(w.line.Subscribe("/gridshield/winning_region", grid, QoS{}))
	awaitReason(reasonInternal)
	if cancel(); <-ended != nil {
		t.Error("Run failed")
	}
}
