package gridmap

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

// SpeedScale turns a speed mask's values into limits: Base + Multiplier × value.
type SpeedScale struct {
	Base, Multiplier float64
	Percent          bool // the result is per cent of the top speed, not m/s
}

// usualSpeedScale is that of Nav2's tutorial and bringup: the darker, the slower.
var usualSpeedScale = SpeedScale{Base: 100, Multiplier: -1, Percent: true}

// Limit returns a value's limit, in per cent or m/s, or +Inf if it sets none.
// As in Nav2's speed filter, 0 sets none, and nor does a result that is 0,
// negative, or over 100 per cent. Unknown has no limit of its own.
func (s SpeedScale) Limit(value int8) float64 {
	limit := s.Base + float64(s.Multiplier*float64(value)) // never fused, so that 0 is 0 on every processor
	if value == 0 || value == unknownOccupancy || !(limit > 0) || s.Percent && limit > 100 {
		return math.Inf(1)
	}
	return limit
}

func (s SpeedScale) check() error {
	if sum := s.Base + s.Multiplier; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return errors.New("the speed mask's base and multiplier must be finite numbers")
	}
	return nil
}

// slowest returns the state of the occupancy that has the lowest limit.
func (s SpeedScale) slowest(occupancies []int) State {
	best := occupancies[0]
	for _, occupancy := range occupancies {
		if s.Limit(int8(occupancy)) < s.Limit(int8(best)) {
			best = occupancy
		}
	}
	if best == unknownOccupancy {
		return Unknown
	}
	return firstOccupancy + State(best)
}

// SpeedMask is Nav2's speed mask, placed in the map frame as a Map is.
type SpeedMask struct {
	Width, Height               int
	Resolution                  float64 // metres a pixel
	OriginX, OriginY, OriginYaw float64
	Values                      []int8 // row by row from the bottom: 0 to 100, or -1 for unknown
	SpeedScale
}

// Place returns a map with the mask's size and place, and no pixels.
func (m *SpeedMask) Place() *Map {
	return &Map{m.Width, m.Height, m.Resolution, m.OriginX, m.OriginY, m.OriginYaw, nil}
}

// Check returns an error unless the mask is well formed and within the limits of a map.
func (m *SpeedMask) Check() error {
	if err := m.Place().checkOccupancy("the speed mask", m.Values); err != nil {
		return err
	}
	if i := slices.IndexFunc(m.Values, func(v int8) bool { return v < unknownOccupancy || v > 100 }); i >= 0 {
		return fmt.Errorf("the speed mask holds the value %d, which is not from -1 to 100", m.Values[i])
	}
	return m.check()
}

func (r *Ref) parseSpeed(n *strictyaml.Node) (err error) {
	if n == nil {
		return nil
	}
	r.SpeedScale = usualSpeedScale
	if isScalar(n) {
		return parsePath(n, &r.Speed)
	}
	if err := n.Keys("file", "type", "base", "multiplier"); err != nil {
		return err
	}
	file, err := n.Require("file")
	if err != nil {
		return err
	}
	if err := parsePath(file, &r.Speed); err != nil {
		return err
	}
	return r.SpeedScale.parse(n)
}

func (s *SpeedScale) parse(n *strictyaml.Node) (err error) {
	if kind := n.Get("type"); kind != nil {
		name, err := kind.OneOf("percent", "absolute")
		if err != nil {
			return err
		}
		s.Percent = name == "percent"
	}
	base, multiplier := n.Get("base"), n.Get("multiplier")
	switch {
	case base == nil && multiplier == nil && s.Percent:
		return nil
	case base == nil || multiplier == nil:
		return n.Errorf("%s needs both base and multiplier, as Nav2's costmap filter info server has them", n.Path())
	}
	if s.Base, err = base.Float(); err != nil {
		return err
	}
	if s.Multiplier, err = multiplier.Float(); err != nil {
		return err
	}
	for value := range int8(101) {
		if !math.IsInf(s.Limit(value), 1) {
			return nil
		}
	}
	return n.Errorf("with a base of %g and a multiplier of %g, no value from 1 to 100 sets a limit", s.Base, s.Multiplier)
}

// LoadSpeed reads the speed mask, which is nil if none is named. Where Nav2's
// releases read a pixel differently, it has the value with the lowest limit.
// dir is the game file's folder. Errors are *textfile.Error.
func (r Ref) LoadSpeed(open Opener, dir string) (mask *SpeedMask, warnings []string, err error) {
	if r.Speed == "" {
		return nil, nil, nil
	}
	p, err := r.read(open, dir, "speed", r.Speed, &r.SpeedScale)
	if err != nil {
		return nil, nil, err
	}
	if p.unscaled {
		return nil, nil, r.errorf("speed", "%s is a Moving AI map, which has no shades; a speed mask is a Nav2 map YAML", r.Speed)
	}
	mask = &SpeedMask{p.Width, p.Height, p.Resolution, p.OriginX, p.OriginY, p.OriginYaw, make([]int8, len(p.Pixels)), r.SpeedScale}
	var counts [101]int
	unknown := 0
	for i, s := range p.Pixels {
		if s < firstOccupancy {
			mask.Values[i] = unknownOccupancy
			unknown++
			continue
		}
		mask.Values[i] = int8(s - firstOccupancy)
		counts[mask.Values[i]]++
	}
	limited, void := 0, 0
	for value := int8(1); value <= 100; value++ {
		if math.IsInf(mask.Limit(value), 1) {
			void += counts[value]
		} else {
			limited += counts[value]
		}
	}
	if unknown > 0 {
		p.warnf("%d pixels are unknown, and take the lowest limit that touches them; shades of grey need \"mode: scale\" or \"mode: raw\"", unknown)
	}
	if void > 0 {
		p.warnf("%d pixels give a speed of 0 or less, or over 100%%, which Nav2 takes as no limit; so does the shield", void)
	}
	if limited == 0 {
		p.warnf("no pixel of the speed mask sets a limit")
	}
	return mask, p.warnings, nil
}

// speedHeader starts a speed mask's binary form. Runs follow as in a map's, with valueBits for the value.
type speedHeader struct {
	Place binaryHeader
	Scale SpeedScale
}

const valueBits = 8

// MarshalBinary returns a compact form that is the same for equal masks.
func (m *SpeedMask) MarshalBinary() ([]byte, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	data, err := binary.Append(nil, binary.LittleEndian, speedHeader{
		binaryHeader{uint32(m.Width), uint32(m.Height), m.Resolution, m.OriginX, m.OriginY, m.OriginYaw}, m.SpeedScale})
	return appendRuns(data, m.Values, valueBits), err
}

// UnmarshalBinary reads what MarshalBinary wrote. On an error m is unchanged.
func (m *SpeedMask) UnmarshalBinary(data []byte) error {
	var h speedHeader
	n, err := binary.Decode(data, binary.LittleEndian, &h)
	if err != nil {
		return errors.New("the stored speed mask is cut off")
	}
	p := h.Place.place()
	if err := errors.Join(p.checkPlace("the stored speed mask"), h.Scale.check()); err != nil {
		return err
	}
	values := decodeRuns[int8](data[n:], p.Width*p.Height, valueBits, unknownOccupancy, 100)
	if values == nil {
		return errors.New("the stored speed mask's values do not fit its size")
	}
	*m = SpeedMask{p.Width, p.Height, p.Resolution, p.OriginX, p.OriginY, p.OriginYaw, values, h.Scale}
	return nil
}
