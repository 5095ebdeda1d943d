// Package wire reads and writes the few gz.msgs that a run in Gazebo needs, as protobuf.
package wire

import (
	"errors"
	"math"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// The names of the message types.
const (
	CameraTrackType  = "gz.msgs.CameraTrack"
	TwistType        = "gz.msgs.Twist"
	WorldControlType = "gz.msgs.WorldControl"
)

// ErrMalformed says that some bytes are not the message that they were taken for.
var ErrMalformed = errors.New("a message from Gazebo is malformed")

// field is one value of a message. As in protobuf itself, one of the wrong wire type reads as absent.
type field struct {
	number protowire.Number
	kind   protowire.Type
	bits   uint64
	bytes  []byte
}

func (f field) double() float64 {
	if f.kind != protowire.Fixed64Type {
		return 0
	}
	return math.Float64frombits(f.bits)
}

func (f field) integer() int64 {
	if f.kind != protowire.VarintType {
		return 0
	}
	return int64(f.bits)
}

// reader walks messages, and remembers whether any was malformed.
type reader struct{ err error }

func (r *reader) fields(data []byte) func(yield func(field) bool) {
	return func(yield func(field) bool) {
		for len(data) > 0 {
			number, kind, size := protowire.ConsumeField(data)
			if size < 0 {
				r.err = ErrMalformed
				return
			}
			_, _, tag := protowire.ConsumeTag(data)
			f, value := field{number: number, kind: kind}, data[tag:size]
			switch kind {
			case protowire.VarintType:
				f.bits, _ = protowire.ConsumeVarint(value)
			case protowire.Fixed64Type:
				f.bits, _ = protowire.ConsumeFixed64(value)
			case protowire.BytesType:
				f.bytes, _ = protowire.ConsumeBytes(value)
			}
			if data = data[size:]; !yield(f) {
				return
			}
		}
	}
}

// last returns the field of a number that counts, or the zero field.
func (r *reader) last(data []byte, number protowire.Number) (found field) {
	for f := range r.fields(data) {
		if f.number == number {
			found = f
		}
	}
	return found
}

// stamp reads the simulated time in a message's header.
func (r *reader) stamp(message []byte) time.Duration {
	const header, stamp = 1, 1
	return r.time(r.last(r.last(message, header).bytes, stamp).bytes)
}

func (r *reader) time(t []byte) time.Duration {
	const seconds, nanoseconds = 1, 2
	return time.Duration(r.last(t, seconds).integer())*time.Second + time.Duration(r.last(t, nanoseconds).integer())
}

// xyzw reads a Vector3d or a Quaternion.
func (r *reader) xyzw(data []byte) (x, y, z, w float64) {
	return r.last(data, 2).double(), r.last(data, 3).double(), r.last(data, 4).double(), r.last(data, 5).double()
}

// ReadClock returns the simulated time of a gz.msgs.Clock.
func ReadClock(data []byte) (time.Duration, error) {
	const simulated = 4
	var r reader
	now := r.time(r.last(data, simulated).bytes)
	return now, r.err
}

// Pose is where a model is on the floor, in metres and radians.
type Pose struct {
	Stamp     time.Duration
	X, Y, Yaw float64
}

// ReadPose reads a gz.msgs.Pose.
func ReadPose(data []byte) (Pose, error) {
	const position, orientation = 4, 5
	var r reader
	p := Pose{Stamp: r.stamp(data)}
	p.X, p.Y, _, _ = r.xyzw(r.last(data, position).bytes)
	x, y, z, w := r.xyzw(r.last(data, orientation).bytes)
	p.Yaw = math.Atan2(2*(w*z+x*y), w*w+x*x-y*y-z*z)
	if sum := p.X + p.Y + p.Yaw; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return Pose{}, errors.New("a pose from Gazebo is not finite")
	}
	return p, r.err
}

// Scan is one sweep of a planar lidar, taken at one instant. Units are metres and radians.
type Scan struct {
	Stamp               time.Duration
	AngleMin, AngleStep float64
	RangeMin, RangeMax  float64
	Ranges              []float32 // infinite outside the limits, as in REP 117
}

// ReadScan reads a gz.msgs.LaserScan.
func ReadScan(data []byte) (Scan, error) {
	const angleMin, angleStep, rangeMin, rangeMax, ranges = 4, 6, 7, 8, 14
	var r reader
	s := Scan{
		Stamp: r.stamp(data), AngleMin: r.last(data, angleMin).double(), AngleStep: r.last(data, angleStep).double(),
		RangeMin: r.last(data, rangeMin).double(), RangeMax: r.last(data, rangeMax).double(),
	}
	for f := range r.fields(data) {
		if f.number != ranges {
			continue
		}
		if f.kind == protowire.Fixed64Type {
			s.Ranges = append(s.Ranges, float32(f.double()))
		}
		for packed := f.bytes; len(packed) > 0; {
			bits, size := protowire.ConsumeFixed64(packed)
			if size < 0 {
				return Scan{}, ErrMalformed
			}
			s.Ranges, packed = append(s.Ranges, float32(math.Float64frombits(bits))), packed[size:]
		}
	}
	return s, r.err
}

// Contacts is what a contact sensor felt in one step.
type Contacts struct {
	Stamp time.Duration
	// Collisions has both sides of each contact, each as MODEL::LINK::COLLISION.
	Collisions []string
}

// ReadContacts reads a gz.msgs.Contacts.
func ReadContacts(data []byte) (Contacts, error) {
	const contact, first, second, name = 2, 2, 3, 3
	var r reader
	c := Contacts{Stamp: r.stamp(data)}
	for f := range r.fields(data) {
		if f.number == contact && f.kind == protowire.BytesType {
			for _, side := range []protowire.Number{first, second} {
				c.Collisions = append(c.Collisions, string(r.last(r.last(f.bytes, side).bytes, name).bytes))
			}
		}
	}
	return c, r.err
}

// Image is a camera's picture: rows from the top, and three bytes a pixel for red, green and blue.
type Image struct {
	Stamp         time.Duration
	Width, Height int
	Pixels        []byte // part of the bytes that were read
}

// ReadImage reads a gz.msgs.Image.
func ReadImage(data []byte) (Image, error) {
	const width, height, pixels, longestSide = 2, 3, 5, 1 << 14
	var r reader
	w, h := r.last(data, width).integer(), r.last(data, height).integer()
	m := Image{Stamp: r.stamp(data), Width: int(w), Height: int(h), Pixels: r.last(data, pixels).bytes}
	if min(w, h) <= 0 || max(w, h) > longestSide || len(m.Pixels) != 3*m.Width*m.Height {
		return Image{}, ErrMalformed
	}
	return m, r.err
}
