package controller

import (
	"fmt"

	"github.com/gridshield/gridshield/internal/localiser"
	"github.com/gridshield/gridshield/internal/scanfit"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Deviation is how unsure a localiser says that it is: standard deviations, from its covariance.
type Deviation struct {
	Metres  float64 // of the position, in the worst direction
	Radians float64 // of the heading
}

// localisation is what is known against the bound on the pose's error.
type localisation struct {
	watch   localiser.Watch
	verdict localiser.Verdict // of the last decision
	excess  geom.Error        // that the last decision allowed for
}

func (l *localisation) reset() {
	l.watch.Reset()
	l.verdict, l.excess = localiser.Verdict{}, geom.Error{}
}

// watchLocaliser widens the pose's error to what the localiser's covariance or a scan's fit to
// the map shows. It takes admit's reason, and returns another only for a localiser that is lost.
func (f *Filter) watchLocaliser(in *Input, admitted Reason) Reason {
	l, bounds := f.localisation, f.state.Bounds
	if f.spec.Map == nil || admitted == ReasonPoseJump || admitted == ReasonClock {
		l.reset()
		return admitted
	}
	if admitted != ReasonSafe {
		return admitted
	}
	bound := geom.Error{Metres: bounds.PositionError, Radians: bounds.HeadingError}
	f.fitScans(in, bound)
	before := l.verdict.ByScan
	l.verdict = l.watch.Judge(geom.Error(in.PoseDeviation), bound)
	if l.verdict.Lost {
		l.excess = geom.Error{}
		f.scene.ClearAnchor()
		return ReasonLocaliser
	}
	if before == (geom.Error{}) && l.verdict.ByScan != before {
		f.scene.ClearAnchor() // it was taken on trust, from a pose that was as wrong
	}
	l.excess = l.verdict.Excess(bound)
	f.scene.ExtraError = f.scene.ExtraError.Plus(l.excess)
	return ReasonSafe
}

func (f *Filter) fitScans(in *Input, bound geom.Error) {
	if f.scene.Picture == nil || f.scene.Site.Walls == nil {
		return
	}
	watch, pose := &f.localisation.watch, in.Pose.frame()
	watch.Move(in.Time-max(in.PoseAge, 0), f.scene.Picture.Robot(), pose)
	look := func(s *Scan) {
		scan := localiser.Scan{
			Sweep: scanfit.Sweep{First: s.AngleMin, Step: s.AngleIncrement, Ranges: s.Ranges, Nearest: s.RangeMin, Furthest: s.RangeMax},
			Mount: s.Sensor.frame(), Time: s.Time, Duration: s.Duration, StampError: f.spec.Hazards.SensorNamed(s.Source).StampError,
			EchoError: f.spec.Hazards.PositionError,
		}
		if !s.Mounted { // it is placed on the map already
			scan.Mount, scan.Time = pose.To(scan.Mount), in.Time-max(in.PoseAge, 0)
		}
		watch.Look(&scan, f.scene.Site.Walls, bound)
	}
	if in.Scan != nil {
		look(in.Scan)
	}
	for i := 0; in.Readings != nil && i < len(in.Readings.Scans); i++ {
		look(&in.Readings.Scans[i])
	}
}

// blame turns the reason for heeding the map into the localiser's, while that has widened the map's margins.
func (l *localisation) blame(reason Reason, cause *Cause) Reason {
	if l.excess != (geom.Error{}) && reason == ReasonObstacle && cause.What != "echo" {
		return ReasonLocaliser
	}
	return reason
}

// describe says why the margins are wider, or is empty.
func (l *localisation) describe() string {
	switch v := &l.verdict; {
	case v.Lost:
		return "by its covariance the localiser is lost; give it an initial pose"
	case l.excess == geom.Error{}:
		return ""
	case v.ByScan != geom.Error{}:
		return fmt.Sprintf("by the scan's fit to the map the pose is up to %.2f m and %.2f rad off", v.ByScan.Metres, v.ByScan.Radians)
	default:
		return fmt.Sprintf("by the localiser's covariance the pose is up to %.2f m and %.2f rad off", v.ByCovariance.Metres, v.ByCovariance.Radians)
	}
}
