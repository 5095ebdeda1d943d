package scanfit

import (
	"iter"
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Echo is a point on a straight piece of surface, with the unit normal on the lidar's side.
type Echo struct{ At, Normal geom.Point }

// Moved returns an echo in the frame that a pose is given in.
func (e Echo) Moved(by *geom.Pose) Echo { return Echo{by.Out(e.At), e.Normal.Turned(by.Facing())} }

// Sweep is a planar scan as seen from above, in the lidar's frame.
type Sweep struct {
	First, Step       float64 // rad
	Ranges            []float32
	Nearest, Furthest float64 // m; a range that is not between these is left out
}

// Point returns the end of a beam, and reports whether it has one.
func (s *Sweep) Point(beam int) (geom.Point, bool) {
	if beam < 0 || beam >= len(s.Ranges) {
		return geom.Point{}, false
	}
	r := float64(s.Ranges[beam])
	return geom.Unit(s.First + float64(beam)*s.Step).Scale(r), r > s.Nearest && r < s.Furthest
}

// Echo returns a beam's echo, and reports whether that lies on a straight piece of surface.
func (s *Sweep) Echo(beam int) (Echo, bool) {
	const (
		reach, bend = 0.08, 0.03 // m to either side, and off the line between those two
		mostBeams   = 50
		grazing     = 0.2 // the cosine beyond which a line of echoes is the edge of a shadow
	)
	at, ok := s.Point(beam)
	if !ok {
		return Echo{}, false
	}
	n := int(min(math.Ceil(reach/math.Abs(s.Step*at.Length())), mostBeams))
	from, hasFrom := s.Point(beam - n)
	to, hasTo := s.Point(beam + n)
	along := to.Sub(from)
	normal := geom.Pt(-along.Y, along.X).Scale(1 / along.Length())
	if normal.Dot(at) > 0 {
		normal = normal.Scale(-1)
	}
	return Echo{at, normal}, hasFrom && hasTo && math.Abs(at.Sub(from).Dot(normal)) <= bend && -at.Dot(normal) >= grazing*at.Length()
}

// Gather fills a slice to at most its capacity with spaced echoes, each moved by the lidar's pose at its share of the sweep.
func (s *Sweep) Gather(into []Echo, metres float64, lidar func(share float64) geom.Pose) []Echo {
	into = into[:0]
	for beam, echo := range s.Spaced(metres) {
		pose := lidar(float64(beam) / float64(len(s.Ranges)))
		if into = append(into, echo.Moved(&pose)); len(into) == cap(into) {
			break
		}
	}
	return into
}

// Spaced yields beams with their echoes, each some metres from the one before. Then a thing counts by its size, and not by how near it is.
func (s *Sweep) Spaced(metres float64) iter.Seq2[int, Echo] {
	return func(yield func(int, Echo) bool) {
		const finest = 0.5 * math.Pi / 180 // rad between the beams that are looked at
		last := geom.Pt(math.Inf(1), 0)
		for beam := 0; beam < len(s.Ranges); beam += int(min(max(finest/math.Abs(s.Step), 1), float64(len(s.Ranges)))) {
			if at, ok := s.Point(beam); !ok || at.Sub(last).Length() < metres {
				continue
			}
			if echo, ok := s.Echo(beam); ok {
				if last = echo.At; !yield(beam, echo) {
					return
				}
			}
		}
	}
}
