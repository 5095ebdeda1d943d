package model

import (
	"math"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

var neighbours = [8][2]int{{1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}, {-1, -1}, {0, -1}, {1, -1}}

// creeps returns, for each neighbour, the cells from which the robot may creep straight towards it.
func creeps(m *Model, dfa *automata.DFA) (towards [len(neighbours)]*gridmap.Grid) {
	for i := range towards {
		towards[i] = m.Region(dfa, m.Grid.OriginYaw+float64(i)*math.Pi/4, vehicle.Velocity{V: 0.02})
	}
	return towards
}

// Reachable returns the free cells that the body can cover in the largest part
// of the map that it may drive around in. It is nil without a map. For a
// polygon it is an estimate, which does not ask whether there is room to turn.
func (m *Model) Reachable(dfa *automata.DFA) *gridmap.Grid {
	g := m.Grid
	if g == nil {
		return nil
	}
	towards, seen := creeps(m, dfa), gridmap.NewGrid(g)
	var largest [][2]int
	for y := range g.Height {
		for x := range g.Width {
			if seen.Free(x, y) || !g.Free(x, y) {
				continue
			}
			if part := flood(towards, seen, x, y); len(part) > max(1, len(largest)) {
				largest = part
			}
		}
	}
	centres, covered := gridmap.NewGrid(g), gridmap.NewGrid(g)
	for _, c := range largest {
		centres.Set(c[0], c[1], true)
	}
	distance := geom.Distances(g.Width, g.Height, g.Cell, centres.Free)
	radius := max(m.Spec.Bounds.Depth(geom.Point{}), 0) + g.Cell/2
	for i, metres := range distance {
		x, y := i%g.Width, i/g.Width
		covered.Set(x, y, g.Free(x, y) && float64(metres) <= radius)
	}
	return covered
}

// flood returns the cells that the robot can drive to from (x, y) and back from, and marks them as seen.
func flood(towards [len(neighbours)]*gridmap.Grid, seen *gridmap.Grid, x, y int) [][2]int {
	seen.Set(x, y, true)
	part := [][2]int{{x, y}}
	for k := 0; k < len(part); k++ {
		for i, step := range neighbours {
			x, y := part[k][0]+step[0], part[k][1]+step[1]
			if !seen.Free(x, y) && towards[i].Free(part[k][0], part[k][1]) && towards[(i+4)%8].Free(x, y) {
				seen.Set(x, y, true)
				part = append(part, [2]int{x, y})
			}
		}
	}
	return part
}
