package vehicle

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// body works out which cells the robot's body can come to cover, as offsets
// from the cell of its measured position.
//
// A sweep leaves out what the body covers already. A point can only enter the
// body through a part of its outline that moves outwards, so a sweep is the
// track of those parts. That is what lets a robot leave a wall that is within
// its position error.
type body struct {
	*Bounds
	cell float64 // m
}

// arc is the angles from one to another, in radians.
type arc struct{ from, to float64 }

// run sweeps the body, at any one heading in the arc, straight along any one
// course in the arc of courses, which are relative to the heading.
func (b body) run(heading, course arc, metres float64) plane.Stencil {
	r := raster{cell: b.cell}
	steps := geom.Sector(course.from, course.to, metres)
	sweep := func(p, q Point, bulge float64) {
		var points []Point
		for _, step := range steps {
			points = append(points, p.Add(step), q.Add(step))
		}
		b.place(&r, points, heading, bulge)
	}
	if b.Footprint == nil {
		const chords = 24
		step := (course.to - course.from + math.Pi) / chords
		for i := range chords {
			start := course.from - quarter + float64(i)*step
			sweep(geom.Unit(start).Scale(b.Radius), geom.Unit(start+step).Scale(b.Radius), b.Radius*(1-math.Cos(step/2)))
		}
	}
	for p, q := range geom.Edges(b.Footprint) {
		// An edge that lies along the course, to within rounding, sweeps nothing.
		if along := q.Sub(p); max(geom.Unit(course.from).Cross(along), geom.Unit(course.to).Cross(along)) > 1e-12 {
			sweep(p, q, 0)
		}
	}
	return r.stencil()
}

// turn sweeps a polygon as it turns on the spot within the arc: to the left
// if sense is 1, and to the right if it is -1.
func (b body) turn(heading arc, sense float64) plane.Stencil {
	r := raster{cell: b.cell}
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
		b.place(&r, []Point{p, q}, heading, 0)
	}
	return r.stencil()
}

// place adds a convex shape in the robot's frame, at every heading in the arc
// and with every position error. It may bulge beyond its points by some metres.
func (b body) place(r *raster, points []Point, heading arc, bulge float64) {
	from, to := geom.Unit(heading.from), geom.Unit(heading.to)
	turned, furthest := make([]Point, 0, 2*len(points)), 0.0
	for _, p := range points {
		turned = append(turned, p.Turned(from), p.Turned(to))
		furthest = max(furthest, p.Length())
	}
	r.add(turned, b.PositionError+bulge+furthest*(1-math.Cos((heading.to-heading.from)/2)))
}

// core returns cells that the body overlaps whatever the errors are, at any
// measured heading in the arc. It is never empty: it holds the body's middle.
func (b body) core(heading arc) plane.Stencil {
	doubt := b.PositionError + hair
	if b.Footprint != nil {
		doubt += b.OuterRadius() * ((heading.to-heading.from)/2 + b.HeadingError)
	}
	facing, n := geom.Unit((heading.from+heading.to)/2), int(b.OuterRadius()/b.cell)
	var cells plane.Stencil
	deepest, middle := math.Inf(-1), plane.Run{}
	for y := -n; y <= n; y++ {
		for x := -n; x <= n; x++ {
			cell, depth := plane.Run{Y: y, From: x, To: x}, b.depth(geom.Pt(float64(x), float64(y)).Scale(b.cell).Unturned(facing))
			if depth > doubt {
				cells = append(cells, cell)
			}
			if depth > deepest+hair {
				deepest, middle = depth, cell
			}
		}
	}
	return append(cells, middle).Merged()
}

// depth is how far inside the body a point of the robot's frame is, in metres.
func (b *Bounds) depth(p Point) float64 {
	if b.Footprint == nil {
		return b.Radius - p.Length()
	}
	return geom.DepthIn(b.Footprint, p)
}
