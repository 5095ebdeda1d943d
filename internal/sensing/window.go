package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	side = 256 // cells of a window
	// slack is how many cells the robot may be from a window's middle before the window follows it.
	slack      = 4
	everywhere = 1e9 // m
)

// window is a square of cells of the local frame around the robot.
type window struct {
	cell  float64 // m
	x, y  int     // its lower left cell
	spare *bitgrid.Grid

	// How the view in hand is drawn.
	slide smear
	turn  float64 // rad by which its shadows are widened
}

func newGrid() *bitgrid.Grid { return bitgrid.New(side, side) }

// newWindow reaches at least some metres from the robot.
func newWindow(metres, finest float64) window {
	return window{cell: max(finest, metres/(side/2-slack-2)), x: -side / 2, y: -side / 2, spare: newGrid()}
}

// reach is the most, in metres, that a cell of the window is from the robot.
func (w *window) reach() float64 { return 0.75 * side * w.cell }

func (w *window) cells(p geom.Point) geom.Point {
	return p.Scale(1 / w.cell).Sub(geom.Pt(float64(w.x), float64(w.y)))
}

func (w *window) centre(x, y int) geom.Point {
	return geom.Pt(float64(w.x+x)+0.5, float64(w.y+y)+0.5).Scale(w.cell)
}

func (w *window) has(g *bitgrid.Grid, p geom.Point) bool {
	c := w.cells(p)
	return g.Has(bitgrid.Floor(c.X), bitgrid.Floor(c.Y))
}

// follow keeps the robot near the middle, and returns how far each grid must slide.
func (w *window) follow(robot geom.Point) (dx, dy int) {
	c := w.cells(robot)
	if dx, dy = bitgrid.Floor(c.X)-side/2, bitgrid.Floor(c.Y)-side/2; max(dx, -dx, dy, -dy) <= slack {
		return 0, 0
	}
	w.x, w.y = w.x+dx, w.y+dy
	return dx, dy
}

// pen draws one closed curve, and fills it.
type pen struct {
	*window
	grid        *bitgrid.Grid
	first, last geom.Point
	down        bool
}

func (w *window) pen(g *bitgrid.Grid) pen {
	g.Clear()
	return pen{window: w, grid: g}
}

func (p *pen) to(point geom.Point) {
	c := p.cells(point)
	if !p.down {
		p.first, p.down = c, true
	} else {
		p.grid.Outline(p.last, c)
	}
	p.last = c
}

func (p *pen) fill() {
	p.grid.Outline(p.last, p.first)
	p.grid.FillOutline()
}

// fan makes g the cells whose centres are in the wedges' triangles, whose sides are as long as length
// says, wherever along its slide the view was taken. Neighbours of much the same length are drawn as one of the least, which loses under half a cell.
func (w *window) fan(g *bitgrid.Grid, v *view, length func(*wedge) float64) {
	if len(v.wedges) == 0 {
		g.Clear()
		return
	}
	const widestBeyond = 0.3 // rad of a chord that stays outside the window
	p, far, play := w.pen(g), 1.2*w.reach(), w.cell/4
	origin := v.sensor.At.Add(w.slide.start)
	to := func(r *ray, metres float64) { p.to(origin.Add(r.along.Scale(metres))) }
	from, least, most := v.wedges[0].a, math.Inf(1), 0.0
	for i := range v.wedges {
		wedge := &v.wedges[i]
		metres, angle := w.drawn(wedge, length(wedge)), v.gap(from, wedge.b)
		if metres > far {
			metres = far
		}
		if wedge.slant != nil && w.turn == 0 && metres == wedge.clear {
			if from != wedge.a {
				to(from, least)
				to(wedge.a, least)
			}
			for _, corner := range wedge.slant.corners {
				p.to(origin.Add(corner))
			}
			from, least, most = wedge.b, math.Inf(1), 0
			continue
		}
		alike := metres-least <= play && most-metres <= play && angle < widestBeyond && (least == far || least*angle*angle <= 8*play)
		if from != wedge.a && !alike {
			to(from, least)
			to(wedge.a, least)
			from, least, most = wedge.a, metres, metres
		}
		if metres < least {
			least = metres
		}
		if metres > most {
			most = metres
		}
	}
	to(from, least)
	to(v.wedges[len(v.wedges)-1].b, least)
	p.fill()
	w.slide.shrink(g)
}

// drawn shortens the sides of a wedge's triangle by the error of the view's heading, if that is drawn.
func (w *window) drawn(wedge *wedge, metres float64) float64 {
	if w.turn > 0 && (wedge.narrowed < 0 || wedge.narrowed < metres && metres < everywhere) {
		return max(wedge.narrowed, 0)
	}
	return metres
}

// looks makes g the cells that lie in a direction in which the view looks.
func (w *window) looks(g *bitgrid.Grid, v *view) {
	if v.allRound() {
		g.Fill()
	} else {
		w.fan(g, v, viewPart)
	}
}

func clearPart(w *wedge) float64 { return w.clear }

func firmPart(w *wedge) float64 {
	if w.firm {
		return w.clear
	}
	return 0
}

func viewPart(w *wedge) float64 {
	if w.inView {
		return everywhere
	}
	return 0
}

// disc makes g the cells whose centres are in a disc.
func (w *window) disc(g *bitgrid.Grid, centre geom.Point, radius float64) {
	c := w.cells(centre)
	g.Clear()
	g.AddCentres(c.X, c.Y, radius/w.cell)
}

// polygon makes g the cells whose centres are in a polygon of some frame.
func (w *window) polygon(g *bitgrid.Grid, frame geom.Pose, corners []geom.Point) {
	p := w.pen(g)
	for _, corner := range corners {
		p.to(frame.Out(corner))
	}
	p.fill()
}

// box is polygon for a rectangle, given by how far it reaches each way.
func (w *window) box(g *bitgrid.Grid, frame geom.Pose, extent [4]float64) {
	ahead, left, back, right := extent[vehicle.Ahead], extent[vehicle.Left], -extent[vehicle.Back], -extent[vehicle.Right]
	w.polygon(g, frame, []geom.Point{geom.Pt(ahead, left), geom.Pt(back, left), geom.Pt(back, right), geom.Pt(ahead, right)})
}

func (w *window) body(g *bitgrid.Grid, robot geom.Pose, b *vehicle.Bounds) {
	if b.Footprint == nil {
		w.disc(g, robot.At, b.Radius)
	} else {
		w.polygon(g, robot, b.Footprint)
	}
}
