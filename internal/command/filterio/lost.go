package filterio

import (
	"bytes"
	"fmt"
	"slices"
)

// someLayer stands for cells under a key that is no kind of layer, such as a misspelt one.
const someLayer LayerKind = "cells"

var lostKinds = [...]LayerKind{Map, Keepout, SpeedMask, someLayer}

// lostLayers keeps, for each of lostKinds, why the last layer of that kind was refused. The site has
// then changed in some way that is not known, so the robot waits until a sound one replaces it.
type lostLayers [len(lostKinds)]error

func (l *lostLayers) add(kinds []LayerKind, why error) {
	named := slices.ContainsFunc(kinds, func(kind LayerKind) bool { return kind != someLayer })
	for i, kind := range lostKinds {
		if slices.Contains(kinds, kind) && (kind != someLayer || !named) {
			l[i] = why
		}
	}
}

func (l *lostLayers) replaced(kind LayerKind) {
	for i, lost := range lostKinds {
		if lost == kind || lost == someLayer {
			l[i] = nil
		}
	}
}

// explain says what the robot waits for, or is empty.
func (l *lostLayers) explain() string {
	for i, why := range l {
		switch {
		case why == nil:
		case lostKinds[i] == someLayer:
			return fmt.Sprintf("a map or mask was refused, and no sound one has followed: %v", why)
		default:
			return fmt.Sprintf("the last %s was refused, and no sound one has followed: %v", lostKinds[i], why)
		}
	}
	return ""
}

// layersNamedIn finds the keys of layers in a line that cannot be parsed, in double or single quotes.
func layersNamedIn(text []byte) (kinds []LayerKind) {
	for {
		colon := bytes.IndexByte(text, ':')
		if colon < 0 {
			return kinds
		}
		before := bytes.TrimRight(text[max(colon-longestKey, 0):colon], " \t\"'")
		key := before[bytes.LastIndexAny(before, "\"'{, ")+1:]
		for _, kind := range lostKinds {
			if bytes.EqualFold(key, []byte(kind)) && !slices.Contains(kinds, kind) {
				kinds = append(kinds, kind)
			}
		}
		text = text[colon+1:]
	}
}
