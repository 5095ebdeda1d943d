package interop

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gridshield/gridshield/msgs"
)

// everything is a vehicle with each kind of sensor, every layer live, and a second mode.
const everything = `map: {live: true}
vehicle: {drive: differential, radius: 0.2, max_speed: 0.5, max_reverse: 0.25, max_turn_rate: 1.5, acceleration: 1.5, braking: 1.25,
  turn_acceleration: 3, period: 0.05, latency: 0.1, position_error: 0.03, heading_error: 0.03, slip: 0.05}
hazards:
  classes: {person: {radius: 0.25, max_speed: 1}}
  touch_speed: 1
  sensors: {front/scan: , rear/scan: , points: , sonar: }
modes:
  loaded: {max_speed: 0.2}
`

// site is a parked robot with the sensors of that vehicle, in an open square of 8 m.
type site struct {
	*nav2
	gaps map[string]float64 // by sensor: m from the robot's centre to something straight ahead
}

const far = 3.0 // m to all else that the sensors see

func (s *site) sense(now time.Time) {
	gap := func(sensor string) float64 {
		if g, ok := s.gaps[sensor]; ok {
			return g
		}
		return far
	}
	for topic, from := range map[string]float64{"front/scan": -math.Pi / 2, "rear/scan": math.Pi / 2} {
		ranges := make([]string, 181)
		for i := range ranges {
			if ranges[i] = fmt.Sprint(far); i > 80 && i < 100 {
				ranges[i] = fmt.Sprint(gap(topic))
			}
		}
		s.send("rt/"+topic, merge(header("", now, "sensors"), items{
			"angle_min": fmt.Sprint(from), "angle_max": fmt.Sprint(from + math.Pi), "angle_increment": fmt.Sprint(math.Pi / 180),
			"range_min": "0.05", "range_max": "10", "ranges": strings.Join(ranges, ","),
		}))
	}
	var points []float32
	for i := -32; i < 32; i++ {
		sin, cos := math.Sincos(float64(i) * math.Pi / 180)
		distance := far
		if i > -10 && i < 10 {
			distance = gap("points")
		}
		points = append(points, float32(distance*cos), float32(distance*sin), 0)
	}
	data := must(binary.Append(nil, binary.LittleEndian, points))(s.t)
	cloud := merge(header("", now, "sensors"), items{
		"height": "1", "width": "64", "point_step": "12", "row_step": "768", "fields.size": "3",
		"data": strings.ReplaceAll(strings.Trim(fmt.Sprintf("%d", data), "[]"), " ", ","),
	})
	for i, name := range []string{"x", "y", "z"} {
		field := fmt.Sprint("fields.", i, ".")
		cloud = merge(cloud, items{field + "name": name, field + "offset": fmt.Sprint(4 * i), field + "datatype": "7", field + "count": "1"})
	}
	s.send("rt/points", cloud)
	s.send("rt/sonar", merge(header("", now, "sensors"), items{
		"field_of_view": "0.3", "min_range": "0.02", "max_range": "4", "range": fmt.Sprint(gap("sonar")),
	}))
}

// The grids have this many cells a side, each of this many metres.
const side, resolution = 80, 0.1

func nowhere(int) bool    { return false }
func everywhere(int) bool { return true }

// post is at (4, 4), just ahead of the robot, and is too small for the lidars to be blamed for missing it.
func post(cell int) bool { return cell == 40*side+40 }

// layer publishes a grid that has the value in some cells, and 0 in the others.
func (s *site) layer(topic string, where func(cell int) bool, value int) {
	cells := make([]string, side*side)
	for i := range cells {
		if cells[i] = "0"; where(i) {
			cells[i] = fmt.Sprint(value)
		}
	}
	s.send("rt/"+topic, merge(header("", time.Now(), "map"), items{
		"info.resolution": fmt.Sprint(resolution), "info.width": fmt.Sprint(side), "info.height": fmt.Sprint(side),
		"info.origin.orientation.w": "1", "data": strings.Join(cells, ","),
	}))
}

// expectStatus waits for a status with these values, and for a command that fits.
func (s *site) expectStatus(want items, fits func(v float64) bool) {
	s.t.Helper()
	var status items
	defer func() {
		if s.t.Failed() {
			s.t.Logf("the last status is %v, and the last command %v", status, s.output())
		}
	}()
	s.until(fmt.Sprint(want), s.publish, func() bool {
		status = s.latest["message rt/gridshield/status"]
		for key, value := range want {
			if status.lookup(key) != value {
				return false
			}
		}
		return s.output() != nil && fits(s.output().velocity().v)
	})
}

