package sweep

import (
	"math"
	"slices"
	"sort"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const quarter = math.Pi / 2

// Compass cuts the full turn into courses.
type Compass struct {
	Angles []float64 // the courses' edges, from 0 to 2π
	Units  []geom.Point
}

// NewCompass takes the edges within the first quarter turn, which start with 0,
// and mirrors them in both axes.
func NewCompass(edges []float64) Compass {
	var c Compass
	for half := range 2 {
		start := float64(half) * math.Pi
		for _, edge := range edges {
			c.Angles = append(c.Angles, start+edge)
		}
		c.Angles = append(c.Angles, start+quarter)
		for _, edge := range slices.Backward(edges[1:]) {
			c.Angles = append(c.Angles, start+math.Pi-edge)
		}
	}
	c.Angles = append(c.Angles, 2*math.Pi)
	for _, angle := range c.Angles {
		c.Units = append(c.Units, geom.Unit(angle))
	}
	return c
}

// Courses returns how many there are.
func (c *Compass) Courses() int { return len(c.Angles) - 1 }

// Covering returns the first course and the number of courses that cover the
// directions between two angles.
func (c *Compass) Covering(from, to float64) (first, count int) {
	start := geom.Wrap(from)
	first = sort.SearchFloat64s(c.Angles, start)
	if c.Angles[first] > start {
		first--
	}
	left := to - from - (c.Angles[first+1] - start)
	for count = 1; count < c.Courses() && left > 1e-12; count++ {
		i := first + count
		if i >= c.Courses() {
			i -= c.Courses()
		}
		left -= c.Angles[i+1] - c.Angles[i]
	}
	return first, count
}

// Ladder is a rising list of distances or angles, to which others are rounded up.
type Ladder []float64

// NewLadder reaches top in steps of the given size. If that would take more
// than most rungs, the steps grow towards the top.
func NewLadder(step, top float64, most int) Ladder {
	n := min(float64(most), max(2, math.Ceil(top/step-Hair)))
	growth := max(0, top-n*step) / (n * (n - 1))
	var l Ladder
	for i := 1.0; i <= n; i++ {
		l = append(l, i*step+i*(i-1)*growth+2*Hair*step)
	}
	return l
}

// Rung returns the lowest rung of at least the given distance, or len(l) if there is none.
func (l Ladder) Rung(metres float64) int {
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

// RungNear is Rung, and is quicker if the answer is near a guess, as it is from one course to the next.
func (l Ladder) RungNear(guess int, metres float64) int {
	for guess > 0 && l[guess-1] >= metres {
		guess--
	}
	for guess < len(l) && !(l[guess] >= metres) {
		guess++
	}
	return guess
}

// Highest returns the top rung below which every rung wins, or -1.
func (l Ladder) Highest(wins func(rung int) bool) int {
	rung := 0
	for rung < len(l) && wins(rung) {
		rung++
	}
	return rung - 1
}
