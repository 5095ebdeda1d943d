package automata

import "context"

// Minimize returns the smallest DFA of the same language, with no useless
// state, numbered breadth first in the order of the symbols. So one language
// always gives one table. It takes O(m log n) for m transitions and n states,
// and linear time if there is no cycle.
func (d *DFA) Minimize() *DFA {
	if d.minimal {
		return d
	}
	if m := d.minimizeAcyclic(); m != nil {
		return m
	}
	g, _ := d.graph().minimize(context.Background()) // it fails only when the context ends
	return g.dense()
}

// minimize is Hopcroft's algorithm on a partial deterministic graph. With no
// sink, every first block has to serve as a splitter, not just the smaller.
func (g *graph) minimize(ctx context.Context) (*graph, error) {
	back := g.reversed()
	p := newPartition(back.distances())
	for q, accepts := range g.accepting {
		if accepts {
			p.mark(State(q))
		}
	}
	p.split()
	m := newMeter(ctx)
	sources := newBuckets(g.symbols)
	for len(p.pending) > 0 {
		splitter := p.blocks[p.pending[len(p.pending)-1]]
		p.pending = p.pending[:len(p.pending)-1]
		for _, q := range p.members[splitter.start:splitter.end] {
			for _, e := range back.from(q) {
				sources.add(e.label, e.to)
			}
		}
		for _, i := range sources.used {
			if err := m.spend(len(sources.lists[i]), 0); err != nil {
				return nil, err
			}
			for _, q := range sources.lists[i] {
				p.mark(q)
			}
			p.split()
			sources.lists[i] = sources.lists[i][:0]
		}
		sources.used = sources.used[:0]
	}
	class := make([]int32, g.states())
	for q, at := range p.places {
		class[q] = at.block
	}
	return g.quotient(class, len(p.blocks)), nil
}

// buckets groups states by label.
type buckets struct {
	lists   [][]State
	used    []int
	writing map[label]int // the lists of labels that write, which are too many to lay out
}

func newBuckets(symbols int) *buckets {
	return &buckets{lists: make([][]State, symbols+1), writing: map[label]int{}}
}

func (b *buckets) add(l label, q State) {
	i := int(l.in) + 1
	if l.out != silent {
		var known bool
		if i, known = b.writing[l]; !known {
			i = len(b.lists)
			b.writing[l] = i
			b.lists = append(b.lists, nil)
		}
	}
	if len(b.lists[i]) == 0 {
		b.used = append(b.used, i)
	}
	b.lists[i] = append(b.lists[i], q)
}

// partition is a set of blocks, each a range of members with its marked states first.
type partition struct {
	members []State
	places  []place
	blocks  []block
	touched []int32 // blocks with a mark
	pending []int32 // blocks yet to serve as a splitter
}

type place struct{ block, index int32 }

type block struct{ start, unmarked, end int32 }

// newPartition makes one block of the states that can reach acceptance.
func newPartition(distance []int32) *partition {
	p := &partition{members: make([]State, 0, len(distance)), places: make([]place, len(distance)), pending: []int32{0}}
	for q, d := range distance {
		if d < 0 {
			p.places[q].block = -1
			continue
		}
		p.places[q].index = int32(len(p.members))
		p.members = append(p.members, State(q))
	}
	p.blocks = append(make([]block, 0, len(p.members)+1), block{end: int32(len(p.members))})
	return p
}

// mark may be called once for a state between two splits.
func (p *partition) mark(q State) {
	at := &p.places[q]
	b := &p.blocks[at.block]
	if b.end-b.start == 1 {
		return
	}
	if b.unmarked == b.start {
		p.touched = append(p.touched, at.block)
	}
	other := p.members[b.unmarked]
	p.members[at.index], p.members[b.unmarked] = other, q
	p.places[other].index, at.index = at.index, b.unmarked
	b.unmarked++
}

// split parts the marked states from the rest. The smaller part is the new block.
func (p *partition) split() {
	for _, i := range p.touched {
		b := &p.blocks[i]
		cut := b.unmarked
		b.unmarked = b.start
		if cut == b.end {
			continue
		}
		part := block{cut, cut, b.end}
		if cut-b.start <= b.end-cut {
			part = block{b.start, b.start, cut}
			b.start, b.unmarked = cut, cut
		} else {
			b.end = cut
		}
		id := int32(len(p.blocks))
		for _, q := range p.members[part.start:part.end] {
			p.places[q].block = id
		}
		p.blocks = append(p.blocks, part)
		p.pending = append(p.pending, id)
	}
	p.touched = p.touched[:0]
}
