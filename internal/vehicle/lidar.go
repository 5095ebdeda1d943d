package vehicle

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Scan is one sweep of a lidar. See controller.Scan.
type Scan struct {
	Time                     float64
	Sensor                   Point
	AngleMin, AngleIncrement float64 // rad in the map frame
	RangeMin, RangeMax       float64
	Ranges                   []float32
}

const (
	// widestDropout is the angle, in radians, that invalid beams may span before they are a blind arc.
	widestDropout = 3 * math.Pi / 180
	// pointSpacing, in metres: a point this near the last that was kept is dropped, and that one is grown by as much.
	pointSpacing = 0.015
	// shadowStep is the distance in metres between the places tried along a shadow's edge.
	shadowStep = 0.02
)

// lidar turns a scan into threats: each return that the map does not explain,
// the end of each beam that met nothing, and for each shadow that a mapped
// obstacle casts, the nearest place in it where a hazard could hide.
type lidar struct {
	*relative
	bounds    *Bounds
	hazards   *Hazards
	obstacles *field  // nil without a map
	hider     threat  // the smallest hazard that moves; its speed is 0 if none may hide
	slack     float64 // m that the sensor may be from the robot's centre before a scan is stale
	blind     []arc   // in the map frame
	// smallThings says that some class is so small that the map would explain it
	// away if it stood against a wall. Explained returns then count as standing things.
	smallThings bool
}

// beam is a valid range.
type beam struct {
	angle     float64 // rad in the map frame
	along     Point
	metres    float64
	explained bool
}

func newLidar(m *Model) lidar {
	b, h := &m.Spec.Bounds, m.Spec.Hazards
	l := lidar{relative: m.relative, bounds: b, hazards: h, blind: make([]arc, 0, 128)}
	if m.obstacles != nil {
		l.obstacles = m.obstacles()
	}
	l.slack = b.OuterRadius() + 2*b.PositionError + b.SlipFactor()*b.Plausible().Ground()*(h.Timeout+b.Latency)
	// Nothing truly stands at a hiding place, so it gets just the standoff that one rounding needs.
	l.hider = threat{radius: h.Worst().Radius, standoff: l.reaches[0], hidden: true}
	for _, c := range h.Classes {
		if c.MaxSpeed > 0 {
			l.hider.radius = min(l.hider.radius, c.Radius)
		}
		if near := l.radius + l.runs[len(l.runs)-1]; l.obstacles != nil && 2*c.Radius < l.tolerance(near)+l.doubt(near)+h.PositionError {
			l.smallThings = true
		}
	}
	if !h.AllowHidden {
		l.hider.speed = h.ScanSpeed
	}
	return l
}

// read appends the scan's threats, finds its blind arcs, and reports whether it can be used.
func (l *lidar) read(s *Scan, threats []threat) ([]threat, bool) {
	l.blind = l.blind[:0]
	step := math.Abs(s.AngleIncrement)
	if !Finite(s.Time, s.Sensor.X, s.Sensor.Y, s.AngleMin, step, s.RangeMin, s.RangeMax) ||
		math.Abs(s.AngleMin) > MaxAngle || step == 0 || step > quarter || s.RangeMin < 0 || s.RangeMax <= s.RangeMin {
		return threats, false
	}
	var first, last beam
	valid := false
	along, turn := geom.Unit(s.AngleMin), geom.Unit(s.AngleIncrement)
	for i, r := range s.Ranges {
		b := beam{angle: s.AngleMin + float64(i)*s.AngleIncrement, along: along, metres: float64(r)}
		along = along.Turned(turn)
		// NaN is an invalid reading, and so is 0, which many drivers send in its place.
		if !(b.metres > 0) && !math.IsInf(b.metres, -1) {
			continue
		}
		gap := step
		if valid {
			gap = math.Abs(b.angle - last.angle)
		}
		threats = l.end(s, &b, min(gap, step+widestDropout), threats)
		if valid {
			threats = l.between(s, last, b, threats)
		} else {
			first, valid = b, true
		}
		last = b
	}
	if first.angle += math.Copysign(2*math.Pi, s.AngleIncrement); valid && (first.angle-last.angle)*s.AngleIncrement > -step*step {
		threats = l.between(s, last, first, threats)
	}
	return threats, valid
}

// doubt is how far, in metres, a point at some range may be from where the pose puts it.
func (l *lidar) doubt(metres float64) float64 {
	return l.bounds.PositionError + l.bounds.HeadingError*(metres+l.radius)
}

