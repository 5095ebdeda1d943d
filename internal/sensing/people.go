package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// people is where somebody's centre can be. A cell is in a set if any point of it may be.
//
// Somebody larger than the smallest class is made of discs of that class, each
// of which keeps to the same speed. So one radius serves for all.
type people struct {
	window
	radius     float64 // m
	speed      float64 // m/s
	inViewOnly bool
	overtaking bool // those whom no sensor covers have a ring of their own

	// Each person was in possible at some time from first to last.
	possible    *bitgrid.Grid
	first, last float64 // s
	drift       geom.Error
	started     bool

	barred           *bitgrid.Grid // too near a wall for anybody's centre
	threats          *bitgrid.Grid // the possible cells from which the robot can be reached
	ring, overtakers Ring          // the same, summed up

	clutter clutter

	robot   *bitgrid.Grid // the body, while the last view was taken
	watched *bitgrid.Grid // with inViewOnly, where any sensor looked then

	seen      *bitgrid.Grid // clear, by the view in hand
	misplaced geom.Error    // of that

	views, a, b *bitgrid.Grid
}

// catch is where everybody was whom one source's last sweep passed. Somebody who crossed its seam may be missing.
type catch struct {
	cells       *bitgrid.Grid
	first, last float64 // s
	drift       geom.Error
	known       bool
}

// newPeople is for people who matter within some metres of the robot.
func newPeople(radius, speed, horizon float64, h *vehicle.Hazards) *people {
	p := &people{window: newWindow(horizon, 0.02), radius: radius, speed: speed, inViewOnly: h.InViewOnly, overtaking: h.AllowOvertaking && !h.InViewOnly}
	p.cell = min(p.cell, radius) // so that each person covers some cell's centre
	p.possible, p.barred, p.seen, p.a, p.b = newGrid(), newGrid(), newGrid(), newGrid(), newGrid()
	p.views, p.watched, p.robot, p.ring.Hidden = newGrid(), newGrid(), newGrid(), true
	p.threats, p.clutter, p.overtakers = newGrid(), newClutter(), Ring{Hidden: true, Overtaking: true}
	return p
}

// mapped is a map's walls as they lie in the local frame.
type mapped struct {
	walls     *site.Walls // nil without a map
	toMap     geom.Pose
	robot     geom.Point
	poseError geom.Error // of toMap
	loose     geom.Point // m of the map frame, either way, by which it may be wrong as well
	// unknownToo lets the rim of the map's unknown pixels explain an echo. That is for
	// when people are kept track of, since somebody there is then not lost.
	unknownToo bool
}

// take lets everybody walk on until a view was taken, and then rules out what it shows.
// With inViewOnly or overtaking, views is where any sensor looks.
func (p *people) take(v *view, caught *catch, t *trail, m *mapped, views *bitgrid.Grid) {
	if !p.started {
		p.possible.Fill()
		p.first, p.last, p.drift, p.started = v.first, v.last, v.drift, true
		p.clutter.start(v.last)
	}
	p.fan(p.seen, v, clearPart)
	p.bar(m)
	drift := t.since(p.drift).Max(t.since(v.drift)).At(p.reach())
	p.walk(p.possible, p.speed*max(v.last-p.first, p.last-v.first)+drift)
	if p.inViewOnly { // anybody may be where the view has just come
		p.watched.Invert()
		p.watched.And(views)
		p.possible.Or(p.watched)
		caught.cells.Or(p.watched)
		p.possible.Remove(p.barred)
		p.watched.Copy(views)
	}
	// Whoever slips over the seam was met by this source's sweep before: early on, if the robot turns with it.
	// That is not so if there was none, or if somebody is quick enough to dodge both its end beams, and to go back in a pause.
	seam := v.closed() && p.speed*v.sweeping > 0
	if dodges := p.speed*v.sweeping > 1.5*p.radius && p.speed*(v.first-caught.last) > p.radius/2; seam && (dodges || !caught.known) {
		caught.cells.Copy(p.possible)
	} else if seam {
		drift = t.since(caught.drift).Max(t.since(v.drift)).At(p.reach())
		p.walk(caught.cells, p.speed*max(v.first-caught.first, caught.last-v.first, 0)+drift)
	}
	if p.ruleOut(v); seam {
		a, b := v.wedges[len(v.wedges)-1].a, v.wedges[len(v.wedges)-1].b
		stride := p.speed*v.sweeping + v.gap(a, b)*p.reach() + v.motionError().At(p.reach()) + p.cell
		p.box(p.a, geom.NewPose(v.sensor.At, b.angle), [4]float64{p.reach(), stride, stride, stride})
		p.a.And(caught.cells)
		caught.cells.Copy(p.possible)
		p.possible.Or(p.a)
	} else {
		caught.cells.Copy(p.possible)
	}
	if p.inViewOnly {
		p.possible.And(views)
		caught.cells.And(views)
	}
	p.first, p.last, p.drift = v.first, v.last, v.drift
	*caught = catch{caught.cells, v.first, v.last, v.drift, true}
	p.findThreats(v, m.robot, views)
	p.findClutter(v, views)
}

// shift follows the window. Anybody may be in the cells that come into it.
func (p *people) shift(g *bitgrid.Grid, dx, dy int) {
	g.Invert()
	g.Slide(dx, dy, p.spare)
	g.Invert()
}

