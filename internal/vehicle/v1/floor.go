package v1

import (
	"math"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
	"github.com/gridshield/gridshield/internal/vehicle/sweep"
)

const quarter = math.Pi / 2

// How finely the game on a map tells motions apart. A round body needs no
// heading, so it can afford finer courses and more lengths.
const (
	roundCourses    = 64
	roundRungs      = 16
	polygonHeadings = 48
	polygonRungs    = 8
)

// The edges of a polygon's courses in a quarter turn are finest along the axes that it drives on.
var (
	aheadEdges    = []float64{0, 0.1, 0.3, 0.7}
	sidewaysEdges = []float64{0, 0.15, 0.5, quarter - 0.5, quarter - 0.15}
)

// floor is the game on one grid. Its modes are, in order:
//
//	spot: a point of the body is in this cell; safe only if the cell is free
//	for each heading:
//	  a run for each course and length; the environment moves to any spot that it may sweep
//	  for a polygon: the same for the exact axes, and a turn each way
//	  choose: the robot picks one of those, or brakes
//	  stand: the environment moves to any spot that the body covers, or lets the robot choose
type floor struct {
	*vehicle.Bounds
	body     sweep.Body
	cell     float64 // m
	grid     *gridmap.Grid
	spot     int
	headings int
	compass  sweep.Compass
	axes     int // courses of no width, after the compass's: 0, or one for each Way
	lengths  sweep.Ladder
}

func newFloor(b *vehicle.Bounds, grid *gridmap.Grid, longestRun float64) *floor {
	f := &floor{Bounds: b, cell: grid.Cell, grid: grid, headings: 1}
	f.body = sweep.Body{Radius: b.Radius, Footprint: b.Footprint, Doubt: b.PositionError, Blank: sweep.Raster{Cell: grid.Cell, Loose: true}}
	if b.Footprint == nil {
		var edges []float64
		for i := range roundCourses / 4 {
			edges = append(edges, 2*math.Pi*float64(i)/roundCourses)
		}
		f.compass, f.lengths = sweep.NewCompass(edges), sweep.NewLadder(grid.Cell/2, longestRun, roundRungs)
		return f
	}
	f.headings, f.axes, f.lengths = polygonHeadings, 4, sweep.NewLadder(grid.Cell/2, longestRun, polygonRungs)
	f.compass = sweep.NewCompass(sidewaysEdges)
	if !b.Omni {
		f.compass = sweep.NewCompass(aheadEdges)
	}
	return f
}

func (f *floor) runs() int { return (f.compass.Courses() + f.axes) * len(f.lengths) }

func (f *floor) turns() int { return f.axes / 2 }

func (f *floor) modes() int { return 1 + f.headings*(f.runs()+f.turns()+2) }

func (f *floor) runMode(heading, course, rung int) int {
	return f.spot + 1 + heading*(f.runs()+f.turns()+2) + course*len(f.lengths) + rung
}

func (f *floor) turnMode(heading int, way vehicle.Way) int {
	return f.runMode(heading, 0, 0) + f.runs() + int(way-vehicle.TurnLeft)
}

func (f *floor) chooseMode(heading int) int { return f.runMode(heading, 0, 0) + f.runs() + f.turns() }

func (f *floor) standMode(heading int) int { return f.chooseMode(heading) + 1 }

func (f *floor) headingWidth() float64 { return 2 * math.Pi / float64(f.headings) }

// heading is the arc of a heading. A round body is the same at every heading,
// so it is held at 0 and its courses are directions on the grid.
func (f *floor) heading(i int) sweep.Arc {
	if f.Footprint == nil {
		return sweep.Arc{}
	}
	return sweep.Arc{From: (float64(i) - 0.5) * f.headingWidth(), To: (float64(i) + 0.5) * f.headingWidth()}
}

// headingAt returns the heading that holds an angle. It may be negative or past the last.
func (f *floor) headingAt(angle float64) int { return int(math.Floor(angle/f.headingWidth() + 0.5)) }

func (f *floor) wrapHeading(i int) int { return (i%f.headings + f.headings) % f.headings }

func (f *floor) course(i int) sweep.Arc {
	if axis := i - f.compass.Courses(); axis >= 0 {
		return sweep.Arc{From: float64(axis) * quarter, To: float64(axis) * quarter}
	}
	return sweep.Arc{From: f.compass.Angles[i], To: f.compass.Angles[i+1]}
}

// addTo appends the floor's modes to the game.
func (f *floor) addTo(g *plane.Game) {
	board := &plane.Board{Width: f.grid.Width, Height: f.grid.Height}
	f.spot = len(g.Modes)
	g.Modes = append(g.Modes, plane.Mode{Board: board, Safe: f.grid.Free})
	for h := range f.headings {
		heading := f.heading(h)
		choices := []plane.Move{{To: f.standMode(h)}}
		offer := func(swept func() plane.Stencil) {
			choices = append(choices, plane.Move{To: len(g.Modes)})
			g.Modes = append(g.Modes, plane.Mode{Board: board, Moves: []plane.Move{{To: f.spot, By: swept}}})
		}
		for c := range f.compass.Courses() + f.axes {
			for _, metres := range f.lengths {
				offer(func() plane.Stencil { return f.body.Run(heading, f.course(c), metres) })
			}
		}
		for _, sense := range []float64{1, -1}[:f.turns()] {
			offer(func() plane.Stencil { return f.body.Turn(heading, sense) })
		}
		g.Modes = append(g.Modes,
			plane.Mode{Board: board, Robot: true, Moves: choices},
			plane.Mode{Board: board, Moves: []plane.Move{
				{To: f.spot, By: func() plane.Stencil { return f.core(heading) }},
				{To: f.chooseMode(h)},
			}})
	}
}

// core returns cells that the body overlaps whatever the errors are, at any
// measured heading in the arc. It is never empty: it holds the body's middle.
func (f *floor) core(heading sweep.Arc) plane.Stencil {
	doubt := f.PositionError + sweep.Hair
	if f.Footprint != nil {
		doubt += f.OuterRadius() * ((heading.To-heading.From)/2 + f.HeadingError)
	}
	facing, n := geom.Unit((heading.From+heading.To)/2), int(f.OuterRadius()/f.cell)
	var cells plane.Stencil
	deepest, middle := math.Inf(-1), plane.Run{}
	for y := -n; y <= n; y++ {
		for x := -n; x <= n; x++ {
			cell, depth := plane.Run{Y: y, From: x, To: x}, f.Depth(geom.Pt(float64(x), float64(y)).Scale(f.cell).Unturned(facing))
			if depth > doubt {
				cells = append(cells, cell)
			}
			if depth > deepest+sweep.Hair {
				deepest, middle = depth, cell
			}
		}
	}
	return append(cells, middle).Merged()
}
