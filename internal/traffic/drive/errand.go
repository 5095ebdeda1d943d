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

	line    geom.Pose // where the planner last drove the robot, along its course
	hasLine bool
	owed    bool // a takeover has left that line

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
	e.owed, e.lent, e.arrived = e.hasLine && (resumes || e.owed), false, false
	e.mark, e.markTime = r.Pose.At, r.Time
	e.path.drop()
}

// waited notes that the robot is held for a reason that will pass.
func (e *errand) waited(time float64) { e.markTime = time }

// command returns the planner's command, or the errand's in its place.
func (e *errand) command(r *Request) (vehicle.Velocity, Doing) {
	if r.Goal != nil {
		e.owed, e.hasLine = false, false
		return e.toGoal(r)
	}
	if e.owed && math.Abs(e.line.In(r.Pose.At).Y) < onLine {
		e.owed = false
	}
	if !e.owed {
		if w := r.Wanted; w.Speed() > 0.1 && math.Abs(w.W) < w.Speed() {
			e.line, e.hasLine = geom.NewPose(r.Pose.At, r.Pose.Yaw+math.Atan2(w.VY, w.V)), true
		}
		e.path.drop()
		return r.Wanted, Passing
	}
	if r.Wanted.IsStop() || e.lend(r) {
		return r.Wanted, Passing
	}
	if !e.path.planned && !e.path.plan(r, e.meeting(r.Pose.At)) {
		e.owed = false
		return r.Wanted, Passing
	}
	command, left := e.path.follow(r, math.Inf(1))
	if e.owed = left > onLine; !e.owed {
		return r.Wanted, Passing
	}
	return command, Rejoining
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
	along, floor := e.line.In(robot).X+rejoinLead, e.guard.Floor()
	at := e.line.At
	for s := step; s < math.Abs(along); s += step {
		next := e.line.Out(geom.Pt(math.Copysign(s, along), 0))
		if room := floor.Clearance(next); room < e.game.Profile.Radius+e.game.Profile.Tolerance && room < floor.Clearance(at) {
			break
		}
		at = next
	}
	return at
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

// open reports whether the straight way between two points has some metres of room throughout.
func (e *errand) open(from, to geom.Point, room float64) bool { return e.path.open(from, to, room) }
