package wire

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
	"pgregory.net/rapid"
)

// twistSchema is gz.msgs.Twist, for protobuf's own decoder.
func twistSchema(t *testing.T) protoreflect.MessageDescriptor {
	var file descriptorpb.FileDescriptorProto
	err := prototext.Unmarshal([]byte(`name: "twist.proto" syntax: "proto3"
		message_type {name: "Twist"
			field {name: "linear" number: 2 type: TYPE_MESSAGE type_name: ".Vector3d"}
			field {name: "angular" number: 3 type: TYPE_MESSAGE type_name: ".Vector3d"}}
		message_type {name: "Vector3d"
			field {name: "x" number: 2 type: TYPE_DOUBLE} field {name: "y" number: 3 type: TYPE_DOUBLE} field {name: "z" number: 4 type: TYPE_DOUBLE}}`), &file)
	if err != nil {
		t.Fatal(err)
	}
	schema, err := protodesc.NewFile(&file, nil)
	if err != nil {
		t.Fatal(err)
	}
	return schema.Messages().ByName("Twist")
}

// arrival is what Gazebo makes of a Twist that went through its C interface.
func arrival(t rapid.TB, schema protoreflect.MessageDescriptor, sent Twist) Twist {
	cut, _, _ := bytes.Cut(sent.Encode(), []byte{0})
	message := dynamicpb.NewMessage(schema)
	if err := proto.Unmarshal(cut, message); err != nil {
		t.Fatalf("%v is lost: %v", sent, err)
	}
	part := func(vector, axis protoreflect.Name) float64 {
		v := message.Get(schema.Fields().ByName(vector)).Message()
		return v.Get(v.Descriptor().Fields().ByName(axis)).Float()
	}
	return Twist{X: part("linear", "x"), Y: part("linear", "y"), Yaw: part("angular", "z")}
}

// awkward draws numbers up to a size, most of them with zero bytes.
func awkward(largest float64) *rapid.Generator[float64] {
	return rapid.Custom(func(t *rapid.T) float64 {
		x := rapid.OneOf(rapid.Float64Range(-largest, largest), rapid.Float64Range(2, 2.2), rapid.SampledFrom([]float64{0, 0.5, 1, 2, 5e-324})).Draw(t, "x")
		bits := math.Float64bits(x)
		for _, zeroed := range rapid.SliceOfN(rapid.IntRange(0, 7), 0, 3).Draw(t, "zeroed") {
			bits &^= 0xff << (8 * zeroed)
		}
		return math.Float64frombits(bits)
	})
}

func TestEveryCommandReachesTheWheels(t *testing.T) {
	const fastest = 15 // that a vehicle file allows, in rad/s
	schema := twistSchema(t)
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			want := rapid.SliceOfN(awkward(fastest), 3, 3).Draw(t, "command")
			got := arrival(t, schema, Twist{X: want[0] / WheelGain, Y: want[1] / WheelGain, Yaw: want[2] / WheelGain})
			for i, part := range []float64{got.X * WheelGain, got.Y * WheelGain, got.Yaw * WheelGain} {
				if math.Abs(part-want[i]) > max(0.0003*math.Abs(want[i]), 0.00004) || math.Abs(part) > math.Abs(want[i]) || part*want[i] < 0 {
					t.Fatalf("%v arrives as %v", want[i], part)
				}
			}
		}
	})
}

func TestNoNumberGivesAZeroByte(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			x := rapid.OneOf(awkward(math.MaxFloat64/2), rapid.Map(rapid.Uint64(), math.Float64frombits)).Draw(t, "x")
			if message := (Twist{X: x, Y: -x, Yaw: x}).Encode(); bytes.IndexByte(message, 0) >= 0 {
				t.Fatalf("%v gives % x", x, message)
			}
		}
	})
}

