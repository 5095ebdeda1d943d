package v1

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
	"github.com/gridshield/gridshield/internal/vehicle/sweep"
)

// How finely the game against a hazard tells motions apart.
const (
	finestRelativeCell = 0.02 // m
	relativeHalfWidth  = 128  // cells from the robot to the window's edge, at most
	relativeRunRungs   = 6
	relativeReachRungs = 48
)

// spreads are how far, in radians, the robot's course may stray to either side.
var spreads = sweep.Ladder{0.15, 0.45, 0.9, quarter, math.Pi}

// relative is the game against one hazard. A cell is where the hazard's centre
// is, seen from the robot, with x along the middle of the robot's course. It
// has no bounds, and nothing in it depends on the site. Its modes are, in order:
//
//	contact: a point of the hazard is in this cell; safe only if the body cannot touch the cell
//	for the robot on the spot, and then for each spread and run:
//	  for each reach, the environment moves the robot by any such run and the hazard by that reach
//	choose: the robot picks one of those, or rests
//	rest: the robot is at rest, which is safe wherever the hazard is; then it chooses again
type relative struct {
	radius  float64 // m, of the circle around the body
	cell    float64 // m
	contact int
	runs    sweep.Ladder
	reaches sweep.Ladder
	// standoff, in metres, is kept in addition from a hazard that the robot moves
	// towards. It is no part of the proof. It outweighs the roundings, so that a
	// robot that has come as near as it may is still allowed to turn and back away.
	standoff float64

	longestStop float64 // s, of any envelope
	horizon     float64 // m from the robot's centre to the furthest cell that can lose
}

func newRelative(b *vehicle.Bounds, h *vehicle.Hazards) *relative {
	run, seconds := widest(b, plausible(b), b.Limits())
	worst := h.Worst()
	reach := worst.Radius + worst.MaxSpeed*(seconds+h.Timeout) + 2*b.PositionError + h.PositionError
	r := &relative{radius: b.OuterRadius(), longestStop: seconds + sweep.Hair}
	// A scan's points are less certain the further off they are. What the ladder cannot hold is refused.
	reach += min(b.HeadingError+0.05, 0.25) * (r.radius + run + reach)
	r.cell = max(finestRelativeCell, (r.radius+run+reach)/relativeHalfWidth)
	step := max(r.cell, reach/relativeReachRungs)
	r.standoff = step + 2*r.cell + b.PositionError
	r.runs = sweep.NewLadder(r.cell, run, relativeRunRungs)
	r.reaches = sweep.NewLadder(step, reach+r.standoff, 2*relativeReachRungs)
	r.horizon = r.radius + r.runs[len(r.runs)-1] + r.reaches[len(r.reaches)-1]
	return r
}

// motion numbers the robot's motions; 0 is on the spot.
func (r *relative) motion(spread, run int) int { return 1 + spread*len(r.runs) + run }

func (r *relative) mode(motion, reach int) int { return r.contact + 1 + motion*len(r.reaches) + reach }

func (r *relative) chooseMode() int { return r.mode(r.motion(len(spreads), 0), 0) }

// addTo appends the game's modes to g.
func (r *relative) addTo(g *plane.Game) {
	half := int(1.02*r.horizon/r.cell) + 5 // room for the sectors' corners and for two roundings
	board := &plane.Board{X: -half, Y: -half, Width: 2 * half, Height: 2 * half, Open: true}
	r.contact = len(g.Modes)
	g.Modes = append(g.Modes, plane.Mode{Board: board, Safe: func(x, y int) bool {
		gap := geom.Pt(float64(max(x, -x-1)), float64(max(y, -y-1))).Scale(r.cell)
		return gap.Length() > r.radius+sweep.Hair
	}})
	choices := []plane.Move{{To: r.chooseMode() + 1}}
	offer := func(spread, run float64) {
		for _, reach := range r.reaches {
			choices = append(choices, plane.Move{To: len(g.Modes)})
			g.Modes = append(g.Modes, plane.Mode{Board: board, Moves: []plane.Move{{To: r.contact, By: func() plane.Stencil {
				// Seen from the robot, its own run moves the hazard backwards.
				offsets := sweep.Raster{Cell: r.cell, Loose: true}
				offsets.Add(geom.Sector(math.Pi-spread, math.Pi+spread, run), reach)
				return offsets.Stencil()
			}}}})
		}
	}
	offer(0, 0)
	for _, spread := range spreads {
		for _, run := range r.runs {
			offer(spread, run)
		}
	}
	g.Modes = append(g.Modes,
		plane.Mode{Board: board, Robot: true, Moves: choices},
		plane.Mode{Board: board, Moves: []plane.Move{{To: r.chooseMode()}}})
}
