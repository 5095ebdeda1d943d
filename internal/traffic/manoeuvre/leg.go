package manoeuvre

import (
	"iter"
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Area is all that is within a radius of the segment from At-Half to At+Half, in metres in the map frame.
type Area struct {
	At, Half geom.Point
	Radius   float64
}

// Distance returns how far a point is from the area's segment.
func (a *Area) Distance(p geom.Point) float64 {
	p = p.Sub(a.At)
	if square := a.Half.Dot(a.Half); square > 0 {
		p = p.Sub(a.Half.Scale(min(max(p.Dot(a.Half)/square, -1), 1)))
	}
	return p.Length()
}

// Start is all that is known of the robot when a manoeuvre begins.
type Start struct {
	// Area holds its centre until it is at rest, or, if it is Rolling, when its pose was measured.
	Area
	Yaw, Spread     float64 // rad: its heading is then within Spread of Yaw
	Seconds, Metres float64 // until it is at rest, and the length of its path until then

	// Facing says that it is at rest, and has just turned to the target.
	Facing bool
	// Overlaps says that the area allows for a turn that begins while the robot still rolls.
	Overlaps bool
	// Backing says that it turns its back to the target, and runs in reverse.
	Backing bool
	// Rolling says that it goes straight on into the run, with no stop. Its commands of late were
	// no higher than Most, in m/s, and Least is what Profile.Reached says.
	Rolling     bool
	Least, Most float64
}

// Order is what a Follower needs to know of a run.
type Order struct {
	Target    geom.Point
	Cruise    float64 // m/s
	Lookahead float64 // m
	Backing   bool
	// Short says that the target may be so near that the pose's error hides its
	// bearing. The robot then comes fully to rest, and takes the bearing only once.
	Short bool
}

// Leg bounds a manoeuvre: the stop and the turn that its start needs, the run, and the wait at its end.
// Distances along it count from the middle of the start's area.
type Leg struct {
	Order
	Seconds float64 // until the next run begins, or the robot has arrived
	Metres  float64 // the most that the robot's centre travels
	// The robot runs within Spread of the unit vector Course, in radians.
	Course geom.Point
	Spread float64

	p             *Profile
	origin        geom.Point
	length        float64 // m to the target
	extent, width float64 // m that the start reaches along the course, and around that
	lead          float64 // s before the run
	schedule      schedule
	skew          float64 // rad between the robot's heading and its line, when the run begins
	swing         float64 // m that it strays for each radian of that
	rolling       bool
}

// Plan bounds the manoeuvre from a start to a target, at up to some m/s. For a start
// that is rolling, the bound holds only if the leg is Feasible.
func (p *Profile) Plan(s *Start, target geom.Point, cruise float64) Leg {
	l := Leg{p: p, origin: s.At, length: target.Sub(s.At).Length(), Course: geom.Pt(1, 0), rolling: s.Rolling}
	if l.length > 0 {
		l.Course = target.Sub(s.At).Scale(1 / l.length)
	}
	// A run follows the line from the pose that is measured when it begins.
	l.extent, l.width = math.Abs(s.Half.Dot(l.Course)), s.Radius+math.Abs(s.Half.Cross(l.Course))+p.PositionError
	shortest, longest := l.length-l.extent-l.width, l.length+l.extent+l.width
	bearing := subtended(l.width, l.length-l.extent-runCoast/2)
	from, initial := 0.0, min(p.run.final, cruise)
	short := !s.Rolling && p.isShort(shortest)
	l.skew = turnCoast/2 + p.HeadingError + 2*p.bearingError(shortest)
	switch {
	case s.Rolling:
		l.width, bearing, longest = p.PositionError/10, 0, l.length+p.PositionError // the tenth that is tolerated
		l.skew, l.lead = l.angleFrom(s.Yaw)+s.Spread, p.Period
		from, initial = max(0, s.Least-p.run.rise*p.run.delay), s.Most
	case !s.Facing:
		l.lead = p.stopping(s, short) + p.Period + p.turnSeconds(reversed(l.angleFrom(s.Yaw), s.Backing)+s.Spread+bearing, shortest)
	}
	l.schedule = p.run.schedule(longest, p.PositionError, from, cruise)
	l.Order = Order{Target: target, Cruise: l.schedule.peak, Backing: s.Backing, Short: short}
	fastest := max(l.Cruise, initial)
	l.Lookahead = p.lookahead(fastest)
	settling := 1/p.gain + p.run.delay/2
	l.swing = p.run.over * min(fastest, initial+p.run.rise*settling) * settling
	if s.Rolling && s.Most > l.Cruise {
		l.swing = p.run.over * s.Most * settling
	}
	l.Spread = bearing + l.skew + p.sway(l.Lookahead)
	l.Seconds = l.lead + l.schedule.seconds
	l.Metres = (longest+runCoast+p.PositionError)/math.Cos(min(1, p.sway(l.Lookahead))) + s.Metres
	return l
}

func (l *Leg) angleFrom(yaw float64) float64 {
	return math.Abs(math.Remainder(math.Atan2(l.Course.Y, l.Course.X)-yaw, 2*math.Pi))
}

// stopping returns the seconds from a start until the turn begins. A robot that stops in a straight line
// may turn while it rolls out, as it does at the end of a run, unless it is then to run the other way.
func (p *Profile) stopping(s *Start, short bool) float64 {
	if s.Overlaps && !short && !s.Backing {
		return max(0, s.Seconds-p.overlap)
	}
	return s.Seconds
}

// pause returns the seconds from the end of a run until the turn to the next begins.
func (p *Profile) pause(backing, short bool) float64 {
	if backing || short {
		return p.rollOut + p.overlap + p.run.delay
	}
	return p.rollOut
}

// reversed turns an angle from the robot's course, of 0 to a half turn, into that from its heading.
func reversed(angle float64, backing bool) float64 {
	if backing {
		return math.Pi - angle
	}
	return angle
}

// Feasible reports whether the robot surely ends within the profile's Tolerance of the target.
func (l *Leg) Feasible(s *Start) bool {
	if s.Rolling && (l.skew > l.p.steering || s.Most > 1.01*l.p.run.top || l.p.run.stop(s.Most) > l.length+runCoast/2) {
		return false
	}
	return l.Arrival() <= l.p.Tolerance
}

// Fastest bounds the commands of a leg and those that still act when it begins, in m/s.
func (l *Leg) Fastest(s *Start) float64 { return max(l.Cruise, s.Most) }

// Then adds the turn at the target towards the next one.
func (l *Leg) Then(next geom.Point) {
	p, onward := l.p, next.Sub(l.Target)
	metres := onward.Length()
	if metres == 0 {
		return
	}
	angle := reversed(math.Abs(math.Atan2(l.Course.Cross(onward), l.Course.Dot(onward))), l.Backing)
	angle += l.Spread - l.skew*(1-l.fading(l.length-l.extent-l.width)) + subtended(p.Tolerance, metres)
	shortest := metres - p.Tolerance - p.PositionError
	l.Seconds += p.turnSeconds(angle, shortest)
	if pause := p.pause(l.Backing, p.isShort(shortest-1e-6)); pause > 0 {
		l.Seconds += pause + p.Period
	}
}

// fading is the share of the effect of the skew that is left after some metres.
func (l *Leg) fading(metres float64) float64 {
	if metres <= l.Lookahead {
		return 1
	}
	x := metres/l.Lookahead - 1
	return 1 / (1 + x + x*x/2) // above exp(-x)
}

// stray bounds how far the robot is from its line, in metres, when it has come at least and at most some metres along it.
func (l *Leg) stray(least, most float64) float64 {
	p := l.p
	return min(p.PositionError+most*(l.skew+p.sway(l.Lookahead)), errorGain*p.misled(l.Lookahead)+l.skew*l.swing*l.fading(least))
}

// Arrival bounds how far from the target the robot comes to rest, in metres.
func (l *Leg) Arrival() float64 {
	aside := l.stray(l.length-l.extent-l.width, l.length+l.extent+l.width) + runCoast/6
	return math.Hypot(aside, runCoast/2+l.p.PositionError)
}

// Piece is a part of a leg: a disc in which the robot's centre may be.
type Piece struct {
	At     geom.Point
	Radius float64 // m
}

// pieceMetres is the most that two pieces are apart along a leg.
const pieceMetres = 0.2

// Pieces returns how many there are. The last is the wait at the target.
func (l *Leg) Pieces() int { return int((l.extent+max(l.length, l.extent))/pieceMetres) + 3 }

func (l *Leg) along(i int) float64 {
	return min(float64(i)*pieceMetres-l.extent, max(l.length, l.extent))
}

// Skip returns how many of the pieces after any one are surely within some metres of it.
func Skip(metres float64) int { return int(min(max(metres, 0), 1e3) / pieceMetres) }

// Piece returns one of the discs. Grown by any radius with Cover, they hold all that is within that radius of the robot's centre.
func (l *Leg) Piece(i int) Piece {
	if i == l.Pieces()-1 {
		return Piece{l.Target, l.p.Tolerance}
	}
	s, share := l.along(i), 1.0
	if l.length > l.extent {
		share = min(1, (l.length-s+pieceMetres/2)/(l.length-l.extent))
	}
	radius := share*l.width + l.stray(s-l.extent-l.width-pieceMetres/2, s+l.extent+pieceMetres/2)
	return Piece{l.origin.Add(l.Course.Scale(s)), radius}
}

// Cover returns the radius of a disc around the piece that holds a body of some radius, there and half way to the next piece.
func (p Piece) Cover(body float64) float64 {
	r := p.Radius + body
	return math.Sqrt(r*r + pieceMetres*pieceMetres/4)
}

// Widest bounds the radius of every piece.
func (l *Leg) Widest() float64 { return max(l.p.Tolerance, l.width+l.stray(0, math.Inf(1))) }

// Until returns the last moment, in seconds, at which the robot may be in a piece and in no later one.
func (l *Leg) Until(i int) float64 {
	left := l.length - l.along(i) - pieceMetres/2
	if i == l.Pieces()-1 || l.length <= l.extent || left <= runCoast/2+l.p.PositionError {
		return l.Seconds
	}
	return l.lead + l.p.run.latest(&l.schedule, left)
}

// Fan bounds how much further aside than a piece, in metres, the kernel may take the stop after one
// of the leg's commands to lead, if it widens each course by some radians. Fastest is the leg's.
func (l *Leg) Fan(i int, fastest, widening float64) float64 {
	p := l.p
	// The measured heading points back to the line where the measured offset is at its worst.
	misled := p.misled(l.Lookahead)
	astray := max(0, 1.1*misled-p.PositionError) / l.Lookahead
	turnRate := p.gain * min(p.steering, 2.3*misled/l.Lookahead)
	reach := p.run.stop(fastest)
	if !l.rolling {
		reach = min(reach, 0.75*(l.along(i)+l.extent)+runCoast)
	}
	return p.PositionError + reach*(astray+turnRate*p.run.delay+widening)
}

// Against reports whether the robot may move against a unit vector on this leg.
func (l *Leg) Against(direction geom.Point) bool {
	return l.angleFrom(math.Atan2(direction.Y, direction.X))+l.Spread+rollTurn > math.Pi/2
}

// Pieces yields discs that together hold the area.
func (a *Area) Pieces() iter.Seq[Piece] {
	return func(yield func(Piece) bool) {
		half := a.Half.Length()
		n := math.Floor(min(4*half/pieceMetres, 1e3)) + 1
		for i := 0.5; i < n; i++ {
			if !yield(Piece{a.At.Add(a.Half.Scale(2*i/n - 1)), a.Radius + half/n}) {
				return
			}
		}
	}
}
