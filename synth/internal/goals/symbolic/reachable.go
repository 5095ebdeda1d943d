package symbolic

import (
	"slices"

	"github.com/gridshield/gridshield/internal/game/intset"
)

// reachable returns a region that holds every state of every play: at each location, the
// least threshold along each direction that no play passes there.
func (s *solver) reachable() region {
	directions := slices.DeleteFunc(slices.Clone(s.directions), func(d *direction) bool { return d.guessed })
	hull := s.game.Everywhere(intset.None)
	bounds := make([][]int, len(hull)) // by location and direction: an index of a threshold, or their number
	var stale []int
	// widen makes room at a location for the states of a set after some assignments.
	widen := func(at int, set *intset.Set, then []intset.Assignment) {
		if s.Within(set, s.Before(hull[at], then...)) {
			return
		}
		if bounds[at] == nil {
			bounds[at] = make([]int, len(directions))
		}
		hull[at], stale = intset.All, with(stale, at)
		for i, d := range directions {
			for bound := &bounds[at][i]; *bound < len(d.thresholds); *bound++ {
				if below := s.below(d, *bound); s.Within(set, s.Before(below, then...)) {
					hull[at] = s.And(hull[at], below)
					break
				}
			}
		}
	}
	for at, set := range s.game.Initial {
		widen(at, set, nil)
	}
	for len(stale) > 0 {
		at := stale[0]
		stale = stale[1:]
		for _, c := range s.game.Cases[at] {
			for _, choice := range c.Choices {
				widen(choice.To, s.And(s.And(hull[at], c.When), choice.When), choice.Then)
			}
		}
	}
	return hull
}

// below returns the states before one of a direction's thresholds.
func (s *solver) below(d *direction, threshold int) *intset.Set {
	return s.NotPositive(d.Shifted(1 - d.thresholds[threshold]))
}
