package solve

import (
	"context"
	"image"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/traffic"
)

// losing works out the cells from which one agent can catch the robot on each route.
type losing struct {
	*builder
	game  *traffic.Game
	agent int
	board *traffic.Agent

	// Of the route in hand:
	spare  []int32   // one more than the steps that the agent may take to a cell and still catch the robot; 0 for none
	levels [][]int32 // the cells, by that number
	found  []int32

	tiles   []uint64 // a bit for each of 8 by 8 cells that loses, in the order of their words
	columns int
	ofTile  map[uint64]automata.State
}

const tileDigits = 3

func newLosing(g *traffic.Game, agent int) *losing {
	a := g.Agents[agent]
	l := &losing{builder: newBuilder(), game: g, agent: agent, board: a, spare: make([]int32, len(a.In)), columns: a.Width/8 + 1, ofTile: map[uint64]automata.State{}}
	l.tiles = make([]uint64, l.columns*(a.Height/8+1))
	for cell, in := range a.In {
		if !in {
			l.spare[cell] = 1 << 30 // so that it is never raised
		}
	}
	return l
}

// backwards fills in a refuge, where no cell loses, and all routes that lead there.
func (l *losing) backwards(ctx context.Context, refuge *route) error {
	refuge.cells[l.agent] = l.all(l.board.Digits())
	return l.before(ctx, refuge, nil)
}

func (l *losing) before(ctx context.Context, next *route, later []int32) error {
	for _, r := range next.earlier {
		leg, _ := l.game.Move(r.place, next.place, next.next.place)
		steps := l.board.Steps(leg.Seconds)
		for _, cell := range later {
			l.raise(cell, int32(steps)+1)
		}
		for i := leg.Pieces() - 1; i >= 0; i-- {
			piece, level := leg.Piece(i), int32(0)
			for cell := range l.board.Touching(piece.At, piece.Cover(l.game.Profile.Radius)) {
				if level == 0 {
					level = int32(l.board.Steps(leg.Until(i))) + 1
				}
				l.raise(int32(cell), level)
			}
		}
		l.spread()
		if r.cells[l.agent] = l.others(); r.cells[l.agent] != automata.Dead && len(r.earlier) > 0 {
			if err := l.before(ctx, r, slices.Clone(l.found)); err != nil {
				return err
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// atPresent fills in a route with the cells from which the agent does not touch the robot where it is.
func (l *losing) atPresent(_ context.Context, r *route) error {
	rest := l.game.Rest(r.place)
	for cell := range l.board.Touching(rest.At, rest.Radius+l.game.Profile.Radius) {
		l.raise(int32(cell), 1)
	}
	l.spread()
	r.cells[l.agent] = l.others()
	return nil
}

func (l *losing) raise(cell, level int32) {
	if l.spare[cell] >= level {
		return
	}
	for len(l.levels) <= int(level) {
		l.levels = append(l.levels, nil)
	}
	l.spare[cell], l.levels[level] = level, append(l.levels[level], cell)
}

// spread lists in found each cell from which the agent gets to a raised one in time, and clears the rest.
func (l *losing) spread() {
	w := int32(l.board.Width)
	l.found = l.found[:0]
	for level := int32(len(l.levels)) - 1; level > 0; level-- {
		lower := l.levels[level-1]
		for _, cell := range l.levels[level] {
			if l.spare[cell] != level {
				continue
			}
			l.found = append(l.found, cell)
			for _, beside := range [8]int32{-w - 1, -w, -w + 1, -1, 1, w - 1, w, w + 1} {
				if beside += cell; l.spare[beside] < level-1 {
					l.spare[beside], lower = level-1, append(lower, beside)
				}
			}
		}
		l.levels[level], l.levels[level-1] = l.levels[level][:0], lower
	}
	for _, cell := range l.found {
		l.spare[cell] = 0
	}
}

// others returns the state that accepts all cells but those that were found, or Dead if those are all that the agent has.
func (l *losing) others() automata.State {
	if len(l.found) == l.board.Cells {
		return automata.Dead
	}
	spaced := [8]uint{0, 1, 4, 5, 16, 17, 20, 21}
	box := image.Rectangle{Min: image.Pt(l.board.Width, l.board.Height)}
	for _, cell := range l.found {
		x, y := int(uint32(cell)%uint32(l.board.Width)), int(uint32(cell)/uint32(l.board.Width))
		l.tiles[y>>3*l.columns+x>>3] |= 1 << (spaced[x&7] | spaced[y&7]<<1)
		box.Min.X, box.Min.Y, box.Max.X, box.Max.Y = min(box.Min.X, x), min(box.Min.Y, y), max(box.Max.X, x+1), max(box.Max.Y, y+1)
	}
	return l.square(box, 0, 0, l.board.Digits())
}

// square encodes the cells of a square, and clears its tiles. All that lose are within a box.
func (l *losing) square(box image.Rectangle, x, y, digits int) automata.State {
	if !box.Overlaps(image.Rect(x, y, x+1<<digits, y+1<<digits)) {
		return l.all(digits)
	}
	if digits <= tileDigits {
		tile := &l.tiles[y>>3*l.columns+x>>3]
		q, known := l.ofTile[*tile]
		if !known {
			q = l.bits(*tile, digits)
			l.ofTile[*tile] = q
		}
		*tile = 0
		return q
	}
	var f fork
	for d := range f {
		f[d] = l.square(box, x+d&1<<(digits-1), y+d>>1<<(digits-1), digits-1)
	}
	return l.state(f)
}

// bits encodes the cells whose bits, among the lowest, are not set.
func (l *losing) bits(lost uint64, digits int) automata.State {
	if digits == 0 {
		return [2]automata.State{accept, automata.Dead}[lost&1]
	}
	var f fork
	for d := range f {
		f[d] = l.bits(lost>>(d<<(2*(digits-1))), digits-1)
	}
	return l.state(f)
}
