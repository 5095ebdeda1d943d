package drive

import (
	"math"

	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	onLine     = 0.35 // m from the planner's line at which it takes the robot back
	rejoinLead = 3.0  // m past the refuge at which the robot aims to meet that line
	brisk      = 0.15 // m/s from which a heading says where the robot is going
	goalMetres = 0.15
	goalAngle  = 0.1 // rad

	// If the way back stays shut for patience seconds, the planner has the robot for a
	// while. It keeps it, if it takes it some metres: it had somewhere else to go.
	patience, loan, elsewhere = 30.0, 5.0, 2.5
)

// errand drives to a goal, or from a refuge back to where the planner was going. The
// planner does not say where that is, so it is taken to be on along its last course.
type errand struct {
	game  *traffic.Game
	guard *guard.Guard
	path  path

	// The errand's line leads through a point that the robot has passed, along a unit vector.
	through, course geom.Point
	trail           [2]geom.Point // where the robot was up to one and two strides ago, while the errand went on
	hasTrail        bool
	owed            bool // a takeover has left that line
	detour          bool // the path is to a place with room, past one that has none

	mark     geom.Point // where the robot last got on
	markTime float64
	lent     bool
	goal     geom.Point
	arrived  bool
}

func newErrand(g *guard.Guard) errand { return errand{game: g.Set.Game, guard: g, path: newPath(g)} }

func (e *errand) reset() {
	*e = errand{game: e.game, guard: e.guard, path: e.path}
	e.path.drop()
}

// interrupt notes a takeover, and whether the errand can go on after it.
func (e *errand) interrupt(r *Request, resumes bool) {
	e.owed, e.lent, e.arrived, e.detour = e.hasTrail && (resumes || e.owed), false, false, false
	e.mark, e.markTime = r.Pose.At, r.Time
	e.path.drop()
}

// carried moves the line along with a takeover that runs beside it, so that no error of its course builds up.
func (e *errand) carried(r *Request) {
	const parallel = 0.97 // the cosine of the widest angle
	if r.Velocity > brisk && math.Abs(r.Pose.Facing().Dot(e.course)) > parallel && math.Abs(e.aside(r.Pose.At)) < 2*onLine {
		e.through = r.Pose.At
	}
	e.trail = [2]geom.Point{r.Pose.At, r.Pose.At}
}

func (e *errand) aside(p geom.Point) float64 { return e.course.Cross(p.Sub(e.through)) }

// track takes the line from the last metres that the errand has gone.
func (e *errand) track(r *Request) {
	const stride, turnedBack = 1.0, -0.5 // m, and a cosine
	at := r.Pose.At
	if heading := r.Pose.Facing(); !e.hasTrail || r.Speed > 0 && r.Velocity > brisk && heading.Dot(e.course) < turnedBack {
		e.through, e.course, e.trail, e.hasTrail = at, heading, [2]geom.Point{at, at}, r.Velocity > 0
	}
	if at.Sub(e.trail[0]).Length() > stride {
		e.trail = [2]geom.Point{at, e.trail[0]}
	}
	if way := at.Sub(e.trail[1]); way.Length() > stride {
		e.through, e.course = at, way.Scale(1/way.Length())
	}
}

// waited notes that the robot is held for a reason that will pass.
func (e *errand) waited(time float64) { e.markTime = time }

// command returns the planner's command, or the errand's in its place.
func (e *errand) command(r *Request) (vehicle.Velocity, Doing) {
	if r.Goal != nil {
		e.owed, e.detour = false, false
		e.track(r)
		return e.toGoal(r)
	}
	if e.owed && !e.detour && math.Abs(e.aside(r.Pose.At)) < onLine {
		e.rejoined(r)
	}
	if !e.owed {
		e.track(r)
		e.path.drop()
		return r.Wanted, Passing
	}
	if r.Wanted.IsStop() || e.lend(r) {
		return r.Wanted, Passing
	}
	if !e.path.planned && (e.detour || !e.path.plan(r, e.meeting(r.Pose.At))) {
		e.rejoined(r)
		return r.Wanted, Passing
	}
	command, left := e.path.follow(r, math.Inf(1))
	if left < onLine {
		e.rejoined(r)
		return r.Wanted, Passing
	}
	return command, Rejoining
}

