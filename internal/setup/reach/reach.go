// Package reach says how much of a map's floor a robot cannot get to, and why.
//
// It is advice from geometry alone, for a disc that starts in the largest room
// that it fits in. No promise of a shield rests on it.
package reach

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
)

const (
	// muchShare of the floor out of reach draws a warning. Less is usual: the
	// insides of racks, and the gaps behind furniture.
	muchShare = 0.2
	// namedShare of the floor must be lost to a cause for the warning to name it.
	namedShare = 0.03
	// enough of what a cause takes must come back for a remedy to be named.
	enough = 0.9
)

// speckAreas are the values of map.free_specks that may be advised, in m².
var speckAreas = []float64{0.01, 0.05, 0.25}

// Loss is the floor that one cause puts out of reach.
type Loss struct {
	Area float64 // m²
	X, Y float64 // m in the map frame, of a place in its largest part
}

// Report divides the floor by what keeps a robot from it. Floor is all that a
// robot of half the width could stand on, were there no specks, so neither the
// stray rays of a lidar nor the corners of rooms count. Keepout zones are no floor.
type Report struct {
	Width            float64 // m that the robot needs
	Floor, Reachable float64 // m²

	Specks  Loss // unknown specks are in the way
	Keepout Loss // keepout zones are
	Narrow  Loss // every way there is too narrow
	Sealed  Loss // no free pixels lead there

	// FreeSpecks is a value of map.free_specks that gives back nearly all of
	// Specks. It is 0 unless the warning names that cause.
	FreeSpecks float64
}

// Of examines a map for a disc of a radius in metres, which should be half the
// robot's width plus its margin. keepout may be nil. The time is that of a few
// passes over the pixels, plus the length of the walls times the radius.
func Of(m, keepout *gridmap.Map, radius float64) *Report {
	s := newSurvey(m, keepout, radius)
	cleared := s.free.or(s.specks(slices.Max(speckAreas)))
	floor := cleared.centres(s.radius / 2).swept(s.radius / 2).and(s.allowed)

	// Each step lifts one more restriction, and what it gains is that cause's.
	start := s.mainRoom(s.free.and(s.allowed))
	noSpecks := s.roomAround(start, cleared.and(s.allowed))
	noKeepout := s.roomAround(noSpecks, cleared)
	r := &Report{Width: 2 * radius, Floor: s.area(floor)}
	lost := floor.and(start.swept(s.radius).not())
	r.Reachable = r.Floor - s.area(lost)
	take := func(gained region) Loss {
		won := lost.and(gained)
		lost = lost.and(gained.not())
		return s.loss(won)
	}
	r.Specks = take(noSpecks.swept(s.radius))
	r.Keepout = take(noKeepout.swept(s.radius))
	if noKeepout.pixels() == 0 { // it fits nowhere
		r.Narrow = take(floor)
	} else {
		r.Narrow = take(cleared.parts(m.Width).holding(noKeepout))
	}
	r.Sealed = take(floor)

	if r.much() && r.names(r.Specks) {
		for _, r.FreeSpecks = range speckAreas {
			room := s.roomAround(start, s.free.or(s.specks(r.FreeSpecks)).and(s.allowed))
			if s.area(floor.and(room.swept(s.radius)))-r.Reachable >= enough*r.Specks.Area {
				break
			}
		}
	}
	return r
}

// survey is a map as regions.
type survey struct {
	*gridmap.Map
	radius        float64 // pixels
	free, allowed region  // allowed is all but the keepout zones on free floor
	unknown       parts
}

func newSurvey(m, keepout *gridmap.Map, radius float64) *survey {
	s := &survey{Map: m, radius: min(max(radius/m.Resolution, 1e-3), float64(2*min(m.Width, m.Height)))}
	s.free, s.allowed = s.inState(gridmap.Free), make(region, m.Height).not()
	s.unknown = s.inState(gridmap.Unknown).parts(m.Width)
	if keepout != nil {
		if cells, err := m.Grid(0, keepout); err == nil { // any map can be cut into its own pixels
			s.allowed = regionOf(m.Width, m.Height, cells.Free).or(s.free.not())
		}
	}
	return s
}

func (s *survey) inState(state gridmap.State) region {
	pixels, width := s.Pixels, s.Width
	return regionOf(width, s.Height, func(x, y int) bool { return pixels[y*width+x] == state })
}

// specks returns the enclosed unknown patches of at most an area in m².
func (s *survey) specks(area float64) region {
	limit := int(math.Floor(area/(s.Resolution*s.Resolution) + 1e-4))
	return s.unknown.where(func(i int) bool { return s.unknown.list[i].pixels <= limit && !s.unknown.list[i].onEdge })
}

// mainRoom returns the largest connected set of places for the disc's centre.
func (s *survey) mainRoom(free region) region { return free.centres(s.radius).parts(s.Width).largest() }

// roomAround returns the places for the centre that free joins to a smaller
// room, or the main room if there is no smaller one.
func (s *survey) roomAround(smaller, free region) region {
	if smaller.pixels() == 0 {
		return s.mainRoom(free)
	}
	return free.centres(s.radius).parts(s.Width).holding(smaller)
}

func (s *survey) area(r region) float64 { return float64(r.pixels()) * s.Resolution * s.Resolution }

func (s *survey) loss(r region) Loss {
	loss := Loss{Area: s.area(r)}
	if loss.Area > 0 {
		loss.X, loss.Y = s.ToWorld(r.parts(s.Width).largest().middle())
	}
	return loss
}

func (r *Report) much() bool { return r.Reachable == 0 || r.Reachable < (1-muchShare)*r.Floor }

func (r *Report) names(l Loss) bool { return l.Area > namedShare*r.Floor }

// Warning says what is out of reach and why. It is empty unless that is much of the floor.
func (r *Report) Warning() string {
	if !r.much() {
		return ""
	}
	if r.Floor == 0 {
		return fmt.Sprintf("a robot that needs a width of %.2f m fits nowhere on this map; check the map's resolution and the robot's size", r.Width)
	}
	var causes []string
	for _, c := range []struct {
		Loss
		why string
	}{
		{r.Specks, fmt.Sprintf("is cut off by unknown specks, which \"free_specks: %g\" in the map block frees if nothing stands there", r.FreeSpecks)},
		{r.Keepout, "is cut off by keepout zones"},
		{r.Narrow, "lies in or behind doors and aisles that are narrower than that"},
		{r.Sealed, "is sealed off by walls or unknown space"},
	} {
		if r.names(c.Loss) {
			causes = append(causes, fmt.Sprintf("%.1f m² around x=%.1f y=%.1f %s", c.Area, c.X, c.Y, c.why))
		}
	}
	return fmt.Sprintf("%.0f%% of the %.1f m² of floor is out of reach for a robot that needs a width of %.2f m: %s",
		100*(1-r.Reachable/r.Floor), r.Floor, r.Width, strings.Join(causes, "; "))
}
