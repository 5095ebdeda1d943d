// Package check decides whether a DFA is a winning set of a game on the plane.
//
// It shares no code and no method with the solver: it reads the DFA back into
// intervals of whole rows, unbounded ones too, and tests inclusions between them.
package check

import (
	"context"
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
	"github.com/gridshield/gridshield/internal/vehicle/plane/parallel"
)

// ErrEmpty says that the set holds no vertex where the robot is to move. These
// games have no initial vertices, so this is their form of the first check.
var ErrEmpty = errors.New("check 1 (initial states) fails: it holds no state with the robot to move")

// Violation is a vertex in the set that fails one of the other three checks.
type Violation struct {
	plane.Vertex
	Check int // 2, 3 or 4
}

func (v *Violation) Error() string {
	return fmt.Sprintf(failures[v.Check], fmt.Sprintf("cell (%d, %d) of mode %d", v.X, v.Y, v.Mode))
}

const (
	safety = iota + 2
	existentialClosure
	universalClosure
)

var failures = [...]string{
	safety:             "check 2 (safety) fails: it holds %s, which is not safe",
	existentialClosure: "check 3 (existential closure) fails: the robot has no move that stays in it from %s",
	universalClosure:   "check 4 (universal closure) fails: the environment can leave it from %s",
}

// Winning returns nil if the DFA is a winning set of the game, and else says why not.
func Winning(ctx context.Context, g *plane.Game, dfa *automata.DFA) error {
	r, err := newReader(g, dfa)
	if err != nil {
		return err
	}
	c := checker{game: g, sets: make([]*region, len(g.Modes))}
	err = parallel.Each(ctx, len(g.Modes), func() func(int) error {
		p := painter{reader: r}
		return func(mode int) error {
			c.sets[mode] = p.region(mode, g.Modes[mode].Board.Depth())
			return nil
		}
	})
	if err != nil {
		return err
	}
	if err := parallel.Each(ctx, len(g.Modes), func() func(int) error { return c.mode }); err != nil {
		return err
	}
	for i, mode := range g.Modes {
		if mode.Robot && (c.sets[i].open || len(c.sets[i].spans) > 0) {
			return nil
		}
	}
	return ErrEmpty
}

type checker struct {
	game *plane.Game
	sets []*region
}

func (c *checker) violation(mode int, x int32, y, check int) error {
	b := c.game.Modes[mode].Board
	return &Violation{plane.Vertex{Mode: mode, X: b.X + int(x), Y: b.Y + y}, check}
}

func (c *checker) mode(i int) error {
	if err := c.safe(i); err != nil {
		return err
	}
	if c.game.Modes[i].Robot {
		return c.existential(i)
	}
	return c.universal(i)
}

func (c *checker) safe(i int) error {
	mode, set := c.game.Modes[i], c.sets[i]
	b := mode.Board
	if set.open && !b.Open {
		return c.violation(i, -1, -1, safety)
	}
	for y := range max(b.Height, len(set.ends)) {
		for _, s := range set.row(y) {
			if !b.Open && (y >= b.Height || int(s.to) >= b.Width) {
				return c.violation(i, s.to, y, safety)
			}
			for x := max(s.from, 0); mode.Safe != nil && y < b.Height && x <= s.to && int(x) < b.Width; x++ {
				if !mode.Safe(b.X+int(x), b.Y+y) {
					return c.violation(i, x, y, safety)
				}
			}
		}
	}
	return nil
}

// existential checks that the robot has a move that stays in the set. Row -1
// stands for all the rows beyond the square.
func (c *checker) existential(i int) error {
	mode := c.game.Modes[i]
	for y := -1; y < 1<<mode.Board.Depth(); y++ {
		stuck := c.sets[i].row(y)
		for moves := mode.Moves; len(stuck) > 0; moves = moves[1:] {
			if len(moves) == 0 {
				return c.violation(i, stuck[0].from, y, existentialClosure)
			}
			stuck = minus(stuck, c.sets[moves[0].To].row(y))
		}
	}
	return nil
}

// universal checks that every move of the environment stays in the set. It goes
// one row further than a move can reach, which stands for all the rows beyond.
func (c *checker) universal(i int) error {
	set := c.sets[i]
	for _, move := range c.game.Modes[i].Moves {
		stencil, target := move.Offsets(), c.sets[move.To]
		reach := stencil.Reach() + 1
		for to := -2 * reach; to < max(len(set.ends), len(target.ends))+2*reach; to++ {
			within := target.row(to)
			if len(within) == 1 && within[0] == wholeRow[0] {
				continue // no move can leave the set into a whole row
			}
			for _, run := range stencil {
				if x, found := escape(set.row(to-run.Y), within, int32(run.From), int32(run.To)); found {
					return c.violation(i, x, to-run.Y, universalClosure)
				}
			}
		}
	}
	return nil
}
