package join_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/ros/join"
	"github.com/gridshield/gridshield/internal/ros/rcl"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

func TestMain(m *testing.M) { os.Exit(testenv.Isolate(m)) }

// onEach holds every transport to the same behaviour. Without ROS 2, TestOnAStandIn runs the case of rcl.
func onEach(t *testing.T, test func(t *testing.T, a, b transport.Transport)) {
	t.Run("bus", func(t *testing.T) {
		bus := transport.NewBus()
		test(t, bus.Connect(), bus.Connect())
	})
	t.Run("dds", func(t *testing.T) {
		ddstest.Confine(t)
		test(t, ddstest.Open(t, "a"), ddstest.Open(t, "b", "--ros-args", "-p", "gid_size:=24"))
	})
	if rcl.Sourced() {
		t.Run("rcl", func(t *testing.T) {
			ddstest.Confine(t)
			test(t, openRCL(t, "a"), openRCL(t, "b"))
		})
	}
}

func openRCL(t *testing.T, name string) transport.Transport {
	line, err := join.Choice{Way: join.RCL}.Open(must(rosargs.Parse(nil, name)))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { check(t, line.Close()) })
	return line
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// await polls, since discovery and services wake no wait.
func await(t *testing.T, line transport.Transport, what string, done func() bool) {
	t.Helper()
	for end := time.Now().Add(30 * time.Second); !done(); line.Wait(time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("%s did not happen", what)
		}
	}
}

var topicTypes = []msgs.Message{
	&msgs.Twist{}, &msgs.TwistStamped{}, &msgs.Odometry{}, &msgs.PoseStamped{}, &msgs.PoseWithCovarianceStamped{},
	&msgs.PoseArray{}, &msgs.Path{}, &msgs.TFMessage{}, &msgs.Clock{}, &msgs.OccupancyGrid{}, &msgs.LaserScan{},
	&msgs.DiagnosticStatus{}, &msgs.DiagnosticArray{}, &msgs.Log{}, &msgs.PointCloud2{}, &msgs.MarkerArray{},
	&msgs.CostmapFilterInfo{}, &msgs.SpeedLimit{}, &msgs.String{}, &msgs.Bool{}, &msgs.Int8{}, &msgs.UInt8{}, &msgs.Int32{}, &msgs.BatteryState{},
}

var serviceTypes = [][2]msgs.Message{
	{&srvs.SetBoolRequest{}, &srvs.SetBoolResponse{}}, {&srvs.TriggerRequest{}, &srvs.TriggerResponse{}},
	{&srvs.DescribeParametersRequest{}, &srvs.DescribeParametersResponse{}}, {&srvs.GetParameterTypesRequest{}, &srvs.GetParameterTypesResponse{}},
	{&srvs.GetParametersRequest{}, &srvs.GetParametersResponse{}}, {&srvs.ListParametersRequest{}, &srvs.ListParametersResponse{}},
	{&srvs.SetParametersRequest{}, &srvs.SetParametersResponse{}}, {&srvs.SetParametersAtomicallyRequest{}, &srvs.SetParametersAtomicallyResponse{}},
	{&srvs.ChangeStateRequest{}, &srvs.ChangeStateResponse{}}, {&srvs.GetStateRequest{}, &srvs.GetStateResponse{}},
	{&srvs.GetAvailableStatesRequest{}, &srvs.GetAvailableStatesResponse{}}, {&srvs.GetAvailableTransitionsRequest{}, &srvs.GetAvailableTransitionsResponse{}},
}

func blank(kind msgs.Message) msgs.Message {
	return reflect.New(reflect.TypeOf(kind).Elem()).Interface().(msgs.Message)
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
			if strings.HasSuffix(v.Type().Elem().Name(), "Range") { // of a parameter, which has at most one
				n %= 2
			}
			v.Set(reflect.MakeSlice(v.Type(), n, n))
		}
		for i := range v.Len() {
			randomise(v.Index(i), rng)
		}
	}
}

func same(t *testing.T, sent, got msgs.Message) {
	t.Helper()
	if diff := cmp.Diff(sent, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s: %s", sent.ROSType(), diff)
	}
}

func TestEveryTypeArrivesAsSent(t *testing.T) {
	onEach(t, func(t *testing.T, a, b transport.Transport) {
		rng := rand.New(rand.NewPCG(3, 4))
		for _, kind := range topicTypes {
			topic, sent, got := "/"+kind.ROSType(), blank(kind), blank(kind)
			in, err := b.Subscribe(topic, kind, transport.Latched)
			if errors.Is(err, transport.ErrNoType) && strings.HasPrefix(topic, "/nav2_msgs") {
				t.Log(err)
				continue
			}
			check(t, err)
			out := must(a.Advertise(topic, kind, transport.Latched))
			for range 100 {
				check(t, out.Publish(sent))
				if b.Wait(time.Minute, in); !in.Take(got) {
					t.Fatalf("%s did not arrive", topic)
				}
				same(t, sent, got)
				randomise(reflect.ValueOf(sent).Elem(), rng)
			}
		}
	})
}

