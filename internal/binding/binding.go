// Package binding is a game's ros section: which variables are whose place on
// the floor, how large a cell is, and how fast the robot drives.
package binding

import "math"

// Untied marks an axis that has no variable.
const Untied = -1

// Tie names the variables that hold one body's cell, on the x and the y axis.
type Tie struct {
	Topic string // of an agent's pose; empty for the robot
	Vars  [2]int // indices into a state, or Untied
}

// Point is a place in cells. Cell (i, j) is the square from (i, j) to (i+1, j+1).
type Point [2]float64

// Spec is a parsed ros section. Every variable of the game is in exactly one Tie.
type Spec struct {
	CellSize float64 // m
	Robot    Tie
	Agents   []Tie
	Base     Base

	MoveTime     float64 // s within which the robot ends any move
	AgentTimeout float64 // s after which an agent's pose is stale

	originX, originY, originYaw float64 // of cell (0, 0) in the map frame
}

// EnvironmentPeriod is the timing assumption: the seconds that must pass between
// two moves of the environment. In them the robot sees the move, ends the move
// that it is in, and makes its reply.
func (s *Spec) EnvironmentPeriod() float64 { return s.AgentTimeout + 2*s.MoveTime }

// ToCells turns metres in the map frame into cells.
func (s *Spec) ToCells(x, y float64) Point {
	sin, cos := math.Sincos(s.originYaw)
	x, y = x-s.originX, y-s.originY
	return Point{(cos*x + sin*y) / s.CellSize, (cos*y - sin*x) / s.CellSize}
}

// ToMetres is the inverse of ToCells.
func (s *Spec) ToMetres(p Point) (x, y float64) {
	sin, cos := math.Sincos(s.originYaw)
	return s.originX + (cos*p[0]-sin*p[1])*s.CellSize, s.originY + (sin*p[0]+cos*p[1])*s.CellSize
}

// Centre returns the middle of the body's cell in a state. On an untied axis it
// returns the coordinate of otherwise.
func (t Tie) Centre(state []int64, otherwise Point) Point {
	for axis, v := range t.Vars {
		if v != Untied {
			otherwise[axis] = float64(state[v]) + 0.5
		}
	}
	return otherwise
}

// Place writes into a state the cell that holds p.
func (t Tie) Place(state []int64, p Point) {
	for axis, v := range t.Vars {
		if v != Untied {
			state[v] = int64(math.Floor(p[axis]))
		}
	}
}
