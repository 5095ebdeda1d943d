package crosscheck

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/scanfit"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/msgs"
)

// scan is one sweep as seen from above, in the lidar's frame.
type scan struct {
	time        float64   // s, its stamp
	mount       geom.Pose // in the robot's frame
	heardAt     geom.Pose // the odometry's last pose on arrival
	first, step float64   // rad
	ranges      []float32 // 0 without an echo from beyond the robot
	normals     []geom.Point
}

func newScan(m *msgs.LaserScan, mount geom.Pose, upsideDown bool, radius float64) *scan {
	const furthest = 10 // m, beyond which a sweep is too bent and too sparse
	s := &scan{mount: mount, first: float64(m.AngleMin), step: float64(m.AngleIncrement), ranges: slices.Clone(m.Ranges)}
	if upsideDown {
		s.first, s.step = -s.first, -s.step
	}
	for i, r := range s.ranges {
		if !(r >= m.RangeMin && r < min(m.RangeMax, furthest) && r > 0) || mount.Out(s.echo(i)).Length() <= radius {
			s.ranges[i] = 0
		}
	}
	s.normals = make([]geom.Point, len(s.ranges))
	for i, r := range s.ranges {
		if r > 0 {
			s.normals[i] = s.normal(i)
		}
	}
	return s
}

func (s *scan) echo(beam int) geom.Point {
	return geom.Unit(s.first + float64(beam)*s.step).Scale(float64(s.ranges[beam]))
}

// normal is that of the straight piece of surface around a beam's echo, or zero if there is none.
func (s *scan) normal(beam int) geom.Point {
	const reach, bend = 0.08, 0.03 // m
	n := int(min(math.Ceil(reach/math.Abs(s.step*float64(s.ranges[beam]))), 50))
	if beam < n || beam+n >= len(s.ranges) || s.ranges[beam-n] == 0 || s.ranges[beam+n] == 0 {
		return geom.Point{}
	}
	from, at := s.echo(beam-n), s.echo(beam)
	along := s.echo(beam + n).Sub(from)
	normal := geom.Pt(-along.Y, along.X).Scale(1 / along.Length())
	const grazing = 0.2 // the cosine beyond which a line of echoes is the edge of a shadow
	if !(math.Abs(at.Sub(from).Dot(normal)) <= bend && math.Abs(at.Dot(normal)) >= grazing*at.Length()) {
		return geom.Point{}
	}
	return normal
}

// surface is a scanfit.Surface.
func (s *scan) surface(p geom.Point) (on, normal geom.Point, ok bool) {
	beam := math.Round(geom.Wrap((math.Atan2(p.Y, p.X)-s.first)*math.Copysign(1, s.step)) / math.Abs(s.step))
	if !(beam < float64(len(s.ranges))) || s.normals[int(beam)] == (geom.Point{}) {
		return on, normal, false
	}
	return s.echo(int(beam)), s.normals[int(beam)], true
}

// onto is the problem of laying this scan's straight pieces on an earlier one.
func (s *scan) onto(earlier *scan) *scanfit.Problem {
	const spacing = 0.1 // m
	var echoes []geom.Point
	for i, normal := range s.normals {
		if normal != (geom.Point{}) {
			echoes = append(echoes, s.echo(i))
		}
	}
	return &scanfit.Problem{Echoes: scanfit.Thinned(nil, echoes, spacing), Surface: earlier.surface, Tolerance: geom.Error{Metres: 0.02, Radians: 0.005}}
}

// frozenShare returns the share of the echoes that lie in wide runs which repeat an earlier
// scan to the last digit, although by the lidar's motion they should have changed.
func (s *scan) frozenShare(earlier *scan, p *scanfit.Problem, moved geom.Pose) float64 {
	const fewest, narrowest = 8, 15 * math.Pi / 180
	if len(s.ranges) != len(earlier.ranges) {
		return 0
	}
	var echoes, repeated, frozen int
	for from := 0; from < len(s.ranges); from++ {
		to, run, misfits := from, 0, 0
		for ; to < len(s.ranges) && s.ranges[to] == earlier.ranges[to]; to++ {
			if s.normals[to] != (geom.Point{}) {
				run++
				if _, _, known := earlier.surface(moved.Out(s.echo(to))); known && !p.Fits(s.echo(to), &moved) {
					misfits++
				}
			}
		}
		if run >= fewest && float64(to-from)*math.Abs(s.step) >= narrowest {
			if repeated += run; misfits >= min(run/3, 2*fewest) {
				frozen += run
			}
		}
		from = to
	}
	for _, normal := range s.normals {
		if normal != (geom.Point{}) {
			echoes++
		}
	}
	if frozen == 0 {
		return 0
	}
	return float64(repeated) / float64(echoes)
}
