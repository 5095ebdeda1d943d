package vehicle

import (
	"math"
	"math/big"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// Region returns the cells in which a robot at this heading in the map frame
// may keep this velocity. It is nil without a map.
func Region(m *Model, dfa *automata.DFA, yaw float64, v Velocity) *gridmap.Grid {
	j := m.FloorJudge(dfa)
	if j == nil {
		return nil
	}
	e := m.Spec.Bounds.Steady(v)
	j.MoveTo(Point{}, yaw)
	return j.cells(func() bool { return j.Inside() && j.Clear(&e) })
}

// cells returns the cells at which the judge's test holds.
func (j *FloorJudge) cells(test func() bool) *gridmap.Grid {
	g := gridmap.NewGrid(j.floor.grid)
	for y := range g.Height {
		for x := range g.Width {
			j.moveToCell(x, y)
			g.Set(x, y, test())
		}
	}
	return g
}

var neighbours = [8][2]int{{1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}, {-1, -1}, {0, -1}, {1, -1}}

// creeps returns, for each neighbour, the cells from which the robot may creep straight towards it.
func creeps(m *Model, dfa *automata.DFA) (towards [len(neighbours)]*gridmap.Grid) {
	for i := range towards {
		towards[i] = Region(m, dfa, m.Grid.OriginYaw+float64(i)*math.Pi/4, Velocity{V: 0.02})
	}
	return towards
}

// Reachable returns the free cells that the body can cover in the largest part
// of the map that it may drive around in. It is nil without a map. For a
// polygon it is an estimate, which does not ask whether there is room to turn.
func Reachable(m *Model, dfa *automata.DFA) *gridmap.Grid {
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
	distance := newField(g.Width, g.Height, g.Cell, g.ToGrid, centres.Free)
	radius := max(m.Spec.Bounds.depth(Point{}), 0) + g.Cell/2
	for i, metres := range distance.metres {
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

// CheckMobile returns an error, which names the keys to change, if the shield
// would not let the robot drive anywhere on its map.
func (m *Model) CheckMobile(dfa *automata.DFA) error {
	j := m.FloorJudge(dfa)
	if j == nil {
		return nil
	}
	b := &m.Spec.Bounds
	creep := b.Steady(Velocity{V: 0.02})
	mayCreep := func(yaw float64) bool {
		j.yaw = yaw
		return j.Inside() && j.Clear(&creep)
	}
	for y := range m.Grid.Height {
		for x := range m.Grid.Width {
			j.moveToCell(x, y)
			for i := range 4 {
				if yaw := float64(i) * math.Pi / 4; mayCreep(yaw) && mayCreep(yaw+math.Pi) {
					return nil
				}
			}
		}
	}
	side, _ := m.Margin(0)
	return m.Spec.errorf("map", "cell", "the robot could not move anywhere: no place among the %d free cells has room for the body and a margin "+
		"of %.2f m; lower map.cell or vehicle.position_error, and check the map and vehicle.radius or vehicle.footprint", m.Grid.Count(), side)
}

// CountStates returns the number of winning states with the robot to move, or nil if it is infinite.
func (m *Model) CountStates(dfa *automata.DFA) *big.Int {
	if m.relative != nil {
		return nil
	}
	set, count := plane.NewSet(m.Game, dfa), int64(0)
	for h := range m.floor.headings {
		for y := range m.Grid.Height {
			for x := range m.Grid.Width {
				if set.Contains(m.floor.standMode(h), x, y) {
					count++
				}
			}
		}
	}
	return big.NewInt(count)
}

// HazardRegion returns, in the robot's frame, the places where a hazard of this
// class that was tracked just now lets the robot keep this velocity. It is nil without hazards.
func HazardRegion(m *Model, dfa *automata.DFA, class Class, v Velocity) *gridmap.Grid {
	j := m.HazardJudge(dfa)
	if j == nil {
		return nil
	}
	half := int(j.horizon/j.cell) + 1
	corner := -float64(half) * j.cell
	g := gridmap.NewGrid(&gridmap.Grid{Width: 2 * half, Height: 2 * half, Cell: j.cell, OriginX: corner, OriginY: corner})
	e := m.Spec.Bounds.Steady(v)
	for y := range g.Height {
		for x := range g.Width {
			var at Point
			at.X, at.Y = g.ToWorld(float64(x)+0.5, float64(y)+0.5)
			j.StartTracks(0)
			known := j.AddTrack(at, class.Name)
			j.MoveTo(0, Point{}, 0)
			g.Set(x, y, known && (v == Velocity{} || j.Clear(&e, v)))
		}
	}
	return g
}
