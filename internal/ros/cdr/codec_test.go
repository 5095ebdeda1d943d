package cdr_test

import (
	"bytes"
	"encoding/hex"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/gridshield/gridshield/internal/ros/cdr"
	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/msgs"
)

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return data
}

func blank(kind msgs.Message) msgs.Message {
	return reflect.New(reflect.TypeOf(kind).Elem()).Interface().(msgs.Message)
}

// The bytes were worked out from the CDR standard, not by this package.
func TestKnownBytes(t *testing.T) {
	header := msgs.Header{Stamp: msgs.Time{Sec: 1, Nanosec: 2}, FrameID: "ab"}
	sonar := msgs.Range{Header: header, RadiationType: 1, FieldOfView: 0.5, MinRange: 1, MaxRange: 2, Range: 1.5}
	const sonarBytes = "00010000 01000000 02000000 03000000 616200 01 0000003f 0000803f 00000040 0000c03f"
	withVariance := sonar
	withVariance.Variance = 4
	for name, c := range map[string]struct {
		bytes   string
		want    msgs.Message
		written bool // Append gives the same bytes
	}{
		"doubles align from after the header": {
			"00010000 01000000 02000000 03000000 616200 00 000000000000f03f" + strings.Repeat("00", 32) + "00000000000000c0",
			&msgs.TwistStamped{Header: header, Twist: msgs.Twist{Linear: msgs.Vector3{X: 1}, Angular: msgs.Vector3{Z: -2}}}, true,
		},
		"an empty sequence is not padded": {"00010000 01000000 02000000 03000000 616200 00 00000000", &msgs.PoseArray{Header: header}, true},
		"a range from Iron on":            {sonarBytes + "00008040", &withVariance, true},
		"a range from Humble":             {sonarBytes, &sonar, false},
		"big-endian":                      {"00000000 00000001 00000002 00000003 616200 01 3f000000 3f800000 40000000 3fc00000", &sonar, false},
		"padding at the end":              {"00010002 02000000 7800 0000", &msgs.String{Data: "x"}, false},
		"a string of no bytes":            {"00010000 00000000", &msgs.String{}, false},
		"lists of bools, longs and strings": {
			"00010000 09 00 000000000000 feffffffffffffff 0000000000000000 01000000 00 000000 00000000 02000000 0100 0000" +
				"01000000 0300000000000000 00000000 02000000 02000000 6100 0000 01000000 00",
			&srvs.ParameterValue{Type: 9, IntegerValue: -2, BoolArrayValue: []bool{true, false}, IntegerArrayValue: []int64{3}, StringArrayValue: []string{"a", ""}}, true,
		},
		"any byte but 0 is true": {"00010000 02", &msgs.Bool{Data: true}, false},
	} {
		got := blank(c.want)
		if r, ok := got.(*msgs.Range); ok {
			r.Variance = 9 // of an earlier message
		}
		if err := cdr.Decode(unhex(c.bytes), got); err != nil || !cmp.Equal(got, c.want, cmpopts.EquateEmpty()) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
		if data, err := cdr.Append([]byte{7}, c.want); c.written && (err != nil || !bytes.Equal(data[1:], unhex(c.bytes))) {
			t.Errorf("%s: wrote %x, %v", name, data, err)
		}
	}
}

func TestBadBytes(t *testing.T) {
	for data, want := range map[string]string{
		"":                  "ends before",
		"00070000 00000000": "not plain CDR",
		"00010000 ffffffff": "ends before", // and nothing is allocated for four billion transforms
	} {
		if err := cdr.Decode(unhex(data), &msgs.TFMessage{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", data, err)
		}
	}
}

func roundTrip[T any](t *testing.T) {
	reused := any(new(T)).(msgs.Message)
	rapid.Check(t, func(t *rapid.T) {
		sent := any(new(rapid.Make[T]().Draw(t, "message"))).(msgs.Message)
		data, err := cdr.Append(nil, sent)
		if err != nil {
			t.Fatal(err)
		}
		before, _ := cdr.Append(nil, reused)
		if cdr.Decode(data[:rapid.IntRange(0, len(data)-1).Draw(t, "cut")], reused) == nil {
			t.Fatal("a message that is cut short was read")
		}
		if after, _ := cdr.Append(nil, reused); !bytes.Equal(before, after) {
			t.Fatal("a message that is cut short changed the last good one")
		}
		if err := cdr.Decode(data, reused); err != nil || !cmp.Equal(sent, reused, cmpopts.EquateEmpty()) {
			t.Fatalf("%v: %+v", err, reused)
		}
	})
}

func TestRoundTrips(t *testing.T) {
	roundTrip[msgs.Odometry](t)
	roundTrip[msgs.TFMessage](t)
	roundTrip[msgs.PointCloud2](t)
	roundTrip[msgs.Marker](t)
	roundTrip[srvs.SetParametersRequest](t)
}

func TestDefinition(t *testing.T) {
	rule := strings.Repeat("=", 80)
	want := "builtin_interfaces/Time stamp\nstring frame_id\n" + rule + "\nMSG: builtin_interfaces/Time\nint32 sec\nuint32 nanosec\n"
	if got := cdr.Definition(&msgs.Header{}); got != want {
		t.Error(got)
	}
	got := cdr.Definition(&msgs.Odometry{})
	if strings.Count(got, "MSG: geometry_msgs/Vector3\n") != 1 || !strings.Contains(got, "\nfloat64[36] covariance\n") {
		t.Error(got)
	}
}

func FuzzDecode(f *testing.F) {
	kinds := []msgs.Message{
		&msgs.MarkerArray{Markers: make([]msgs.Marker, 2)}, &msgs.LaserScan{Ranges: []float32{1, float32(math.NaN())}}, &msgs.Range{},
		&srvs.SetParametersRequest{Parameters: []srvs.Parameter{{Value: srvs.ParameterValue{BoolArrayValue: []bool{true}, StringArrayValue: []string{"a"}}}}},
	}
	for _, kind := range kinds {
		data, _ := cdr.Append(nil, kind)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, kind := range kinds {
			first, second := blank(kind), blank(kind)
			if cdr.Decode(data, first) != nil {
				continue
			}
			again, _ := cdr.Append(nil, first)
			if err := cdr.Decode(again, second); err != nil || !cmp.Equal(first, second, cmpopts.EquateNaNs()) {
				t.Errorf("%+v became %+v, %v", first, second, err)
			}
		}
	})
}
