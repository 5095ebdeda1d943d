package vehicle

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

func (p Point) add(q Point) Point     { return Point{p.X + q.X, p.Y + q.Y} }
func (p Point) sub(q Point) Point     { return Point{p.X - q.X, p.Y - q.Y} }
func (p Point) scale(k float64) Point { return Point{p.X * k, p.Y * k} }
func (p Point) dot(q Point) float64   { return p.X*q.X + p.Y*q.Y }
func (p Point) cross(q Point) float64 { return p.X*q.Y - p.Y*q.X }
func (p Point) length() float64       { return math.Sqrt(p.dot(p)) }

// turned rotates p by the angle of the unit vector u, and unturned back.
func (p Point) turned(u Point) Point   { return Point{p.X*u.X - p.Y*u.Y, p.X*u.Y + p.Y*u.X} }
func (p Point) unturned(u Point) Point { return Point{p.dot(u), u.cross(p)} }

func unit(angle float64) Point {
	sin, cos := math.Sincos(angle)
	return Point{cos, sin}
}

// wrap returns the angle in [0, 2π).
func wrap(angle float64) float64 {
	if angle -= 2 * math.Pi * math.Floor(angle/(2*math.Pi)); angle >= 0 && angle < 2*math.Pi {
		return angle
	}
	return 0
}

// edges yields the ends of each edge of a polygon.
func edges(polygon []Point) iter.Seq2[Point, Point] {
	return func(yield func(a, b Point) bool) {
		for i, a := range polygon {
			if !yield(a, polygon[(i+1)%len(polygon)]) {
				return
			}
		}
	}
}

// depthIn is the distance from p to a polygon's outline: positive inside, negative outside.
func depthIn(polygon []Point, p Point) float64 {
	nearest, sign := math.Inf(1), -1.0
	for a, b := range edges(polygon) {
		along := b.sub(a)
		t := min(max(p.sub(a).dot(along)/along.dot(along), 0), 1)
		nearest = min(nearest, p.sub(a.add(along.scale(t))).length())
		if (a.Y > p.Y) != (b.Y > p.Y) && p.X < a.X+(p.Y-a.Y)/along.Y*along.X {
			sign = -sign
		}
	}
	return sign * nearest
}

// hull returns the corners of the convex hull of points, which it reorders.
func hull(points []Point) []Point {
	slices.SortFunc(points, func(a, b Point) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	var out []Point
	for range 2 {
		base := len(out)
		for _, p := range points {
			for n := len(out); n >= base+2 && out[n-1].sub(out[n-2]).cross(p.sub(out[n-2])) <= 0; n-- {
				out = out[:n-1]
			}
			out = append(out, p)
		}
		slices.Reverse(points)
	}
	return out
}

// sector returns points whose hull holds every point within length of the
// origin, in a direction from one angle to another.
func sector(from, to, length float64) []Point {
	const widest = 0.3 // rad between two points; the hull is then within 1.2% of the arc
	points := []Point{{}, unit(from).scale(length), unit(to).scale(length)}
	n := math.Ceil((to - from) / widest)
	for i := 0.5; i < n; i++ {
		step := (to - from) / n
		points = append(points, unit(from+i*step).scale(length/math.Cos(step/2)))
	}
	return points
}
