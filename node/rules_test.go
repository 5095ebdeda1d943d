package node

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/msgs"
)

// In both files the robot starts at (4, 2.6), in a lane across the room.
const (
	withRules = "  least_acceleration: 0.8\n" + savedRoom + `rules:
  regions:
    lane: [[[0.1, 2], [7.9, 2], [7.9, 3.2], [0.1, 3.2]]]
    dock: [[[0.1, 4], [7.9, 4], [7.9, 5.9], [0.1, 5.9]]]
`
	cartLane  = withRules + "  agents: {cart: {radius: 0.3, max_speed: 0.3, within: lane}}\n"
	everyRule = withRules + `  agents:
    fork-lift: {radius: 0.3, max_speed: 0.3, within: lane}
    cart: {radius: 0.3, max_speed: 0.3, within: lane, frame: cart/base_link}
  inputs: {level: {range: -2..200, notice: 20, topic: /lift/level}}
  never: in(lane) && level == 3
  home: {region: dock, battery: {per_metre: 0.004, per_second: 0.0005, reserve: 0.05}}
`
)

// listener keeps all the reports that the filter is given.
type listener struct {
	velocityFilter
	controller.Reports
	now float64
}

func (l *listener) Decide(in controller.Input) controller.Decision {
	if l.now = in.Time; in.Reports != nil {
		l.Agents, l.Inputs = append(l.Agents, in.Reports.Agents...), append(l.Inputs, in.Reports.Inputs...)
		if b := in.Reports.Battery; b != nil {
			l.Battery = new(*b)
		}
	}
	return l.velocityFilter.Decide(in)
}

// listening returns a robot at rest whose node has located it.
func listening(t *testing.T, args string) (*rig, *listener) {
	r := newRig(t, setup{file: everyRule, args: args})
	l := &listener{velocityFilter: r.node.vehicle.filter}
	r.node.vehicle.filter, r.wanted = l, controller.Velocity{}
	r.run(3 * time.Second)
	return r, l
}

func (r *rig) warns(text string) bool {
	return slices.ContainsFunc(r.node.warnings(), func(warning string) bool { return strings.Contains(warning, text) })
}

func TestAgentsAreReportedInTheMapFrameAndDatedByTheirStamps(t *testing.T) {
	const age = 200 * time.Millisecond
	inOdom := msgs.PlanarPose(1, 0, 0)
	for name, c := range map[string]struct {
		agent, topic string
		message      func(msgs.Header) msgs.Message
	}{
		"a pose": {"fork-lift", "/fork_lift/pose", func(h msgs.Header) msgs.Message { return &msgs.PoseStamped{Header: h, Pose: inOdom} }},
		"odometry": {"fork-lift", "/fork_lift/pose", func(h msgs.Header) msgs.Message {
			return &msgs.Odometry{Header: h, Pose: msgs.PoseWithCovariance{Pose: inOdom}}
		}},
		"a frame": {"cart", "/tf", func(h msgs.Header) msgs.Message { return transformOf(h, "cart/base_link", inOdom) }},
	} {
		r, l := listening(t, "")
		if !r.warns("the agent " + c.agent) {
			t.Errorf("%s: before it is heard, the warnings are %q", name, r.node.warnings())
		}
		var sent float64 // on the filter's clock
		for range 2 {    // the first lets the node find the topic's type
			l.Agents, sent = nil, r.node.clock.elapsed.Seconds()
			header := r.header("odom")
			shift(&header.Stamp, -age)
			r.publish(c.topic, c.message(header))
			r.run(3 * period)
		}
		if len(l.Agents) != 1 || r.warns("the agent "+c.agent) {
			t.Fatalf("%s: one message gave %+v, and the warnings %q", name, l.Agents, r.node.warnings())
		}
		if got := l.Agents[0]; got.Name != c.agent || math.Hypot(got.X-inOdomFrame.X, got.Y-inOdomFrame.Y) > 1e-9 || math.Abs(sent-age.Seconds()-got.Time) > 1e-6 {
			t.Errorf("%s, sent at %.3f: %+v", name, sent, got)
		}
	}
}

