package crosscheck

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/scanfit"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/msgs"
)

// scan is a sweep with the echoes that are not of the robot itself.
type scan struct {
	scanfit.Sweep
	echoes  []scanfit.Echo // of each beam; zero if it met no straight piece of surface
	time    float64        // s, its stamp
	mount   geom.Pose      // in the robot's frame
	heardAt geom.Pose      // the odometry's last pose on arrival
}

func newScan(m *msgs.LaserScan, mount geom.Pose, upsideDown bool, radius float64) *scan {
	const furthest = 10 // m, beyond which a sweep is too bent and too sparse
	s := &scan{mount: mount, echoes: make([]scanfit.Echo, len(m.Ranges)), Sweep: scanfit.Sweep{
		First: float64(m.AngleMin), Step: float64(m.AngleIncrement), Ranges: slices.Clone(m.Ranges),
		Nearest: max(0, float64(m.RangeMin)), Furthest: min(float64(m.RangeMax), furthest),
	}}
	if upsideDown {
		s.First, s.Step = -s.First, -s.Step
	}
	for beam := range s.Ranges {
		if at, ok := s.Point(beam); !ok || mount.Out(at).Length() <= radius {
			s.Ranges[beam] = 0
		}
	}
	for beam := range s.Ranges {
		if echo, ok := s.Echo(beam); ok {
			s.echoes[beam] = echo
		}
	}
	return s
}

// surface is a scanfit.Surface.
func (s *scan) surface(e scanfit.Echo) (on scanfit.Echo, ok bool) {
	if beam := math.Round(geom.Wrap((math.Atan2(e.At.Y, e.At.X)-s.First)*math.Copysign(1, s.Step)) / math.Abs(s.Step)); beam < float64(len(s.Ranges)) {
		on = s.echoes[int(beam)]
	}
	return on, on != scanfit.Echo{}
}

// onto is the problem of laying this scan on an earlier one.
func (s *scan) onto(earlier *scan) *scanfit.Problem {
	const spacing = 0.1 // m
	p := &scanfit.Problem{Surface: earlier.surface, Tolerance: geom.Error{Metres: 0.02, Radians: 0.005}}
	for _, echo := range s.Spaced(spacing) {
		p.Echoes = append(p.Echoes, echo)
	}
	return p
}

// frozenShare returns the share of the echoes that lie in wide runs which repeat an earlier
// scan to the last digit, although by the lidar's motion they should have changed.
func (s *scan) frozenShare(earlier *scan, p *scanfit.Problem, moved geom.Pose) float64 {
	const fewest, narrowest = 8, 15 * math.Pi / 180
	if len(s.Ranges) != len(earlier.Ranges) {
		return 0
	}
	var echoes, repeated, frozen int
	for from := 0; from < len(s.Ranges); from++ {
		to, run, misfits := from, 0, 0
		for ; to < len(s.Ranges) && s.Ranges[to] == earlier.Ranges[to]; to++ {
			if s.echoes[to] != (scanfit.Echo{}) {
				run++
				if fits, known := p.Fits(s.echoes[to], &moved); known && !fits {
					misfits++
				}
			}
		}
		if run >= fewest && float64(to-from)*math.Abs(s.Step) >= narrowest {
			if repeated += run; misfits >= min(run/3, 2*fewest) {
				frozen += run
			}
		}
		from = to
	}
	for _, echo := range s.echoes {
		if echo != (scanfit.Echo{}) {
			echoes++
		}
	}
	if frozen == 0 {
		return 0
	}
	return float64(repeated) / float64(echoes)
}
