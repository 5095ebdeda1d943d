package griddrive

import (
	"container/heap"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/griddrive/binding"
)

const (
	// cycleBudget is the cells that a search expands in one cycle, a few
	// milliseconds of work. It goes on in the next, while the robot rests.
	cycleBudget = 2048
	// mapBudget is all that it expands on a map: 1.6 hectares at 0.25 m. On the
	// plane, where a search for a goal that cannot be had would never end,
	// planeBudget is. Then the robot drives to the best cell and searches again.
	mapBudget   = 1 << 18
	planeBudget = 2048
	// hopelessBudget serves on the plane while the goal is not in the set, when
	// all that is wanted is to get nearer.
	hopelessBudget = 128

	// planeGreed is above √2, so that a search with only axis moves heads straight
	// for a far goal instead of filling the rectangle up to it.
	planeGreed = 1.5
	// turnCost, in cells, makes a route keep its direction where that is as short.
	turnCost = 0.25
)

// search is A* over the robot's moves that stay in the set, with the agents
// held where they are. It decides only where to go: steps decides what is safe.
type search struct {
	board  *board
	state  []int64
	goal   binding.Cell
	greed  float64
	budget int

	open    frontier
	reached map[binding.Cell]binding.Cell // a cell's predecessor; the start is its own
	best    binding.Cell                  // of those where the robot may rest, the nearest to the goal
	gap     float64                       // from best to the goal; infinite while there is none
}

type candidate struct {
	cell, from     binding.Cell
	cost, estimate float64
}

func newSearch(b *board, state []int64, goal binding.Cell) *search {
	start := b.spec.Robot.Cell(state)
	s := &search{
		board: b, state: slices.Clone(state), goal: goal, greed: planeGreed, budget: planeBudget,
		open: frontier{{cell: start, from: start}}, reached: map[binding.Cell]binding.Cell{}, best: start, gap: math.Inf(1),
	}
	if b.spec.Robot.Put(s.state, goal); b.game.Grid() != nil {
		s.greed, s.budget = 1, mapBudget
	} else if !b.mayRest(s.state) {
		s.budget = hopelessBudget
	}
	return s
}

// advance does one cycle's work, and reports whether the search is over.
func (s *search) advance() bool {
	for limit := len(s.reached) + cycleBudget; len(s.reached) < limit && !s.over(); {
		at := heap.Pop(&s.open).(candidate)
		if _, seen := s.reached[at.cell]; !seen {
			s.expand(at)
		}
	}
	return s.over()
}

func (s *search) over() bool { return s.gap == 0 || len(s.open) == 0 || len(s.reached) >= s.budget }

func (s *search) expand(at candidate) {
	s.reached[at.cell] = at.from
	s.board.spec.Robot.Put(s.state, at.cell)
	if gap := distance(at.cell, s.goal); gap < s.gap && s.board.mayRest(s.state) {
		s.best, s.gap = at.cell, gap
	}
	s.board.steps(s.state, func(to binding.Cell) {
		if _, seen := s.reached[to]; seen {
			return
		}
		cost := at.cost + distance(at.cell, to)
		if shift(at.from, at.cell) != shift(at.cell, to) {
			cost += turnCost
		}
		heap.Push(&s.open, candidate{cell: to, from: at.cell, cost: cost, estimate: cost + s.greed*distance(to, s.goal)})
	})
}

// route returns the cells up to the best one so far, without the start.
func (s *search) route() (cells []binding.Cell) {
	for at := s.best; s.reached[at] != at; at = s.reached[at] {
		cells = append(cells, at)
	}
	slices.Reverse(cells)
	return cells
}

func shift(from, to binding.Cell) binding.Cell { return binding.Cell{to[0] - from[0], to[1] - from[1]} }

func distance(a, b binding.Cell) float64 {
	d := shift(a, b)
	return math.Hypot(float64(d[0]), float64(d[1]))
}

// frontier is a heap.Interface with the least estimate first.
type frontier []candidate

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].estimate < f[j].estimate }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(c any)        { *f = append(*f, c.(candidate)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

// navigator keeps the route to the goal from one move to the next.
type navigator struct {
	board  *board
	search *search        // under way, or nil
	route  []binding.Cell // what is left of the last search's result
	// settled is set when a search found no better cell than the robot's own. It
	// holds until the state or the goal changes.
	settled bool
}

// forget drops all that was worked out.
func (n *navigator) forget() { *n = navigator{board: n.board} }

// agentsMoved keeps a route only if it reaches the goal and can still be driven.
func (n *navigator) agentsMoved(state []int64, goal binding.Cell) {
	route := n.route
	n.forget()
	if len(route) == 0 || route[len(route)-1] != goal {
		return
	}
	at := slices.Clone(state)
	for _, cell := range route {
		if !n.board.canStep(at, cell) {
			return
		}
		n.board.spec.Robot.Put(at, cell)
	}
	n.route = route
}

// next returns the cell to drive to, if there is one. A robot that owes a move
// cannot wait for the search to end, and takes the best cell so far.
func (n *navigator) next(state []int64, goal binding.Cell) (binding.Cell, bool) {
	if len(n.route) > 0 && !n.board.canStep(state, n.route[0]) {
		n.forget()
	}
	if len(n.route) == 0 && !n.settled {
		if n.search == nil {
			n.search = newSearch(n.board, state, goal)
		}
		if n.search.advance() || !n.board.mayRest(state) {
			n.route, n.search = n.search.route(), nil
			n.settled = len(n.route) == 0
		}
	}
	if len(n.route) == 0 {
		return binding.Cell{}, false
	}
	cell := n.route[0]
	n.route = n.route[1:]
	return cell, true
}
