// Package binding is a game's ros section: which variables are whose place on
// the floor, how large a cell is, and how fast the robot drives.
package binding

import "math"

// Untied marks an axis that has no variable.
const Untied = -1

// MaxStride is the most cells along an axis that the robot drives in one move.
// Every cell that a move sweeps is checked, so their number must be small.
const MaxStride = 16

// MaxCoordinate is in cells. There a float64 still resolves 1/4096 of one.
const MaxCoordinate = 1 << 40

// Tolerance is how far, in cells, a body must be outside a cell to have left it.
// So noise in a pose at the edge of a cell is not taken for a move.
const Tolerance = 0.1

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
	t.Put(state, Cell{int64(math.Floor(p[0])), int64(math.Floor(p[1]))})
}

// Outside returns how far p is, in cells along the worse axis, outside the
// rectangle that spans the body's cells in two states.
func (t Tie) Outside(p Point, from, to []int64) (cells float64) {
	for axis, v := range t.Vars {
		if v != Untied {
			cells = max(cells, float64(min(from[v], to[v]))-p[axis], p[axis]-float64(max(from[v], to[v]))-1)
		}
	}
	return cells
}

// Cell is a body's cell. It is 0 on an untied axis.
type Cell [2]int64

// Cell returns the body's cell in a state.
func (t Tie) Cell(state []int64) (c Cell) {
	for axis, v := range t.Vars {
		if v != Untied {
			c[axis] = state[v]
		}
	}
	return c
}

// Put writes the body's cell into a state.
func (t Tie) Put(state []int64, c Cell) {
	for axis, v := range t.Vars {
		if v != Untied {
			state[v] = c[axis]
		}
	}
}

// Along returns the tie of one axis alone.
func (t Tie) Along(axis int) Tie {
	t.Vars[1-axis] = Untied
	return t
}

// Yaw returns the direction of the cells' x axis in the map frame, in radians.
func (s *Spec) Yaw() float64 { return s.originYaw }
