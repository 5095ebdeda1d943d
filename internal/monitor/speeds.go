package monitor

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

const (
	// settleSeconds is how long the robot must keep to its bounds, after a breach, before it may move again.
	settleSeconds = 0.5
	// loneSeconds is how long after one outlier of noisy odometry the next counts as a breach.
	loneSeconds = 0.5
	// unaskedSeconds is how long a base in shadow may move in a way that no known
	// command asks for. The command may be stamped late, or be somebody else's.
	unaskedSeconds = 1
)

// watch checks those of the proof's assumptions that show in a filter's inputs.
// It allows for every error within the bounds, so it never blames a robot that keeps to them.
type watch struct {
	bounds *vehicle.Bounds
	shadow bool

	started  bool
	last     sample
	earlier  vehicle.Speeds   // the most that the sample before the last allows
	credible vehicle.Velocity // the last report that was neither impossible nor a lone outlier

	gaining vehicle.Speeds // the most that a base that speeds up as it may could be reporting
	carried vehicle.Speeds // the most that it can have kept up since it was last asked to
	unasked vehicle.Speeds // s for which each way has been faster than that

	outlier, impossible outliers
	localiser, odometry trail // of Report.Pose and Report.Odometry
	// twistIsDead says that the robot has moved while its twist was zero, and that it still is.
	twistIsDead bool
	wasLate     bool

	breach Fault
	until  float64 // s
}

func newWatch(b *vehicle.Bounds, shadow bool) watch {
	return watch{bounds: b, shadow: shadow, outlier: newOutliers(), impossible: newOutliers(), until: math.Inf(-1)}
}

// check returns the assumption that is broken, or was a moment ago, or else None.
// It also reports whether the sample is out of bounds, which need not be a breach.
func (w *watch) check(in *Report, s *sample, ceiling *vehicle.Speeds, sent *history) (fault Fault, strays bool) {
	if !w.started {
		w.started, w.last = true, *s
	}
	if s.number != w.last.number {
		w.earlier = w.last.most
	}
	for way := range vehicle.TurnLeft {
		w.gaining[way] += w.bounds.Acceleration * (s.time - w.last.time)
	}
	breach := w.checkPoses(in, s, ceiling)
	if s.possible {
		var fault Fault
		if fault, strays = w.checkSpeeds(s, ceiling); fault != None {
			breach = fault
		}
		if s.number != w.outlier.number {
			w.credible = s.velocity
		}
	} else if !w.impossible.isLone(s, w.last.time) {
		breach = Overspeed
	}
	w.last = *s
	if breach != None {
		w.breach, w.until = breach, in.Time+settleSeconds
	}
	late := w.late(in.Time, sent)
	switch {
	case in.Time < w.until:
		return w.breach, strays
	case late:
		return Late, strays
	}
	return None, strays
}

// late reports whether the last command stood for too long. A pause with a stop
// in force does no harm, but a caller that is slow each time cannot be trusted to stop the robot.
func (w *watch) late(now float64, sent *history) bool {
	isLate := now-sent.latest > w.bounds.LongestPeriod()+1e-6 && !sent.stoppedUntimed
	harmful := isLate && (w.wasLate || sent.current != vehicle.Speeds{})
	w.wasLate = isLate
	return harmful
}

// checkSpeeds holds a report against the limits, the ceiling and the acceleration.
func (w *watch) checkSpeeds(s *sample, ceiling *vehicle.Speeds) (fault Fault, strays bool) {
	b, k := w.bounds, w.bounds.SlipFactor()
	noisy := b.SpeedNoise > 0 || b.TurnNoise > 0
	var overspeed, disobeys bool
	for way, plausible := range b.Plausible() {
		way := vehicle.Way(way)
		speed, tolerance := s.speeds[way], b.Tolerance(way)
		if w.shadow {
			plausible = max(plausible, k*ceiling[way]+tolerance)
		}
		overspeed = overspeed || speed > max(plausible, tolerance)

		tooFast := !s.unbounded && speed > k*ceiling[way]+tolerance
		strays = strays || tooFast
		if w.shadow && w.excused(s, way, tooFast) {
			tooFast = false
		}
		disobeys = disobeys || tooFast

		if gain := b.Gaining(way); !math.IsInf(gain, 1) {
			from := s.most[way]
			if noisy { // one sample that is too low must not make the next ones seem to leap
				from = max(from, w.earlier[way])
			}
			disobeys = disobeys || !s.unbounded && speed > k*w.gaining[way]+tolerance
			if fresh := k*from + gain*(s.latency+b.ResponseTime); fresh < w.gaining[way] || s.unbounded {
				w.gaining[way] = fresh
			}
		}
	}
	if !overspeed && !disobeys {
		return None, strays
	}
	if noisy && w.outlier.isLone(s, s.time-loneSeconds) {
		return None, true
	}
	if s.disobeyed = disobeys; disobeys {
		for way := range vehicle.TurnLeft {
			w.gaining[way] = k*s.most[way] + b.Acceleration*(s.latency+b.ResponseTime)
		}
	}
	if overspeed {
		return Overspeed, true
	}
	return NotObeying, true
}

// excused reports whether a base in shadow is too fast in a way because it has
// just sped up unasked. One that fails to slow has no excuse.
func (w *watch) excused(s *sample, way vehicle.Way, tooFast bool) bool {
	if w.carried[way] = max(s.commanded[way], min(w.carried[way], s.most[way])); s.unbounded {
		w.carried[way] = s.most[way]
	}
	if !tooFast || s.speeds[way] <= w.bounds.SlipFactor()*w.carried[way]+w.bounds.Tolerance(way) {
		w.unasked[way] = 0
		return false
	}
	w.unasked[way] += s.time - w.last.time
	return w.unasked[way] <= unaskedSeconds
}
