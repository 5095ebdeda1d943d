package node

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// On Nav2's own maps, a redrawing with pallets brought in is the same site, and a copy that is out of place is not.
func TestTellingSitesApartOnRealMaps(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var sites []*gridmap.Map
	for _, name := range []string{"depot", "tb3_sandbox", "warehouse"} {
		m, _, _, err := gridmap.Ref{File: testenv.Shared(t, "maps/"+name+".yaml"), GreyFree: true}.Load(gridmap.Disk, "")
		if err != nil {
			t.Fatal(err)
		}
		sites = append(sites, m)
	}
	for _, ours := range sites {
		check := func(what string, theirs *gridmap.Map, want bool) {
			added, removed := overlay(theirs, ours), overlay(ours, theirs)
			if anotherSite(added, removed) != want {
				t.Errorf("%s, %s: %+v, %+v", ours, what, added, removed)
			}
		}
		moved := func(metres, radians float64) *gridmap.Map { // turned about its centre
			m := *ours
			m.OriginYaw += radians
			x, y := ours.ToWorld(float64(m.Width)/2, float64(m.Height)/2)
			turnedX, turnedY := m.ToWorld(float64(m.Width)/2, float64(m.Height)/2)
			m.OriginX, m.OriginY = m.OriginX+x-turnedX+metres, m.OriginY+y-turnedY+metres
			return &m
		}
		changed := moved(0.06, 0.002)
		changed.Pixels = slices.Clone(ours.Pixels)
		free, _, _ := ours.Counts()
		side := int(1 / ours.Resolution)
		for pallets := int(math.Ceil(float64(free) / float64(50*side*side))); pallets > 0; { // one to 50 m² of floor
			x, y := rng.IntN(ours.Width-side), rng.IntN(ours.Height-side)
			if ours.At(x, y) == gridmap.Free {
				for i := range side * side {
					changed.Pixels[(y+i/side)*ours.Width+x+i%side] = gridmap.Occupied
				}
				pallets--
			}
		}
		check("with pallets", changed, false)
		check("moved by 0.5 m", moved(0.5, 0), true)
		check("turned by 0.3 rad", moved(0, 0.3), true)
		for _, other := range sites {
			if other != ours {
				check(other.String(), other, true)
			}
		}
	}
}
