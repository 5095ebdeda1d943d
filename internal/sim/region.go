package sim

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// Region is a part of the floor: all that its polygons cover, or the occupied pixels of its mask.
type Region struct {
	polygons []polygon
	mask     *gridmap.Map
}

// NewRegion returns the union of some polygons and a mask, which may be nil.
func NewRegion(mask *gridmap.Map, polygons ...[]trace.Point) *Region {
	g := &Region{mask: mask}
	for _, corners := range polygons {
		var shape polygon
		for _, p := range corners {
			shape = append(shape, vec{p.X, p.Y})
		}
		g.polygons = append(g.polygons, shape)
	}
	return g
}

// Holds reports whether a point lies in the region.
func (g *Region) Holds(p trace.Point) bool { return g.holds(vec{p.X, p.Y}) }

func (g *Region) holds(p vec) bool {
	return g.mask != nil && stateAt(g.mask, p) == gridmap.Occupied || slices.ContainsFunc(g.polygons, func(shape polygon) bool { return shape.contains(p) })
}

func stateAt(m *gridmap.Map, p vec) gridmap.State {
	return m.At(pixelOf(p.minus(vec{m.OriginX, m.OriginY}).unturned(direction(m.OriginYaw)).times(1 / m.Resolution)))
}

// FloorOn returns a floor whose only free pixels are those of a map that lie wholly in the region.
func (g *Region) FloorOn(site *gridmap.Map) *Floor {
	const inset = 1e-6 // of a pixel, so that an edge along a row of pixels takes none away
	inside := *site
	inside.Pixels = slices.Clone(site.Pixels)
	origin, axis := vec{site.OriginX, site.OriginY}, direction(site.OriginYaw)
	for i, state := range site.Pixels {
		corner := vec{float64(i % site.Width), float64(i / site.Width)}
		for _, probe := range [...]vec{{0.5, 0.5}, {inset, inset}, {1 - inset, inset}, {inset, 1 - inset}, {1 - inset, 1 - inset}} {
			if state == gridmap.Free && !g.holds(corner.plus(probe).times(site.Resolution).turned(axis).plus(origin)) {
				inside.Pixels[i] = gridmap.Occupied
				break
			}
		}
	}
	return NewFloor(&inside, nil)
}

// anyPoint tests the centre of a body, and points along its outline.
func (b body) anyPoint(at controller.Pose, test func(vec) bool) bool {
	const round, alongEdge = 16, 4
	centre, heading := position(at), direction(at.Yaw)
	found := test(centre)
	for i := 0; i < round && b.outline == nil && !found; i++ {
		found = test(centre.plus(direction(2 * math.Pi * float64(i) / round).times(b.reach)))
	}
	for i := 0; i < alongEdge*len(b.outline) && !found; i++ {
		from, to := b.outline[i/alongEdge], b.outline[(i/alongEdge+1)%len(b.outline)]
		found = test(centre.plus(from.toward(to, float64(i%alongEdge)/alongEdge).turned(heading)))
	}
	return found
}

// nearestOf returns the place that is nearest to p. There must be one.
func nearestOf(places []vec, p vec) (nearest vec) {
	best := math.Inf(1)
	for _, q := range places {
		if d := q.minus(p); d.dot(d) < best {
			nearest, best = q, d.dot(d)
		}
	}
	return nearest
}
