// Package sensing keeps one picture of the robot's surroundings, from any number
// of scans, clouds, ranges and tracks. Nothing is clear until it has been seen clear.
//
// A reading becomes a fan of beams (reading.go, cloud.go), is placed by the
// odometry (trail.go), and shows the triangles between its beams clear (view.go).
// Those go into two grids: a fine one of where a thing may stand (floor.go), and a
// wide one of where somebody may be (people.go). The package knows no game and judges no command.
package sensing

import (
	"maps"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	// SmallestRadius is the radius, in metres, that stands in for a smaller class's: no fan of beams finds a point.
	SmallestRadius = 0.05
	mostSources    = 64
)

// Picture is what one robot's sensors have shown. It allocates only for a second
// source, or a reading larger than any before. It is not safe for concurrent use.
type Picture struct {
	Tracks Tracks

	hazards  *vehicle.Hazards
	body     *vehicle.Bounds
	walls    *site.Walls
	smallest float64 // m, the radius of the smallest thing
	horizon  float64 // m, beyond which nobody can reach the robot before it is at rest

	trail   trail
	sources []*source
	unused  []*source
	floor   floor
	people  *people    // nil if nobody need be feared from hiding
	fixed   geom.Error // the most of any view that is remembered
	changed bool       // since the floor was last joined
	rings   []*Ring

	view      view
	flattener Flattener
}

// New returns an empty picture for a vehicle with a hazards block.
func New(spec *vehicle.Spec) *Picture {
	h := spec.Hazards
	p := &Picture{hazards: h, body: &spec.Bounds, smallest: math.Inf(1), unused: []*source{newSource()}}
	var radius, run, usualRun, speed, seconds float64
	for _, mode := range spec.Modes {
		e := kinematics.Longest(mode.Bounds)
		radius, run = max(radius, mode.Bounds.OuterRadius()), max(run, e.Length)
		usualRun = max(usualRun, kinematics.Bound(mode.Bounds, mode.Bounds.Plausible(), mode.Bounds.Limits(), mode.Bounds.Limits()).Length)
		speed, seconds = max(speed, mode.Bounds.Plausible().Ground()), max(seconds, e.Seconds)
	}
	person, oldest := math.Inf(1), h.Timeout+h.Sensor.StampError
	for _, c := range h.Classes {
		if p.smallest = min(p.smallest, max(c.Radius, SmallestRadius)); c.MaxSpeed > 0 {
			person = min(person, max(c.Radius, SmallestRadius))
		}
	}
	for _, s := range h.Sensors {
		oldest = max(oldest, s.Timeout+s.StampError)
	}
	// After a late pose or reading, a run may find the window's edge in its way, which costs only speed.
	p.floor = newFloor(radius, usualRun, speed*oldest/2)
	p.horizon = radius + run + speed*oldest + h.ScanSpeed*(seconds+oldest)
	if h.ScanSpeed > 0 && !h.AllowHidden && spec.GuardsMovers() {
		p.people = newPeople(person, h.ScanSpeed, 1.05*p.horizon+person, h.InViewOnly)
	}
	p.Tracks.List, p.sources, p.rings = make([]Track, 0, 256), make([]*source, 0, mostSources), make([]*Ring, 0, mostSources+1)
	p.view.rays, p.view.wedges = make([]ray, 0, cap(p.unused[0].waiting.beams)), make([]wedge, 0, cap(p.unused[0].waiting.beams))
	p.Reset()
	return p
}

// Reset forgets all, even which sources there were.
func (p *Picture) Reset() {
	p.Forget()
	p.Tracks.heard, p.unused, p.sources = false, append(p.unused, p.sources...), p.sources[:0]
	for _, name := range slices.Sorted(maps.Keys(p.hazards.Sensors)) {
		p.source(name, identity{})
	}
}

// Forget drops all that was seen, as when the clock is set back. Each source must speak again.
func (p *Picture) Forget() {
	p.Tracks.usable, p.trail.count, p.fixed, p.rings = false, 0, geom.Error{}, p.rings[:0]
	p.floor.started, p.floor.paid, p.floor.edges = false, geom.Error{}, p.floor.edges[:0]
	for _, s := range p.sources {
		s.forget()
	}
	p.Relocate()
}

// Relocate drops what was worked out with the map's help, as when the pose has jumped.
func (p *Picture) Relocate() {
	if p.people != nil {
		p.people.started = false
	}
	for _, s := range p.sources {
		s.caught.known = false
	}
}

// SetWalls gives the walls that people cannot cross, or nil.
func (p *Picture) SetWalls(w *site.Walls) {
	if w != p.walls && p.people != nil && p.people.started {
		// A wall that is gone may have had somebody in its place.
		p.people.possible.Or(p.people.barred)
		for _, s := range p.sources {
			s.caught.cells.Or(p.people.barred)
		}
	}
	p.walls = w
}

