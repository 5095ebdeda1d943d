package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// mostSlants is how many wedges of one view may have a slant. The rest make do with their triangles.
const mostSlants = 512

// slant is the far side of a wedge whose rays differ in length, as where failed beams fall on a wall at an angle.
// Its points are from the sensor, in the order of the sweep. The zero value adds nothing to the wedge's triangle.
type slant struct {
	corners [3]geom.Point
	known   bool
}

// newSlant finds how far discs of some radius can get in between two rays that none of them meets. The
// boundary allows for a corner that stands out by some metres along a ray, and is then drawn some more
// metres nearer. It is never nearer than the sides of a triangle that is clear anyway.
//
// The disc that gets furthest touches the end of the shorter ray, and the end or the side of the longer. All discs
// keep behind its arc, and so behind the chord of that arc when it is moved in by the arc's height.
func newSlant(a, b *ray, radius, more, corner, triangle float64) slant {
	near, far := a, b
	if a.metres > b.metres {
		near, far = b, a
	}
	sin, cos := math.Abs(a.along.Cross(b.along)), a.along.Dot(b.along)
	short, across := near.metres, near.metres*sin
	if !(across < radius && across > 0 && cos > 0) { // a disc may get past the shorter ray's end
		return slant{}
	}
	long := min(far.metres, short*cos+math.Sqrt(across*(2*radius-across)))
	chord := math.Hypot(long-short*cos, across)
	height := radius - math.Sqrt(radius*radius-chord*chord/4)
	share := 1 - max(height*chord/(across*long), corner/short) - more*chord/(across*long)
	if short, long = share*short, share*long; long <= triangle || long <= short {
		return slant{}
	}
	s := slant{[3]geom.Point{near.along.Scale(max(short, triangle)), {}, far.along.Scale(long)}, true}
	if s.corners[1] = s.corners[0]; short < triangle { // the chord crosses the triangle's far side
		along := long * (triangle - short) / (long - short)
		s.corners[1] = near.along.Scale(triangle - along).Add(far.along.Scale(along))
	}
	if near == b {
		s.corners[0], s.corners[2] = s.corners[2], s.corners[0]
	}
	return s
}
