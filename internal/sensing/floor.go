package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	finestFloorCell = 0.008 // m
	// StartRoom is the gap, in metres, that the robot is taken to have at the start wherever no sensor looks.
	StartRoom = 0.15
	// memoryMetres is how far beyond the body the floor is remembered. A camera of 87° at the robot's front sees
	// the floor beside its path only from 0.5 m ahead, and a full turn on the spot drifts by a third of what is left.
	memoryMetres = 0.75
	// swingMetres is the part of that which a body's sides and tail swing through. An error of the heading costs less there.
	swingMetres = 0.35
	// floorRounding is in cells. No point of a thing is further than this from a cell's centre that is within the thing:
	// the worst is the tip of a right angle that points along a line between two rows, at √2.5.
	floorRounding = 1.6
)

// floor is what is known of things that stand still, in the reach of the body.
// A cell is clear if its centre is.
type floor struct {
	window
	swing, memory float64 // m from the robot's centre, within which what is clear is remembered
	stopping      float64 // the same for what gave an echo

	// remembered is what was seen clear, and where no sensor looks now. It shrinks by whole cells, ahead
	// of the drift: all of it by the drift within swing, and the rest by what is added up to memory.
	remembered   *bitgrid.Grid
	paid         geom.Error
	inner, outer erosion
	started      bool

	blocked *bitgrid.Grid // all that is not known clear
	rim     *bitgrid.Grid // the same, and what is within a fit's error of it, if hasRim
	hasRim  bool
	edges   []geom.Point // the centres of its cells that lie next to a clear one; see addEdge

	a, b, c *bitgrid.Grid
}

// sight is what one source has shown of the floor.
type sight struct {
	clear, view *bitgrid.Grid // by its last reading
	outline     outline       // of clear, if that was a scan
	// echoes stay until this source sees past them, since another may look over what it met.
	echoes    *bitgrid.Grid
	redrawn   *bitgrid.Grid // echoes that each reading draws anew
	wasEcho   lately        // such an echo outlasts beams that are only presumed to have passed it
	wasClear  lately        // by a range or a cloud; see passing
	loose     geom.Error    // by which clear may be misplaced, beyond the fixed errors
	drift     geom.Error
	poseError geom.Error // of clear, as it was drawn
}

func newSight() sight {
	return sight{clear: newGrid(), view: newGrid(), echoes: newGrid(), redrawn: newGrid(), wasEcho: newLately(), wasClear: newLately()}
}

func (s *sight) grids() [8]*bitgrid.Grid {
	return [...]*bitgrid.Grid{s.clear, s.view, s.echoes, s.redrawn, s.wasEcho.recent, s.wasEcho.earlier, s.wasClear.recent, s.wasClear.earlier}
}

// newFloor is for a body of some radius that stops within a run, and drives some more metres between two readings.
func newFloor(radius, run, between float64) floor {
	const errors = 0.15 // m; what is misplaced by more finds the window's edge in its way
	f := floor{window: newWindow(radius+max(run+between+errors, memoryMetres), finestFloorCell), swing: radius + swingMetres, memory: radius + memoryMetres}
	f.stopping = radius + max(run+errors, memoryMetres)
	f.remembered, f.blocked, f.a, f.b, f.c = newGrid(), newGrid(), newGrid(), newGrid(), newGrid()
	f.rim = newGrid()
	f.edges = make([]geom.Point, 0, side*side/4)
	return f
}

// age moves the window to the robot, and shrinks what is remembered by the drift.
func (f *floor) age(t *trail, sources []*source) {
	robot := t.back(0)
	if dx, dy := f.follow(robot.local.At); dx != 0 || dy != 0 {
		f.remembered.Slide(dx, dy, f.spare)
		for _, s := range sources {
			for _, g := range s.grids() {
				if !g.Empty() {
					g.Slide(dx, dy, f.spare)
				}
			}
		}
	}
	drift := t.since(f.paid)
	f.paid = robot.drift
	f.shrink(f.remembered, robot.local.At, f.inner.steps(drift.At(f.swing)/f.cell), f.outer.steps(drift.Radians*(f.memory-f.swing)/f.cell))
}

// erosion turns a drift into whole steps.
type erosion struct {
	credit float64 // cells by which it is ahead
	count  int
}

func (e *erosion) steps(cells float64) (o bitgrid.Octagon) {
	// Two steps along the axes to each king's step shrink a set by over 0.94 cells a step in every direction.
	for e.credit -= cells; e.credit < 0 && o.King+o.Axis < side; e.credit += 0.94 {
		if e.count++; e.count%3 == 1 {
			o.King++
		} else {
			o.Axis++
		}
	}
	e.credit = max(e.credit, 0)
	return o
}

// shrink takes some steps off all of a set, and some more where it is beyond the swing. It overwrites a.
func (f *floor) shrink(g *bitgrid.Grid, robot geom.Point, all, more bitgrid.Octagon) {
	if g.Shrink(all, f.spare); more != (bitgrid.Octagon{}) {
		f.disc(f.a, robot, f.swing)
		f.a.And(g)
		g.Shrink(more, f.spare)
		g.Or(f.a)
	}
}

