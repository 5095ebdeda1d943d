package site

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Slot is the part that a layer plays.
type Slot int

// The slots.
const (
	Map         Slot = iota // the saved map, or the live one
	NewCells                // what a published map has beside the saved one
	Keepout                 // of the vehicle file
	LiveKeepout             // as published
	Slots
)

// Site is all that is in force. Any part may be nil. It is copied to be changed.
type Site struct {
	Layers [Slots]*Layer
	Walls  *Walls
	Zones  [2]*Zones // of the vehicle file, and as published
}

// Blocked reports whether any layer blocks a point.
func (s *Site) Blocked(p geom.Point) bool {
	for _, l := range &s.Layers {
		if l != nil && l.Blocked(p) {
			return true
		}
	}
	return false
}

// Touches reports whether a point is in a blocked cell of any layer, or on its edge.
func (s *Site) Touches(p geom.Point) bool {
	const aside = 1e-3 // m
	return slices.ContainsFunc([]geom.Point{{X: aside, Y: aside}, {X: -aside, Y: aside}, {X: aside, Y: -aside}, {X: -aside, Y: -aside}},
		func(d geom.Point) bool { return s.Blocked(p.Add(d)) })
}

// WayOut returns the nearest corner, within some metres of a blocked point, that has a free side in every layer.
func (s *Site) WayOut(p geom.Point, metres float64) (nearest geom.Point, found bool) {
	least := math.Inf(1)
	for _, l := range &s.Layers {
		if l == nil {
			continue
		}
		for corner := range l.Corners(p, metres) {
			d := corner.Sub(p).Length()
			for i := 0; i < 4 && d < least; i++ {
				if aside := geom.Pt(float64(i&1)-0.5, float64(i>>1)-0.5).Turned(l.origin.Facing()); !s.Blocked(corner.Add(aside.Scale(l.Cell))) {
					least, nearest, found = d, corner, true
				}
			}
		}
	}
	return nearest, found
}
