package monitor

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	// stretchSeconds is how long a pose is held against the reported speeds at a
	// time. Over one period, the pose's error would hide any difference.
	stretchSeconds = 1
	// zeroTwist in m/s or rad/s is less than one count of any encoder.
	zeroTwist = 1e-6
)

// odometryError is what a base's own pose may differ by from the sum of its own
// twists. No localiser corrects it, so it shows a wrong twist sooner than Report.Pose does.
var odometryError = geom.Error{Metres: 0.01, Radians: 0.025}

// trail follows the poses of one frame.
type trail struct {
	started bool
	last    Pose

	from    Pose    // where the stretch began
	since   float64 // s
	latency float64 // s, of that pose
	metres  float64 // the most that the reported speeds account for
	peak    float64 // m/s

	still      Pose           // where the twist fell to zero
	stillLag   float64        // s by which it may then have trailed the pose
	stillAsked vehicle.Speeds // the most that the base has been asked for since

	reckoning reckoning
}

// checkPoses holds the poses against the speeds.
func (w *watch) checkPoses(in *Report, s *sample, ceiling *vehicle.Speeds) Fault {
	if s.speeds.Ground() > zeroTwist {
		w.twistIsDead = false
	}
	breach := w.follow(&w.localiser, in.Pose, geom.Error{Metres: w.bounds.PositionError, Radians: w.bounds.HeadingError}, s, ceiling)
	// Odometry that is the pose itself has the pose's errors.
	const same = 1e-6 // m
	if o := in.Odometry; o == nil || !vehicle.Finite(o.X, o.Y, o.Yaw) || metresApart(*o, in.Pose) < same {
		w.odometry.started = false
		return breach
	}
	// Odometry that starts again from zero breaks no bound of the base.
	if fault := w.follow(&w.odometry, *in.Odometry, odometryError, s, ceiling); fault != PoseJump && breach == None {
		breach = fault
	}
	// Long before there is proof of a fault, there is reason to go by the commands instead.
	const moved = 0.002 // m
	w.twistIsDead = w.twistIsDead || metresApart(w.odometry.last, w.odometry.still) > moved
	return breach
}

func (w *watch) follow(t *trail, pose Pose, off geom.Error, s *sample, ceiling *vehicle.Speeds) Fault {
	breach := None
	if t.started && w.jumped(t.last, pose, off, s) {
		breach, t.started = PoseJump, false
	}
	if !t.started {
		*t = trail{started: true, from: pose, since: s.time, latency: s.latency, still: pose, stillLag: s.latency}
	}
	t.last = pose
	outruns, creeps, frozen := w.outruns(t, off, s), w.movesWithNoTwist(t, off, s, ceiling), t.reckoning.frozen(w, pose, off, s, ceiling)
	if breach == None && (outruns || creeps) {
		w.twistIsDead = s.speeds.Ground() <= zeroTwist
		return Misreported
	}
	if breach == None && frozen {
		return FrozenPose
	}
	return breach
}

func metresApart(a, b Pose) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }

func radiansApart(a, b Pose) float64 { return math.Abs(math.Remainder(a.Yaw-b.Yaw, 2*math.Pi)) }

// jumped reports whether a pose has moved further than the reports and the commands explain.
func (w *watch) jumped(from, to Pose, off geom.Error, s *sample) bool {
	b, seconds := w.bounds, s.time-w.last.time
	speeds := s.speeds.Max(w.last.speeds).Max(s.commanded)
	if seconds > b.LongestPeriod() {
		speeds = speeds.Max(b.Limits()) // nobody was watching
	}
	seconds = b.SlipFactor() * (seconds + max(s.latency, w.last.latency)) // the two poses may differ in age
	metres := 2*off.Metres + (speeds.Ground()+b.Tolerance(vehicle.Ahead))*seconds
	radians := 2*off.Radians + (speeds.Turn()+b.Tolerance(vehicle.TurnLeft))*seconds
	return metresApart(from, to) > metres || radiansApart(from, to) > radians
}

// outruns reports whether the pose has lately moved further than the reported speeds account for.
func (w *watch) outruns(t *trail, off geom.Error, s *sample) bool {
	b, seconds := w.bounds, s.time-w.last.time
	// Between two reports the base may have been faster than either, if it was asked to be and then to slow again.
	reported, unseen := s.speeds.Max(w.last.speeds).Ground(), s.spread.Ground()
	if !s.possible || !w.last.possible { // a report that was left out stands for nothing
		reported = max(reported, s.commanded.Ground())
	}
	if !b.RampCommands {
		unseen = min(unseen, b.Acceleration*(seconds+s.latency+b.ResponseTime))
	}
	speed := b.SlipFactor()*min(reported+unseen, max(reported, s.commanded.Ground())) + b.Tolerance(vehicle.Ahead)
	t.metres, t.peak, t.latency = t.metres+speed*seconds, max(t.peak, speed), max(t.latency, s.latency)
	watched := seconds <= b.LongestPeriod()
	outrun := watched && metresApart(t.last, t.from) > t.metres+t.peak*(t.latency+b.ResponseTime+b.Period)+2*off.Metres
	if outrun || !watched || s.time-t.since >= stretchSeconds {
		t.from, t.since, t.latency, t.metres, t.peak = t.last, s.time, s.latency, 0, speed
	}
	return outrun
}

// movesWithNoTwist reports whether the robot has left the place where its twist
// fell to zero. Noise is never exactly zero, so however slowly it drives, it is noticed in the end.
func (w *watch) movesWithNoTwist(t *trail, off geom.Error, s *sample, ceiling *vehicle.Speeds) bool {
	b := w.bounds
	t.stillAsked = t.stillAsked.Max(*ceiling)
	lag := b.SlipFactor() * (max(t.stillLag, s.latency) + b.ResponseTime + b.Period)
	reported := s.speeds.Max(w.last.speeds)
	zero := reported.Ground() <= zeroTwist && s.time-w.last.time <= b.LongestPeriod()
	travels, turns := zero && ceiling.Ground() > zeroTwist, zero && reported.Turn() <= zeroTwist && ceiling.Turn() > zeroTwist
	moved := travels && metresApart(t.last, t.still) > 2*off.Metres+t.stillAsked.Ground()*lag ||
		turns && radiansApart(t.last, t.still) > 2*off.Radians+t.stillAsked.Turn()*lag
	if moved || !travels {
		t.still.X, t.still.Y = t.last.X, t.last.Y
	}
	if moved || !turns {
		t.still.Yaw = t.last.Yaw
	}
	if moved || !travels && !turns {
		t.stillAsked, t.stillLag = *ceiling, s.latency
	}
	return moved
}
