package interop

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// wireTypes are the types of package msgs that travel on a topic. The others are their parts.
var wireTypes = []msgs.Message{
	&msgs.Clock{}, &msgs.DiagnosticArray{}, &msgs.DiagnosticStatus{}, &msgs.LaserScan{}, &msgs.Log{},
	&msgs.OccupancyGrid{}, &msgs.Odometry{}, &msgs.Path{}, &msgs.PoseArray{}, &msgs.PoseStamped{},
	&msgs.PoseWithCovarianceStamped{}, &msgs.TFMessage{}, &msgs.Twist{}, &msgs.TwistStamped{},
	&msgs.PointCloud2{}, &msgs.Range{}, &msgs.CostmapFilterInfo{}, &msgs.SpeedLimit{}, &msgs.String{}, &msgs.Bool{}, &msgs.Marker{}, &msgs.MarkerArray{},
	&msgs.Int8{}, &msgs.UInt8{}, &msgs.Int32{}, &msgs.BatteryState{},
}

func blank(kind msgs.Message) msgs.Message {
	return reflect.New(reflect.TypeOf(kind).Elem()).Interface().(msgs.Message)
}

// scramble gives every field a random value. Strings and lists take every short
// length, so that each padding occurs.
func scramble(v reflect.Value, r *rand.Rand) {
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			scramble(field, r)
		}
	case reflect.Slice, reflect.Array:
		if length := r.IntN(5); v.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(v.Type(), length, length))
		}
		for i := range v.Len() {
			scramble(v.Index(i), r)
		}
	case reflect.Bool:
		v.SetBool(r.IntN(2) == 0)
	case reflect.String:
		v.SetString(string([]rune("a/ %=z,é倉")[:r.IntN(10)]))
	case reflect.Float32, reflect.Float64:
		v.SetFloat([]float64{r.NormFloat64(), r.NormFloat64() * 1e6, math.Inf(1), math.NaN()}[r.IntN(12)/3*r.IntN(2)])
	case reflect.Int8, reflect.Int32:
		v.SetInt(r.Int64())
	default:
		v.SetUint(r.Uint64())
	}
}

var wordBreak = regexp.MustCompile(`([a-z]|UV)([A-Z])`)

// flatten names each field as ROS does, so that a field out of place shows.
func flatten(v reflect.Value, path string, into items) {
	under := func(name string) string { return strings.TrimPrefix(path+"."+name, ".") }
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			flatten(value, under(strings.ToLower(wordBreak.ReplaceAllString(field.Name, "${1}_${2}"))), into)
		}
	case kind == reflect.Slice && v.Type().Elem().Kind() == reflect.Struct:
		into[under("size")] = strconv.Itoa(v.Len())
		for i := range v.Len() {
			flatten(v.Index(i), under(strconv.Itoa(i)), into)
		}
	case kind == reflect.Slice || kind == reflect.Array:
		texts := make([]string, v.Len())
		for i := range texts {
			texts[i] = scalar(v.Index(i))
		}
		into[path] = strings.Join(texts, ",")
	default:
		into[path] = scalar(v)
	}
}

// scalar prints as C does.
func scalar(v reflect.Value) string {
	if v.Kind() == reflect.Bool {
		return map[bool]string{false: "0", true: "1"}[v.Bool()]
	}
	if v.CanFloat() {
		return strings.ToLower(strings.TrimPrefix(fmt.Sprintf("%.17g", v.Float()), "+"))
	}
	return fmt.Sprint(v.Interface())
}

func itemsOf(m msgs.Message) items {
	content := items{}
	flatten(reflect.ValueOf(m).Elem(), "", content)
	return content
}

func samples(kind msgs.Message) (list []msgs.Message) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		m := blank(kind)
		scramble(reflect.ValueOf(m).Elem(), r)
		list = append(list, m)
	}
	if _, isMap := kind.(*msgs.OccupancyGrid); isMap { // too large for one datagram
		large := &msgs.OccupancyGrid{Data: make([]int8, 604*307)}
		for i := range large.Data {
			large.Data[i] = int8(r.IntN(102) - 1)
		}
		list = append(list, large)
	}
	return append(list, blank(kind))
}

func TestEveryTypeCrossesBothWays(t *testing.T) { withEachPeer(t, crossBothWays) }

