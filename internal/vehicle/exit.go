package vehicle

import "github.com/gridshield/gridshield/internal/vehicle/geom"

// Exit knows which way leads out of a blocked place. It is safe for concurrent use.
type Exit struct {
	toFree, toBlocked *field
	headingError      float64
}

// Exit returns the model's Exit, or nil without a map.
func (m *Model) Exit() *Exit {
	g := m.Grid
	if g == nil {
		return nil
	}
	// A frame of one cell stands for all that is outside the map, which is blocked.
	framed := func(xM, yM float64) (x, y float64) {
		x, y = g.ToGrid(xM, yM)
		return x + 1, y + 1
	}
	distance := func(free bool) *field {
		return newField(g.Width+2, g.Height+2, g.Cell, framed, func(x, y int) bool { return g.Free(x-1, y-1) == free })
	}
	return &Exit{toFree: distance(true), toBlocked: distance(false), headingError: m.Spec.Bounds.HeadingError}
}

// clearance is in metres, and negative within a blocked place.
func (x *Exit) clearance(p Point) float64 { return x.toBlocked.at(p) - x.toFree.at(p) }

// Leads reports whether the robot's centre gets no deeper, and soon less deep,
// in each direction that the envelope allows from the measured pose.
func (x *Exit) Leads(p Point, yaw float64, e *Envelope) bool {
	if e.Length == 0 {
		return true
	}
	const directions, cellsAhead = 5, 3
	f := e.fan(yaw-x.headingError-e.Travel[TurnRight], yaw+x.headingError+e.Travel[TurnLeft])
	start := x.clearance(p)
	for i := range directions {
		step := geom.Unit(f.from + (f.to-f.from)*float64(i)/(directions-1)).Scale(x.toFree.cell)
		at, last := p, start
		for range cellsAhead {
			at = at.Add(step)
			next := x.clearance(at)
			if next < last {
				return false
			}
			last = next
		}
		if last <= start {
			return false
		}
	}
	return true
}
