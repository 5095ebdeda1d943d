package reach

import "github.com/gridshield/gridshield/internal/vehicle"

// HalfWidth is half of what a body needs of a door, in the narrowest way that it can drive.
func HalfWidth(b *vehicle.Bounds) float64 {
	e := b.Extent()
	width := e[vehicle.Left] + e[vehicle.Right]
	if b.Omni {
		width = min(width, e[vehicle.Ahead]+e[vehicle.Back])
	}
	return width / 2
}