// take puts a new view in the place of a source's last.
func (f *floor) take(s *sight, v *view, r *reading, t *trail, body *vehicle.Bounds) {
	robot := t.back(0)
	if !f.started {
		room := body.Extent()
		for way := range room {
			room[way] += StartRoom + v.fixed.At(body.OuterRadius())
		}
		f.box(f.remembered, robot.local, room)
		f.started, f.inner, f.outer = true, erosion{}, erosion{}
	}
	// The last view becomes a memory, less its own error and the cell that the others have paid ahead.
	// A view all the way round leaves nothing to remember.
	if !s.clear.Empty() && !v.allRound() {
		misplaced := s.loose.Plus(t.since(s.drift))
		inner := bitgrid.Around(misplaced.At(f.swing)/f.cell + f.inner.credit + 0.999)
		f.shrink(s.clear, robot.local.At, inner, bitgrid.Around(misplaced.Radians*(f.memory-f.swing)/f.cell+f.outer.credit+0.999))
		f.remembered.Or(s.clear)
	}
	// A round body is the same at every heading, and a sensor far from the centre is moved about as much as it is turned.
	radius := body.OuterRadius()
	s.poseError = f.prepare(v, floorRounding, body.Footprint != nil && r.kind == scans && v.poseError.Radians*radius > f.cell/2 && r.mount.At.Length() < radius/2)
	f.fan(s.clear, v, clearPart)
	if f.looks(s.view, v); r.kind == scans {
		s.outline.trace(f, v, radius+outlineMetres)
	}
	s.loose, s.drift = minus(s.poseError, v.fixed).Max(geom.Error{}), v.drift
	// Somebody may have come and stood where the sensor looks and shows nothing clear. The shadow of
	// one who is only passing is left to join, so that it does not outlast the view.
	f.a.Copy(s.view)
	if f.a.Remove(s.clear); r.kind != scans {
		f.a.Remove(s.wasClear.recent)
		f.a.Remove(s.wasClear.earlier)
	}
	f.remembered.Remove(f.a)
	f.disc(f.a, robot.local.At, f.memory)
	f.remembered.And(f.a)
	f.disc(f.a, robot.local.At, f.stopping)
	s.echoes.And(f.a)
	f.takeEchoes(s, v, r, body)
}

// join works out what is not known clear, from the memory and from every source.
// Each thing holds a disc of some metres that none of them shows clear, whatever their errors.
func (f *floor) join(sources []*source, robot geom.Pose, body *vehicle.Bounds, allowBlind bool, disc float64) {
	f.body(f.c, robot, body)
	f.remembered.Or(f.c)
	known := f.a
	known.Copy(f.remembered)
	unwatched := f.b
	for _, s := range sources {
		if s.identity.kind != scans {
			f.b.Copy(s.view)
			f.b.Remove(s.clear)
			known.Remove(f.b)
		}
	}
	unwatched.Fill()
	for _, s := range sources {
		known.Or(s.clear)
		unwatched.Remove(s.view)
	}
	if !allowBlind && !unwatched.Empty() {
		unwatched.And(f.slivers(known, disc))
		f.blocked.Copy(unwatched)
		f.blocked.Remove(known)
		f.remembered.Or(f.blocked) // or the drift would make a hole of each
	}
	known.Or(unwatched)
	for _, s := range sources {
		s.echoes.Remove(f.c)
		s.redrawn.Remove(f.c)
		known.Remove(s.echoes)
		known.Remove(s.redrawn)
	}
	known.Or(f.c)
	f.blocked.Copy(known)
	f.blocked.Invert()
	f.blocked.AddBorder()
	known.Grow(bitgrid.Octagon{Axis: 1}, f.spare)
	known.And(f.blocked)
	f.edges, f.hasRim = f.edges[:0], false
	for x, y := range known.Cells() {
		if centre := f.centre(x, y); centre.Sub(robot.At).Length() < body.OuterRadius()+outlineMetres {
			f.addEdge(centre, sources)
		} else {
			f.edges = append(f.edges, centre)
		}
	}
}

// slivers returns cells that are clear, or too closely hemmed in by those for a disc of some
// metres to cover them, as is the strip between the body and a beam along its side. It overwrites blocked.
func (f *floor) slivers(known *bitgrid.Grid, disc float64) *bitgrid.Grid {
	const widest = 7 // cells, of the radius that is tried
	// The octagon fits around a cell's centre near any point of the disc's rim, and two more steps take in that rim.
	// Those along the axes also take in the tip of a right angle.
	fits := bitgrid.Inside(min(widest, disc/f.cell-1/math.Sqrt2))
	g := f.blocked
	g.Copy(known)
	g.Grow(fits, f.spare)
	g.Shrink(bitgrid.Octagon{King: fits.King + 1, Axis: fits.Axis + 1 + (fits.King+fits.Axis)/4}, f.spare)
	return g
}

// echoNear reports whether a source has an echo within about some metres of a point.
func (f *floor) echoNear(s *sight, p geom.Point, metres float64) bool {
	c, n := f.cells(p), int(metres/f.cell)+1
	x, y := bitgrid.Floor(c.X), bitgrid.Floor(c.Y)
	for _, g := range [2]*bitgrid.Grid{s.echoes, s.redrawn} {
		for range g.Within(x-n, y-n, x+n, y+n) {
			return true
		}
	}
	return false
}
