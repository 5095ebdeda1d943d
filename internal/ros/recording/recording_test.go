package recording_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

var epoch = time.Unix(1_700_000_000, 0)

func seconds(s float64) time.Duration { return time.Duration(s * 1e9) }

// write makes a bag. put takes seconds after the epoch.
func write(t *testing.T, fill func(put func(topic string, at float64, m msgs.Message))) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "bag")
	w, err := bag.Create(folder)
	if err != nil {
		t.Fatal(err)
	}
	fill(func(topic string, at float64, m msgs.Message) {
		if err := w.Write(topic, epoch.Add(seconds(at)), m); err != nil {
			t.Fatal(err)
		}
	})
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return folder
}

func header(frame string, at float64) msgs.Header {
	return msgs.Header{FrameID: frame, Stamp: msgs.NewTime(epoch.Add(seconds(at)))}
}

func odometry(at float64) *msgs.Odometry {
	return &msgs.Odometry{Header: header("odom", at), ChildFrameID: "base"}
}

func edge(parent, child string) *msgs.TFMessage {
	return &msgs.TFMessage{Transforms: []msgs.TransformStamped{{Header: header(parent, 0), ChildFrameID: child, Transform: msgs.Transform{Rotation: msgs.FromYaw(0)}}}}
}

// withTopics makes a bag from words such as "/scan:scan:laser" and "/tf:tf:base:laser".
func withTopics(t *testing.T, topics string) string {
	return write(t, func(put func(string, float64, msgs.Message)) {
		for word := range strings.FieldsSeq(topics) {
			part := append(strings.Split(word, ":"), "", "")
			h := header(part[2], 0)
			put(part[0], 0, map[string]msgs.Message{
				"odom": odometry(0), "twist": &msgs.Twist{}, "stamped": &msgs.TwistStamped{}, "grid": &msgs.OccupancyGrid{}, "tf": edge(part[2], part[3]),
				"scan": &msgs.LaserScan{Header: h}, "cloud": &msgs.PointCloud2{Header: h}, "range": &msgs.Range{Header: h}, "poses": &msgs.PoseArray{Header: h},
			}[part[1]])
		}
	})
}