func crossBothWays(t *testing.T, p *peer) {
	ours := ddstest.Open(t, "types")
	for i, kind := range wireTypes {
		out, in := fmt.Sprint("/out", i), fmt.Sprint("/in", i)
		p.say("sub", "rt"+out, kind.ROSType(), latched) // latched, so that nothing is lost before the match
		p.say("pub", "rt"+in, kind.ROSType(), latched)
		publisher := must(ours.Advertise(out, kind, transport.Latched))(t)
		subscription := must(ours.Subscribe(in, kind, transport.Latched))(t)
		got := blank(kind) // reused, as the node reuses its own
		for _, m := range samples(kind) {
			want := itemsOf(m)
			delete(p.latest, "message rt"+out)
			check(t, publisher.Publish(m))
			if diff := cmp.Diff(want, p.await("message rt"+out, nil)); diff != "" {
				t.Fatalf("%s as the peer reads it (-sent +read):\n%s", kind.ROSType(), diff)
			}
			p.send("rt"+in, want)
			ours.Wait(patience, subscription)
			if !subscription.Take(got) {
				t.Fatalf("no %s came from the peer", kind.ROSType())
			}
			unread := cmpopts.IgnoreFields(msgs.Range{}, "Variance") // so that Humble's form, which lacks it, arrives too
			if diff := cmp.Diff(m, got, cmpopts.EquateNaNs(), cmpopts.EquateEmpty(), unread); diff != "" {
				t.Fatalf("%s as the peer writes it (-sent +read):\n%s", kind.ROSType(), diff)
			}
		}
		p.checkHash("rt"+out, "/types")
		p.checkHash("rt"+in, "/types")
	}
	if p.isROS {
		check(t, ours.Close())
		p.until("the node to leave", func() { p.say("nodes") }, func() bool { return len(p.latest["nodes now"]) == 1 })
	}
}

func TestHumblesRangeArrivesFromFastDDS(t *testing.T) {
	p, ours, got := startPeer(t), ddstest.Open(t, "types"), &msgs.Range{}
	p.say("pub rt/sonar sensor_msgs_humble/msg/Range", latched)
	in := must(ours.Subscribe("/sonar", got, transport.Latched))(t)
	p.send("rt/sonar", items{"header.frame_id": "sonar", "max_range": "4", "range": "1.5"})
	if ours.Wait(patience, in); !in.Take(got) || got.Header.FrameID != "sonar" || got.MaxRange != 4 || got.Range != 1.5 {
		t.Errorf("%+v", got)
	}
}

func TestGraphAnnouncementFitsEachDistribution(t *testing.T) {
	for _, c := range []struct{ distro, idl, padding string }{
		{"humble", "rmw_dds_common_humble", strings.Repeat(",0", 8)},
		{"jazzy", "rmw_dds_common", ""},
	} {
		t.Run(c.distro, func(t *testing.T) {
			p := startPeer(t)
			t.Setenv("ROS_DISTRO", c.distro)
			p.say("sub ros_discovery_info", c.idl+"/msg/ParticipantEntitiesInfo", latched)
			ours := ddstest.Open(t, "shield", "--ros-args", "-r", "__ns:=/robot1")
			must(ours.Subscribe("/in", &msgs.Twist{}, transport.QoS{}))(t)
			must(ours.Advertise("/out", &msgs.Twist{}, transport.QoS{}))(t)

			const node, event = "node_entities_info_seq.0.", "message ros_discovery_info"
			reader, writer := p.await("reader rt/in", nil), p.await("writer rt/out", nil)
			p.until("the writer to be announced", nil, func() bool { return p.latest[event][node+"writer_gid_seq.size"] == "1" })
			got := p.latest[event]
			want := items{
				"gid.data": got["gid.data"], "node_entities_info_seq.size": "1",
				node + "node_namespace": "/robot1", node + "node_name": "shield",
				node + "reader_gid_seq.size": "1", node + "reader_gid_seq.0.data": reader["guid"] + c.padding,
				node + "writer_gid_seq.size": "1", node + "writer_gid_seq.0.data": writer["guid"] + c.padding,
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("the announcement against what discovery shows:\n%s", diff)
			}
			if data := p.latest["participant "+strings.TrimSuffix(got["gid.data"], c.padding)]["user_data"]; data != "enclave=/;" {
				t.Errorf("the announced participant has the user data %q, so ROS 2 would skip it", data)
			}
			if want := "geometry_msgs::msg::dds_::Twist_"; writer["type"] != want {
				t.Errorf("the type is %q, want %q", writer["type"], want)
			}
			const hash = "typehash=RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e;"
			if data := p.await("writer ros_discovery_info", nil)["user_data"]; data != hash {
				t.Errorf("the announcement has the user data %q, which ROS 2 warns of", data)
			}
			check(t, ours.Close())
			p.until("the node to leave the list", nil, func() bool { return p.latest[event]["node_entities_info_seq.size"] == "0" })
		})
	}
}