func TestAStopArrivesAsAStop(t *testing.T) {
	schema, minusZero := twistSchema(t), math.Copysign(0, -1)
	for _, stop := range []Twist{{}, {X: minusZero, Yaw: minusZero}, {X: 5e-324}, {X: 1, Yaw: math.NaN()}, {X: math.Inf(1), Yaw: 1}} {
		if got := arrival(t, schema, stop); got != (Twist{}) {
			t.Errorf("%v arrives as %v", stop, got)
		}
	}
}

// recorded returns a message that protoc encoded, by the definitions in gz-msgs 10.
func recorded(tb testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name+".pb"))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func TestReadsWhatGazeboWrites(t *testing.T) {
	const stamp = 12*time.Second + 340*time.Millisecond
	if now, err := ReadClock(recorded(t, "clock")); err != nil || now != 7*time.Second+5 {
		t.Errorf("got %v, %v", now, err)
	}
	pose, err := ReadPose(recorded(t, "pose"))
	if err != nil || pose.Stamp != stamp || pose.X != 3.25 || pose.Y != -0.5 || math.Abs(pose.Yaw+2*math.Pi/3) > 1e-9 {
		t.Errorf("got %+v, %v", pose, err)
	}
	scan, err := ReadScan(recorded(t, "scan"))
	if want := []float32{1.5, float32(math.Inf(1)), float32(math.Inf(-1)), 0}; err != nil || !slices.Equal(scan.Ranges, want) ||
		scan.Stamp != stamp || scan.AngleMin != -3 || scan.AngleStep != 2 || scan.RangeMin != 0.05 || scan.RangeMax != 8 {
		t.Errorf("got %+v, %v", scan, err)
	}
	contacts, err := ReadContacts(recorded(t, "contacts"))
	if want := []string{"robot::base_link::body", "walls::walls::wall_3", "box_0::body::body", "robot::base_link::body"}; err != nil ||
		contacts.Stamp != stamp || !slices.Equal(contacts.Collisions, want) {
		t.Errorf("got %+v, %v", contacts, err)
	}
	picture, err := ReadImage(recorded(t, "image"))
	if err != nil || picture.Width != 2 || picture.Height != 1 || string(picture.Pixels) != "\x00\x01\x02abc" {
		t.Errorf("got %+v, %v", picture, err)
	}
}

func TestRefusesAMessageThatIsCutShort(t *testing.T) {
	short := func(name string) []byte {
		data := recorded(t, name)
		return data[:len(data)-1]
	}
	_, clock := ReadClock(short("clock"))
	_, pose := ReadPose(short("pose"))
	_, scan := ReadScan(short("scan"))
	_, contacts := ReadContacts(short("contacts"))
	_, picture := ReadImage(short("image"))
	for i, err := range []error{clock, pose, scan, contacts, picture} {
		if !errors.Is(err, ErrMalformed) {
			t.Errorf("reader %d gives %v", i, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"clock", "pose", "scan", "contacts", "image"} {
		f.Add(recorded(f, name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = ReadClock(data) // any time will do
		if p, err := ReadPose(data); err == nil && !(math.Abs(p.X) <= math.MaxFloat64 && math.Abs(p.Y) <= math.MaxFloat64 && math.Abs(p.Yaw) <= math.Pi) {
			t.Errorf("accepted %+v", p)
		}
		if s, err := ReadScan(data); err == nil && 8*len(s.Ranges) > len(data) {
			t.Errorf("%d bytes gave %d ranges", len(data), len(s.Ranges))
		}
		if c, err := ReadContacts(data); err == nil && len(c.Collisions) > len(data) {
			t.Errorf("%d bytes gave %d collisions", len(data), len(c.Collisions))
		}
		if m, err := ReadImage(data); err == nil && (m.Width < 1 || len(m.Pixels) != 3*m.Width*m.Height) {
			t.Errorf("accepted %d bytes for %d x %d", len(m.Pixels), m.Width, m.Height)
		}
	})
}
