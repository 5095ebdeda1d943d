package traffic

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Patch is a piece of floor that has room for the robot, and where no state wins.
type Patch struct {
	Rule         string
	Low, High    geom.Point // the corners of a box around it
	SquareMetres float64
	Why          string
}

func (p Patch) String() string {
	return fmt.Sprintf("%s between x=%.1f and x=%.1f, y=%.1f and y=%.1f (%s, %.0f m²)",
		p.Why, p.Low.X, p.High.X, p.Low.Y, p.High.Y, p.Rule, math.Ceil(p.SquareMetres))
}

// Unusable returns the floor that the robot is never let onto, the largest patch first.
// It leaves out the strips along walls, where a run has no room, and patches too small to matter.
func (s *Set) Unusable() (patches []Patch) {
	const least = 0.2 // m²
	g, all := s.Game, len(s.first)-1
	lost := make([]string, all)
	var around []int
	for place := range all {
		if g.IsPlace(place) && !s.Usable(place) && !s.Cramped(place) {
			lost[place] = s.culprit(place)
		}
	}
	for first, rule := range lost {
		if rule == "" {
			continue
		}
		p := Patch{Rule: rule, Low: g.At(first), High: g.At(first), Why: g.why(rule)}
		lost[first] = ""
		for open := []int{first}; len(open) > 0; open = open[1:] {
			at := g.At(open[0])
			p.Low, p.High = geom.Pt(min(p.Low.X, at.X), min(p.Low.Y, at.Y)), geom.Pt(max(p.High.X, at.X), max(p.High.Y, at.Y))
			p.SquareMetres += g.Places.Cell * g.Places.Cell
			around = g.Around(around[:0], at, 1.5)
			for _, place := range around {
				if lost[place] == rule {
					lost[place], open = "", append(open, place)
				} else if ban := g.lastingBan(g.Rest(place)); ban != nil && (rule == HomeRule || rule == BatteryRule) {
					p.Rule, p.Why = ban.Name, "the way home may close for good"
				}
			}
		}
		if p.SquareMetres >= least {
			patches = append(patches, p)
		}
	}
	slices.SortStableFunc(patches, func(a, b Patch) int { return cmp.Compare(b.SquareMetres, a.SquareMetres) })
	return patches
}

// Cramped reports whether a place is unusable only as it lies in the strip along a wall in which a run has no room.
func (s *Set) Cramped(place int) bool {
	const strip = 0.5 // m
	g, at := s.Game, s.Game.At(place)
	room := g.Floor.Clearance(at)
	return !s.Usable(place) && room < g.Profile.Radius+g.Profile.Tolerance+strip &&
		slices.ContainsFunc(g.Around(nil, at, strip/g.Places.Cell+0.1), func(other int) bool {
			return s.Usable(other) && g.Floor.Clearance(g.At(other)) > room
		})
}

func (s *Set) culprit(place int) string {
	return cmp.Or(s.Game.Threat(s.Game.Rest(place)), HomeRule)
}

func (g *Game) why(rule string) string {
	switch {
	case g.Immobile:
		return "people may stop the robot at any speed, as hazards.touch_speed is 0, so it has no sure way out"
	case rule == HomeRule:
		return "no sure way home"
	case rule == BatteryRule:
		return "no sure way home, even on a full charge,"
	}
	return "no refuge within reach"
}

// Loss says why a game has no refuge, rule by rule. It is nil if there is one.
func (g *Game) Loss() (lines []string) {
	home, counts, places := g.Home(), map[string]int{}, 0
	for place := range g.Places.Width * g.Places.Height {
		if g.IsPlace(place) && (home == nil || home.Holds(g.At(place), g.Profile.Tolerance)) {
			rule := g.Threat(g.Rest(place))
			if rule == "" {
				return nil
			}
			counts[rule]++
			places++
		}
	}
	block, where := "rules", "on the map"
	if home != nil {
		block, where = HomeRule, "in "+home.Name+", the home region"
	}
	if places == 0 {
		return []string{fmt.Sprintf("%s: there is no place %s, at which the robot can end a run: its centre may be %.2f m off, and its body needs %.2f m more; "+
			"make more room, or lower rules.cell or vehicle.max_speed", block, where,
			g.Profile.Tolerance, g.Profile.Radius+g.margins.Metres+g.Profile.PositionError)}
	}
	lines = []string{fmt.Sprintf("the robot may rest at %d places %s, and can stay at none", places, where)}
	for _, rule := range slices.Sorted(maps.Keys(counts)) {
		lines = append(lines, fmt.Sprintf("%s is broken in the end at %d of them", rule, counts[rule]))
	}
	return lines
}

// Advice returns what a user should know of a solved game: the floor that is never usable, and what the rules leave open.
func (s *Set) Advice() (lines []string) {
	const most = 8
	patches := s.Unusable()
	for _, p := range patches[:min(len(patches), most)] {
		lines = append(lines, "never usable: "+p.String())
	}
	if len(patches) > most {
		lines = append(lines, fmt.Sprintf("never usable: %d smaller patches; 'gridshield info' lists them", len(patches)-most))
	}
	if r := s.Game.Rules; len(r.OneWays) > 0 && r.Home == nil {
		lines = append(lines, "with one_way and no home, nothing keeps the robot out of a one-way dead end; give rules.home")
	}
	return lines
}
