package node

import (
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

const (
	tick   = 10 * time.Millisecond
	period = 50 * time.Millisecond
	// The odometry's frame lies here in the map, so that a missed transform shows.
	odomX, odomY, odomYaw = 5.0, -1.0, 2.0
	// The lidar's place on the robot.
	lidarX, lidarYaw = 0.1, 0.5
)

// circling keeps the robot in the middle of the room for ever.
var circling = controller.Velocity{V: 0.2, W: 0.5}

var latchedTopics = []string{"/tf_static", "/map", keepoutTopic, speedTopic, speedInfoTopic}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// setup is how a rig differs from a plain robot on system time.
type setup struct {
	args                        string // after --ros-args
	simulated, stamped, hazards bool
	file                        string // the vehicle file apart from its vehicle block, if it is not the room's
	record                      io.Writer
	connect                     func() Transport // a new bus by default
}

// rig is a Nav2-like robot around a node, in lockstep.
type rig struct {
	setup
	tb      testing.TB
	node    *Node
	logs    *observer.ObservedLogs
	connect func() Transport
	peer    Transport

	system, ros time.Time
	ticks       int
	pose        controller.Pose // true, in the map frame
	velocity    controller.Velocity
	wanted      controller.Velocity
	drift       float64 // m along x that the localiser is wrong by

	publishers map[string]transport.Publisher
	muted      map[string]bool               // by topic
	tamper     map[string]func(msgs.Message) // by topic
	each       func()                        // runs in every tick, before the node
	after      func()                        // and after it

	commands, statuses transport.Subscription
	command            msgs.TwistStamped // the last that the base got
	received           int
	status             msgs.DiagnosticStatus
}

func newRig(tb testing.TB, s setup) *rig {
	tb.Helper()
	r := &rig{
		setup: s, tb: tb, connect: s.connect, system: time.Unix(1_700_000_000, 0), ros: time.Unix(50, 0),
		pose: controller.Pose{X: roomWidth / 2, Y: roomHeight/2 - 0.4}, wanted: circling,
		publishers: map[string]transport.Publisher{}, muted: map[string]bool{}, tamper: map[string]func(msgs.Message){},
	}
	if r.connect == nil {
		r.connect = NewBus().Connect
	}
	core, logs := observer.New(zap.InfoLevel)
	r.peer, r.logs = r.connect(), logs
	r.node = must(New(r.shield(), r.connect(), Options{Args: r.rosArgs(), Logger: zap.New(core), Record: s.record}))
	r.commands = must(r.peer.Subscribe("/cmd_vel_shielded", r.side(&r.command), QoS{Depth: 100}))
	r.statuses = must(r.peer.Subscribe("/gridshield/status", &r.status, QoS{}))
	r.mountLidar(msgs.FromYaw(lidarYaw))
	return r
}

func (r *rig) shield() *controller.Shield {
	if r.file != "" {
		return shieldOf(r.file)
	}
	if r.hazards {
		return must(hazardShield())
	}
	return must(roomShield())
}

func (r *rig) rosArgs() []string {
	line := "--ros-args -p enable_stamped_cmd_vel:=" + map[bool]string{true: "true", false: "false"}[r.stamped]
	if r.simulated {
		line += " -p use_sim_time:=true"
	}
	return strings.Fields(line + " " + r.args)
}

func (r *rig) side(m *msgs.TwistStamped) msgs.Message {
	if r.stamped {
		return m
	}
	return &m.Twist
}

func (r *rig) header(frame string) msgs.Header {
	return msgs.Header{Stamp: msgs.NewTime(r.ros), FrameID: frame}
}

func (r *rig) publish(topic string, m msgs.Message) {
	if r.muted[topic] {
		return
	}
	if tamper := r.tamper[topic]; tamper != nil {
		tamper(m)
	}
	key := topic + m.ROSType()
	if r.publishers[key] == nil {
		r.publishers[key] = must(r.peer.Advertise(topic, m, QoS{TransientLocal: slices.Contains(latchedTopics, topic)}))
	}
	if err := r.publishers[key].Publish(m); err != nil {
		r.tb.Fatal(err)
	}
}

func transformOf(header msgs.Header, child string, p msgs.Pose) *msgs.TFMessage {
	return &msgs.TFMessage{Transforms: []msgs.TransformStamped{{
		Header: header, ChildFrameID: child, Transform: msgs.Transform{Translation: msgs.Vector3(p.Position), Rotation: p.Orientation},
	}}}
}

func (r *rig) mountLidar(q msgs.Quaternion) {
	r.publish("/tf_static", transformOf(msgs.Header{FrameID: "base_link"}, "laser", msgs.Pose{Position: msgs.Point{X: lidarX, Z: 0.2}, Orientation: q}))
}

func (r *rig) odometry() *msgs.Odometry {
	sin, cos := math.Sincos(-odomYaw)
	x, y := r.pose.X-odomX, r.pose.Y-odomY
	m := &msgs.Odometry{Header: r.header("odom"), ChildFrameID: "base_link"}
	m.Pose.Pose, m.Twist.Twist = msgs.PlanarPose(cos*x-sin*y, sin*x+cos*y, r.pose.Yaw-odomYaw), twistOf(r.velocity)
	return m
}

// scan sees the room's walls if the shield has a map, and else nothing within its range.
func (r *rig) scan() *msgs.LaserScan {
	return r.scanFrom("laser", controller.Pose{X: r.pose.X + lidarX*math.Cos(r.pose.Yaw), Y: r.pose.Y + lidarX*math.Sin(r.pose.Yaw), Yaw: r.pose.Yaw + lidarYaw})
}

func (r *rig) scanFrom(frame string, from controller.Pose) *msgs.LaserScan {
	m := &msgs.LaserScan{Header: r.header(frame), AngleMin: -math.Pi, AngleIncrement: 2 * math.Pi / 360, RangeMin: 0.05, RangeMax: 12}
	m.Ranges = slices.Repeat([]float32{float32(math.Inf(1))}, 360)
	if gameOf(r.shield()).MustVehicle().Spec.Map == nil {
		return m
	}
	reach := func(at, along, side float64) float64 { return max((wallWidth-at)/along, (side-wallWidth-at)/along) }
	for i := range m.Ranges {
		sin, cos := math.Sincos(from.Yaw + float64(m.AngleMin) + float64(i)*float64(m.AngleIncrement))
		m.Ranges[i] = float32(min(reach(from.X, cos, roomWidth), reach(from.Y, sin, roomHeight)))
	}
	return m
}

// step lets one tick pass: odometry runs at 50 Hz, the planner at 20 Hz, and the localiser and the lidar at 10 Hz.
func (r *rig) step() {
	r.ticks++
	r.system = r.system.Add(tick)
	if r.ros = r.ros.Add(tick); !r.simulated {
		r.ros = r.system
	} else {
		r.publish("/clock", &msgs.Clock{Clock: msgs.NewTime(r.ros)})
	}
	r.move(tick.Seconds())
	if r.ticks%2 == 0 {
		r.publish("/odom", r.odometry())
	}
	if r.ticks%5 == 0 {
		r.publish("/cmd_vel", r.side(&msgs.TwistStamped{Header: r.header("base_link"), Twist: twistOf(r.wanted)}))
	}
	if r.ticks%10 == 0 {
		ahead := msgs.Header{Stamp: msgs.NewTime(r.ros.Add(time.Second)), FrameID: "map"} // as AMCL dates it
		r.publish("/tf", transformOf(ahead, "odom", msgs.PlanarPose(odomX+r.drift, odomY, odomYaw)))
		if r.hazards {
			r.publish("/scan", r.scan())
		}
	}
	if r.each != nil {
		r.each()
	}
	if !r.muted["node"] {
		r.node.Step(r.system)
	}
	r.receive()
	if r.after != nil {
		r.after()
	}
}

func (r *rig) receive() {
	for r.commands.Take(r.side(&r.command)) {
		r.received++
	}
	for r.statuses.Take(&r.status) {
		continue
	}
}

// move holds the last command for ever, as the worst bases do.
func (r *rig) move(dt float64) {
	towards := func(from, to, rate float64) float64 { return from + max(-rate*dt, min(rate*dt, to-from)) }
	rate := 0.9
	if want := r.command.Twist.Linear.X; math.Abs(want) < math.Abs(r.velocity.V) || want*r.velocity.V < 0 {
		rate = 1.5
	}
	r.velocity.V = towards(r.velocity.V, r.command.Twist.Linear.X, rate)
	r.velocity.W = towards(r.velocity.W, r.command.Twist.Angular.Z, 4)
	r.pose.X += r.velocity.V * dt * math.Cos(r.pose.Yaw)
	r.pose.Y += r.velocity.V * dt * math.Sin(r.pose.Yaw)
	r.pose.Yaw += r.velocity.W * dt
}

func (r *rig) run(d time.Duration) {
	for range d / tick {
		r.step()
	}
}

func (r *rig) until(what string, limit time.Duration, done func() bool) {
	r.tb.Helper()
	for range limit / tick {
		if r.step(); done() {
			return
		}
	}
	r.tb.Fatalf("%s did not happen within %v; the base has %+v, and the status is %+v", what, limit, r.command.Twist, r.node.Status())
}

func (r *rig) stopped() bool { return r.command.Twist == msgs.Twist{} }

func (r *rig) passing() bool {
	return r.command.Twist == twistOf(r.wanted) && r.status.Value("verdict") == "pass"
}

// cruise brings the robot up to speed.
func (r *rig) cruise() *rig {
	r.tb.Helper()
	r.until("the first command", 2*time.Second, r.passing)
	if r.run(time.Second); !r.passing() {
		r.tb.Fatalf("a safe command does not pass: %+v", r.node.Status())
	}
	return r
}

// listen returns a function that gives the last message on a topic, or nil.
func listen[M msgs.Message](r *rig, topic string, qos QoS) func() M {
	m, none, got := reflect.New(reflect.TypeFor[M]().Elem()).Interface().(M), *new(M), false
	in := must(r.peer.Subscribe(topic, m, qos))
	return func() M {
		for in.Take(m) {
			got = true
		}
		if !got {
			return none
		}
		return m
	}
}

// edit changes every message on a topic from now on.
func edit[M msgs.Message](topic string, change func(M)) func(*rig) {
	return func(r *rig) { r.tamper[topic] = func(m msgs.Message) { change(m.(M)) } }
}

func mutes(topic string) func(*rig) { return func(r *rig) { r.muted[topic] = true } }

func shift(stamp *msgs.Time, by time.Duration) { *stamp = msgs.NewTime(stamp.Time().Add(by)) }

// repair ends all muting and tampering.
func (r *rig) repair() {
	clear(r.muted)
	clear(r.tamper)
	r.each, r.after = nil, nil
}

// roomMap is the shield's own map as map_server would send it.
func roomMap() *msgs.OccupancyGrid {
	ours := gameOf(must(roomShield())).Map()
	m := &msgs.OccupancyGrid{Header: msgs.Header{FrameID: "map"}, Info: msgs.MapMetaData{
		Resolution: float32(ours.Resolution), Width: uint32(ours.Width), Height: uint32(ours.Height), Origin: msgs.PlanarPose(0, 0, 0),
	}}
	for _, pixel := range ours.Pixels {
		m.Data = append(m.Data, []int8{0, 100, -1}[pixel])
	}
	return m
}
