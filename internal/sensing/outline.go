package sensing

import (
	"math"
	"slices"
	"sort"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// outlineMetres is how far beyond the body a scan's outline is kept. Further off, a centimetre decides nothing.
const outlineMetres = 0.25

// outline is the far side of a scan's wedges where they end at echoes near the body, as it is before it is
// rounded to cells. An edge of the floor stands for a whole disc of rounding, and the outline shows a part of that disc clear.
type outline struct {
	facets []facet // in the order of the sweep
	wedges int     // of the view, with those that have no facet
	sensor geom.Point
	first  float64    // rad, the direction of the view's first wedge
	sense  float64    // as the view's
	slide  geom.Point // m
	spare  float64    // m of the picture's error that come of drawing the slide in cells
}

// facet is the far side of one wedge. Its points are from the sensor.
type facet struct {
	wedge    int
	turn     float64    // rad along the sweep, to its first ray
	from, to geom.Point // unit vectors, of its rays
	corners  [3]geom.Point
	bridges  bool // it spans failed beams, which may have missed a remembered echo
}

// trace replaces the outline by that of a view, as the floor has just drawn it, within some metres of the robot's centre.
func (o *outline) trace(f *floor, v *view, metres float64) {
	*o = outline{facets: o.facets[:0], wedges: len(v.wedges), sensor: v.sensor.At, first: v.wedges[0].a.angle, sense: v.sense, slide: v.slide, spare: f.slide.error}
	robot := v.robot.At.Sub(v.sensor.At)
	for i := range v.wedges {
		w := &v.wedges[i]
		sides := f.drawn(w, w.clear)
		from, to := w.a.along.Scale(sides), w.b.along.Scale(sides)
		if off := from.Sub(robot); sides <= 0 || w.a.outcome != echo || w.b.outcome != echo || off.Dot(off) > metres*metres {
			continue
		}
		next := facet{i, v.sense * (w.a.angle - o.first), w.a.along, w.b.along, [3]geom.Point{from, from, to}, false}
		if w.slant != nil && f.turn == 0 {
			next.corners = w.slant.corners
		}
		next.bridges = !w.firm && next.corners[2].Sub(next.corners[0]).Length() > 2*floorRounding*f.cell
		o.facets = append(o.facets, next)
	}
}

// across returns the first of the facets that lie in the direction of a disc around a point from the sensor, and
// how many they are. That is 0 if some wedge there has no facet.
func (o *outline) across(at geom.Point, radius float64) (first, count int) {
	n, metres := len(o.facets), at.Length()
	if metres < 2*radius {
		return 0, 0
	}
	turn := geom.Wrap(o.sense*(math.Atan2(at.Y, at.X)-o.first) - math.Asin(radius/metres))
	if first = sort.Search(n, func(i int) bool { return o.facets[i].turn > turn }) - 1; first < 0 || o.sense*o.facets[first].to.Cross(at) > radius {
		return 0, 0
	}
	for count = 1; count < n; count++ {
		last, next := &o.facets[(first+count-1)%n], &o.facets[(first+count)%n]
		if last.to.Dot(at) <= 0 {
			break
		}
		if o.sense*at.Cross(last.to) >= radius {
			return first, count
		}
		if next.wedge != (last.wedge+1)%o.wedges {
			break
		}
	}
	return 0, 0
}

// cut is a line through a disc, of which the part before the line is clear.
type cut struct {
	normal  geom.Point // a unit vector that leads away from the clear side
	depth   float64    // m along it, from the disc's centre
	bridges bool       // as a facet does
}

// cut finds such a line for a disc of the local frame, wherever along its slide the view was taken.
func (o *outline) cut(centre geom.Point, radius float64) (c cut, found bool) {
	at := centre.Sub(o.sensor)
	first, count := o.across(at, radius+o.slide.Length()/2+o.spare)
	if count == 0 {
		return c, false
	}
	facet := func(i int) *facet { return &o.facets[(first+i)%len(o.facets)] }
	chord := facet(count - 1).corners[2].Sub(facet(0).corners[0])
	c.normal = geom.Pt(chord.Y, -chord.X).Scale(o.sense / chord.Length())
	// Each ray from the sensor meets the facets beyond the line that all their corners are beyond.
	nearest := math.Inf(1)
	for i := range count {
		f := facet(i)
		c.bridges = c.bridges || f.bridges
		for _, corner := range &f.corners {
			if along := corner.Dot(c.normal); along < nearest {
				nearest = along
			}
		}
	}
	c.depth = nearest - at.Dot(c.normal) - math.Abs(o.slide.Dot(c.normal))/2 + o.spare
	return c, nearest > 0
}

// addEdge adds the centre of a blocked cell to the edges. If a scan shows the front of its disc of rounding clear, it adds
// two points further back in its place, whose discs hold the rest: a rectangle of 2 by √3 radii, behind the cut.
func (f *floor) addEdge(centre geom.Point, sources []*source) {
	radius := floorRounding * f.cell
	back := radius * math.Sqrt(3) / 2
	for _, s := range sources {
		if len(s.outline.facets) == 0 {
			continue
		}
		c, found := s.outline.cut(centre, radius)
		if !found || !(c.depth >= radius-2*back && c.depth <= radius) {
			continue
		}
		// The scan may look under or over what another sensor has met.
		if slices.ContainsFunc(sources, func(other *source) bool { return other != s && f.echoNear(&other.sight, centre, radius) }) {
			continue
		}
		if c.bridges && f.echoNear(&s.sight, centre, 0) {
			c.depth = min(c.depth, 0) // a remembered echo stays blocked
		}
		middle, aside := centre.Add(c.normal.Scale(c.depth+back)), geom.Pt(-c.normal.Y, c.normal.X).Scale(radius/2)
		f.edges = append(f.edges, middle.Add(aside), middle.Sub(aside))
		return
	}
	f.edges = append(f.edges, centre)
}
