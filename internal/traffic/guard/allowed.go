package guard

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Allows reports whether some state with the robot at a place is in the set, whatever the world has done.
func (g *Guard) Allows(place int) bool {
	for route, end := g.Set.From(place); route < end; route++ {
		if g.Wins(route) {
			return true
		}
	}
	return false
}

// WayOut returns the corners of the route that wins from the place nearest to a point, or nil.
// Of several, it takes the one with the most time to spare. It is for pictures.
func (g *Guard) WayOut(from geom.Point) []geom.Point {
	best, most := Stay, 0.0
	for _, place := range g.game.Around(nil, from, 0.5) {
		for route, end := g.Set.From(place); route < end; route++ {
			if p := (Proof{Slack: math.MaxFloat32}); g.Wins(route) {
				if g.outlast(&p, nil, &g.Set.Routes[route], 0); p.Slack >= most {
					best, most = route, p.Slack
				}
			}
		}
	}
	if best == Stay {
		return nil
	}
	return g.Set.Corners(nil, best)
}
