package gazebo

import (
	"bufio"
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/gazebo/wire"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/view/sdf"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
	"github.com/gridshield/gridshield/synth"
)

// within returns the value at a path of field numbers in a protobuf message, or nil.
func within(message []byte, path ...protowire.Number) []byte {
	for len(message) > 0 && len(path) > 0 {
		number, kind, tag := protowire.ConsumeTag(message)
		end := tag + protowire.ConsumeFieldValue(number, kind, message[tag:])
		value := message[tag:end]
		if message = message[end:]; number == path[0] {
			if kind == protowire.BytesType {
				value, _ = protowire.ConsumeBytes(value)
			}
			message, path = value, path[1:]
		}
	}
	if len(path) > 0 {
		return nil
	}
	return message
}

func doubleAt(message []byte, path ...protowire.Number) float64 {
	bits, _ := protowire.ConsumeFixed64(within(message, path...))
	return math.Float64frombits(bits)
}

// launched is what gazebo.launch.py starts, with this test in the place of ros_gz and of rclpy.
type launched struct {
	*server
	t       *testing.T
	now     time.Duration
	shield  *node.Node
	relay   *bufio.ReadWriter
	publish func(topic string, m msgs.Message)
	sent    transport.Subscription
	command controller.Velocity // the shield's last

	pose     controller.Pose
	scanned  time.Duration
	glitches int // that true_odometry.py took out
	tally    sim.Tally

	odometry [][]byte // these are under the server's mutex
	scans    []wire.Scan
	touched  []string
}

const (
	launchPeriod = 50 * time.Millisecond
	lidarFrame   = "robot/base_link/lidar"
)

func launch(t *testing.T) *launched {
	gazebo, folder := installed(t), filepath.Join(testenv.Root(t), "launch")
	s, err := gazebo.open(t.Context(), "warehouse")
	check(t, err)
	t.Cleanup(s.close)
	l := &launched{server: s, t: t, tally: sim.Tally{Reasons: map[controller.Reason]int{}}}
	l.startNode(filepath.Join(folder, "config", "gazebo_vehicle.yaml"))

	relay := exec.CommandContext(t.Context(), testenv.Tool(t, "python3"), "-B", "testdata/rclpy_standin.py", filepath.Join(folder, "true_odometry.py"))
	relay.Stderr = os.Stderr
	in, err := relay.StdinPipe()
	check(t, err)
	out, err := relay.StdoutPipe()
	check(t, err)
	check(t, relay.Start())
	t.Cleanup(func() { _ = relay.Wait() }) // the test's end has killed it
	l.relay = bufio.NewReadWriter(bufio.NewReader(out), bufio.NewWriter(in))

	check(t, listen(s, sdf.ContactTopic, wire.ReadContacts, func(c wire.Contacts) { l.touched = append(l.touched, c.Collisions...) }))
	check(t, listen(s, sdf.ScanTopic, wire.ReadScan, func(scan wire.Scan) { l.scans = append(l.scans, scan) }))
	check(t, listen(s, "/ground_truth", func(data []byte) ([]byte, error) { return bytes.Clone(data), nil }, func(m []byte) { l.odometry = append(l.odometry, m) }))
	check(t, s.node.Advertise(sdf.WheelTopic, wire.TwistType))
	check(t, s.launch(gazebo, "Gazebo has ended", "-s", "--headless-rendering", filepath.Join(folder, "worlds", "warehouse.sdf")))
	check(t, insist(func() error { return s.step(0, retry) }))
	l.advance()
	return l
}

func (l *launched) startNode(vehicleFile string) {
	t, bus := l.t, node.NewBus()
	g, err := games.Load(vehicleFile)
	check(t, err)
	l.shield, err = node.New((*controller.Shield)(shieldtest.Solve(t, (*game.Game)(g), synth.Auto)), bus.Connect(), node.Options{})
	check(t, err)
	bridge, publishers := bus.Connect(), map[string]transport.Publisher{}
	l.publish = func(topic string, m msgs.Message) {
		if publishers[topic] == nil {
			publishers[topic], err = bridge.Advertise(topic, m, transport.Latched)
			check(t, err)
		}
		check(t, publishers[topic].Publish(m))
	}
	l.sent, err = bridge.Subscribe("/cmd_vel_shielded", &msgs.Twist{}, transport.QoS{})
	check(t, err)
	level := msgs.Transform{Rotation: msgs.Quaternion{W: 1}}
	l.publish("/tf_static", &msgs.TFMessage{Transforms: []msgs.TransformStamped{
		{Header: msgs.Header{FrameID: "map"}, ChildFrameID: "odom", Transform: level},
		{Header: msgs.Header{FrameID: "base_link"}, ChildFrameID: lidarFrame, Transform: level},
	}})
}