// SetBody changes to the bounds of another mode.
func (p *Picture) SetBody(b *vehicle.Bounds) { p.body = b }

// Move takes in what was measured of the robot. It must be finite.
func (p *Picture) Move(m *Moment) { p.trail.add(m, p.body) }

// source finds or makes the source of a name, or returns nil if there are too many.
func (p *Picture) source(name string, id identity) *source {
	for _, s := range p.sources {
		if s.name == name && (!s.heard || s.identity.mayBe(id)) {
			return s
		}
	}
	if len(p.sources) == mostSources {
		return nil
	}
	if len(p.unused) == 0 {
		p.unused = append(p.unused, newSource())
	}
	s := p.unused[len(p.unused)-1]
	s.forget()
	s.name, s.sensor = name, p.hazards.SensorNamed(name)
	p.unused, p.sources = p.unused[:len(p.unused)-1], append(p.sources, s)
	return s
}

// open makes room for a new reading of a source, by showing the one that waits.
func (p *Picture) open(name string, id identity, time float64) *source {
	s := p.source(name, id)
	if s != nil {
		if p.show(s); id.placed || !s.heard {
			s.identity = id
		}
		s.heard, s.time, s.fault = true, time, Stale
	}
	return s
}

// AddScan takes in a scan at some time in seconds, and reports whether it makes sense.
func (p *Picture) AddScan(scan *Scan, now float64) bool {
	s := p.open(scan.Source, identity{kind: scans}, scan.Time)
	if s == nil || !s.waiting.readScan(scan, &s.sensor) {
		return false
	}
	r := &s.waiting
	// A sweep cannot end after it has arrived, which takes some of the doubt from its stamp.
	r.time = min(scan.Time, max(now, scan.Time)-r.duration)
	r.earlier = max(0, s.sensor.StampError-(scan.Time-r.time))
	if p.trail.count == 0 {
		return true
	}
	if !scan.Mounted {
		p.place(r, scan.Sensor)
	}
	p.accept(s, scan.RangeMax-(p.body.MaxSpeed+p.hazards.ScanSpeed)*s.sensor.Timeout)
	if s.fault == Healthy && s.failed(r) {
		s.fault, s.isWaited = Failed, false
	}
	return true
}

// place finds a sensor in the local frame from its pose in the map frame. Each of the two poses may be wrong
// in its own way. If they are the very same, they are off by no more than the robot moved between their times.
func (p *Picture) place(r *reading, sensor geom.Pose) {
	b := p.body
	m := p.trail.measuredAt(sensor, r.time, b.OldestPose()+b.LongestPeriod())
	stamped, doubt, _ := p.trail.at(r.time, b)
	r.misplaced = geom.Error{Metres: 2 * b.PositionError, Radians: 2 * b.HeadingError}
	if m == nil {
		m = p.trail.back(0)
		r.misplaced.Metres += b.HeadingError * m.Pose.At.Sub(sensor.At).Length()
	} else {
		r.misplaced.Metres = min(r.misplaced.Metres, doubt.Metres+stamped.At.Sub(m.local.At).Length())
		r.misplaced.Radians = min(r.misplaced.Radians, doubt.Radians+math.Abs(stamped.Yaw-m.local.Yaw))
	}
	r.placed, r.place, r.drift = true, m.local.Then(m.Pose.To(sensor)), m.drift
	r.mount = stamped.To(r.place)
}

// accept lets a source's new reading wait for the odometry, if it was taken from the robot.
func (p *Picture) accept(s *source, sight float64) {
	r, b := &s.waiting, p.body
	from := r.mount.At
	if r.placed {
		from = r.place.At.Sub(p.trail.back(0).local.At)
	}
	if from.Length() > b.OuterRadius()+2*b.PositionError+b.SlipFactor()*b.Plausible().Ground()*(s.sensor.Timeout+b.OldestPose()) {
		s.fault = Away
		return
	}
	if r.duration == 0 {
		r.earlier = s.sensor.StampError
	}
	if !r.cone {
		r.maskAndCount(p.hazards, b, sight)
	}
	s.fault, s.isWaited = Healthy, true
}

// AddRange takes in a range, and reports whether it makes sense.
func (p *Picture) AddRange(r *Range) bool {
	at, yaw := r.Sensor.At, r.Sensor.Yaw
	s := p.open(r.Source, identity{kind: cones, placed: vehicle.Finite(at.X, at.Y, yaw), mount: at, aim: yaw}, r.Time)
	if s == nil {
		return false
	}
	usable := s.waiting.readRange(r)
	if usable && p.trail.count > 0 {
		p.accept(s, 0)
	}
	return usable
}

