package automata

import (
	"cmp"
	"context"
	"fmt"
	"slices"
)

const silent = int16(Epsilon)

// label is what an arc reads and writes. An automaton's arcs write nothing.
type label struct{ in, out int16 }

var noLabel = label{silent, silent}

func reading(a Symbol) label { return label{int16(a), silent} }

// rank orders labels by input and then output, silent sides first.
func (l label) rank() uint32 { return uint32(l.in+1)<<16 | uint32(l.out+1) }

type arc struct {
	label
	to State
}

func compareArcs(a, b arc) int {
	return cmp.Compare(uint64(a.rank())<<32|uint64(a.to), uint64(b.rank())<<32|uint64(b.to))
}

// graph is the sparse form that NFAs and transducers share, and that DFAs pass
// through. It starts in state 0, if it has one. Each state's arcs are sorted.
type graph struct {
	symbols   int
	first     []int32 // the arcs of q are arcs[first[q]:first[q+1]]
	arcs      []arc
	accepting []bool
}

func newGraph(symbols int) *graph { return &graph{symbols: symbols, first: []int32{0}} }

func (g *graph) states() int { return len(g.accepting) }

func (g *graph) from(q State) []arc { return g.arcs[g.first[q]:g.first[q+1]] }

// endState adds a state whose arcs are those appended since the last one.
func (g *graph) endState(accepting bool) {
	start := int(g.first[g.states()])
	if own := g.arcs[start:]; len(own) > 1 {
		slices.SortFunc(own, compareArcs)
		g.arcs = g.arcs[:start+len(slices.Compact(own))]
	}
	g.first = append(g.first, int32(len(g.arcs)))
	g.accepting = append(g.accepting, accepting)
}

func graphOfRules(symbols int, rules []Rule, accepting []bool) (*graph, error) {
	if err := checkAlphabet(symbols); err != nil {
		return nil, err
	}
	n := len(accepting)
	end := make([]int32, n+1)
	for _, r := range rules {
		if min(r.From, r.To) < 0 || int(max(r.From, r.To)) >= n {
			return nil, fmt.Errorf("the rule from %d to %d is outside the %d states", r.From, r.To, n)
		}
		if min(r.In, r.Out) < Epsilon || int(max(r.In, r.Out)) >= symbols {
			return nil, fmt.Errorf("the rule from %d to %d is outside the %d symbols", r.From, r.To, symbols)
		}
		end[r.From+1]++
	}
	accumulate(end)
	grouped := make([]arc, len(rules))
	for _, r := range rules {
		grouped[end[r.From]] = arc{label{int16(r.In), int16(r.Out)}, r.To}
		end[r.From]++
	}
	g, start := newGraph(symbols), int32(0)
	g.arcs = grouped[:0] // states only lose arcs, so writing never overtakes reading
	for q, accepts := range accepting {
		g.arcs = append(g.arcs, grouped[start:end[q]]...)
		g.endState(accepts)
		start = end[q]
	}
	return g, nil
}

func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

func (d *DFA) graph() *graph {
	g := &graph{symbols: d.symbols, first: make([]int32, d.States()+1), accepting: d.accepting}
	live := 0
	for _, to := range d.next {
		if to != Dead {
			live++
		}
	}
	g.arcs = make([]arc, 0, live)
	for q := range State(d.States()) {
		for a, to := range d.row(q) {
			if to != Dead {
				g.arcs = append(g.arcs, arc{reading(Symbol(a)), to})
			}
		}
		g.first[q+1] = int32(len(g.arcs))
	}
	return g
}

// minimalDFA needs a deterministic graph that writes nothing.
func (g *graph) minimalDFA(ctx context.Context) (*DFA, error) {
	g, err := g.minimize(ctx)
	if err != nil {
		return nil, err
	}
	if int64(g.states())*int64(g.symbols)*4 > limitOf(ctx) {
		return nil, ErrTooLarge
	}
	return g.dense(), nil
}

// dense needs a graph from minimize that writes nothing.
func (g *graph) dense() *DFA {
	d := &DFA{symbols: g.symbols, next: slices.Repeat([]State{Dead}, g.states()*g.symbols), accepting: g.accepting, minimal: true}
	for q := range State(g.states()) {
		for _, e := range g.from(q) {
			d.row(q)[e.in] = e.to
		}
	}
	return d
}

// reversed has each arc turned round. Its arcs are not sorted.
func (g *graph) reversed() *graph {
	first := make([]int32, g.states()+2)
	for _, e := range g.arcs {
		first[e.to+2]++
	}
	accumulate(first)
	arcs := make([]arc, len(g.arcs))
	for q := range State(g.states()) {
		for _, e := range g.from(q) {
			arcs[first[e.to+1]] = arc{e.label, q}
			first[e.to+1]++
		}
	}
	return &graph{symbols: g.symbols, first: first[:g.states()+1], arcs: arcs, accepting: g.accepting}
}

// distances, on a reversed graph, gives the fewest arcs from each state to
// acceptance, or -1 where there is no way.
func (g *graph) distances() []int32 {
	distance := slices.Repeat([]int32{-1}, g.states())
	queue := make([]State, 0, g.states())
	for q, accepts := range g.accepting {
		if accepts {
			distance[q] = 0
			queue = append(queue, State(q))
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, e := range g.from(queue[i]) {
			if distance[e.to] < 0 {
				distance[e.to] = distance[queue[i]] + 1
				queue = append(queue, e.to)
			}
		}
	}
	return distance
}

// trim drops the states that lie on no accepting path.
func (g *graph) trim() *graph {
	class := g.reversed().distances()
	for q, distance := range class {
		if distance >= 0 {
			class[q] = int32(q)
		}
	}
	return g.quotient(class, len(class))
}

// quotient keeps one state of each reachable class, drops class -1, and numbers
// the result breadth first.
func (g *graph) quotient(class []int32, classes int) *graph {
	out := newGraph(g.symbols)
	if g.states() == 0 || class[0] < 0 {
		return out
	}
	out.first = slices.Grow(out.first, classes)
	out.arcs = make([]arc, 0, len(g.arcs)/g.states()*classes+classes)
	number := slices.Repeat([]State{Dead}, classes)
	number[class[0]] = 0
	queue := make([]State, 1, classes)
	for i := 0; i < len(queue); i++ {
		for _, e := range g.from(queue[i]) {
			c := class[e.to]
			if c < 0 {
				continue
			}
			if number[c] == Dead {
				number[c] = State(len(queue))
				queue = append(queue, e.to)
			}
			out.arcs = append(out.arcs, arc{e.label, number[c]})
		}
		out.endState(g.accepting[queue[i]])
	}
	return out
}
