package model

import (
	"fmt"
	"math"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// queryHeadings is how many headings a query tells apart in a full turn.
const queryHeadings = 48

// Query takes "x=40 y=25" for a robot in the middle of a cell of the saved map, with
// "heading=12" for a polygon, and "hazard_x=60 hazard_y=0" for one blocked cell of the
// game. Of moves that differ only in length, it lists the longest.
func (p present) Query(dfa *automata.DFA, line string) (winning bool, moves []string, err error) {
	m, names := p.m, []string{"x", "y"}
	if strings.Contains(line, "hazard_") || m.Grid == nil {
		names = []string{"hazard_x", "hazard_y"}
	} else if m.Spec.Bounds.Footprint != nil {
		names = append(names, "heading")
	}
	values, err := vehicle.ParseState(line, names)
	if err != nil {
		return false, nil, err
	}
	table, body := p.tableOf(dfa), m.layout.Bodies[0]
	scene, middle := table.NewScene(), geom.Pt(float64(values[0])+0.5, float64(values[1])+0.5)
	switch heading := append(values, 0)[2]; {
	case names[0] == "hazard_x":
		winning = plane.NewSet(m.Game, dfa).Contains(body.Stand(), values[0], values[1])
		scene.Add(consult.Blocked{At: middle.Scale(m.layout.Cell)})
	case heading < 0 || heading >= queryHeadings:
		return false, nil, fmt.Errorf("heading must be 0 to %d", queryHeadings-1)
	default:
		yaw := m.Grid.OriginYaw + 2*math.Pi*float64(heading)/queryHeadings
		winning = m.Grid.Free(values[0], values[1]) && m.look(scene, geom.NewPose(geom.Pt(m.Grid.ToWorld(middle.X, middle.Y)), yaw))
	}
	if !winning {
		return false, nil, nil
	}
	moves = []string{"brake"}
	runs, turns := table.NewJudge().Moves(scene)
	for c, metres := range runs {
		if course := body.Course(c); metres > 0 {
			moves = append(moves, fmt.Sprintf("run(degrees=%.0f..%.0f,metres=%.3f)", course.From*180/math.Pi, course.To*180/math.Pi, metres))
		}
	}
	for side, name := range []string{"turn_left", "turn_right"} {
		if turns[side] {
			moves = append(moves, name)
		}
	}
	return true, moves, nil
}

// look adds the saved map around a pose to a scene, and reports whether the body may be clear of it.
func (m *Model) look(scene *consult.Scene, pose geom.Pose) bool {
	b := &m.Spec.Bounds
	misplaced, _ := consult.Localiser(b)
	for _, layer := range m.Site().Layers {
		if layer == nil {
			continue
		}
		for corner := range layer.Corners(pose.At, consult.Horizon(m.layout.Bodies[0], misplaced)+layer.Cell) {
			if consult.Overlaps(b, pose.In(corner), misplaced) {
				return false
			}
			scene.Add(consult.Corner(pose.In(corner), layer.Cell, misplaced))
		}
	}
	return true
}