// create puts a model into the world, as ros_gz_sim's program of that name does.
func (l *launched) create(model string) {
	const sdfField = 2
	request := protowire.AppendString(protowire.AppendTag(nil, sdfField, protowire.BytesType), model)
	check(l.t, l.node.Request("/world/warehouse/create", "gz.msgs.EntityFactory", request, patience))
}

func (l *launched) advance() {
	l.now += launchPeriod
	check(l.t, l.step(int(launchPeriod/time.Millisecond), patience))
	check(l.t, l.await("its steps", patience, func() bool { return l.paused && l.clock == l.now }))
}

// bridge hands the node what Gazebo has sent. Once scans have begun, it waits for those that are due.
func (l *launched) bridge() {
	var odometry [][]byte
	var scans []wire.Scan
	check(l.t, l.await("a scan", patience, func() bool {
		if n := len(l.scans); n > 0 {
			l.scanned = l.scans[n-1].Stamp
		}
		odometry, scans = append(odometry, l.odometry...), append(scans, l.scans...)
		l.odometry, l.scans = nil, nil
		return l.scanned == 0 || l.now-l.scanned <= 2*launchPeriod
	}))
	for _, m := range odometry {
		l.bridgeOdometry(m)
	}
	for _, s := range scans {
		l.publish("/scan", &msgs.LaserScan{
			Header: headerAt(lidarFrame, s.Stamp), Ranges: s.Ranges, RangeMin: float32(s.RangeMin), RangeMax: float32(s.RangeMax),
			AngleMin: float32(s.AngleMin), AngleIncrement: float32(s.AngleStep), AngleMax: float32(s.AngleMin + s.AngleStep*float64(len(s.Ranges)-1)),
		})
	}
}

func timeAt(stamp time.Duration) time.Time { return time.Unix(0, int64(stamp)) }

func headerAt(frame string, stamp time.Duration) msgs.Header {
	return msgs.Header{Stamp: msgs.NewTime(timeAt(stamp)), FrameID: frame}
}

func (l *launched) bridgeOdometry(m []byte) {
	const pose, twist, position, orientation, linear, angular, x, y, z, w = 2, 3, 4, 5, 2, 3, 2, 3, 4, 5
	header, err := wire.ReadPose(m)
	check(l.t, err)
	p, err := wire.ReadPose(within(m, pose))
	check(l.t, err)
	q := func(part protowire.Number) float64 { return doubleAt(m, pose, orientation, part) }
	raw := controller.Velocity{V: doubleAt(m, twist, linear, x), VY: doubleAt(m, twist, linear, y), W: doubleAt(m, twist, angular, z)}
	fmt.Fprintln(l.relay, 0, int64(header.Stamp), p.X, p.Y, q(x), q(y), q(z), q(w), raw.V, raw.VY, raw.W)
	check(l.t, l.relay.Flush())
	answer, err := l.relay.ReadString('\n')
	check(l.t, err)
	var v controller.Velocity
	_, dropped := fmt.Sscan(answer, &v.V, &v.VY, &v.W)
	if l.pose = (controller.Pose{X: p.X, Y: p.Y, Yaw: p.Yaw}); v != raw {
		l.glitches++
	}
	if math.Hypot(v.V, v.VY) > 0.51 || math.Abs(v.W) > 1.55 {
		l.t.Errorf("at %v, /odom has the twist %+v", header.Stamp, v)
	}
	if dropped == nil {
		l.publish("/odom", &msgs.Odometry{
			Header: headerAt("odom", header.Stamp), ChildFrameID: "base_link", Pose: msgs.PoseWithCovariance{Pose: msgs.PlanarPose(p.X, p.Y, p.Yaw)},
			Twist: msgs.TwistWithCovariance{Twist: msgs.Twist{Linear: msgs.Vector3{X: v.V, Y: v.VY}, Angular: msgs.Vector3{Z: v.W}}},
		})
	}
}

