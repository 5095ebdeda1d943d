package controller

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/automata"
)

// successors is an NFA of the winning words one move from a given word: the
// product of that word, the moves and the winning DFA. Node 0 is its start. The
// automata package can build the same, but not in memory that is used again.
type successors struct {
	nodes   []node
	arcs    []arc
	buckets []int32 // a hash table of the nodes, chained by sibling

	queue, later []int32       // working lists
	steps        []step        // the stack of each's search
	word         automata.Word // the prefix that each has reached
	visit        uint64        // marks the nodes of the set being expanded
	nextLength   int32         // the shortest word that each's search cut off
}

const (
	none         = -1
	unreachable  = math.MaxInt32
	firstBuckets = 256
)

type node struct {
	read             int32 // symbols of the word
	move, winning    automata.State
	sibling          int32 // the next node of its bucket
	firstArc, endArc int32
	lastIn           int32 // the head of the list of arcs that end here
	toAccept         int32 // the fewest symbols to the end of a word
	accepting        bool
	visited          uint64
}

type arc struct {
	from, to, previousIn int32
	symbol               automata.Symbol
}

// build makes the NFA, and reports whether it has any word.
func (s *successors) build(c *WordController, w automata.Word) bool {
	if len(c.rules) == 0 {
		return false
	}
	s.nodes, s.arcs = s.nodes[:0], s.arcs[:0]
	s.rehash(firstBuckets)
	s.find(0, 0, c.winning.Start())
	for from := int32(0); int(from) < len(s.nodes); from++ {
		read, move, winning := s.nodes[from].read, s.nodes[from].move, s.nodes[from].winning
		first := int32(len(s.arcs))
		for _, rule := range c.rules[move] {
			after, q := read, winning
			if rule.In != automata.Epsilon {
				if int(read) == len(w) || w[read] != rule.In {
					continue
				}
				after++
			}
			if rule.Out != automata.Epsilon {
				if q = c.winning.Next(q, rule.Out); q == automata.Dead {
					continue
				}
			}
			to := s.find(after, rule.To, q)
			s.arcs = append(s.arcs, arc{from: from, to: to, previousIn: s.nodes[to].lastIn, symbol: rule.Out})
			s.nodes[to].lastIn = int32(len(s.arcs) - 1)
		}
		n := &s.nodes[from]
		n.firstArc, n.endArc = first, int32(len(s.arcs))
		n.accepting = int(read) == len(w) && c.moves.Accepting(move) && c.winning.Accepting(winning)
	}
	s.measure()
	return s.nodes[0].toAccept != unreachable
}

// find returns the number of a node, which it makes if need be.
func (s *successors) find(read int32, move, winning automata.State) int32 {
	bucket := s.bucket(read, move, winning)
	for i := *bucket; i != none; i = s.nodes[i].sibling {
		if n := &s.nodes[i]; n.read == read && n.move == move && n.winning == winning {
			return i
		}
	}
	made := int32(len(s.nodes))
	s.nodes = append(s.nodes, node{read: read, move: move, winning: winning, sibling: *bucket, lastIn: none, toAccept: unreachable})
	*bucket = made
	if len(s.nodes) > len(s.buckets) {
		s.rehash(4 * len(s.buckets))
	}
	return made
}

func (s *successors) bucket(read int32, move, winning automata.State) *int32 {
	hash := (uint64(read)*0x9E3779B97F4A7C15 + uint64(move)*0xC2B2AE3D27D4EB4F + uint64(winning)*0x165667B19E3779F9) >> 32
	return &s.buckets[hash&uint64(len(s.buckets)-1)]
}

// rehash gives the table a size, which is a power of two.
func (s *successors) rehash(size int) {
	s.buckets = slices.Grow(s.buckets[:0], size)[:size]
	for i := range s.buckets {
		s.buckets[i] = none
	}
	for i := range s.nodes {
		n := &s.nodes[i]
		bucket := s.bucket(n.read, n.move, n.winning)
		n.sibling, *bucket = *bucket, int32(i)
	}
}

