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
	// memoryMetres is how far beyond the body the floor is remembered. No robot drives where no
	// sensor looks, so that need only cover what its sides and its tail swing through.
	memoryMetres = 0.35
	// echoSeconds is how long an echo outlasts beams that are only presumed to have passed it. It may last twice that.
	echoSeconds = 1
	// floorRounding is in cells. No point of a thing is further than this from a cell's centre that is within the thing:
	// the worst is the tip of a right angle that points along a line between two rows, at √2.5.
	floorRounding = 1.6
)

// floor is what is known of things that stand still, in the reach of the body.
// A cell is clear if its centre is.
type floor struct {
	window
	memory, stopping float64 // m from the robot's centre, within which what is clear and what gave an echo are remembered

	// remembered is what was seen clear, and where no sensor looks now. It shrinks by
	// whole cells, ahead of the drift; credit is the metres by which it is ahead.
	remembered *bitgrid.Grid
	paid       geom.Error
	credit     float64
	steps      int
	started    bool

	blocked *bitgrid.Grid // all that is not known clear
	edges   []geom.Point  // the centres of its cells that lie next to a clear one

	a, b, c *bitgrid.Grid
}

// sight is what one source has shown of the floor.
type sight struct {
	clear, view *bitgrid.Grid // by its last reading
	// echoes stay until this source sees past them, since another may look over what it met.
	echoes, low     *bitgrid.Grid
	recent, earlier *bitgrid.Grid // the echoes of this spell of echoSeconds, and of the one before
	spell           float64       // s, when this one began
	loose           float64       // m by which clear may be misplaced, beyond the fixed errors
	drift           geom.Error
}

func newSight() sight {
	return sight{clear: newGrid(), view: newGrid(), echoes: newGrid(), low: newGrid(), recent: newGrid(), earlier: newGrid()}
}

func (s *sight) grids() [6]*bitgrid.Grid {
	return [...]*bitgrid.Grid{s.clear, s.view, s.echoes, s.low, s.recent, s.earlier}
}

// newFloor is for a body of some radius that stops within a run, and drives some more metres between two readings.
func newFloor(radius, run, between float64) floor {
	const errors = 0.15 // m; what is misplaced by more finds the window's edge in its way
	f := floor{window: newWindow(radius+max(run+between+errors, memoryMetres), finestFloorCell), memory: radius + memoryMetres}
	f.stopping = radius + max(run+errors, memoryMetres)
	f.remembered, f.blocked, f.a, f.b, f.c = newGrid(), newGrid(), newGrid(), newGrid(), newGrid()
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
				g.Slide(dx, dy, f.spare)
			}
		}
	}
	f.credit -= t.since(f.paid).At(f.memory)
	f.paid = robot.drift
	for i := 0; f.credit < 0 && i < side; i++ {
		// Two steps along the axes to each king's step shrink it by over 0.94 cells a step in every direction.
		step := bitgrid.Octagon{Axis: 1}
		if f.steps++; f.steps%3 == 1 {
			step = bitgrid.Octagon{King: 1}
		}
		f.remembered.Shrink(step, f.spare)
		f.credit += 0.94 * f.cell
	}
	f.credit = max(f.credit, 0)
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
		f.started, f.credit = true, 0
	}
	// The last view becomes a memory, less its own doubt and the cell that the others have paid ahead.
	if !s.clear.Empty() {
		s.clear.Shrink(bitgrid.Around((s.loose+t.since(s.drift).At(f.memory)+f.credit)/f.cell+0.999), f.spare)
		f.remembered.Or(s.clear)
	}
	f.fan(s.clear, v, clearPart)
	f.fan(s.view, v, viewPart)
	s.loose, s.drift = v.doubt.At(f.memory)-v.fixed.At(f.memory), v.drift
	if !robot.HasOdometry { // then the ages of two poses may differ unseen
		s.loose += change(robot.Velocity.Within(body.Plausible()), vehicle.Velocity{}, body.Latency/2).At(f.memory)
	}
	// Somebody may have come and stood where the sensor looks and shows nothing clear.
	f.a.Copy(s.view)
	f.a.Remove(s.clear)
	f.remembered.Remove(f.a)
	f.disc(f.a, robot.local.At, f.memory)
	f.remembered.And(f.a)
	f.disc(f.a, robot.local.At, f.stopping)
	s.echoes.And(f.a)
	f.forgetEchoes(s, v, r)
	f.markEchoes(s, v, r)
}

