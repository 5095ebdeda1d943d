// Package localiser watches the assumption that a pose is within its stated error of the truth.
//
// It has two witnesses: the localiser's own covariance, and where a scan fits
// the map. Either can only widen the error that the shield allows for. Neither
// proves the bound: a scan shows no error along a bare corridor, nor one into an aisle that looks the same.
package localiser

import (
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Stock AMCL overstates its error. In a public recording of it the standard deviations are 0.14 to 0.62 m
// and 0.12 to 0.42 rad, while under Nav2's defaults its worst errors are 0.07 to 0.25 m and 0.08 rad.
var (
	// errorPerDeviation turns the one into the other.
	errorPerDeviation = geom.Error{Metres: 1.0 / 3, Radians: 1.0 / 4}
	// lostDeviation is past all of those. The localiser is still searching.
	lostDeviation = geom.Error{Metres: 0.75, Radians: 0.6}
)

const (
	// fitPeriod is the least seconds between two fits.
	fitPeriod = 0.2
	// witnesses is how many fits running must show an error. Somebody who walks past is in fewer.
	witnesses = 3
	// patience is for how many scans that show nothing an error is remembered.
	patience = 15
)

// Watch follows one robot. The zero value has seen nothing.
type Watch struct {
	Fitter

	triedAt float64               // s
	seen    [witnesses]geom.Error // by the last fits, where beyond the bound
	silent  int                   // scans since the last of those
}

// Reset forgets all but its memory, as after a relocalisation.
func (w *Watch) Reset() { *w = Watch{Fitter: Fitter{echoes: w.echoes}} }

// Look holds a scan against the walls, unless another was only just now.
func (w *Watch) Look(scan *Scan, walls *site.Walls, bound geom.Error) {
	if since := scan.Time - w.triedAt; since >= 0 && since < fitPeriod {
		return
	}
	fit, outcome := w.Fit(scan, walls)
	if outcome == Skipped {
		return
	}
	if w.triedAt = scan.Time; outcome == NoFit {
		if w.silent++; w.silent > patience {
			w.seen = [witnesses]geom.Error{}
		}
		return
	}
	copy(w.seen[1:], w.seen[:])
	w.seen[0], w.silent = geom.Error{}, 0
	if outcome == Off && (fit.Offset.Metres > bound.Metres+fit.Slack.Metres || fit.Offset.Radians > bound.Radians+fit.Slack.Radians) {
		w.seen[0] = fit.Offset.Plus(fit.Slack)
	}
}

// Verdict is what the two witnesses say of the pose.
type Verdict struct {
	ByScan, ByCovariance geom.Error // how far it may be off; zero for no sign
	Lost                 bool       // by the covariance, it may be anywhere
}

// Judge takes the localiser's standard deviations, which are zero if it gives none.
func (w *Watch) Judge(deviation, bound geom.Error) (v Verdict) {
	v.ByCovariance = geom.Error{Metres: deviation.Metres * errorPerDeviation.Metres, Radians: deviation.Radians * errorPerDeviation.Radians}
	v.Lost = !(deviation.Metres >= 0 && deviation.Radians >= 0) ||
		deviation.Metres > lostDeviation.Metres && v.ByCovariance.Metres > bound.Metres ||
		deviation.Radians > lostDeviation.Radians && v.ByCovariance.Radians > bound.Radians
	for _, seen := range w.seen {
		if seen == (geom.Error{}) {
			v.ByScan = seen
			break
		}
		v.ByScan = v.ByScan.Max(seen)
	}
	return v
}

// Excess is how much more than its bound the pose may be off.
func (v Verdict) Excess(bound geom.Error) geom.Error {
	worst := v.ByScan.Max(v.ByCovariance).Max(bound)
	return geom.Error{Metres: worst.Metres - bound.Metres, Radians: worst.Radians - bound.Radians}
}
