// Package plane describes safety games on the whole integer plane whose moves
// are the same everywhere, and the words by which a DFA holds their vertices.
//
// A vertex is a mode and a cell. Such games are too large to list edge by edge:
// a vehicle's has some hundred million vertices with hundreds of edges each.
// Package solve finds the winning set, and package check, which shares no code
// with it, puts a DFA through the four checks.
package plane

import "math/bits"

// Game is a list of modes. Solving is quickest when most moves lead to an earlier mode.
type Game struct{ Modes []Mode }

// Mode is the finite part of a vertex.
type Mode struct {
	Board *Board
	Robot bool                // whether the robot moves here, or the environment
	Safe  func(x, y int) bool // asked within the board's window only; nil is safe throughout it
	Moves []Move
}

// Move leads to a mode on the same board.
type Move struct {
	To int
	// By returns the offsets among which the environment chooses. Nil keeps the
	// cell, as every move of the robot does.
	By func() Stencil
}

// Board is the window in which a mode's cells differ from each other.
type Board struct {
	X, Y          int // the lower left cell
	Width, Height int
	Open          bool // whether the cells outside the window are safe, or unsafe
}

// Depth is the number of digits that name a cell of the window.
func (b *Board) Depth() int { return max(3, bits.Len(uint(max(b.Width, b.Height)-1))) }

// Vertex is a mode and a cell.
type Vertex struct{ Mode, X, Y int }

// Offsets returns the move's stencil.
func (m Move) Offsets() Stencil {
	if m.By == nil {
		return Stencil{{}}
	}
	return m.By()
}
