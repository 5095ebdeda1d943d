package sensing

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Health returns the first fault at some time in seconds, and the name of the source that has it.
// Some source must have spoken, and all that have, or that the file names, must have done so lately.
func (p *Picture) Health(now float64) (Fault, string) {
	fresh := func(time, timeout float64) bool {
		return now-time <= timeout+vehicle.AgeSlack && now-time >= -p.body.Period
	}
	if t := &p.Tracks; t.heard && !(t.usable && fresh(t.stamp, p.hazards.Timeout)) || !t.heard && len(p.sources) == 0 {
		return Stale, ""
	}
	if t := &p.Tracks; t.heard && t.repeated > p.hazards.Timeout+vehicle.AgeSlack {
		return Frozen, "tracker"
	}
	for _, s := range p.sources {
		switch {
		case !s.heard || !fresh(s.time, s.sensor.Timeout):
			return Stale, s.name
		case s.fault != Healthy:
			return s.fault, s.name
		case s.repeats.some && now-s.repeats.since > s.sensor.Timeout+vehicle.AgeSlack:
			return Frozen, s.name
		case s.flaw != Healthy:
			return s.flaw, s.name
		case !s.shown:
			return Stale, s.name
		}
	}
	return Healthy, ""
}

// Robot returns the robot's last measured pose in the local frame.
func (p *Picture) Robot() geom.Pose { return p.trail.back(0).local }

// Edges returns points of the local frame, and an error by their distance from the robot.
// A body cannot come to touch anything that stands still without coming within that error of one.
func (p *Picture) Edges() ([]geom.Point, geom.Error) {
	misplaced, robot := p.fixed.Plus(p.trail.since(p.floor.paid)), p.Robot()
	for _, s := range p.sources {
		// An error of the heading turned the view about where the sensor was.
		own := s.poseError.Plus(p.trail.since(s.drift))
		own.Metres += own.Radians * s.origin.Sub(robot.At).Length()
		misplaced = misplaced.Max(own)
	}
	misplaced.Metres += floorRounding * p.floor.cell
	return p.floor.edges, misplaced
}

// Rings returns where somebody may be. Those that were seen come first.
func (p *Picture) Rings() []*Ring { return p.rings }

// Drift returns how much more a ring may be misplaced now than when it was made.
func (p *Picture) Drift(r *Ring) geom.Error { return p.trail.since(r.drift) }

// Unwatched reports whether somebody could be anywhere, because only cones look, which pass people by.
func (p *Picture) Unwatched() bool {
	return p.people != nil && !p.people.started && !p.hazards.InViewOnly && !p.Tracks.heard
}

// Sees reports whether some sensor looks in each direction between two angles of the robot's frame.
// With tracks alone it does, since a tracker must list all that is near.
func (p *Picture) Sees(from, to float64) bool {
	if len(p.sources) == 0 {
		return true
	}
	seen := func(angle float64) bool {
		return slices.ContainsFunc(p.sources, func(s *source) bool { return s.sees(angle) })
	}
	// An arc that nobody sees holds the first angle, or begins where one source's blind arc does.
	for _, s := range p.sources {
		for _, a := range s.blind {
			if start := a.from + 1e-4; geom.Wrap(start-from) <= to-from && !seen(start) {
				return false
			}
		}
	}
	return seen(from)
}

// Seen says what an edge is: the source whose echo it is, if any, and whether the map has a wall there.
func (p *Picture) Seen(edge geom.Point) (source string, isEcho, isWall bool) {
	m := p.mapped()
	// An edge lies before its echo by what could stand out between two beams.
	before := 4*p.floor.cell + math.Tan(WidestDropout)*edge.Sub(m.robot).Length()
	for _, s := range p.sources {
		if p.floor.echoNear(&s.sight, edge, before) {
			return s.name, true, m.explains(edge, s.poseError.Plus(geom.Error{Metres: before / 2}))
		}
	}
	return "", false, false
}

// Knowledge is what the picture holds of a place.
type Knowledge int

// The kinds of knowledge.
const (
	Unseen   Knowledge = iota
	Clear              // of things, and of people
	Somebody           // somebody's centre may be there
	Echo
)

// Extent returns the half width, in metres, of a square around the robot that holds the picture.
// It is 0 while the picture is empty.
func (p *Picture) Extent() float64 {
	switch {
	case !p.floor.started:
		return 0
	case p.people != nil && p.people.started:
		return side / 2 * p.people.cell
	}
	return side / 2 * p.floor.cell
}

// At returns what is known within about some metres of a point of the local frame.
func (p *Picture) At(point geom.Point, metres float64) Knowledge {
	f := &p.floor
	c := f.cells(point)
	near := c.X >= 1 && c.Y >= 1 && c.X < side-1 && c.Y < side-1
	for _, s := range p.sources {
		if near && f.echoNear(&s.sight, point, metres) {
			return Echo
		}
	}
	w := p.people
	switch watched := w != nil && w.started; {
	case watched && w.has(w.possible, point):
		return Somebody
	case near && !f.has(f.blocked, point), !near && watched && w.has(w.seen, point):
		return Clear
	}
	return Unseen
}
