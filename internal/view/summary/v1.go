package summary

import "github.com/gridshield/gridshield/internal/vehicle"

// statePromiseV1 is statePromise for a shield file of format version 1, in the words of its release.
func (s *Summary) statePromiseV1(spec *vehicle.Spec) {
	s.assumeBounds(&spec.Bounds)
	if spec.Map != nil {
		s.promiseMap(spec.Map)
	}
	h := spec.Hazards
	if h == nil {
		s.assume(onlyTheMap)
		return
	}
	s.promise(atRestFirst)
	s.assumeClasses(h)
	s.assume("Hazards are measured within %g m; a reading older than %g s stops the robot.", h.PositionError, h.Timeout)
	s.assume("A tracker lists every hazard nearby, or what a scan shows moves at most %g m/s.", h.ScanSpeed)
	s.assume("With a scan of less than a full circle, nobody walks up to the robot unseen.")
	if h.HiddenCreep > 0 {
		s.assume("Nobody steps out from behind a corner while the robot creeps at up to %g m/s (hidden_creep).", h.HiddenCreep)
	}
	if h.AllowBlind {
		s.assume("Nothing is where the scan does not look (allow_blind).")
	}
	if h.AllowHidden {
		s.assume("Nobody steps out from behind a corner or from beyond the scan's range (allow_hidden).")
	}
}