func describe(r *recording.Recording) string {
	words := []string{r.Odom, r.Command + map[bool]string{true: "(stamped)"}[r.CommandStamped], r.Map, r.GlobalFrame}
	for _, s := range r.Sources {
		words = append(words, s.Name+"="+s.Topic+map[bool]string{true: "(centred)"}[s.Centred])
	}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

func TestFindingTopics(t *testing.T) {
	const (
		fleet = "/a/odom:odom /b/odom:odom /a/cmd_vel:twist /b/cmd_vel:twist /a/scan:scan:base /b/scan:scan:base /map:grid /a/tf:tf:map:odom"
		many  = "/odom:odom /tf_static:tf:base:front /tf_static:tf:base:rear /tf:tf:base:eye /front:scan:front /rear:scan:rear " +
			"/eye/points:cloud:eye /sonar:range:rear /sonar2:range:rear /people:poses:odom"
	)
	for _, c := range []struct{ topics, args, sensors, want, warning string }{
		{topics: "/wheels/odom:odom /odom:odom /cmd_vel_nav:twist /cmd_vel:stamped /costmap:grid /map:grid", want: "/odom /cmd_vel(stamped) /map"},
		{topics: "/base/pose:odom /base/drive_cmd:twist /costmap:grid", want: "/base/pose /base/drive_cmd"},
		{topics: "odom:odom cmd_vel:twist scan:scan:base", want: "odom cmd_vel scan=scan"},
		{topics: "/odom:odom /velocity:twist", want: "/odom"},
		{topics: "/odom:odom /velocity:twist", args: "-r cmd_vel:=velocity", want: "/odom /velocity"},
		{topics: "/odom:odom /cmd_vel:twist /cmd_vel_shielded:twist", want: "/odom /cmd_vel", warning: "cmd_vel_in_topic:=/cmd_vel_shielded"},
		{topics: "/odom:odom /joy_cmd:twist /nav_cmd:twist", want: "several topics of commands: /joy_cmd, /nav_cmd; choose one with --ros-args -p cmd_vel_in_topic"},
		{topics: "/odom:odom /map:grid", args: "-p map_topic:=''", want: "/odom"},
		{topics: "/odom:odom", args: "-p odom_topic:=wheels", want: "no odometry on /wheels; its topics of type nav_msgs/msg/Odometry: /odom"},
		{topics: "/scan:scan", want: "no odometry (nav_msgs/msg/Odometry), which is needed; its topics with messages: /scan"},
		{topics: "", want: "holds no messages"},

		{topics: fleet, want: "several topics of odometry: /a/odom, /b/odom; choose one with --ros-args -p odom_topic:=/a/odom"},
		{topics: fleet, args: "-r __ns:=/a", want: "/a/odom /a/cmd_vel /map map scan=/a/scan"},
		{topics: fleet, args: "-p odom_topic:=/b/odom", want: "/b/odom /b/cmd_vel /map b/scan=/b/scan"},
		{topics: fleet, args: "-p odom_topic:=/b/odom", sensors: "scan", want: "/b/odom /b/cmd_vel /map scan=/b/scan"},
		{topics: fleet, args: "-r __ns:=/c", want: "no odometry in the namespace /c, only on /a/odom, /b/odom"},
		{topics: "/a/odom:odom /b/odom:odom /b/cmd_vel:twist", args: "-r __ns:=/a", want: "/a/odom"},
		{topics: "/odom:odom /cmd_vel:twist /eye/odom:odom /eye/points:cloud:base", want: "/odom /cmd_vel eye/points=/eye/points"},

		{topics: many, want: "/odom front=/front rear=/rear eye/points=/eye/points sonar=/sonar sonar2=/sonar2"},
		{topics: many, sensors: "rear", want: "/odom rear=/rear"},
		{topics: many, args: "-r scan:=front", want: "/odom scan=/front"},
		{topics: many, args: "-p observation_sources:=[folk] -p folk.topic:=people", want: "/odom folk=/people"},
		{topics: many, args: "-p range_topics:=[sonar2]", want: "/odom front=/front rear=/rear sonar2=/sonar2"},
		{topics: many, args: "-p range_topics:=[sonar2] -p scan_topics:=['']", want: "/odom sonar2=/sonar2"},
		{topics: many, args: "-p range_topics:=[sonar2] -p scan_topics:=[]", want: "/odom sonar2=/sonar2"},
		{topics: many, args: "-p range_topics:=[sonar2] -p observation_sources:=[]", want: "/odom sonar2=/sonar2"},
		{topics: many, sensors: "side", want: "no readings on /side"},
		{topics: "/odom:odom /scan:scan:laser /late_scan:scan:laser", want: "/odom scan=/scan(centred)", warning: "/late_scan is left out"},
		{topics: "/odom:odom /scan:scan:base /projected:cloud:odom", want: "/odom scan=/scan", warning: "/projected is left out"},
		{topics: "/odom:odom /scan:scan:base /sonar:range:nowhere /depth:cloud:eye", want: "/odom scan=/scan", warning: `no transform from "base" to "eye"`},
		{topics: "/odom:odom /velodyne:cloud:top", want: "/odom velodyne=/velodyne(centred)", warning: "robot's centre"},
		{topics: "/odom:odom /scan:scan:laser /tf_static:tf:plate:laser", want: "/odom scan=/scan(centred)", warning: `"plate" is taken to be at`},
	} {
		r, err := recording.Open(t.Context(), withTopics(t, c.topics), strings.Fields("--ros-args "+c.args), strings.Fields(c.sensors)...)
		if err != nil {
			if !strings.Contains(c.want, " ") || strings.HasPrefix(c.want, "/") || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%+v: %v", c, err)
			}
			continue
		}
		if warnings := strings.Join(r.Warnings(), "\n"); describe(r) != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%+v: %s; %s", c, describe(r), warnings)
		}
	}
}

