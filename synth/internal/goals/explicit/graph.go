package explicit

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/synth/internal/grid"
)

// node is a state within the game's bounds and the player to move. The robot's
// come first, in the order of an odometer whose last variable turns fastest.
// The environment's begin with the next word of a set.
type node = int32

// bundle is up to 64 parallel moves from the nodes of one word to those of another. Most
// moves add a constant to a state, and then two bundles serve a whole word.
type bundle struct {
	from  uint64 // the nodes that have such a move
	other int32  // the word at the other end
	turn  int32  // by which the word of the targets is rotated to lie over that of the sources
}

// into returns the sources whose targets are among the given bits.
func (b *bundle) into(targets uint64) uint64 { return bits.RotateLeft64(targets, int(b.turn)) & b.from }

// target needs a bundle that is listed at the word of its sources.
func (b *bundle) target(source node) node { return b.other<<6 + (source-b.turn)&63 }

// bundles lists those that begin, or those that end, at each word.
type bundles struct {
	first []int32 // by word, and one more
	all   []bundle
}

func (b *bundles) of(word int32) []bundle { return b.all[b.first[word]:b.first[word+1]] }

func (b *bundles) reversed() bundles {
	r := bundles{make([]int32, len(b.first)+1), make([]bundle, len(b.all))}
	for i := range b.all {
		r.first[b.all[i].other+2]++
	}
	for i := 2; i < len(r.first); i++ {
		r.first[i] += r.first[i-1]
	}
	for word := range int32(len(b.first) - 1) {
		for _, e := range b.of(word) {
			r.all[r.first[e.other+1]] = bundle{e.from, word, e.turn}
			r.first[e.other+1]++
		}
	}
	r.first = r.first[:len(b.first)]
	return r
}

// graph has the moves between the safe states of a finite game.
type graph struct {
	game          *rules.Game
	ctx           context.Context
	half          int32 // the words of the robot's nodes
	words         int32 // of all nodes
	strides       []int32
	safe          set
	leaks         set // the environment has a move to an unsafe state
	after, before bundles
	gathered      set // empty, except within spread
}

func (g *graph) newSet() set { return make(set, g.words) }

func (g *graph) newNumbering() numbering { return numbering{g.newSet(), make([]int32, 64*g.words)} }

func (g *graph) turn(v node) rules.Turn { return rules.Turn(v >> 6 / g.half) }

// origin returns a player's first node.
func (g *graph) origin(turn rules.Turn) node { return 64 * g.half * int32(turn) }

// node needs a state within the bounds.
func (g *graph) node(turn rules.Turn, state []int64) node {
	v := g.origin(turn)
	for i, r := range g.game.Bounds() {
		v += int32(state[i]-r.Lo) * g.strides[i]
	}
	return v
}

func (g *graph) state(v node) []int64 { return g.locate(v, make([]int64, len(g.strides))) }

func (g *graph) locate(v node, state []int64) []int64 {
	v %= 64 * g.half
	for i, r := range g.game.Bounds() {
		state[i], v = r.Lo+int64(v/g.strides[i]), v%g.strides[i]
	}
	return state
}

// where returns the nodes at which the robot is to move and f holds. It is wrong once the context has ended.
func (g *graph) where(f expr.Formula) set {
	holds := g.newSet()
	if states, err := grid.Where(g.ctx, g.game, f); err == nil {
		copy(holds, states)
	}
	return holds
}

// successors returns the safe nodes that the moves from v lead to.
func (g *graph) successors(v node) (next []node) {
	for _, b := range g.after.of(v >> 6) {
		if b.from>>(v&63)&1 != 0 {
			next = append(next, b.target(v))
		}
	}
	return next
}

// without returns the nodes of a chunk that have no move into a set.
func (g *graph) without(c chunk, targets set) uint64 {
	for _, b := range g.after.of(c.word) {
		if c.bits &^= b.into(targets[b.other]); c.bits == 0 {
			break
		}
	}
	return c.bits
}

// spread takes a layer out of open, and then again and again the next layer: those nodes of
// open that have a move into the last one, and that admit lets pass. It visits each layer.
func (g *graph) spread(layer []chunk, open set, admit func(chunk) uint64, visit func([]chunk)) {
	var touched []int32
	for rounds := 1; len(layer) > 0 && (rounds%64 != 0 || g.ctx.Err() == nil); rounds++ {
		for _, c := range layer {
			open[c.word] &^= c.bits
		}
		visit(layer)
		for _, c := range layer {
			for _, b := range g.before.of(c.word) {
				sources := b.into(c.bits) & open[b.other]
				if sources != 0 && g.gathered[b.other] == 0 {
					touched = append(touched, b.other)
				}
				g.gathered[b.other] |= sources
			}
		}
		layer = layer[:0]
		for _, word := range touched {
			if admitted := admit(chunk{word, g.gathered[word]}); admitted != 0 {
				layer = append(layer, chunk{word, admitted})
			}
			g.gathered[word] = 0
		}
		touched = touched[:0]
	}
}

// forcedBy is the admit of a player's attractor: the other player must have no move into escapes.
func (g *graph) forcedBy(player rules.Turn, escapes set) func(chunk) uint64 {
	return func(c chunk) uint64 {
		if (c.word < g.half) == (player == rules.Robot) {
			return c.bits
		}
		return g.without(c, escapes)
	}
}

// anyMove is the admit of a search in which the players help each other.
func anyMove(c chunk) uint64 { return c.bits }

func ignore([]chunk) {}

const (
	bundleBytes = 48 // one each way, and room to grow
	nodeBytes   = 12 // without ranks, and mostly for tabling a condition
	rankBytes   = 12 // in the solver, in the automaton and in the checker
)

func newGraph(ctx context.Context, game *rules.Game) (*graph, error) {
	g := &graph{game: game, ctx: ctx, strides: make([]int32, len(game.Vars()))}
	states, turns := 1.0, 1+float64(game.After(rules.Robot))
	for i, r := range slices.Backward(game.Bounds()) {
		g.strides[i] = int32(min(states, math.MaxInt32))
		states *= float64(r.Hi-r.Lo) + 1
	}
	goals, moves := game.Goals(), len(game.Moves(rules.Robot))+len(game.Moves(rules.Environment))
	room := float64(automata.Limit(ctx)) - states*turns*float64(nodeBytes+rankBytes*(1+len(goals.All())+len(goals.Assume))) - states*float64(moves)/8
	tooLarge := fmt.Errorf("the game has %.3g states, and with goals each is held in memory with its moves: %w", states, automata.ErrTooLarge)
	if room < 0 || (states+64)*turns >= math.MaxInt32 {
		return nil, tooLarge
	}
	g.half = (int32(states) + 63) / 64
	g.words = g.half * int32(turns)
	safe, _ := game.Conditions()
	g.safe, g.leaks, g.gathered = g.where(safe), g.newSet(), g.newSet()
	copy(g.safe[g.half:], g.safe)
	limit := int(min(room/bundleBytes, math.MaxInt32/2))
	g.after = bundles{make([]int32, 1, g.words+1), make([]bundle, 0, min(2*moves*int(g.half), limit))}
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