// bar finds the cells that are wholly within a person's radius of a wall, wherever
// the localiser's error puts it. A wall that the view goes through is not there.
func (p *people) bar(m *mapped) {
	p.barred.Clear()
	if m.walls == nil {
		return
	}
	p.a.Copy(p.seen)
	p.a.Shrink(bitgrid.Around((m.poseError.Plus(p.misplaced).At(p.reach()/2)+m.walls.Cell)/p.cell+1), p.spare)
	keepOff := func(pixel geom.Point) {
		if m.loose != (geom.Point{}) && !(m.walls.Near(pixel.Add(m.loose), m.walls.Cell/2, false) && m.walls.Near(pixel.Sub(m.loose), m.walls.Cell/2, false)) {
			return // it may be an opening
		}
		at := m.toMap.In(pixel)
		if c := p.cells(at); !p.a.Has(bitgrid.Floor(c.X), bitgrid.Floor(c.Y)) {
			radius := p.radius + m.walls.Cell/2 - m.poseError.At(at.Sub(m.robot).Length())
			p.barred.AddCentres(c.X, c.Y, radius/p.cell-1/math.Sqrt2)
		}
	}
	robot, metres := m.toMap.Out(m.robot), p.reach()/1.5+p.radius
	if p.radius >= 2*site.PostMetres { // such discs overlap so far that fewer will do
		for pixel := range m.walls.Posts(robot, metres) {
			keepOff(pixel)
		}
		return
	}
	for pixel := range m.walls.Skin(robot, metres) {
		keepOff(pixel)
	}
}

// walk grows a set by some metres, in strides that are too short to cross a wall.
// People come in from beyond the window.
func (p *people) walk(g *bitgrid.Grid, metres float64) {
	strides := 1.0
	if !p.barred.Empty() {
		strides = math.Ceil(metres/p.radius + 1e-9)
	}
	const mostStrides = 8 // after which little is left to know
	strides = min(strides, mostStrides)
	for range int(strides) {
		g.AddBorder()
		g.Grow(bitgrid.Around(metres/strides/p.cell+math.Sqrt2), p.spare)
		g.Remove(p.barred)
	}
}

// ruleOut takes out each cell in which a person would have reached into what the view shows clear.
// The beams that pass within a person's radius are taken within an eighth of a sweep of each other.
func (p *people) ruleOut(v *view) {
	reach := (p.radius - p.misplaced.At(p.reach()/1.5) - p.speed*v.sweeping/8) / p.cell
	p.a.Copy(p.seen)
	if reach -= 1 / math.Sqrt2; reach >= 0 {
		// The first and the last beam are a whole sweep apart, so neither rules out a centre beyond the other.
		if seam := v.wedges[len(v.wedges)-1]; v.closed() && v.sweeping > 0 {
			for _, r := range [2]*ray{seam.a, seam.b} {
				p.box(p.b, geom.NewPose(v.sensor.At, r.angle), [4]float64{p.reach(), reach * p.cell, 0, reach * p.cell})
				p.a.Remove(p.b)
			}
		}
		p.b.Copy(p.a)
		p.a.Copy(p.seen)
		addWithin(p.a, p.b, reach+1/math.Sqrt2)
	} else {
		p.a.Shrink(bitgrid.Around(1-reach), p.spare)
	}
	// The error was charged at the window's half width, so its corners stay as they were.
	p.disc(p.b, v.sensor.At, p.reach()/1.5)
	p.a.And(p.b)
	p.a.Or(p.robot) // a centre within the body would be far past a touch
	p.possible.Remove(p.a)
}

// findThreats sums up the possible cells that border on the empty floor around the robot.
// To get at the robot, anybody must come through one of them.
func (p *people) findThreats(v *view, robot geom.Point, views *bitgrid.Grid) {
	p.b.Copy(p.possible)
	p.b.Or(p.barred)
	p.b.Invert()
	p.disc(p.a, robot, 2*p.cell)
	p.a.Or(p.robot)
	p.seen.Or(p.a)
	p.a.Copy(p.seen)
	p.a.Flood(p.b)
	p.a.Grow(bitgrid.Octagon{King: 1}, p.spare)
	p.a.Or(p.seen)
	p.a.And(p.possible)
	p.b.Copy(p.possible) // and nobody gets out of the set but over its rim
	p.b.Remove(p.robot)
	p.b.Shrink(bitgrid.Octagon{King: 1}, p.spare)
	p.a.Remove(p.b)
	if p.threats.Copy(p.a); p.overtaking {
		p.b.Copy(p.a)
		p.b.Remove(views)
		p.a.And(views)
		p.sumUp(&p.overtakers, p.b, v, robot)
	}
	p.sumUp(&p.ring, p.a, v, robot)
}

func (p *people) sumUp(ring *Ring, cells *bitgrid.Grid, v *view, robot geom.Point) {
	ring.start(robot, v, geom.Error{Metres: p.radius + p.cell/math.Sqrt2})
	for x, y := range cells.Cells() {
		if sector, nearer := ring.nearer(p.centre(x, y)); nearer {
			ring.set(sector, p.centre(x, y))
		}
	}
}
