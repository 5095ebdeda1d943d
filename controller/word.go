package controller

import (
	"context"
	"fmt"
	"sync"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
)

// WordController is the permissive controller of an automata game. A state is a
// word, and a move is named by the word that it leads to.
//
// It is safe for concurrent use. Winning and Allowed take time in proportion to
// the word's length, and allocate only to grow their working memory.
type WordController struct {
	arena   *arena.Arena
	winning *automata.DFA
	moves   *automata.Transducer // the robot's
	rules   [][]automata.Rule    // of moves, by the state that they leave
	scratch sync.Pool            // of *successors
}

// NewWordController returns the controller of a shield for an automata game.
func NewWordController(s *Shield) (*WordController, error) {
	g := s.file().Game()
	if _, is := g.Kind().(game.Automata); !is {
		return nil, fmt.Errorf("%s is not an automata game: use NewController for a YAML game, or NewFilter for a vehicle", g.Name())
	}
	a, err := g.Arena(context.Background())
	if err != nil {
		return nil, err
	}
	c := &WordController{arena: a, winning: s.file().DFA(), moves: a.Edges[arena.Robot]}
	c.rules = make([][]automata.Rule, c.moves.States())
	for q := range c.rules {
		for rule := range c.moves.Rules(automata.State(q)) {
			c.rules[q] = append(c.rules[q], rule)
		}
	}
	c.scratch.New = func() any { return new(successors) }
	return c, nil
}

// Parse reads a word of the game's symbols with spaces between.
func (c *WordController) Parse(text string) (automata.Word, error) { return c.arena.ParseWord(text) }

// Format is the inverse of Parse.
func (c *WordController) Format(w automata.Word) string { return c.arena.Format(w) }

// Winning reports whether a state, of either player, is in the winning set.
func (c *WordController) Winning(state automata.Word) bool { return c.winning.Accepts(state) }

// Allowed calls yield with each state in the winning set that the robot can move
// to, until yield returns false. There may be infinitely many; they come by
// length, and then in the order of their symbols. The word is valid only during
// the call. A state outside the set, or of the environment, has none.
func (c *WordController) Allowed(state automata.Word, yield func(next automata.Word) bool) {
	s := c.scratch.Get().(*successors)
	defer c.scratch.Put(s)
	if c.Winning(state) && s.build(c, state) {
		s.each(yield)
	}
}

// Nearest returns wanted if the robot may move there, and otherwise the allowed
// state that the fewest inserted, deleted or changed symbols make of it. It
// reports false if no move is allowed.
func (c *WordController) Nearest(state, wanted automata.Word) (automata.Word, bool) {
	s := c.scratch.Get().(*successors)
	defer c.scratch.Put(s)
	if !c.Winning(state) || !s.build(c, state) {
		return nil, false
	}
	return s.nearest(wanted), true
}
