package model

import (
	"cmp"
	"math"
	"math/big"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// present answers for the game of this format version, in the default mode.
type present struct{ m *Model }

func (p present) tableOf(dfa *automata.DFA) *consult.Table {
	m := p.m
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.dfa != dfa {
		m.dfa, m.table = dfa, consult.NewTable(m.layout, dfa)
	}
	return m.table
}

func (p present) Encoding() string { return p.m.layout.Encoding() }

// CountStates is infinite: a blocked cell may be any distance off.
func (present) CountStates(*automata.DFA) *big.Int { return nil }

// mapCell returns the side in metres of the map's cells. That of a live map is not known, and is taken to be Nav2's usual.
func (m *Model) mapCell() float64 {
	switch {
	case m.Grid != nil:
		return m.Grid.Cell
	case m.Spec.Map == nil:
		return 0
	case m.Spec.Map.Cell > 0:
		return m.Spec.Map.Cell
	}
	return 0.05
}

func (p present) Margin(speed float64) (sideM, aheadM float64) {
	body, b := p.m.layout.Bodies[0], &p.m.Spec.Bounds
	run := body.Lengths[min(body.Lengths.Rung(kinematics.Steady(b, vehicle.Velocity{V: speed}).Length), len(body.Lengths)-1)]
	misplaced, doubt := consult.Localiser(b)
	// A disc and a sweep that touch the same cell of the game are at most its diagonal apart.
	pad := math.Hypot(misplaced.At(b.OuterRadius()+run+b.PositionError+2*p.m.mapCell()), p.m.mapCell()/2) + math.Sqrt2*p.m.layout.Cell
	stray := 0.0
	if doubt > 0 {
		first, count := body.Compass.Covering(0, doubt)
		stray = body.Compass.Angles[first+count]
	}
	return pad + run*math.Sin(stray), pad + run
}

// losingCells returns the offsets from a cell of the map to those that, if blocked,
// keep a robot in its middle from holding a velocity. The yaw is on the grid.
func (p present) losingCells(dfa *automata.DFA, yaw float64, v vehicle.Velocity) (cells plane.Stencil, possible bool) {
	table, b, cell := p.tableOf(dfa), &p.m.Spec.Bounds, p.m.mapCell()
	misplaced, doubt := consult.Localiser(b)
	judge, scene, e, facing := table.NewJudge(), table.NewScene(), kinematics.Steady(b, v), geom.Unit(yaw)
	if !judge.Take(&e, doubt) {
		return nil, false
	}
	_, ahead := p.Margin(max(b.MaxSpeed, b.MaxReverse))
	n := int((b.OuterRadius()+max(e.Length, ahead)+ahead)/cell) + 2
	cells = plane.Stencil{{}}
	for y := -n; y <= n; y++ {
		for x := -n; x <= n; x++ {
			corner := geom.Pt(float64(x)-0.5, float64(y)-0.5).Scale(cell).Unturned(facing)
			scene.Clear()
			scene.Add(consult.Corner(corner, cell, misplaced))
			if consult.Overlaps(b, corner, misplaced) || !judge.Wins(scene) {
				cells = append(cells, plane.Run{Y: y - 1, From: x - 1, To: x}, plane.Run{Y: y, From: x - 1, To: x})
			}
		}
	}
	return cells.Merged(), true
}

// fitting returns the cells of the map from which no offset of a stencil is blocked.
func fitting(g *gridmap.Grid, cells plane.Stencil) *bitgrid.Grid {
	pad := cells.Reach()
	blocked := bitgrid.New(g.Width+2*pad, g.Height+2*pad)
	for y := range g.Height {
		for x := range g.Width {
			if g.Free(x, y) {
				blocked.Add(x+pad, y+pad)
			}
		}
	}
	blocked.Invert()
	// Each pass serves the runs of from one to two times some length, and then doubles it.
	hit, spare := bitgrid.New(g.Width, g.Height), bitgrid.New(blocked.Width, blocked.Height)
	for length := 1; length <= 2*pad+1; length *= 2 {
		for _, run := range cells {
			if n := run.To - run.From + 1; n >= length && n < 2*length {
				hit.OrMoved(blocked, pad+run.From, pad+run.Y)
				hit.OrMoved(blocked, pad+run.To+1-length, pad+run.Y)
			}
		}
		spare.Copy(blocked)
		blocked.OrMoved(spare, length, 0)
	}
	hit.Invert()
	return hit
}

func (p present) Region(dfa *automata.DFA, yaw float64, v vehicle.Velocity) *gridmap.Grid {
	g := gridmap.NewGrid(p.m.Grid)
	if cells, possible := p.losingCells(dfa, yaw-g.OriginYaw, v); possible {
		for x, y := range fitting(p.m.Grid, cells).Cells() {
			g.Set(x, y, true)
		}
	}
	return g
}

// Mobile reports whether the robot may creep to and fro somewhere: on its saved map, or else with something far off.
func (p present) Mobile(dfa *automata.DFA) bool {
	g, creep := p.m.Grid, vehicle.Velocity{V: 0.02}
	if g == nil || p.m.Spec.Map.Live.Map {
		body, board := p.m.layout.Bodies[0], p.m.layout.Board
		return plane.NewSet(p.m.Game, dfa).Contains(body.Run(0, body.Compass.Courses(), 0), board.X, board.Y)
	}
	for i := range 4 {
		to, possible := p.losingCells(dfa, float64(i)*math.Pi/4, creep)
		fro, _ := p.losingCells(dfa, float64(i+4)*math.Pi/4, creep)
		for range fitting(g, append(to, fro...).Merged()).Within(0, 0, g.Width-1, g.Height-1) {
			return possible
		}
	}
	return false
}

func (p present) HazardRegion(dfa *automata.DFA, class vehicle.Class, v vehicle.Velocity) *gridmap.Grid {
	spec, table := p.m.Spec, p.tableOf(dfa)
	b, h := &spec.Bounds, cmp.Or(spec.Hazards, &vehicle.Hazards{})
	_, doubt := consult.Localiser(b)
	e, fast := kinematics.Steady(b, v), kinematics.SteadyAbove(b, v, h.TouchSpeed)
	standing, scene := table.NewJudge(), table.NewScene()
	moving, known := standing.Hull(&fast, doubt)
	possible := known && standing.Take(&e, doubt)
	feared := class.MaxSpeed != 0 && fast.Seconds != 0 && spec.GuardsMovers()
	longest := kinematics.Longest(b)
	horizon := 1.1*(b.OuterRadius()+longest.Length+class.MaxSpeed*longest.Seconds+class.Radius+h.PositionError+b.PositionError) + consult.Standoff
	cell := max(0.02, horizon/128)
	half := int(horizon/cell) + 1
	g := gridmap.NewGrid(&gridmap.Grid{Width: 2 * half, Height: 2 * half, Cell: cell, OriginX: -float64(half) * cell, OriginY: -float64(half) * cell})
	for y := range g.Height {
		for x := range g.Width {
			at := geom.Pt(g.ToWorld(float64(x)+0.5, float64(y)+0.5))
			radius := consult.Tracked(b, h, class, at)
			scene.Clear()
			scene.Add(consult.Blocked{At: at, Radius: radius})
			threat := consult.Threat{Apex: at, Reach: geom.Error{Metres: radius + class.MaxSpeed*consult.Exposure(b, h, &fast, at.Dot(geom.Pt(v.V, v.VY)) > 0, class.MaxSpeed)}}
			g.Set(x, y, possible && standing.Wins(scene) && (!feared || moving.Apart(&threat)))
		}
	}
	return g
}
