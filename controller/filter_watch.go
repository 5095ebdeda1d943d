package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// settleSeconds is how long the robot must keep to its bounds, after a breach, before it may move again.
const settleSeconds = 0.5

// watch checks those of the proof's assumptions that show in a filter's inputs.
// It allows for every error within the bounds, so it never blames a robot that keeps to them.
type watch struct {
	bounds *vehicle.Bounds

	started  bool
	time     float64 // s, of the last input
	pose     Pose
	reported vehicle.Speeds
	obeying  vehicle.Speeds // the most that a base that slows as it should can be doing
	gaining  vehicle.Speeds // the most that a base that speeds up as it may could be doing a latency later
	axes     float64        // m/s, as obeying, for the sum of an omnidirectional base's axes
	stretch  stretch
	wasLate  bool

	breach Reason
	until  float64 // s
}

func newWatch(b *vehicle.Bounds) watch { return watch{bounds: b, until: math.Inf(-1)} }

// check returns the assumption that is broken, or was a moment ago, or else ReasonSafe.
func (w *watch) check(in *Input, sent *history) Reason {
	reported := in.Velocity.speeds()
	if !w.started {
		w.started, w.time, w.pose = true, in.Time, in.Pose
		w.stretch = stretch{from: in.Pose, since: in.Time}
		w.believe(reported)
	}
	seconds := in.Time - w.time
	commanded := sent.since(w.time - w.bounds.Latency)
	breach := ReasonSafe
	if w.outruns(in, reported.Max(w.reported), commanded, seconds) {
		breach = ReasonMisreported
	}
	if w.jumped(in.Pose, reported.Max(w.reported).Max(commanded), seconds) {
		breach, w.stretch.from = ReasonPoseJump, in.Pose
	}
	if !w.obeys(reported, commanded, seconds) {
		breach = ReasonNotObeying
		w.believe(reported)
	}
	for way, most := range w.bounds.Plausible() {
		if reported[way] > max(most, w.bounds.Tolerance(vehicle.Way(way))) {
			breach = ReasonOverspeed
		}
	}
	w.time, w.pose, w.reported = in.Time, in.Pose, reported
	if breach != ReasonSafe {
		w.breach, w.until = breach, in.Time+settleSeconds
	}
	late := w.late(in.Time, sent)
	switch {
	case in.Time < w.until:
		return w.breach
	case late:
		return ReasonLate
	}
	return ReasonSafe
}

func (w *watch) believe(reported vehicle.Speeds) {
	for way, speed := range reported {
		w.obeying[way] = speed * w.bounds.SlipFactor()
		w.gaining[way] = w.obeying[way] + w.bounds.Acceleration*w.bounds.Latency
	}
	w.axes = w.obeying.SumOfAxes()
}

// late reports whether the last command stood for too long. A pause with a stop
// in force does no harm, but a caller that is slow each time cannot be trusted to stop the robot.
func (w *watch) late(now float64, sent *history) bool {
	isLate := now-sent.latest > w.bounds.LongestPeriod()+1e-6 && !sent.stoppedUntimed
	harmful := isLate && (w.wasLate || sent.current != vehicle.Speeds{})
	w.wasLate = isLate
	return harmful
}

// jumped reports whether the pose has moved further than the given speeds explain.
func (w *watch) jumped(to Pose, speeds vehicle.Speeds, seconds float64) bool {
	b := w.bounds
	if seconds > b.LongestPeriod() {
		speeds = speeds.Max(b.Limits()) // nobody was watching
	}
	seconds = b.SlipFactor() * (seconds + b.Latency) // the two poses may differ in age
	metres := 2*b.PositionError + (speeds.Ground()+b.Tolerance(vehicle.Ahead))*seconds
	radians := 2*b.HeadingError + (max(speeds[vehicle.TurnLeft], speeds[vehicle.TurnRight])+b.Tolerance(vehicle.TurnLeft))*seconds
	return math.Hypot(to.X-w.pose.X, to.Y-w.pose.Y) > metres || math.Abs(math.Remainder(to.Yaw-w.pose.Yaw, 2*math.Pi)) > radians
}

// obeys advances the bounds on the base's speed, and reports whether it is within them.
func (w *watch) obeys(reported, commanded vehicle.Speeds, seconds float64) bool {
	b, k := w.bounds, w.bounds.SlipFactor()
	// An omnidirectional base need slow only when told to stop, and then only in the sum of its axes.
	if w.axes = max(0, w.axes-b.Braking*seconds); commanded.Ground() > 0 {
		w.axes = w.obeying.Max(commanded).SumOfAxes()
	}
	ok := true
	for way := range vehicle.Ways {
		slowed := w.obeying[way] - b.Slowing(way)*seconds
		if b.Omni && way < vehicle.TurnLeft {
			slowed = min(w.obeying[way], w.axes)
		}
		w.obeying[way] = max(commanded[way], slowed)
		most := w.obeying[way]
		if way < vehicle.TurnLeft {
			w.gaining[way] += b.Acceleration * seconds
			most = min(most, w.gaining[way])
			w.gaining[way] = min(w.gaining[way], k*reported[way]+b.Acceleration*b.Latency)
		}
		ok = ok && reported[way] <= k*most+b.Tolerance(way)
	}
	return ok
}

// stretchSeconds is how long the pose is held against the reported speeds at a
// time. Over one period, the pose's error would hide any difference.
const stretchSeconds = 1

// stretch is the way that the robot has come since some moment.
type stretch struct {
	from   Pose
	since  float64 // s
	metres float64 // the most that the reported speeds account for
	peak   float64 // m/s
}

// outruns reports whether the pose has lately moved further than the reported
// speeds account for, as it does when odometry leaves its twist at zero.
func (w *watch) outruns(in *Input, reported, commanded vehicle.Speeds, seconds float64) bool {
	b, s := w.bounds, &w.stretch
	// Between two reports the base may have been faster than either, if it was asked to be.
	speed := b.SlipFactor()*(reported.Ground()+min(commanded.Ground(), b.Acceleration*(seconds+b.Latency))) + b.Tolerance(vehicle.Ahead)
	s.metres, s.peak = s.metres+speed*seconds, max(s.peak, speed)
	watched := seconds <= b.LongestPeriod()
	outrun := watched && math.Hypot(in.Pose.X-s.from.X, in.Pose.Y-s.from.Y) > s.metres+s.peak*b.Latency+2*b.PositionError
	if outrun || !watched || in.Time-s.since >= stretchSeconds {
		*s = stretch{from: in.Pose, since: in.Time, peak: speed}
	}
	return outrun
}
