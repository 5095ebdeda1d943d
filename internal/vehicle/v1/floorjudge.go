package v1

import (
	"math"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// floorJudge asks the DFA whether an envelope keeps clear of the map.
type floorJudge struct {
	floor *floor
	set   *plane.Set
	x, y  int
	yaw   float64 // rad on the grid
	// answers keeps the DFA's answers for this cell: visit if no, visit+1 if yes.
	answers []uint64
	visit   uint64
}

func (m *Game) floorJudge(dfa *automata.DFA) *floorJudge {
	return &floorJudge{floor: m.floor, set: plane.NewSet(m.Plane, dfa), answers: make([]uint64, m.floor.modes()), visit: 2}
}

func (j *floorJudge) moveToCell(x, y int) {
	if x != j.x || y != j.y {
		j.x, j.y, j.visit = x, y, j.visit+2
	}
}

func (j *floorJudge) wins(mode int) bool {
	answer := &j.answers[mode-j.floor.spot]
	if *answer < j.visit {
		*answer = j.visit
		if j.set.Contains(mode, j.x, j.y) {
			*answer++
		}
	}
	return *answer > j.visit
}

// Inside reports whether the pose is in the winning set. If it is not, the body
// overlaps a blocked cell whatever the errors are.
func (j *floorJudge) Inside() bool {
	return j.wins(j.floor.standMode(j.floor.wrapHeading(j.floor.headingAt(j.yaw))))
}

// Clear reports whether the body comes to cover no blocked point within the
// envelope: whether each of the game's moves that together cover it wins.
func (j *floorJudge) Clear(e *kinematics.Envelope) bool {
	f := j.floor
	right, left := e.Travel[vehicle.TurnRight], e.Travel[vehicle.TurnLeft]
	from, to := j.yaw-f.HeadingError-right, j.yaw+f.HeadingError+left
	if f.Footprint == nil {
		return j.runs(0, e, from, to)
	}
	first, last := f.headingAt(from), f.headingAt(to)
	if last-first >= f.headings { // any heading, and any course from it
		first, last, right, left = 0, f.headings-1, 4*math.Pi, 4*math.Pi
	}
	for i := first; i <= last; i++ {
		// How far the body has turned when it is at this heading.
		heading, h := f.heading(i), f.wrapHeading(i)
		least := max(heading.From-j.yaw-f.HeadingError, -right)
		most := min(heading.To-j.yaw+f.HeadingError, left)
		if left > 0 && most > 0 && !j.wins(f.turnMode(h, vehicle.TurnLeft)) ||
			right > 0 && least < 0 && !j.wins(f.turnMode(h, vehicle.TurnRight)) ||
			!j.runs(h, e, -right-most, left-least) {
			return false
		}
	}
	return true
}

// runs judges the runs at one heading, for a body whose x axis points between
// two courses throughout.
func (j *floorJudge) runs(heading int, e *kinematics.Envelope, from, to float64) bool {
	f := j.floor
	if e.Length == 0 {
		return true
	}
	run := func(course int, metres float64) bool {
		rung := f.lengths.Rung(metres)
		return metres == 0 || rung < len(f.lengths) && j.wins(f.runMode(heading, course, rung))
	}
	t, courses := &e.Travel, f.compass.Courses()
	if f.axes > 0 && from == 0 && to == 0 && (t[vehicle.Ahead]+t[vehicle.Back] == 0 || t[vehicle.Left]+t[vehicle.Right] == 0) {
		return run(courses, t[vehicle.Ahead]) && run(courses+1, t[vehicle.Left]) && run(courses+2, t[vehicle.Back]) && run(courses+3, t[vehicle.Right])
	}
	fan := e.Fan(from, to)
	first, count := f.compass.Covering(fan.From, fan.To)
	for i := range count {
		if c := (first + i) % courses; !run(c, fan.Reach(f.compass.Units[c], f.compass.Units[c+1])) {
			return false
		}
	}
	return true
}
