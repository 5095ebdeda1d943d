package traffic

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Stations returns where a patrol stops in each region of visit, or else a line for each region
// that has no usable place. A station lies deep in its region, with room around it, and out of
// harm's way if any place of the region is.
func (s *Set) Stations() (stations []geom.Point, loss []string) {
	const ample, refuge = 1.0, 10.0 // m of depth and of room that are enough, and what a refuge is worth
	g := s.Game
	for _, index := range g.Rules.Visit {
		region, most := g.Regions[index], math.Inf(-1)
		var best geom.Point
		for place := range g.Places.Width * g.Places.Height {
			at := g.At(place)
			if !g.IsPlace(place) || !s.Usable(place) || !region.Holds(at, g.Profile.Tolerance) {
				continue
			}
			score := min(region.Depth(at), ample) + min(g.Floor.Clearance(at)-g.Profile.Radius, ample)
			if g.Danger(g.Rest(place)) == "" {
				score += refuge
			}
			if score > most {
				best, most = at, score
			}
		}
		if stations = append(stations, best); math.IsInf(most, -1) {
			loss = append(loss, fmt.Sprintf("visit.%s fails: the region has no place, %.2f m or more inside it, at which the robot has room and can keep the rules",
				region.Name, g.Profile.Tolerance))
		}
	}
	if loss != nil {
		return nil, loss
	}
	return stations, nil
}