func (e *errand) rejoined(r *Request) {
	e.owed, e.detour, e.trail = false, false, [2]geom.Point{r.Pose.At, r.Pose.At}
}

// stepAside sends a robot that the planner has brought too near a wall to a roomier place further on, if there is one.
func (e *errand) stepAside(r *Request) {
	const reach = 1.5 // m
	if e.owed || r.Goal != nil || r.Wanted.V <= 0 {
		return
	}
	floor := e.guard.Floor()
	to, found := e.path.roomiest(r.Pose.Out(geom.Pt(reach, 0)), reach*2/3)
	if found && r.Pose.In(to).X > reach/2 && floor.Clearance(to) > floor.Clearance(r.Pose.At)+spareMetres && e.path.plan(r, to) {
		if e.detour = len(e.path.points) < int(3*reach/e.game.Places.Cell); e.detour {
			e.owed, e.lent, e.mark, e.markTime = true, false, r.Pose.At, r.Time
		}
	}
}

// lend reports whether the planner has the robot though it is not back on its line.
func (e *errand) lend(r *Request) bool {
	moved, seconds := r.Pose.At.Sub(e.mark).Length(), r.Time-e.markTime
	switch {
	case e.lent && moved > elsewhere:
		e.owed = false
	case e.lent && seconds > loan || !e.lent && moved > 1:
		e.lent, e.mark, e.markTime = false, r.Pose.At, r.Time
	case !e.lent && seconds > patience:
		e.lent, e.markTime = true, r.Time
		e.path.drop()
	}
	return e.lent
}

// meeting returns a point of the planner's line that is a little past the robot, or as near that as the walls let the line go.
func (e *errand) meeting(robot geom.Point) geom.Point {
	const step = 0.1 // m
	along, floor := e.course.Dot(robot.Sub(e.through))+rejoinLead, e.guard.Floor()
	at := e.through
	for s := step; s < math.Abs(along); s += step {
		next := e.through.Add(e.course.Scale(math.Copysign(s, along)))
		if room := floor.Clearance(next); room < e.game.Profile.Radius && room < floor.Clearance(at) {
			break
		}
		at = next
	}
	if roomy, found := e.path.roomiest(at, 0.75); found {
		return roomy
	}
	return at
}

// onward returns a point that the errand is about to pass.
func (e *errand) onward(r *Request) geom.Point {
	if e.path.planned {
		return e.path.points[min(e.path.passed+int(rejoinLead/e.game.Places.Cell), len(e.path.points)-1)]
	}
	return r.Pose.Out(geom.Pt(rejoinLead, 0))
}

func (e *errand) toGoal(r *Request) (vehicle.Velocity, Doing) {
	p, goal := e.game.Profile, r.Goal
	if goal.At != e.goal {
		e.goal, e.arrived = goal.At, false
		e.path.drop()
	}
	off, near := goal.At.Sub(r.Pose.At).Length(), goalMetres+p.PositionError
	if e.arrived = off < goalMetres || e.arrived && off < 2*near+p.PositionError; e.arrived {
		if turn := math.Remainder(goal.Yaw-r.Pose.Yaw, 2*math.Pi); math.Abs(turn) > goalAngle+p.HeadingError { // NaN is not
			return vehicle.Velocity{W: p.TurnRateFor(turn)}, ToGoal
		}
		return vehicle.Velocity{}, AtGoal
	}
	if !e.path.planned && !e.path.plan(r, goal.At) {
		return vehicle.Velocity{}, NoWayToGoal
	}
	command, _ := e.path.follow(r, 0)
	return command, ToGoal
}
