package v1

import (
	"fmt"
	"math"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// Query answers for a state of the game. "x=40 y=25" is a cell of the map, with
// "heading=12" for a polygon. "hazard_x=60 hazard_y=0" is a cell of the game
// against a hazard. Of moves that differ only in length, it lists the longest.
func (m *Game) Query(dfa *automata.DFA, line string) (winning bool, moves []string, err error) {
	var names []string
	if strings.Contains(line, "hazard_") && m.relative != nil || m.floor == nil {
		names = []string{"hazard_x", "hazard_y"}
	} else if names = []string{"x", "y"}; m.floor.headings > 1 {
		names = append(names, "heading")
	}
	values, err := vehicle.ParseState(line, names)
	if err != nil {
		return false, nil, err
	}
	set := plane.NewSet(m.Plane, dfa)
	wins := func(mode int) bool { return set.Contains(mode, values[0], values[1]) }
	if names[0] == "hazard_x" {
		return wins(m.relative.chooseMode()), m.relative.moves(wins), nil
	}
	heading := append(values, 0)[2]
	if heading < 0 || heading >= m.floor.headings {
		return false, nil, fmt.Errorf("heading must be 0 to %d", m.floor.headings-1)
	}
	if !wins(m.floor.standMode(heading)) {
		return false, nil, nil
	}
	return true, m.floor.moves(heading, wins), nil
}

func degrees(radians float64) float64 { return radians * 180 / math.Pi }

func (f *floor) moves(heading int, wins func(mode int) bool) []string {
	moves := []string{"brake"}
	for c := range f.compass.Courses() + f.axes {
		if rung := f.lengths.Highest(func(rung int) bool { return wins(f.runMode(heading, c, rung)) }); rung >= 0 {
			course := f.course(c)
			moves = append(moves, fmt.Sprintf("run(degrees=%.0f..%.0f,metres=%.3f)", degrees(course.From), degrees(course.To), f.lengths[rung]))
		}
	}
	for i, name := range []string{"turn_left", "turn_right"}[:f.turns()] {
		if wins(f.turnMode(heading, vehicle.TurnLeft+vehicle.Way(i))) {
			moves = append(moves, name)
		}
	}
	return moves
}

func (r *relative) moves(wins func(mode int) bool) []string {
	var moves []string
	if wins(r.chooseMode() + 1) {
		moves = append(moves, "brake")
	}
	list := func(motion int, spread, run float64) {
		if rung := r.reaches.Highest(func(rung int) bool { return wins(r.mode(motion, rung)) }); rung >= 0 {
			moves = append(moves, fmt.Sprintf("run(degrees=%.0f..%.0f,metres=%.3f,reach=%.3f)", 0-degrees(spread), degrees(spread), run, r.reaches[rung]))
		}
	}
	list(0, 0, 0)
	for s, spread := range spreads {
		for k, run := range r.runs {
			list(r.motion(s, k), spread, run)
		}
	}
	return moves
}
