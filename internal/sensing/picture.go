// Package sensing keeps one picture of the robot's surroundings, from any number
// of scans, clouds, ranges and tracks. Nothing is clear until it has been seen clear.
//
// A reading of some source (identity.go) becomes a fan of beams (reading.go, cloud.go). It is
// placed by the odometry (trail.go, passage.go), and loses what is old (repeats.go, witness.go).
// It shows the triangles between its beams clear (view.go, slant.go). Those go into two grids (show.go):
// a fine one of where a thing may stand (floor.go, outline.go, echoes.go, heights.go), and a wide one of where
// somebody may be (people.go, clutter.go, coverage.go). The package knows no game and judges no command.
package sensing

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/scanfit"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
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
	fit     fit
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
	var radius, run, usualRun, speed, seconds, usualSeconds float64
	for _, mode := range spec.Modes {
		e := kinematics.Longest(mode.Bounds)
		radius, run = max(radius, mode.Bounds.OuterRadius()), max(run, e.Length)
		usual := kinematics.Bound(mode.Bounds, mode.Bounds.Plausible(), mode.Bounds.Limits(), mode.Bounds.Limits())
		usualRun, usualSeconds = max(usualRun, usual.Length), max(usualSeconds, usual.Seconds-min(h.TouchSpeed, mode.Bounds.MaxSpeed/2)/mode.Bounds.Braking)
		speed, seconds = max(speed, mode.Bounds.Plausible().Ground()), max(seconds, e.Seconds)
	}
	person, oldest := math.Inf(1), h.Timeout+h.StampError
	for _, c := range h.Classes {
		if p.smallest = min(p.smallest, max(c.Radius, SmallestRadius)); c.MaxSpeed > 0 {
			person = min(person, max(c.Radius, SmallestRadius))
		}
	}
	for _, s := range h.Sensors {
		oldest = max(oldest, s.Timeout+s.StampError)
	}
	// After a late pose or reading, a run may find a window's edge in its way, which costs only speed.
	p.floor = newFloor(radius, usualRun, speed*oldest/2)
	p.horizon = radius + run + speed*oldest + h.ScanSpeed*(seconds+oldest)
	if h.ScanSpeed > 0 && !h.AllowHidden && spec.GuardsMovers() {
		p.people = newPeople(person, h.ScanSpeed, radius+usualRun+speed*oldest/2+h.ScanSpeed*(usualSeconds+oldest)+person, h)
	}
	p.Tracks.List, p.sources, p.rings = make([]Track, 0, 256), make([]*source, 0, mostSources), make([]*Ring, 0, mostSources+2)
	p.view.rays, p.view.wedges = make([]ray, 0, cap(p.unused[0].waiting.beams)), make([]wedge, 0, cap(p.unused[0].waiting.beams))
	p.fit.ranges, p.fit.echoes = make([]float32, 0, cap(p.view.rays)), make([]scanfit.Echo, 0, mostFitted)
	p.view.queue, p.view.slants = make([]shadow, 0, 2*cap(p.view.rays)), make([]slant, 0, mostSlants)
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
	p.Tracks.jitter = jitter{}
	p.floor.started, p.floor.paid, p.floor.edges = false, geom.Error{}, p.floor.edges[:0]
	for _, s := range p.sources {
		s.forget()
	}
	p.Relocate()
}

// Relocate drops what was worked out with the map's help, as when the pose has jumped.
func (p *Picture) Relocate() {
	p.fit.forget()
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
	if w != p.walls {
		p.fit.forget()
	}
	p.walls = w
}

// SetBody changes to the bounds of another mode.
func (p *Picture) SetBody(b *vehicle.Bounds) { p.body = b }

// Move takes in what was measured of the robot. It must be finite.
func (p *Picture) Move(m *Moment) { p.trail.add(m, p.body) }

// open reads a new reading of a source, once it has shown the one that waits. If the reading makes no sense, it says why.
func (p *Picture) open(name string, id identity, read func(s *source) error) (*source, error) {
	s := p.source(name, id)
	if s == nil {
		return nil, fmt.Errorf("there are more than %d sensors", mostSources)
	}
	if p.show(s); s.heard {
		p.pair(s, id)
	}
	if id.placed || !s.heard {
		s.identity = id
	}
	s.heard, s.time, s.fault = true, id.time, Stale
	if err := read(s); err != nil {
		return nil, fmt.Errorf("its %s %w", kindNames[id.kind], err)
	}
	return s, nil
}

