package node

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/msgs"
)

// The stop times that docs/reference/reasons.md states for the defaults and the test vehicle.
// A fault in a message counts from that message, and silence from the last good one.
const (
	atOnce        = time.Duration(0)
	nextCycle     = period
	commandSilent = 500*time.Millisecond + period
	odomSilent    = 100*time.Millisecond + period
	tfSilent      = 500*time.Millisecond + period
	sensorSilent  = 300*time.Millisecond + period
	clockSilent   = 500*time.Millisecond + period
)

type faultCase struct {
	name   string
	setup  setup
	inject func(*rig)
	repair func(*rig) // besides rig.repair
	within time.Duration
	reason controller.Reason
	detail string
	passes bool // an event, after which the node recovers by itself
}

var nan = math.NaN()

var commandFaults = []faultCase{
	{name: "planner silent", inject: mutes("/cmd_vel"), within: commandSilent, reason: reasonNoCommand, detail: "/cmd_vel has a publisher, but it is silent"},
	{name: "command not finite", inject: edit("/cmd_vel", func(m *msgs.Twist) { m.Angular.Z = nan }),
		within: atOnce, reason: controller.ReasonBadInput, detail: "/cmd_vel"},
	{name: "old stamps", setup: setup{stamped: true}, inject: edit("/cmd_vel", func(m *msgs.TwistStamped) { shift(&m.Header.Stamp, -2*time.Second) }),
		within: atOnce, reason: reasonStaleCommand, detail: "is 2.0"},
	{name: "stamps ahead", setup: setup{stamped: true}, inject: edit("/cmd_vel", func(m *msgs.TwistStamped) { shift(&m.Header.Stamp, time.Hour) }),
		within: atOnce, reason: reasonClockSkew, detail: "/cmd_vel"},
	{name: "planner of the other type", inject: func(r *rig) {
		r.muted["/cmd_vel"] = true
		must(r.peer.Advertise("/cmd_vel", &msgs.TwistStamped{}, QoS{}))
	}, within: commandSilent, reason: reasonNoCommand,
		detail: "/cmd_vel is published as geometry_msgs/msg/TwistStamped but read as geometry_msgs/msg/Twist; set cmd_vel_in_stamped to true"},
	{name: "second writer", inject: func(r *rig) {
		rival := must(r.peer.Advertise("/cmd_vel_shielded", &msgs.Twist{}, QoS{}))
		r.each = func() { _ = rival.Publish(&msgs.Twist{}) }
	}, within: nextCycle, reason: reasonSecondWriter, detail: "/cmd_vel_shielded"},
	{name: "output relayed to the input", inject: func(r *rig) {
		r.muted["/cmd_vel"] = true
		seen, relay := r.received, must(r.peer.Advertise("/cmd_vel", &msgs.Twist{}, QoS{}))
		r.after = func() {
			if r.received > seen {
				seen, _ = r.received, relay.Publish(&r.command.Twist)
			}
		}
	}, within: time.Second + 2*period, reason: reasonLoop, passes: true},
}

var poseFaults = []faultCase{
	{name: "odometry silent", inject: mutes("/odom"), within: odomSilent, reason: reasonStalePose, detail: "/odom"},
	{name: "odometry repeats a stamp", inject: func(r *rig) {
		stamp := msgs.NewTime(r.ros)
		edit("/odom", func(m *msgs.Odometry) { m.Header.Stamp = stamp })(r)
	}, within: odomSilent + tick, reason: reasonStalePose, detail: "does not advance"},
	{name: "odometry late", inject: edit("/odom", func(m *msgs.Odometry) { shift(&m.Header.Stamp, -200*time.Millisecond) }),
		within: odomSilent, reason: reasonStalePose, detail: "arrives late"},
	{name: "odometry ahead", inject: edit("/odom", func(m *msgs.Odometry) { shift(&m.Header.Stamp, time.Hour) }),
		within: nextCycle, reason: reasonClockSkew, detail: "/odom"},
	{name: "position not finite", inject: edit("/odom", func(m *msgs.Odometry) { m.Pose.Pose.Position.Y = nan }),
		within: nextCycle, reason: reasonBadPose, detail: "position"},
	{name: "velocity not finite", inject: edit("/odom", func(m *msgs.Odometry) { m.Twist.Twist.Linear.X = math.Inf(1) }),
		within: nextCycle, reason: reasonBadPose, detail: "velocity"},
	{name: "zero quaternion", inject: edit("/odom", func(m *msgs.Odometry) { m.Pose.Pose.Orientation = msgs.Quaternion{} }),
		within: nextCycle, reason: reasonBadPose, detail: "quaternion"},
	{name: "robot on its back", inject: edit("/odom", func(m *msgs.Odometry) { m.Pose.Pose.Orientation = msgs.Quaternion{X: 1} }),
		within: nextCycle, reason: reasonBadPose, detail: "leans by 180°"},
	{name: "odometry in an unknown frame", inject: edit("/odom", func(m *msgs.Odometry) { m.Header.FrameID = "r2/odom" }),
		within: nextCycle, reason: reasonNoTransform, detail: `from "map" to "r2/odom"`},
	{name: "localiser silent", inject: mutes("/tf"), within: tfSilent, reason: reasonStalePose, detail: `from "map" to "odom"`},
	{name: "localiser repeats a stamp", inject: func(r *rig) {
		stamp := msgs.NewTime(r.ros.Add(time.Second))
		edit("/tf", func(m *msgs.TFMessage) { m.Transforms[0].Header.Stamp = stamp })(r)
	}, within: tfSilent, reason: reasonStalePose, detail: "transform_tolerance"},
	{name: "transform not finite", inject: edit("/tf", func(m *msgs.TFMessage) { m.Transforms[0].Transform.Translation.X = nan }),
		within: nextCycle, reason: reasonBadPose, detail: `from "map" to "odom"`},
	{name: "pose jumps", inject: func(r *rig) { r.drift = 0.8 }, within: nextCycle, reason: controller.ReasonPoseJump, passes: true},
	{name: "another map", inject: func(r *rig) {
		m := roomMap()
		m.Info.Origin.Position.X = 1
		r.publish("/map", m)
	}, repair: func(r *rig) { r.publish("/map", roomMap()) }, within: 2 * period, reason: reasonWrongMap, detail: "from (1, 0)"},
}

