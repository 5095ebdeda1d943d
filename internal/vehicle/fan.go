package vehicle

import (
	"math"
	"slices"
	"sort"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const quarter = math.Pi / 2

// fan bounds where the robot's centre can get to within an envelope.
type fan struct {
	from, to float64    // rad: it lies in a direction between these
	length   float64    // m: and no further than this
	frame    Point      // and in a box along this unit vector
	box      [4]float64 // m to that box's sides, by Way
}

// fan returns the bound for a body that points between two angles throughout.
func (e *Envelope) fan(from, to float64) fan {
	middle, spread := (from+to)/2, (to-from)/2
	f := fan{from: -math.Pi, to: math.Pi, length: e.Length, frame: geom.Unit(middle)}
	sin := math.Sin(spread)
	for way := range 4 {
		f.box[way] = f.length
		if spread < quarter {
			f.box[way] = e.Travel[way] + (e.Travel[(way+1)%4]+e.Travel[(way+3)%4])*sin
		}
	}
	// Steps within less than a half turn add up to a direction among theirs.
	for way := range 4 {
		if e.Travel[way] == 0 || e.Travel[(way+2)%4] > 0 || e.Travel[(way+3)%4] > 0 {
			continue
		}
		first, last := from+float64(way)*quarter, to+float64(way)*quarter
		if e.Travel[(way+1)%4] > 0 {
			last += quarter
		}
		if last-first < math.Pi {
			f.from, f.to = first, last
		}
	}
	return f
}

// reach bounds the distance in any direction between two unit vectors, which
// are less than a half turn apart.
func (f *fan) reach(u, v Point) float64 {
	u, v = u.Unturned(f.frame), v.Unturned(f.frame)
	reach := f.length
	for way, share := range [4]float64{min(u.X, v.X), min(u.Y, v.Y), -max(u.X, v.X), -max(u.Y, v.Y)} {
		if f.box[way] < reach*share {
			reach = f.box[way] / share
		}
	}
	return reach
}

// compass cuts the full turn into courses.
type compass struct {
	angles []float64 // the courses' edges, from 0 to 2π
	units  []Point
}

// newCompass takes the edges within the first quarter turn, which start with 0,
// and mirrors them in both axes.
func newCompass(edges []float64) compass {
	var c compass
	for half := range 2 {
		start := float64(half) * math.Pi
		for _, edge := range edges {
			c.angles = append(c.angles, start+edge)
		}
		c.angles = append(c.angles, start+quarter)
		for _, edge := range slices.Backward(edges[1:]) {
			c.angles = append(c.angles, start+math.Pi-edge)
		}
	}
	c.angles = append(c.angles, 2*math.Pi)
	for _, angle := range c.angles {
		c.units = append(c.units, geom.Unit(angle))
	}
	return c
}

func (c *compass) courses() int { return len(c.angles) - 1 }

// covering returns the first course and the number of courses that cover the
// directions between two angles.
func (c *compass) covering(from, to float64) (first, count int) {
	start := geom.Wrap(from)
	first = sort.SearchFloat64s(c.angles, start)
	if c.angles[first] > start {
		first--
	}
	left := to - from - (c.angles[first+1] - start)
	for count = 1; count < c.courses() && left > 1e-12; count++ {
		i := (first + count) % c.courses()
		left -= c.angles[i+1] - c.angles[i]
	}
	return first, count
}

// ladder is a rising list of distances or angles, to which others are rounded up.
type ladder []float64

// newLadder reaches top in steps of the given size. If that would take more
// than most rungs, the steps grow towards the top.
func newLadder(step, top float64, most int) ladder {
	n := min(float64(most), max(2, math.Ceil(top/step-hair)))
	growth := max(0, top-n*step) / (n * (n - 1))
	var l ladder
	for i := 1.0; i <= n; i++ {
		l = append(l, i*step+i*(i-1)*growth+2*hair*step)
	}
	return l
}

// rung returns the lowest rung of at least the given distance, or len(l) if there is none.
func (l ladder) rung(metres float64) int {
	low, high := 0, len(l)
	for low < high {
		if middle := (low + high) / 2; l[middle] >= metres {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}
