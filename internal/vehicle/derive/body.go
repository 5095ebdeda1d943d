package derive

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
	"github.com/gridshield/gridshield/internal/vehicle/sweep"
)

// How finely motions are told apart. A round body needs no headings, so it can
// afford finer courses and more lengths. Angles are finest along the axes that
// the robot drives on, since that is how it passes a door.
const (
	roundRungs   = 40
	polygonRungs = 16
	firstHeading = 0.012 // rad
	headingRatio = 1.5   // of one heading's edge to the one before
	widestStep   = 0.25  // rad between two headings' edges, on a body that turns less than 2 rad
	quarter      = math.Pi / 2
)

var (
	roundEdges    = []float64{0, 0.02, 0.05, 0.09, 0.14, 0.2, 0.28, 0.38, 0.5, 0.64, quarter / 2}
	aheadEdges    = []float64{0, 0.05, 0.15, 0.35, 0.75}
	sidewaysEdges = []float64{0, 0.1, 0.35, quarter / 2}
)

// mirrored continues edges that end at an eighth of a turn to the end of the quarter.
func mirrored(edges []float64) []float64 {
	all := append([]float64(nil), edges...)
	for i := len(edges) - 2; i > 0; i-- {
		all = append(all, quarter-edges[i])
	}
	return all
}

// Body is the part of the game for one body and its bounds. Its modes are, in order:
//
//	for each heading, from the one that the robot has now:
//	  a run for each course and length: the environment moves the cell back by any that the run sweeps
//	  for a polygon: the same for the turn to that heading
//	cover: the same for every cell that the body's hull touches
//	choose: the robot picks a run or a turn, or brakes
//	stand: the environment moves the cell back by any that is wholly within the body, or lets the robot choose
type Body struct {
	Bounds *vehicle.Bounds
	// Headings are the arcs that the body may turn through. The first has no
	// width. After it those to the left and to the right take turns, outwards.
	Headings []sweep.Arc
	Compass  sweep.Compass // of courses, relative to the heading; four more, of no width, lie along the axes
	Lengths  sweep.Ladder
	first    int
}

func (b *Body) perHeading() int { return (b.Compass.Courses()+4)*len(b.Lengths) + 1 }

// Run returns the mode of a straight run. Course Compass.Courses()+way is exactly that way.
func (b *Body) Run(heading, course, rung int) int {
	return b.first + heading*b.perHeading() + course*len(b.Lengths) + rung
}

// Turn returns the mode of a turn on the spot through a heading's arc, away from the first.
func (b *Body) Turn(heading int) int { return b.Run(heading+1, 0, 0) - 1 }

// HeadingOf returns the heading of a run or a turn.
func (b *Body) HeadingOf(mode int) int { return (mode - b.first) / b.perHeading() }

// Cover returns the mode that loses wherever the body is.
func (b *Body) Cover() int { return b.Run(len(b.Headings), 0, 0) }

// Choose returns the mode in which the robot moves.
func (b *Body) Choose() int { return b.Cover() + 1 }

// Stand returns the mode of a robot that brakes.
func (b *Body) Stand() int { return b.Cover() + 2 }

// Course returns the arc of a course.
func (b *Body) Course(i int) sweep.Arc {
	if axis := i - b.Compass.Courses(); axis >= 0 {
		return sweep.Arc{From: float64(axis) * quarter, To: float64(axis) * quarter}
	}
	return sweep.Arc{From: b.Compass.Angles[i], To: b.Compass.Angles[i+1]}
}

func newBody(bounds *vehicle.Bounds, cell float64) *Body {
	b, most := &Body{Bounds: bounds, Headings: []sweep.Arc{{}}}, longest(bounds)
	if bounds.Footprint == nil {
		b.Compass, b.Lengths = sweep.NewCompass(mirrored(roundEdges)), sweep.NewLadder(cell/2, most.Length, roundRungs)
		return b
	}
	b.Compass, b.Lengths = sweep.NewCompass(aheadEdges), sweep.NewLadder(cell/2, most.Length, polygonRungs)
	if bounds.Omni {
		b.Compass = sweep.NewCompass(mirrored(sidewaysEdges))
	}
	turn := widestTurn(&most)
	for from := 0.0; from < turn; {
		to := min(max(from*headingRatio, from+firstHeading), from+headingStep(turn))
		b.Headings = append(b.Headings, sweep.Arc{From: from, To: to}, sweep.Arc{From: -to, To: -from})
		from = to
	}
	return b
}

// widestTurn is in radians. A body that may turn further than a full turn is at no heading that it has not passed already.
func widestTurn(e *kinematics.Envelope) float64 {
	return min(max(e.Travel[vehicle.TurnLeft], e.Travel[vehicle.TurnRight]), 2*math.Pi)
}

// headingStep is the widest arc of one heading, for a body that turns by up to some radians.
func headingStep(turn float64) float64 { return max(widestStep, turn/8) }

// add appends the modes of one more body.
func (l *Layout) add(bounds *vehicle.Bounds) *Body {
	b, g := newBody(bounds, l.Cell), l.Game
	b.first = len(g.Modes)
	shape := sweep.Body{Radius: bounds.Radius, Footprint: bounds.Footprint, Blank: sweep.Raster{Cell: l.Cell}}
	back := func(cells func() plane.Stencil) plane.Move {
		return plane.Move{To: contact, By: func() plane.Stencil { return reversed(cells()) }}
	}
	choices := []plane.Move{{To: b.Stand()}}
	offer := func(cells func() plane.Stencil) {
		choices = append(choices, plane.Move{To: len(g.Modes)})
		g.Modes = append(g.Modes, plane.Mode{Board: l.Board, Moves: []plane.Move{back(cells)}})
	}
	for _, heading := range b.Headings {
		for c := range b.Compass.Courses() + 4 {
			for _, metres := range b.Lengths {
				offer(func() plane.Stencil { return shape.Run(heading, b.Course(c), metres) })
			}
		}
		offer(func() plane.Stencil {
			if heading.From == heading.To {
				return nil
			}
			return shape.Turn(heading, math.Copysign(1, heading.From+heading.To))
		})
	}
	g.Modes = append(g.Modes,
		plane.Mode{Board: l.Board, Moves: []plane.Move{back(shape.Cover)}},
		plane.Mode{Board: l.Board, Robot: true, Moves: choices},
		plane.Mode{Board: l.Board, Moves: []plane.Move{back(func() plane.Stencil { return core(bounds, l.Cell) }), {To: b.Choose()}}})
	return b
}

// reversed returns the offsets that lead from some cells to (0, 0).
func reversed(cells plane.Stencil) plane.Stencil {
	for i, run := range cells {
		cells[i] = plane.Run{Y: -run.Y, From: -run.To, To: -run.From}
	}
	return cells.Merged()
}

// core returns the cells that are wholly within the body.
func core(b *vehicle.Bounds, cell float64) plane.Stencil {
	var cells plane.Stencil
	n := int(b.OuterRadius()/cell) + 1
	for y := -n; y < n; y++ {
		for x := -n; x < n; x++ {
			if centre := (vehicle.Point{X: float64(x) + 0.5, Y: float64(y) + 0.5}).Scale(cell); b.Depth(centre) > cell/math.Sqrt2+sweep.Hair {
				cells = append(cells, plane.Run{Y: y, From: x, To: x})
			}
		}
	}
	return cells.Merged()
}
