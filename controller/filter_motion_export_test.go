package controller

import "github.com/gridshield/gridshield/internal/vehicle"

// Motion lets the tests that use the simulator try a filter's knowledge of its base, with no shield.
type Motion struct{ motion motion }

func NewMotion(b *vehicle.Bounds, shadow bool) *Motion { return &Motion{newMotion(b, shadow)} }

func (m *Motion) Observe(in Input) Reason              { return m.motion.observe(&in) }
func (m *Motion) Decided(in Input, answer Velocity)    { m.motion.decided(&in, answer) }
func (m *Motion) AtRest() bool                         { return m.motion.atRest() }
func (m *Motion) Reachable(v Velocity) Velocity        { return m.motion.reachable(v) }
func (m *Motion) Envelope(v Velocity) vehicle.Envelope { return m.motion.envelope(v) }
func (m *Motion) Faster(v Velocity) float64            { return m.motion.faster(v, true) }
func (m *Motion) Above(v Velocity, slow float64) vehicle.Envelope {
	return m.motion.above(v, slow, true)
}