// period runs one, with the wheels on the shield's command or else on the wanted one.
func (l *launched) period(wanted controller.Velocity, shielded bool) {
	l.bridge()
	if shielded {
		l.publish("/cmd_vel", &msgs.Twist{Linear: msgs.Vector3{X: wanted.V}, Angular: msgs.Vector3{Z: wanted.W}})
		l.shield.Step(timeAt(l.now))
		l.tally.Reasons[l.shield.Status().Reason]++
		for sent := new(msgs.Twist); l.sent.Take(sent); {
			l.command = controller.Velocity{V: sent.Linear.X, W: sent.Angular.Z}
		}
		wanted = l.command
	}
	check(l.t, l.node.Publish(sdf.WheelTopic, wire.TwistType, wire.Twist{X: wanted.V, Yaw: wanted.W}.Encode()))
	l.advance()
}

func (l *launched) contacts() []string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return slices.Compact(slices.Sorted(slices.Values(l.touched)))
}

// The robot is created in a running world, swings about the heading at which
// Gazebo's turn rate spikes, and drives at a pallet and a crate that the map lacks.
func TestShippedFilesInGazebo(t *testing.T) {
	t.Parallel()
	const spike, radius, halfSide = -2 * math.Pi / 3, 0.22, 0.3
	l := launch(t)
	robot, err := os.ReadFile(filepath.Join(testenv.Root(t), "launch", "models", "gridshield_robot", "model.sdf"))
	check(t, err)
	l.create(strings.Replace(string(robot), `<model name="robot">`, fmt.Sprintf(`<model name="robot"><pose>3.25 3.75 0 0 0 %g</pose>`, spike+0.05), 1))
	things := []struct {
		name   string
		at     trace.Point
		height float64
	}{{"pallet", trace.Point{X: 3.25, Y: 2.6}, 0.144}, {"crate", trace.Point{X: 4.4, Y: 3.2}, 0.5}}
	for _, thing := range things {
		box := fmt.Sprintf("<geometry><box><size>%g %[1]g %g</size></box></geometry>", 2*halfSide, thing.height)
		l.create(fmt.Sprintf(`<sdf version="1.8"><model name="%s"><static>true</static><pose>%g %g %g 0 0 0</pose>
			<link name="body"><collision name="body">%s</collision><visual name="body">%[5]s</visual></link></model></sdf>`,
			thing.name, thing.at.X, thing.at.Y, thing.height/2, box))
	}
	check(t, insist(func() error {
		if l.period(controller.Velocity{}, true); l.scanned > 0 {
			return nil
		}
		return l.await("the first scan", retry, func() bool { return false })
	}))

	crossings := 0
	for range 80 {
		before := l.pose.Yaw - spike
		if l.period(controller.Velocity{W: -math.Copysign(0.3, before)}, true); before*(l.pose.Yaw-spike) < 0 {
			crossings++
		}
	}
	if t.Logf("the heading passed -120° %d times, and %d twists were mended", crossings, l.glitches); crossings < 5 {
		t.Errorf("the shield did not let it turn: %v", l.tally.Reasons)
	}
	for _, thing := range things {
		gap := math.Inf(1)
		for pushed, end := 0, l.now+10*time.Second; pushed < 20 && l.now < end; {
			l.period(charge(l.pose, thing.at), true)
			if gap = math.Hypot(max(math.Abs(l.pose.X-thing.at.X)-halfSide, 0), max(math.Abs(l.pose.Y-thing.at.Y)-halfSide, 0)) - radius; gap < 0.25 {
				pushed++
			}
		}
		if t.Logf("it ends %.3f m from the %s", gap, thing.name); gap <= 0 || gap > 0.25 || len(l.contacts()) > 0 {
			t.Errorf("it touched %v, after %v", l.contacts(), l.tally.Reasons)
		}
	}
	if alarm := l.tally.FalseAlarm(); alarm != "" {
		t.Errorf("a false fault %q, among %v", alarm, l.tally.Reasons)
	}
	for i := 0; i < 60 && len(l.contacts()) == 0; i++ {
		l.period(charge(l.pose, things[1].at), false)
	}
	if want := []string{"crate::body::body", "robot::base_link::body"}; !slices.Equal(l.contacts(), want) {
		t.Errorf("without the shield the contact sensor felt %v, want %v", l.contacts(), want)
	}
}
