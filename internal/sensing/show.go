package sensing

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// located returns the map as the localiser places it.
func (p *Picture) located() mapped {
	return mapped{
		walls: p.walls, toMap: p.trail.toMap(), robot: p.trail.back(0).local.At,
		poseError: geom.Error{Metres: p.body.PositionError, Radians: p.body.HeadingError}, unknownToo: p.people != nil,
	}
}

// mapped returns the map as it is best placed.
func (p *Picture) mapped() mapped {
	m := p.located()
	if p.fitted() {
		m.toMap, m.poseError, m.loose = p.fit.toMap, p.fit.poseError.Plus(p.trail.since(p.fit.drift)), p.fit.loose
	}
	return m
}

// show puts a source's waiting reading, if it has one, into the picture.
func (p *Picture) show(s *source) {
	if !s.isWaited {
		return
	}
	s.isWaited = false
	r, v, m := &s.waiting, &p.view, p.mapped()
	v.place(r, &p.trail, p.body, p.hazards)
	if p.findRepeats(s, &m); s.repeats.all && s.shown {
		return // the picture has it already, in the right place
	}
	if r.kind == scans && p.walls != nil {
		located := p.located()
		p.fit.update(r, v, &located)
		m = p.mapped()
	}
	if s.flaw = p.interpret(r, &m); s.flaw != Healthy {
		return
	}
	p.showFloor(s)
	s.noteBlind(v, v.robot.Yaw, p.people != nil && p.people.inViewOnly)
	s.shown, p.fixed, p.changed = true, p.fixed.Max(v.fixed), true
	if p.people != nil && r.kind != cones {
		views := p.views(s, v)
		p.people.body(p.people.robot, v.robot, p.body)
		p.people.take(v, &s.caught, &p.trail, &m, views)
	}
	if p.people == nil || p.hazards.HiddenCreep > 0 || r.kind == cones { // the echoes alone may have to stand for people
		s.noteEchoes(v, &m, nil, r.step, p.horizon)
	} else {
		s.noteEchoes(v, &m, p.people, 0, p.horizon)
	}
}

// findRepeats takes out of a source's waiting reading what is older than its stamp.
func (p *Picture) findRepeats(s *source, m *mapped) {
	r, v := &s.waiting, &p.view
	at := standpoint{time: r.time, sensor: v.sensor, poseError: v.motionError().Plus(r.misplaced), drift: v.drift, atRest: p.trail.back(0).AtRest}
	if r.kind != cones {
		s.repeats = s.history.check(r, at, p.body, p.hazards.PositionError, s.sensor.StampError)
		return
	}
	// A cone does not say where on its arc a thing is, so remembering it blocks free floor too. That is spared where the thing is
	// known, and at rest, when it cannot leave the cone.
	known := r.beams[0].outcome == echo && r.covered == 0 && p.knows(r, m)
	s.repeats, r.fleeting = s.history.checkRange(r, at, known), known || r.covered > 0 || at.atRest
}

// knows reports whether the map, a lidar or a camera has something on the arc of a range's echo.
func (p *Picture) knows(cone *reading, m *mapped) bool {
	const slack = 0.1 // m; the other's reading is of another moment
	for _, b := range [...]*beam{&cone.beams[0], &cone.beams[len(cone.beams)/2], &cone.beams[len(cone.beams)-1]} {
		if m.explains(p.view.sensor.Out(geom.Unit(b.angle).Scale(b.metres)), p.view.wholeError()) {
			return true
		}
	}
	return slices.ContainsFunc(p.sources, func(s *source) bool {
		return s.shown && s.fault == Healthy && s.waiting.kind != cones && s.waiting.meets(cone, slack+2*p.hazards.PositionError)
	})
}

// interpret works out which wedges of the view a reading shows clear, or what is wrong with it.
func (p *Picture) interpret(r *reading, m *mapped) Fault {
	v := &p.view
	v.aim(r)
	v.presume(r.step, cmp.Or(p.hazards.BlindDropout, WidestDropout), p.smallest)
	if p.walls != nil && r.kind != cones {
		const fewest = 8 // rays, below which a gap in a wall could outvote it
		if expected, through := v.against(m, 1.1*p.horizon); expected >= fewest && 4*through >= 3*expected {
			return SeesThrough
		}
	}
	if v.span(r, p.hazards, p.smallest, 2*max(p.horizon, p.floor.reach())); !slices.ContainsFunc(v.wedges, func(w wedge) bool { return w.inView }) {
		return Failed
	}
	return Healthy
}

func (p *Picture) showFloor(s *source) {
	r, v := &s.waiting, &p.view
	p.floor.age(&p.trail, p.sources)
	p.floor.take(&s.sight, v, r, &p.trail, p.body)
	if r.kind == clouds {
		if s.heights == nil {
			s.heights = &heights{taken: map[[4]int32]struct{}{}}
		}
		s.heights.take(r, v, p.hazards, p.body, func(at geom.Point) bool { return p.floor.passing(&s.sight, v, at) })
		p.floor.markSpots(&s.sight, s.heights, v.sensor.At)
	}
	// The robot turns about its centre, and an error of the sensor's own heading about the sensor.
	if s.origin = v.robot.At; v.fixed.Radians > 0 && s.poseError.Radians > 0 {
		s.origin = v.sensor.At
		s.poseError.Metres += v.motionError().Radians * v.sensor.At.Sub(v.robot.At).Length()
	}
}

// views moves the people's window to the robot, and returns where in it any sensor
// looks, now that one has a new view. It is nil if nobody asks.
func (p *Picture) views(s *source, v *view) *bitgrid.Grid {
	w := p.people
	w.misplaced = w.prepare(v, 1/math.Sqrt2, v.poseError.Radians*w.reach()/1.5 > w.cell/2)
	if dx, dy := w.follow(p.trail.back(0).local.At); dx != 0 || dy != 0 {
		w.shift(w.possible, dx, dy)
		for _, g := range [...]*bitgrid.Grid{w.watched, w.clutter.wasClear.recent, w.clutter.wasClear.earlier} {
			g.Slide(dx, dy, w.spare)
		}
		for _, other := range p.sources {
			other.far.Slide(dx, dy, w.spare)
			w.shift(other.caught.cells, dx, dy)
		}
	}
	if !w.inViewOnly && !w.overtaking {
		return nil
	}
	s.coverage.note(v, &s.waiting)
	w.covered(s.far, v, &s.waiting)
	w.views.Clear()
	for _, other := range p.sources {
		w.views.Or(other.far)
	}
	return w.views
}
