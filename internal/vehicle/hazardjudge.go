package vehicle

import (
	"math"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// threat is a disc that may hold a hazard, and that grows at the hazard's top speed.
type threat struct {
	at       Point   // in the map frame; or, in HazardJudge.near, from the robot
	radius   float64 // m, with every error
	speed    float64 // m/s
	standoff float64 // m
	hidden   bool    // nothing was seen there, but something could be
}

// reading is what one source said last.
type reading struct {
	threats []threat
	time    float64 // s
	heard   bool    // the source has spoken, so it must go on speaking
	usable  bool
}

// HazardJudge keeps the latest tracks and scan, and asks the DFA whether an
// envelope ends before any hazard can touch the robot. It allocates only when
// a reading is larger than any before. It is not safe for concurrent use.
type HazardJudge struct {
	*relative
	bounds  *Bounds
	hazards *Hazards
	set     *plane.Set
	tracks  reading
	scan    reading
	lidar   lidar
	sensor  Point // where the scan was taken from

	near []threat // as of the last MoveTo
	yaw  float64
}

// HazardJudge returns a judge of hazards, or nil if the vehicle has none.
func (m *Model) HazardJudge(dfa *automata.DFA) *HazardJudge {
	if m.relative == nil {
		return nil
	}
	const room = 2048 // threats, so that a common lidar never allocates
	j := &HazardJudge{
		relative: m.relative, bounds: &m.Spec.Bounds, hazards: m.Spec.Hazards, set: plane.NewSet(m.Game, dfa),
		tracks: reading{threats: make([]threat, 0, room/8)}, scan: reading{threats: make([]threat, 0, room)},
		near: make([]threat, 0, room),
	}
	j.lidar = newLidar(m)
	return j
}

// StartTracks replaces the tracked hazards by none, seen at the given time in seconds.
func (j *HazardJudge) StartTracks(time float64) {
	j.tracks = reading{threats: j.tracks.threats[:0], time: time, heard: true, usable: true}
}

// AddTrack adds a hazard's centre in the map frame. If it cannot be used, it
// reports false, and the tracks stay unusable until the next StartTracks.
func (j *HazardJudge) AddTrack(at Point, className string) bool {
	class, known := j.hazards.Class(className)
	if !known || !Finite(at.X, at.Y) {
		j.tracks.usable = false
		return false
	}
	radius := class.Radius + j.hazards.PositionError + j.bounds.PositionError
	j.tracks.threats = append(j.tracks.threats, threat{at: at, radius: radius, speed: class.MaxSpeed, standoff: j.standoff})
	return true
}

// SetScan replaces the scan, and reports whether it can be used.
func (j *HazardJudge) SetScan(s *Scan) bool {
	threats, usable := j.lidar.read(s, j.scan.threats[:0])
	j.scan, j.sensor = reading{threats: threats, time: s.Time, heard: true, usable: usable}, s.Sensor
	return usable
}

// ScannedFrom reports whether the scan, if there is one, was taken so near a
// position as to have come from the robot. Reading a scan relies on that.
func (j *HazardJudge) ScannedFrom(p Point) bool {
	return !j.scan.heard || j.sensor.Sub(p).Length() <= j.lidar.slack
}

// Forget makes the readings stale, as when the clock is set back.
func (j *HazardJudge) Forget() { j.tracks.usable, j.scan.usable = false, false }

// Fresh reports whether some source has spoken, and all that have did so lately.
func (j *HazardJudge) Fresh(now float64) bool {
	fresh := func(r *reading) bool {
		age := now - r.time
		return !r.heard || r.usable && age <= j.hazards.Timeout && age >= -j.bounds.Period
	}
	return (j.tracks.heard || j.scan.heard) && fresh(&j.tracks) && fresh(&j.scan)
}

// MoveTo sets the measured pose in the map frame. Envelopes start when it was
// measured, which was no later than the given time in seconds.
func (j *HazardJudge) MoveTo(measured float64, p Point, yaw float64) {
	j.near, j.yaw = j.near[:0], yaw
	for _, r := range [2]*reading{&j.tracks, &j.scan} {
		for _, t := range r.threats {
			t.at, t.radius = t.at.Sub(p), t.radius+t.speed*max(measured-r.time, 0)
			if j.matters(t, t.at.Length()) {
				j.near = append(j.near, t)
			}
		}
	}
}

// Clear reports whether the robot is at rest before any hazard can touch it.
// The command, which the envelope is of, decides only where the standoff is kept.
func (j *HazardJudge) Clear(e *Envelope, command Velocity) bool {
	motion, course, run := 0, geom.Pt(1, 0), e.Length
	if e.Seconds > j.longestStop || j.runs.rung(run) == len(j.runs) {
		return false
	}
	// A round body gets no nearer to a standing thing that is behind every course, or when it only turns.
	leaves := func(threat) bool { return true }
	if run > 0 {
		doubt := j.bounds.HeadingError
		f := e.fan(j.yaw-doubt-e.Travel[TurnRight], j.yaw+doubt+e.Travel[TurnLeft])
		spread, rung := min(spreads.rung((f.to-f.from)/2), len(spreads)-1), j.runs.rung(run)
		motion, course, run = j.motion(spread, rung), geom.Unit((f.from+f.to)/2), j.runs[rung]
		first, last, convex := geom.Unit(f.from), geom.Unit(f.to), f.to-f.from < math.Pi
		leaves = func(t threat) bool { return convex && max(t.at.Dot(first), t.at.Dot(last)) <= -t.radius }
	}
	shortest := j.bounds.Latency + j.bounds.LongestPeriod()
	towards := geom.Pt(command.V, command.VY).Turned(geom.Unit(j.yaw))
	creeping := e.Peak <= j.hazards.HiddenCreep && j.hazards.HiddenCreep > 0
	for i, t := range j.near {
		if t.hidden && creeping || t.speed == 0 && j.bounds.Footprint == nil && leaves(t) {
			continue
		}
		reach := t.radius + t.speed*e.Seconds
		if t.at.Dot(towards) > 0 {
			// Room to turn once both have halted, if the hazard is a robot like this one.
			reach = max(reach, t.radius+t.speed*shortest+min(e.Length, t.speed*e.Seconds)+t.standoff)
		}
		if beyond := j.radius + run + reach; t.at.Dot(t.at) > beyond*beyond {
			continue
		}
		rung, at := j.reaches.rung(reach), t.at.Unturned(course)
		if rung == len(j.reaches) || !j.set.Contains(j.mode(motion, rung), cellOf(at.X/j.cell), cellOf(at.Y/j.cell)) {
			// The next command that is tried will likely fail on it too.
			j.near[0], j.near[i] = j.near[i], j.near[0]
			return false
		}
	}
	return true
}

// BlamesHidden reports whether the last envelope that was not Clear failed on a
// place that the scan cannot see, and not on something that it saw.
func (j *HazardJudge) BlamesHidden() bool { return len(j.near) > 0 && j.near[0].hidden }

// shoulder is how far to each side of its course, in radians, the robot must
// see. The body's outermost 13% of its radius sweeps what lies beyond.
const shoulder = math.Pi / 3

// Sees reports whether the scan, if there is one, covers where the command leads.
func (j *HazardJudge) Sees(e *Envelope, command Velocity) bool {
	if j.hazards.AllowBlind || command.V == 0 && command.VY == 0 {
		return true
	}
	course := j.yaw + math.Atan2(command.VY, command.V)
	from, to := course-e.Travel[TurnRight]-shoulder, course+e.Travel[TurnLeft]+shoulder
	for _, blind := range j.lidar.blind {
		if geom.Wrap(blind.from-from) < to-from || geom.Wrap(from-blind.from) < blind.to-blind.from {
			return false
		}
	}
	return true
}

// MaxAngle is in radians. A yaw that is never wrapped stays far below it; above it, angles lose their precision.
const MaxAngle = 1e8

// Finite reports whether no value is NaN, infinite, or so large that sums of such could be.
func Finite(values ...float64) bool {
	for _, v := range values {
		if !(math.Abs(v) < 1e100) {
			return false
		}
	}
	return true
}