// tolerance is the distance from a mapped obstacle within which a return is taken to be that obstacle.
func (l *lidar) tolerance(metres float64) float64 {
	return l.doubt(metres) + l.hazards.PositionError + 1.5*l.obstacles.cell
}

// grown adds to a threat at some range the errors of the scan, of the pose now, and of a gap between beams in radians.
func (l *lidar) grown(t threat, metres, gap float64) threat {
	t.radius += l.doubt(metres) + l.hazards.PositionError + l.bounds.PositionError + metres*gap
	return t
}

// mayMatter reports whether a threat at some range can matter before the scan is stale.
func (l *lidar) mayMatter(t threat, metres float64) bool {
	return l.matters(t, metres-l.slack-t.speed*l.hazards.Timeout)
}

// end adds the threat at a beam's end, and sets its length and whether the map explains it.
func (l *lidar) end(s *Scan, b *beam, gap float64, threats []threat) []threat {
	t := threat{radius: pointSpacing, speed: l.hazards.ScanSpeed, standoff: l.standoff}
	returned := b.metres <= s.RangeMax // -Inf is something too near to measure, and +Inf is nothing in range
	if !returned {
		t.speed, t.hidden = l.hider.speed, true
	}
	measured := returned && b.metres > 0
	b.metres = min(max(b.metres, 0), s.RangeMax)
	t.at = s.Sensor.Add(b.along.Scale(b.metres))
	if t = l.grown(t, b.metres, gap); !l.mayMatter(t, b.metres) {
		return threats
	}
	if b.explained = measured && l.obstacles != nil && l.obstacles.at(t.at) <= l.tolerance(b.metres); b.explained {
		if !l.smallThings {
			return threats
		}
		t.speed, t.standoff = 0, l.hider.standoff
	}
	if n := len(threats) - 1; n >= 0 {
		// Drop it only if the last one's disc, without its own allowance, holds this one's.
		if last := threats[n]; last.speed >= t.speed && last.standoff >= t.standoff &&
			t.at.Sub(last.at).Length()+t.radius-pointSpacing <= last.radius {
			return threats
		}
	}
	return append(threats, t)
}

// between looks at the gap between two valid beams, which may be blind or hold a shadow's edge.
func (l *lidar) between(s *Scan, a, b beam, threats []threat) []threat {
	gap := math.Abs(b.angle - a.angle)
	if gap > math.Abs(s.AngleIncrement)+widestDropout {
		l.blind = append(l.blind, arc{min(a.angle, b.angle), max(a.angle, b.angle)})
		return threats
	}
	inward := math.Copysign(1, -s.AngleIncrement) // to the left of b lies a, or to its right
	if b.metres < a.metres {
		a, b, inward = b, a, -inward
	}
	// The shadow of an unexplained return needs no threat: the return is one, and is nearer.
	if !a.explained || l.hider.speed == 0 || b.metres-a.metres < shadowStep {
		return threats
	}
	if t, found := l.hidingPlace(s, a.metres, b, geom.Pt(-b.along.Y, b.along.X).Scale(inward)); found {
		threats = append(threats, t)
	}
	return threats
}

// hidingPlace slides the smallest hazard outwards along the dark side of a
// beam, from where the shadow starts, until the map has room for it. The beam
// is taken to lie as far into the light as its doubt allows. The place is then
// fixed on the map, so the only error left is that of the robot's own pose.
func (l *lidar) hidingPlace(s *Scan, start float64, edge beam, inward Point) (threat, bool) {
	t, radius, roomSince := l.hider, l.hider.radius, math.Inf(1)
	t.radius += l.bounds.PositionError
	centre := func(metres float64) Point {
		return s.Sensor.Add(edge.along.Scale(metres)).Add(inward.Scale(radius - l.doubt(metres)))
	}
	for metres := start; metres <= edge.metres && l.mayMatter(t, metres); metres += shadowStep {
		// The field measures between pixels' centres, which may understate the room by a quarter of one.
		if l.obstacles.at(centre(metres))+l.obstacles.cell/4 < radius {
			roomSince = math.Inf(1)
			continue
		}
		roomSince = min(roomSince, metres)
		// Where the beam only grazes a wall, the room is behind that wall, with no way out.
		if tolerance := l.tolerance(metres); l.obstacles.at(s.Sensor.Add(edge.along.Scale(metres))) > tolerance {
			t.at = centre(max(roomSince, metres-2*tolerance) - shadowStep)
			return t, true
		}
	}
	return t, false
}
