package sim

import (
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// Floor is the site: walls, which are solid and which a lidar sees, and keepout
// zones, which are neither. Many runs can share one, on one goroutine.
type Floor struct {
	walls     *layer    // nil on the open plane
	layers    []*layer  // the walls, then the keepout zones
	low, high vec       // the rectangle in which things are placed
	charts    [2]*chart // by traveller, drawn when first needed
}

// openSide is the side in metres of the part of the open plane that runs use.
const openSide = 16

// NewFloor takes every pixel that is not free, and all outside m, for a wall.
// A nil m is the open plane. The keepout mask may be nil.
func NewFloor(m, keepout *gridmap.Map) *Floor {
	if m == nil {
		return &Floor{low: vec{-openSide / 2, -openSide / 2}, high: vec{openSide / 2, openSide / 2}}
	}
	f := &Floor{walls: newLayer(m, true), low: vec{math.Inf(1), math.Inf(1)}, high: vec{math.Inf(-1), math.Inf(-1)}}
	f.layers = []*layer{f.walls}
	if keepout != nil {
		f.layers = append(f.layers, newLayer(keepout, false))
	}
	for i := range 4 {
		p := f.walls.toMetres(vec{float64(i % 2 * f.walls.width), float64(i / 2 * f.walls.height)})
		f.low = vec{min(f.low.x, p.x), min(f.low.y, p.y)}
		f.high = vec{max(f.high.x, p.x), max(f.high.y, p.y)}
	}
	return f
}

// wideOpen is a distance in metres beyond which nothing steers by obstacles.
const wideOpen = 100

// room is roughly the distance from p to the nearest wall or keepout zone.
func (f *Floor) room(p vec) float64 {
	room := float64(wideOpen)
	for _, l := range f.layers {
		room = min(room, l.roughly(p))
	}
	return room
}

// wallRoom is room for those whom keepout zones do not bind.
func (f *Floor) wallRoom(p vec) float64 {
	if f.walls == nil {
		return wideOpen
	}
	return f.walls.roughly(p)
}

// uphill is the unit vector along which room grows fastest, or zero on a plateau.
func uphill(room func(vec) float64, p vec) vec {
	const h = 0.03
	return vec{
		room(vec{p.x + h, p.y}) - room(vec{p.x - h, p.y}),
		room(vec{p.x, p.y + h}) - room(vec{p.x, p.y - h}),
	}.unit()
}

// gap is the exact distance from a body to walls and keepout zones, up to limit.
func (f *Floor) gap(b body, at controller.Pose, limit float64) float64 {
	for _, l := range f.layers {
		limit = l.gap(b, at, limit)
	}
	return limit
}

// fits reports whether a disc is clear of the walls.
func (f *Floor) fits(centre vec, radius float64) bool {
	if f.walls == nil {
		return true
	}
	// The rough distance is at most a quarter of a pixel too long, at an outer corner, and half a pixel too short, midway between walls.
	switch spare := (f.walls.roughly(centre) - radius) / f.walls.pixel; {
	case spare > 0.3:
		return true
	case spare < -0.75:
		return false
	}
	return f.walls.gap(body{reach: radius}, controller.Pose{X: centre.x, Y: centre.y}, grazing) > 0
}

func (f *Floor) cast(from, along vec, limit float64) float64 {
	if f.walls == nil {
		return math.Inf(1)
	}
	return f.walls.cast(from, along, limit)
}

func (f *Floor) visible(a, b vec) bool {
	return math.IsInf(f.cast(a, b.minus(a).unit(), a.distance(b)), 1)
}

func (f *Floor) corners(p vec, radius float64) []vec {
	var found []vec
	for _, l := range f.layers {
		found = l.corners(found, p, radius)
	}
	return found
}

func (f *Floor) holds(p vec) bool {
	return p.x >= f.low.x && p.y >= f.low.y && p.x <= f.high.x && p.y <= f.high.y
}