// drain takes the messages up to the one that says last, and any that then wait.
func drain(t *testing.T, line transport.Transport, in transport.Subscription, last int32) (seconds []int32) {
	t.Helper()
	await(t, line, "the last message", func() bool {
		for m := new(msgs.Clock); in.Take(m); {
			seconds = append(seconds, m.Clock.Sec)
		}
		return slices.Contains(seconds, last)
	})
	return seconds
}

func TestQueuesAndLatching(t *testing.T) {
	onEach(t, func(t *testing.T, a, b transport.Transport) {
		kind := &msgs.Clock{}
		out := must(a.Advertise("/t", kind, transport.QoS{TransientLocal: true, Depth: 3}))
		own, early := must(a.Subscribe("/t", kind, transport.QoS{})), must(b.Subscribe("/t", kind, transport.QoS{Depth: 2})) // a writer owes no more than it keeps
		await(t, a, "the match", func() bool { return out.Readers() == 1 })
		for kind.Clock.Sec = range int32(50) {
			check(t, out.Publish(kind))
		}
		latched, late := must(b.Subscribe("/t", kind, transport.QoS{TransientLocal: true})), must(b.Subscribe("/t", kind, transport.SensorData))
		got := [][]int32{drain(t, b, latched, 49), drain(t, b, early, 49)}
		await(t, a, "the later matches", func() bool { return out.Readers() == 3 })
		if diff := cmp.Diff([][]int32{{47, 48, 49}, {48, 49}}, got); diff != "" {
			t.Error(diff)
		}
		if own.Take(kind) || late.Take(kind) {
			t.Error("a node heard itself, or a volatile reader heard the past")
		}
		b.Wait(time.Millisecond, early, late) // must return
		if out.Publish(&msgs.Twist{}) == nil {
			t.Error("a message of another type was accepted")
		}
	})
}

// The shield finds a second writer on its output in this way.
func TestANodeHearsOthersOnItsOwnTopic(t *testing.T) {
	onEach(t, func(t *testing.T, a, b transport.Transport) {
		kind := &msgs.Clock{}
		ours, in := must(a.Advertise("/t", kind, transport.QoS{})), must(a.Subscribe("/t", kind, transport.SensorData))
		theirs := must(b.Advertise("/t", kind, transport.QoS{}))
		await(t, b, "the match", func() bool { return theirs.Readers() == 1 })
		await(t, a, "the other node's message", func() bool {
			check(t, ours.Publish(&msgs.Clock{Clock: msgs.Time{Sec: 1}}))
			check(t, theirs.Publish(&msgs.Clock{Clock: msgs.Time{Sec: 2}}))
			return in.Take(kind)
		})
		if kind.Clock.Sec != 2 || ours.Readers() != 0 {
			t.Errorf("it heard %d, and has %d readers", kind.Clock.Sec, ours.Readers())
		}
	})
}

func TestAMessageEndsAWait(t *testing.T) {
	onEach(t, func(t *testing.T, a, b transport.Transport) {
		kind := &msgs.Clock{}
		quiet, in := must(b.Subscribe("/quiet", kind, transport.QoS{})), must(b.Subscribe("/t", kind, transport.Latched))
		out, sent := must(a.Advertise("/t", kind, transport.Latched)), make(chan error)
		b.Wait(time.Millisecond, quiet)
		time.AfterFunc(10*time.Millisecond, func() { sent <- out.Publish(&msgs.Clock{}) })
		if b.Wait(time.Hour, quiet, in); !in.Take(kind) {
			t.Error("the wait ended before the message came")
		}
		check(t, <-sent)
	})
}

func TestGraphShowsMismatches(t *testing.T) {
	onEach(t, func(t *testing.T, a, b transport.Transport) {
		out := must(a.Advertise("/cmd", &msgs.Twist{}, transport.QoS{BestEffort: true}))
		must(a.Subscribe("/map", &msgs.OccupancyGrid{}, transport.QoS{TransientLocal: true}))
		must(a.Subscribe("/map", &msgs.OccupancyGrid{}, transport.QoS{TransientLocal: true}))
		must(a.Advertise("/odom", &msgs.Odometry{}, transport.QoS{}))
		in, otherType := must(b.Subscribe("/cmd", &msgs.Twist{}, transport.QoS{})), must(b.Subscribe("/odom", &msgs.PoseStamped{}, transport.SensorData))
		await(t, a, "the refusals", func() bool { return in.Refused() == "reliability" && out.Refused() == "reliability" })
		if out.Readers() != 0 || otherType.Refused() != "" {
			t.Errorf("%d readers; another type is refused for %q", out.Readers(), otherType.Refused())
		}
		reader := transport.Endpoint{Topic: "/map", Type: "nav_msgs/msg/OccupancyGrid", QoS: transport.QoS{TransientLocal: true}}
		want := []transport.Endpoint{
			{Topic: "/cmd", Type: "geometry_msgs/msg/Twist", Writer: true, QoS: transport.QoS{BestEffort: true}}, reader, reader,
			{Topic: "/odom", Type: "nav_msgs/msg/Odometry", Writer: true},
		}
		var version uint64
		await(t, b, fmt.Sprint("the graph ", want), func() bool {
			var graph []transport.Endpoint
			graph, version = b.Graph()
			return slices.Equal(graph, want)
		})
		check(t, a.Close())
		await(t, b, "an empty graph", func() bool {
			graph, after := b.Graph()
			return len(graph) == 0 && after != version
		})
		if out.Publish(&msgs.Twist{}) == nil {
			t.Error("it publishes after Close")
		}
	})
}

