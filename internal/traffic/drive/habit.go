package drive

import (
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// forgiving is how many times in a row an agent must turn only where its region ends, for the robot to follow it closely again.
const forgiving = 3

// habit is what one agent has shown of its ways.
type habit struct {
	heard   bool
	mark    geom.Point    // where its last stride ended
	strides [3]geom.Point // the unit vectors of the last since it turned, the newest first
	moved   float64       // s, when it last drove
	cramped bool          // it must soon turn or stop

	// The turns that it owes, since it turned back with room to go on, and since it drove the robot a long way back.
	turned, chased int
	stalks         int // the turns that it owes elsewhere, since it turned back near the robot
}

// note takes in where the agent drives at a time in seconds.
func (h *habit) note(a *traffic.Agent, time float64, at, robot geom.Point) {
	const room, soon, turnedBack = 3.0, 6.0, -0.5 // m, m and a cosine
	near := a.Radius + 1 + 5*a.MaxSpeed           // m from which it is upon a robot before that is out of its refuge
	way := at.Sub(h.mark)
	if h.moved = time; !h.heard {
		h.heard, h.mark = true, at
		return
	}
	if way.Length() < 0.5+4*a.PositionError { // m, so that a course shows through the errors
		return
	}
	course := way.Scale(1 / way.Length())
	turned, open := false, a.Region.Holds(h.mark.Sub(course.Scale(room)), 0)
	for _, before := range h.strides {
		if course.Dot(before) < turnedBack {
			turned, open = true, open || a.Region.Holds(h.mark.Add(before.Scale(room)), 0)
		}
	}
	if turned {
		if h.strides, h.turned, h.chased = [3]geom.Point{}, max(0, h.turned-1), max(0, h.chased-1); open {
			h.turned = forgiving
		}
		if h.stalks = max(0, h.stalks-1); h.turned > 0 && h.mark.Sub(robot).Length() < near {
			h.stalks = 2
		}
	}
	h.mark, h.strides = at, [3]geom.Point{course, h.strides[0], h.strides[1]}
	h.cramped = !a.Region.Holds(at.Add(course.Scale(soon)), 0)
}

// mayTurn reports whether the agent may well turn on a robot that follows it. One that is parked is no reason to hang back.
// That it must soon turn counts only for a robot that has a refuge at hand to lose.
func (h *habit) mayTurn(time float64, atHand bool) bool {
	const parked = 20.0 // s
	return (h.turned+h.chased > 0 || h.cramped && atHand) && time-h.moved < parked
}

// prowls reports whether the agent seems to be after the robot, and has not paused for longer than a turn seems to take.
func (h *habit) prowls(time float64) bool { return h.stalks > 0 && time-h.moved < 0.5 }
