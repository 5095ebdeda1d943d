package filterio

import (
	"errors"
	"math"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// readings returns the two scales that a mask may mean, which are the same if it has all three keys.
// The first has the defaults of a line, and the second those of a vehicle file.
func (m *speedMask) readings() (line, file gridmap.SpeedScale) {
	line = gridmap.SpeedScale{Base: or(m.Base, 0), Multiplier: or(m.Multiplier, 1), Percent: m.Percent != nil && *m.Percent}
	file = gridmap.SpeedScale{Base: or(m.Base, 100), Multiplier: or(m.Multiplier, -1), Percent: line.Percent}
	// A scale that makes sense in m/s would all but stop the robot in per cent.
	const middle, fastest = 50, 10 // a cell's value, and m/s
	file.Percent = file.Percent || m.Percent == nil && line.Limit(middle) > fastest
	return line, file
}

// scale returns the scale of a mask's cells, for a robot with some top speed in m/s. Where its two readings
// differ each cell gets the lower limit, and for that it may turn the cells into whole per cent.
func (m *speedMask) scale(cells []int8, topSpeed float64) (controller.SpeedScale, error) {
	line, file := m.readings()
	percent := func(s gridmap.SpeedScale, value int8) float64 {
		if s.Percent {
			return s.Limit(value)
		}
		return 100 * s.Limit(value) / topSpeed
	}
	if !slices.ContainsFunc(cells, func(value int8) bool { return percent(file, value) < min(percent(line, value), 100) }) {
		return controller.SpeedScale(line), nil
	}
	for i, value := range cells {
		switch lower := math.Floor(min(percent(line, value), percent(file, value)) + 1e-9); {
		case value < 0 || value > 100: // unknown, or to be refused
		case lower < 1:
			return controller.SpeedScale{}, errors.New("without all of base, multiplier and percent, a limit may be under 1% of the top speed; give all three")
		case lower > 100:
			cells[i] = 0
		default:
			cells[i] = int8(lower)
		}
	}
	return controller.SpeedScale{Multiplier: 1, Percent: true}, nil
}
