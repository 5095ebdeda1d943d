package griddrive

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
)

// Region returns work, for any goroutine, that marks the cells around the robot
// in which it would be in the set, with the agents where they are now.
func (d *Driver) Region() func() *gridmap.Grid {
	const side = 65 // cells of the plane that are shown
	if !d.agentsKnown {
		return nil
	}
	state, robot, like := slices.Clone(d.state), d.spec.Robot, d.game.Grid()
	var corner binding.Cell
	if like == nil {
		centre := robot.Centre(state, d.anchor)
		corner = binding.Cell{int64(math.Floor(centre[0])) - side/2, int64(math.Floor(centre[1])) - side/2}
		like = &gridmap.Grid{Width: side, Height: side, Cell: d.spec.CellSize, OriginYaw: d.spec.Yaw()}
		like.OriginX, like.OriginY = d.spec.ToMetres(binding.Point{float64(corner[0]), float64(corner[1])})
	}
	return func() *gridmap.Grid {
		region := gridmap.NewGrid(like)
		for y := range region.Height {
			for x := range region.Width {
				robot.Put(state, binding.Cell{corner[0] + int64(x), corner[1] + int64(y)})
				region.Set(x, y, d.inSet(state))
			}
		}
		return region
	}
}