// humbleRange is a Range as it was before it gained a variance.
type humbleRange struct {
	Header                                 msgs.Header
	RadiationType                          uint8
	FieldOfView, MinRange, MaxRange, Range float32
}

func (*humbleRange) ROSType() string { return (*msgs.Range)(nil).ROSType() }

func TestBothFormsOfRangeArrive(t *testing.T) {
	onEach(t, func(t *testing.T, a, b transport.Transport) {
		forms := []msgs.Message{&msgs.Range{Range: 1.5, Variance: 2}}
		if !strings.HasSuffix(t.Name(), "/bus") { // which has no wire
			forms = append(forms, &humbleRange{Range: 1.5})
		}
		in := must(b.Subscribe("/sonar", &msgs.Range{}, transport.Latched))
		for _, sent := range forms {
			check(t, must(a.Advertise("/sonar", sent, transport.Latched)).Publish(sent))
			got := new(msgs.Range)
			if b.Wait(time.Minute, in); !in.Take(got) || got.Range != 1.5 {
				t.Errorf("%T arrived as %+v", sent, got)
			}
		}
	})
}

func withServices(t *testing.T, test func(t *testing.T, line transport.Transport, a, b transport.Services)) {
	onEach(t, func(t *testing.T, a, b transport.Transport) {
		server, ok := a.(transport.Services)
		if bare := strings.HasSuffix(t.Name(), "/dds"); ok == bare {
			t.Fatalf("it has services: %t", ok)
		}
		if ok {
			test(t, a, server, b.(transport.Services))
		}
	})
}

// Through librcl, a request and a response pass through ROS's own structs, so this compares the layouts of package srvs with those.
func TestEveryServiceIsCalledAsSent(t *testing.T) {
	withServices(t, func(t *testing.T, line transport.Transport, a, b transport.Services) {
		rng := rand.New(rand.NewPCG(5, 6))
		for _, kinds := range serviceTypes {
			name, request, response, gotRequest, gotResponse := "/"+kinds[0].ROSType(), blank(kinds[0]), blank(kinds[1]), blank(kinds[0]), blank(kinds[1])
			client := must(b.Dial(name, request, response))
			if client.Ready() {
				t.Fatalf("%s is ready with no server", name)
			}
			server := must(a.Serve(name, request, response))
			await(t, line, "discovery", client.Ready)
			for range 10 {
				var reply transport.Reply
				check(t, client.Send(request))
				await(t, line, "the request", func() bool { reply = server.Take(gotRequest); return reply != nil })
				check(t, reply(response))
				await(t, line, "the response", func() bool { return client.Take(gotResponse) })
				same(t, request, gotRequest)
				same(t, response, gotResponse)
				randomise(reflect.ValueOf(request).Elem(), rng)
				randomise(reflect.ValueOf(response).Elem(), rng)
			}
		}
	})
}

func TestEachClientGetsItsOwnResponse(t *testing.T) {
	withServices(t, func(t *testing.T, line transport.Transport, a, b transport.Services) {
		request, response := new(srvs.SetBoolRequest), new(srvs.SetBoolResponse)
		server, clients, replies := must(a.Serve("/s", request, response)), map[bool]transport.Client{}, map[bool]transport.Reply{}
		for _, data := range []bool{false, true} {
			clients[data] = must(b.Dial("/s", request, response))
			await(t, line, "discovery", clients[data].Ready)
			check(t, clients[data].Send(&srvs.SetBoolRequest{Data: data}))
			await(t, line, "the request", func() bool { replies[data] = server.Take(request); return replies[data] != nil })
		}
		if clients[true].Send(&srvs.TriggerRequest{}) == nil || replies[true](&srvs.TriggerResponse{}) == nil {
			t.Error("a message of another type was accepted")
		}
		for _, data := range []bool{true, false} {
			check(t, replies[data](&srvs.SetBoolResponse{Success: data}))
			await(t, line, "the response", func() bool { return clients[data].Take(response) })
			if response.Success != data || clients[!data].Take(response) {
				t.Errorf("the response to %t went astray", data)
			}
		}
	})
}
