package site

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Zones are the limits of a speed mask. It is immutable.
type Zones struct {
	lattice
	width, height int
	values        []int8
	limits        [256]float64 // m/s by value; +Inf for none
}

// NewZones copies a mask. A limit in per cent is of the given top speed in m/s.
func NewZones(m *gridmap.SpeedMask, topSpeed float64) *Zones {
	z := &Zones{lattice: newLattice(m.OriginX, m.OriginY, m.OriginYaw, m.Resolution), width: m.Width, height: m.Height, values: slices.Clone(m.Values)}
	for i := range z.limits {
		if z.limits[i] = m.Limit(int8(i)); m.Percent {
			z.limits[i] *= topSpeed / 100
		}
	}
	z.fillUnknown()
	return z
}

// fillUnknown gives each patch of unknown pixels the lowest limit that touches it. There Nav2
// keeps the limit that the robot came in with, and whichever way it came, this is no higher.
func (z *Zones) fillUnknown() {
	const unknown, listed = -1, -2
	var patch []int32
	for start := range z.values {
		if z.values[start] != unknown {
			continue
		}
		slowest := int8(0)
		patch, z.values[start] = append(patch[:0], int32(start)), listed
		for i := 0; i < len(patch); i++ {
			atX, atY := int(patch[i])%z.width, int(patch[i])/z.width
			for y := max(atY-1, 0); y <= min(atY+1, z.height-1); y++ {
				for x := max(atX-1, 0); x <= min(atX+1, z.width-1); x++ {
					if value := &z.values[y*z.width+x]; *value == unknown {
						patch, *value = append(patch, int32(y*z.width+x)), listed
					} else if *value > 0 && z.limits[*value] < z.limits[slowest] {
						slowest = *value
					}
				}
			}
		}
		for _, pixel := range patch {
			z.values[pixel] = slowest
		}
	}
}

func (z *Zones) limit(x, y int) float64 {
	if x, y = x-1, y-1; uint(x) >= uint(z.width) || uint(y) >= uint(z.height) {
		return math.Inf(1)
	}
	return z.limits[uint8(z.values[y*z.width+x])]
}

// Gate is a pixel at which a lower limit begins.
type Gate struct {
	At     geom.Point // its centre
	Radius float64    // m, of a disc that holds it
	Limit  float64    // m/s
}

// Gates appends the pixel at p, if it has a limit, and each within some metres
// whose limit is below that of a neighbour that is nearer to p.
func (z *Zones) Gates(gates []Gate, p geom.Point, metres float64) []Gate {
	c, n := z.cells(p), bitgrid.Floor(metres/z.Cell)+1
	atX, atY := bitgrid.Floor(c.X), bitgrid.Floor(c.Y)
	for y := max(atY-n, 1); y <= min(atY+n, z.height); y++ {
		for x := max(atX-n, 1); x <= min(atX+n, z.width); x++ {
			limit := z.limit(x, y)
			if limit < math.Inf(1) && (x == atX && y == atY || limit < z.limit(x+cmp.Compare(atX, x), y) || limit < z.limit(x, y+cmp.Compare(atY, y))) {
				gates = append(gates, Gate{z.metres(float64(x)+0.5, float64(y)+0.5), z.Cell / math.Sqrt2, limit})
			}
		}
	}
	return gates
}
