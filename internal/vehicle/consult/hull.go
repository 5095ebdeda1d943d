package consult

import "math"

// packedSupport is a support in whole units of 15 bits, rounded up, and four to a word. It fills one
// line of the cache, and the hull of two takes no branch, which is what a judge of people spends its time on.
type packedSupport [directions / 4]uint64

const (
	mostUnits = 1<<14 - 1 // either way from the centre
	centre    = 1 << 14   // the number that stands for 0 m. Zero stands for no cells at all
	signBits  = 0x8000_8000_8000_8000
)

// pack rounds a support up to units of some metres.
func pack(s *support, unit float64) (p packedSupport) {
	for i, metres := range s {
		p[i/4] |= uint64(max(centre+math.Ceil(float64(metres)/unit), 0)) << (16 * (i % 4))
	}
	return p
}

// cover raises p to another support in each direction.
func (p *packedSupport) cover(other *packedSupport) {
	for i, b := range other {
		a := p[i]
		keep := ((a | signBits) - b) & signBits // the top bit of each number that is at least the other's
		p[i] = b ^ (a^b)&(keep-keep>>15)
	}
}

// metres returns the reach in one direction.
func (p *packedSupport) metres(direction int, unit float64) float64 {
	number := uint16(p[direction/4] >> (16 * (direction % 4)))
	if number == 0 {
		return math.Inf(-1)
	}
	return (float64(number) - centre) * unit
}
