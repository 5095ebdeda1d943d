package node

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

const (
	// levelLidar is the cosine of 10°. A lidar that leans more sees floor or ceiling, not legs.
	levelLidar = 0.985
	// maxReadings, of beams or of poses, is several times the finest lidar's,
	// and keeps a decision well inside a period.
	maxReadings = 1 << 15
)

// source is one topic that reports hazards.
type source struct {
	*input
	class   string
	message msgs.Message // a LaserScan or a PoseArray
	header  *msgs.Header // of message
	heard   time.Time
	unread  bool // the filter has not had message yet
}

// sensors turns the sources' messages into readings in the global frame.
type sensors struct {
	n       *Node
	sources []*source
	timeout time.Duration
	centred bool // a lidar with no transform is at the robot's centre
	scan    controller.Scan
	tracks  controller.Tracks
}

func (n *Node) openSensors(hazards *vehicle.Hazards) (*sensors, error) {
	const param = "observation_sources"
	s := &sensors{n: n}
	s.centred = n.args.Bool("lidar_at_centre", false)
	names := n.args.Texts(param, []string{"scan"})
	if hazards == nil {
		n.args.Accept("source_timeout")
		for _, name := range names { // so that one parameter file serves shields with and without hazards
			n.args.Accept(name+".type", name+".topic", name+".class")
		}
		return s, nil
	}
	limit := seconds(hazards.Timeout)
	if s.timeout = n.args.Duration("source_timeout", limit); s.timeout > limit {
		return nil, n.args.Invalid("source_timeout", fmt.Sprintf("is more than the hazards' timeout of %g s that the shield was solved for", hazards.Timeout))
	}
	if len(names) == 0 {
		return nil, n.args.Invalid(param, "is empty, but the shield has hazards and must see them")
	}
	scans := 0
	for _, name := range names {
		src, err := n.openSource(name, hazards)
		if err != nil {
			return nil, err
		}
		if _, ok := src.message.(*msgs.LaserScan); ok {
			scans++
		}
		s.sources = append(s.sources, src)
	}
	if scans > 1 {
		return nil, n.args.Invalid(param, "names more than one scan; merge them into one topic")
	}
	n.watches = append(n.watches, s)
	return s, nil
}

func (n *Node) openSource(name string, hazards *vehicle.Hazards) (src *source, err error) {
	src = &source{}
	kind := ""
	if name == "scan" {
		kind = "scan"
	}
	switch n.args.Choice(name+".type", kind, "scan", "poses") {
	case "scan":
		m := &msgs.LaserScan{}
		src.message, src.header = m, &m.Header
	case "poses":
		m := &msgs.PoseArray{}
		src.message, src.header = m, &m.Header
		var classes []string
		for _, class := range hazards.Classes {
			classes = append(classes, class.Name)
		}
		src.class = n.args.Choice(name+".class", "", classes...)
	default:
		return nil, n.args.Invalid(name+".type", "must be set to scan or poses")
	}
	src.input, err = n.subscribeParam(name+".topic", name, src.message, transport.QoS{BestEffort: true, Depth: 1})
	return src, err
}

func (s *sensors) drain() {
	for _, src := range s.sources {
		if src.takeLast(src.message) {
			src.heard, src.unread = s.n.clock.now, true
		}
	}
}

// read puts any new readings into the filter's input, or returns the stop to
// send. They stay new until delivered is called.
func (s *sensors) read(in *controller.Input) *outcome {
	s.tracks = controller.Tracks{Time: math.Inf(1), Hazards: s.tracks.Hazards[:0]}
	newTracks := slices.ContainsFunc(s.sources, func(src *source) bool {
		_, poses := src.message.(*msgs.PoseArray)
		return poses && src.unread
	})
	for _, src := range s.sources {
		age, fault := s.age(src)
		if fault != nil {
			return fault
		}
		seen := in.Time - age.Seconds()
		if scan, ok := src.message.(*msgs.LaserScan); ok && src.unread {
			in.Scan, fault = &s.scan, s.readScan(src, scan, seen)
		} else if poses, ok := src.message.(*msgs.PoseArray); ok && newTracks {
			in.Tracks, fault = &s.tracks, s.addTracks(src, poses, seen)
		}
		if fault != nil {
			return fault
		}
	}
	return nil
}

