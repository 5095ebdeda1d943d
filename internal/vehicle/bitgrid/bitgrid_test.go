package bitgrid_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// set is a grid said plainly, cell by cell.
type set func(x, y int) bool

// trial is a grid of one to five words a row with random cells, and the same cells as a set.
type trial struct {
	*testing.T
	*rand.Rand
	grid, spare *bitgrid.Grid
	before      set
}

func eachTrial(t *testing.T, try func(c *trial)) {
	for seed := range uint64(40) {
		c := &trial{T: t, Rand: rand.New(rand.NewPCG(seed, 1))}
		c.spare = bitgrid.New(1+c.IntN(320), 1+c.IntN(16))
		c.spare.Fill()
		c.grid, c.before = c.another([]float64{0.004, 0.3, 0.98}[seed%3])
		if try(c); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func (c *trial) holds(x, y int) bool {
	return x >= 0 && y >= 0 && x < c.spare.Width && y < c.spare.Height
}

func (c *trial) another(share float64) (*bitgrid.Grid, set) {
	g := bitgrid.New(c.spare.Width, c.spare.Height)
	cells := make([]bool, g.Width*g.Height)
	for i := range cells {
		if cells[i] = c.Float64() < share; cells[i] {
			g.Add(i%g.Width, i/g.Width)
		}
	}
	return g, func(x, y int) bool { return c.holds(x, y) && cells[y*g.Width+x] }
}

func (c *trial) expect(what string, want set) {
	c.Helper()
	for y := -1; y <= c.grid.Height; y++ {
		for x := -1; x <= c.grid.Width; x++ {
			if got := c.grid.Has(x, y); got != (c.holds(x, y) && want(x, y)) {
				c.Errorf("%s: cell (%d, %d) is %t", what, x, y, got)
				return
			}
		}
	}
}

// point may be outside the grid.
func (c *trial) point() geom.Point {
	return geom.Pt(c.Float64()*float64(c.grid.Width+20)-10, c.Float64()*float64(c.grid.Height+20)-10)
}

func middle(x, y int) geom.Point { return geom.Pt(float64(x)+0.5, float64(y)+0.5) }

func TestSetAlgebra(t *testing.T) {
	eachTrial(t, func(c *trial) {
		a, inA := c.another(0.5)
		b, inB := c.another(0.5)
		d, inD := c.another(0.2)
		c.grid.Or(a)
		c.grid.And(b)
		c.grid.Invert()
		c.grid.Remove(d)
		c.grid.AddBorder()
		c.expect("the result", func(x, y int) bool {
			both := (c.before(x, y) || inA(x, y)) && inB(x, y)
			return !both && !inD(x, y) || !c.holds(x-1, y-1) || !c.holds(x+1, y+1)
		})
		if c.grid.Clear(); !c.grid.Empty() || c.spare.Empty() {
			c.Error("Empty is wrong")
		}
	})
}

func TestSpansAndBoxes(t *testing.T) {
	eachTrial(t, func(c *trial) {
		for range 8 {
			left, right, bottom, top := c.IntN(c.grid.Width+40)-20, c.IntN(c.grid.Width+40)-20, c.IntN(24)-4, c.IntN(24)
			listed := bitgrid.New(c.grid.Width, c.grid.Height)
			for x, y := range c.grid.Within(left, bottom, right, top) {
				listed.Add(x, y)
			}
			c.grid, listed = listed, c.grid
			c.expect("Within", func(x, y int) bool { return c.before(x, y) && x >= left && x <= right && y >= bottom && y <= top })
			c.grid.Clear()
			c.grid.AddSpan(bottom, left, right)
			c.expect("AddSpan", func(x, y int) bool { return y == bottom && x >= left && x <= right })
			c.grid = listed
		}
	})
}

func TestTilesAndGridsMeetWhereTheyShareACell(t *testing.T) {
	eachTrial(t, func(c *trial) {
		whole, shape := bitgrid.NewTiles(c.grid), bitgrid.NewTiles(c.grid)
		whole.Copy(c.spare)
		whole.Copy(c.grid)
		for range 200 {
			y, from := c.IntN(c.grid.Height), c.IntN(c.grid.Width)
			to, want := min(from+c.IntN([]int{1, 12, 200}[c.IntN(3)]), c.grid.Width-1), false
			for x := from; x <= to; x++ {
				want = want || c.before(x, y)
			}
			shape.AddSpan(y, from, to)
			c.spare.Clear()
			c.spare.AddSpan(y, from, to)
			if x, y, found := whole.FirstOf(new(shape.Drain())); found != want || c.grid.Meets(c.spare) != want || found && (!c.before(x, y) || !c.spare.Has(x, y)) {
				c.Fatalf("from %d to %d: (%d, %d), %t", from, to, x, y, found)
			}
		}
	})
}

func TestSlide(t *testing.T) {
	eachTrial(t, func(c *trial) {
		dx, dy := []int{c.IntN(9) - 4, c.IntN(400) - 200, 64, -64, -1 << 30}[c.IntN(5)], c.IntN(13)-6
		c.grid.Slide(dx, dy, c.spare)
		c.expect("Slide", func(x, y int) bool { return c.before(x+dx, y+dy) })
	})
}

func TestDiscs(t *testing.T) {
	eachTrial(t, func(c *trial) {
		for range 10 {
			p, radius := c.point(), []float64{0, 1, 12, 80}[c.IntN(4)]*c.Float64()
			c.grid.Clear()
			c.grid.AddCentres(p.X, p.Y, radius)
			c.expect("AddCentres", func(x, y int) bool { return middle(x, y).Sub(p).Length() <= radius })
			c.grid.AddTouched(p.X, p.Y, radius)
			c.expect("AddTouched", func(x, y int) bool {
				d := middle(x, y).Sub(p)
				return math.Hypot(max(math.Abs(d.X)-0.5, 0), max(math.Abs(d.Y)-0.5, 0)) <= radius
			})
		}
		c.grid.AddTouched(-1e15, 3, 2e15)
		c.expect("a huge disc", func(int, int) bool { return true })
	})
}

func within(o bitgrid.Octagon, dx, dy int) bool {
	dx, dy = max(dx, -dx), max(dy, -dy)
	return max(dx, dy) <= o.King+o.Axis && dx+dy <= 2*o.King+o.Axis
}

func TestOctagonsBoundTheirDiscs(t *testing.T) {
	for radius := 0.0; radius < 25; radius += 0.07 {
		outer, inner := bitgrid.Around(radius), bitgrid.Inside(radius)
		for i := range 40 * 40 {
			dx, dy := i%40, i/40
			length := math.Hypot(float64(dx), float64(dy))
			if length <= radius && !within(outer, dx, dy) || length > 1.09*radius && within(outer, dx, dy) {
				t.Fatalf("Around(%.2f) = %v is wrong at (%d, %d)", radius, outer, dx, dy)
			}
			if length > radius && within(inner, dx, dy) || length < 0.85*radius-1.5 && !within(inner, dx, dy) {
				t.Fatalf("Inside(%.2f) = %v is wrong at (%d, %d)", radius, inner, dx, dy)
			}
		}
	}
}

func TestGrowAndShrink(t *testing.T) {
	eachTrial(t, func(c *trial) {
		o, original := bitgrid.Octagon{King: c.IntN(4), Axis: c.IntN(4)}, bitgrid.New(c.grid.Width, c.grid.Height)
		reaches := func(x, y int, member bool) bool {
			for i := range 13 * 13 {
				if dx, dy := i%13-6, i/13-6; within(o, dx, dy) && c.holds(x+dx, y+dy) && c.before(x+dx, y+dy) == member {
					return true
				}
			}
			return false
		}
		original.Copy(c.grid)
		c.grid.Grow(o, c.spare)
		c.expect("Grow", func(x, y int) bool { return reaches(x, y, true) })
		c.grid.Copy(original)
		c.grid.Shrink(o, c.spare)
		c.expect("Shrink", func(x, y int) bool { return !reaches(x, y, false) })
		c.grid.Copy(original)
		c.grid.Grow(bitgrid.Around(math.Inf(1)), c.spare)
		c.expect("growing without end", func(int, int) bool { return !original.Empty() })
	})
}

func TestAFilledOutlineHasTheCentresInsideIt(t *testing.T) {
	eachTrial(t, func(c *trial) {
		polygon := make([]geom.Point, 3+c.IntN(6))
		for i := range polygon {
			polygon[i] = c.point()
		}
		c.grid.Clear()
		for a, b := range geom.Edges(polygon) {
			c.grid.Outline(a, b)
		}
		c.grid.FillOutline()
		c.expect("the polygon", func(x, y int) bool {
			turns := 0.0
			for a, b := range geom.Edges(polygon) {
				a, b = a.Sub(middle(x, y)), b.Sub(middle(x, y))
				turns += math.Atan2(a.Cross(b), a.Dot(b)) / (2 * math.Pi)
			}
			return int(math.Round(turns))%2 != 0
		})
	})
}

func TestALineHasNoGap(t *testing.T) {
	eachTrial(t, func(c *trial) {
		a, b := c.point(), c.point()
		c.grid.Clear()
		c.grid.AddLine(a, b)
		for share := 0.0; share <= 1; share += 1.0 / 1024 {
			p, covered := a.Add(b.Sub(a).Scale(share)), false
			x, y := bitgrid.Floor(p.X), bitgrid.Floor(p.Y)
			for x, y := range c.grid.Within(x-1, y-1, x+1, y+1) {
				covered = covered || middle(x, y).Sub(p).Length() < 1
			}
			if !covered && c.holds(x-1, y-1) && c.holds(x+1, y+1) {
				c.Fatalf("the line from %v to %v misses %v", a, b, p)
			}
		}
	})
}

func TestFlood(t *testing.T) {
	eachTrial(t, func(c *trial) {
		open, isOpen := c.another(0.3 + 0.4*c.Float64())
		c.grid, c.before = c.another(0.004)
		reached := map[[2]int]bool{}
		var visit func(x, y int)
		visit = func(x, y int) {
			if isOpen(x, y) && !reached[[2]int{x, y}] {
				reached[[2]int{x, y}] = true
				for i := range 9 {
					visit(x+i%3-1, y+i/3-1)
				}
			}
		}
		for x, y := range c.grid.Cells() {
			visit(x, y)
		}
		c.grid.Flood(open)
		c.expect("Flood", func(x, y int) bool { return reached[[2]int{x, y}] })
	})
}