func TestAnAgentsPoseThatCannotBeUsedCountsAsSilence(t *testing.T) {
	for want, spoil := range map[string]func(*msgs.PoseStamped){
		"cannot be placed": func(m *msgs.PoseStamped) { m.Header.FrameID = "elsewhere" },
		"cannot be used":   func(m *msgs.PoseStamped) { m.Pose.Position.X = math.NaN() },
		"stamp is not set": func(m *msgs.PoseStamped) { m.Header.Stamp = msgs.Time{} },
		"ahead":            func(m *msgs.PoseStamped) { shift(&m.Header.Stamp, time.Minute) },
	} {
		r, l := listening(t, "")
		r.each = func() {
			m := &msgs.PoseStamped{Header: r.header("map"), Pose: msgs.PlanarPose(1, 2.6, 0)}
			spoil(m)
			r.publish("/fork_lift/pose", m)
		}
		if r.run(time.Second); len(l.Agents) > 0 || !r.warns(want) {
			t.Errorf("%s: got %+v, and the warnings %q", want, l.Agents, r.node.warnings())
		}
	}
}

func TestEveryChangeOfAnInputReachesTheFilterThroughAStop(t *testing.T) {
	for _, message := range []func(int) msgs.Message{
		func(v int) msgs.Message { return &msgs.Bool{Data: v == 1} },
		func(v int) msgs.Message { return &msgs.Int8{Data: int8(v)} },
		func(v int) msgs.Message { return &msgs.UInt8{Data: uint8(v)} },
		func(v int) msgs.Message { return &msgs.Int32{Data: int32(v)} },
	} {
		r, l := listening(t, "")
		r.publish("/lift/level", message(0))
		r.muted["/odom"] = true
		r.run(time.Second)
		l.Inputs = nil
		var sent []float64
		for _, value := range []int{0, 1, 1, 1, 1, 0} {
			sent = append(sent, r.node.clock.elapsed.Seconds())
			r.publish("/lift/level", message(value))
			r.run(2 * period)
		}
		r.repair()
		r.run(2 * period)
		if len(l.Inputs) != 4 || r.warns("the input level") {
			t.Fatalf("%T: got %+v, and the warnings %q", message(0), l.Inputs, r.node.warnings())
		}
		for i, want := range []struct{ value, message int }{{0, 0}, {1, 1}, {1, 4}, {0, 5}} {
			if got, early := l.Inputs[i], sent[want.message]-l.Inputs[i].Time; got.Name != "level" || got.Value != want.value || early < 0 || early > period.Seconds() {
				t.Errorf("%T: report %d is %+v, of a message sent at %.3f", message(0), i, got, sent[want.message])
			}
		}
	}
}

func TestTheChargeIsReadAsDriversSendIt(t *testing.T) {
	nan := float32(math.NaN())
	for name, c := range map[string]struct {
		args    string
		message msgs.BatteryState
		want    float64
		warning string
	}{
		"a share":            {"", msgs.BatteryState{Percentage: 0.42}, 0.42, ""},
		"a little over full": {"", msgs.BatteryState{Percentage: 1.04}, 1, ""},
		"per cent":           {"-p battery_full:=100", msgs.BatteryState{Percentage: 42}, 0.42, ""},
		"per cent, unsaid":   {"", msgs.BatteryState{Percentage: 42}, 0, "set battery_full"},
		"only ampere hours":  {"", msgs.BatteryState{Percentage: nan, Charge: 1, Capacity: 4}, 0.25, ""},
		"only volts":         {"", msgs.BatteryState{Percentage: nan, Charge: nan, Capacity: nan, Voltage: 12}, 0, "neither a percentage"},
	} {
		r, l := listening(t, c.args)
		r.publish("/battery_state", &c.message)
		r.run(period)
		switch b := l.Battery; {
		case c.warning != "" && (b != nil || !r.warns(c.warning)),
			c.warning == "" && (b == nil || math.Abs(b.Charge-c.want) > 1e-9 || l.now-b.Time > 2*period.Seconds() || r.warns("battery")):
			t.Errorf("%s: got %+v, and the warnings %q", name, b, r.node.warnings())
		}
	}
}

// driveCart publishes a cart that starts at the lane's left end, and drives right at a speed in m/s.
func (r *rig) driveCart(speed float64) (x *float64) {
	x = new(0.5)
	r.each = func() {
		*x = min(*x+speed*tick.Seconds(), 7.5)
		r.publish("/cart/pose", &msgs.PoseStamped{Header: r.header("map"), Pose: msgs.PlanarPose(*x, 2.6, 0)})
	}
	return x
}

