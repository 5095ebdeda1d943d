package canvas

import (
	"fmt"
	"io"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// The box that a lone view is fitted into, in pixels.
const viewWidth, viewHeight = 1240, 1000

// plot is a sheet whose body is one view with axes.
func plot(v view, axes Axes, draw func(c canvas, v view)) sheet {
	left := v.axisLeft(axes)
	return sheet{width: left + v.width, height: axisAbove + v.height + axisBelow - lineHeight/2,
		body: func(c canvas, topLeft point) {
			v.topLeft = topLeft.plus(left, axisAbove)
			draw(c, v)
			v.axes(c, axes)
		}}
}

// Map draws a map as it was read, in the map frame. floor.Map must be set.
func Map(w io.Writer, title string, floor Floor, format Format) error {
	m := floor.Map
	s := plot(newView(floor.extent(false), floor.grain(), viewWidth, viewHeight), Metres,
		func(c canvas, v view) { floor.draw(c, v, floor.cellShade) })
	free, occupied, unknown := m.Counts()
	s.title = title
	s.caption = fmt.Sprintf("%.5g × %.5g m, in pixels of %.5g m: %s free, %s occupied, %s unknown.",
		float64(m.Width)*m.Resolution, float64(m.Height)*m.Resolution, m.Resolution, textfile.Grouped(free), textfile.Grouped(occupied), textfile.Grouped(unknown))
	if g := floor.Cells; g != nil {
		s.caption += fmt.Sprintf(" %s of %.5g m.", textfile.Counted(g.Count(), "free cell", "free cells"), g.Cell)
	}
	s.legend = append([]key{swatch("free", white)}, floor.legend()...)
	return s.write(w, format)
}

// Region is a set of cells on a floor.
type Region struct {
	Title, Caption string
	Floor          Floor
	Axes           Axes
	Cells          *gridmap.Grid // the set
	Unsafe         *gridmap.Grid // may be nil
	In, Out        string        // what the cells in the set mean, and the other free ones
	Heading        *float64      // rad; drawn in the legend
	Body           *trace.Body   // drawn at the origin, facing along x
	Marks          []Mark

	Only    *gridmap.Grid // if not nil, the floor outside these cells is left blank
	Regions []trace.Region
	Ways    [][]trace.Point // out to a refuge
}

// Mark is a named place, such as the adversary's.
type Mark struct {
	Name   string
	X, Y   float64
	Radius float64 // m; 0 for a dot
}

// Write draws the region.
func (r Region) Write(w io.Writer, format Format) error {
	e, grain := r.Floor.extent(true), r.Floor.grain()
	if r.Floor.Map == nil {
		grain = r.Cells.Cell
		for _, corner := range [][2]int{{0, 0}, {r.Cells.Width, r.Cells.Height}} {
			x, y := r.Cells.ToWorld(float64(corner[0]), float64(corner[1]))
			e.add(x, y, 0)
		}
	}
	for _, m := range r.Marks {
		e.add(m.X, m.Y, 0)
	}
	height := float64(viewHeight)
	if r.Floor.Map == nil {
		height = 700 // a few large squares need no more
	}
	s := plot(newView(e, grain, viewWidth, height), r.Axes, r.draw)
	s.title, s.caption = r.Title, r.Caption
	s.legend = []key{swatch(r.In, floorColours[shadeWinning]), swatch(r.Out, floorColours[shadeLosing])}
	if r.Unsafe != nil {
		s.legend = append(s.legend, swatch("unsafe", floorColours[shadeUnsafe]))
	}
	for i, m := range r.Marks {
		s.legend = append(s.legend, dotKey(m.Name, agentColour(i+1)))
	}
	if len(r.Ways) > 0 {
		s.legend = append(s.legend, key{"a way out", func(c canvas, p point) { arrow(c, p, 18, 0, blue) }})
	}
	s.legend = append(s.legend, regionLegend(r.Regions)...)
	if r.Body != nil {
		s.legend = append(s.legend, dotKey("robot", blue))
	}
	if r.Heading != nil {
		s.legend = append(s.legend, key{"heading", func(c canvas, p point) { arrow(c, p, 18, *r.Heading, ink) }})
	}
	s.legend = append(s.legend, r.Floor.legend()...)
	return s.write(w, format)
}

func (r Region) draw(c canvas, v view) {
	r.Floor.draw(c, v, func(x, y float64) shade {
		if freeAt(r.Cells, x, y) {
			return shadeWinning
		}
		if s := r.Floor.cellShade(x, y); s != shadeFree || r.Only != nil && !freeAt(r.Only, x, y) {
			return s
		}
		if r.Unsafe != nil && freeAt(r.Unsafe, x, y) {
			return shadeUnsafe
		}
		return shadeLosing
	})
	if r.Body != nil {
		drawRobot(c, v, *r.Body, trace.Pose{})
	}
	if r.Axes.Whole {
		v.cellLines(c)
	}
	drawRegions(c, v, r.Regions)
	for _, way := range r.Ways {
		drawWay(c, v, way)
	}
	for i, m := range r.Marks {
		dot(c, v.at(m.X, m.Y), max(5, min(0.35*r.Cells.Cell*v.scale, 10), m.Radius*v.scale), agentColour(i+1))
	}
}
