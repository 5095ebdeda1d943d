package guard

import (
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/traffic"
)

// Overlay is a map or a mask that came after the game was solved, with the routes that it spoils. It is immutable.
type Overlay struct {
	floor   traffic.Floor
	spoiled []bool // by route; nil if none is
}

// MapOverlay takes the cells of the saved map that a published map leaves free.
func MapOverlay(s *traffic.Set, free *gridmap.Grid) *Overlay {
	return newOverlay(s, traffic.Floor{Walls: [3]*traffic.Walls{1: traffic.NewWalls(free)}})
}

// KeepoutOverlay takes the cells of the saved map that a published mask leaves free.
func KeepoutOverlay(s *traffic.Set, free *gridmap.Grid) *Overlay {
	return newOverlay(s, traffic.Floor{Walls: [3]*traffic.Walls{2: traffic.NewWalls(free)}})
}

// SpeedOverlay takes the limits of a published speed mask.
func SpeedOverlay(s *traffic.Set, limits *traffic.Limits) *Overlay {
	return newOverlay(s, traffic.Floor{Limits: [2]*traffic.Limits{1: limits}})
}

func (o *Overlay) onto(f traffic.Floor) traffic.Floor {
	for i, w := range o.floor.Walls {
		if w != nil {
			f.Walls[i] = w
		}
	}
	if l := o.floor.Limits[1]; l != nil {
		f.Limits[1] = l
	}
	return f
}

// newOverlay finds the routes on which the kernel may now refuse a command of some move.
func newOverlay(s *traffic.Set, floor traffic.Floor) *Overlay {
	o, g := &Overlay{floor: floor}, s.Game
	known, spoiled := make([]bool, len(s.Routes)), make([]bool, len(s.Routes))
	var judge func(route int) bool
	judge = func(route int) bool {
		if known[route] || s.Stays(route) {
			return spoiled[route]
		}
		known[route], spoiled[route] = true, true // a loop is spoiled
		from, start := s.Routes[route].Place, g.StartAt(s.Routes[route].Place)
		to, then := s.Targets(route)
		if !judge(s.Routes[route].Next) {
			leg, found := g.Move(from, to, then)
			spoiled[route] = !found || !g.Permitted(&o.floor, &start, &leg)
		}
		return spoiled[route]
	}
	for route := range s.Routes {
		if judge(route) {
			o.spoiled = spoiled
		}
	}
	return o
}
