package sensing

import (
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Track is a hazard that a tracker reports.
type Track struct {
	At    geom.Point // in the map frame
	Class vehicle.Class
}

// Tracks is the last list of a tracker.
type Tracks struct {
	List          []Track
	Time          float64 // s, the earliest that they may have been seen
	stamp         float64 // s
	heard, usable bool
}

// StartTracks replaces the tracked hazards by none, with a stamp in seconds.
func (p *Picture) StartTracks(time float64) {
	p.Tracks = Tracks{List: p.Tracks.List[:0], Time: time - p.hazards.StampError, stamp: time, heard: true, usable: true}
}

// AddTrack adds a hazard's centre in the map frame. If it cannot be used, it
// reports false, and the tracks stay unusable until the next StartTracks.
func (p *Picture) AddTrack(at geom.Point, className string) bool {
	class, known := p.hazards.Class(className)
	if !known || !vehicle.Finite(at.X, at.Y) {
		p.Tracks.usable = false
		return false
	}
	p.Tracks.List = append(p.Tracks.List, Track{at, class})
	return true
}