// AddScan takes in a scan at some time in seconds, or says why it makes no sense.
func (p *Picture) AddScan(scan *Scan, now float64) error {
	id := newIdentity(scans, scan.Time, scan.Sensor, 0)
	id.onMap = !scan.Mounted
	s, err := p.open(scan.Source, id, func(s *source) error { return s.waiting.readScan(scan, &s.sensor) })
	if err != nil {
		return err
	}
	r := &s.waiting
	// A sweep cannot end after it has arrived, which takes some of the error from its stamp.
	r.time = min(scan.Time, max(now, scan.Time)-r.duration)
	r.earlier = max(0, s.sensor.StampError-(scan.Time-r.time))
	if p.trail.count == 0 {
		return nil
	}
	if !scan.Mounted {
		p.place(r, scan.Sensor)
	}
	if p.accept(s); s.fault != Healthy {
		return nil
	}
	p.view.place(r, &p.trail, p.body, p.hazards)
	covered := 2*r.covered > len(r.beams) && 10*r.echoes < len(r.beams)
	if s.witness.check(r, &p.view, scan.RangeMax-(p.body.MaxSpeed+p.hazards.ScanSpeed)*s.sensor.Timeout, p.hazards.Worst().MaxSpeed, s.sensor.Timeout) || covered {
		s.fault, s.isWaited = Failed, false
	}
	r.mayBeDead = s.witness.lostSome
	return nil
}

// place finds a sensor in the local frame from its pose in the map frame. Each of the two poses may be wrong
// in its own way. If they are the very same, they are off by no more than the robot moved between their times.
func (p *Picture) place(r *reading, sensor geom.Pose) {
	b := p.body
	m := p.trail.measuredAt(sensor, r.time, b.OldestPose()+b.LongestPeriod())
	stamped, poseError, _ := p.trail.at(r.time, b)
	r.misplaced = geom.Error{Metres: 2 * b.PositionError, Radians: 2 * b.HeadingError}
	if m == nil {
		m = p.trail.back(0)
		r.misplaced.Metres += b.HeadingError * m.Pose.At.Sub(sensor.At).Length()
	} else {
		poseError = poseError.Plus(change(m.Velocity.Within(b.Plausible()), vehicle.Velocity{}, m.UntoldAge))
		r.misplaced.Metres = min(r.misplaced.Metres, poseError.Metres+stamped.At.Sub(m.local.At).Length())
		r.misplaced.Radians = min(r.misplaced.Radians, poseError.Radians+math.Abs(stamped.Yaw-m.local.Yaw))
	}
	r.placed, r.place, r.drift = true, m.local.Then(m.Pose.To(sensor)), m.drift
	r.mount = stamped.To(r.place)
}

// accept lets a source's new reading wait for the odometry, if it was taken from the robot.
func (p *Picture) accept(s *source) {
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
	if r.kind != cones {
		r.maskAndCount(p.hazards, b)
	} else if first := &r.beams[0]; first.outcome == echo && (first.metres == 0 || b.Depth(r.mount.Out(geom.Pt(first.metres, 0))) > 0) {
		r.covered = len(r.beams)
	}
	s.fault, s.isWaited = Healthy, true
}

// AddRange takes in a range, or says why it makes no sense.
func (p *Picture) AddRange(r *Range) error {
	s, err := p.open(r.Source, newIdentity(cones, r.Time, r.Sensor, 0), func(s *source) error { return s.waiting.readRange(r) })
	if err == nil && p.trail.count > 0 {
		p.accept(s)
	}
	return err
}

// StartCloud returns where to add the points of a cloud, until EndCloud.
func (p *Picture) StartCloud(c *Cloud) *Flattener {
	sensor := p.hazards.SensorNamed(c.Source)
	p.flattener.start(c, &sensor)
	return &p.flattener
}

// EndCloud takes the cloud in, or says why it makes no sense.
func (p *Picture) EndCloud() error {
	c := &p.flattener.cloud
	s, err := p.open(c.Source, newIdentity(clouds, c.Time, c.Sensor, c.Height), func(s *source) error { return s.waiting.readCloud(&p.flattener) })
	if err == nil && p.trail.count > 0 {
		p.accept(s)
	}
	return err
}

// reckons reports whether the odometry has reached a time in seconds, or is within a period of it and the rest costs under a cell.
func (p *Picture) reckons(time float64) bool {
	rest := max(0, time-p.trail.back(0).Time)
	return rest <= p.body.Period+vehicle.AgeSlack && speedingUp(p.body, rest).At(p.floor.memory) < p.floor.cell
}

// Update brings into the picture each reading that the odometry has caught up with, or that cannot wait.
func (p *Picture) Update(now float64) {
	p.retire(now)
	p.Tracks.age()
	for _, s := range p.sources {
		if r := &s.waiting; s.isWaited && (!s.shown || r.placed && r.duration == 0 || p.trail.back(0).AtRest ||
			p.reckons(r.time+r.duration) || now > r.time+r.duration+p.body.OldestPose()) {
			p.show(s)
		}
	}
	if !p.changed {
		return
	}
	_, misplaced := p.Edges()
	p.floor.join(p.sources, p.trail.back(0).local, p.body, p.hazards.AllowBlind, p.smallest-misplaced.At(p.floor.reach()))
	p.changed, p.rings = false, p.rings[:0]
	for _, s := range p.sources {
		if s.shown {
			p.rings = append(p.rings, &s.seen)
		}
	}
	if p.people != nil && p.people.started {
		if p.rings = append(p.rings, &p.people.ring); p.people.overtaking {
			p.rings = append(p.rings, &p.people.overtakers)
		}
	}
}