// StartCloud returns where to add the points of a cloud, until EndCloud.
func (p *Picture) StartCloud(c *Cloud) *Flattener {
	sensor := p.hazards.SensorNamed(c.Source)
	p.flattener.start(c, &sensor)
	return &p.flattener
}

// EndCloud takes the cloud in, and reports whether it makes sense.
func (p *Picture) EndCloud() bool {
	s := p.open(p.flattener.cloud.Source, identity{kind: clouds}, p.flattener.cloud.Time)
	if s == nil || !s.waiting.readCloud(&p.flattener) {
		return false
	}
	if p.trail.count > 0 {
		p.accept(s, 0)
	}
	return true
}

// Update brings into the picture each reading that the odometry has caught up with, or that cannot wait.
func (p *Picture) Update(now float64) {
	for _, s := range p.sources {
		if r := &s.waiting; s.isWaited && (!s.shown || r.placed && r.duration == 0 || p.trail.back(0).AtRest ||
			r.time+r.duration <= p.trail.back(0).Time+1e-6 || now > r.time+r.duration+p.body.OldestPose()) {
			p.show(s)
		}
	}
	if !p.changed {
		return
	}
	_, doubt := p.Edges()
	p.floor.join(p.sources, p.trail.back(0).local, p.body, p.hazards.AllowBlind, p.smallest-doubt.At(p.floor.reach()))
	p.changed, p.rings = false, p.rings[:0]
	for _, s := range p.sources {
		if s.shown {
			p.rings = append(p.rings, &s.seen)
		}
	}
	if p.people != nil && p.people.started {
		p.rings = append(p.rings, &p.people.ring)
	}
}

func (p *Picture) mapped() mapped {
	return mapped{p.walls, p.trail.toMap(), p.trail.back(0).local.At, geom.Error{Metres: p.body.PositionError, Radians: p.body.HeadingError}, p.people != nil}
}

// show puts a source's waiting reading, if it has one, into the picture.
func (p *Picture) show(s *source) {
	if !s.isWaited {
		return
	}
	s.isWaited, s.flaw = false, Healthy
	r, v, m := &s.waiting, &p.view, p.mapped()
	v.aim(r, &p.trail, p.body, p.hazards)
	v.presume(r.step, p.smallest)
	if p.walls != nil && !r.cone {
		const fewest = 8 // rays, below which a gap in a wall could outvote it
		if expected, through := v.against(&m, 1.1*p.horizon); expected >= fewest && 4*through >= 3*expected {
			s.flaw = SeesThrough
			return
		}
	}
	far := 2 * max(p.horizon, p.floor.reach())
	if v.span(r, p.smallest, far); !slices.ContainsFunc(v.wedges, func(w wedge) bool { return w.inView }) {
		s.flaw = Failed
		return
	}
	p.floor.age(&p.trail, p.sources)
	p.floor.take(&s.sight, v, r, &p.trail, p.body)
	robot, _, _ := p.trail.at((v.first+v.last)/2, p.body)
	s.noteBlind(v, robot.Yaw, p.people != nil && p.people.inViewOnly)
	gap := 0.0 // where people are kept track of, that covers the gaps
	if p.hazards.AllowHidden || p.hazards.HiddenCreep > 0 || r.cone {
		gap = r.step
	}
	s.noteEchoes(v, &m, gap, p.horizon)
	if s.origin = robot.At; r.misplaced.Radians+r.spread > 0 {
		s.origin = v.rays[0].origin
	}
	s.shown, s.doubt, p.fixed, p.changed = true, v.doubt, p.fixed.Max(v.fixed), true
	if p.people != nil && !r.cone {
		views := p.views(s, v)
		p.people.body(p.people.robot, robot, p.body)
		p.people.take(v, &s.caught, &p.trail, &m, views)
	}
}

// views moves the people's window to the robot, and returns where in it any sensor
// looks, now that one has a new view. It is nil if nobody asks.
func (p *Picture) views(s *source, v *view) *bitgrid.Grid {
	w := p.people
	if dx, dy := w.follow(p.trail.back(0).local.At); dx != 0 || dy != 0 {
		w.slide(w.possible, dx, dy)
		w.watched.Slide(dx, dy, w.spare)
		for _, other := range p.sources {
			other.far.Slide(dx, dy, w.spare)
			w.slide(other.caught.cells, dx, dy)
		}
	}
	if !w.inViewOnly {
		return nil
	}
	w.fan(s.far, v, watchedPart)
	w.views.Clear()
	for _, other := range p.sources {
		w.views.Or(other.far)
	}
	return w.views
}
