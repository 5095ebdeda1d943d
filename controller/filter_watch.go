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
		w.believe(reported)
	}
	seconds := in.Time - w.time
	commanded := sent.since(w.time - w.bounds.Latency)
	breach := ReasonSafe
	if w.jumped(in.Pose, reported.Max(w.reported).Max(commanded), seconds) {
		breach = ReasonPoseJump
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
	ok := true
	for way := range vehicle.Ways {
		slowing, shared := b.Slowing(way), b.Omni && way < vehicle.TurnLeft
		if shared && commanded.Ground() > 0 {
			slowing = 0 // the other axis may take all of the braking
		} else if shared && w.obeying[way] > 0 {
			slowing *= w.obeying[way] / (w.obeying[way] + max(w.obeying[(way+1)%4], w.obeying[(way+3)%4]))
		}
		w.obeying[way] = max(commanded[way], w.obeying[way]-slowing*seconds)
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
