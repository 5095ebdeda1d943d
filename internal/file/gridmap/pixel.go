package gridmap

import "math"

// The modes of map_server.
const (
	trinary = "trinary"
	scale   = "scale"
	raw     = "raw"
)

// An occupancy is from 0 to 100, or unknownOccupancy, as in nav_msgs/OccupancyGrid.
const unknownOccupancy = -1

const opaque = 0xffff

// colour has 16 bits a channel, not multiplied by alpha.
type colour struct{ r, g, b, a uint16 }

func grey(shade uint16) colour { return colour{shade, shade, shade, opaque} }

// rule is how a map's YAML says to read its image.
type rule struct {
	mode           string
	negate         bool
	free, occupied float64
	hasAlpha       bool        // the image has an alpha channel, used or not
	speeds         *SpeedScale // not nil if the image is a speed mask
}

// occupancies reads a pixel in each way that a Nav2 release does. Where a
// release's arithmetic depends on how its image library was built, each
// possibility counts as a release.
func (r rule) occupancies(c colour) [6]int {
	sum := float64(c.r) + float64(c.g) + float64(c.b)
	older := r.older(sum/3/opaque, c.a)
	all := [6]int{older, older}
	if r.hasAlpha && r.mode == trinary {
		all[1] = r.older((sum+float64(c.a))/4/opaque, c.a)
	}
	for i, w := range [...][3]uint64{{2990, 5870, 1140}, {2126, 7152, 722}} { // Rec. 601 and Rec. 709
		luma := (w[0]*uint64(c.r) + w[1]*uint64(c.g) + w[2]*uint64(c.b) + 5000) / 10000
		all[2+2*i] = r.newer(uint8(luma/257), c.a)
		all[3+2*i] = r.newer(uint8((luma+128)/257), c.a)
	}
	return all
}

// classify joins the releases' readings of a pixel into one state.
func (r rule) classify(c colour) State {
	all := r.occupancies(c)
	if r.speeds != nil {
		return r.speeds.slowest(all[:])
	}
	var v votes
	for _, occupancy := range all {
		v.add(occupancy)
	}
	state := v.state()
	if state == Free && r.mode != raw && math.Round((float64(c.r)+float64(c.g)+float64(c.b))/3/257) == 205 {
		return saverGrey
	}
	return state
}

// older is Humble's rule, for a shade from 0 to 1.
func (r rule) older(shade float64, alpha uint16) int {
	p := 1 - shade
	if r.negate {
		p = shade
	}
	switch {
	case r.mode == raw:
		return rawOccupancy(int(math.Round(255 * shade)))
	case r.mode == scale && alpha != opaque:
		return unknownOccupancy
	case p > r.occupied:
		return 100
	case p < r.free:
		return 0
	}
	return r.between(p, math.RoundToEven)
}

// newer is the rule of current Jazzy and later, which works in float32.
func (r rule) newer(shade uint8, alpha uint16) int {
	p := float32(shade) / 255
	if !r.negate {
		p = 1 - p
	}
	switch {
	case r.mode == raw:
		return rawOccupancy(int(shade))
	case alpha != opaque:
		return unknownOccupancy
	case p <= float32(r.free):
		return 0
	case p >= float32(r.occupied):
		return 100
	}
	return r.between(float64(p), math.Round)
}

func (r rule) between(p float64, round func(float64) float64) int {
	if r.mode == trinary || r.occupied <= r.free {
		return unknownOccupancy
	}
	return int(round(100 * (p - r.free) / (r.occupied - r.free)))
}

func rawOccupancy(value int) int {
	if value > 100 {
		return unknownOccupancy
	}
	return value
}

// votes records which kinds of occupancy the releases gave a pixel.
type votes struct{ free, unknown, graded, occupied bool }

func (v *votes) add(occupancy int) {
	switch occupancy {
	case 0:
		v.free = true
	case unknownOccupancy:
		v.unknown = true
	case 100:
		v.occupied = true
	default:
		v.graded = true
	}
}

func (v votes) state() State {
	switch {
	case v == votes{occupied: true}:
		return Occupied
	case v.occupied:
		return maybeOccupied
	case v.graded:
		return graded
	case v.free && v.unknown:
		return maybeFree
	case v.free:
		return Free
	}
	return Unknown
}

// classifier remembers recent colours: a map has few, in long runs.
type classifier struct {
	rule
	cache [1 << 10]struct {
		colour colour
		state  State
		filled bool
	}
}

func (c *classifier) state(of colour) State {
	hash := (uint64(of.r) | uint64(of.g)<<16 | uint64(of.b)<<32 | uint64(of.a)<<48) * 0x9e3779b97f4a7c15
	slot := &c.cache[hash>>54]
	if !slot.filled || slot.colour != of {
		slot.colour, slot.state, slot.filled = of, c.classify(of), true
	}
	return slot.state
}
