package consult

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Judge holds one envelope at a time, as the moves of the game that together
// cover it. After it is made it does not allocate. It is not safe for concurrent use.
type Judge struct {
	table *Table
	body  *derive.Body
	moves []int32

	hull     [directions]float64 // m
	furthest float64             // m, the most of hull
}

// NewJudge returns a judge for the default mode's body.
func (t *Table) NewJudge() *Judge {
	return &Judge{table: t, body: t.Layout.Bodies[0], moves: make([]int32, 0, t.mostMoves())}
}

// mostMoves is how many moves it may take to cover an envelope.
func (t *Table) mostMoves() (most int) {
	for _, b := range t.Layout.Bodies {
		most = max(most, len(b.Headings)*(b.Compass.Courses()+5)+1)
	}
	return most
}

// SetBody changes to the body of another mode of the vehicle file.
func (j *Judge) SetBody(mode int) { j.body = j.table.Layout.Bodies[mode] }

// Take covers an envelope with moves, and reports whether the game has them.
// The courses of a round body are widened by some radians to each side.
//
// Wherever the envelope leads, the body could also get there by a turn on the spot
// and then a straight run. So what it newly covers, one of those two sweeps.
func (j *Judge) Take(e *kinematics.Envelope, courseError float64) bool {
	j.moves = j.moves[:0]
	right, left := e.Travel[vehicle.TurnRight], e.Travel[vehicle.TurnLeft]
	if j.body.Bounds.Footprint == nil {
		return j.runs(0, e, -right-courseError, left+courseError)
	}
	if right == 0 && left == 0 {
		return j.runs(0, e, 0, 0)
	}
	headings := j.body.Headings
	if widest := -headings[len(headings)-1].From; !(max(left, right) <= widest || widest >= 2*math.Pi) {
		return false
	}
	for h := len(headings) - 1; h > 0; h-- { // the outermost is the likeliest to lose
		least, most := max(headings[h].From, -right), min(headings[h].To, left)
		if least >= most {
			continue
		}
		j.moves = append(j.moves, int32(j.body.Turn(h)))
		if !j.runs(h, e, -right-most, left-least) {
			return false
		}
	}
	return true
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
func (j *Judge) TakeBody() { j.moves = append(j.moves[:0], int32(j.body.Cover())) }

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
			e := kinematics.Envelope{Length: j.body.Lengths[0]}
			if e.Travel[way] = e.Length; j.Take(&e, courseError) && j.Wins(s) {
				return true
			}
		}
	}
	return false
}

// Turns reports whether the body can make the least turn to one side or the other.
func (j *Judge) Turns(s *Scene) bool {
	for heading := 1; heading < min(3, len(j.body.Headings)); heading++ {
		if j.moves = append(j.moves[:0], int32(j.body.Turn(heading))); j.Wins(s) {
			return true
		}
	}
	return len(j.body.Headings) == 1
}

// Wrap works out a hull of all that the body covers and sweeps, for Apart.
func (j *Judge) Wrap() {
	hull := j.table.hulls[j.body.Cover()]
	for _, mode := range j.moves {
		hull.cover(&j.table.hulls[mode])
	}
	furthest := 0.0
	for i := range j.hull {
		if j.hull[i] = hull.metres(i, j.table.unit); j.hull[i] > furthest {
			furthest = j.hull[i]
		}
	}
	j.furthest = furthest / math.Cos(math.Pi/directions)
}

// Furthest returns the most, in metres, that the hull reaches from the robot's centre.
func (j *Judge) Furthest() float64 { return j.furthest }

// Threat is where somebody may be, in the robot's frame: seen from Apex, between two
// directions that are less than a half turn apart, and no nearer than some metres.
type Threat struct {
	Apex     geom.Point
	From, To geom.Point // unit vectors
	Metres   float64
	Reach    geom.Error // how far they get from there, by their distance from Apex
}

// Apart reports whether a line lies between the hull and all that a threat can get to.
// Then every move wins against every cell in which that somebody can be.
func (j *Judge) Apart(t *Threat) bool {
	// The line is likeliest to lie across the way to the threat, so the search starts there.
	for n, i := 0, facing(t.Apex.Add(t.From.Scale(t.Metres))); n < directions; n, i = n+1, (i+1)%directions {
		u := units[i]
		along := u.Dot(t.From)
		if to := u.Dot(t.To); to < along {
			along = to
		}
		if along -= t.Reach.Radians; (along >= 0 || t.Metres == 0) && u.Dot(t.Apex)+along*t.Metres-t.Reach.Metres > j.hull[i] {
			return true
		}
	}
	return false
}

// facing returns the first of the directions of the eighth of a turn that a point is in.
func facing(p geom.Point) (direction int) {
	if p.Y < 0 {
		p, direction = p.Scale(-1), directions/2
	}
	if p.X < 0 {
		p, direction = geom.Pt(p.Y, -p.X), direction+directions/4
	}
	if p.Y > p.X {
		direction += directions / 8
	}
	return direction
}

// Moves lists, for each course, the longest run at the present heading that wins
// against a scene, or 0; and whether the least turn to the left and to the right does.
func (j *Judge) Moves(s *Scene) (metres []float64, turns [2]bool) {
	b := j.body
	wins := func(mode int) bool {
		j.moves = append(j.moves[:0], int32(mode))
		return j.Wins(s)
	}
	metres = make([]float64, b.Compass.Courses()+4)
	for c := range metres {
		if rung := b.Lengths.Highest(func(rung int) bool { return wins(b.Run(0, c, rung)) }); rung >= 0 {
			metres[c] = b.Lengths[rung]
		}
	}
	for side := range turns {
		turns[side] = len(b.Headings) > 1 && wins(b.Turn(1+side))
	}
	return metres, turns
}
