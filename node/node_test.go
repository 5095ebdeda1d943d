package node

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

func TestARammedWallIsNeverTouched(t *testing.T) {
	for _, s := range []setup{{}, {stamped: true, simulated: true}} {
		r := newRig(t, s)
		r.wanted, r.pose.Yaw = controller.Velocity{V: 0.5}, 0
		closest := math.Inf(1)
		r.after = func() {
			closest = min(closest, r.pose.X, r.pose.Y, roomWidth-r.pose.X, roomHeight-r.pose.Y)
		}
		r.until("the first command", 2*time.Second, r.passing)
		r.until("an intervention", 10*time.Second, func() bool { return r.status.Value("reason") == "obstacle" })
		r.run(15 * time.Second)
		if gap := closest - wallWidth - robotRadius; gap <= 0 || gap > 0.5 {
			t.Errorf("%+v: the body came within %.3f m of a wall", s, gap)
		}
	}
}

func TestEachSideHasItsOwnType(t *testing.T) {
	r := newRig(t, setup{stamped: true, simulated: true, args: "-p cmd_vel_in_stamped:=false"})
	r.muted["/cmd_vel"] = true
	planner := must(r.peer.Advertise("/cmd_vel", &msgs.Twist{}, QoS{BestEffort: true}))
	r.each = func() { _ = planner.Publish(new(twistOf(r.wanted))) }
	if r.cruise(); r.command.Header != r.header("base_link") {
		t.Errorf("the output's header is %+v at %v", r.command.Header, r.ros)
	}
}

func TestAnUnsetStampIsAccepted(t *testing.T) {
	r := newRig(t, setup{stamped: true})
	edit("/cmd_vel", func(m *msgs.TwistStamped) { m.Header = msgs.Header{} })(r)
	r.cruise()
}

func TestTheTimerKeepsThePeriodUnderASlowPlanner(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	r.muted["/cmd_vel"] = true
	planner := must(r.peer.Advertise("/cmd_vel", &msgs.Twist{}, QoS{}))
	seen, last := r.received, r.system
	for range 1000 {
		if r.ticks%23 == 0 {
			_ = planner.Publish(new(twistOf(r.wanted)))
		}
		if r.step(); r.received > seen {
			seen, last = r.received, r.system
		}
		if r.system.Sub(last) >= period || !r.passing() {
			t.Fatalf("%v since the last command; %+v", r.system.Sub(last), r.node.Status())
		}
	}
}

func TestAParkedRobotIsQuiet(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	r.muted["/cmd_vel"] = true
	r.run(4 * time.Second)
	sent, logged := r.received, r.logs.Len()
	r.run(time.Minute)
	if r.received != sent || r.logs.Len() != logged || r.status.Level != msgs.DiagnosticOK || r.status.Value("blocked_for") != "0" {
		t.Errorf("%d commands and %d log lines while parked; %+v", r.received-sent, r.logs.Len()-logged, r.status)
	}
	r.velocity.V = 0.2 // somebody pushes it
	r.until("a stop", 2*period, func() bool { return r.received > sent })
	r.run(4 * time.Second)
	r.repair()
	r.until("the next command", period, r.passing)
}

func TestCloseSendsAStopAndThenNothing(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	if err := r.node.Close(); err != nil {
		t.Fatal(err)
	}
	r.receive()
	sent := r.received
	if r.run(time.Second); !r.stopped() || r.received != sent || r.status.Value("reason") != "shutdown" {
		t.Errorf("the base has %+v; %+v", r.command, r.status)
	}
}