func (s *sensors) delivered() {
	for _, src := range s.sources {
		src.unread = false
	}
}

func (s *sensors) age(src *source) (time.Duration, *outcome) {
	c, stamp := &s.n.clock, src.header.Stamp.Time()
	if src.received == 0 {
		return 0, stop(controller.ReasonStaleSensor, "no reading has arrived: %s", s.n.whySilent(src.input))
	}
	if fault := c.skew(src.Topic, stamp); fault != nil {
		return 0, fault
	}
	age := max(c.now.Sub(stamp), c.now.Sub(src.heard), 0)
	if age > s.timeout {
		return 0, stop(controller.ReasonStaleSensor, "the reading on %s is %.3f s old, and the limit is %g s%s",
			src.Topic, age.Seconds(), s.timeout.Seconds(), c.stampHint(stamp))
	}
	return age, nil
}

func (src *source) unusable(format string, args ...any) *outcome {
	return stop(reasonBadSensor, "the reading on %s cannot be used: %s", src.Topic, fmt.Sprintf(format, args...))
}

// origin returns where the reading's frame was when it was taken.
func (s *sensors) origin(src *source, size int) (tf.Transform, *outcome) {
	switch {
	case src.header.FrameID == "":
		return tf.Identity, src.unusable("its header names no frame")
	case size > maxReadings:
		return tf.Identity, src.unusable("it has %d entries, and the limit is %d", size, maxReadings)
	}
	origin, fault := s.n.locator.place(src.header.FrameID, src.header.Stamp.Time())
	if fault != nil {
		fault.detail = fmt.Sprintf("the reading on %s cannot be placed: %s", src.Topic, fault.detail)
	}
	return origin, fault
}

func (s *sensors) readScan(src *source, m *msgs.LaserScan, seen float64) *outcome {
	if l := &s.n.locator; s.centred && l.tree.Joint(l.child, tf.Frame(m.Header.FrameID)) == "" {
		m.Header.FrameID = l.body
	}
	origin, fault := s.origin(src, len(m.Ranges))
	if fault != nil {
		return fault
	}
	start, step, upright := float64(m.AngleMin), float64(m.AngleIncrement), origin.Upright()
	switch {
	case len(m.Ranges) == 0:
		return src.unusable("it has no beams")
	case !finite(start, step, float64(m.RangeMin), float64(m.RangeMax)) || step == 0 || m.RangeMin < 0 || m.RangeMax <= m.RangeMin:
		return src.unusable("its angles or its range limits make no sense")
	case math.Abs(upright) < levelLidar:
		return src.unusable("the lidar leans by %.0f°", degrees(math.Abs(upright)))
	case upright < 0: // upside down, so seen from above it sweeps the other way
		start, step = -start, -step
	}
	s.scan = controller.Scan{
		Time: seen, Sensor: planar(origin), AngleMin: start, AngleIncrement: step,
		RangeMin: float64(m.RangeMin), RangeMax: float64(m.RangeMax), Ranges: m.Ranges,
	}
	return nil
}

// addTracks merges the sources into one list that is as old as the oldest, which
// lets each hazard have moved at least as far as it really can have.
func (s *sensors) addTracks(src *source, m *msgs.PoseArray, seen float64) *outcome {
	origin, fault := s.origin(src, len(m.Poses))
	if fault != nil {
		return fault
	}
	s.tracks.Time = min(s.tracks.Time, seen)
	for _, pose := range m.Poses {
		at := origin.Apply(msgs.Vector3(pose.Position))
		if !finite(at.X, at.Y) {
			return src.unusable("a position is not finite")
		}
		s.tracks.Hazards = append(s.tracks.Hazards, controller.Hazard{X: at.X, Y: at.Y, Class: src.class})
	}
	return nil
}
