package replay_test

import (
	"encoding/binary"
	"math"
	"path/filepath"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/synth"
)

const robotFile = `
name: robot
vehicle:
  drive: differential
  radius: 0.2
  max_speed: 0.5
  max_reverse: 0.2
  max_turn_rate: 1
  acceleration: 1.2
  braking: 0.8
  turn_acceleration: 3
  period: 0.05
  latency: 0.15
  position_error: 0.03
  heading_error: 0.03
  slip: 0.05
hazards:
  classes: {box: {radius: 0.1, max_speed: 0}}
  timeout: 0.3
`

var shields = map[string]*controller.Shield{}

// solved returns the shield of a vehicle file. No test that calls it runs in parallel.
func solved(tb testing.TB, file string) *controller.Shield {
	if shields[file] == nil {
		shields[file] = (*controller.Shield)(shieldtest.Solve(tb, shieldtest.Game(tb, file), synth.Auto))
	}
	return shields[file]
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// drive is a recording whose truth is known. In a round room about the origin
// a robot stands for 1 s, is sent 0.4 m/s along the x axis for 4 s, and then stands for 1 s.
type drive struct {
	room       float64 // m, the radius
	braking    float64 // m/s²; 0 for 1
	mapped     bool    // the room is on /map
	namespace  string
	offset     time.Duration // of the recorder's clock
	stamped    bool
	silent     bool     // there is no topic of commands
	gap        [2]int   // of the odometry, in steps
	frozenScan bool     // it stays as it was at the start
	crate      bool     // one stands at crateAt, under the lidar, and a camera sees it
	localiser  *float64 // the y of the odometry's frame on the map
}

const (
	step           = 25 * time.Millisecond
	commandedSteps = 4 * 20 // decisions
	crateAt        = 1.83   // m
	lidarAhead     = 0.1    // m
)

var epoch = time.Unix(1_700_000_000, 0)

func transform(parent, child string, stamp msgs.Time, at msgs.Vector3) *msgs.TFMessage {
	return &msgs.TFMessage{Transforms: []msgs.TransformStamped{{
		Header: msgs.Header{Stamp: stamp, FrameID: parent}, ChildFrameID: child, Transform: msgs.Transform{Translation: at, Rotation: msgs.FromYaw(0)},
	}}}
}

func roomScan(stamp msgs.Time, x, room float64) *msgs.LaserScan {
	scan := &msgs.LaserScan{Header: msgs.Header{Stamp: stamp, FrameID: "laser"}, AngleIncrement: math.Pi / 180, RangeMin: 0.01, RangeMax: 20}
	for i := range 360 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 180)
		scan.Ranges = append(scan.Ranges, float32(math.Sqrt(room*room-x*x*sin*sin)-x*cos))
	}
	return scan
}

func roomMap(room float64) *msgs.OccupancyGrid {
	const side, cell = 80, 0.05
	m := &msgs.OccupancyGrid{Header: msgs.Header{FrameID: "map"}, Data: make([]int8, side*side)}
	m.Info = msgs.MapMetaData{Resolution: cell, Width: side, Height: side, Origin: msgs.PlanarPose(-2, -2, 0)}
	for i := range m.Data {
		if math.Hypot((float64(i%side)+0.5)*cell-2, (float64(i/side)+0.5)*cell-2) > room {
			m.Data[i] = 100
		}
	}
	return m
}

func crateCloud(stamp msgs.Time, x float64) *msgs.PointCloud2 {
	cloud := &msgs.PointCloud2{Header: msgs.Header{Stamp: stamp, FrameID: "base"}, Height: 1, PointStep: 12}
	for i, name := range []string{"x", "y", "z"} {
		cloud.Fields = append(cloud.Fields, msgs.PointField{Name: name, Offset: uint32(4 * i), Datatype: msgs.PointFloat32, Count: 1})
	}
	for y := float32(-0.2); y < 0.21; y += 0.02 {
		cloud.Data, _ = binary.Append(cloud.Data, binary.LittleEndian, []float32{float32(crateAt - x), y, 0.1})
		cloud.Width, cloud.RowStep = cloud.Width+1, cloud.RowStep+cloud.PointStep
	}
	return cloud
}

func (d drive) record(tb testing.TB) string {
	folder := filepath.Join(tb.TempDir(), "drive")
	w, err := bag.Create(folder)
	check(tb, err)
	if d.braking == 0 {
		d.braking = 1
	}
	var x, speed float64
	for i := range 240 {
		now := epoch.Add(time.Duration(i) * step)
		stamp := msgs.NewTime(now)
		put := func(topic string, m msgs.Message) { check(tb, w.Write(d.namespace+topic, now.Add(d.offset), m)) }
		command := &msgs.TwistStamped{Header: msgs.Header{Stamp: stamp}}
		if i >= 40 && i < 200 {
			command.Twist.Linear.X = 0.4
		}
		if i == 5 && d.mapped {
			put("/map", roomMap(d.room))
		}
		if i == 10 { // a recorder finds this topic late
			put("/tf_static", transform("base", "laser", msgs.Time{}, msgs.Vector3{X: lidarAhead, Z: 0.3}))
		}
		if i < d.gap[0] || i >= d.gap[1] {
			odom := &msgs.Odometry{Header: msgs.Header{Stamp: stamp, FrameID: "odom"}, ChildFrameID: "base"}
			odom.Pose.Pose, odom.Twist.Twist.Linear.X = msgs.PlanarPose(x, 0, 0), speed
			put("/odom", odom)
		}
		if i%4 == 0 {
			scan := roomScan(stamp, x+lidarAhead, d.room)
			if d.frozenScan {
				scan = roomScan(stamp, lidarAhead, d.room)
			}
			put("/scan", scan)
			if d.crate {
				put("/camera/points", crateCloud(stamp, x))
			}
			if d.localiser != nil {
				put("/tf", transform("map", "odom", stamp, msgs.Vector3{Y: *d.localiser}))
			}
		}
		switch {
		case d.silent || i%2 != 0:
		case d.stamped:
			put("/cmd_vel", command)
		default:
			put("/cmd_vel", &command.Twist)
		}
		speed += max(-d.braking*step.Seconds(), min(step.Seconds(), command.Twist.Linear.X-speed))
		x += speed * step.Seconds()
	}
	check(tb, w.Close())
	return folder
}
