package measure

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/localiser"
	"github.com/gridshield/gridshield/internal/scanfit"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// mapFit measures the localiser by where the scans lie on the map.
type mapFit struct {
	localiser.Fitter
	walls *site.Walls

	tried           int
	metres, radians []float64 // by which the pose was off, at each fit that walls fix in every direction
	at              geom.Point
	driven          float64 // m between those fits
	last            float64 // s
}

func (m *mapFit) add(s *sweep, seconds float64) {
	const (
		period = 0.2 // s
		late   = 0.1 // s, a usual stamp_error
	)
	if m.walls == nil || math.Abs(s.time-m.last) < period {
		return
	}
	fit, outcome := m.Fit(&localiser.Scan{
		Sweep: scanfit.Sweep{First: s.first, Step: s.step, Ranges: s.Ranges, Nearest: float64(s.RangeMin), Furthest: float64(s.RangeMax)},
		Mount: geom.NewPose(s.mount.At, 0), Time: s.time, Duration: seconds, StampError: late,
	}, m.walls)
	if outcome == localiser.Skipped {
		return
	}
	if m.tried, m.last = m.tried+1, s.time; outcome != localiser.NoFit && fit.Firm {
		if len(m.metres) > 0 {
			m.driven += s.robot.At.Sub(m.at).Length()
		}
		m.metres, m.radians, m.at = append(m.metres, fit.Offset.Metres), append(m.radians, fit.Offset.Radians), s.robot.At
	}
}

// finish replaces the guesses at the localiser's errors, if the scans fit the map along most of a long drive.
func (m *mapFit) finish(report *Report) {
	const (
		fewest, shortest = 50, 10 // fits and m
		most             = 0.7    // of the scans that were tried
		margin           = 1.5    // a localiser's worst differs much from run to run
	)
	if n := len(m.metres); n < fewest || m.driven < shortest || float64(n) < most*float64(m.tried) {
		if m.tried >= fewest && float64(n) < most*float64(m.tried) {
			report.warnf("only %d of %d scans fit the map firmly, so the localiser's error is not measured; is this the recording's map?", n, m.tried)
		}
		return
	}
	for _, of := range []struct {
		key, unit string
		offsets   []float64
		open      float64 // what a fit cannot tell
	}{{"position_error", "m", m.metres, m.walls.Cell / 2}, {"heading_error", "rad", m.radians, 0.01}} {
		worst := quantile(of.offsets, 0.99)
		i := slices.IndexFunc(report.Vehicle, func(f Finding) bool { return f.Key == of.key })
		report.Vehicle[i] = measured(of.key, up(margin*worst+of.open), "in 99%% of %d scans along %.0f m, the pose was within %.3f %s of where the scan fits the map; "+
			"plus a half, and %g for the fit itself.", len(of.offsets), m.driven, worst, of.unit, of.open)
	}
}
