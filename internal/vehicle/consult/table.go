// Package consult asks a vehicle's winning set whether a motion is safe.
//
// A Table reads the DFA back, once, into the cells that lose against each move.
// A Judge covers an envelope with such moves, and holds them against a Scene of
// blocked places, or against somebody who may come from further off. It knows no map and no sensor.
package consult

import (
	"math"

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

// Table is a vehicle's winning set in a form that is quick to ask. It is immutable.
type Table struct {
	Layout *derive.Layout
	// For each mode: the cells at which it is not in the winning set, and how far they reach.
	losing []bitgrid.Shape
	boxes  [][4]float32 // m ahead, left, back and right
	hulls  []packedSupport
	unit   float64 // m, of the hulls
}

// NewTable reads a DFA of the layout's game.
func NewTable(l *derive.Layout, dfa *automata.DFA) *Table {
	modes, rows := len(l.Game.Modes), plane.NewSet(l.Game, dfa).Outside()
	t := &Table{Layout: l, losing: make([]bitgrid.Shape, modes), boxes: make([][4]float32, modes), hulls: make([]packedSupport, modes)}
	b := l.Board
	t.unit = l.Cell * (math.Hypot(float64(max(-b.X, b.X+b.Width)), float64(max(-b.Y, b.Y+b.Height))) + 2) / mostUnits
	var spans []span
	tiles := bitgrid.NewTiles(bitgrid.New(l.Board.Width, l.Board.Height))
	for mode := range modes {
		spans = spans[:0]
		for _, run := range rows.Of(mode) {
			spans = append(spans, span{float64(run.Y - l.Board.Y), float64(run.From - l.Board.X), float64(run.To - l.Board.X)})
			tiles.AddSpan(run.Y-l.Board.Y, run.From-l.Board.X, run.To-l.Board.X)
		}
		r := t.supportOf(spans)
		t.losing[mode], t.hulls[mode] = tiles.Drain(), pack(&r, t.unit)
		t.boxes[mode] = [4]float32{r[0], r[directions/4], r[directions/2], r[3*directions/4]}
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
