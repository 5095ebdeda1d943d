package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Sectors is how many directions a Ring tells apart. Sector i begins at the angle 2πi/Sectors.
const Sectors = 64

// Ring sums up places where somebody may be, in the local frame, by the nearest in each direction from a centre.
type Ring struct {
	Centre  geom.Point
	Nearest [Sectors]geom.Point // from the centre
	Squares [Sectors]float64    // of their distances; +Inf where there is none

	Time       float64    // s, since which they may have moved
	Size       geom.Error // how far somebody reaches from a place, by the place's distance, without the drift
	Hidden     bool       // nobody was seen there, but somebody could be
	Overtaking bool       // no sensor covers the direction
	Source     string

	drift geom.Error
}

func (r *Ring) start(centre geom.Point, v *view, size geom.Error) {
	r.Centre, r.Time, r.Size, r.drift = centre, v.first, size, v.drift
	for i := range r.Squares {
		r.Squares[i] = math.Inf(1)
	}
}

// nearer returns a place's sector, and whether it is the nearest there yet.
func (r *Ring) nearer(p geom.Point) (sector int, nearer bool) {
	p = p.Sub(r.Centre)
	sector = sectorOf(p)
	return sector, p.Dot(p) < r.Squares[sector]
}

func (r *Ring) set(sector int, p geom.Point) {
	p = p.Sub(r.Centre)
	r.Nearest[sector], r.Squares[sector] = p, p.Dot(p)
}

// tangents are those of the sectors' edges in the first eighth of a turn.
var tangents = func() (t [Sectors / 8]float64) {
	for i := range t {
		t[i] = math.Tan(2 * math.Pi * float64(i) / Sectors)
	}
	return t
}()

func sectorOf(p geom.Point) int {
	low, high := math.Abs(p.Y), math.Abs(p.X)
	steep := low > high
	if steep {
		low, high = high, low
	}
	sector := 0
	for step := len(tangents) / 2; step > 0; step /= 2 {
		if low > high*tangents[sector+step] {
			sector += step
		}
	}
	if steep {
		sector = Sectors/4 - 1 - sector
	}
	if p.X < 0 {
		sector = Sectors/2 - 1 - sector
	}
	if p.Y < 0 {
		sector = Sectors - 1 - sector
	}
	return sector
}