func TestTheRobotGivesWayWhateverBecameOfItsPlanner(t *testing.T) {
	for name, fail := range map[string]func(*rig){
		"it wants to stand": func(*rig) {},
		"it is dead":        mutes("/cmd_vel"),
		"it sends NaN":      edit("/cmd_vel", func(m *msgs.Twist) { m.Linear.X = math.NaN() }),
	} {
		var record bytes.Buffer
		r := newRig(t, setup{file: cartLane, record: &record})
		r.wanted = controller.Velocity{}
		fail(r)
		cart, gap, tookOver := r.driveCart(0.3), math.Inf(1), false
		r.after = func() {
			gap = min(gap, math.Hypot(r.pose.X-*cart, r.pose.Y-2.6)-0.3-robotRadius)
			if s := r.status; s.Value("verdict") == "takeover" && s.Value("reason") == "agent" {
				tookOver = tookOver || s.Value("rule") == "agents.cart" && s.Level == msgs.DiagnosticWarn
			}
		}
		if r.run(25 * time.Second); gap <= 0 || !tookOver {
			t.Errorf("%s: the gap was %.2f m; took over: %t; %+v", name, gap, tookOver, r.node.Status())
		}
		server := must(filterio.NewServer(r.shield(), controller.FilterOptions{}))
		if err := server.Serve("record", &record, io.Discard); err != nil || server.Differing > 0 {
			t.Errorf("%s: %d decisions of the record differ; %v", name, server.Differing, err)
		}
	}
}

func TestTheShieldDrivesToAGoalOnlyWhereNoPlannerDoes(t *testing.T) {
	for name, c := range map[string]struct {
		args            string
		planner, drives bool
	}{
		"no planner":      {"", false, true},
		"an idle planner": {"", true, false},
		"always":          {"-p drive_to_goal:=always", true, true},
		"never":           {"-p drive_to_goal:=never", false, false},
	} {
		r := newRig(t, setup{file: cartLane, args: c.args})
		r.pose.Y, r.muted["/cmd_vel"] = 1, true
		if r.driveCart(0); c.planner {
			must(r.peer.Advertise("/cmd_vel", &msgs.Twist{}, QoS{}))
		}
		r.run(3 * time.Second)
		r.publish("/goal_pose", &msgs.PoseStamped{Header: r.header("map"), Pose: msgs.PlanarPose(6, 5, math.Pi)})
		r.run(40 * time.Second)
		arrived := math.Hypot(r.pose.X-6, r.pose.Y-5) < 0.3 && math.Cos(r.pose.Yaw) < -0.95 && r.status.Value("reason") == "goal_reached" && r.status.Level == msgs.DiagnosticOK
		if stayed := r.pose.X == roomWidth/2; c.drives && !arrived || !c.drives && !stayed {
			t.Errorf("%s: the robot is at %+v; %+v", name, r.pose, r.node.Status())
		}
		r.wanted, r.muted["/cmd_vel"] = controller.Velocity{W: 0.5}, false
		r.until("the planner's command", 2*time.Second, r.passing)
		r.muted["/cmd_vel"] = true
		if r.run(3 * time.Second); r.node.Status().Reason != reasonNoCommand {
			t.Errorf("%s: a command has not ended the goal: %+v", name, r.node.Status())
		}
	}
}

func TestRVizShowsWhereTheRobotMayBeAndItsWayOut(t *testing.T) {
	r := newRig(t, setup{file: cartLane})
	r.wanted = controller.Velocity{}
	r.driveCart(0)
	var array msgs.MarkerArray
	in, shown := must(r.peer.Subscribe("/gridshield/rules", &array, QoS{Depth: 100})), map[string][]msgs.Point{}
	for r.run(3 * time.Second); in.Take(&array); {
		for _, m := range array.Markers {
			if m.Type != msgs.MarkerText && m.Header.FrameID == "map" {
				shown[m.NS] = append(slices.Clone(m.Points), m.Pose.Position)
			}
		}
	}
	covers := func(group string, x, y float64) bool {
		for quad := range slices.Chunk(shown[group][:max(len(shown[group])-1, 0)], 6) {
			if quad[0].X <= x && x <= quad[2].X && quad[0].Y <= y && y <= quad[2].Y {
				return true
			}
		}
		return false
	}
	if !covers("forbidden", 1.2, 2.6) || covers("allowed", 1.2, 2.6) || !covers("allowed", 6, 2.6) || !covers("allowed", 1.2, 5) {
		t.Error("the floor just ahead of the cart must be forbidden, and that far from it allowed")
	}
	way := shown["way_out"]
	if len(way) < 3 || math.Hypot(way[0].X-r.pose.X, way[0].Y-r.pose.Y) > 0.3 || math.Abs(way[len(way)-2].Y-2.6) < 0.6+robotRadius {
		t.Errorf("the way out is %+v", way)
	}
	if len(shown["regions"]) != 9 || shown["agents"][0].X != 0.5 {
		t.Errorf("the regions are %+v, and the agents %+v", shown["regions"], shown["agents"])
	}
}
