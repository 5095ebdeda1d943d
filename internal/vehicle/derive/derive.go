// Package derive lays out a vehicle's game: one blocked cell, seen from the
// robot, against every short motion of its body. Being safe against all blocked
// cells is being safe against each, so the one game serves any map and any sensor.
//
// The game is part of the shield format: a change to any constant or rounding
// that shapes it, or to kinematics.Longest, needs a new format version.
package derive

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

const (
	finestCell      = 0.01   // m
	finestRoundCell = 0.0075 // m; a round body has no headings, so it can afford more cells
	mostCells       = 250    // from the robot's centre to the furthest place that it can sweep
)

// Layout is a vehicle's game. A cell is where something blocked is in the
// robot's frame, with the robot's centre at the lower left corner of (0, 0).
// Its first mode is
//
//	contact: the blocked cell has been moved back by a cell that the body sweeps; safe unless it is now at (0, 0)
//
// and the modes of each Body follow. It is immutable.
type Layout struct {
	Game   *plane.Game
	Board  *plane.Board
	Cell   float64 // m
	Bodies []*Body // one for each mode of the vehicle file
}

const contact = 0

// New is quick: the moves' stencils are worked out only when a solver or a checker asks.
func New(spec *vehicle.Spec) *Layout {
	reach, finest := 0.0, finestRoundCell
	for _, mode := range spec.Modes {
		// A sweep through an arc of headings bulges by at most this share of its reach.
		most, bulge := longest(mode.Bounds), 0.0
		if mode.Bounds.Footprint != nil {
			finest, bulge = finestCell, math.Pow(headingStep(widestTurn(&most)), 2)/8
		}
		reach = max(reach, (1.012+max(bulge, 0.008))*(mode.Bounds.OuterRadius()+most.Length))
	}
	l := &Layout{Game: &plane.Game{}, Cell: max(finest, reach/mostCells)}
	half := int(reach/l.Cell) + 5 // room for the sectors' corners, the ladder's top and two roundings
	l.Board = &plane.Board{X: -half, Y: -half, Width: 2 * half, Height: 2 * half, Open: true}
	l.Game.Modes = []plane.Mode{contact: {Board: l.Board, Safe: func(x, y int) bool { return x != 0 || y != 0 }}}
	for _, mode := range spec.Modes {
		l.Bodies = append(l.Bodies, l.add(mode.Bounds))
	}
	return l
}

// longest rounds the longest envelope up to 1/64 m or rad, so that no processor's last bit can change the game.
func longest(b *vehicle.Bounds) kinematics.Envelope {
	up := func(x float64) float64 { return math.Ceil(64*x+0.012345) / 64 }
	e := kinematics.Longest(b)
	for way, travel := range e.Travel {
		e.Travel[way] = up(travel)
	}
	e.Length = up(e.Length)
	return e
}

// Encoding sums up what the DFA's modes stand for. A shield file stores it, so
// that a DFA is never read against a game that was laid out otherwise.
func (l *Layout) Encoding() string {
	text := fmt.Sprintf("robot frame modes=%d window=%d cell=%.6f", len(l.Game.Modes), l.Board.Width, l.Cell)
	for _, b := range l.Bodies {
		text += fmt.Sprintf(" [headings=%d courses=%d runs=%d top=%.4f]", len(b.Headings), b.Compass.Courses(), len(b.Lengths), b.Lengths[len(b.Lengths)-1])
	}
	return text
}
