package scene

import (
	"math"

	"github.com/gridshield/gridshield/internal/kernel"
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
	inUse bool // the scene in hand was built from it
	pose  geom.Pose
	drift geom.Error
}

func (a *anchor) follow(m *sensing.Moment, b *vehicle.Bounds) {
	if a.known && a.set {
		step, stepError := sensing.Step(&a.last, m, b)
		a.pose, a.drift = a.pose.Then(step), a.drift.Plus(stepError)
		a.drift.Metres += (a.drift.Radians + b.HeadingError) * step.At.Length()
	}
	a.last, a.known = *m, true
}

// SetAnchor makes the present pose the anchor.
func (b *Builder) SetAnchor() {
	b.anchor.set, b.anchor.pose, b.anchor.drift = true, b.pose, b.ExtraError
}

// ClearAnchor forgets the anchor, as when the map, the bounds or the clock change, or the odometry was wrong.
func (b *Builder) ClearAnchor() { b.anchor = anchor{} }

// Anchor returns the metres by which the anchor may have drifted, if there is one.
func (b *Builder) Anchor() (drift float64, set bool) { return b.anchor.drift.Metres, b.anchor.set }

// Plain reports whether the scene in hand is the one that Build gives.
func (b *Builder) Plain() bool { return b.Waiver.Kind == kernel.NoWaiver && !b.anchor.inUse }

// BuildFromAnchor fills the scene from the anchor's pose, and reports whether there is one that still holds.
func (b *Builder) BuildFromAnchor(state *kernel.State) bool {
	a := &b.anchor
	if !a.set {
		return false
	}
	drift := a.drift
	if !a.last.HasOdometry { // then the ages of the two poses may differ unseen
		drift.Metres += state.Measured.Ground() * b.bounds.Latency
	}
	// If the two are further apart than their errors allow, the wheels have slipped.
	if off := b.pose.To(a.pose); off.At.Length() > 2*b.bounds.PositionError+drift.Metres || math.Abs(off.Yaw) > 2*b.bounds.HeadingError+drift.Radians {
		return false
	}
	b.build(a.pose, drift, kernel.Waiver{})
	a.inUse = true
	return true
}
