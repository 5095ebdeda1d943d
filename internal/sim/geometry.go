package sim

import (
	"math"
	"math/rand/v2"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// vec is a point or a displacement, in metres unless its use says otherwise.
type vec struct{ x, y float64 }

func (a vec) plus(b vec) vec              { return vec{a.x + b.x, a.y + b.y} }
func (a vec) minus(b vec) vec             { return vec{a.x - b.x, a.y - b.y} }
func (a vec) times(k float64) vec         { return vec{a.x * k, a.y * k} }
func (a vec) dot(b vec) float64           { return a.x*b.x + a.y*b.y }
func (a vec) cross(b vec) float64         { return a.x*b.y - a.y*b.x }
func (a vec) length() float64             { return math.Sqrt(a.dot(a)) }
func (a vec) distance(b vec) float64      { return a.minus(b).length() }
func (a vec) angle() float64              { return math.Atan2(a.y, a.x) }
func (a vec) toward(b vec, s float64) vec { return a.plus(b.minus(a).times(s)) }

// turned rotates a by the angle of the unit vector u, and unturned undoes that.
func (a vec) turned(u vec) vec   { return vec{a.x*u.x - a.y*u.y, a.x*u.y + a.y*u.x} }
func (a vec) unturned(u vec) vec { return vec{a.dot(u), u.cross(a)} }

// unit returns a at length one, or the zero vector for the zero vector.
func (a vec) unit() vec {
	if n := a.length(); n > 0 {
		return a.times(1 / n)
	}
	return vec{}
}

func direction(angle float64) vec {
	sin, cos := math.Sincos(angle)
	return vec{cos, sin}
}

func position(p controller.Pose) vec { return vec{p.X, p.Y} }

// wrap returns the same angle between -π and π.
func wrap(angle float64) float64 { return math.Remainder(angle, 2*math.Pi) }

func clamp(x, low, high float64) float64 { return max(low, min(high, x)) }

func between(rng *rand.Rand, low, high float64) float64 { return low + rng.Float64()*(high-low) }

func anyAngle(rng *rand.Rand) float64 { return between(rng, -math.Pi, math.Pi) }

func anySign(rng *rand.Rand) float64 { return float64(2*rng.IntN(2) - 1) }

func pointToSegment(p, a, b vec) float64 { return p.distance(nearestOnSegment(p, a, b)) }

func nearestOnSegment(p, a, b vec) vec {
	ab := b.minus(a)
	s := 0.0
	if n := ab.dot(ab); n > 0 {
		s = clamp(p.minus(a).dot(ab)/n, 0, 1)
	}
	return a.toward(b, s)
}

func segmentsCross(a, b, c, d vec) bool {
	ab, cd := b.minus(a), d.minus(c)
	return ab.cross(c.minus(a))*ab.cross(d.minus(a)) < 0 && cd.cross(a.minus(c))*cd.cross(b.minus(c)) < 0
}

// polygon is simple, and need not be convex.
type polygon []vec

func (g polygon) contains(p vec) bool {
	inside := false
	a := g[len(g)-1]
	for _, b := range g {
		if (a.y > p.y) != (b.y > p.y) && p.x < a.x+(p.y-a.y)*(b.x-a.x)/(b.y-a.y) {
			inside = !inside
		}
		a = b
	}
	return inside
}

// distance is zero for a point inside.
func (g polygon) distance(p vec) float64 {
	if g.contains(p) {
		return 0
	}
	nearest := math.Inf(1)
	a := g[len(g)-1]
	for _, b := range g {
		nearest = min(nearest, pointToSegment(p, a, b))
		a = b
	}
	return nearest
}

// gap is the distance between two polygons, and zero when they overlap.
func (g polygon) gap(h polygon) float64 {
	nearest := math.Inf(1)
	for i, p := range g {
		nearest = min(nearest, h.distance(p))
		for j, q := range h {
			if segmentsCross(p, g[(i+1)%len(g)], q, h[(j+1)%len(h)]) {
				return 0
			}
		}
	}
	for _, q := range h {
		nearest = min(nearest, g.distance(q))
	}
	return nearest
}

// body is a robot's outline in its own frame.
type body struct {
	outline polygon // nil for a disc
	reach   float64 // from the centre to the furthest point
}

func newBody(b *vehicle.Bounds) body {
	shape := body{reach: b.Radius}
	for _, p := range b.Footprint {
		corner := vec{p.X, p.Y}
		shape.outline = append(shape.outline, corner)
		shape.reach = max(shape.reach, corner.length())
	}
	return shape
}

// distance is from the body at a pose to a point. It is zero or less inside.
func (b body) distance(at controller.Pose, p vec) float64 {
	offset := p.minus(position(at))
	if b.outline == nil {
		return offset.length() - b.reach
	}
	return b.outline.distance(offset.unturned(direction(at.Yaw)))
}

// pointTravel is how far a motion takes the point of the outline that is nearest
// to p, which is in the robot's frame.
func (b body) pointTravel(shift vec, turn float64, p vec) float64 {
	touched := p.unit().times(b.reach)
	for i, corner := range b.outline {
		if q := nearestOnSegment(p, corner, b.outline[(i+1)%len(b.outline)]); i == 0 || q.distance(p) < touched.distance(p) {
			touched = q
		}
	}
	return shift.plus(vec{-touched.y, touched.x}.times(turn)).length()
}

// swing is how far the outline moves for each radian that the body turns.
func (b body) swing() float64 {
	if b.outline == nil {
		return 0
	}
	return b.reach
}

// grazing is the distance in metres below which a sweep stops looking closer
// and calls it a contact, so that doubt counts against the shield.
const grazing = 1e-6

// sweep reports whether there is a contact between the instants s0 and s1,
// whose gaps are g0 and g1. The gap changes by at most rate for each unit of s,
// so two gaps that add up to more than the change prove the whole span clear.
func sweep(gap func(s float64) float64, rate, s0, g0, s1, g1 float64) bool {
	if g0 <= grazing || g1 <= grazing {
		return true
	}
	if g0+g1 > rate*(s1-s0) {
		return false
	}
	s := (s0 + s1) / 2
	g := gap(s)
	return sweep(gap, rate, s0, g0, s, g) || sweep(gap, rate, s, g, s1, g1)
}
