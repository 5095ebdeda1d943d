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
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// Table is a vehicle's winning set in a form that is quick to ask. It is immutable.
type Table struct {
	Layout *derive.Layout
	losing []losing // by mode
	// For each body and heading: how far the cells reach that lose against the body, and against its turns up to there.
	turned [][]support
}

// losing is the cells at which a mode is not in the winning set.
type losing struct {
	box   box
	cells bitgrid.Shape
}

// box is so many metres ahead, left, back and right of the robot's centre.
type box [4]float32

const roundUp = 1e-5 // m, for float32

// NewTable reads a DFA of the layout's game.
func NewTable(l *derive.Layout, dfa *automata.DFA) *Table {
	modes, rows := len(l.Game.Modes), plane.NewSet(l.Game, dfa).Outside()
	t := &Table{Layout: l, losing: make([]losing, modes)}
	tiles := bitgrid.NewTiles(bitgrid.New(l.Board.Width, l.Board.Height))
	for mode := range modes {
		ahead, left, back, right := math.MinInt32, math.MinInt32, math.MinInt32, math.MinInt32 // cells
		for _, run := range rows.Of(mode) {
			tiles.AddSpan(run.Y-l.Board.Y, run.From-l.Board.X, run.To-l.Board.X)
			ahead, left, back, right = max(ahead, run.To+1), max(left, run.Y+1), max(back, -run.From), max(right, -run.Y)
		}
		for way, cells := range [...]int{ahead, left, back, right} {
			t.losing[mode].box[way] = float32(float64(cells)*l.Cell + roundUp)
		}
		t.losing[mode].cells = tiles.Drain()
	}
	for _, body := range l.Bodies {
		turned := make([]support, len(body.Headings))
		for i := range directions {
			turned[0][i] = math.Inf(-1)
		}
		turned[0].add(rows.Of(body.Cover()), l.Cell)
		for h := 1; h < len(turned); h++ {
			turned[h] = turned[max(h-2, 0)] // the two sides take turns
			turned[h].add(rows.Of(body.Turn(h)), l.Cell)
		}
		t.turned = append(t.turned, turned)
	}
	return t
}
