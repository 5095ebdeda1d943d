package dds_test

import (
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

func TestMain(m *testing.M) { os.Exit(testenv.Isolate(m)) }

// onBoth holds DDS and the in-process bus to the same behaviour.
func onBoth(t *testing.T, test func(t *testing.T, a, b transport.Transport)) {
	t.Run("bus", func(t *testing.T) {
		bus := transport.NewBus()
		test(t, bus.Connect(), bus.Connect())
	})
	t.Run("dds", func(t *testing.T) {
		ddstest.Confine(t)
		test(t, ddstest.Open(t, "a"), ddstest.Open(t, "b", "--ros-args", "-p", "gid_size:=24"))
	})
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func randomise(v reflect.Value, rng *rand.Rand) {
	switch {
	case v.CanFloat():
		v.SetFloat(rng.NormFloat64())
	case v.CanInt():
		v.SetInt(rng.Int64())
	case v.CanUint():
		v.SetUint(rng.Uint64())
	case v.Kind() == reflect.Bool:
		v.SetBool(rng.IntN(2) == 0)
	case v.Kind() == reflect.String:
		v.SetString("größe_link"[:rng.IntN(13)])
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			randomise(v.Field(i), rng)
		}
	default:
		if v.Kind() == reflect.Slice {
			n := rng.IntN(6)
			v.Set(reflect.MakeSlice(v.Type(), n, n))
		}
		for i := range v.Len() {
			randomise(v.Index(i), rng)
		}
	}
}

func TestEveryTypeArrivesAsSent(t *testing.T) {
	onBoth(t, func(t *testing.T, a, b transport.Transport) {
		rng := rand.New(rand.NewPCG(3, 4))
		for _, sent := range []msgs.Message{
			&msgs.Twist{}, &msgs.TwistStamped{}, &msgs.Odometry{}, &msgs.PoseStamped{}, &msgs.PoseWithCovarianceStamped{},
			&msgs.PoseArray{}, &msgs.Path{}, &msgs.TFMessage{}, &msgs.Clock{}, &msgs.OccupancyGrid{}, &msgs.LaserScan{},
			&msgs.DiagnosticStatus{}, &msgs.DiagnosticArray{}, &msgs.Log{}, &msgs.PointCloud2{}, &msgs.MarkerArray{},
			&msgs.CostmapFilterInfo{}, &msgs.SpeedLimit{}, &msgs.String{}, &msgs.Bool{}, &msgs.Int8{}, &msgs.UInt8{}, &msgs.Int32{}, &msgs.BatteryState{},
		} {
			topic, got := "/"+sent.ROSType(), reflect.New(reflect.TypeOf(sent).Elem()).Interface().(msgs.Message)
			in, out := must(b.Subscribe(topic, sent, transport.QoS{})), must(a.Advertise(topic, sent, transport.QoS{}))
			for range 100 {
				if err := out.Publish(sent); err != nil {
					t.Fatal(err)
				}
				b.Wait(time.Minute, in)
				if !in.Take(got) {
					t.Fatalf("%s did not arrive", topic)
				}
				if diff := cmp.Diff(sent, got, cmpopts.EquateEmpty()); diff != "" {
					t.Fatalf("%s: %s", topic, diff)
				}
				randomise(reflect.ValueOf(sent).Elem(), rng)
			}
		}
	})
}

func drain(in transport.Subscription) (seconds []int32) {
	for m := new(msgs.Clock); in.Take(m); {
		seconds = append(seconds, m.Clock.Sec)
	}
	return seconds
}

func TestQueuesAndLatching(t *testing.T) {
	onBoth(t, func(t *testing.T, a, b transport.Transport) {
		kind := &msgs.Clock{}
		out := must(a.Advertise("/t", kind, transport.QoS{TransientLocal: true, Depth: 2}))
		own, early := must(a.Subscribe("/t", kind, transport.QoS{})), must(b.Subscribe("/t", kind, transport.QoS{Depth: 3}))
		for kind.Clock.Sec = range int32(50) {
			if err := out.Publish(kind); err != nil {
				t.Fatal(err)
			}
		}
		latched, late := must(b.Subscribe("/t", kind, transport.QoS{TransientLocal: true})), must(b.Subscribe("/t", kind, transport.SensorData))
		got := [][]int32{drain(own), drain(early), drain(latched), drain(late)}
		if diff := cmp.Diff([][]int32{nil, {47, 48, 49}, {48, 49}, nil}, got); diff != "" || out.Readers() != 3 {
			t.Errorf("%d readers; %s", out.Readers(), diff)
		}
		b.Wait(time.Millisecond, early, late) // must return
		if out.Publish(&msgs.Twist{}) == nil {
			t.Error("a message of another type was accepted")
		}
	})
}

func TestGraphShowsMismatches(t *testing.T) {
	onBoth(t, func(t *testing.T, a, b transport.Transport) {
		out := must(a.Advertise("/cmd", &msgs.Twist{}, transport.QoS{BestEffort: true}))
		must(a.Subscribe("/map", &msgs.OccupancyGrid{}, transport.QoS{TransientLocal: true}))
		in := must(b.Subscribe("/cmd", &msgs.Twist{}, transport.QoS{}))
		must(b.Subscribe("/cmd", &msgs.TwistStamped{}, transport.SensorData))
		if out.Readers() != 0 || in.Refused() != "reliability" || out.Refused() != "reliability" {
			t.Errorf("%d readers; refused for %q and %q", out.Readers(), in.Refused(), out.Refused())
		}
		want := []transport.Endpoint{
			{Topic: "/cmd", Type: "geometry_msgs/msg/Twist", Writer: true, QoS: transport.QoS{BestEffort: true}},
			{Topic: "/map", Type: "nav_msgs/msg/OccupancyGrid", QoS: transport.QoS{TransientLocal: true}},
		}
		graph, version := b.Graph()
		if !slices.Equal(graph, want) {
			t.Errorf("graph %+v", graph)
		}
		if err := a.Close(); err != nil {
			t.Fatal(err)
		}
		if graph, after := b.Graph(); len(graph) != 0 || after == version || out.Publish(&msgs.Twist{}) == nil {
			t.Errorf("after Close: graph %+v", graph)
		}
	})
}

func TestGidSize(t *testing.T) {
	for _, c := range []struct {
		distro, args string
		want         int
	}{
		{"", "", 0}, {"humble", "", 24}, {"iron", "", 16}, {"jazzy", "", 16}, {"rolling", "", 16}, {"noetic", "", 0},
		{"jazzy", "-p gid_size:=24", 24}, {"humble", "-p gid_size:=0", 0}, {"", "-p gid_size:=20", -1},
	} {
		t.Setenv("ROS_DISTRO", c.distro)
		got, err := dds.GidSize(must(rosargs.Parse(strings.Fields("--ros-args "+c.args), "n")))
		if (err != nil) != (c.want < 0) || err == nil && got != c.want {
			t.Errorf("%+v: got %d, %v", c, got, err)
		}
	}
}

func TestTheAlarmEndsAWaitThatOverruns(t *testing.T) {
	ddstest.Confine(t)
	line := ddstest.Open(t, "a")
	in := must(line.Subscribe("/t", &msgs.Clock{}, transport.QoS{}))
	line.Wait(time.Millisecond, in)
	dds.Oversleep(line)
	start, timeout := time.Now(), 20*time.Millisecond
	if line.Wait(timeout, in); time.Since(start) < timeout/2 {
		t.Error("the alarm is still ringing")
	}
}

// humbleRange is a Range as it was before it gained a variance.
type humbleRange struct {
	Header                                 msgs.Header
	RadiationType                          uint8
	FieldOfView, MinRange, MaxRange, Range float32
}

func (*humbleRange) ROSType() string { return (*msgs.Range)(nil).ROSType() }

func TestBothFormsOfRangeArrive(t *testing.T) {
	ddstest.Confine(t)
	in := must(ddstest.Open(t, "reader").Subscribe("/sonar", &msgs.Range{}, transport.QoS{}))
	for _, sent := range []msgs.Message{&humbleRange{Range: 1.5}, &msgs.Range{Range: 1.5, Variance: 2}} {
		if err := must(ddstest.Open(t, "writer").Advertise("/sonar", sent, transport.QoS{})).Publish(sent); err != nil {
			t.Fatal(err)
		}
		if got := new(msgs.Range); !in.Take(got) || got.Range != 1.5 {
			t.Errorf("%T arrived as %+v", sent, got)
		}
	}
}
