package grid

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/gridshield/gridshield/automata"
)

const (
	// maxCached bounds the nodes in the vectors that are remembered. Past it
	// they are forgotten, which costs only time.
	maxCached = 16 << 20
	// vectorOverhead is what remembering a vector or a pair costs, in nodes.
	vectorOverhead = 12
	// nodeBytes is the cost of a node, up to its state in the minimal DFA.
	nodeBytes = 100
)

// node stands for a set of the endings of words, from some digit on. Equal sets
// are one node.
type node int32

const (
	noEnding    node = 0
	emptyEnding node = 1
)

// vector is a node for each beginning of the row variable's digits. Equal vectors
// are mostly one pointer, and nil has no ending anywhere.
type vector struct{ nodes []node }

// builder turns tables into a DFA, from the last digit to the first. It works on
// a whole row at a time, and does not repeat work on equal rows, so its time
// follows the number of rows and of distinct ones, not that of states.
type builder struct {
	*layout
	ctx      context.Context
	err      error
	visits   int
	children [][2]node // by node: after a 0 and after a 1
	nodes    map[[2]node]node

	rows, vectors map[string]*vector
	parents       map[[2]*vector]*vector
	halves        map[*vector]*vector
	cached        int
	key           []byte

	set     *table
	width   int     // digits in a column
	place   []int64 // by variable: the digits chosen so far
	strides []int   // by variable
}

// buildDFA returns the minimal DFA of the states in each player's set.
func buildDFA(ctx context.Context, l *layout, sets [2]*table) (*automata.DFA, error) {
	b := &builder{layout: l, ctx: ctx, children: make([][2]node, 2), nodes: map[[2]node]node{{}: noEnding}}
	b.width = len(l.lo) + len(l.lo)%2
	b.place, b.strides = make([]int64, b.width), make([]int, b.width)
	for _, x := range sets[0].list {
		b.strides[x.variable] = x.stride
	}
	b.forget()
	var roots [2]node
	for turn, set := range sets {
		if b.set = set; set != nil {
			roots[turn] = b.build(0, l.game.Columns()-1, 0).at(0)
		}
	}
	if b.err != nil {
		return nil, b.err
	}
	return b.dfa(roots)
}

func (b *builder) forget() {
	b.rows, b.vectors, b.cached = map[string]*vector{}, map[string]*vector{}, 0
	b.parents, b.halves = map[[2]*vector]*vector{}, map[*vector]*vector{}
}

func (v *vector) at(i int) node {
	if v == nil || i >= len(v.nodes) {
		return noEnding
	}
	return v.nodes[i]
}

func (v *vector) len() int {
	if v == nil {
		return 0
	}
	return len(v.nodes)
}

// build returns the endings from a variable's digit in a column on. row is the
// one in which all those digits are zero.
func (b *builder) build(variable, column, row int) *vector {
	if variable == b.width {
		variable, column = 0, column-1
	}
	if column < 0 || b.err != nil {
		return b.leaves(row)
	}
	zero := b.build(variable+1, column, row)
	if variable == b.along {
		return b.halve(zero)
	}
	var one *vector
	if digit := int64(1) << column; variable < len(b.extent) && b.place[variable]+digit < b.extent[variable] {
		b.place[variable] += digit
		one = b.build(variable+1, column, row+int(digit)*b.strides[variable])
		b.place[variable] -= digit
	}
	return b.join(zero, one)
}

// leaves returns the endings after the last digit.
func (b *builder) leaves(row int) *vector {
	if b.visits++; b.visits%pollEvery == 0 && b.err == nil {
		b.poll()
	}
	bits := b.set.row(row)
	if b.err != nil || isEmpty(bits) {
		return nil
	}
	b.key = b.key[:0]
	for _, word := range bits {
		b.key = binary.LittleEndian.AppendUint64(b.key, word)
	}
	v, ok := b.rows[string(b.key)]
	if !ok {
		v = &vector{make([]node, b.bits)}
		for bit := range v.nodes {
			v.nodes[bit] = node(bits[bit/64] >> (bit % 64) & 1)
		}
		b.rows[string(b.key)] = v
		b.cached += vectorOverhead + b.bits
	}
	return v
}

func (b *builder) poll() {
	if b.err = context.Cause(b.ctx); int64(len(b.children))*nodeBytes > automata.Limit(b.ctx) {
		b.err = automata.ErrTooLarge
	}
	if b.cached > maxCached {
		b.forget()
	}
}

// join puts a digit of another variable than the row's before two vectors.
func (b *builder) join(zero, one *vector) *vector {
	if zero == nil && one == nil {
		return nil
	}
	v, ok := b.parents[[2]*vector{zero, one}]
	if !ok {
		v = b.newVector(max(zero.len(), one.len()), func(i int) [2]node { return [2]node{zero.at(i), one.at(i)} })
		b.parents[[2]*vector{zero, one}] = v
	}
	return v
}

// halve puts a digit of the row variable before a vector.
func (b *builder) halve(from *vector) *vector {
	if from == nil {
		return nil
	}
	v, ok := b.halves[from]
	if !ok {
		v = b.newVector((from.len()+1)/2, func(i int) [2]node { return [2]node{from.at(2 * i), from.at(2*i + 1)} })
		b.halves[from] = v
	}
	return v
}

func (b *builder) newVector(length int, childrenAt func(int) [2]node) *vector {
	nodes := make([]node, length)
	b.key = b.key[:0]
	var last [2]node
	n := noEnding
	for i := range nodes {
		if children := childrenAt(i); children != last { // neighbours are often alike
			n, last = b.node(children), children
		}
		nodes[i] = n
		b.key = binary.LittleEndian.AppendUint32(b.key, uint32(n))
	}
	b.cached += vectorOverhead
	v, ok := b.vectors[string(b.key)]
	if !ok {
		v = &vector{nodes}
		b.vectors[string(b.key)] = v
		b.cached += vectorOverhead + 2*length
	}
	return v
}

func (b *builder) node(children [2]node) node {
	n, ok := b.nodes[children]
	if !ok {
		n = node(len(b.children))
		b.nodes[children], b.children = n, append(b.children, children)
	}
	return n
}

// dfa reads the digits two at a time.
func (b *builder) dfa(roots [2]node) (*automata.DFA, error) {
	states := slices.Repeat([]automata.State{automata.Dead}, len(b.children))
	var order []node
	stateOf := func(n node) automata.State {
		if n != noEnding && states[n] == automata.Dead {
			states[n], order = automata.State(len(order)), append(order, n)
		}
		return states[n]
	}
	starts := [2]automata.State{stateOf(roots[0]), stateOf(roots[1])}
	var next []automata.State
	var accepting []bool
	for i := 0; i < len(order); i++ {
		accepting = append(accepting, order[i] == emptyEnding)
		for _, half := range b.children[order[i]] {
			next = append(next, stateOf(b.children[half][0]), stateOf(b.children[half][1]))
		}
	}
	digits, err := automata.NewDFA(4, next, accepting)
	if err != nil {
		return nil, err
	}
	return b.game.Words(digits, starts), nil
}
