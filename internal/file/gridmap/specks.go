package gridmap

import (
	"math"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

// MaxSpeckArea limits map.free_specks, in m². A pallet covers about this much,
// so a larger unknown patch is more likely a thing than a gap between beams.
const MaxSpeckArea = 1.0

func parseSpeckArea(n *strictyaml.Node, area *float64) (err error) {
	if n == nil {
		return nil
	}
	if *area, err = n.Float(); err == nil && (*area < 0 || *area > MaxSpeckArea) {
		return n.Errorf("%s must be an area from 0 to %g square metres, but is %g", n.Path(), MaxSpeckArea, *area)
	}
	return err
}

// freeSpecks frees each patch of Unknown pixels that covers at most area m²,
// borders on free floor, and does not reach the picture's edge. Pixels that
// share a corner are one patch, so a ray that leaks to the outside through a
// wall belongs to the outside. Every other Unknown pixel becomes keptUnknown.
//
// A search stops once it is too large or meets a kept pixel, which must be of
// its own patch. So each pixel is visited once, and memory is that of one speck.
func (m *Map) freeSpecks(area float64) {
	const searching = saverGrey // no pixel has this state any more
	limit := int(min(MaxPixels, math.Floor(area/(m.Resolution*m.Resolution)*(1+touch))))
	w := m.Width
	around := [8]int{-w - 1, -w, -w + 1, -1, 1, w - 1, w, w + 1}
	var patch []int
	for start, s := range m.Pixels {
		if s != Unknown {
			continue
		}
		patch = append(patch[:0], start)
		m.Pixels[start] = searching
		kept, onFloor := false, false
		for next := 0; next < len(patch) && !kept; next++ {
			at := patch[next]
			if x := at % w; x == 0 || x == w-1 || at < w || at >= len(m.Pixels)-w || len(patch) > limit {
				kept = true
				break
			}
			for _, step := range around {
				switch m.Pixels[at+step] {
				case Unknown:
					m.Pixels[at+step] = searching
					patch = append(patch, at+step)
				case keptUnknown:
					kept = true
				case Free:
					onFloor = true
				}
			}
		}
		result := Free
		if kept || !onFloor {
			result = keptUnknown
		}
		for _, at := range patch {
			m.Pixels[at] = result
		}
	}
}
