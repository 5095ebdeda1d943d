package automata

import (
	"iter"
	"math"
	"math/big"
	"slices"
)

// Shortest returns the first of the shortest words, if there is any word.
func (d *DFA) Shortest() (Word, bool) {
	for w := range d.Words() {
		return w, true
	}
	return nil, false
}

// Words yields the language by length, and words of one length in the order of
// their symbols. It does not end if the language is infinite. The caller may keep the words.
func (d *DFA) Words() iter.Seq[Word] {
	return func(yield func(Word) bool) {
		distance := d.graph().reversed().distances()
		if d.States() == 0 || distance[0] < 0 {
			return
		}
		for length := int(distance[0]); length != math.MaxInt; {
			length = d.wordsOfLength(length, distance, yield)
		}
	}
}

// wordsOfLength returns the next length that may have words, or math.MaxInt to stop.
func (d *DFA) wordsOfLength(length int, distance []int32, yield func(Word) bool) int {
	longer := math.MaxInt
	w, path, a := Word{}, []State{0}, Symbol(0)
	for {
		q := path[len(w)]
		if a == 0 && len(w) == length && d.accepting[q] && !yield(slices.Clone(w)) {
			return math.MaxInt
		}
		if int(a) == d.symbols {
			if len(w) == 0 {
				return longer
			}
			a, w, path = w[len(w)-1]+1, w[:len(w)-1], path[:len(w)]
			continue
		}
		if to := d.Next(q, a); to != Dead && distance[to] >= 0 {
			least := len(w) + 1 + int(distance[to])
			if least <= length {
				a, w, path = 0, append(w, a), append(path, to)
				continue
			}
			longer = min(longer, least)
		}
		a++
	}
}

// Finite reports whether the language is finite.
func (d *DFA) Finite() bool {
	g := d.trimmed()
	return len(g.topological()) == g.states()
}

// Count returns the number of words, or nil if there are infinitely many.
func (d *DFA) Count() *big.Int {
	g := d.trimmed()
	order := g.topological()
	if len(order) < g.states() {
		return nil
	}
	total, paths := new(big.Int), make([]big.Int, g.states())
	for i, q := range order {
		if i == 0 {
			paths[q].SetInt64(1)
		}
		if g.accepting[q] {
			total.Add(total, &paths[q])
		}
		for _, e := range g.from(q) {
			paths[e.to].Add(&paths[e.to], &paths[q])
		}
		paths[q] = big.Int{} // a long chain's numbers would together take quadratic space
	}
	return total
}

func (d *DFA) trimmed() *graph {
	if d.minimal {
		return d.graph()
	}
	return d.graph().trim()
}

// topological sorts the states, and leaves out those on or after a cycle.
func (g *graph) topological() []State {
	waiting := make([]int32, g.states())
	for _, e := range g.arcs {
		waiting[e.to]++
	}
	var order []State
	for q, n := range waiting {
		if n == 0 {
			order = append(order, State(q))
		}
	}
	for i := 0; i < len(order); i++ {
		for _, e := range g.from(order[i]) {
			if waiting[e.to]--; waiting[e.to] == 0 {
				order = append(order, e.to)
			}
		}
	}
	return order
}
