package guard

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// never is the steps to a cell that the agent cannot get to.
const never = math.MaxInt32

type sighting struct {
	time float64
	at   geom.Point
}

// agent is how soon one agent can be in each of its cells.
type agent struct {
	*traffic.Agent
	heard  bool // else it may be anywhere
	last   sighting
	recent [2]sighting // earlier ones, for its velocity
	older  [2]sighting // and for its speed over a longer time

	sources, spread []int32 // the cells that it may have been in then, and those that steps is for
	// steps[0] has the least steps to each cell. Each further level has the least of 2 by 2 of the one before.
	steps [][]int32
	queue []int32
}

func newAgent(board *traffic.Agent) agent {
	a := agent{Agent: board, queue: make([]int32, 0, board.Cells), spread: []int32{-1}}
	for level := range board.Digits() + 1 {
		a.steps = append(a.steps, make([]int32, a.columns(level)*((a.Height-1)>>level+1)))
	}
	return a
}

func (a *agent) columns(level int) int { return (a.Width-1)>>level + 1 }

// hear returns the assumption that a sighting breaks, or None.
func (a *agent) hear(s sighting) Kind {
	if a.heard && s.time < a.last.time {
		return None
	}
	a.sources = a.sources[:0]
	for metres := a.PositionError; len(a.sources) == 0 && metres < a.PositionError+1.5*placeTolerance; metres += placeTolerance {
		for cell := range a.Near(s.at, metres+1e-9) {
			a.sources = append(a.sources, int32(cell))
		}
	}
	if len(a.sources) == 0 {
		a.heard = false
		return Astray
	}
	kind := None
	for _, before := range [...]sighting{a.last, a.older[0]} {
		if a.heard && s.at.Sub(before.at).Length() > (1+speedTolerance)*a.MaxSpeed*(s.time-before.time)+2*a.PositionError+placeTolerance {
			kind = TooFast
		}
	}
	if !a.heard || kind != None {
		a.recent, a.older = [2]sighting{s, s}, [2]sighting{s, s}
	}
	if s.time-a.recent[1].time > min(0.2+5*a.PositionError/a.MaxSpeed, 2) { // long enough to show through the errors
		a.recent = [2]sighting{a.recent[1], s}
	}
	if s.time-a.older[1].time > 2 {
		a.older = [2]sighting{a.older[1], s}
	}
	a.heard, a.last = true, s
	return kind
}

func (a *agent) silent(now float64) bool { return !a.heard || now-a.last.time > silence }

// measure brings steps up to date.
func (a *agent) measure() {
	if !a.heard {
		a.sources = a.sources[:0]
	}
	if slices.Equal(a.sources, a.spread) {
		return
	}
	steps, w := a.steps[0], int32(a.Width)
	for cell, in := range a.In {
		if steps[cell] = never; in && !a.heard {
			steps[cell] = 0
		}
	}
	a.spread = append(a.spread[:0], a.sources...)
	queue := append(a.queue[:0], a.sources...)
	for _, cell := range queue {
		steps[cell] = 0
	}
	for i := 0; i < len(queue); i++ {
		cell := queue[i]
		for _, beside := range [8]int32{-w - 1, -w, -w + 1, -1, 1, w - 1, w, w + 1} {
			if beside += cell; steps[beside] == never && a.In[beside] {
				steps[beside], queue = steps[cell]+1, append(queue, beside)
			}
		}
	}
	for level := 1; level < len(a.steps); level++ {
		fine, coarse, columns := a.steps[level-1], a.steps[level], a.columns(level-1)
		for i := range coarse {
			coarse[i] = never
		}
		for y := range len(fine) / columns {
			row := coarse[y/2*a.columns(level):]
			for x, n := range fine[y*columns:][:columns] {
				row[x/2] = min(row[x/2], n)
			}
		}
	}
}

// after returns the seconds from now within which the agent surely takes fewer than some steps from its last sighting.
func (a *agent) after(now float64, steps int32) float64 {
	switch {
	case steps == never:
		return math.Inf(1)
	case !a.heard:
		return a.Seconds(0)
	}
	return a.Seconds(int(steps)) - (now - a.last.time)
}

// earliest returns the seconds from now before the agent may be in one of some cells.
func (a *agent) earliest(now float64, cells []int32) float64 {
	a.measure()
	least := int32(never)
	for _, cell := range cells {
		least = min(least, a.steps[0][cell])
	}
	return max(0, a.after(now, least))
}

// touches returns the seconds from now before the agent may touch a disc, or else some time that is beyond enough.
func (a *agent) touches(now float64, at geom.Point, radius, enough float64) float64 {
	if a.heard { // it is no sooner than if nothing were in its way
		apart := a.Place(at).Sub(a.Place(a.last.at))
		steps := max(math.Abs(apart.X), math.Abs(apart.Y)) - (radius+a.Radius+a.PositionError+placeTolerance)/a.Cell - 1
		if seconds := a.after(now, int32(min(max(steps, 0), 1e9))); seconds >= enough {
			return seconds
		}
	}
	least := int32(never)
	for cell := range a.Touching(at, radius) {
		least = min(least, a.steps[0][cell])
	}
	return a.after(now, least)
}

// leaves returns the seconds from now before the agent may be in a cell that a state
// of a set does not accept, or else some time that is beyond enough.
func (a *agent) leaves(now float64, s *traffic.Set, q automata.State, enough float64) float64 {
	limit := int32(never)
	if steps := (enough+now-a.last.time)*a.MaxSpeed/a.Cell + 2; a.heard && steps < never {
		limit = int32(max(steps, 1))
	}
	if least := a.rejected(s, q, len(a.steps)-1, 0, 0, limit); least < limit {
		return a.after(now, least)
	}
	return math.Inf(1)
}

// rejected returns the least steps to a cell of a square that a state does not accept, or limit if that is less.
func (a *agent) rejected(s *traffic.Set, q automata.State, level, x, y int, limit int32) int32 {
	if s.Whole(q) || x<<level >= a.Width || y<<level >= a.Height {
		return limit
	}
	least := a.steps[level][y*a.columns(level)+x]
	if least >= limit || q == automata.Dead {
		return min(least, limit)
	}
	for d := range 4 {
		limit = a.rejected(s, s.DFA.Next(q, automata.Symbol(d)), level-1, 2*x+d&1, 2*y+d>>1, limit)
	}
	return limit
}
