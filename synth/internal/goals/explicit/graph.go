package explicit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// node is a state within the game's bounds and the player to move. The robot's
// come first, in the order of an odometer whose last variable turns fastest.
type node = int32

// pollEvery is how many nodes pass between two looks at the context.
const pollEvery = 1 << 14

// edges lists the neighbours of each node.
type edges struct {
	first []int32 // by node, and one more
	to    []node
}

func (e *edges) of(v node) []node { return e.to[e.first[v]:e.first[v+1]] }

// graph has the moves between the safe states of a finite game.
type graph struct {
	game          *rules.Game
	ctx           context.Context
	states        int32 // within the bounds
	nodes         int32
	strides       []int32
	safe          []bool // by state
	leaks         []bool // by node: some move leads to an unsafe state
	after, before edges
}

func (g *graph) robot(v node) bool { return v < g.states }

func (g *graph) turn(v node) rules.Turn { return rules.Turn(v / g.states) }

func (g *graph) node(turn rules.Turn, state []int64) (node, bool) {
	v := int32(turn) * g.states
	for i, r := range g.game.Bounds() {
		if !r.Has(state[i]) {
			return 0, false
		}
		v += int32(state[i]-r.Lo) * g.strides[i]
	}
	return v, true
}

func (g *graph) state(v node) []int64 {
	state := make([]int64, len(g.strides))
	for i, r := range g.game.Bounds() {
		state[i] = r.Lo + int64(v/g.strides[i])%(r.Hi-r.Lo+1)
	}
	return state
}

// eachState stops early when the context ends.
func (g *graph) eachState(visit func(index int32, state []int64)) {
	state, bounds := g.state(0), g.game.Bounds()
	for index := range g.states {
		if index%pollEvery == 0 && g.ctx.Err() != nil {
			return
		}
		visit(index, state)
		for i := len(state) - 1; i >= 0; i-- {
			if state[i]++; state[i] <= bounds[i].Hi {
				break
			}
			state[i] = bounds[i].Lo
		}
	}
}

// where returns, by node, whether the robot is to move and f holds.
func (g *graph) where(f expr.Formula) []bool {
	holds := make([]bool, g.nodes)
	g.eachState(func(index int32, state []int64) { holds[index] = g.safe[index] && f.Holds(state, g.game.Grid()) })
	return holds
}

const (
	edgeBytes = 12 // one each way, and room to grow
	nodeBytes = 40 // without ranks
	rankBytes = 12 // in the solver and in the checker
)

func newGraph(ctx context.Context, game *rules.Game) (*graph, error) {
	g := &graph{game: game, ctx: ctx, strides: make([]int32, len(game.Vars()))}
	states, turns := 1.0, 1+float64(game.After(rules.Robot))
	for i, r := range slices.Backward(game.Bounds()) {
		g.strides[i] = int32(min(states, math.MaxInt32))
		states *= float64(r.Hi-r.Lo) + 1
	}
	goals := game.Goals()
	room := float64(automata.Limit(ctx)) - states*turns*float64(nodeBytes+rankBytes*(len(goals.All())+len(goals.Assume)))
	tooLarge := fmt.Errorf("the game has %.3g states, and with goals each is held in memory with its moves: %w", states, automata.ErrTooLarge)
	if room < 0 || states*turns >= math.MaxInt32 {
		return nil, tooLarge
	}
	g.states, g.nodes = int32(states), int32(states*turns)
	g.safe, g.leaks = make([]bool, g.states), make([]bool, g.nodes)
	g.eachState(func(index int32, state []int64) { g.safe[index] = game.Safe(state) })
	g.after.first = make([]int32, 1, g.nodes+1)
	const usualMoves = 16 // pages that are never written cost nothing, and growing costs a copy
	limit, moves := int(min(room/edgeBytes, math.MaxInt32/2)), len(game.Moves(rules.Robot))+len(game.Moves(rules.Environment))
	g.after.to = make([]node, 0, min(int(g.states)*min(moves, usualMoves), limit))
	for turn := range rules.Turn(turns) {
		if !g.addMoves(turn, limit) {
			return nil, tooLarge
		}
	}
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	g.before = g.after.reversed()
	return g, nil
}

// addMoves reports false if there are more edges than the limit.
func (g *graph) addMoves(turn rules.Turn, limit int) bool {
	var effects []*effect
	for _, m := range g.game.Moves(turn) {
		effects = append(effects, g.newEffect(m, len(g.game.Moves(turn))))
	}
	own, next := int32(turn)*g.states, int32(g.game.After(turn))*g.states
	e := &g.after
	g.eachState(func(index int32, state []int64) {
		for i := 0; g.safe[index] && i < len(effects) && len(e.to) <= limit; i++ {
			switch step := effects[i].at(index, state); {
			case step == absent:
			case step == outside || !g.safe[index+step]:
				g.leaks[own+index] = true
			default:
				e.to = append(e.to, next+index+step)
			}
		}
		e.first = append(e.first, int32(len(e.to)))
	})
	return len(e.to) <= limit
}

func (e *edges) reversed() edges {
	r := edges{make([]int32, len(e.first)+1), make([]node, len(e.to))}
	for _, to := range e.to {
		r.first[to+2]++
	}
	for i := 2; i < len(r.first); i++ {
		r.first[i] += r.first[i-1]
	}
	for from := range node(len(e.first) - 1) {
		for _, to := range e.of(from) {
			r.to[r.first[to+1]] = from
			r.first[to+1]++
		}
	}
	r.first = r.first[:len(e.first)]
	return r
}

// What a move adds to a state's number, where that is no number.
const (
	unknown = math.MinInt32 + iota
	absent
	outside
)

// effect remembers what a move does for each value of the few variables that it touches.
type effect struct {
	*graph
	move    *rules.Move
	axes    []axis
	steps   []int32 // nil if the move touches too many for that to pay
	scratch []int64
}

type axis struct {
	variable   int
	lo, stride int64
}

func (g *graph) newEffect(m *rules.Move, moves int) *effect {
	e := &effect{graph: g, move: m, scratch: make([]int64, len(g.strides))}
	touched, size := m.When.Reads(), int64(1)
	for _, a := range m.Then {
		touched |= 1<<a.Index | a.Value.Reads()
	}
	for i, r := range g.game.Bounds() {
		if touched.Has(i) {
			e.axes = append(e.axes, axis{i, r.Lo, size})
			size *= r.Hi - r.Lo + 1
		}
	}
	if size < int64(g.states) && size*int64(moves) <= 4*int64(g.states) {
		e.steps = slices.Repeat([]int32{unknown}, int(size))
	}
	return e
}

func (e *effect) at(index int32, state []int64) int32 {
	if e.steps == nil {
		return e.compute(index, state)
	}
	key := int64(0)
	for _, a := range e.axes {
		key += (state[a.variable] - a.lo) * a.stride
	}
	if e.steps[key] == unknown {
		e.steps[key] = e.compute(index, state)
	}
	return e.steps[key]
}

func (e *effect) compute(index int32, state []int64) int32 {
	if !e.move.When.Holds(state, e.game.Grid()) {
		return absent
	}
	if e.game.Aim(e.move, state, e.scratch) {
		if to, ok := e.node(rules.Robot, e.scratch); ok {
			return to - index
		}
	}
	return outside
}