func open(t *testing.T, path string) *recording.Recording {
	t.Helper()
	r, err := recording.Open(t.Context(), path, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

// garbled has the name of odometry and too few bytes for it.
type garbled struct{ X uint8 }

func (*garbled) ROSType() string { return (*msgs.Odometry)(nil).ROSType() }

func TestEvents(t *testing.T) {
	r := open(t, write(t, func(put func(string, float64, msgs.Message)) {
		put("/odom", 0, odometry(0))
		put("/scan", 1, &msgs.LaserScan{Header: header("laser", 1)})
		put("/odom", 2, &garbled{})
		put("/camera", 2, &msgs.CompressedImage{})
		put("/tf_static", 3, edge("base", "wheel"))
	}))
	var got []string
	for e, err := range r.Events() {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, fmt.Sprint(e.Topic, "@", e.At.Sub(epoch)))
		if m, ok := e.Message.(*msgs.TFMessage); ok && e.Static {
			for _, transform := range m.Transforms {
				got = append(got, transform.ChildFrameID)
			}
		}
	}
	if text := strings.Join(got, " "); text != "/tf_static@0s wheel laser /odom@0s /scan@1s /tf_static@3s wheel" {
		t.Error(text)
	}
	if !strings.Contains(strings.Join(r.Warnings(), " "), "on /odom that cannot be read are left out; the first is 2.0 s in") {
		t.Error(r.Warnings())
	}
}

// The odometry takes 40 to 60 ms to arrive, and once 0.5 s more. A scan takes 5 ms.
func TestClocks(t *testing.T) {
	for name, c := range map[string]struct {
		recorder    func(robot float64) float64
		note        string
		least, most float64 // s, the ages that the odometry must seem to have
	}{
		"one clock":         {func(s float64) float64 { return s }, "", 0.04, 0.56},
		"slow messages":     {func(s float64) float64 { return s + 0.2 }, "", 0.24, 0.76},
		"a recorder ahead":  {func(s float64) float64 { return s + 3600 }, "3600.005 s ahead", 0.035, 0.555},
		"a recorder behind": {func(s float64) float64 { return s - 0.3 }, "0.295 s behind", 0.035, 0.555},
		"a slow simulation": {func(s float64) float64 { return 1e6 + 2.5*s }, "does not run with", 0, 0},
		"a fast simulation": {func(s float64) float64 { return s / 4 }, "does not run with", 0, 0},
	} {
		r := open(t, write(t, func(put func(string, float64, msgs.Message)) {
			jitter := rand.New(rand.NewPCG(1, 2))
			for i := range 400 {
				at, delay := float64(i)/20, 0.04+0.02*jitter.Float64()
				if i == 200 && c.most > 0 {
					delay = 0.56
				}
				put("/odom", c.recorder(at+delay), odometry(at))
				put("/scan", c.recorder(at+0.005), &msgs.LaserScan{Header: header("base", at)})
			}
		}))
		least, most := time.Hour, -time.Hour
		for at, m := range r.Odometry() {
			age := at.Sub(m.Header.Stamp.Time())
			least, most = min(least, age), max(most, age)
		}
		slack := 2 * time.Millisecond
		if c.most == 0 { // time follows the stamps, so ages may shrink, but by no more than the delay
			c.least, c.most, slack = 0.03, 0.03, 31*time.Millisecond
		}
		if (least-seconds(c.least)).Abs() > slack || (most-seconds(c.most)).Abs() > slack || !strings.Contains(r.ClockNote, c.note) || c.note == "" && r.ClockNote != "" {
			t.Errorf("%s: ages from %v to %v; %s", name, least, most, r.ClockNote)
		}
	}
}

func TestWildStampsAndAReset(t *testing.T) {
	r := open(t, write(t, func(put func(string, float64, msgs.Message)) {
		for i := range 400 {
			stamp := float64(i%300)/20 + map[int]float64{0: 1e6, 50: 1e6, 60: -1e3}[i]
			put("/odom", 1e5+float64(i)/10, odometry(stamp))
		}
	}))
	heard, last := 0, r.Start
	for at := range r.Odometry() {
		if step := at.Sub(last); step < 0 || step > 51*time.Millisecond {
			t.Fatalf("time steps by %v at message %d", step, heard)
		}
		heard, last = heard+1, at
	}
	if heard != 300 || !strings.Contains(strings.Join(r.Warnings(), " "), "go back 30.0 s into the bag") {
		t.Error(heard, r.Warnings())
	}
}

func TestOneTopicThatIsHeldUpIsNoReset(t *testing.T) {
	for _, stalled := range []string{"/odom", "/scan"} {
		r := open(t, write(t, func(put func(string, float64, msgs.Message)) {
			for i := range 800 {
				at := float64(i) / 20
				for topic, m := range map[string]msgs.Message{"/odom": odometry(at), "/scan": &msgs.LaserScan{Header: header("base", at)}} {
					arrival := at
					if topic == stalled && at >= 10 && at < 13 {
						arrival = 13 + (at-10)/100
					}
					put(topic, 3+arrival*1.01, m) // the recorder's clock is ahead, and drifts
				}
			}
		}))
		if seconds := r.End.Sub(r.Start).Seconds(); seconds < 39 || len(r.Warnings()) != 1 {
			t.Errorf("%s: %.1f s; %q", stalled, seconds, r.Warnings())
		}
	}
}

func TestReadingEndsWithTheContext(t *testing.T) {
	path := write(t, func(put func(string, float64, msgs.Message)) {
		for i := range 100 {
			put("/odom", float64(i), odometry(float64(i)))
		}
	})
	ctx, end := context.WithCancel(t.Context())
	defer end()
	r, err := recording.Open(ctx, path, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	events := 0
	for _, err = range r.Events() {
		events++
		end()
	}
	if _, again := recording.Open(ctx, path, nil); events != 2 || !errors.Is(err, context.Canceled) || !errors.Is(again, context.Canceled) {
		t.Error(events, err, again)
	}
}

func TestPublicRecordings(t *testing.T) {
	for folder, want := range map[string]string{
		"neato": "/odom /cmd_vel scan=/scan", "neato-cloud": "/odom /cmd_vel scan=/scan", "pioneer": "/odom map base_scan=/base_scan",
		"turtlebot3": "/odom /cmd_vel scan=/scan(centred)", "turtlebot3-no-lidar": "/odom /cmd_vel", "turtlebot4": "/odom /cmd_vel scan=/scan",
		"formats/amcl-sim-time": "/odom map scan=/scan(centred)", "formats/amcl-zstd-chunks": "/odom map",
	} {
		r := open(t, testenv.Shared(t, "bags/"+folder))
		if simulated := strings.Contains(folder, "amcl"); describe(r) != want || simulated != (r.ClockNote != "") {
			t.Errorf("%s: %s; %s", folder, describe(r), r.ClockNote)
		}
	}
}
