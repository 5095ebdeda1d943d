package sensing

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// identity tells apart sensors that share a name, so that one cannot hide that another is silent.
type identity struct {
	kind   kind
	time   float64 // s
	placed bool    // the pose is known
	onMap  bool    // it is in the map frame, and not the robot's
	at     geom.Point
	height float64 // m
	aim    float64 // rad
}

func newIdentity(k kind, time float64, sensor geom.Pose, height float64) identity {
	return identity{kind: k, time: time, placed: vehicle.Finite(time, sensor.At.X, sensor.At.Y, sensor.Yaw, height), at: sensor.At, height: height, aim: sensor.Yaw}
}

const (
	sameMount = 0.01 // m and rad
	// The fastest that a joint carries a lidar or a camera. Ranges sit too close together to allow for one.
	jointSpeed, jointTurnRate = 0.5, 3 // m/s and rad/s
)

// distance says how unlike a later reading's identity is, and whether the same sensor can have sent it.
func (a identity) distance(b identity) (unlike float64, same bool) {
	if a.kind != b.kind || !a.placed || !b.placed || a.onMap != b.onMap {
		return math.MaxFloat64, a.kind == b.kind
	}
	metres, radians := a.at.Sub(b.at).Length()+math.Abs(a.height-b.height), math.Abs(math.Remainder(a.aim-b.aim, 2*math.Pi))
	seconds := math.Abs(b.time - a.time)
	if a.kind == cones {
		seconds = 0
	}
	// A pose on the map may jump, so only two at one time tell anything.
	return metres + radians, a.onMap && seconds > 1e-3 || metres <= sameMount+jointSpeed*seconds && radians <= sameMount+jointTurnRate*seconds
}

// source finds or makes the source of a name, or returns nil if there are too many.
func (p *Picture) source(name string, id identity) (found *source) {
	least := math.Inf(1)
	for _, s := range p.sources {
		if s.name != name {
			continue
		}
		if unlike, same := s.identity.distance(id); s.heard && same && unlike < least {
			found, least = s, unlike
		} else if !s.heard && found == nil {
			found = s
		}
	}
	if found != nil || len(p.sources) == mostSources {
		return found
	}
	if len(p.unused) == 0 {
		p.unused = append(p.unused, newSource())
	}
	s := p.unused[len(p.unused)-1]
	s.forget()
	s.name, s.sensor, s.identity, s.twin = name, p.hazards.SensorNamed(name), id, twin{}
	p.unused, p.sources = p.unused[:len(p.unused)-1], append(p.sources, s)
	return s
}

// twin tells two lidars or cameras with one name from one whose mount was changed. Only the two go on speaking in turn.
type twin struct {
	of    *source // that has spoken between each of this one's last readings
	turns int
	sure  bool
}

func (s *source) shares(other *source) bool {
	return s != other && s.name == other.name && s.identity.kind == other.identity.kind && other.heard
}

// pair notes a new reading of a source that was heard before.
func (p *Picture) pair(s *source, id identity) {
	const enough = 2 // turns
	t := &s.twin
	spoke := func(other *source) bool { return s.shares(other) && other.time >= s.time && id.time > s.time }
	if t.of == nil || !spoke(t.of) {
		t.of, t.turns = nil, 0
		if i := slices.IndexFunc(p.sources, spoke); i >= 0 {
			t.of = p.sources[i]
		}
	}
	if t.of != nil {
		if t.turns++; t.turns >= enough {
			t.sure, t.of.twin.sure = true, true
		}
	}
}

// retire drops the source that a lidar or a camera was before its mount changed, and hands on its echoes.
func (p *Picture) retire(now float64) {
	for i, s := range p.sources {
		if s.twin.sure || s.identity.kind == cones || s.heard && now-s.time <= s.sensor.Timeout {
			continue
		}
		if k := slices.IndexFunc(p.sources, func(other *source) bool { return s.shares(other) && now-other.time <= other.sensor.Timeout }); k >= 0 {
			p.sources[k].echoes.Or(s.echoes)
			p.sources, p.unused, p.changed = slices.Delete(p.sources, i, i+1), append(p.unused, s), p.floor.started
			return
		}
	}
}
