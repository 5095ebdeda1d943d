package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// scene is the surroundings at the decision in hand, in the robot's frame.
type scene struct {
	table    *consult.Table
	judge    *consult.Judge
	pose     geom.Pose // in the map frame
	measured float64   // s, when that was
	anchor   anchor

	focus       focus
	mapped      *consult.Scene // what is placed by the localiser: maps, masks and tracks
	sensed      *consult.Scene // the edges of what the sensors have seen clear
	doubt       float64        // rad by which a course is widened against mapped
	sensedDoubt float64        // the same against sensed
	// overlaps are the corners of blocked cells that are within the body whatever the errors are.
	overlaps []consult.Blocked
	outwards geom.Point // the way out of those, when escaping
	gates    []site.Gate
	movers   []mover
	hasMoved bool // movers is filled

	// Of the last command that was judged.
	blamed mover
	course float64 // rad
}

// focus says what a scene leaves out.
type focus int

const (
	lookAtAll    focus = iota
	lookToEscape       // keepout zones
	lookToDock         // what is solid and lies beyond the body, in the direction of contact
)

// The tags of a scene's places.
const (
	tagWall = iota
	tagKeepout
	tagTrack
	tagEdge
)

// mover is somebody who may be somewhere, as of the moment that the pose was measured.
type mover struct {
	consult.Threat
	at     geom.Point // the nearest such place
	gap    float64    // m that they are at least from the robot's centre
	speed  float64    // m/s
	hidden bool
	source string
}

func newScene(t *consult.Table) *scene {
	const room = 1024
	return &scene{
		table: t, judge: t.NewJudge(), mapped: t.NewScene(), sensed: t.NewScene(),
		overlaps: make([]consult.Blocked, 0, room), gates: make([]site.Gate, 0, room), movers: make([]mover, 0, room),
	}
}

// steerMetres is how much further than it could sweep the robot looks at a map, for a course to steer by.
const steerMetres = 0.3

// look fills the scene, and reports whether the body may be clear of all that is blocked on the map.
func (f *Filter) look(focus focus) bool { return f.lookFrom(f.scene.pose, geom.Error{}, focus) }

// lookFrom is look for a pose that may be wrong by more than the localiser's errors.
func (f *Filter) lookFrom(pose geom.Pose, more geom.Error, focus focus) bool {
	s, b := f.scene, f.bounds
	body := s.table.Layout.Bodies[f.modes.current]
	s.focus, s.overlaps, s.gates, s.hasMoved = focus, s.overlaps[:0], s.gates[:0], false
	s.mapped.Clear()
	s.sensed.Clear()
	misplaced, doubt := consult.Split(b, more.Plus(geom.Error{Metres: b.PositionError, Radians: b.HeadingError}))
	s.doubt = doubt
	horizon, radius := consult.Horizon(body, misplaced), b.OuterRadius()
	for _, layer := range &f.site.Layers {
		if layer == nil {
			continue
		}
		tag := tagWall
		if layer.Keepout {
			tag = tagKeepout
		}
		for corner := range layer.Corners(pose.At, horizon+layer.Cell+steerMetres) {
			place := consult.Corner(pose.In(corner), layer.Cell, misplaced)
			if place.Tag = tag; place.At.Dot(place.At) < radius*radius && consult.Overlaps(b, place.At, misplaced) {
				s.overlaps = append(s.overlaps, place)
			}
			if focus == lookAtAll || !f.overlooks(place) {
				s.mapped.Add(place)
			}
		}
	}
	for _, zones := range &f.site.Zones {
		if zones != nil {
			s.gates = zones.Gates(s.gates, pose.At, horizon-radius)
		}
	}
	for i := range s.gates {
		g := &s.gates[i]
		g.At = pose.In(g.At)
		g.Radius += b.PositionError + more.At(g.At.Length())
	}
	if f.picture != nil {
		f.lookAtSensors(horizon)
	}
	return len(s.overlaps) == 0 && !f.site.Blocked(pose.Out(f.modes.middle))
}

