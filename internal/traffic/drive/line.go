package drive

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	lineStride = 1.0 // m between two points of a line, at the least
	linePoints = 128 // that it keeps
)

// line is the way that an errand has come, or is planned to go. Past its last point it runs straight on.
type line struct {
	points []geom.Point
	course geom.Point // the unit vector along which it runs on; zero if there is no line
}

// spot is where a point lies by a line.
type spot struct {
	along, aside float64    // m from the line's first point, and from the line
	course       geom.Point // the line's there
	passed       int        // how many of the line's points come before it
}

func (l *line) exists() bool { return len(l.points) > 0 }

func (l *line) begin(at, course geom.Point) { l.points, l.course = append(l.points[:0], at), course }

// extend adds a point, if that is a stride from the last.
func (l *line) extend(to geom.Point) {
	n := len(l.points)
	if to.Sub(l.points[n-1]).Length() < lineStride {
		return
	}
	// Two strides even out a planner's swerves.
	if way := to.Sub(l.points[max(0, n-2)]); way.Length() >= lineStride {
		l.course = way.Scale(1 / way.Length())
	}
	if n == linePoints {
		l.points = slices.Delete(l.points, 0, n/4)
	}
	l.points = append(l.points, to)
}

// cut ends the line at a robot that goes on by itself from near a spot.
func (l *line) cut(at geom.Point, near spot) {
	l.points, l.course = append(l.points[:min(near.passed, linePoints-1)], at), near.course
}

// piece returns the course and length of the line from one of its points to the next. The last has no end.
func (l *line) piece(i int) (course geom.Point, metres float64) {
	if i < len(l.points)-1 {
		way := l.points[i+1].Sub(l.points[i])
		metres = way.Length()
		return way.Scale(1 / max(metres, 1e-9)), metres
	}
	return l.course, math.Inf(1)
}

// locate finds the spot that is nearest to a point. Where the line comes by twice, as round a rack, the later counts.
func (l *line) locate(p geom.Point) spot {
	const fading = 0.03 // m of distance that each point further back counts as
	var best spot
	least, along := math.Inf(1), 0.0
	for i, from := range l.points {
		course, metres := l.piece(i)
		s := min(course.Dot(p.Sub(from)), metres)
		if i > 0 {
			s = max(s, 0)
		}
		if aside := p.Sub(from.Add(course.Scale(s))).Length(); aside-fading*float64(i) < least {
			best, least = spot{along + s, aside, course, i + 1}, aside-fading*float64(i)
		}
		along += metres
	}
	return best
}

// at returns the point that is some metres along.
func (l *line) at(along float64) geom.Point {
	for i := 0; ; i++ {
		course, metres := l.piece(i)
		if !(along > metres) {
			return l.points[i].Add(course.Scale(along))
		}
		along -= metres
	}
}

// progress returns how many metres along the line a refuge is worth. One far down a turning
// that the line is known not to take counts for less, as the robot must come back from there.
func (l *line) progress(refuge geom.Point) float64 {
	const bay = 3.0 // m
	s := l.locate(refuge)
	if s.passed < len(l.points) {
		return s.along - max(0, s.aside-bay)
	}
	return s.along
}
