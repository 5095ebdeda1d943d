// Package geom has the points, poses and polygons of the plane that deriving,
// sensing and consulting share.
package geom

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

// Point is in metres. In the robot's frame, x is forwards and y is to the left.
type Point struct{ X, Y float64 }

// Pt is short for a Point.
func Pt(x, y float64) Point { return Point{x, y} }

// Add returns p + q.
func (p Point) Add(q Point) Point { return Point{p.X + q.X, p.Y + q.Y} }

// Sub returns p - q.
func (p Point) Sub(q Point) Point { return Point{p.X - q.X, p.Y - q.Y} }

// Scale returns k times p.
func (p Point) Scale(k float64) Point { return Point{p.X * k, p.Y * k} }

// Dot is the scalar product.
func (p Point) Dot(q Point) float64 { return p.X*q.X + p.Y*q.Y }

// Cross is positive if q is to the left of p.
func (p Point) Cross(q Point) float64 { return p.X*q.Y - p.Y*q.X }

// Length is the distance from the origin.
func (p Point) Length() float64 { return math.Sqrt(p.Dot(p)) }

// Turned rotates p by the angle of the unit vector u.
func (p Point) Turned(u Point) Point { return Point{p.X*u.X - p.Y*u.Y, p.X*u.Y + p.Y*u.X} }

// Unturned undoes Turned.
func (p Point) Unturned(u Point) Point { return Point{p.Dot(u), u.Cross(p)} }

// Unit returns the unit vector at an angle in radians.
func Unit(angle float64) Point {
	sin, cos := math.Sincos(angle)
	return Point{cos, sin}
}

// Wrap returns the angle in [0, 2π).
func Wrap(angle float64) float64 {
	if angle -= 2 * math.Pi * math.Floor(angle/(2*math.Pi)); angle >= 0 && angle < 2*math.Pi {
		return angle
	}
	return 0
}

// Edges yields the ends of each edge of a polygon.
func Edges(polygon []Point) iter.Seq2[Point, Point] {
	return func(yield func(a, b Point) bool) {
		for i, a := range polygon {
			if !yield(a, polygon[(i+1)%len(polygon)]) {
				return
			}
		}
	}
}

// DepthIn is the distance from p to a polygon's outline: positive inside, negative outside.
func DepthIn(polygon []Point, p Point) float64 {
	nearest, sign := math.Inf(1), -1.0
	for a, b := range Edges(polygon) {
		along := b.Sub(a)
		t := min(max(p.Sub(a).Dot(along)/along.Dot(along), 0), 1)
		nearest = min(nearest, p.Sub(a.Add(along.Scale(t))).Length())
		if (a.Y > p.Y) != (b.Y > p.Y) && p.X < a.X+(p.Y-a.Y)/along.Y*along.X {
			sign = -sign
		}
	}
	return sign * nearest
}

// Hull returns the corners of the convex hull of points, which it reorders.
func Hull(points []Point) []Point {
	slices.SortFunc(points, func(a, b Point) int {
		if a.X != b.X {
			return cmp.Compare(a.X, b.X)
		}
		return cmp.Compare(a.Y, b.Y)
	})
	out := make([]Point, 0, len(points)+2)
	for range 2 {
		base := len(out)
		for _, p := range points {
			for n := len(out); n >= base+2 && out[n-1].Sub(out[n-2]).Cross(p.Sub(out[n-2])) <= 0; n-- {
				out = out[:n-1]
			}
			out = append(out, p)
		}
		slices.Reverse(points)
	}
	return out
}

// Sector returns points whose hull holds every point within length of the
// origin, in a direction from one angle to another.
func Sector(from, to, length float64) []Point {
	const widest = 0.3 // rad between two points; the hull is then within 1.2% of the arc
	points := []Point{{}, Unit(from).Scale(length), Unit(to).Scale(length)}
	n := math.Ceil((to - from) / widest)
	for i := 0.5; i < n; i++ {
		step := (to - from) / n
		points = append(points, Unit(from+i*step).Scale(length/math.Cos(step/2)))
	}
	return points
}
