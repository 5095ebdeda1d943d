package vehicle

import "math"

// TouchShare is the share of a velocity with which no point of the body is
// faster than a touch speed in m/s, whatever the slip and the noise. It is from 0 to 1.
func (b *Bounds) TouchShare(v Velocity, touchSpeed float64) float64 {
	rim := func(speed, turn float64) float64 { return speed + math.Abs(turn)*b.OuterRadius() }
	if share := (touchSpeed/b.SlipFactor() - rim(b.SpeedNoise, b.TurnNoise)) / rim(math.Hypot(v.V, v.VY), v.W); share > 0 {
		return min(share, 1)
	}
	return 0
}
