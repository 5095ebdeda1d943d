package canvas

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/sim/trace"
)

const (
	timelineTop, timelineHeight = 28, 96
	timelineBelow               = 22
	// wideFloor is the ratio of width to height from which three runs go under each other, not in a row.
	wideFloor = 2.5
)

// rulesSheet draws the runs with no shield, with braking only and with rules. Under each floor is
// a chart of place over time, in which the robot and an agent pass each other where their lines cross.
func rulesSheet(c *trace.Comparison, floor Floor) sheet {
	e := traceExtent(c, floor)
	panels := []panel{{heading: "No shield", run: c.Unshielded}, {heading: "Braking only", run: c.Braking}, {heading: "With rules", run: c.Shielded}}
	v, columns := newView(e, 0, 1100, panelHeight), 1
	if v.width < wideFloor*v.height {
		v, columns = newView(e, 0, 560, 560), len(panels)
	}
	width, height := max(v.width, 560), panelHeading+v.height+timelineTop+timelineHeight+timelineBelow
	return sheet{
		title:   c.Scene.Name,
		caption: fmt.Sprintf("The same planner in the same scene, for %.0f simulated seconds. The planner knows nothing of the rules.", c.Shielded.Summary.Seconds),
		width:   float64(columns)*(width+panelGap) - panelGap, height: float64(len(panels)/columns) * height,
		legend: slices.Concat(traceLegend(c), regionLegend(c.Scene.Regions), floor.legend()),
		body: func(cv canvas, topLeft point) {
			for i, p := range panels {
				corner := topLeft.plus(float64(i%columns)*(width+panelGap), float64(i/columns)*height)
				p.scene, v.topLeft = c.Scene, corner.plus(0, panelHeading)
				p.drawHeading(cv, corner.plus(0, panelHeading-12), width)
				floor.draw(cv, v, nil)
				drawRegions(cv, v, c.Scene.Regions)
				p.drawRun(cv, v)
				v.scaleBar(cv, corner.x+width, v.topLeft.y+v.height+timelineTop-9)
				p.drawTimeline(cv, e, v.topLeft.plus(0, v.height+timelineTop), width)
			}
		},
	}
}

func regionLegend(regions []trace.Region) []key {
	if len(regions) == 0 {
		return nil
	}
	return []key{{"region of the rules", func(c canvas, p point) { outline(c, rectangle(p.plus(-8, -8), 16, 16), 1.5, regionColour) }}}
}

var regionColour = faded(purple, 0.45)

// drawRegions outlines each region, and writes its name in its upper left corner.
func drawRegions(c canvas, v view, regions []trace.Region) {
	for _, region := range regions {
		corner := point{math.Inf(1), 0}
		for _, corners := range region.Polygons {
			var shape []point
			for _, p := range corners {
				at := v.at(p.X, p.Y)
				if shape = append(shape, at); at.x+at.y < corner.x+corner.y {
					corner = at
				}
			}
			outline(c, shape, 1.5, regionColour)
		}
		c.text(corner.plus(5, 14), tickText.fit(region.Name, minWidth/4), tickText.in(purple))
	}
}

// drawWay draws a line from a dot to an arrowhead.
func drawWay(c canvas, v view, way []trace.Point) {
	var line []point
	for _, p := range way {
		line = append(line, v.at(p.X, p.Y))
	}
	line = slices.Compact(line)
	c.stroke(line, 2, blue)
	dot(c, line[0], 3.5, blue)
	if last := len(line) - 1; last > 0 {
		const head = 18
		angle := math.Atan2(line[last-1].y-line[last].y, line[last].x-line[last-1].x)
		arrow(c, line[last].polar(-head/2, angle), head, angle, blue)
	}
}

// drawTimeline charts where the robot and the agents are along the floor's longer side.
func (p panel) drawTimeline(c canvas, e extent, topLeft point, width float64) {
	frames, axis := p.run.Frames, "x"
	share := func(x, _ float64) float64 { return (x - e.left) / (e.right - e.left) }
	if e.top-e.bottom > e.right-e.left {
		axis, share = "y", func(_, y float64) float64 { return (y - e.bottom) / (e.top - e.bottom) }
	}
	span := max(frames[len(frames)-1].Time, 1e-3)
	at := func(i int, x, y float64) point {
		return topLeft.plus(frames[i].Time/span*width, (1-share(x, y))*timelineHeight)
	}
	c.text(topLeft.plus(0, -9), "Place along "+axis+", over time", tickText)
	outline(c, rectangle(topLeft, width, timelineHeight), 1, faint)
	for t, step := 0.0, roundStep(100*span/width); t < span*0.97; t += step {
		c.text(topLeft.plus(t/span*width, timelineHeight+15), fmt.Sprintf("%g s", t), tickText)
	}
	line := func(thickness float64, colour color.NRGBA, place func(i int) point) []point {
		points := make([]point, len(frames))
		for i := range frames {
			points[i] = place(i)
		}
		c.stroke(thinned(points), thickness, colour)
		return points
	}
	for k, o := range frames[0].Others {
		if o.Kind == trace.Agent { // these come before any that leave the scene
			line(1.5, faded(purple, 0.6), func(i int) point { return at(i, frames[i].Others[k].X, frames[i].Others[k].Y) })
		}
	}
	path := line(2, blue, func(i int) point { return at(i, frames[i].Pose.X, frames[i].Pose.Y) })
	spells(frames, trace.Frame.Intervened, func(first, last int) { c.stroke(thinned(path[first:min(last+2, len(path))]), 3.5, amber) })
	spells(frames, inContact, func(first, _ int) { burst(c, path[first], 8) })
}
