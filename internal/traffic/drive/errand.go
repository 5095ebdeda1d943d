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
	aligned    = 0.95 // the cosine of the widest angle to it then
	rejoinLead = 3.0  // m past the refuge at which the robot aims to meet that line
	brisk      = 0.15 // m/s from which a heading says where the robot is going
	goalMetres = 0.15
	goalAngle  = 0.1 // rad

	// If the way back stays shut for patience seconds, the planner has the robot for a
	// while. It keeps it, if it takes it some metres: it had somewhere else to go.
	patience, loan, elsewhere = 30.0, 5.0, 2.5
)

// errand drives to a goal, or from a refuge back to where the planner was going. The
// planner does not say where that is, so it is taken to be on along the way that it came.
type errand struct {
	game  *traffic.Game
	guard *guard.Guard
	path  path
	line  line
	robot spot // by that line, in the decision in hand

	owed bool    // a takeover has left the line
	past float64 // m along the line that the robot must come before it is handed back
	lent bool
	mark sighting // where the way back last got on

	// A planner may not know what to do where the robot is handed back. The robot then returns to where it was taken over.
	left, handed geom.Point
	answerable   bool // it has not got far since it was handed back
	returning    bool
	progress     sighting // where it last got on, or had to wait

	cornered bool // it is to drive to clear before it goes on
	clear    geom.Point

	hasGoal, arrived bool
	goal             geom.Point
}

type sighting struct {
	at   geom.Point
	time float64 // s
}

func (s *sighting) note(r *Request) { *s = sighting{r.Pose.At, r.Time} }

func newErrand(g *guard.Guard) errand {
	return errand{game: g.Set.Game, guard: g, path: newPath(g), line: line{points: make([]geom.Point, 0, linePoints)}}
}

func (e *errand) reset() {
	*e = errand{game: e.game, guard: e.guard, path: e.path, line: line{points: e.line.points[:0]}}
	e.path.drop()
}

// place finds the robot by the line. It comes first in each decision.
func (e *errand) place(r *Request) { e.robot = e.line.locate(r.Pose.At) }

// ahead returns how many metres further along the errand than the robot a refuge is.
func (e *errand) ahead(refuge geom.Point) float64 { return e.line.progress(refuge) - e.robot.along }

// interrupt notes a takeover, and whether the errand can go on after it.
func (e *errand) interrupt(r *Request, resumes bool) {
	owed := e.line.exists() && (resumes || e.owed) && r.Goal == nil
	e.owe(r)
	e.owed, e.arrived, e.cornered = owed, false, false
}

// carried extends the line by a takeover that runs on along it, so that no error of its course builds up.
func (e *errand) carried(r *Request) {
	if s := &e.robot; e.owed && s.passed == len(e.line.points) && r.Velocity > brisk && r.Pose.Facing().Dot(s.course) > aligned && s.aside < 2*onLine {
		e.line.extend(r.Pose.At)
	}
}

// track extends the line by the planner's driving. One that turns back has begun another errand.
func (e *errand) track(r *Request) {
	const turnedBack = -0.5 // a cosine
	heading := r.Pose.Facing()
	if !e.line.exists() || r.Speed > 0 && r.Velocity > brisk && heading.Dot(e.line.course) < turnedBack || len(e.line.points) == 1 && r.Velocity <= brisk {
		e.line.begin(r.Pose.At, heading)
	}
	e.line.extend(r.Pose.At)
	e.place(r)
}

// waited notes that the robot is held for a reason that will pass.
func (e *errand) waited(time float64) { e.mark.time, e.progress.time = time, time }

