package crosscheck

import (
	"hash/crc32"
	"math"

	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/msgs"
)

// sensor is one topic of readings.
type sensor struct {
	topic  string
	frames [2]string // of the last reading, and the one before that which differed

	outlines [2]outline // the same of a scan

	key, next *scan             // the two ends of the stretch to compare; next waits for the odometry
	repeats   map[string]repeat // of a cloud or a range, by frame
}

// repeat is a reading that has not changed since the robot was at a pose.
type repeat struct {
	content uint32
	since   geom.Pose
}

func (c *Checker) sensor(topic string) *sensor {
	if c.sensors[topic] == nil {
		c.sensors[topic] = &sensor{topic: topic, repeats: map[string]repeat{}}
	}
	return c.sensors[topic]
}

// checkFrame finds two sensors that take turns on one topic.
func (c *Checker) checkFrame(s *sensor, header *msgs.Header) {
	frame := tf.Frame(header.FrameID)
	if frame == s.frames[0] {
		return
	}
	if frame == s.frames[1] {
		c.sight(DoubledSensor, s.topic, "%s has two publishers: its readings come in turn from %q and %q, so one could fail unnoticed; give each its own topic",
			s.topic, frame, s.frames[0])
	}
	s.frames = [2]string{frame, s.frames[0]}
}

// outline is a scan's ranges at a few evenly spread beams, with 0 for no echo.
type outline [32]float32

// differs is the share of the echoes that two outlines have in common which are far apart. It is NaN if there are too few to tell.
func (o *outline) differs(other *outline) float64 {
	var both, far float64
	for i, r := range o {
		if r > 0 && other[i] > 0 {
			if both++; math.Abs(float64(r-other[i])) > 0.1+0.1*float64(r) {
				far++
			}
		}
	}
	if both < float64(len(o))/3 {
		return math.NaN()
	}
	return far / both
}

// checkOutline finds two lidars that take turns under one frame's name.
func (c *Checker) checkOutline(s *sensor, m *msgs.LaserScan) {
	var now outline
	for i := 0; i < len(now) && len(m.Ranges) > 0; i++ {
		if r := m.Ranges[i*len(m.Ranges)/len(now)]; r > m.RangeMin && r < m.RangeMax {
			now[i] = r
		}
	}
	if now.differs(&s.outlines[0]) > 0.6 {
		if now.differs(&s.outlines[1]) < 0.15 {
			c.sight(DoubledSensor, s.topic, "%s has two publishers: its scans show two different views in turn; give each lidar its own topic and frame", s.topic)
		}
		s.outlines[1] = s.outlines[0]
	}
	s.outlines[0] = now
}

func (c *Checker) hearCloud(s *sensor, m *msgs.PointCloud2) {
	c.checkFrame(s, &m.Header)
	c.checkRepeat(s, &m.Header, crc32.ChecksumIEEE(m.Data), len(m.Data) > 0)
}

// hearRange allows several frames, since the sonars of a ring often share a topic.
func (c *Checker) hearRange(s *sensor, m *msgs.Range) {
	c.checkRepeat(s, &m.Header, math.Float32bits(m.Range), m.Range > m.MinRange && m.Range < m.MaxRange)
}

// checkRepeat finds a reading of something that stays the same while the robot both drives and turns.
// Driving alone may be along a wall, and turning alone over a bare floor.
func (c *Checker) checkRepeat(s *sensor, header *msgs.Header, content uint32, seesSomething bool) {
	const metres, radians, mostFrames = 0.3, 0.5, 64
	if len(c.odometry.samples) == 0 {
		return
	}
	frame, here := tf.Frame(header.FrameID), c.odometry.last().pose
	last, known := s.repeats[frame]
	if known && last.content == content && seesSomething {
		if moved := last.since.To(here); moved.At.Length() < metres || math.Abs(moved.Yaw) < radians {
			return
		}
		c.sight(FrozenSensor, s.topic, "the reading on %s is frozen: it stays the same under new stamps while the robot drives and turns; mend the driver", s.topic)
	}
	if known || len(s.repeats) < mostFrames {
		s.repeats[frame] = repeat{content, here}
	}
}
