// Package sweep works out which cells a body comes to cover as it moves, and
// the steps to which motions are rounded.
//
// Every format version's game is made of these, so no result here may change.
package sweep

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// Body is a disc or a polygon on a grid of cells.
//
// A sweep leaves out what the body covers already. A point can only enter the
// body through a part of its outline that moves outwards, so a sweep is the
// track of those parts. That is what lets a robot leave a wall that is within
// its position error.
type Body struct {
	Radius    float64      // m; 0 when there is a Footprint
	Footprint []geom.Point // counter-clockwise
	Doubt     float64      // m by which every sweep is widened
	Blank     Raster       // the empty grid
}

// Arc is the angles from one to another, in radians.
type Arc struct{ From, To float64 }

// Run sweeps the body, at any one heading in the arc, straight along any one
// course in the arc of courses, which are relative to the heading.
func (b Body) Run(heading, course Arc, metres float64) plane.Stencil {
	r := b.Blank
	steps := geom.Sector(course.From, course.To, metres)
	sweep := func(p, q geom.Point, bulge float64) {
		var points []geom.Point
		for _, step := range steps {
			points = append(points, p.Add(step), q.Add(step))
		}
		b.place(&r, points, heading, bulge)
	}
	if b.Footprint == nil {
		const chords = 24
		step := (course.To - course.From + math.Pi) / chords
		for i := range chords {
			start := course.From - quarter + float64(i)*step
			sweep(geom.Unit(start).Scale(b.Radius), geom.Unit(start+step).Scale(b.Radius), b.Radius*(1-math.Cos(step/2)))
		}
	}
	for p, q := range geom.Edges(b.Footprint) {
		// An edge that lies along the course, to within rounding, sweeps nothing.
		if along := q.Sub(p); max(geom.Unit(course.From).Cross(along), geom.Unit(course.To).Cross(along)) > 1e-12 {
			sweep(p, q, 0)
		}
	}
	return r.Stencil()
}

// Turn sweeps a polygon as it turns on the spot within the arc: to the left
// if sense is 1, and to the right if it is -1.
func (b Body) Turn(heading Arc, sense float64) plane.Stencil {
	r := b.Blank
	for p, q := range geom.Edges(b.Footprint) {
		// How fast each end moves outwards. It is linear along the edge.
		along := q.Sub(p)
		atP, atQ := -sense*p.Dot(along), -sense*q.Dot(along)
		if atP <= 0 && atQ <= 0 {
			continue
		}
		if still := p.Add(along.Scale(atP / (atP - atQ))); atP < 0 {
			p = still
		} else if atQ < 0 {
			q = still
		}
		b.place(&r, []geom.Point{p, q}, heading, 0)
	}
	return r.Stencil()
}

// place adds a convex shape in the robot's frame, at every heading in the arc
// and with every position error. It may bulge beyond its points by some metres.
func (b Body) place(r *Raster, points []geom.Point, heading Arc, bulge float64) {
	from, to := geom.Unit(heading.From), geom.Unit(heading.To)
	turned, furthest := make([]geom.Point, 0, 2*len(points)), 0.0
	for _, p := range points {
		turned = append(turned, p.Turned(from), p.Turned(to))
		furthest = max(furthest, p.Length())
	}
	r.Add(turned, b.Doubt+bulge+furthest*(1-math.Cos((heading.To-heading.From)/2)))
}

// Cover returns the cells that the hull of the body touches where it stands.
func (b Body) Cover() plane.Stencil {
	r := b.Blank
	if b.Footprint == nil {
		r.Add([]geom.Point{{}}, b.Radius+b.Doubt)
	} else {
		r.Add(slices.Clone(b.Footprint), b.Doubt)
	}
	return r.Stencil()
}
