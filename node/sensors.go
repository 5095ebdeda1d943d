package node

import (
	"fmt"
	"math"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// sensors listens to the sources, and hands their messages to the filter as readings.
type sensors struct {
	ros      *connection
	locator  *locator
	sources  []*source
	centred  bool   // a lidar with no transform is at the robot's centre
	version  uint64 // of the graph
	readings controller.Readings
	tracks   controller.Tracks
	points   [][]controller.CloudPoint // the memory of each of the readings' clouds
}

func openSensors(l *locator, hazards *vehicle.Hazards) (_ *sensors, err error) {
	ros := l.ros
	s := &sensors{ros: ros, locator: l}
	if hazards == nil {
		acceptSensors(ros.args)
		return s, nil
	}
	s.centred = ros.args.Bool("lidar_at_centre", false)
	if s.sources, err = listSources(ros.args, hazards); err != nil {
		return nil, err
	}
	var longest time.Duration
	for _, src := range s.sources {
		src.timeout = seconds(hazards.SensorNamed(src.name).Timeout)
		src.minHeight = hazards.SensorNamed(src.name).MinHeight
		longest = max(longest, src.timeout)
	}
	timeout := ros.args.Duration("source_timeout", longest)
	if timeout > longest {
		return nil, ros.args.Invalid("source_timeout", fmt.Sprintf("is more than the hazards' timeout of %g s that the shield was solved for", longest.Seconds()))
	}
	for _, src := range s.sources {
		if src.timeout = min(src.timeout, timeout); src.kind == "" {
			ros.args.QoS(src.topic, "subscription", transport.SensorData) // checks any override now
		} else if err := src.open(ros, src.kind); err != nil {
			return nil, err
		}
	}
	ros.watches = append(ros.watches, s)
	return s, nil
}

// discover subscribes to each source of unknown type once the graph shows one,
// since ROS tools refuse a topic with several types.
func (s *sensors) discover() {
	for _, list := range sensorKinds {
		kind, _ := list.kind.newMessage()
		for _, src := range s.sources {
			if src.input != nil || !s.ros.offers(src.topic, kind.ROSType()) {
				continue
			}
			if err := src.open(s.ros, list.kind); err != nil { // the source stays silent, which stops the robot
				s.ros.log.Error(err.Error(), zap.String("sensor", src.name))
			}
		}
	}
}

func (s *sensors) drain() {
	if slices.ContainsFunc(s.sources, func(src *source) bool { return src.input == nil }) && s.ros.graphChanged(&s.version) {
		s.discover()
	}
	for _, src := range s.sources {
		if src.input != nil {
			src.input.each(src.message, func() { src.arrived(s.ros.clock.now) })
		}
	}
}

func (src *source) arrived(now time.Time) {
	src.shared = src.shared || src.input.received > 1 && src.frame != src.header.FrameID
	src.heard, src.unread, src.frame = now, true, src.header.FrameID
	switch m := src.message.(type) {
	case *msgs.LaserScan:
		if putInTimeOrder(m); src.shared {
			own := *m
			own.Ranges, own.Intensities = slices.Clone(m.Ranges), nil
			src.scans = keepNewest(src.scans, own, func(old msgs.LaserScan) bool { return old.Header.FrameID == src.frame })
		}
	case *msgs.PointCloud2:
		if src.shared {
			own := *m
			own.Fields, own.Data = slices.Clone(m.Fields), slices.Clone(m.Data)
			src.clouds = keepNewest(src.clouds, own, func(old msgs.PointCloud2) bool { return old.Header.FrameID == src.frame })
		}
	case *msgs.Range:
		src.cones = keepNewest(src.cones, *m, func(old msgs.Range) bool { return old.Header.FrameID == src.frame })
	}
}

// keepNewest adds a message to a list, in the place of any of the same frame.
func keepNewest[M any](list []M, m M, sameFrame func(M) bool) []M {
	if list = slices.DeleteFunc(list, sameFrame); len(list) == maxFrames {
		list = slices.Delete(list, 0, 1)
	}
	return append(list, m)
}

// read puts any new readings into the filter's input, or returns the stop to
// send. They stay new until delivered is called.
func (s *sensors) read(in *controller.Input) *outcome {
	newTracks := false
	for _, src := range s.sources {
		if _, fault := s.age(src); fault != nil {
			return fault
		}
		newTracks = newTracks || src.unread && src.kind == kindPoses
	}
	r := &s.readings
	r.Scans, r.Clouds, r.Ranges = r.Scans[:0], r.Clouds[:0], r.Ranges[:0]
	s.tracks = controller.Tracks{Time: math.Inf(1), Hazards: s.tracks.Hazards[:0]}
	for _, src := range s.sources {
		if wanted := src.unread || newTracks && src.kind == kindPoses; !wanted {
			continue
		}
		if fault := s.add(src, in.Time); fault != nil {
			return fault
		}
	}
	if len(r.Scans)+len(r.Clouds)+len(r.Ranges) > 0 {
		in.Readings = r
	}
	if newTracks {
		in.Tracks = &s.tracks
	}
	return nil
}

// add takes a source's message into the readings or the tracks. now is on the filter's clock.
func (s *sensors) add(src *source, now float64) *outcome {
	seen := now - s.ageOf(src, src.header).Seconds()
	switch m := src.message.(type) {
	case *msgs.LaserScan:
		if src.shared {
			return addEach(s, src, src.scans, now, func(m *msgs.LaserScan) *msgs.Header { return &m.Header }, (*sensors).addScan)
		}
		return s.addScan(src, m, seen)
	case *msgs.PointCloud2:
		if src.shared {
			return addEach(s, src, src.clouds, now, func(m *msgs.PointCloud2) *msgs.Header { return &m.Header }, (*sensors).addCloud)
		}
		return s.addCloud(src, m, seen)
	case *msgs.PoseArray:
		return s.addTracks(src, m, seen)
	}
	return addEach(s, src, src.cones, now, func(m *msgs.Range) *msgs.Header { return &m.Header }, (*sensors).addRange)
}

// addEach takes in the unread messages of a topic that several sensors share.
func addEach[M any](s *sensors, src *source, list []M, now float64, header func(*M) *msgs.Header, add func(*sensors, *source, *M, float64) *outcome) *outcome {
	for i := range list {
		if age := s.ageOf(src, header(&list[i])); age <= src.timeout { // an older one waited out a stop
			if fault := add(s, src, &list[i], now-age.Seconds()); fault != nil {
				return fault
			}
		}
	}
	return nil
}

func (s *sensors) delivered() {
	for _, src := range s.sources {
		src.unread, src.cones, src.scans, src.clouds = false, src.cones[:0], src.scans[:0], src.clouds[:0]
	}
}

func (s *sensors) ageOf(src *source, header *msgs.Header) time.Duration {
	now := s.ros.clock.now
	return max(now.Sub(header.Stamp.Time()), now.Sub(src.heard), 0)
}

// age returns the age of a source's newest message, or why that cannot be used.
func (s *sensors) age(src *source) (time.Duration, *outcome) {
	if src.input == nil || src.input.received == 0 {
		return 0, stop(controller.ReasonStaleSensor, "no reading has arrived: %s", s.whySilent(src))
	}
	c, stamp := &s.ros.clock, src.header.Stamp.Time()
	if fault := c.skew(src.topic, stamp); fault != nil {
		return 0, fault
	}
	age := s.ageOf(src, src.header)
	if age > src.timeout {
		return 0, stop(controller.ReasonStaleSensor, "the reading on %s is %.3f s old, and the limit is %g s%s", src.topic, age.Seconds(), src.timeout.Seconds(), c.stampHint(stamp))
	}
	return age, nil
}

func (s *sensors) whySilent(src *source) string {
	if src.input != nil {
		return s.ros.whySilent(src.input)
	}
	if _, mismatch := s.ros.peers(transport.Endpoint{Topic: src.topic, Type: "LaserScan, PointCloud2 or Range"}); mismatch != "" {
		return mismatch
	}
	return fmt.Sprintf("nothing publishes %s, which is the vehicle file's sensor %q", src.topic, src.name)
}
