package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// anchor is an earlier pose of the localiser's, carried on by the odometry. It is as
// true as a new one, but for the drift since. A correction may put a body that
// came in safely within the margin of a wall, where it could hardly
// move; by the pose that it came in on, it can still leave.
type anchor struct {
	last  sensing.Moment
	known bool // last is set
	set   bool
	inUse bool // the scene in hand was filled from it
	pose  geom.Pose
	drift geom.Error
}

func (a *anchor) follow(m *sensing.Moment, b *vehicle.Bounds) {
	if a.known && a.set {
		step, doubt := sensing.Step(&a.last, m, b)
		a.pose, a.drift = a.pose.Then(step), a.drift.Plus(doubt)
		a.drift.Metres += (a.drift.Radians + b.HeadingError) * step.At.Length()
	}
	a.last, a.known, a.inUse = *m, true, false
}

// wornAnchor is the drift, in metres, past which any pose that the robot can drive off from is a better anchor.
const wornAnchor = 0.01

// drop anchors the robot at its present pose, if it can drive off from there, and turn too.
func (f *Filter) drop() {
	s := f.scene
	if s.focus != lookAtAll || s.anchor.inUse || !s.judge.Free(s.mapped, s.doubt) {
		return
	}
	if s.anchor.set && s.anchor.drift.Metres < wornAnchor && !s.judge.Turns(s.mapped) {
		return
	}
	s.anchor.set, s.anchor.pose, s.anchor.drift = true, s.pose, geom.Error{}
}

// byAnchor returns the nearest command that is safe by the anchor's pose, for a robot that is hemmed in.
func (f *Filter) byAnchor(wanted Velocity) (command Velocity) {
	s := f.scene
	if !s.anchor.set || s.judge.Free(s.mapped, s.doubt) && s.judge.Turns(s.mapped) {
		return command
	}
	more := s.anchor.drift
	if !s.anchor.last.HasOdometry { // then the ages of the two poses may differ unseen
		more.Metres += f.motion.measured.Ground() * f.bounds.Latency
	}
	// If the two are further apart than their errors allow, the wheels have slipped.
	if off := s.pose.To(s.anchor.pose); off.At.Length() > 2*f.bounds.PositionError+more.Metres || math.Abs(math.Remainder(off.Yaw, 2*math.Pi)) > 2*f.bounds.HeadingError+more.Radians {
		return command
	}
	if f.lookFrom(s.anchor.pose, more, lookAtAll) {
		if command = wanted; f.judge(wanted) != noObjection {
			command = f.nearest(wanted, wall)
		}
	}
	s.anchor.inUse = true
	return command
}
