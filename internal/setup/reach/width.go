package reach

import "github.com/gridshield/gridshield/internal/vehicle"

// HalfWidth is half of what a body needs of a door, in the narrowest way that it can drive.
func HalfWidth(b *vehicle.Bounds) float64 {
	if len(b.Footprint) == 0 {
		return b.Radius
	}
	low, high := b.Footprint[0], b.Footprint[0]
	for _, p := range b.Footprint {
		low.X, low.Y, high.X, high.Y = min(low.X, p.X), min(low.Y, p.Y), max(high.X, p.X), max(high.Y, p.Y)
	}
	if b.Omni {
		return min(high.X-low.X, high.Y-low.Y) / 2
	}
	return (high.Y - low.Y) / 2
}
