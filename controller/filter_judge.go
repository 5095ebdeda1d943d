package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// objection is what speaks against a command.
type objection int

const (
	noObjection objection = iota
	tooLong               // the game has no move that long
	wall                  // something on the map, or a tracked thing
	unseen                // no sensor looks that way
	edge                  // what the sensors have not seen clear
	zone                  // a speed zone
	somebody              // who may move into the robot
	deeper                // it does not lead out of a blocked place
)

// How far to each side of its course, in radians, the robot must see. If only people
// in view count, above the touch speed that is as far as the body's outermost 13% sweeps.
const (
	shoulder       = math.Pi / 12
	inViewShoulder = math.Pi / 3
)

// judge returns what speaks against a command. A stop needs no proof of its
// own: the proof of the last command that was sent covers it.
func (f *Filter) judge(command Velocity) objection {
	if command == (Velocity{}) {
		return noObjection
	}
	e := f.motion.envelope(command)
	return f.judgeMotion(command, &e)
}

func (f *Filter) judgeMotion(command Velocity, e *vehicle.Envelope) objection {
	s := f.scene
	doubt := s.doubt
	if len(s.mapped.Places()) == 0 {
		doubt = s.sensedDoubt
	}
	switch {
	case !s.judge.Take(e, doubt):
		return tooLong
	case !s.judge.Wins(s.mapped):
		return wall
	case s.focus == lookToEscape && !f.leadsOut(e):
		return deeper
	}
	if f.picture != nil {
		if s.focus != lookToDock && !f.sees(command, e) {
			return unseen
		}
		if doubt != s.sensedDoubt && len(s.sensed.Places()) > 0 && !s.judge.Take(e, s.sensedDoubt) {
			return tooLong
		}
		if !s.judge.Wins(s.sensed) {
			return edge
		}
	}
	if !f.keepsLimits(command) {
		return zone
	}
	if s.focus != lookToDock && f.modes.guardsMovers && !f.outwaits(command, e) {
		return somebody
	}
	return noObjection
}

// mayStop reports whether a stop keeps clear of the map.
func (f *Filter) mayStop() bool {
	s, stop := f.scene, f.motion.envelope(Velocity{})
	if !s.judge.Take(&stop, s.doubt) {
		return false
	}
	if s.judge.Wins(s.mapped) {
		return true
	}
	// A stop that was covered is still safe from all that was there then, wherever the pose's noise puts that now.
	before := site.Site{Layers: f.before}
	if place := s.judge.Blame(s.mapped); place.Tag == tagTrack || f.covered && before.Touches(s.pose.Out(place.At)) {
		return true
	}
	f.explain(wall)
	return false
}

// sees reports whether some sensor looks where a command leads. A turn on the spot
// that drifts by less than a base at rest reports leads nowhere; what is known clear must hold it.
func (f *Filter) sees(command Velocity, e *vehicle.Envelope) bool {
	h := f.spec.Hazards
	if h.AllowBlind || command.speed() <= min(vehicle.Ahead.Rest(), math.Abs(command.W)*f.bounds.OuterRadius()/10) {
		return true
	}
	course := math.Atan2(command.VY, command.V)
	f.scene.course = course
	if h.InViewOnly && f.modes.guardsMovers {
		if f.picture.Sees(course-e.Travel[vehicle.TurnRight]-inViewShoulder, course+e.Travel[vehicle.TurnLeft]+inViewShoulder) {
			return true
		}
		// Up to the touch speed nothing is promised to people, so it does not matter which of them count.
		if h.TouchSpeed == 0 || f.motion.above(command, h.TouchSpeed, true).Seconds > 0 {
			return false
		}
	}
	return f.picture.Sees(course-shoulder, course+shoulder)
}

// keepsLimits reports whether the robot's centre is down to each speed zone's limit before it can be in the zone.
func (f *Filter) keepsLimits(command Velocity) bool {
	s := f.scene
	var above vehicle.Envelope
	var fan vehicle.Fan
	limit := math.Inf(1)
	for i, g := range s.gates {
		if g.Limit != limit {
			limit, above = g.Limit, f.motion.above(command, g.Limit, false)
			fan = above.Fan(-f.bounds.HeadingError-above.Travel[vehicle.TurnRight], f.bounds.HeadingError+above.Travel[vehicle.TurnLeft])
		}
		if above.Seconds > 0 && fan.Near(g.At, g.Radius) {
			s.gates[0], s.gates[i] = g, s.gates[0] // to be blamed, and to be tried first next time
			return false
		}
	}
	return true
}

// outwaits reports whether every point of the body is down to the touch speed before anybody can get to it.
func (f *Filter) outwaits(command Velocity, whole *vehicle.Envelope) bool {
	s, h, above := f.scene, f.spec.Hazards, whole
	if h.TouchSpeed > 0 {
		part := f.motion.above(command, h.TouchSpeed, true)
		if above = &part; part.Seconds == 0 {
			return true
		}
	}
	movers, doubt := f.findMovers(), 0.0
	if len(f.picture.Tracks.List) > 0 {
		doubt = s.doubt
	}
	if len(movers) == 0 {
		return true
	}
	s.judge.Take(above, doubt) // the game has moves for any part of a motion that it has moves for
	s.judge.Wrap()
	creeping, towards := h.HiddenCreep > 0 && whole.Peak <= h.HiddenCreep, geom.Pt(command.V, command.VY)
	for i := range movers {
		m := &movers[i]
		walk := m.speed * consult.Exposure(f.bounds, h, above, m.at.Dot(towards) > 0, m.speed)
		if m.gap-walk > s.judge.Furthest() || m.hidden && creeping {
			continue
		}
		threat := m.Threat
		if threat.Reach.Metres += walk; !s.judge.Apart(&threat) {
			s.blamed = *m
			return false
		}
	}
	return true
}

// explain returns the reason for the objection that judge has just made, and notes its place.
func (f *Filter) explain(o objection) Reason {
	s := f.scene
	switch o {
	case wall:
		place := s.judge.Blame(s.mapped)
		if f.blamePlace(place); place.Tag == tagTrack {
			return ReasonHazard
		}
		return ReasonObstacle
	case edge:
		at, robot := s.judge.Blame(s.sensed).At, f.picture.Robot()
		source, isEcho, isWall := f.picture.Seen(robot.Out(at))
		if !isEcho {
			f.blame(at, "unseen", "")
			return ReasonBlind
		}
		if f.blame(at, "echo", source); isWall {
			return ReasonObstacle
		}
		return ReasonHazard
	case unseen:
		f.blame(geom.Unit(s.course).Scale(f.bounds.OuterRadius()), "unseen", "")
		return ReasonBlind
	case zone:
		f.blame(s.gates[0].At, "speed_zone", "")
		return ReasonSpeedZone
	case somebody:
		switch m := &s.blamed; {
		case m.hidden:
			f.blame(m.at, "hiding_place", "")
			return ReasonHidden
		case m.From == geom.Point{}:
			f.blame(m.at, "track", "")
		default:
			f.blame(m.at, "echo", m.source)
		}
		return ReasonHazard
	}
	return ReasonLimit
}

// blame notes a point of the robot's frame as the decision's cause.
func (f *Filter) blame(at geom.Point, what, source string) {
	at = f.scene.pose.Out(at)
	f.cause = Cause{X: at.X, Y: at.Y, What: what, Source: source}
}

func (f *Filter) blamePlace(place consult.Blocked) {
	f.blame(place.At, [...]string{tagWall: "wall", tagKeepout: "keepout", tagTrack: "track"}[place.Tag], "")
}
