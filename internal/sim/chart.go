package sim

import (
	"container/heap"
	"math"
	"slices"
)

// traveller says whom a chart is for.
type traveller int

const (
	forRobots traveller = iota // keeps out of keepout zones, and is fine enough for a door
	forPeople
)

// chart is a coarse grid of how much room there is, for finding ways. It only
// steers: no contact is judged by it.
type chart struct {
	low           vec
	cell          float64
	width, height int
	room          []float32
	regions       map[float64][]vec

	// The search's working memory. A cell's entry counts only if it has this search's number.
	search int32
	visits []visit
	open   frontier
}

type visit struct {
	search, from int32
	cost         float32
	done         bool
}

func (f *Floor) chart(who traveller) *chart {
	if f.charts[who] != nil {
		return f.charts[who]
	}
	c, room := &chart{low: f.low, cell: 0.1, regions: map[float64][]vec{}}, f.room
	if who == forPeople {
		c.cell, room = 0.2, f.wallRoom
	}
	c.width, c.height = int((f.high.x-f.low.x)/c.cell)+1, int((f.high.y-f.low.y)/c.cell)+1
	c.room = make([]float32, c.width*c.height)
	c.visits = make([]visit, len(c.room))
	for y := 1; y < c.height-1; y++ { // the rim has no room, so no search leaves the chart
		for x := 1; x < c.width-1; x++ {
			c.room[y*c.width+x] = float32(room(c.centre(y*c.width + x)))
		}
	}
	f.charts[who] = c
	return c
}

func (c *chart) centre(i int) vec {
	return c.low.plus(vec{float64(i%c.width) + 0.5, float64(i/c.width) + 0.5}.times(c.cell))
}

func (c *chart) index(p vec) int {
	x, y := pixelOf(p.minus(c.low).times(1 / c.cell))
	return min(max(y, 1), c.height-2)*c.width + min(max(x, 1), c.width-2)
}

func (c *chart) neighbours() [8]int {
	w := c.width
	return [8]int{1, -1, w, -w, w + 1, w - 1, -w + 1, -w - 1}
}

// region returns the largest connected set of places with the given room.
func (c *chart) region(room float64) []vec {
	if places, ok := c.regions[room]; ok {
		return places
	}
	seen := make([]bool, len(c.room))
	var largest []int
	for i := range c.room {
		if seen[i] || float64(c.room[i]) < room {
			continue
		}
		part := []int{i}
		seen[i] = true
		for n := 0; n < len(part); n++ {
			for _, step := range c.neighbours() {
				if j := part[n] + step; !seen[j] && float64(c.room[j]) >= room {
					seen[j], part = true, append(part, j)
				}
			}
		}
		if len(part) > len(largest) {
			largest = part
		}
	}
	places := make([]vec, len(largest))
	for n, i := range largest {
		places[n] = c.centre(i)
	}
	c.regions[room] = places
	return places
}

// berth is the room in metres that a way keeps between its line and obstacles.
type berth struct {
	least  float64 // except while it leaves a tighter place
	liked  float64
	around []*disc // obstacles that the chart does not show
}

func (b berth) room(onMap float64, p vec) float64 {
	for _, d := range b.around {
		onMap = min(onMap, d.at.distance(p)-d.radius)
	}
	return onMap
}

// way returns the cells of a cheap way between two places, by A*, or nil.
func (c *chart) way(from, to vec, b berth) []vec {
	start, goal := c.index(from), c.index(to)
	c.search++
	c.visits[start] = visit{search: c.search, from: -1}
	c.open = append(c.open[:0], lead{cell: int32(start)})
	for len(c.open) > 0 {
		i := int(heap.Pop(&c.open).(lead).cell)
		if i == goal {
			return c.wayBack(goal)
		}
		if !c.visits[i].done {
			c.visits[i].done = true
			c.expand(i, to, b)
		}
	}
	return nil
}

func (c *chart) expand(i int, to vec, b berth) {
	here := b.room(float64(c.room[i]), c.centre(i))
	for n, step := range c.neighbours() {
		j := i + step
		known := c.visits[j].search == c.search
		if c.room[j] <= 0 || known && c.visits[j].done {
			continue
		}
		p := c.centre(j)
		room := b.room(float64(c.room[j]), p)
		if room < b.least && room <= here {
			continue
		}
		length := c.cell
		if n >= 4 {
			length *= math.Sqrt2
		}
		cost := c.visits[i].cost + float32(length*(1+4*max(0, 1-room/b.liked)))
		if !known || cost < c.visits[j].cost {
			c.visits[j] = visit{search: c.search, from: int32(i), cost: cost}
			heap.Push(&c.open, lead{int32(j), cost + float32(haste*p.distance(to))})
		}
	}
}

// haste weights A*'s estimate: ways up to this much longer, for far fewer cells searched.
const haste = 1.2

func (c *chart) wayBack(goal int) []vec {
	var way []vec
	for i := goal; i >= 0; i = int(c.visits[i].from) {
		way = append(way, c.centre(i))
	}
	slices.Reverse(way)
	return way
}

type lead struct {
	cell     int32
	estimate float32
}

// frontier is a heap with the most promising lead first.
type frontier []lead

func (f *frontier) Len() int           { return len(*f) }
func (f *frontier) Less(i, j int) bool { return (*f)[i].estimate < (*f)[j].estimate }
func (f *frontier) Swap(i, j int)      { (*f)[i], (*f)[j] = (*f)[j], (*f)[i] }
func (f *frontier) Push(x any)         { *f = append(*f, x.(lead)) }
func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

// ahead drops the points of a way that lie behind p, and returns the rest and
// the first point that is at least distance from p.
func ahead(way []vec, p vec, distance float64) (rest []vec, aim vec) {
	const window = 12 // points; enough to pass a kink, too few to jump to the next aisle
	nearest := 0
	for i := range way[:min(window, len(way))] {
		if way[i].distance(p) < way[nearest].distance(p) {
			nearest = i
		}
	}
	rest = way[nearest:]
	for _, aim = range rest {
		if aim.distance(p) >= distance {
			break
		}
	}
	return rest, aim
}