func TestSensorsLayersAndModesReachTheNode(t *testing.T) {
	vehicle, shield := filepath.Join(t.TempDir(), "robot.yaml"), filepath.Join(t.TempDir(), "robot.shield")
	check(t, os.WriteFile(vehicle, []byte(everything), 0o600))
	output(t, exec.Command(gridshield(t), "synth", vehicle, "-o", shield))
	withEachPeer(t, func(t *testing.T, p *peer) { driveAtASite(t, p, shield) })
}

func driveAtASite(t *testing.T, p *peer, shield string) {
	s := &site{nav2: playNav2(p, "", false)}
	s.also, s.place, s.wanted = s.sense, pose{x: 4, y: 3.74}, &velocity{v: 0.5}
	topics := []struct {
		verb, name string
		kind       msgs.Message
		qos        string
	}{
		{"pub", "front/scan", &msgs.LaserScan{}, sensorData}, {"pub", "rear/scan", &msgs.LaserScan{}, sensorData},
		{"pub", "points", &msgs.PointCloud2{}, sensorData}, {"pub", "sonar", &msgs.Range{}, sensorData},
		{"pub", "tf_static", &msgs.TFMessage{}, latched}, {"pub", "gridshield/mode", &msgs.String{}, latched},
		{"pub", "map", &msgs.OccupancyGrid{}, latched}, {"pub", "keepout_filter_mask", &msgs.OccupancyGrid{}, latched},
		{"pub", "speed_filter_mask", &msgs.OccupancyGrid{}, latched}, {"pub", "speed_costmap_filter_info", &msgs.CostmapFilterInfo{}, latched},
		{"sub", "gridshield/cause", &msgs.MarkerArray{}, sensorData}, {"sub", "gridshield/surroundings", &msgs.OccupancyGrid{}, latched},
	}
	for _, topic := range topics {
		s.say(topic.verb, "rt/"+topic.name, topic.kind.ROSType(), topic.qos)
	}
	s.send("rt/tf_static", merge(transform(time.Now(), "base_link", "sensors", pose{}), items{"transforms.0.transform.translation.z": "0.2"}))
	node := spawn(t, gridshield(t), "node", shield, "--verify=never")
	s.expect("no_map", velocity{})

	s.send("rt/speed_costmap_filter_info", items{"type": "2", "filter_mask_topic": "/speed_filter_mask", "multiplier": "0.01"})
	for _, layer := range []string{"map", "keepout_filter_mask", "speed_filter_mask"} {
		s.layer(layer, nowhere, 0)
	}
	s.expect("safe", *s.wanted)
	findings := s.doctor(shield)
	t.Log("\n" + findings)
	for _, want := range []string{"/keepout_filter_mask is in force", "/speed_filter_mask is in force", "requests can arrive"} {
		if !strings.Contains(findings, want) {
			t.Errorf("the doctor does not say %q", want)
		}
	}

	heldBack := func(v float64) bool { return v < 0.25 }
	for layer, cause := range map[string]string{"map": "wall", "keepout_filter_mask": "keepout"} {
		s.layer(layer, post, 100)
		s.expectStatus(items{"cause": cause}, heldBack)
		s.layer(layer, nowhere, 0)
		s.expect("safe", *s.wanted)
	}
	s.layer("speed_filter_mask", everywhere, 15)
	s.expectStatus(items{"cause": "speed_zone"}, func(v float64) bool { return v > 0.05 && v <= 0.15 })
	s.layer("speed_filter_mask", nowhere, 0)
	s.expect("safe", *s.wanted)

	s.send("rt/gridshield/mode", items{"data": "loaded"})
	s.expectStatus(items{"mode": "loaded"}, func(v float64) bool { return v == 0.2 })
	s.send("rt/gridshield/mode", items{"data": "default"})
	s.expect("safe", *s.wanted)

	for _, sensor := range []string{"front/scan", "sonar", "points"} {
		s.gaps = map[string]float64{sensor: 0.27}
		s.expectStatus(items{"cause": "echo", "cause_source": sensor}, heldBack)
		s.until("the cause's marker", s.publish, func() bool {
			marker := s.latest["message rt/gridshield/cause"]
			return marker["markers.1.text"] == "echo" && math.Abs(marker.number("markers.0.pose.position.y")-4) < 0.15
		})
		s.gaps = nil
		s.expect("safe", *s.wanted)
	}
	if picture := s.await("message rt/gridshield/surroundings", s.publish); !strings.Contains(picture["data"], ",0,") {
		t.Error("nothing around the robot is shown as clear")
	}
	for _, topic := range topics {
		s.checkHash("rt/"+topic.name, "/gridshield")
	}
	check(t, node.cmd.Process.Signal(syscall.SIGINT))
	s.expect("shutdown", velocity{})
}
