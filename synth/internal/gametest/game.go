// Package gametest makes seeded random automata games for tests, and solves them
// by brute force. It uses none of the project's automata, so that it can judge them.
package gametest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Letters is the alphabet. A word is a string of them.
const Letters = "ab"

// Depth is the length of the longest word that brute force visits.
const Depth = 3

type owner int

const (
	robot owner = iota
	environment
	nobody
)

// class is a state of a complete DFA that says who owns a word.
type class struct {
	next  [len(Letters)]int
	owner owner
}

// rule is a transition of the transducer. Each side is one letter or none.
type rule struct {
	from, to int
	in, out  string
}

// Game is a game on infinitely many words, of which only those up to Depth
// decide the winner: either no longer word is safe, or no move makes a word longer.
// It is not safe for concurrent use.
type Game struct {
	Initial []string
	// LongIsUnsafe says which of the two it is. If so, a vertex may have infinitely
	// many successors.
	LongIsUnsafe bool

	classes   []class
	unsafe    map[string]bool // among the words up to Depth
	rules     []rule
	accepting []bool // by state of the transducer

	moves map[string]moves // the successors found so far
}

// Words returns the words up to Depth, the shortest first.
func Words() []string {
	words := []string{""}
	for i := 0; len(words[i]) < Depth; i++ {
		for _, a := range Letters {
			words = append(words, words[i]+string(a))
		}
	}
	return words
}

// Random returns the game for a seed. A third are graphs drawn edge by edge,
// which have the longest plays. The others have a random transducer.
func Random(seed uint64) *Game {
	rng := rand.New(rand.NewPCG(seed, 0))
	for {
		g := &Game{LongIsUnsafe: seed%3 != 0, unsafe: map[string]bool{}, moves: map[string]moves{}}
		g.drawOwners(rng)
		var safe []string
		for _, w := range Words() {
			if g.unsafe[w] = rng.IntN(6) == 0; g.Safe(w) {
				safe = append(safe, w)
			}
		}
		if len(safe) < 4 {
			continue
		}
		if seed%3 == 1 {
			g.drawGraph(rng)
		} else {
			g.drawTransducer(rng)
		}
		for range 1 + rng.IntN(2) {
			g.Initial = append(g.Initial, safe[rng.IntN(len(safe))])
		}
		// A win needs a robot's vertex to mean anything. A game that is over at once
		// tests little, so few of them are kept.
		next, _ := g.successors(g.Initial[0])
		if g.owner(g.Initial[0]) == robot && (slices.ContainsFunc(next, g.Safe) || rng.IntN(20) == 0) {
			return g
		}
	}
}

func (g *Game) drawOwners(rng *rand.Rand) {
	g.classes = make([]class, 2+rng.IntN(2))
	for i := range g.classes {
		c := &g.classes[i]
		for a := range c.next {
			c.next[a] = rng.IntN(len(g.classes))
		}
		c.owner = owner(rng.IntN(5) / 2)
	}
}

func (g *Game) drawTransducer(rng *rand.Rand) {
	states := 1 + rng.IntN(4)
	for range states {
		g.accepting = append(g.accepting, rng.IntN(2) == 0)
	}
	side := func() string {
		if rng.IntN(6) == 0 {
			return ""
		}
		return string(Letters[rng.IntN(len(Letters))])
	}
	for range 2*states + rng.IntN(2*states) {
		r := rule{rng.IntN(states), rng.IntN(states), side(), side()}
		if g.LongIsUnsafe || len(r.out) <= len(r.in) {
			g.rules = append(g.rules, r)
		}
	}
}

// drawGraph gives each edge its own path, which reads one word and then writes the other.
func (g *Game) drawGraph(rng *rand.Rand) {
	g.accepting = []bool{false}
	words := Words()
	for _, from := range words {
		for range 1 + rng.IntN(2) {
			at := 0
			step := func(in, out string) {
				g.rules = append(g.rules, rule{at, len(g.accepting), in, out})
				at, g.accepting = len(g.accepting), append(g.accepting, false)
			}
			step("", "")
			for _, a := range from {
				step(string(a), "")
			}
			for _, a := range words[rng.IntN(len(words))] {
				step("", string(a))
			}
			g.accepting[at] = true
		}
	}
}

// Source returns the game as an automata file.
func (g *Game) Source() []byte {
	var file strings.Builder
	block := func(name string, lines, accepting []string) {
		fmt.Fprintf(&file, "%s {\n  init: q;\n", name)
		for _, line := range lines {
			fmt.Fprintf(&file, "  %s;\n", line)
		}
		fmt.Fprintf(&file, "  accepting: %s;\n}\n", strings.Join(accepting, ", "))
	}
	for player, name := range []string{"P0", "P1"} {
		lines, accepting := []string{"q -> q0"}, []string(nil)
		for i, c := range g.classes {
			for a, to := range c.next {
				lines = append(lines, fmt.Sprintf("q%d -> q%d %c", i, to, Letters[a]))
			}
			if c.owner == owner(player) {
				accepting = append(accepting, fmt.Sprint("q", i))
			}
		}
		block(name, lines, accepting)
	}
	block(tree("Initial", func(w string) bool { return slices.Contains(g.Initial, w) }))
	if g.LongIsUnsafe {
		block(tree("Safe", g.Safe))
	} else {
		block(tree("Bad", func(w string) bool { return g.unsafe[w] }))
	}
	block(g.transducer())
	return []byte(file.String())
}

// tree is the block for a set of words up to Depth.
func tree(name string, holds func(string) bool) (_ string, lines, accepting []string) {
	for _, w := range Words() {
		if last := len(w) - 1; last >= 0 {
			lines = append(lines, fmt.Sprintf("q%s -> q%s %s", w[:last], w, w[last:]))
		}
		if holds(w) {
			accepting = append(accepting, "q"+w)
		}
	}
	return name, lines, accepting
}

func (g *Game) transducer() (name string, lines, accepting []string) {
	lines = []string{"q -> q0"}
	for _, r := range g.rules {
		line := fmt.Sprintf("q%d -> q%d", r.from, r.to)
		if r.in+r.out != "" {
			line += " " + r.in + "/" + r.out
		}
		lines = append(lines, line)
	}
	for q, accepts := range g.accepting {
		if accepts {
			// A silent loop, since only a state that some rule names may accept.
			lines, accepting = append(lines, fmt.Sprintf("q%d -> q%[1]d", q)), append(accepting, fmt.Sprint("q", q))
		}
	}
	return "Transition", lines, accepting
}