func (f *floor) forgetEchoes(s *sight, v *view, r *reading) {
	if r.cone {
		s.echoes.Clear()
		return
	}
	if math.Abs(v.last-s.spell) >= echoSeconds {
		s.recent, s.earlier, s.spell = s.earlier, s.recent, v.last
		s.recent.Clear()
	}
	if s.echoes.Meets(s.clear) {
		f.fan(f.a, v, firmPart)
		s.echoes.Remove(f.a)
	}
	// A sweep with no echo at all may be a fault, and within its least range a sensor is blind.
	if r.echoes > 0 || r.spread > 0 {
		f.a.Copy(s.clear)
		f.a.Remove(s.recent)
		f.a.Remove(s.earlier)
		f.disc(f.b, v.rays[0].origin, r.blindMetres+v.doubt.Metres)
		f.a.Remove(f.b)
		s.echoes.Remove(f.a)
	}
	if !s.low.Empty() {
		f.fan(f.a, v, func(w *wedge) float64 { return min(max(w.a.from, w.b.from), w.clear) })
		f.b.Copy(s.clear)
		f.b.Remove(f.a)
		s.low.Remove(f.b)
	}
}

// markEchoes puts each echo just behind its place, where it takes nothing from what the view shows clear.
func (f *floor) markEchoes(s *sight, v *view, r *reading) {
	f.a.Clear()
	behind, reach := f.cell/math.Sqrt2, f.reach()
	for i := range v.rays {
		ray := &v.rays[i]
		if ray.outcome != echo || ray.metres > reach {
			continue
		}
		from := f.cells(ray.at(ray.metres + behind))
		to := from
		if ray.metres == 0 {
			to = f.cells(ray.at(min(r.blindMetres, reach)))
		} else if next := &v.rays[min(i+1, len(v.rays)-1)]; r.cone {
			to = f.cells(next.at(ray.metres + behind))
		}
		if f.a.AddLine(from, to); ray.low {
			s.low.AddLine(from, to)
		}
	}
	s.echoes.Or(f.a)
	s.recent.Or(f.a)
}

// join works out what is not known clear, from the memory and from every source.
// Each thing holds a disc of some metres that none of them shows clear, whatever their errors.
func (f *floor) join(sources []*source, robot geom.Pose, body *vehicle.Bounds, allowBlind bool, disc float64) {
	f.body(f.c, robot, body)
	f.remembered.Or(f.c)
	known := f.a
	known.Copy(f.remembered)
	unwatched := f.b
	unwatched.Fill()
	for _, s := range sources {
		known.Or(s.clear)
		unwatched.Remove(s.view)
	}
	if !allowBlind {
		unwatched.And(f.slivers(known, disc))
	}
	known.Or(unwatched)
	for _, s := range sources {
		s.echoes.Remove(f.c)
		s.low.Remove(f.c)
		known.Remove(s.echoes)
		known.Remove(s.low)
	}
	known.Or(f.c)
	f.blocked.Copy(known)
	f.blocked.Invert()
	f.blocked.AddBorder()
	known.Grow(bitgrid.Octagon{Axis: 1}, f.spare)
	known.And(f.blocked)
	f.edges = f.edges[:0]
	for x, y := range known.Cells() {
		f.edges = append(f.edges, f.centre(x, y))
	}
}

// slivers returns cells that are clear, or too closely hemmed in by those for a disc of some
// metres to cover them, as is the strip between the body and a beam along its side. It overwrites blocked.
func (f *floor) slivers(known *bitgrid.Grid, disc float64) *bitgrid.Grid {
	const widest = 4 // cells, of the radius that is tried
	// The octagon fits around a cell's centre near any point of the disc's rim, and two more steps take in that rim.
	fits := bitgrid.Inside(min(widest, disc/f.cell-1/math.Sqrt2))
	g := f.blocked
	g.Copy(known)
	g.Grow(fits, f.spare)
	g.Shrink(bitgrid.Octagon{King: fits.King + 1, Axis: fits.Axis + 1}, f.spare)
	return g
}

// echoNear reports whether a source has an echo within about some metres of a point.
func (f *floor) echoNear(s *sight, p geom.Point, metres float64) bool {
	c, n := f.cells(p), int(metres/f.cell)+1
	x, y := bitgrid.Floor(c.X), bitgrid.Floor(c.Y)
	for _, g := range [2]*bitgrid.Grid{s.echoes, s.low} {
		for range g.Within(x-n, y-n, x+n, y+n) {
			return true
		}
	}
	return false
}
