package node

import (
	"fmt"
	"math"
	"path"
	"slices"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/pointcloud"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/msgs"
)

const (
	// level is the cosine of 10°. A lidar that leans more sees floor or ceiling, not legs.
	level = 0.985
	// maxReadings, of beams or of poses, is several times the finest lidar's,
	// and keeps a decision well inside a period.
	maxReadings = 1 << 15
	// longestSweep, in seconds, is twice the slowest lidar's. A time_increment that gives more is in some other unit.
	longestSweep = 0.5
)

func (src *source) unusable(format string, args ...any) *outcome {
	return stop(reasonBadSensor, "the reading on %s cannot be used: %s", src.topic, fmt.Sprintf(format, args...))
}

// mount returns where a reading's frame was when it was taken: in the robot's
// frame if it is a part of the robot, and else in the global one.
func (s *sensors) mount(src *source, header *msgs.Header) (at tf.Transform, onRobot bool, fault *outcome) {
	l, frame := s.locator, tf.Frame(header.FrameID)
	switch {
	case s.centred && src.kind == kindScan && frame != l.frame && frame != l.global && l.tree.Joint(l.child, frame) == "":
		return tf.Identity, true, nil
	case frame == "":
		return tf.Identity, false, src.unusable("its header names no frame")
	case src.kind != kindPoses && l.onRobot(frame):
		onRobot = true
		at, fault = l.lookup(l.body, frame, header.Stamp.Time())
	default:
		at, fault = l.place(frame, header.Stamp.Time())
	}
	if fault != nil {
		fault.detail = fmt.Sprintf("the reading on %s cannot be placed: %s", src.topic, fault.detail)
	} else if !onRobot && (src.kind == kindCloud || src.kind == kindRange) {
		fault = src.unusable("its frame %q is no part of the robot, so it is not known where the sensor looked from", frame)
	}
	return at, onRobot, fault
}

// sweep returns the seconds from a scan's first beam to its last, or 0 if it does not say.
func sweep(m *msgs.LaserScan) float64 {
	if s := float64(m.TimeIncrement) * float64(len(m.Ranges)-1); math.Abs(s) <= longestSweep {
		return s
	}
	return 0
}

// putInTimeOrder turns round a scan whose driver lists the newest beam first.
func putInTimeOrder(m *msgs.LaserScan) {
	if s := sweep(m); s < 0 && len(m.Ranges) > 0 {
		slices.Reverse(m.Ranges)
		m.AngleMin += m.AngleIncrement * float32(len(m.Ranges)-1)
		m.AngleIncrement, m.TimeIncrement = -m.AngleIncrement, -m.TimeIncrement
		m.Header.Stamp = msgs.NewTime(m.Header.Stamp.Time().Add(time.Duration(s * float64(time.Second))))
	}
}

func (s *sensors) addScan(src *source, m *msgs.LaserScan, seen float64) *outcome {
	at, mounted, fault := s.mount(src, &m.Header)
	start, step, upright := float64(m.AngleMin), float64(m.AngleIncrement), at.Upright()
	switch {
	case fault != nil:
		return fault
	case len(m.Ranges) == 0:
		return src.unusable("it has no beams")
	case len(m.Ranges) > maxReadings:
		return src.unusable("it has %d beams, and the limit is %d", len(m.Ranges), maxReadings)
	case !finite(start, step, float64(m.RangeMin), float64(m.RangeMax)) || step == 0 || m.RangeMin < 0 || m.RangeMax <= m.RangeMin:
		return src.unusable("its angles or its range limits make no sense")
	case math.Abs(upright) < level:
		return src.unusable("the lidar leans by %.0f°", degrees(math.Abs(upright)))
	case upright < 0: // upside down, so seen from above it sweeps the other way
		start, step = -start, -step
	}
	s.readings.Scans = append(s.readings.Scans, controller.Scan{
		Time: seen, Source: src.name, Sensor: planar(at), Mounted: mounted, Duration: sweep(m),
		AngleMin: start, AngleIncrement: step, RangeMin: float64(m.RangeMin), RangeMax: float64(m.RangeMax), Ranges: m.Ranges,
	})
	return nil
}

func (s *sensors) addCloud(src *source, m *msgs.PointCloud2, seen float64) *outcome {
	at, _, fault := s.mount(src, &m.Header)
	if fault != nil {
		return fault
	}
	n := len(s.readings.Clouds)
	if n == len(s.points) {
		s.points = append(s.points, nil)
	}
	points, err := pointcloud.Append(s.points[n][:0], m, at)
	if s.points[n] = points; err != nil {
		return src.unusable("%v", err)
	}
	lift := s.aboveFloor(src, points)
	for i := 0; lift != 0 && i < len(points); i++ {
		points[i].Z += float32(lift)
	}
	s.readings.Clouds = append(s.readings.Clouds, controller.Cloud{Time: seen, Source: src.name, Sensor: planar(at), Height: at.Origin.Z + lift, Points: points})
	return nil
}

// aboveFloor returns the metres by which the robot's frame is above the floor, from which a band of heights counts.
// REP 120 puts base_footprint on the floor. A robot without that frame is measured by its clouds.
func (s *sensors) aboveFloor(src *source, points []controller.CloudPoint) float64 {
	if src.minHeight < 0 { // no floor is above a thing, so this band was written for the robot's own frame
		return 0
	}
	l := s.locator
	if footprint := path.Join(path.Dir(l.body), "base_footprint"); footprint == l.body {
		return 0
	} else if l.onRobot(footprint) {
		if at, fault := l.lookup(l.body, footprint, time.Time{}); fault == nil {
			return -at.Origin.Z
		}
	}
	pointcloud.Survey(&src.floor, points)
	return src.floor.Depth()
}

func (s *sensors) addRange(src *source, m *msgs.Range, seen float64) *outcome {
	at, _, fault := s.mount(src, &m.Header)
	axis, width := at.Rotate(msgs.Vector3{X: 1}), float64(m.FieldOfView)
	flat := math.Hypot(axis.X, axis.Y) // the cosine of the axis' slope
	switch {
	case fault != nil:
		return fault
	case !finite(float64(m.MinRange), float64(m.MaxRange)) || !(width >= 0 && width <= 2*math.Pi) || m.MinRange < 0 || m.MaxRange < m.MinRange || m.MaxRange == 0:
		return src.unusable("its field of view or its range limits make no sense")
	case flat < level:
		return src.unusable("the sensor in %q points %.0f° up or down", m.Header.FrameID, degrees(flat))
	}
	s.readings.Ranges = append(s.readings.Ranges, controller.Range{
		Time: seen, Source: src.name, Sensor: planar(at), FieldOfView: width,
		RangeMin: float64(m.MinRange), RangeMax: float64(m.MaxRange), Range: float64(m.Range),
	})
	return nil
}

// addTracks merges the sources into one list that is as old as the oldest, which
// lets each hazard have moved at least as far as it really can have.
func (s *sensors) addTracks(src *source, m *msgs.PoseArray, seen float64) *outcome {
	origin, _, fault := s.mount(src, &m.Header)
	if fault != nil {
		return fault
	}
	if len(m.Poses) > maxReadings {
		return src.unusable("it has %d poses, and the limit is %d", len(m.Poses), maxReadings)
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
