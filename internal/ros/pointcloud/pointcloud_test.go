package pointcloud

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/msgs"
)

// pack lays points out as z, x, y after a byte of padding, with more padding after each row.
func pack[T any](datatype uint8, bigEndian bool, width int, points ...[3]T) *msgs.PointCloud2 {
	var order binary.ByteOrder = binary.LittleEndian
	if bigEndian {
		order = binary.BigEndian
	}
	size := uint32(binary.Size(points[0][0]))
	m := &msgs.PointCloud2{
		Width: uint32(width), Height: uint32(len(points) / width), IsBigendian: bigEndian, PointStep: 1 + 3*size, IsDense: true,
		Fields: []msgs.PointField{
			{Name: "intensity", Datatype: msgs.PointUint8}, {Name: "z", Offset: 1, Datatype: datatype},
			{Name: "x", Offset: 1 + size, Datatype: datatype}, {Name: "y", Offset: 1 + 2*size, Datatype: datatype},
		},
	}
	m.RowStep = m.Width*m.PointStep + 3
	for i, p := range points {
		m.Data, _ = binary.Append(append(m.Data, 0xff), order, []T{p[2], p[0], p[1]})
		if (i+1)%width == 0 {
			m.Data = append(m.Data, 0xff, 0xff, 0xff)
		}
	}
	return m
}

func checkType[T int8 | uint8 | int16 | uint16 | int32 | uint32 | float32 | float64](t *testing.T, datatype uint8, extreme T) {
	t.Helper()
	given := [][3]T{{1, 2, 3}, {extreme, 0, 5}, {0, 0, 0}, {6, extreme, 7}}
	want := []point{{X: 1, Y: 2, Z: 3}, {X: float32(extreme), Z: 5}, {X: 6, Y: float32(extreme), Z: 7}}
	for _, bigEndian := range []bool{false, true} {
		for _, width := range []int{1, 2, 4} {
			if got, err := Append[point](nil, pack(datatype, bigEndian, width, given...), tf.Identity); err != nil || !slices.Equal(got, want) {
				t.Errorf("%T, big-endian %t, width %d: %v, %v", extreme, bigEndian, width, got, err)
			}
		}
	}
}

func TestEveryDatatypeAndByteOrder(t *testing.T) {
	checkType[int8](t, msgs.PointInt8, -100)
	checkType[uint8](t, msgs.PointUint8, 200)
	checkType[int16](t, msgs.PointInt16, -30000)
	checkType[uint16](t, msgs.PointUint16, 60000)
	checkType[int32](t, msgs.PointInt32, -2e9)
	checkType[uint32](t, msgs.PointUint32, 4e9)
	checkType[float32](t, msgs.PointFloat32, -0.125)
	checkType[float64](t, msgs.PointFloat64, -0.375)
}

// A camera's optical frame has z forwards, x to the right and y down.
func TestPointsAreMovedToTheRobot(t *testing.T) {
	optical := tf.Transform{Origin: msgs.Vector3{X: 0.25, Z: 1}, Rotation: msgs.Quaternion{X: -0.5, Y: 0.5, Z: -0.5, W: 0.5}}
	m := pack(msgs.PointFloat64, false, 4, [3]float64{math.NaN(), 1, 1}, [3]float64{0.5, 0.75, 2}, [3]float64{1, math.Inf(-1), 1}, [3]float64{1e300, 0, 0})
	if got, err := Append[point](nil, m, optical); err != nil || !slices.Equal(got, []point{{X: 2.25, Y: -0.5, Z: 0.25}}) {
		t.Errorf("%v, %v", got, err)
	}
}

func TestMalformedClouds(t *testing.T) {
	for want, spoil := range map[string]func(*msgs.PointCloud2){
		`no field "y"`:         func(m *msgs.PointCloud2) { m.Fields = m.Fields[:3] },
		"unknown datatype 9":   func(m *msgs.PointCloud2) { m.Fields[1].Datatype = 9 },
		"does not fit":         func(m *msgs.PointCloud2) { m.Fields[2].Offset = math.MaxUint32 - 1 },
		"row_step, 5":          func(m *msgs.PointCloud2) { m.RowStep = 5 },
		"28 bytes of data":     func(m *msgs.PointCloud2) { m.Data = m.Data[:28] },
		"the limit":            func(m *msgs.PointCloud2) { m.Width, m.Height = math.MaxUint32, math.MaxUint32 },
		"width or height is 0": func(m *msgs.PointCloud2) { m.Height = 0 },
	} {
		m := pack(msgs.PointFloat32, false, 1, [3]float32{1, 2, 3}, [3]float32{4, 5, 6})
		spoil(m)
		if _, err := Append[point](nil, m, tf.Identity); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if got, err := Append[point](nil, &msgs.PointCloud2{Height: 1}, tf.Identity); err != nil || len(got) > 0 {
		t.Errorf("an empty cloud gives %v, %v", got, err)
	}
}

func FuzzAppend(f *testing.F) {
	f.Add(uint32(2), uint32(2), uint32(12), uint32(24), uint32(4), uint8(7), false, []byte(strings.Repeat("?", 48)))
	f.Fuzz(func(t *testing.T, width, height, pointStep, rowStep, offset uint32, datatype uint8, bigEndian bool, data []byte) {
		m := &msgs.PointCloud2{Width: width, Height: height, PointStep: pointStep, RowStep: rowStep, IsBigendian: bigEndian, Data: data}
		for i, name := range []string{"x", "y", "z"} {
			m.Fields = append(m.Fields, msgs.PointField{Name: name, Offset: uint32(i) * offset, Datatype: datatype})
		}
		points, _ := Append[point](nil, m, tf.Planar(1, 2, 3))
		for _, p := range points {
			if sum := float64(p.X + p.Y + p.Z); math.IsNaN(sum) || math.IsInf(sum, 0) || len(points) > len(data) {
				t.Fatalf("%v is among %d points from %d bytes", p, len(points), len(data))
			}
		}
	})
}

func BenchmarkAppend(b *testing.B) {
	given := make([][3]float32, 640*480)
	for i := range given {
		given[i] = [3]float32{float32(i % 640), float32(i / 640), 2}
	}
	for name, bigEndian := range map[string]bool{"little-endian": false, "big-endian": true} {
		m := pack(msgs.PointFloat32, bigEndian, 640, given...)
		b.Run(name, func(b *testing.B) {
			points := make([]point, 0, len(given))
			b.ReportAllocs()
			for b.Loop() {
				points, _ = Append(points[:0], m, tf.Planar(1, 2, 3))
			}
		})
	}
}
