package sim

import (
	"math"

	"github.com/gridshield/gridshield/internal/sim/trace"
)

// Errand returns two roomy places at opposite ends of the floor, off the agents' floors
// where it can. The first is in home, unless that is nil.
func (w *World) Errand(home *Region, agents []Agent) ([]trace.Point, error) {
	places := w.openPlaces()
	if len(places) == 0 {
		return nil, ErrNoRoom
	}
	furthest := func(from vec, within *Region) (best vec) {
		const roomy, roomWorth, never = 1.5, 3, 1e6 // m, and m of distance for each m of room
		top := math.Inf(-1)
		for _, p := range places {
			score := p.distance(from) + roomWorth*min(w.floor.room(p), roomy)
			for _, a := range agents {
				if a.Floor.room(p) > 0 {
					score -= never
				}
			}
			if within != nil && !within.holds(p) {
				score -= never * never
			}
			if score > top {
				best, top = p, score
			}
		}
		return best
	}
	first := furthest(furthest(places[0], nil), home)
	second := furthest(first, nil)
	return []trace.Point{{X: first.x, Y: first.y}, {X: second.x, Y: second.y}}, nil
}