// command returns the planner's command, or the errand's in its place.
func (e *errand) command(r *Request) (vehicle.Velocity, Doing) {
	if r.Goal != nil {
		return e.toGoal(r)
	}
	if e.hasGoal {
		e.reset()
	}
	if !e.owed && e.stranded(r) {
		e.owe(r)
		e.returning = true
	}
	if e.owed && !e.returning && e.robot.along > e.past && e.robot.aside < onLine && r.Pose.Facing().Dot(e.robot.course) > aligned {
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
	if e.path.planned || e.path.planNear(r, e.meeting()) {
		if command := e.follow(r, math.Inf(1)); e.path.end().Sub(r.Pose.At).Length() > onLine {
			return command, Rejoining
		}
	}
	e.rejoined(r)
	return r.Wanted, Passing
}

// owe has the errand drive in the planner's place.
func (e *errand) owe(r *Request) {
	if !e.owed && !e.answerable {
		e.left = r.Pose.At
	}
	e.owed, e.lent, e.past = true, false, math.Inf(-1)
	e.mark.note(r)
	e.progress.note(r)
	e.path.drop()
}

func (e *errand) rejoined(r *Request) {
	e.answerable, e.handed = !e.returning && (e.answerable || math.IsInf(e.past, -1)), r.Pose.At
	e.owed, e.returning, e.cornered = false, false, false
	e.progress.note(r)
	e.line.cut(r.Pose.At, e.robot)
	e.place(r)
}

// stalled returns for how many seconds the robot has been told to go on, and has not.
func (e *errand) stalled(r *Request, command vehicle.Velocity) float64 {
	const step = 0.2 // m
	if command.V <= 0 || r.Pose.At.Sub(e.progress.at).Length() > step {
		e.progress.note(r)
	}
	return r.Time - e.progress.time
}

// stranded reports whether the planner, soon after it was handed the robot, asks in vain to go on.
func (e *errand) stranded(r *Request) bool {
	const far, seconds = 8.0, 3.0 // m and s
	e.answerable = e.answerable && r.Pose.At.Sub(e.handed).Length() < far
	return e.stalled(r, r.Wanted) > seconds && e.answerable
}

// follow drives along the path, past whose end the robot may go some metres. If it stalls near a wall, it first moves away from that.
func (e *errand) follow(r *Request, beyond float64) vehicle.Velocity {
	const seconds, arrived = 1.5, 0.15 // s and m
	e.cornered = e.cornered && e.clear.Sub(r.Pose.At).Length() > arrived
	command := e.path.follow(r, beyond)
	if e.cornered {
		command = e.path.steer(r, e.clear, 0)
	}
	if e.stalled(r, command) > seconds {
		e.clear, e.cornered = e.path.awayFromWalls(r.Pose.At), !e.cornered
		e.progress.note(r)
	}
	return command
}

// stepAside takes a robot that the planner has brought too near a wall round that, if there is more room further on.
func (e *errand) stepAside(r *Request) {
	const reach = 1.5 // m
	if e.owed || r.Goal != nil || r.Wanted.V <= 0 || !e.path.planNear(r, r.Pose.Out(geom.Pt(reach, 0))) {
		return
	}
	if floor, to := e.guard.Floor(), e.path.end(); r.Pose.In(to).X > reach/2 && floor.Clearance(to) > floor.Clearance(r.Pose.At)+spareMetres {
		e.owe(r)
		e.line.begin(r.Pose.At, r.Pose.Facing())
		e.path.planned, e.past = true, reach
	}
}

// lend reports whether the planner has the robot though it is not back on its line.
func (e *errand) lend(r *Request) bool {
	moved, seconds := r.Pose.At.Sub(e.mark.at).Length(), r.Time-e.mark.time
	switch {
	case e.lent && moved > elsewhere:
		e.reset()
		return true
	case e.lent && seconds > loan || !e.lent && moved > 1:
		e.lent = false
		e.mark.note(r)
	case !e.lent && seconds > patience:
		e.lent, e.mark.time = true, r.Time
		e.path.drop()
	}
	return e.lent
}

// meeting returns the point at which the planner is to have the robot back.
func (e *errand) meeting() geom.Point {
	if e.returning {
		return e.left
	}
	return e.line.at(e.robot.along + rejoinLead)
}

// onward returns the point that the errand is to pass in some metres.
func (e *errand) onward(r *Request, metres float64) geom.Point {
	if e.path.planned {
		return e.path.further(metres)
	}
	return r.Pose.Out(geom.Pt(metres, 0))
}

// layLine takes the line from the path, as far as it can hold it.
func (e *errand) layLine(r *Request) {
	e.line.begin(r.Pose.At, r.Pose.Facing())
	for _, p := range e.path.points[e.path.passed:] {
		if len(e.line.points) < linePoints {
			e.line.extend(p)
		}
	}
	e.place(r)
}

func (e *errand) toGoal(r *Request) (vehicle.Velocity, Doing) {
	p, goal := e.game.Profile, r.Goal
	if !e.hasGoal || goal.At != e.goal {
		e.reset()
		e.hasGoal, e.goal = true, goal.At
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
	if e.path.passed == 0 && (!e.line.exists() || e.robot.aside > 2*apart) || e.robot.passed > linePoints*3/4 {
		e.layLine(r)
	}
	return e.follow(r, 0), ToGoal
}
