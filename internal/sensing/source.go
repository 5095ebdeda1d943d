package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Fault is why the sensors cannot be relied on.
type Fault int

// The faults.
const (
	Healthy     Fault = iota
	Stale             // a source is missing, too old or unusable
	Away              // a scan was not taken from the robot
	Failed            // a source is covered, or has lost all that it saw
	SeesThrough       // a source sees through the map's walls
	Frozen            // a source repeats old data under fresh stamps
)

// kind is what a sensor sends.
type kind int

const (
	scans kind = iota
	clouds
	cones
)

var kindNames = [...]string{scans: "scan", clouds: "cloud", cones: "range"}

// source is one sensor.
type source struct {
	name     string
	sensor   vehicle.Sensor
	identity identity // if it was heard
	twin     twin

	heard bool
	time  float64 // s, of the last reading
	fault Fault   // of the last reading
	flaw  Fault   // of the last that was to go into the picture

	coverage coverage
	history  history
	repeats  repeats // in the last that was to go into the picture
	witness  witness
	heights  *heights // nil until it sends a cloud

	// A reading waits until the odometry has caught up with it.
	waiting  reading
	isWaited bool
	shown    bool // a reading has gone into the picture

	sight
	far    *bitgrid.Grid // where it looks, in the window of the people
	caught catch         // in the same window
	origin geom.Point    // where the robot was then, or the sensor if that had a pose of its own
	seen   Ring          // its echoes that the map does not explain
	blind  []arc         // in the robot's frame
}

// arc is the angles from one to another, counter-clockwise, in radians.
type arc struct{ from, width float64 }

func newSource() *source {
	const room = 2048 // beams, so that a common lidar never allocates
	s := &source{
		sight: newSight(), far: newGrid(), caught: catch{cells: newGrid()}, waiting: reading{beams: make([]beam, 0, room)}, blind: make([]arc, 0, 8),
		history: history{beams: make([]lastChange, 0, room), places: make([]standpoint, 0, 128)},
	}
	s.outline.facets = make([]facet, 0, room)
	return s
}

// forget makes the source as new.
func (s *source) forget() {
	for _, g := range s.grids() {
		g.Clear()
	}
	s.far.Clear()
	s.coverage, s.outline.facets = coverage{}, s.outline.facets[:0]
	s.flaw, s.caught.known, s.history.beams, s.repeats, s.witness = Healthy, false, s.history.beams[:0], repeats{}, witness{}
	s.heard, s.fault, s.isWaited, s.shown = false, Healthy, false, false
	if s.heights != nil {
		s.heights.forget()
	}
}

// noteBlind finds the directions, for a robot at some yaw in the local frame, in which a view does not look.
// If only people in view count, so are those in which it does not watch for them.
func (s *source) noteBlind(v *view, yaw float64, inViewOnly bool) {
	s.blind = s.blind[:0]
	for _, w := range v.wedges {
		if from := w.a; !w.inView || inViewOnly && !w.watched {
			if v.sense < 0 {
				from = w.b
			}
			s.blind = append(s.blind, arc{from.angle - yaw, v.gap(w.a, w.b)})
		}
	}
}

// sees reports whether the source looks in a direction of the robot's frame.
func (s *source) sees(angle float64) bool {
	for _, a := range s.blind {
		if past := geom.Wrap(angle - a.from); past > 1e-6 && past < a.width-1e-6 {
			return false
		}
	}
	return s.shown
}

// noteEchoes sums up the echoes that may be somebody. A gap in radians between beams may hide
// more of them. The people, unless nil, have just taken the view in, and tell what is clutter.
func (s *source) noteEchoes(v *view, m *mapped, people *people, gap, horizon float64) {
	misplaced := v.wholeError()
	s.seen.start(m.robot, v, misplaced.Plus(geom.Error{Radians: math.Abs(gap)}))
	s.seen.Source = s.name
	for i := range v.rays {
		r := &v.rays[i]
		if r.outcome != echo || r.metres > horizon {
			continue
		}
		at := v.at(r, r.metres)
		if sector, nearer := s.seen.nearer(at); nearer && !m.explains(at, misplaced) && (people == nil || !people.isClutter(v, r)) {
			s.seen.set(sector, at)
		}
	}
}

// explains reports whether an echo with some error may be a wall of the map.
func (m *mapped) explains(at geom.Point, misplaced geom.Error) bool {
	return m.walls != nil && m.walls.Near(m.toMap.Out(at), m.poseError.Plus(misplaced).At(at.Sub(m.robot).Length())+m.walls.Cell/2, m.unknownToo)
}
