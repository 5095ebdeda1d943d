// Package consult asks a vehicle's winning set whether a motion is safe.
//
// A Table reads the DFA back, once, into the cells that lose against each move.
// A Judge covers an envelope with such moves, and holds them against a Scene of
// blocked places, or against somebody who may come from further off. It knows no map and no sensor.
package consult

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// directions is how many sides the polygon has that stands for the hull of some cells.
const directions = 32

var units = func() (u [directions]geom.Point) {
	for i := range u {
		u[i] = geom.Unit(2 * math.Pi * float64(i) / directions)
	}
	return u
}()

// span is some cells of a row, counted from the board's corner, with both ends included.
type span struct{ y, from, to float64 }

// support says how far, in metres, some cells reach in each direction from the robot's centre.
type support [directions]float32

// losing is the cells at which a mode is not in the winning set.
type losing struct {
	tiles []bitgrid.Tile
	reach support
}

// Table is a vehicle's winning set in a form that is quick to ask. It is immutable.
type Table struct {
	Layout *derive.Layout
	modes  []losing
}

// NewTable reads a DFA of the layout's game.
func NewTable(l *derive.Layout, dfa *automata.DFA) *Table {
	t, rows := &Table{Layout: l, modes: make([]losing, len(l.Game.Modes))}, plane.NewSet(l.Game, dfa).Outside()
	var spans []span
	var list []bitgrid.Tile
	tiles := bitgrid.NewTiles(bitgrid.New(l.Board.Width, l.Board.Height))
	for mode := range t.modes {
		spans = spans[:0]
		for _, run := range rows.Of(mode) {
			spans = append(spans, span{float64(run.Y - l.Board.Y), float64(run.From - l.Board.X), float64(run.To - l.Board.X)})
			tiles.AddSpan(run.Y-l.Board.Y, run.From-l.Board.X, run.To-l.Board.X)
		}
		list = tiles.Drain(list[:0])
		t.modes[mode] = losing{slices.Clone(list), t.supportOf(spans)}
	}
	return t
}

func (t *Table) supportOf(spans []span) (reach support) {
	b, cell := t.Layout.Board, t.Layout.Cell
	for i, u := range units {
		most := math.Inf(-1)
		for _, s := range spans {
			x := s.from
			if u.X > 0 {
				x = s.to
			}
			if along := u.X*x + u.Y*s.y; along > most {
				most = along
			}
		}
		const roundUp = 1e-5 // m, for float32
		reach[i] = float32(cell*(most+u.X*float64(b.X)+u.Y*float64(b.Y)+max(u.X, 0)+max(u.Y, 0)) + roundUp)
	}
	return reach
}
