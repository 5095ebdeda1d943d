package drive

import (
	"math"

	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// patrolPause is for how many seconds nobody must have asked for any motion before a patrol
// goes on. A planner's stops between two commands are shorter.
const patrolPause = 5.0

// Patrol gives a robot that nobody else drives the regions of visit as its goals, one after another.
type Patrol struct {
	stations []geom.Point
	next     int
	goal     Goal
	driven   bool    // somebody has asked for motion
	lastTime float64 // s, when they last did
}

// NewPatrol returns a patrol that does nothing if the rules have no visit.
func NewPatrol(set *traffic.Set) Patrol {
	stations, _ := set.Stations() // a game with a loss has no shield
	return Patrol{stations: stations}
}

// Reset starts again at the first region.
func (p *Patrol) Reset() { *p = Patrol{stations: p.stations} }

// Propose sets a request's goal, unless the robot has or lately had other work, or is not free to patrol.
func (p *Patrol) Propose(r *Request, free bool) {
	if r.Goal != nil || !r.Wanted.IsStop() || !free {
		p.driven, p.lastTime = true, r.Time
	}
	if len(p.stations) > 0 && (!p.driven || r.Time-p.lastTime >= patrolPause) {
		p.goal = Goal{At: p.stations[p.next], Yaw: math.NaN()}
		r.Goal = &p.goal
	}
}

// Note moves on to the next region once the robot has arrived.
func (p *Patrol) Note(r *Request, a Answer) {
	if r.Goal == &p.goal && a.Doing == AtGoal {
		p.next = (p.next + 1) % len(p.stations)
	}
}
