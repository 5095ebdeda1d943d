package monitor

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

const (
	// stampSlack is the time in seconds within which two stamps are those of one sample.
	stampSlack = 1e-3
	// oldestAge in seconds is past any pose_timeout, and keeps the sums with an age finite.
	oldestAge = 10
	// impossibleFactor times its top speed is what no base does, even if it runs away.
	// A yaw that wraps shows as 31 rad/s at 5 Hz, and as more at any higher rate.
	impossibleFactor = 8
)

// sample is the odometry of one input. Slow odometry gives the same sample to several.
type sample struct {
	number   int     // from 1, rising with each new sample
	time     float64 // s, of the input
	arrived  float64 // s, of the first input that had it
	age      float64 // s; 0 if it is not known
	latency  float64 // s from its measuring to the wheels' response to this decision
	velocity vehicle.Velocity
	pose     Pose

	possible bool           // if not, speeds and most are those of the sample before
	speeds   vehicle.Speeds // as reported
	most     vehicle.Speeds // with the noise added

	commanded vehicle.Speeds // the most that has acted on the base since the sample before
	spread    vehicle.Speeds // by how much those commands may have differed
	unbounded bool           // the ceiling says nothing of this sample
	disobeyed bool           // the watch has blamed the base for it
}

// impossibleSpeeds returns the speeds beyond which a report is the odometry's fault, not the base's.
func impossibleSpeeds(b *vehicle.Bounds) vehicle.Speeds {
	travel, turn := impossibleFactor*max(b.MaxSpeed, b.MaxReverse, b.MaxSideways, 1), impossibleFactor*max(b.MaxTurnRate, 1)
	return vehicle.Speeds{travel, travel, travel, travel, turn, turn}
}

// read makes a sample of an input.
func (w *watch) read(in *Report) sample {
	b, last := w.bounds, &w.last
	s := sample{number: last.number, time: in.Time, arrived: last.arrived, velocity: in.Velocity, pose: in.Pose}
	if in.PoseAge > 0 {
		s.age = min(in.PoseAge, oldestAge)
	}
	s.latency = b.LatencyAt(s.age)
	isNew := s.time-s.age > last.time-last.age+stampSlack
	if s.age == 0 {
		isNew = s.pose != last.pose || s.time-last.arrived > b.OldestPose()
	}
	if isNew || s.velocity != last.velocity || !w.started {
		s.number, s.arrived = last.number+1, s.time
	}
	s.speeds = in.Velocity.Speeds()
	if s.possible = s.speeds.Min(impossibleSpeeds(b)) == s.speeds; !s.possible {
		s.speeds, s.most = last.speeds, last.most
		return s
	}
	v := in.Velocity
	for way, signed := range (vehicle.Speeds{v.V, v.VY, -v.V, -v.VY, v.W, -v.W}) {
		s.most[way] = max(0, signed+b.Noise(vehicle.Way(way)))
	}
	return s
}

// outliers tells a lone sample that is out of bounds from the start of a breach.
type outliers struct {
	number int     // of the sample that was let off
	latest float64 // s, when the last one was out of bounds
}

func newOutliers() outliers { return outliers{latest: math.Inf(-1)} }

// isLone notes a sample that is out of bounds, and reports whether no other has
// been since some time. The first sample has none to be held against, and is never let off.
func (p *outliers) isLone(s *sample, since float64) bool {
	if p.latest < since && s.number > 1 {
		p.number = s.number
	}
	p.latest = s.time
	return p.number == s.number
}
