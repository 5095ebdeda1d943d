// Package pointcloud reads the positions in a PointCloud2: of any datatype and
// either byte order, organised or not.
package pointcloud

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/msgs"
)

// MaxPoints is twice a full-HD depth image, and bounds the time and memory that one cloud takes.
const MaxPoints = 1 << 22

// point is a position in metres.
type point = struct{ X, Y, Z float32 }

// sizes are in bytes, by datatype.
var sizes = [...]uint32{
	msgs.PointInt8: 1, msgs.PointUint8: 1, msgs.PointInt16: 2, msgs.PointUint16: 2,
	msgs.PointInt32: 4, msgs.PointUint32: 4, msgs.PointFloat32: 4, msgs.PointFloat64: 8,
}

// Append adds the cloud's points to a list, in the frame in which the cloud's own
// lies at mount. It leaves out those that stand for no echo: a point that is not
// finite, whatever is_dense says, and one at the sensor itself, as many drivers
// write it. It allocates only if the list must grow.
func Append[P ~point](points []P, m *msgs.PointCloud2, mount tf.Transform) ([]P, error) {
	fields, err := positions(m)
	if err != nil {
		return points, err
	}
	rowStep, err := rowStep(m)
	if err != nil || rowStep == 0 {
		return points, err
	}
	start, width := len(points), int(m.Width)
	points = slices.Grow(points, width*int(m.Height))
	// Nearly every driver writes little-endian float32, which is worth a loop with no switch.
	plain := !m.IsBigendian && !slices.ContainsFunc(fields[:], func(f msgs.PointField) bool { return f.Datatype != msgs.PointFloat32 })
	for r := range int(m.Height) {
		row, into := m.Data[r*rowStep:], points[start:start+width]
		if plain {
			readPlain(into, row, int(m.PointStep), &fields)
		} else {
			readAny(into, row, int(m.PointStep), &fields, m.IsBigendian)
		}
		start += move(into, mount)
	}
	return points[:start], nil
}

func readPlain[P ~point](into []P, row []byte, step int, fields *[3]msgs.PointField) {
	x, y, z := row[fields[0].Offset:], row[fields[1].Offset:], row[fields[2].Offset:]
	for i := range into {
		into[i] = P{X: float32At(x, i*step), Y: float32At(y, i*step), Z: float32At(z, i*step)}
	}
}

func readAny[P ~point](into []P, row []byte, step int, fields *[3]msgs.PointField, bigEndian bool) {
	for i := range into {
		at := func(f *msgs.PointField) float32 { return value(row[i*step+int(f.Offset):], f.Datatype, bigEndian) }
		into[i] = P{X: at(&fields[0]), Y: at(&fields[1]), Z: at(&fields[2])}
	}
}

// move takes points into mount's parent. It gathers the echoes at the front, and returns their number.
func move[P ~point](points []P, mount tf.Transform) (echoes int) {
	narrow := func(v msgs.Vector3) point {
		return point{X: float32(v.X), Y: float32(v.Y), Z: float32(v.Z)}
	}
	o := narrow(mount.Origin)
	ex, ey, ez := narrow(mount.Rotate(msgs.Vector3{X: 1})), narrow(mount.Rotate(msgs.Vector3{Y: 1})), narrow(mount.Rotate(msgs.Vector3{Z: 1}))
	for i := range points {
		p := point(points[i])
		if square := p.X*p.X + p.Y*p.Y + p.Z*p.Z; square > 0 && square < furthest*furthest {
			points[echoes] = P{
				X: o.X + ex.X*p.X + ey.X*p.Y + ez.X*p.Z,
				Y: o.Y + ex.Y*p.X + ey.Y*p.Y + ez.Y*p.Z,
				Z: o.Z + ex.Z*p.X + ey.Z*p.Y + ez.Z*p.Z,
			}
			echoes++
		}
	}
	return echoes
}

// furthest, in metres, is beyond any sensor, and keeps a moved point finite as a float32.
const furthest = 1e12

// positions returns the fields x, y and z, each of which lies inside a point.
func positions(m *msgs.PointCloud2) (fields [3]msgs.PointField, err error) {
	if m.Width == 0 || m.Height == 0 { // a driver that saw nothing may describe nothing
		return fields, nil
	}
	for axis, name := range [...]string{"x", "y", "z"} {
		i := slices.IndexFunc(m.Fields, func(f msgs.PointField) bool { return f.Name == name })
		if i < 0 {
			return fields, fmt.Errorf("it has no field %q", name)
		}
		f := m.Fields[i]
		switch {
		case f.Datatype == 0 || int(f.Datatype) >= len(sizes):
			return fields, fmt.Errorf("its field %q has the unknown datatype %d", name, f.Datatype)
		case uint64(f.Offset)+uint64(sizes[f.Datatype]) > uint64(m.PointStep):
			return fields, fmt.Errorf("its field %q at byte %d does not fit in point_step, %d", name, f.Offset, m.PointStep)
		}
		fields[axis] = f
	}
	return fields, nil
}

// rowStep returns the bytes from one row to the next, once all rows are known to lie in the data.
// It is 0 for a cloud with no points.
func rowStep(m *msgs.PointCloud2) (int, error) {
	count, row := uint64(m.Width)*uint64(m.Height), uint64(m.Width)*uint64(m.PointStep)
	step := uint64(m.RowStep)
	if m.Height == 1 || step == 0 { // some drivers leave it unset, or stale after filtering
		step = row
	}
	switch {
	case count == 0 && len(m.Data) > 0:
		return 0, errors.New("it has data, but its width or height is 0")
	case count == 0:
		return 0, nil
	case count > MaxPoints:
		return 0, fmt.Errorf("it has %d points, and the limit is %d", count, MaxPoints)
	case step < row:
		return 0, fmt.Errorf("its row_step, %d, is less than width x point_step, %d", step, row)
	}
	if need := step*uint64(m.Height-1) + row; uint64(len(m.Data)) < need {
		return 0, fmt.Errorf("it has %d bytes of data, but its %d x %d points need %d", len(m.Data), m.Width, m.Height, need)
	}
	return int(step), nil
}

func float32At(data []byte, i int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(data[i : i+4 : i+4]))
}

func value(data []byte, datatype uint8, bigEndian bool) float32 {
	var word uint64
	switch sizes[datatype] {
	case 1:
		word = uint64(data[0])
	case 2:
		word = uint64(binary.LittleEndian.Uint16(data))
	case 4:
		word = uint64(binary.LittleEndian.Uint32(data))
	default:
		word = binary.LittleEndian.Uint64(data)
	}
	if bigEndian {
		word = bits.ReverseBytes64(word) >> (64 - 8*sizes[datatype])
	}
	switch datatype {
	case msgs.PointInt8:
		return float32(int8(word))
	case msgs.PointInt16:
		return float32(int16(word))
	case msgs.PointInt32:
		return float32(int32(word))
	case msgs.PointFloat32:
		return math.Float32frombits(uint32(word))
	case msgs.PointFloat64:
		return float32(math.Float64frombits(word))
	}
	return float32(uint32(word))
}
