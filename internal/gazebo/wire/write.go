package wire

import (
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// Twist is a velocity in a model's frame, in m/s and rad/s.
type Twist struct{ X, Y, Yaw float64 }

// WheelGain is how many times faster than its Twist a base is built to drive.
//
// Gazebo's C interface cuts a message at its first zero byte, and every double from 2 to 2.125
// has one. So a base gets its commands divided by WheelGain, which keeps the fastest that
// a vehicle file allows far below 2. They then arrive within 0.03%, or within 0.00004.
const WheelGain = 16

// Encode returns a gz.msgs.Twist that has no zero byte. Each number becomes the nearest one
// towards zero that has none, so nothing speeds up or changes its sign. A stop is the empty
// message, and so is a Twist with a part that is not finite.
func (t Twist) Encode() []byte {
	const linear, angular = 2, 3
	for _, part := range []float64{t.X, t.Y, t.Yaw} {
		if math.IsNaN(part) || math.IsInf(part, 0) {
			return nil
		}
	}
	return appendVector(appendVector(nil, linear, t.X, t.Y), angular, 0, 0, t.Yaw)
}

// appendVector leaves out a part that is zero, and a vector of such parts, whose length would be a zero byte.
func appendVector(message []byte, number protowire.Number, xyz ...float64) []byte {
	const x = 2
	var vector []byte
	for i, part := range xyz {
		if bits := withoutZeroByte(part); bits != 0 {
			vector = protowire.AppendFixed64(protowire.AppendTag(vector, protowire.Number(x+i), protowire.Fixed64Type), bits)
		}
	}
	if vector == nil {
		return message
	}
	return protowire.AppendBytes(protowire.AppendTag(message, number, protowire.BytesType), vector)
}

// withoutZeroByte returns the bits of the nearest double towards zero in which no byte is zero, or 0 for next to nothing.
func withoutZeroByte(x float64) uint64 {
	const nothing = 1e-12
	if math.Abs(x) < nothing {
		return 0
	}
	bits := math.Float64bits(x)
	for shift := 0; shift < 56; shift += 8 {
		if byte(bits>>shift) == 0 {
			bits = bits>>shift<<shift - 1 // borrows from above, and fills this byte and those below
		}
	}
	return bits
}

// Step returns a gz.msgs.WorldControl that runs a paused world for some steps, which may be none.
func Step(steps int) []byte {
	const pause, multiStep = 2, 4
	message := protowire.AppendVarint(protowire.AppendTag(nil, pause, protowire.VarintType), 1)
	return protowire.AppendVarint(protowire.AppendTag(message, multiStep, protowire.VarintType), uint64(steps))
}

// Follow returns a gz.msgs.CameraTrack that has a window follow a model, from some metres behind and above it.
func Follow(model string, behind, above float64) []byte {
	const mode, target, offset, follow, name = 2, 3, 5, 2, 3
	message := protowire.AppendVarint(protowire.AppendTag(nil, mode, protowire.VarintType), follow)
	entity := protowire.AppendString(protowire.AppendTag(nil, name, protowire.BytesType), model)
	return appendVector(protowire.AppendBytes(protowire.AppendTag(message, target, protowire.BytesType), entity), offset, -behind, 0, above)
}
