package guard

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Allows reports whether some state with the robot at a place is in the set, whatever the world has done.
func (g *Guard) Allows(place int) bool {
	for route, end := g.Set.From(place); route < end; route++ {
		if g.Wins(route, 0) {
			return true
		}
	}
	return false
}

// WayOut returns the corners of the shortest route that wins from the place nearest to a point, or nil. It is for pictures.
func (g *Guard) WayOut(from geom.Point) (shortest []geom.Point) {
	least := math.Inf(1)
	for _, place := range g.game.Around(nil, from, 0.5) {
		for route, end := g.Set.From(place); route < end; route++ {
			corners, metres := g.Set.Corners(nil, route), 0.0
			for i, to := range corners[1:] {
				metres += to.Sub(corners[i]).Length()
			}
			if metres < least && g.Wins(route, 0) {
				shortest, least = corners, metres
			}
		}
	}
	return shortest
}
