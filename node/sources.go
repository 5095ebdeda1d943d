package node

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gridshield/gridshield/internal/ros/pointcloud"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// sourceKind is a type of source, by the word that Nav2's collision monitor has for it.
type sourceKind string

const (
	kindScan  sourceKind = "scan"
	kindCloud sourceKind = "pointcloud"
	kindRange sourceKind = "range"
	kindPoses sourceKind = "poses"
)

// sensorKinds are those of a sensor on the robot, each with the parameter that lists such topics.
var sensorKinds = []struct {
	kind  sourceKind
	param string
}{{kindScan, "scan_topics"}, {kindCloud, "cloud_topics"}, {kindRange, "range_topics"}}

// maxFrames is the most sensors that may share a topic, and the depth of the queue for sonars.
const maxFrames = 64

// newMessage returns an empty message of the kind, and its header.
func (k sourceKind) newMessage() (msgs.Message, *msgs.Header) {
	switch k {
	case kindScan:
		m := &msgs.LaserScan{}
		return m, &m.Header
	case kindCloud:
		m := &msgs.PointCloud2{}
		return m, &m.Header
	case kindRange:
		m := &msgs.Range{}
		return m, &m.Header
	}
	m := &msgs.PoseArray{}
	return m, &m.Header
}

// qos has a queue in which the sensors that may share a topic do not push each other's messages out.
func (k sourceKind) qos() transport.QoS {
	return transport.QoS{BestEffort: true, Depth: max(map[sourceKind]int{kindScan: 4, kindCloud: 2, kindRange: maxFrames}[k], 1)}
}

// source is one topic that reports hazards.
type source struct {
	name    string // by which the vehicle file and the filter know it
	topic   string
	kind    sourceKind // empty until the graph shows it, for a sensor that only the vehicle file names
	class   string
	timeout time.Duration

	input   *input // nil while kind is empty
	message msgs.Message
	header  *msgs.Header // of message
	heard   time.Time
	unread  bool // the filter has not had message yet

	// Several sensors may share the topic, each with a frame of its own. These are the unread messages: the newest of each frame.
	cones  []msgs.Range
	scans  []msgs.LaserScan
	clouds []msgs.PointCloud2
	frame  string // of the last message
	shared bool   // two frames have been heard; until then scans and clouds are not copied

	minHeight float64 // m, of the vehicle file's band
	floor     pointcloud.Floor
}

func (src *source) open(ros *connection, kind sourceKind) (err error) {
	message, header := kind.newMessage()
	if src.input, err = ros.subscribeResolved(src.topic, message, kind.qos()); err == nil {
		src.kind, src.message, src.header = kind, message, header
	}
	return err
}

// acceptSensors lets one parameter file serve shields with and without hazards.
func acceptSensors(args *rosargs.Args) {
	args.Accept("source_timeout", "lidar_at_centre")
	for _, list := range sensorKinds {
		args.Accept(list.param)
	}
	for _, name := range append(args.Texts("observation_sources", nil), "scan") {
		args.Accept(name+".type", name+".topic", name+".class")
	}
}

// sourceList gathers the sources from the parameters and from the vehicle file.
type sourceList struct {
	args    *rosargs.Args
	hazards *vehicle.Hazards
	sources []*source
}

func listSources(args *rosargs.Args, hazards *vehicle.Hazards) ([]*source, error) {
	l := &sourceList{args: args, hazards: hazards}
	// The usual lidar is read unless the lidars are named, so that adding a camera does not drop it.
	var usual []string
	if args.Texts("scan_topics", nil) == nil && len(hazards.Sensors) == 0 {
		usual = []string{"scan"}
	} else {
		args.Accept("scan.type", "scan.topic")
	}
	for _, entry := range args.Texts("observation_sources", usual) {
		if err := l.addEntry(entry); err != nil {
			return nil, err
		}
	}
	for _, list := range sensorKinds {
		for _, topic := range args.Texts(list.param, nil) {
			if topic == "" { // ROS 2 has no empty list, so people write ['']
				continue
			}
			if err := l.add(&source{kind: list.kind}, topic); err != nil {
				return nil, args.Invalid(list.param, "is wrong: "+err.Error())
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(hazards.Sensors)) {
		if slices.ContainsFunc(l.sources, func(src *source) bool { return src.name == name }) {
			continue
		}
		if err := l.add(&source{name: name}, name); err != nil {
			return nil, args.Invalid("observation_sources", fmt.Sprintf("must give a topic to the vehicle file's sensor %q: %v", name, err))
		}
	}
	if len(l.sources) == 0 {
		return nil, args.Invalid("observation_sources", "is empty, but the shield has hazards and must see them")
	}
	return l.sources, nil
}

// addEntry reads one of observation_sources.
func (l *sourceList) addEntry(entry string) error {
	if entry == "" {
		return nil
	}
	src, usual := &source{}, ""
	if entry == "scan" {
		usual = string(kindScan)
	}
	src.kind = sourceKind(l.args.Choice(entry+".type", usual, string(kindScan), string(kindCloud), string(kindRange), string(kindPoses)))
	if _, listed := l.hazards.Sensors[entry]; listed {
		src.name = entry
	} else if src.kind == "" {
		return l.args.Invalid(entry+".type", "must be set to scan, pointcloud, range or poses")
	}
	if src.kind == kindPoses {
		src.class = l.args.Choice(entry+".class", "", l.hazards.Names()...)
	}
	if err := l.add(src, l.args.Text(entry+".topic", entry)); err != nil {
		return l.args.Invalid(entry+".topic", "is wrong: "+err.Error())
	}
	return nil
}

// add gives a source its full topic, and a name if it has none: that of the topic
// as it is written, or after remaps if the vehicle file knows only that.
func (l *sourceList) add(src *source, written string) (err error) {
	if src.topic, err = l.args.Topic(written); err != nil {
		return err
	}
	if src.name == "" {
		src.name = l.nameOf(written)
		_, listed := l.hazards.Sensors[src.name]
		if _, listedRemapped := l.hazards.Sensors[l.nameOf(src.topic)]; listedRemapped && !listed {
			src.name = l.nameOf(src.topic)
		}
	}
	for _, other := range l.sources {
		switch {
		case other.topic == src.topic && other.name == src.name && other.kind == src.kind && other.class == src.class:
			return nil
		case other.topic == src.topic:
			return fmt.Errorf("%s is the topic of two sources", src.topic)
		case other.name == src.name:
			return fmt.Errorf("%s and %s would both be called %q", other.topic, src.topic, src.name)
		}
	}
	l.sources = append(l.sources, src)
	return nil
}

// nameOf returns a topic without the leading slash or the node's namespace.
func (l *sourceList) nameOf(topic string) string {
	namespace := l.args.FullName()[:strings.LastIndex(l.args.FullName(), "/")+1]
	return strings.TrimPrefix(strings.TrimPrefix(topic, namespace), "/")
}
