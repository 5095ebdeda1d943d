package vehicle

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// maxCorners bounds the time to derive a game, which grows with the corners.
const maxCorners = 128

// parsePolygon reads a polygon in the robot's frame.
func parsePolygon(n *strictyaml.Node, what string) ([]Point, error) {
	return parseOutline(n, what, maxBodyRadius)
}

// parseOutline reads a list of points within some metres of the origin, or that list in a string, as Nav2 has it.
func parseOutline(n *strictyaml.Node, what string, furthest float64) ([]Point, error) {
	const form = "give a list of points in metres, such as [[0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2]]"
	list := n
	if text, err := n.Text(); err == nil {
		if list, err = strictyaml.Parse(n.File(), []byte(text)); err != nil {
			return nil, n.Errorf(form)
		}
	}
	items, err := list.List()
	if err != nil {
		return nil, n.Errorf(form)
	}
	var corners []Point
	for _, item := range items {
		xy, err := item.Floats()
		if err != nil || len(xy) != 2 {
			return nil, n.Errorf(form)
		}
		corners = append(corners, geom.Pt(xy[0], xy[1]))
	}
	corners = slices.Compact(corners)
	if last := len(corners) - 1; last > 0 && corners[0] == corners[last] {
		corners = corners[:last]
	}
	switch area := signedArea(corners); {
	case len(corners) < 3 || len(corners) > maxCorners:
		return nil, n.Errorf("a %s has 3 to %d corners, not %d", what, maxCorners, len(corners))
	case (&Bounds{Footprint: corners}).OuterRadius() > furthest:
		origin := "the robot's centre"
		if furthest > maxBodyRadius {
			origin = "the map's origin"
		}
		return nil, n.Errorf("a corner is more than %g m from %s; give the %s in metres", furthest, origin, what)
	case crossesItself(corners):
		return nil, n.Errorf("two edges of the %s cross; list the corners in order around it", what)
	case area*area < 1e-8:
		return nil, n.Errorf("the %s has no area", what)
	case area < 0:
		slices.Reverse(corners)
	}
	return corners, nil
}

func signedArea(polygon []Point) float64 {
	area := 0.0
	for a, b := range geom.Edges(polygon) {
		area += a.Cross(b) / 2
	}
	return area
}

func crossesItself(polygon []Point) bool {
	splits := func(a, b, c, d Point) bool { return b.Sub(a).Cross(c.Sub(a))*b.Sub(a).Cross(d.Sub(a)) < -1e-18 }
	for a, b := range geom.Edges(polygon) {
		for c, d := range geom.Edges(polygon) {
			if splits(a, b, c, d) && splits(c, d, a, b) {
				return true
			}
		}
	}
	return !turnsOneWay(polygon)
}

// turnsOneWay catches a figure of eight that crosses at a corner: its loops wind opposite ways.
func turnsOneWay(polygon []Point) bool {
	const nudge = 1e-6
	area := signedArea(polygon)
	for a, b := range geom.Edges(polygon) {
		along := b.Sub(a)
		leftOfEdge := a.Add(along.Scale(0.5)).Add(geom.Pt(-along.Y, along.X).Scale(nudge))
		if area != 0 && (geom.DepthIn(polygon, leftOfEdge) > 0) != (area > 0) {
			return false
		}
	}
	return true
}

// Depth is how far inside the body a point of the robot's frame is, in metres.
func (b *Bounds) Depth(p Point) float64 {
	if b.Footprint == nil {
		return b.Radius - p.Length()
	}
	return geom.DepthIn(b.Footprint, p)
}

// Extent returns how far the body reaches ahead, left, back and right, in metres.
func (b *Bounds) Extent() [4]float64 {
	if b.Footprint == nil {
		return [4]float64{b.Radius, b.Radius, b.Radius, b.Radius}
	}
	e := [4]float64{math.Inf(-1), math.Inf(-1), math.Inf(-1), math.Inf(-1)}
	for _, p := range b.Footprint {
		e = [4]float64{max(e[Ahead], p.X), max(e[Left], p.Y), max(e[Back], -p.X), max(e[Right], -p.Y)}
	}
	return e
}

// Middle returns a point that is well within the body: the robot's centre, unless that is outside.
func (b *Bounds) Middle() (middle Point) {
	if b.Depth(middle) > 0 {
		return middle
	}
	const steps = 32
	e, deepest := b.Extent(), math.Inf(-1)
	for i := range steps * steps {
		p := geom.Pt(-e[Back]+(e[Ahead]+e[Back])*(float64(i%steps)+0.5)/steps, -e[Right]+(e[Left]+e[Right])*(float64(i/steps)+0.5)/steps)
		if depth := b.Depth(p); depth > deepest {
			deepest, middle = depth, p
		}
	}
	return middle
}

// Holds reports whether another body is sure to lie within this one.
func (b *Bounds) Holds(other *Bounds) bool {
	const rounding = 1e-9 // m
	if other.Footprint == nil {
		return b.Depth(Point{}) >= other.Radius-rounding
	}
	if slices.Equal(b.Footprint, other.Footprint) {
		return true
	}
	if b.Footprint == nil {
		return other.OuterRadius() <= b.Radius+rounding
	}
	// What is to the left of every edge is within the polygon, convex or not.
	for from, to := range geom.Edges(b.Footprint) {
		if slices.ContainsFunc(other.Footprint, func(p Point) bool { return to.Sub(from).Cross(p.Sub(from)) < -rounding }) {
			return false
		}
	}
	return true
}
