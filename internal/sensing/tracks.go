package sensing

import (
	"math"
	"math/bits"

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
	repeated      float64 // s for which the list has come under fresh stamps, if that shows it to be old
	heard, usable bool

	unchecked bool // the list has not been held against the one before
	jitter    jitter
}

// jitter finds a list that a tracker repeats under fresh stamps. A simulator's list repeats whenever everybody stands
// still, so one is old only if the lists before it were noisy: their mean place bent to the left and the right in turn.
type jitter struct {
	count      int
	mean, step geom.Point // m
	bend       float64    // m by which that step left the line of the one before
	flips      uint32     // for each of the last steps, whether it bent the other way
	since      float64    // s, the stamp under which this list first came
}

const (
	// leastBend, in metres, is more than the rounding of a noiseless list.
	leastBend = 0.002
	// noisyFlips of the last 32 steps show noise. Independent noise makes about half of them flip.
	noisyFlips = 5
)

// note takes in a list, and returns the stamp that it truly has.
func (j *jitter) note(list []Track, stamp float64) float64 {
	var mean geom.Point
	for _, t := range list {
		mean = mean.Add(t.At.Scale(1 / float64(len(list))))
	}
	switch step := mean.Sub(j.mean); {
	case len(list) == 0 || stamp < j.since:
		*j = jitter{count: len(list), mean: mean, since: stamp}
	case step != geom.Point{}:
		bend := 0.0
		if j.flips <<= 1; len(list) == j.count && j.step != (geom.Point{}) {
			bend = j.step.Cross(step) / j.step.Length()
		}
		if bend*j.bend < 0 && min(math.Abs(bend), math.Abs(j.bend)) > leastBend {
			j.flips |= 1
		}
		j.count, j.mean, j.step, j.bend, j.since = len(list), mean, step, bend, stamp
	case bits.OnesCount32(j.flips) >= noisyFlips:
		return j.since
	}
	return stamp
}

// age dates a new list back to when it first came, if it is repeated.
func (t *Tracks) age() {
	if t.unchecked && t.usable {
		t.repeated = t.stamp - t.jitter.note(t.List, t.stamp)
		t.Time -= t.repeated
	}
	t.unchecked = false
}

// StartTracks replaces the tracked hazards by none, with a stamp in seconds.
func (p *Picture) StartTracks(time float64) {
	p.Tracks = Tracks{List: p.Tracks.List[:0], Time: time - p.hazards.StampError, stamp: time, heard: true, usable: true, unchecked: true, jitter: p.Tracks.jitter}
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