// measure sets toAccept, by a search backwards in which a silent arc is free.
func (s *successors) measure() {
	now, later := s.queue[:0], s.later[:0]
	for i := range s.nodes {
		if s.nodes[i].accepting {
			now = append(now, int32(i))
		}
	}
	for distance := int32(0); len(now) > 0; distance++ {
		for k := 0; k < len(now); k++ {
			n := &s.nodes[now[k]]
			if n.toAccept != unreachable {
				continue
			}
			n.toAccept = distance
			for i := n.lastIn; i != none; i = s.arcs[i].previousIn {
				if s.arcs[i].symbol == automata.Epsilon {
					now = append(now, s.arcs[i].from)
				} else {
					later = append(later, s.arcs[i].from)
				}
			}
		}
		now, later = later, now[:0]
	}
	s.queue, s.later = now, later
}

// step is a node that a prefix leads to: the first length-1 symbols of
// successors.word, and then symbol.
type step struct {
	length, node int32
	symbol       automata.Symbol
}

// each yields the words by iterative deepening on their length. It follows only
// prefixes of words that are short enough, so no time goes into dead ends.
func (s *successors) each(yield func(automata.Word) bool) {
	for length := s.nodes[0].toAccept; length != unreachable; length = s.nextLength {
		s.nextLength = unreachable
		s.steps = append(s.steps[:0], step{})
		for len(s.steps) > 0 {
			if s.expand(length) && len(s.word) == int(length) && !yield(s.word) {
				return
			}
		}
	}
}

// expand takes all steps of one prefix off the stack and pushes those of the
// prefixes one symbol longer. It reports whether the prefix is a word.
func (s *successors) expand(limit int32) (accepted bool) {
	top := s.steps[len(s.steps)-1]
	s.word = s.word[:max(top.length-1, 0)]
	if top.length > 0 {
		s.word = append(s.word, top.symbol)
	}
	set, base := s.queue[:0], len(s.steps)
	for ; base > 0 && s.steps[base-1].length == top.length && s.steps[base-1].symbol == top.symbol; base-- {
		set = append(set, s.steps[base-1].node)
	}
	s.steps = s.steps[:base]
	s.visit++
	for k := 0; k < len(set); k++ {
		n := &s.nodes[set[k]]
		if n.visited == s.visit {
			continue
		}
		n.visited, accepted = s.visit, accepted || n.accepting
		for _, a := range s.arcs[n.firstArc:n.endArc] {
			switch left := s.nodes[a.to].toAccept; {
			case left == unreachable:
			case a.symbol == automata.Epsilon:
				set = append(set, a.to)
			case top.length+1+left > limit:
				s.nextLength = min(s.nextLength, top.length+1+left)
			default:
				s.steps = append(s.steps, step{top.length + 1, a.to, a.symbol})
			}
		}
	}
	s.queue = set
	if len(s.steps) > base+1 {
		slices.SortFunc(s.steps[base:], func(a, b step) int { return int(b.symbol - a.symbol) })
	}
	return accepted
}

// nearest returns a word with the least edit distance to wanted, by a search
// over pairs of a node and a position in wanted, one edit at a time.
func (s *successors) nearest(wanted automata.Word) automata.Word {
	type place struct{ node, matched int32 }
	type edit struct {
		from, to place
		written  automata.Symbol
	}
	reached := map[place]edit{}
	now, later := []edit{{written: automata.Epsilon}}, []edit(nil)
	for ; ; now, later = later, now[:0] {
		for k := 0; k < len(now); k++ {
			at := now[k].to
			n := &s.nodes[at.node]
			if _, seen := reached[at]; seen || n.toAccept == unreachable {
				continue
			}
			reached[at] = now[k]
			more := int(at.matched) < len(wanted)
			if n.accepting && !more {
				w := automata.Word{}
				for ; at != (place{}); at = reached[at].from {
					if symbol := reached[at].written; symbol != automata.Epsilon {
						w = append(w, symbol)
					}
				}
				slices.Reverse(w)
				return w
			}
			if more {
				later = append(later, edit{at, place{at.node, at.matched + 1}, automata.Epsilon})
			}
			for _, a := range s.arcs[n.firstArc:n.endArc] {
				inserted, paired := edit{at, place{a.to, at.matched}, a.symbol}, edit{at, place{a.to, at.matched + 1}, a.symbol}
				switch {
				case a.symbol == automata.Epsilon:
					now = append(now, inserted)
				case !more:
					later = append(later, inserted)
				case a.symbol == wanted[at.matched]:
					now, later = append(now, paired), append(later, inserted)
				default:
					later = append(later, paired, inserted)
				}
			}
		}
	}
}
