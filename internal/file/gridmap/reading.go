package gridmap

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Until a reading becomes a floor or a mask, its pixels have these states too.
const (
	saverGrey     = Unknown + 1 + iota // grey 205, which the thresholds make free
	graded                             // an occupancy from 1 to 99
	maybeFree                          // free in some Nav2 releases, unknown in the others
	maybeOccupied                      // occupied in some releases only
	keptUnknown                        // unknown, and known to be part of no speck
	readingStates

	// In a speed mask, a pixel of occupancy n is firstOccupancy + n.
	firstOccupancy = readingStates
)

// reading is a map file as read, before the user's choices.
type reading struct {
	Map
	path     string
	unscaled bool // a Moving AI map, which has no resolution and no image
	warnings []string
}

func parseMap(open Opener, path string, data []byte, speeds *SpeedScale) (*reading, error) {
	if IsImage(data) {
		return nil, textfile.Errorf(path, 0, "this is a map's image; give the YAML file that names it and holds its resolution")
	}
	if IsMovingAI(path, data) {
		return parseMovingAI(path, data)
	}
	return parseNav2(open, path, data, speeds)
}

// IsImage reports whether a file starts as an image that a map may name.
func IsImage(data []byte) bool { return formatOf(data) != nil }

// IsMovingAI reports whether a file is a Moving AI map, by its name or its start.
func IsMovingAI(path string, data []byte) bool {
	return strings.EqualFold(filepath.Ext(path), ".map") || bytes.HasPrefix(data, []byte("type octile"))
}

func (r *reading) warnf(format string, args ...any) {
	r.warnings = append(r.warnings, r.path+": "+fmt.Sprintf(format, args...))
}

// settle rewrites the pixels in place and returns how many were in each state.
func (r *reading) settle(to [readingStates]State) (counts [readingStates]int) {
	for rest := r.Pixels; len(rest) > 0; {
		s, n := rest[0], runLength(rest)
		counts[s] += n
		for i := 0; i < n && to[s] != s; i++ {
			rest[i] = to[s]
		}
		rest = rest[n:]
	}
	return counts
}

// applyChoices leaves only Free, Occupied and Unknown, and returns how many
// pixels were in each state before.
func (r *reading) applyChoices(choices Ref) [readingStates]int {
	to := [readingStates]State{Occupied: Occupied, Unknown: Unknown,
		saverGrey: Unknown, graded: Occupied, maybeFree: Unknown, maybeOccupied: Unknown}
	if choices.UnknownFree {
		to[Unknown], to[saverGrey], to[maybeFree] = Free, Free, Free
	} else if choices.GreyFree {
		to[saverGrey] = Free
	}
	if choices.FreeSpecks == 0 {
		return r.settle(to)
	}
	to[maybeOccupied] = maybeOccupied // what may be a wall is no speck
	counts := r.settle(to)
	r.freeSpecks(choices.FreeSpecks)
	r.settle([readingStates]State{Occupied: Occupied, maybeOccupied: Unknown, keptUnknown: Unknown})
	return counts
}

func (r *reading) asFloor(choices Ref) (*Map, []string) {
	counts := r.applyChoices(choices)
	if n := counts[saverGrey]; n > 0 && !choices.UnknownFree && !choices.GreyFree && slices.Contains(r.Pixels, Unknown) {
		they := "they"
		if choices.FreeSpecks > 0 {
			they = "those that are no specks"
		}
		r.warnf("%d pixels are the map saver's unknown grey (205), which Nav2 reads as free with this free_thresh; "+
			"%s stay blocked unless the map block says \"grey: free\"", n, they)
	}
	if n := counts[graded]; n > 0 {
		r.warnf("%d pixels have an occupancy between free and occupied; they are blocked", n)
	}
	if choices.UnknownFree {
		counts[maybeFree] = 0
	}
	if n := counts[maybeFree] + counts[maybeOccupied]; n > 0 {
		r.warnf("Nav2's releases disagree on %d pixels (colour, transparency, or a shade on a threshold); they are blocked", n)
	}
	unit, advice := "pixel", "; check the image, negate and the thresholds"
	if r.unscaled {
		unit, advice = "square", ""
	}
	if runLength(r.Pixels) == len(r.Pixels) {
		r.warnf("every %s is %s%s", unit, [...]string{"free", "occupied", "unknown"}[r.Pixels[0]], advice)
	} else if !slices.Contains(r.Pixels, Free) {
		r.warnf("no %s is free%s", unit, advice)
	}
	return &r.Map, r.warnings
}

// asMask follows Nav2's keepout filter: only an occupancy of 100 forbids, and
// a lower one is a cost. floor may be nil.
func (r *reading) asMask(floor *Map) (*Map, []string) {
	counts := r.settle([readingStates]State{Occupied: Occupied, maybeOccupied: Occupied})
	if n := counts[graded]; n > 0 {
		r.warnf("%d pixels have a cost below 100, which Nav2 may drive through; they are no keepout", n)
	}
	if n := counts[maybeOccupied]; n > 0 {
		r.warnf("Nav2's releases disagree on %d pixels (colour, transparency, or a shade on a threshold); they are keepout", n)
	}
	switch n := counts[Occupied] + counts[maybeOccupied]; {
	case n == 0 && r.unscaled:
		r.warnf("the mask has no keepout square; mark zones with @")
	case n == len(r.Pixels) && r.unscaled:
		r.warnf("every square of the mask is keepout")
	case n == 0:
		r.warnf("the mask has no keepout pixel; zones must be black, or white with negate")
	case n == len(r.Pixels):
		r.warnf("every pixel of the mask is keepout; check the image and negate")
	case floor != nil && !r.overlaps(floor):
		r.warnf("the mask lies wholly outside the map, so it keeps nothing out; check its origin")
	}
	return &r.Map, r.warnings
}

// overlaps reports whether m's bounding box, in the other's pixels, meets the other.
func (m *Map) overlaps(other *Map) bool {
	low, high := point{math.Inf(1), math.Inf(1)}, point{math.Inf(-1), math.Inf(-1)}
	for corner := range 4 {
		x, y := other.ToGrid(m.ToWorld(float64(corner%2*m.Width), float64(corner/2*m.Height)))
		low, high = point{min(low.x, x), min(low.y, y)}, point{max(high.x, x), max(high.y, y)}
	}
	return high.x > 0 && high.y > 0 && low.x < float64(other.Width) && low.y < float64(other.Height)
}