var clockFaults = []faultCase{
	{name: "simulation paused", setup: setup{simulated: true}, inject: func(r *rig) {
		r.each = func() { r.ros = r.ros.Add(-tick) }
		frozen := r.pose
		r.after = func() { r.pose = frozen }
	}, within: clockSilent, reason: reasonClockPaused, detail: "/clock"},
	{name: "clock bridge dies", setup: setup{simulated: true}, inject: mutes("/clock"),
		within: 50*time.Millisecond + 2*period, reason: reasonClockSkew, passes: true},
	{name: "simulation reset", setup: setup{simulated: true}, inject: func(r *rig) { r.ros = time.Unix(1, 0) },
		within: nextCycle, reason: reasonClockJump, detail: "jumped by -", passes: true},
	{name: "simulation leaps", setup: setup{simulated: true}, inject: func(r *rig) { r.ros = r.ros.Add(time.Minute) },
		within: nextCycle, reason: reasonClockJump, detail: "+60", passes: true},
	{name: "system clock set back", inject: func(r *rig) { r.system = r.system.Add(-time.Hour) },
		within: nextCycle, reason: reasonClockJump, passes: true},
	{name: "panic in the shield", inject: func(r *rig) { r.node.mode = panicking{r.node.mode} },
		repair: func(r *rig) { r.node.mode = r.node.mode.(panicking).mode }, within: nextCycle, reason: reasonInternal, detail: "broken"},
}

type panicking struct{ mode }

func (panicking) decide(float64, robotState) outcome { panic("broken") }

var sensing = setup{hazards: true}

var sensorFaults = []faultCase{
	{name: "lidar silent", setup: sensing, inject: mutes("/scan"), within: sensorSilent, reason: controller.ReasonStaleSensor},
	{name: "lidar in an unknown frame", setup: sensing, inject: edit("/scan", func(m *msgs.LaserScan) { m.Header.FrameID = "lidar" }),
		within: nextCycle, reason: reasonNoTransform, detail: `"lidar"`},
	{name: "scan without beams", setup: sensing, inject: edit("/scan", func(m *msgs.LaserScan) { m.Ranges = nil }),
		within: nextCycle, reason: reasonBadSensor, detail: "/scan"},
	{name: "scan with a bad angle", setup: sensing, inject: edit("/scan", func(m *msgs.LaserScan) { m.AngleMin = float32(nan) }),
		within: nextCycle, reason: reasonBadSensor},
	{name: "scan too large", setup: sensing, inject: edit("/scan", func(m *msgs.LaserScan) { m.Ranges = make([]float32, maxReadings+1) }),
		within: nextCycle, reason: reasonBadSensor, detail: "limit"},
	{name: "scan ahead", setup: sensing, inject: edit("/scan", func(m *msgs.LaserScan) { shift(&m.Header.Stamp, time.Minute) }),
		within: nextCycle, reason: reasonClockSkew, detail: "/scan"},
	{name: "lidar tilted", setup: sensing, inject: func(r *rig) { r.mountLidar(msgs.Quaternion{Y: math.Sin(0.3), W: math.Cos(0.3)}) },
		repair: func(r *rig) { r.mountLidar(msgs.FromYaw(lidarYaw)) }, within: nextCycle, reason: reasonBadSensor, detail: "leans by 34°"},
}

