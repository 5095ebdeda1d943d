package sweep

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

func TestCoveringTakesJustTheCoursesThatAnArcMeets(t *testing.T) {
	rng, c := rand.New(rand.NewPCG(2, 2)), NewCompass([]float64{0, 0.05, 0.15, 0.35, 0.75})
	if !slices.IsSorted(c.Angles) || c.Courses() != 20 {
		t.Fatalf("the edges are %v", c.Angles)
	}
	for range 2000 {
		from := []float64{between(rng, -14, 14), c.Angles[rng.IntN(len(c.Angles))], -1e-18}[rng.IntN(3)]
		to := from + between(rng, 0, []float64{0.2, 7}[rng.IntN(2)])
		first, count := c.Covering(from, to)
		for course := range c.Courses() {
			// The course and the arc are apart by this much, or overlap if it is negative.
			half := (c.Angles[course+1] - c.Angles[course]) / 2
			apart := math.Abs(math.Remainder(c.Angles[course]+half-(from+to)/2, 2*math.Pi)) - half - (to-from)/2
			if taken := (course-first+c.Courses())%c.Courses() < count; taken && apart > 1e-9 || !taken && apart < -1e-9 {
				t.Fatalf("%v to %v: course %d is taken: %t", from, to, course, taken)
			}
		}
	}
}

func TestALadderReachesItsTopAndRoundsUp(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 500 {
		top, most := between(rng, 0.001, 3), 2+rng.IntN(40)
		l := NewLadder(between(rng, 0.005, 0.1), top, most)
		if len(l) > most || !slices.IsSorted(l) || l.Rung(top) == len(l) || l.Rung(math.NaN()) != len(l) {
			t.Fatalf("up to %v in %d rungs: %v", top, most, l)
		}
		metres := []float64{between(rng, 0, top), l[rng.IntN(len(l))]}[rng.IntN(2)]
		if rung := l.Rung(metres); l[rung] < metres || rung > 0 && l[rung-1] >= metres {
			t.Fatalf("%v is rounded to rung %d of %v", metres, rung, l)
		}
	}
}

func TestAWideArcOfHeadingsHoldsTheCornerAtEachHeadingWithinIt(t *testing.T) {
	b, heading := testBodies["fork"], Arc{0.3, 1.1}
	b.Blank.Cell = 0.005
	turn, run := b.Turn(heading, 1), b.Run(heading, Arc{}, 0.2)
	for yaw := heading.From; yaw <= heading.To; yaw += 0.01 {
		if !holds(turn, geom.Pt(0.5, 0.2).Turned(geom.Unit(yaw)), b.Blank.Cell) || !holds(run, geom.Pt(0.7, 0.2).Turned(geom.Unit(yaw)), b.Blank.Cell) {
			t.Fatalf("the corner is missing at %.2f rad", yaw)
		}
	}
}