func TestBaseFrameOffsetFromTheOdometry(t *testing.T) {
	r := newRig(t, setup{args: "-p base_frame_id:=laser"})
	r.wanted = controller.Velocity{}
	r.run(time.Second)
	got, want := r.node.locator.robot.pose, controller.Pose{X: r.pose.X + lidarX, Y: r.pose.Y, Yaw: lidarYaw}
	if !samePose(got, want, 1e-9) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func samePose(a, b controller.Pose, tolerance float64) bool {
	return math.Hypot(a.X-b.X, a.Y-b.Y) <= tolerance && math.Abs(math.Remainder(a.Yaw-b.Yaw, 2*math.Pi)) <= tolerance
}

func TestNamespacesAndRemaps(t *testing.T) {
	bus := NewBus()
	args := "--ros-args -r __ns:=/r1 -r __node:=guard -r /tf:=tf -r odom:=/odometry/filtered -p cmd_vel_out_topic:=base/cmd " +
		"-p qos_overrides./odometry/filtered.subscription.reliability:=reliable -p qos_overrides./r1/base/cmd.publisher.reliability:=best_effort"
	must(New(must(roomShield()), bus.Connect(), Options{Args: strings.Fields(args)}))
	graph, _ := bus.Connect().Graph()
	var got []string
	for _, e := range graph {
		got = append(got, map[bool]string{true: ">", false: "<"}[e.Writer]+e.Topic+map[bool]string{true: "?"}[e.QoS.BestEffort])
	}
	slices.Sort(got)
	const want = "</odometry/filtered </r1/amcl_pose? </r1/base/cmd? </r1/cmd_vel? </r1/guard/mode </r1/map </r1/speed_limit </r1/tf? </tf_static >/diagnostics >/parameter_events >/r1/base/cmd? " +
		">/r1/guard/cause >/r1/guard/sent_path >/r1/guard/status >/r1/guard/transition_event >/r1/guard/wanted_path >/r1/guard/winning_region >/r1/speed_limit >/rosout"
	if strings.Join(got, " ") != want {
		t.Error(got)
	}
}

func TestBadSettings(t *testing.T) {
	for args, want := range map[string]string{
		"-r cmd_vel_shielded:=cmd_vel":                           "a topic of its own",
		"-p cmd_vel_out_topic:=/cmd_vel":                         "a topic of its own",
		"-p odom_timeout:=0.5":                                   "raise latency",
		"-p source_timeout:=5":                                   "hazards' timeout",
		"-p use_sim_tme:=true":                                   `did you mean "use_sim_time"`,
		"-p velocity_timeout:=-1":                                "velocity_timeout",
		"-p global_frame_id:=''":                                 "must name the frame",
		"-p odom_topic:=a-b":                                     "not a topic name",
		"-p gid_size:=8":                                         "gid_size",
		"-p observation_sources:=[]":                             "must see them",
		"-p observation_sources:=[people]":                       "people.type must be set",
		"-p observation_sources:=[people] -p people.type:=posse": `did you mean "poses"`,
		"-p observation_sources:=[people] -p people.type:=poses -p people.class:=persn": `did you mean "person"`,
		"-p cloud_topics:=[scan]": "the topic of two sources",
		"-p range_topics:=[a-b]":  "range_topics is wrong",
		"-p qos_overrides./gridshield/mode.subscription.durability:=transient_local": "must stay volatile",
	} {
		_, err := New(must(hazardShield()), NewBus().Connect(), Options{Args: strings.Fields("--ros-args " + args)})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}

func TestTheNodeExplainsItself(t *testing.T) {
	r := newRig(t, setup{})
	diagnostics, log := listen[*msgs.DiagnosticArray](r, "/diagnostics", QoS{}), listen[*msgs.Log](r, "/rosout", transport.Latched)
	must(r.peer.Subscribe("/cmd_vel_shielded", &msgs.TwistStamped{}, QoS{}))
	r.cruise().run(3 * time.Second)
	r.muted["/odom"] = true
	r.run(2 * time.Second)
	shield, graph := diagnostics().Status[0], diagnostics().Status[1]
	if shield.Level != msgs.DiagnosticError || shield.Value("reason") != "stale_pose" || shield.Value("wanted_v") != "0.2" || shield.Value("sent_v") != "0" {
		t.Errorf("%+v", shield)
	}
	if graph.Level != msgs.DiagnosticWarn || !strings.Contains(graph.Message, "set cmd_vel_out_stamped to true") {
		t.Errorf("%+v", graph)
	}
	if m := log(); m.Level != 30 || m.Name != "gridshield" || !strings.Contains(m.Msg, "/odom") {
		t.Errorf("%+v", m)
	}
	if blocked := r.node.Status().BlockedFor; blocked < 1.8 || blocked > 2 {
		t.Errorf("blocked for %g s", blocked)
	}
}

func TestLogsAreFewButRemindOfAMissingClock(t *testing.T) {
	r := newRig(t, setup{simulated: true})
	r.muted["/clock"] = true
	if r.run(21 * time.Second); r.logs.FilterMessageSnippet("no clock has arrived").Len() != 5 {
		t.Errorf("%v", r.logs.All())
	}
	r.each = func() { r.muted["/clock"], r.muted["/odom"] = false, r.ticks%40 < 20 }
	if r.run(time.Minute); r.logs.Len() > 90 {
		t.Errorf("%d lines for a flapping fault", r.logs.Len())
	}
}

func TestInterventionsDoNotCrowdAFaultOutOfTheLog(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	r.each = func() { r.wanted.W = float64(1 + r.ticks/20%2) } // beyond the limit half of the time
	r.run(10 * time.Second)
	r.muted["/odom"] = true
	if r.run(odomSilent); r.logs.FilterMessageSnippet("the odometry on /odom is").Len() != 1 || r.logs.Len() > 25 {
		t.Error(r.logs.All())
	}
}

func TestPicturesForRViz(t *testing.T) {
	r := newRig(t, setup{})
	region := listen[*msgs.OccupancyGrid](r, "/gridshield/winning_region", transport.Latched)
	wanted, sent := listen[*msgs.Path](r, "/gridshield/wanted_path", QoS{}), listen[*msgs.Path](r, "/gridshield/sent_path", QoS{})
	winning := func() (cells int) {
		for _, cell := range region().Data {
			if cell == 0 {
				cells++
			}
		}
		return cells
	}
	length := func(p *msgs.Path) float64 {
		return p.Poses[len(p.Poses)-1].Pose.Position.X - p.Poses[0].Pose.Position.X
	}
	r.wanted = controller.Velocity{}
	r.run(time.Second)
	parked, grid := winning(), region()
	if cell := float64(grid.Info.Resolution); grid.Header.FrameID != "map" || grid.Data[0] != 100 ||
		grid.Data[int(r.pose.Y/cell)*int(grid.Info.Width)+int(r.pose.X/cell)] != 0 {
		t.Errorf("the region is wrong: %+v", grid.Info)
	}
	r.wanted.V = 2
	if r.run(1500 * time.Millisecond); winning() >= parked {
		t.Errorf("%d cells win at speed, and %d at rest", winning(), parked)
	}
	if math.Abs(length(wanted())-3) > 1e-6 || math.Abs(length(sent())-0.75) > 1e-6 {
		t.Errorf("the paths are %g and %g m long", length(wanted()), length(sent()))
	}
}

func TestHarmlessMapDifferencesOnlyWarn(t *testing.T) {
	for want, change := range map[string]func(*msgs.OccupancyGrid){
		"1 of its free cells": func(m *msgs.OccupancyGrid) { m.Data[0] = 0 },
		"malformed":           func(m *msgs.OccupancyGrid) { m.Info.Width = math.MaxUint32 },
		`frame "world"`:       func(m *msgs.OccupancyGrid) { m.Header.FrameID = "world" },
		"0 x 0 cells":         func(m *msgs.OccupancyGrid) { m.Info.Width, m.Info.Height, m.Data = 0, 0, nil },
	} {
		r, m := newRig(t, setup{}), roomMap()
		change(m)
		r.publish("/map", m)
		if r.cruise().run(3 * time.Second); r.logs.FilterMessageSnippet(want).Len() != 1 {
			t.Errorf("want one warning with %q: %v", want, r.logs.All())
		}
	}
}

// Monitors raise an alarm at an error, and a robot may wait for a long time by design.
func TestWaitingForTheWayToClearIsNoError(t *testing.T) {
	for _, reason := range []controller.Reason{controller.ReasonObstacle, controller.ReasonHazard, controller.ReasonHidden, controller.ReasonBlind} {
		if level := levelOf(stop(reason, "")); level != msgs.DiagnosticWarn {
			t.Errorf("%s has level %d", reason, level)
		}
	}
}

func TestAParkedRobotOutsideTheWinningSetSaysSo(t *testing.T) {
	r := newRig(t, setup{args: "-p escape:=true"})
	r.pose.X, r.muted["/cmd_vel"] = robotRadius, true
	if r.run(time.Second); r.status.Value("reason") != "outside_winning_set" || r.status.Level != msgs.DiagnosticError {
		t.Errorf("%+v", r.status)
	}
	r.repair()
	r.wanted.W = 0
	r.until("the escape", time.Second, func() bool { return r.status.Value("verdict") == "escape" && !r.stopped() })
	r.until("normal driving", 20*time.Second, r.passing)
}
