package traffic

import (
	"iter"
	"math"
	"math/bits"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Agent is the board on which an agent's centre moves: square cells that lie along its region. A step
// leads to any of the eight cells around. Points that are a cell's side apart are at most one step
// apart, so a path of any shape takes at most its length in steps, rounded up. It is immutable.
type Agent struct {
	*vehicle.Agent
	Region *Region
	Cell   float64 // m
	// A cell's number is y*Width + x. Those on the rim are never In.
	Width, Height int
	In            []bool // the centre may be in this cell
	Cells         int    // how many are In

	frame geom.Pose
	boxes []box // of each cell, around the part of it where the centre may be
}

// box is in metres in the board's frame.
type box struct{ left, bottom, right, top float64 }

func (b *box) squareDistance(p geom.Point) float64 {
	x, y := outside(p.X, b.left, b.right), outside(p.Y, b.bottom, b.top)
	return x*x + y*y
}

func outside(v, low, high float64) float64 {
	switch {
	case v < low:
		return low - v
	case v > high:
		return v - high
	}
	return 0
}

// layOut places a board, which has no cell yet.
func layOut(spec *vehicle.Agent, region *Region, cell float64) *Agent {
	a := &Agent{Agent: spec, Region: region, Cell: cell, frame: geom.NewPose(geom.Point{}, region.grain())}
	low, high := region.bounds(a.frame)
	rim := spec.Radius - 1.5*cell
	a.frame = geom.NewPose(a.frame.Out(low.Add(geom.Pt(rim, rim))), a.frame.Yaw)
	count := func(metres float64) int { return int(min(max(0, metres-2*spec.Radius)/cell+0.623, 1e9)) + 3 }
	a.Width, a.Height = count(high.X-low.X), count(high.Y-low.Y)
	return a
}

// estimate returns about how many cells are In, from a sample of them.
func (a *Agent) estimate() float64 {
	const samples = 4096
	found := 0.0
	for i := range samples {
		_, y := math.Modf(float64(i) * math.Phi)
		at := geom.Pt((float64(i)+0.5)/samples*float64(a.Width), y*float64(a.Height)).Scale(a.Cell)
		if a.Region.Depth(a.frame.Out(at)) >= a.Radius-a.Cell/2 {
			found++
		}
	}
	return found / samples * float64(a.Width) * float64(a.Height)
}

func (a *Agent) fill() {
	a.In, a.boxes = make([]bool, a.Width*a.Height), make([]box, a.Width*a.Height)
	for y := 1; y < a.Height-1; y++ {
		for x := 1; x < a.Width-1; x++ {
			i := y*a.Width + x
			a.boxes[i] = box{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}
			a.cover(&a.boxes[i], geom.Pt(float64(x)+0.5, float64(y)+0.5).Scale(a.Cell), a.Cell/2)
			if a.In[i] = a.boxes[i].left <= a.boxes[i].right; a.In[i] {
				a.Cells++
			}
		}
	}
}

// cover grows a box over each part of a square in which the whole body may be within the region.
func (a *Agent) cover(b *box, middle geom.Point, half float64) {
	const finest = 0.016 // m
	grown := box{min(b.left, middle.X-half), min(b.bottom, middle.Y-half), max(b.right, middle.X+half), max(b.top, middle.Y+half)}
	if grown == *b {
		return
	}
	switch spare := a.Region.Depth(a.frame.Out(middle)) - a.Radius; {
	case spare < -half*math.Sqrt2-hair:
	case spare > half*math.Sqrt2 || half < finest:
		*b = grown
	default:
		for i := range 4 {
			a.cover(b, middle.Add(geom.Pt(float64(i&1)-0.5, float64(i>>1)-0.5).Scale(half)), half/2)
		}
	}
}

// Digits is the length of the word of a cell.
func (a *Agent) Digits() int { return bits.Len(uint(max(a.Width, a.Height) - 1)) }

// Steps returns the most steps that the agent takes in some seconds.
func (a *Agent) Steps(seconds float64) int { return int(math.Ceil(a.MaxSpeed * seconds / a.Cell)) }

// Seconds returns the longest time in which the agent surely takes fewer than some steps. It is negative for none.
func (a *Agent) Seconds(steps int) float64 { return float64(steps-1) * a.Cell / a.MaxSpeed }

// Place returns a point of the map frame in cells of the board.
func (a *Agent) Place(p geom.Point) geom.Point { return a.frame.In(p).Scale(1 / a.Cell) }

// Middle returns a point of a cell in the map frame, and how far from it the centre may be in that cell.
func (a *Agent) Middle(cell int) (at geom.Point, radius float64) {
	b := &a.boxes[cell]
	return a.frame.Out(geom.Pt(b.left+b.right, b.bottom+b.top).Scale(0.5)), math.Hypot(b.right-b.left, b.top-b.bottom) / 2
}

// Near yields the cells in which the centre may be within some metres of a point.
func (a *Agent) Near(p geom.Point, metres float64) iter.Seq[int] {
	return func(yield func(int) bool) {
		at := a.frame.In(p)
		span := func(middle float64, n int) (first, last int) {
			return int(min(max((middle-metres)/a.Cell, 1), float64(n))), int(max(min((middle+metres)/a.Cell, float64(n-2)), 0))
		}
		left, right := span(at.X, a.Width)
		bottom, top := span(at.Y, a.Height)
		for y := bottom; y <= top; y++ {
			for i := y*a.Width + left; i <= y*a.Width+right; i++ {
				if a.In[i] && a.boxes[i].squareDistance(at) <= metres*metres && !yield(i) {
					return
				}
			}
		}
	}
}

// Touching yields the cells from which the agent's body may touch a disc.
func (a *Agent) Touching(at geom.Point, radius float64) iter.Seq[int] {
	return func(yield func(int) bool) {
		if a.Region.Touches(at, radius) {
			a.Near(at, radius+a.Radius)(yield)
		}
	}
}

// Reaches reports whether the agent's body can ever touch a disc.
func (a *Agent) Reaches(at geom.Point, radius float64) bool {
	for range a.Touching(at, radius) {
		return true
	}
	return false
}
