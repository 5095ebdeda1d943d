package canvas

import (
	"math"
	"strconv"
)

// extent is a box on the floor. The zero value holds nothing.
type extent struct {
	left, bottom, right, top float64
	filled                   bool
}

func finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}

// add makes room for a disc.
func (e *extent) add(x, y, radius float64) {
	if !finite(x, y, radius) {
		return
	}
	if !e.filled {
		*e = extent{x, y, x, y, true}
	}
	e.left, e.right = min(e.left, x-radius), max(e.right, x+radius)
	e.bottom, e.top = min(e.bottom, y-radius), max(e.top, y+radius)
}

// view places a part of the floor in the picture.
type view struct {
	extent
	scale         float64 // pixels a unit of the floor
	width, height float64 // whole pixels
	topLeft       point
}

// newView fits e into a box. Where there is room, a square of side grain gets a
// whole number of pixels, so that all squares look alike.
func newView(e extent, grain, width, height float64) view {
	if e.right <= e.left || e.top <= e.bottom {
		e.add(e.left, e.bottom, 1)
	}
	scale := min(width/(e.right-e.left), height/(e.top-e.bottom))
	if pixels := scale*grain + 1e-9; pixels >= 2 {
		scale = math.Floor(pixels) / grain
	}
	return view{extent: e, scale: scale,
		width: max(1, math.Round((e.right-e.left)*scale)), height: max(1, math.Round((e.top-e.bottom)*scale))}
}

// at returns where a place on the floor is drawn. It never strays far from the
// view, whatever it is given.
func (v view) at(x, y float64) point {
	if !finite(x, y) {
		return v.topLeft
	}
	const slack = 1000
	return v.topLeft.plus(max(-slack, min((x-v.left)*v.scale, v.width+slack)), max(-slack, min((v.top-y)*v.scale, v.height+slack)))
}

func (v view) frame(c canvas) {
	outline(c, rectangle(v.topLeft.plus(-0.5, -0.5), v.width+1, v.height+1), 1, faint)
}

// Axes names what the two directions of a picture measure.
type Axes struct {
	X, Y  string
	Whole bool // the values are integers
}

// Metres are the axes of the map frame.
var Metres = Axes{X: "x (m)", Y: "y (m)"}

// The room that axes take around a view, in pixels.
const axisAbove, axisBelow = 22, 44

func (v view) axisLeft(a Axes) float64 {
	widest := 0.0
	for _, t := range v.ticks(v.bottom, v.top, a.Whole) {
		widest = max(widest, tickText.width(t.label))
	}
	return math.Ceil(widest) + 10
}

func (v view) axes(c canvas, a Axes) {
	v.frame(c)
	for _, t := range v.ticks(v.left, v.right, a.Whole) {
		p := point{math.Floor(v.at(t.value, 0).x) + 0.5, v.topLeft.y + v.height}
		c.stroke([]point{p, p.plus(0, 5)}, 1, muted)
		c.text(p.plus(-tickText.width(t.label)/2, 19), t.label, tickText)
	}
	for _, t := range v.ticks(v.bottom, v.top, a.Whole) {
		p := point{v.topLeft.x, math.Floor(v.at(0, t.value).y) + 0.5}
		c.stroke([]point{p, p.plus(-5, 0)}, 1, muted)
		c.text(p.plus(-8-tickText.width(t.label), 4), t.label, tickText)
	}
	x := tickText.fit(a.X, minWidth/4)
	c.text(v.topLeft.plus(max(0, v.width-tickText.width(x)), v.height+37), x, tickText)
	c.text(v.topLeft.plus(-v.axisLeft(a), -11), tickText.fit(a.Y, minWidth/4), tickText)
}

type tick struct {
	value float64
	label string
}

func (v view) ticks(low, high float64, whole bool) []tick {
	digits := len(strconv.FormatFloat(max(-low, high), 'f', 0, 64))
	step := roundStep(max(60, 14*float64(digits)) / v.scale)
	if whole {
		step = max(step, 1)
	}
	decimals := max(0, int(math.Ceil(-math.Log10(step)-1e-9)))
	var ticks []tick
	for i, first := 0.0, math.Ceil(low/step-1e-9); i < 50 && (first+i)*step <= high+step*1e-9; i++ {
		value := (first + i) * step
		ticks = append(ticks, tick{value, strconv.FormatFloat(value, 'f', decimals, 64)})
	}
	return ticks
}

// roundStep returns the first of 1, 2, 5, 10, ... times a power of ten that is at least least.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}

// scaleBar stands in for axes. It ends at x, with its label on the baseline y.
func (v view) scaleBar(c canvas, x, y float64) {
	metres := roundStep(50 / v.scale)
	label := strconv.FormatFloat(metres, 'g', 3, 64) + " m"
	end := point{x - 1, y - 4.5}
	start := end.plus(-metres*v.scale, 0)
	c.stroke([]point{start.plus(0, -4), start, end, end.plus(0, -4)}, 1, muted)
	c.text(point{start.x - 8 - tickText.width(label), y}, label, tickText)
}

// cellLines rules squares around the integers, if they are large enough to count.
func (v view) cellLines(c canvas) {
	if v.scale < 12 {
		return
	}
	colour := faded(ink, 0.1)
	for x := math.Floor(v.left+0.5) + 0.5; x < v.right; x++ {
		c.stroke([]point{v.at(x, v.bottom), v.at(x, v.top)}, 1, colour)
	}
	for y := math.Floor(v.bottom+0.5) + 0.5; y < v.top; y++ {
		c.stroke([]point{v.at(v.left, y), v.at(v.right, y)}, 1, colour)
	}
}
