package gametest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

func (g *Game) classAfter(c int, w string) int {
	for _, a := range w {
		c = g.classes[c].next[strings.IndexRune(Letters, a)]
	}
	return c
}

func (g *Game) owner(w string) owner { return g.classes[g.classAfter(0, w)].owner }

// Safe reports whether w is a safe vertex.
func (g *Game) Safe(w string) bool {
	return g.owner(w) != nobody && !g.unsafe[w] && (len(w) <= Depth || !g.LongIsUnsafe)
}

// successors returns the vertices up to Depth that are one move from w, and
// whether a longer one is.
func (g *Game) successors(w string) (short []string, long bool) {
	m, known := g.moves[w]
	if !known {
		m.short, m.long = g.successorsUpTo(w, Depth)
		g.moves[w] = m
	}
	return m.short, m.long
}

type moves struct {
	short []string
	long  bool
}

func (g *Game) successorsUpTo(w string, length int) (short []string, long bool) {
	type run struct {
		state, read int
		written     string // cut off after length+1 letters
		class       int    // of all that was written
	}
	runs, seen := []run{{}}, map[run]bool{{}: true}
	for i := 0; i < len(runs); i++ {
		at := runs[i]
		if at.read == len(w) && g.accepting[at.state] && g.classes[at.class].owner != nobody {
			if len(at.written) > length {
				long = true
			} else {
				short = append(short, at.written)
			}
		}
		for _, r := range g.rules {
			if r.from != at.state || !strings.HasPrefix(w[at.read:], r.in) {
				continue
			}
			written := at.written + r.out
			next := run{r.to, at.read + len(r.in), written[:min(len(written), length+1)], g.classAfter(at.class, r.out)}
			if !seen[next] {
				seen[next], runs = true, append(runs, next)
			}
		}
	}
	return short, long
}

// Largest returns the words up to Depth from which the robot wins.
func (g *Game) Largest() map[string]bool {
	winning := map[string]bool{}
	for _, w := range Words() {
		if g.Safe(w) {
			winning[w] = true
		}
	}
	for shrunk := true; shrunk; {
		shrunk = false
		for w := range winning {
			if !g.closedAt(w, func(v string) bool { return winning[v] }) {
				delete(winning, w)
				shrunk = true
			}
		}
	}
	return winning
}

// closedAt reports whether the robot can keep a play from w in the set for one move.
func (g *Game) closedAt(w string, holds func(string) bool) bool {
	next, long := g.successors(w)
	if g.owner(w) == robot {
		return slices.ContainsFunc(next, holds)
	}
	return !long && !slices.ContainsFunc(next, func(v string) bool { return !holds(v) })
}

// Won reports whether the robot wins from every initial vertex.
func (g *Game) Won() bool {
	largest := g.Largest()
	return !slices.ContainsFunc(g.Initial, func(w string) bool { return !largest[w] })
}

// CheckSet says why a set, as far as Depth, is not a winning set.
func (g *Game) CheckSet(holds func(string) bool) error {
	for _, w := range Words() {
		switch {
		case !holds(w) && slices.Contains(g.Initial, w):
			return fmt.Errorf("it lacks the initial word %q", w)
		case holds(w) && !g.Safe(w):
			return fmt.Errorf("it holds the unsafe word %q", w)
		case holds(w) && !g.closedAt(w, holds):
			return fmt.Errorf("a play can leave it from %q", w)
		}
	}
	return nil
}

// CheckPlay says why a play does not show a loss: it must lead from an initial
// vertex, through losing ones, to one that is unsafe or where the robot is stuck.
func (g *Game) CheckPlay(play []string) error {
	if len(play) == 0 || !slices.Contains(g.Initial, play[0]) {
		return errors.New("it does not start at an initial word")
	}
	largest := g.Largest()
	for i, w := range play {
		if largest[w] {
			return fmt.Errorf("the robot wins from %q", w)
		}
		if i == 0 {
			continue
		}
		if next, _ := g.successorsUpTo(play[i-1], len(w)); !slices.Contains(next, w) {
			return fmt.Errorf("no move leads from %q to %q", play[i-1], w)
		}
	}
	last := play[len(play)-1]
	if next, long := g.successors(last); g.Safe(last) && (g.owner(last) != robot || long || len(next) > 0) {
		return fmt.Errorf("it ends at %q, where the robot has not lost", last)
	}
	return nil
}
