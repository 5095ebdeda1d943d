package vehicle

import (
	"math"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// FloorJudge asks the DFA whether an envelope keeps clear of the map. After it
// is made it does not allocate. It is not safe for concurrent use.
type FloorJudge struct {
	floor *floor
	set   *plane.Set
	at    Point // in cells
	x, y  int
	yaw   float64 // rad on the grid
	// answers keeps the DFA's answers for this cell: visit if no, visit+1 if yes.
	answers []uint64
	visit   uint64
}

// FloorJudge returns a judge of obstacles and keepout zones, or nil without a map.
func (m *Model) FloorJudge(dfa *automata.DFA) *FloorJudge { return m.judge(m.floor, dfa) }

// ObstacleJudge is like FloorJudge, but overlooks keepout zones, and may know only creeping speeds.
func (m *Model) ObstacleJudge(dfa *automata.DFA) *FloorJudge { return m.judge(m.bare, dfa) }

func (m *Model) judge(f *floor, dfa *automata.DFA) *FloorJudge {
	if f == nil {
		return nil
	}
	return &FloorJudge{floor: f, set: plane.NewSet(m.Game, dfa), answers: make([]uint64, f.modes()), visit: 2}
}

// cellOf rounds down, and brings what is too large for an int to a cell that is just as far outside any window.
func cellOf(cells float64) int {
	const farOff = 1 << 30
	if cells > -farOff && cells < farOff {
		return int(math.Floor(cells))
	}
	return farOff
}

// MoveTo sets the measured pose, in the map frame.
func (j *FloorJudge) MoveTo(p Point, yaw float64) {
	j.at.X, j.at.Y = j.floor.grid.ToGrid(p.X, p.Y)
	j.moveToCell(cellOf(j.at.X), cellOf(j.at.Y))
	j.yaw = geom.Wrap(yaw - j.floor.grid.OriginYaw)
}

func (j *FloorJudge) moveToCell(x, y int) {
	if x != j.x || y != j.y {
		j.x, j.y, j.visit = x, y, j.visit+2
	}
}

func (j *FloorJudge) wins(mode int) bool {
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
func (j *FloorJudge) Inside() bool {
	return j.wins(j.floor.standMode(j.floor.wrapHeading(j.floor.headingAt(j.yaw))))
}

// Clear reports whether the body comes to cover no blocked point within the
// envelope: whether each of the game's moves that together cover it wins.
func (j *FloorJudge) Clear(e *Envelope) bool {
	f := j.floor
	right, left := e.Travel[TurnRight], e.Travel[TurnLeft]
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
		least := max(heading.from-j.yaw-f.HeadingError, -right)
		most := min(heading.to-j.yaw+f.HeadingError, left)
		if left > 0 && most > 0 && !j.wins(f.turnMode(h, TurnLeft)) ||
			right > 0 && least < 0 && !j.wins(f.turnMode(h, TurnRight)) ||
			!j.runs(h, e, -right-most, left-least) {
			return false
		}
	}
	return true
}

// runs judges the runs at one heading, for a body whose x axis points between
// two courses throughout.
func (j *FloorJudge) runs(heading int, e *Envelope, from, to float64) bool {
	f := j.floor
	if e.Length == 0 {
		return true
	}
	run := func(course int, metres float64) bool {
		rung := f.lengths.rung(metres)
		return metres == 0 || rung < len(f.lengths) && j.wins(f.runMode(heading, course, rung))
	}
	t, courses := &e.Travel, f.compass.courses()
	if f.axes > 0 && from == 0 && to == 0 && (t[Ahead]+t[Back] == 0 || t[Left]+t[Right] == 0) {
		return run(courses, t[Ahead]) && run(courses+1, t[Left]) && run(courses+2, t[Back]) && run(courses+3, t[Right])
	}
	fan := e.fan(from, to)
	first, count := f.compass.covering(fan.from, fan.to)
	for i := range count {
		if c := (first + i) % courses; !run(c, fan.reach(f.compass.units[c], f.compass.units[c+1])) {
			return false
		}
	}
	return true
}

// Traps reports whether an envelope may end where a polygon has less of a way
// out than it has now. It is no part of the proof. A polygon that lies right
// along a wall can neither turn nor drive, since either might graze the wall.
func (j *FloorJudge) Traps(e *Envelope) bool {
	f := j.floor
	if f.Footprint == nil {
		return false
	}
	t := &e.Travel
	turn := t[TurnLeft] - t[TurnRight]
	step := geom.Pt(t[Ahead]-t[Back], t[Left]-t[Right]).Turned(geom.Unit(j.yaw + turn/2))
	ease := j.ease(j.at.Add(step.Scale(1/f.cell)), j.yaw+turn)
	return ease < surelyFree && ease < j.ease(j.at, j.yaw)
}

// How easily the robot can drive off from a pose.
const (
	trapped    = iota
	barelyFree // as measured
	surelyFree // also if the next measurement differs by its error
)

// ease takes a position in cells.
func (j *FloorJudge) ease(at Point, yaw float64) int {
	f := j.floor
	free := func(at Point, yaw float64) bool {
		h := f.wrapHeading(f.headingAt(yaw))
		for way, limit := range [4]float64{f.MaxSpeed, f.MaxSideways, f.MaxReverse, f.MaxSideways} {
			if limit > 0 && j.set.Contains(f.runMode(h, f.compass.courses()+way, 0), cellOf(at.X), cellOf(at.Y)) {
				return true
			}
		}
		return false
	}
	if !free(at, yaw) {
		return trapped
	}
	aside := geom.Unit(yaw + quarter).Scale(f.PositionError / f.cell)
	for _, doubt := range [2]float64{-f.HeadingError, f.HeadingError} {
		if !free(at.Add(aside), yaw+doubt) || !free(at.Sub(aside), yaw+doubt) {
			return barelyFree
		}
	}
	return surelyFree
}
