package gridmap

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// binaryHeader starts the binary form, in little-endian order. Runs of equal
// pixels follow, each an unsigned varint: length<<stateBits | state.
type binaryHeader struct {
	Width, Height                           uint32
	Resolution, OriginX, OriginY, OriginYaw float64
}

const stateBits = 2

// MarshalBinary returns a compact form that is the same for equal maps.
func (m *Map) MarshalBinary() ([]byte, error) {
	if len(m.Pixels) != m.Width*m.Height {
		return nil, fmt.Errorf("a map of %d x %d has %d pixels", m.Width, m.Height, len(m.Pixels))
	}
	data, err := binary.Append(nil, binary.LittleEndian,
		binaryHeader{uint32(m.Width), uint32(m.Height), m.Resolution, m.OriginX, m.OriginY, m.OriginYaw})
	return appendRuns(data, m.Pixels, stateBits), err
}

// appendRuns appends each run of equal pixels, with the low bits of its value.
func appendRuns[T State | int8](data []byte, pixels []T, bits uint) []byte {
	for len(pixels) > 0 {
		n := runLength(pixels)
		data = binary.AppendUvarint(data, uint64(n)<<bits|uint64(uint8(pixels[0])))
		pixels = pixels[n:]
	}
	return data
}

func runLength[T comparable](pixels []T) int {
	n := 1
	for n < len(pixels) && pixels[n] == pixels[0] {
		n++
	}
	return n
}

// UnmarshalBinary reads what MarshalBinary wrote. On an error m is unchanged.
func (m *Map) UnmarshalBinary(data []byte) error {
	var h binaryHeader
	n, err := binary.Decode(data, binary.LittleEndian, &h)
	if err != nil {
		return errors.New("the stored map is cut off")
	}
	read := h.place()
	if err := read.checkPlace("the stored map"); err != nil {
		return err
	}
	if read.Pixels = decodeRuns(data[n:], read.Width*read.Height, stateBits, Free, Unknown); read.Pixels == nil {
		return errors.New("the stored map's pixels do not fit its size")
	}
	*m = read
	return nil
}

// place returns a map with no pixels yet.
func (h binaryHeader) place() Map {
	return Map{int(h.Width), int(h.Height), h.Resolution, h.OriginX, h.OriginY, h.OriginYaw, nil}
}

// decodeRuns returns nil, and takes no memory, unless the runs are well formed,
// cover total pixels, and hold only values from low to high.
func decodeRuns[T State | int8](data []byte, total int, bits uint, low, high T) []T {
	each := func(visit func(start, end int, value T)) bool {
		at := 0
		for rest := data; len(rest) > 0; {
			run, n := binary.Uvarint(rest)
			length, value := run>>bits, T(run&(1<<bits-1))
			if n <= 0 || length == 0 || length > uint64(total-at) || value < low || value > high {
				return false
			}
			visit(at, at+int(length), value)
			at, rest = at+int(length), rest[n:]
		}
		return at == total
	}
	if !each(func(int, int, T) {}) {
		return nil
	}
	pixels := make([]T, total)
	each(func(start, end int, value T) { fill(pixels[start:end], value) })
	return pixels
}

func fill[T any](s []T, value T) {
	for i := range s {
		s[i] = value
	}
}
