// Package v1 is all that only shield files of format version 1 need: the game
// that they were solved for, which has the map in it, and the answers of verify,
// query, info and render. None of it may change. No robot is driven by it: such
// a file is carried over to the present game when a filter is made.
package v1

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

const (
	// maxBits limits the vertices of a game on a map. The solver keeps a bit for
	// each, so this is 4 GiB: for a round robot, 10 hectares at 0.05 m.
	maxBits = 1 << 35
	// maxSweepCells limits the body's radius plus its stopping distance, in cells.
	// The time to solve grows with it, and so fine a grid gains nothing.
	maxSweepCells = 400
	// escapeSpeed is the fastest, in m/s, that a robot creeps out of a keepout zone.
	escapeSpeed = 0.1
	// widestDropout is in radians. Such a file guards against whatever is wider, even if it gives no echo.
	widestDropout = 3 * math.Pi / 180
)

// Game is a vehicle's game as version 1 laid it out. It is immutable and safe for concurrent use.
type Game struct {
	Spec  *vehicle.Spec
	Grid  *gridmap.Grid // the free cells; nil without a map
	Plane *plane.Game

	floor    *floor // nil without a map
	relative *relative
}

// Derive lays out the game. It is quick: the moves' stencils are worked out
// only when a solver or a checker asks. m and keepout may be nil.
func Derive(spec *vehicle.Spec, m, keepout *gridmap.Map) (*Game, error) {
	if len(spec.Modes) > 1 || spec.Map == nil && spec.Hazards == nil || spec.Map != nil && (spec.Map.Live != gridmap.Live{} || spec.Map.Speed != "") {
		return nil, spec.Errorf("vehicle", "", "format version 1 cannot hold this vehicle")
	}
	if spec.Hazards != nil {
		spec.Hazards.BlindDropout = widestDropout
	}
	model := &Game{Spec: spec, Plane: &plane.Game{}}
	if (spec.Map == nil) != (m == nil) {
		return nil, spec.Errorf("map", "", "the map block and the map do not go together")
	}
	if m != nil {
		if err := model.addFloors(m, keepout); err != nil {
			return nil, err
		}
	}
	if spec.Hazards != nil {
		model.relative = newRelative(&spec.Bounds, spec.Hazards)
		if r := model.relative; r.cell > 2*r.radius {
			return nil, spec.Errorf("hazards", "classes", "a hazard %.0f m away could reach the robot before it stops; "+
				"check each max_speed, and vehicle.braking and vehicle.turn_acceleration", r.horizon)
		}
		model.relative.addTo(model.Plane)
	}
	return model, nil
}

func (m *Game) addFloors(pixels, keepout *gridmap.Map) (err error) {
	spec, b := m.Spec, &m.Spec.Bounds
	if m.Grid, err = pixels.Grid(spec.Map.Cell, keepout); err != nil {
		return spec.Errorf("map", "cell", "%w", err)
	}
	run, _ := widest(b, plausible(b), b.Limits())
	m.floor = newFloor(b, m.Grid, run)
	if err := m.checkScale(run); err != nil {
		return err
	}
	m.floor.addTo(m.Plane)
	if keepout != nil {
		grid, err := pixels.Grid(spec.Map.Cell, nil)
		if err != nil {
			return spec.Errorf("map", "cell", "%w", err)
		}
		creep := vehicle.Velocity{V: escapeSpeed, VY: min(escapeSpeed, b.MaxSideways)}.Speeds()
		run, _ := widest(b, creep, creep)
		newFloor(b, grid, 1.25*run).addTo(m.Plane) // without the keepout zones, for creeping out of one
	}
	return nil
}

func (m *Game) checkScale(run float64) error {
	spec, g := m.Spec, m.Grid
	radius, site := spec.Bounds.OuterRadius(), g.Cell*math.Hypot(float64(g.Width), float64(g.Height))
	vertices := float64(m.floor.modes()) * float64(g.Width) * float64(g.Height)
	switch {
	case g.Cell > 2*radius:
		return spec.Errorf("map", "cell", "a cell of %g m is too coarse for a robot %.2f m across to move; set map.cell to %.2g or less",
			g.Cell, 2*radius, radius/2)
	case run > site:
		return spec.Errorf("vehicle", "braking", "the robot needs %.1f m to stop, which is more than the map; "+
			"raise vehicle.braking or lower vehicle.max_speed", run)
	case (radius+run)/g.Cell > maxSweepCells:
		return spec.Errorf("map", "cell", "the body and its stopping distance of %.1f m span more than %d cells; "+
			"raise map.cell or vehicle.braking, or lower vehicle.max_speed", run, maxSweepCells)
	case vertices > maxBits:
		return spec.Errorf("map", "cell", "the game has %.3g states, past the limit of %.3g; set map.cell to %.2g or more",
			vertices, float64(maxBits), 1.1*g.Cell*math.Sqrt(vertices/maxBits))
	}
	return nil
}

// Margin returns the measured gaps, in metres, beside the body and ahead of it,
// with which driving straight at a steady speed in m/s always passes the map's shield.
func (m *Game) Margin(speed float64) (sideM, aheadM float64) {
	b, f := &m.Spec.Bounds, m.floor
	e := steady(b, vehicle.Velocity{V: speed})
	if f == nil {
		return b.PositionError, b.PositionError + e.Length
	}
	run := f.lengths[min(f.lengths.Rung(e.Length), len(f.lengths)-1)]
	doubt, stray := b.PositionError+math.Sqrt2*f.cell, b.HeadingError+2*math.Pi/roundCourses
	if b.Footprint != nil {
		stray = b.HeadingError + f.headingWidth()
		doubt += stray * b.OuterRadius()
		stray += f.compass.Angles[1]
	}
	return doubt + run*math.Sin(stray), doubt + run
}

// Encoding sums up what the DFA's modes stand for. A shield file stores it, so
// that a DFA is never read against a game that was laid out otherwise.
func (m *Game) Encoding() string {
	text := fmt.Sprintf("plane modes=%d", len(m.Plane.Modes))
	if f := m.floor; f != nil {
		text += fmt.Sprintf(" grid=%dx%d headings=%d courses=%d runs=%d", f.grid.Width, f.grid.Height, f.headings, f.compass.Courses(), len(f.lengths))
	}
	if r := m.relative; r != nil {
		text += fmt.Sprintf(" window=%d runs=%d reaches=%d", m.Plane.Modes[r.contact].Board.Width, len(r.runs), len(r.reaches))
	}
	return text
}
