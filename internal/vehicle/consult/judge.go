package consult

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
)

// Judge holds one envelope at a time, as the moves of the game that together
// cover it. After it is made it does not allocate. It is not safe for concurrent use.
type Judge struct {
	table *Table
	body  *derive.Body
	mode  int // of the vehicle file, whose body that is
	moves []int32
	holds motion // that the moves cover, if they cover the whole of one
}

// motion is what Take was asked about.
type motion struct {
	body        *derive.Body
	envelope    kinematics.Envelope
	courseError float64
}

// NewJudge returns a judge for the default mode's body.
func (t *Table) NewJudge() *Judge {
	return &Judge{table: t, body: t.Layout.Bodies[0], moves: make([]int32, 0, t.mostMoves())}
}

// mostMoves is how many moves it may take to cover an envelope, and one heading of another.
func (t *Table) mostMoves() (most int) {
	for _, b := range t.Layout.Bodies {
		most = max(most, (len(b.Headings)+1)*(b.Compass.Courses()+5))
	}
	return most
}

// SetBody changes to the body of another mode of the vehicle file.
func (j *Judge) SetBody(mode int) { j.body, j.mode = j.table.Layout.Bodies[mode], mode }

// aside returns a judge for a question about one heading, which leaves this one's moves as they are.
func (j *Judge) aside() Judge { return Judge{body: j.body, moves: j.moves[len(j.moves):]} }

// Take covers an envelope with moves, and reports whether the game has them.
// The courses of a round body are widened by some radians to each side.
//
// Wherever the envelope leads, the body could also get there by a turn on the spot
// and then a straight run. So what it newly covers, one of those two sweeps.
func (j *Judge) Take(e *kinematics.Envelope, courseError float64) bool {
	asked := motion{j.body, *e, courseError}
	if j.holds == asked { // as it does when the last gate asks again
		return true
	}
	j.moves, j.holds = j.moves[:0], motion{}
	if !j.cover(e, courseError) {
		return false
	}
	j.holds = asked
	return true
}

func (j *Judge) cover(e *kinematics.Envelope, courseError float64) bool {
	right, left := e.Travel[vehicle.TurnRight], e.Travel[vehicle.TurnLeft]
	if j.body.Bounds.Footprint == nil {
		return j.runs(0, e, -right-courseError, left+courseError)
	}
	if right == 0 && left == 0 {
		return j.runs(0, e, 0, 0)
	}
	known := j.hasTurn(max(left, right))
	for h := len(j.body.Headings) - 1; h > 0 && known; h-- { // the outermost is the likeliest to lose
		known = j.turn(h, e)
	}
	return known
}

// turn adds the turn to a heading and the runs there, if an envelope gets to that heading.
func (j *Judge) turn(heading int, e *kinematics.Envelope) bool {
	right, left := e.Travel[vehicle.TurnRight], e.Travel[vehicle.TurnLeft]
	least, most := max(j.body.Headings[heading].From, -right), min(j.body.Headings[heading].To, left)
	if least >= most {
		return true
	}
	j.moves = append(j.moves, int32(j.body.Turn(heading)))
	return j.runs(heading, e, -right-most, left-least)
}

// LosesNear reports whether an envelope loses at the heading of some move. That is
// a quick way for a search to rule out a command, and says nothing in favour of one.
func (j *Judge) LosesNear(move int, e *kinematics.Envelope, s *Scene) bool {
	part := j.aside()
	return part.turn(j.body.HeadingOf(move), e) && !part.Wins(s)
}

// hasTurn reports whether a footprint's headings reach some radians to each side.
func (j *Judge) hasTurn(radians float64) bool {
	widest := -j.body.Headings[len(j.body.Headings)-1].From
	return radians <= widest || widest >= 2*math.Pi
}

// runs adds the runs at one heading, for a body whose x axis points between two courses throughout.
func (j *Judge) runs(heading int, e *kinematics.Envelope, from, to float64) bool {
	b := j.body
	if e.Length == 0 {
		return true
	}
	rung, shortest := b.Lengths.Rung(e.Length), b.Run(heading, 0, 0)
	run := func(course int, metres float64) bool {
		if rung = b.Lengths.RungNear(rung, metres); metres > 0 && rung < len(b.Lengths) {
			j.moves = append(j.moves, int32(shortest+course*len(b.Lengths)+rung))
		}
		return rung < len(b.Lengths)
	}
	t, courses := &e.Travel, b.Compass.Courses()
	if from == 0 && to == 0 && (t[vehicle.Ahead]+t[vehicle.Back] == 0 || t[vehicle.Left]+t[vehicle.Right] == 0) {
		return run(courses, t[vehicle.Ahead]) && run(courses+1, t[vehicle.Left]) && run(courses+2, t[vehicle.Back]) && run(courses+3, t[vehicle.Right])
	}
	fan := e.Fan(from, to)
	first, count := b.Compass.Covering(fan.From, fan.To)
	for c := first; count > 0; c, count = c+1, count-1 {
		if c == courses {
			c = 0
		}
		if !run(c, fan.Reach(b.Compass.Units[c], b.Compass.Units[c+1])) {
			return false
		}
	}
	return true
}

// Held returns how many moves the judge holds, which is what a question costs.
func (j *Judge) Held() int { return len(j.moves) }

// TakeBody makes the judge hold the whole body where it stands, as if it had just grown there.
func (j *Judge) TakeBody() {
	j.moves, j.holds = append(j.moves[:0], int32(j.body.Cover())), motion{}
}

// Wins reports whether each move wins against each blocked cell of a scene.
func (j *Judge) Wins(s *Scene) bool {
	_, found := s.loser(j.moves)
	return !found
}

// Loser returns a move that does not.
func (j *Judge) Loser(s *Scene) (move int, found bool) {
	mode, found := s.loser(j.moves)
	return int(mode), found
}

// Free reports whether the body can drive straight off, the least way, in some direction that it may. The courseError is Take's.
func (j *Judge) Free(s *Scene, courseError float64) bool {
	for way, limit := range j.body.Bounds.Limits() {
		if way < 4 && limit > 0 {
			e, part := kinematics.Envelope{Length: j.body.Lengths[0]}, j.aside()
			if e.Travel[way] = e.Length; part.cover(&e, courseError) && part.Wins(s) {
				return true
			}
		}
	}
	return false
}

// Turns reports whether the body can make the least turn to one side or the other.
func (j *Judge) Turns(s *Scene) bool {
	for heading := 1; heading < min(3, len(j.body.Headings)); heading++ {
		if s.wins(j.body.Turn(heading)) {
			return true
		}
	}
	return len(j.body.Headings) == 1
}

// Moves lists, for each course, the longest run at the present heading that wins
// against a scene, or 0; and whether the least turn to the left and to the right does.
func (j *Judge) Moves(s *Scene) (metres []float64, turns [2]bool) {
	b := j.body
	metres = make([]float64, b.Compass.Courses()+4)
	for c := range metres {
		if rung := b.Lengths.Highest(func(rung int) bool { return s.wins(b.Run(0, c, rung)) }); rung >= 0 {
			metres[c] = b.Lengths[rung]
		}
	}
	for side := range turns {
		turns[side] = len(b.Headings) > 1 && s.wins(b.Turn(1+side))
	}
	return metres, turns
}