func TestFaultsStopInTimeAndRecover(t *testing.T) {
	for _, cases := range [][]faultCase{commandFaults, poseFaults, clockFaults, sensorFaults} {
		for _, c := range cases {
			t.Run(c.name, c.run)
		}
	}
}

func (c faultCase) run(t *testing.T) {
	r := newRig(t, c.setup).cruise()
	for r.ticks%10 != 9 { // every source speaks in the next tick
		r.step()
	}
	c.inject(r)
	r.until("the stop", c.within+tick, r.stopped)
	if got := r.status.Value("reason"); got != string(c.reason) || r.status.Value("verdict") != "stop" || !strings.Contains(r.status.Message, c.detail) {
		t.Fatalf("the status is %s: %s; want %s: %s", got, r.status.Message, c.reason, c.detail)
	}
	if !c.passes {
		before := r.received
		for range 1500 * time.Millisecond / tick {
			if r.step(); !r.stopped() {
				t.Fatalf("the robot moves during the fault: %+v", r.node.Status())
			}
		}
		if stops := r.received - before; stops < 29 {
			t.Errorf("%d stops were sent in 30 periods", stops)
		}
	}
	if r.repair(); c.repair != nil {
		c.repair(r)
	}
	r.until("the recovery", 2*time.Second, r.passing)
}

func TestNothingMovesBeforeItsSourceHasSpoken(t *testing.T) {
	for topic, want := range map[string]controller.Reason{
		"/clock": reasonNoClock, "/odom": reasonNoPose, "/tf": reasonNoTransform, "/scan": controller.ReasonStaleSensor, "/cmd_vel": reasonNoCommand,
	} {
		r := newRig(t, setup{simulated: true, hazards: true})
		r.muted[topic] = true
		r.after = func() {
			if !r.stopped() {
				t.Fatalf("the robot moves without %s", topic)
			}
		}
		r.run(time.Second)
		if s := r.node.Status(); s.Reason != want || !strings.Contains(s.Detail, "nothing publishes "+topic) || r.received < 19 {
			t.Errorf("without %s: %d stops, %+v", topic, r.received, s)
		}
		r.repair()
		r.until("the start", 2*time.Second, r.passing)
	}
}

func TestFloodsLeaveTheNodeOnTime(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	r.each = func() {
		for i := range 200 {
			r.publish("/cmd_vel", &msgs.Twist{Linear: msgs.Vector3{X: float64(i)}})
			r.publish("/odom", r.odometry())
		}
		r.publish("/cmd_vel", new(twistOf(r.wanted)))
	}
	before := r.received
	r.run(time.Second)
	if sent := r.received - before; !r.passing() || sent > 100 {
		t.Fatalf("%d commands were sent for 100 steps; %+v", sent, r.node.Status())
	}
	r.muted["/tf"] = true
	r.until("the stop", tfSilent, r.stopped)
	r.repair()
	r.until("the recovery", 2*time.Second, r.passing)
}

func TestDecisionsAreAMillisecondApart(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	before := r.received
	for range 200 {
		r.system = r.system.Add(100 * time.Microsecond)
		r.publish("/cmd_vel", new(twistOf(r.wanted)))
		if wait := r.node.Step(r.system).Sub(r.system); wait <= 0 || r.node.schedule.pending && wait > minGap {
			t.Fatalf("the next step is in %v", wait)
		}
	}
	if r.receive(); r.received-before < 19 || r.received-before > 21 {
		t.Errorf("%d commands were sent in 20 ms", r.received-before)
	}
}

func TestACommandThatWaitedOutAFreezeIsOld(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	r.muted["node"] = true
	r.run(100 * time.Millisecond)
	r.muted["/cmd_vel"] = true
	r.run(2 * time.Second)
	r.muted["node"] = false
	for range 30 {
		if r.step(); !r.stopped() {
			t.Fatalf("%+v", r.node.Status())
		}
	}
	if r.node.Status().Reason != reasonNoCommand {
		t.Errorf("%+v", r.node.Status())
	}
	r.repair()
	r.until("the recovery", 2*time.Second, r.passing)
}

func TestASteppedSystemClockIsAJump(t *testing.T) {
	c := clock{system: time.Unix(100, 0)}
	if jump := c.advance(period, period+time.Millisecond); jump != 0 {
		t.Errorf("slewing counts as a jump of %v", jump)
	}
	if jump := c.advance(period, period+time.Second); jump != time.Second || c.elapsed != 2*period {
		t.Errorf("jump %v, elapsed %v", jump, c.elapsed)
	}
}