func (f *Filter) lookAtSensors(mapHorizon float64) {
	s := f.scene
	for _, t := range f.picture.Tracks.List {
		place := consult.Blocked{At: s.pose.In(t.At), Tag: tagTrack}
		if place.Radius = consult.Tracked(f.bounds, f.spec.Hazards, t.Class, place.At); place.At.Length()-place.Radius <= mapHorizon && !f.overlooks(place) {
			s.mapped.Add(place)
		}
	}
	edges, doubt := f.picture.Edges()
	doubt, s.sensedDoubt = consult.Split(f.bounds, doubt)
	robot, horizon := f.picture.Robot(), consult.Horizon(s.table.Layout.Bodies[f.modes.current], doubt)
	for _, edge := range edges {
		if from := edge.Sub(robot.At); from.Dot(from) <= horizon*horizon {
			if place := (consult.Blocked{At: from.Unturned(robot.Facing()), Radius: doubt.At(from.Length()), Tag: tagEdge}); s.focus == lookAtAll || !f.overlooks(place) {
				s.sensed.Add(place)
			}
		}
	}
}

// overlooks reports whether the scene's focus leaves a place out.
func (f *Filter) overlooks(place consult.Blocked) bool {
	switch f.scene.focus {
	case lookToEscape:
		return place.Tag == tagKeepout
	case lookToDock:
		way := f.spec.Modes[f.modes.current].Contact.Way
		return place.Tag != tagKeepout && place.At.Dot(geom.Unit(float64(way)*math.Pi/2))+3*place.Radius >= f.bounds.Extent()[way]
	}
	return false
}

var sectorEdges = func() (edges [sensing.Sectors + 1]geom.Point) {
	for i := range edges {
		edges[i] = geom.Unit(2 * math.Pi * float64(i) / sensing.Sectors)
	}
	return edges
}()

// findMovers lists, once a decision, everybody who may move into the robot. Those that were seen come first.
func (f *Filter) findMovers() []mover {
	s, h := f.scene, f.spec.Hazards
	if s.hasMoved {
		return s.movers
	}
	s.movers, s.hasMoved = s.movers[:0], true
	for _, t := range f.picture.Tracks.List {
		if at, speed := s.pose.In(t.At), t.Class.MaxSpeed; speed > 0 {
			reach := consult.Tracked(f.bounds, h, t.Class, at) + speed*max(s.measured-f.picture.Tracks.Time, 0)
			s.movers = append(s.movers, mover{Threat: consult.Threat{Apex: at, Reach: geom.Error{Metres: reach}}, at: at, gap: at.Length() - reach, speed: speed})
		}
	}
	if h.ScanSpeed == 0 {
		return s.movers
	}
	robot := f.picture.Robot()
	for _, ring := range f.picture.Rings() {
		apex, reach := robot.In(ring.Centre), ring.Size.Plus(f.picture.Drift(ring))
		reach.Metres += h.ScanSpeed*(s.measured-ring.Time) + reach.Radians*apex.Length()
		for i, square := range &ring.Squares {
			if math.IsInf(square, 1) {
				continue
			}
			metres := math.Sqrt(square)
			s.movers = append(s.movers, mover{
				Threat: consult.Threat{Apex: apex, From: sectorEdges[i].Unturned(robot.Facing()), To: sectorEdges[i+1].Unturned(robot.Facing()), Metres: metres, Reach: reach},
				at:     robot.In(ring.Centre.Add(ring.Nearest[i])), gap: metres - reach.At(metres) - apex.Length(),
				speed: h.ScanSpeed, hidden: ring.Hidden, source: ring.Source,
			})
		}
	}
	if f.picture.Unwatched() {
		s.movers = append(s.movers, mover{speed: h.ScanSpeed, hidden: true})
	}
	return s.movers
}
