package v1

import (
	"math"
	"math/big"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// Region returns the cells in which a robot at this heading in the map frame
// may keep this velocity.
func (m *Game) Region(dfa *automata.DFA, yaw float64, v vehicle.Velocity) *gridmap.Grid {
	j := m.floorJudge(dfa)
	e := steady(&m.Spec.Bounds, v)
	j.yaw = geom.Wrap(yaw - m.Grid.OriginYaw)
	return j.cells(func() bool { return j.Inside() && j.Clear(&e) })
}

// cells returns the cells at which the judge's test holds.
func (j *floorJudge) cells(test func() bool) *gridmap.Grid {
	g := gridmap.NewGrid(j.floor.grid)
	for y := range g.Height {
		for x := range g.Width {
			j.moveToCell(x, y)
			g.Set(x, y, test())
		}
	}
	return g
}

// Mobile reports whether the robot may drive somewhere on its map.
func (m *Game) Mobile(dfa *automata.DFA) bool {
	if m.floor == nil {
		return true
	}
	j := m.floorJudge(dfa)
	b := &m.Spec.Bounds
	creep := steady(b, vehicle.Velocity{V: 0.02})
	mayCreep := func(yaw float64) bool {
		j.yaw = yaw
		return j.Inside() && j.Clear(&creep)
	}
	for y := range m.Grid.Height {
		for x := range m.Grid.Width {
			j.moveToCell(x, y)
			for i := range 4 {
				if yaw := float64(i) * math.Pi / 4; mayCreep(yaw) && mayCreep(yaw+math.Pi) {
					return true
				}
			}
		}
	}
	return false
}

// CountStates returns the number of winning states with the robot to move, or nil if it is infinite.
func (m *Game) CountStates(dfa *automata.DFA) *big.Int {
	if m.relative != nil {
		return nil
	}
	set, count := plane.NewSet(m.Plane, dfa), int64(0)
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
// class that was tracked just now lets the robot keep this velocity.
func (m *Game) HazardRegion(dfa *automata.DFA, class vehicle.Class, v vehicle.Velocity) *gridmap.Grid {
	r := m.relative
	half := int(r.horizon/r.cell) + 1
	corner := -float64(half) * r.cell
	g := gridmap.NewGrid(&gridmap.Grid{Width: 2 * half, Height: 2 * half, Cell: r.cell, OriginX: corner, OriginY: corner})
	passes := m.trackJudge(dfa, class, v)
	for y := range g.Height {
		for x := range g.Width {
			g.Set(x, y, v == vehicle.Velocity{} || passes(geom.Pt(g.ToWorld(float64(x)+0.5, float64(y)+0.5))))
		}
	}
	return g
}

// trackJudge returns a test of whether the robot is at rest before a hazard at some place can touch it.
func (m *Game) trackJudge(dfa *automata.DFA, class vehicle.Class, v vehicle.Velocity) func(at geom.Point) bool {
	r, b, set := m.relative, &m.Spec.Bounds, plane.NewSet(m.Plane, dfa)
	e, radius := steady(b, v), class.Radius+m.Spec.Hazards.PositionError+b.PositionError
	motion, course, run := 0, geom.Pt(1, 0), e.Length
	leaves := func(geom.Point) bool { return true }
	if e.Seconds > r.longestStop || r.runs.Rung(run) == len(r.runs) {
		return func(geom.Point) bool { return false }
	}
	if run > 0 {
		f := e.Fan(-b.HeadingError-e.Travel[vehicle.TurnRight], b.HeadingError+e.Travel[vehicle.TurnLeft])
		spread, rung := min(spreads.Rung((f.To-f.From)/2), len(spreads)-1), r.runs.Rung(run)
		motion, course, run = r.motion(spread, rung), geom.Unit((f.From+f.To)/2), r.runs[rung]
		first, last := geom.Unit(f.From), geom.Unit(f.To)
		leaves = func(at geom.Point) bool { return f.To-f.From < math.Pi && max(at.Dot(first), at.Dot(last)) <= -radius }
	}
	return func(at geom.Point) bool {
		reach := radius + class.MaxSpeed*e.Seconds
		if at.Dot(geom.Pt(v.V, v.VY)) > 0 {
			reach = max(reach, radius+class.MaxSpeed*(b.Latency+1.5*b.Period)+min(e.Length, class.MaxSpeed*e.Seconds)+r.standoff)
		}
		if beyond := r.radius + run + reach; class.MaxSpeed == 0 && b.Footprint == nil && leaves(at) || at.Dot(at) > beyond*beyond {
			return true
		}
		rung, at := r.reaches.Rung(reach), at.Unturned(course)
		return rung < len(r.reaches) && set.Contains(r.mode(motion, rung), int(math.Floor(at.X/r.cell)), int(math.Floor(at.Y/r.cell)))
	}
}
