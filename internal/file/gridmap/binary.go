package gridmap

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// binaryHeader starts the binary form, in little-endian order. Runs of equal
// pixels follow, each an unsigned varint: length<<2 | state.
type binaryHeader struct {
	Width, Height                           uint32
	Resolution, OriginX, OriginY, OriginYaw float64
}

// MarshalBinary returns a compact form that is the same for equal maps.
func (m *Map) MarshalBinary() ([]byte, error) {
	if len(m.Pixels) != m.Width*m.Height {
		return nil, fmt.Errorf("a map of %d x %d has %d pixels", m.Width, m.Height, len(m.Pixels))
	}
	data, err := binary.Append(nil, binary.LittleEndian,
		binaryHeader{uint32(m.Width), uint32(m.Height), m.Resolution, m.OriginX, m.OriginY, m.OriginYaw})
	for rest := m.Pixels; len(rest) > 0; {
		n := runLength(rest)
		data = binary.AppendUvarint(data, uint64(n)<<2|uint64(rest[0]))
		rest = rest[n:]
	}
	return data, err
}

func runLength(pixels []State) int {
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
	width, height, runs := int(h.Width), int(h.Height), data[n:]
	if err := checkResolution(h.Resolution); err != nil {
		return fmt.Errorf("the stored map's resolution %w", err)
	}
	if err := checkSize(width, height); err != nil {
		return err
	}
	if err := checkOrigin(h.OriginX, h.OriginY, h.OriginYaw); err != nil {
		return err
	}
	if !eachRun(runs, width*height, func(int, int, State) {}) {
		return errors.New("the stored map's pixels do not fit its size")
	}
	pixels := make([]State, width*height)
	eachRun(runs, len(pixels), func(start, end int, s State) { fill(pixels[start:end], s) })
	*m = Map{width, height, h.Resolution, h.OriginX, h.OriginY, h.OriginYaw, pixels}
	return nil
}

// eachRun reports whether the runs are well formed and cover total pixels.
func eachRun(data []byte, total int, visit func(start, end int, s State)) bool {
	at := 0
	for len(data) > 0 {
		run, n := binary.Uvarint(data)
		length, state := run>>2, State(run&3)
		if n <= 0 || length == 0 || length > uint64(total-at) || state > Unknown {
			return false
		}
		visit(at, at+int(length), state)
		at, data = at+int(length), data[n:]
	}
	return at == total
}

func fill[T any](s []T, value T) {
	for i := range s {
		s[i] = value
	}
}
