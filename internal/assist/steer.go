package assist

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/scene"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	steerStep    = 0.05 // rad between the courses tried along a wall
	steerSteps   = 18   // to each side; a wall met more squarely than that only slows the robot
	steerSeconds = 0.25 // in which a steering turn would reach its course
	steerRoom    = 0.02 // m that a course keeps beyond what must be kept
	steerRegain  = 0.04 // m of that room that it wins back in each metre
)

// steered returns a command that leads along a wall that the wanted one meets
// at a glancing angle, or else the wanted one. A turn gains nothing within one
// period, so nearness alone would never choose it.
func (n *Nearest) steered(wanted vehicle.Velocity) vehicle.Velocity {
	if wanted.Speed() == 0 {
		return wanted
	}
	angle, found := n.freeCourse(wanted)
	switch turn := angle / steerSeconds; {
	case !found:
	case n.State.Bounds.Omni && (n.State.Bounds.Footprint == nil || math.Abs(wanted.VY) > math.Abs(wanted.V)/2):
		// A footprint that drives lengthwise turns instead, since it must point along a gap to fit through.
		return n.sidestep(wanted, angle)
	case angle != 0 && wanted.W/turn < 1:
		// What the base turns before this command tells need not be asked for again.
		underWay := n.Velocity.W * (n.State.Bounds.Latency + n.State.Bounds.ResponseTime)
		return vehicle.Velocity{V: wanted.V, VY: wanted.VY, W: turn * min(max(1-underWay/angle, 0.5), 1)}.Within(n.Limits)
	}
	return wanted
}

// swing lists angles in growing size: 0, then one with the sign of side, then its opposite, and so on.
func swing(i int, side float64) float64 {
	return math.Copysign(steerStep*float64((i+1)/2), side) * float64(2*(i%2)-1)
}

var steerTurn = geom.Unit(steerStep)

// freeCourse returns the least angle by which the wanted course must swing for
// a lane as wide as the body to be free for a good while.
func (n *Nearest) freeCourse(wanted vehicle.Velocity) (angle float64, found bool) {
	s, extent := n.Scene, n.State.Bounds.Extent()
	half, run := max(extent[vehicle.Left], extent[vehicle.Right]), kinematics.Steady(n.State.Bounds, wanted).Length
	if wanted.VY != 0 {
		half = n.State.Bounds.OuterRadius()
	}
	lane := lane{half: half, room: steerRoom + run*s.Mapped.CourseError, length: n.State.Bounds.OuterRadius() + run + scene.SteeringRange}
	scenes := [2][]consult.Blocked{s.Mapped.Places(), s.Sensed.Places()}
	for _, places := range scenes {
		for _, p := range places {
			if reach := lane.half + lane.room + p.Radius; p.At.Dot(p.At) < reach*reach {
				lane.room = p.At.Length() - p.Radius - lane.half
			}
		}
	}
	course := geom.Pt(wanted.V, wanted.VY).Scale(1 / wanted.Speed())
	angle, found = lane.straightOn(course, wanted.W, scenes)
	cost := math.Inf(1)
	if found {
		cost = math.Abs(angle)
	}
	if through, better := lane.throughGap(course, scenes, cost); better {
		return through, true
	}
	return angle, found
}

// straightOn returns the least angle by which a course must swing for the lane to be free as it lies. Of two, it takes that to one side.
func (l *lane) straightOn(course geom.Point, side float64, scenes [2][]consult.Blocked) (angle float64, found bool) {
	left, right := course, course
	for i := range 2*steerSteps + 1 {
		along := &course
		if angle = swing(i, side); angle > 0 {
			left, along = left.Turned(steerTurn), &left
		} else if angle < 0 {
			right, along = right.Unturned(steerTurn), &right
		}
		if l.free(*along, scenes) {
			return angle, true
		}
	}
	return 0, false
}

// lane is a strip ahead of the robot. Beside the body it asks for no more room than the robot has now, and further on for steerRoom.
type lane struct {
	half, room, length float64 // m
	last               consult.Blocked
}

func (l *lane) blocks(along geom.Point, p *consult.Blocked) bool {
	ahead := p.At.Dot(along)
	return ahead > 0 && ahead < l.length && math.Abs(along.Cross(p.At)) < l.half+p.Radius+min(l.room+steerRegain*ahead, max(l.room, steerRoom))
}

func (l *lane) free(along geom.Point, scenes [2][]consult.Blocked) bool {
	if l.blocks(along, &l.last) {
		return false
	}
	for _, places := range scenes {
		for i := range places {
			if l.blocks(along, &places[i]) {
				l.last = places[i]
				return false
			}
		}
	}
	return true
}

// sidestep projects an omnidirectional base's travel onto the free course. Its
// two axes may stop one after the other, so it swings on from there, at most to
// the next axis, until that is safe too.
func (n *Nearest) sidestep(wanted vehicle.Velocity, angle float64) vehicle.Velocity {
	const stride = 3 // steps of the steering
	s, along := n.Scene, wanted.Rotated(angle).Times(math.Cos(angle), 1)
	for i := range 4 * steerSteps / stride {
		v := along.Rotated(stride * swing(i, angle))
		if v.V*along.V < 0 {
			v.V = 0
		}
		if v.VY*along.VY < 0 {
			v.VY = 0
		}
		v = v.Within(n.Limits)
		if e := kinematics.Steady(n.State.Bounds, vehicle.Velocity{V: v.V, VY: v.VY}); s.Judge.Take(&e, s.Mapped.CourseError) && s.Judge.Wins(s.Mapped.Scene) && s.Judge.Wins(s.Sensed.Scene) {
			return v.Within(n.State.Limits)
		}
	}
	return wanted
}

// sighting tells an echo that several readings have put in the robot's way from one that only the last has.
type sighting struct {
	known   bool
	first   float64 // s, the time of the reading that first did
	refused float64 // s, when an echo last blocked a command
}

// confirmed notes that a reading of some time has an echo in the way, and reports whether an earlier one lately had too.
func (s *sighting) confirmed(now, reading float64) bool {
	const lately = 1 // s
	if !s.known || now-s.refused > lately {
		s.known, s.first = true, reading
	}
	s.refused = now
	return reading > s.first
}
