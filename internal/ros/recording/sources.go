package recording

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/msgs"
)

var (
	scanTypes, cloudTypes, rangeTypes = typesOf(&msgs.LaserScan{}), typesOf(&msgs.PointCloud2{}), typesOf(&msgs.Range{})

	sourceKinds = map[string]string{scanTypes[0]: Scan, cloudTypes[0]: Cloud, rangeTypes[0]: Range, typesOf(&msgs.PoseArray{})[0]: Poses}
	sourceTypes = slices.Sorted(maps.Keys(sourceKinds))

	scanRole  = role{"scans", "scan.topic", []string{"scan", "base_scan", "scan_filtered"}, scanTypes}
	cloudRole = role{"clouds", "cloud_topics", []string{"points"}, cloudTypes}
)

func (r *Recording) findSources(sensors []string, tree frames) error {
	observed, scans := r.args.Texts("observation_sources", nil), r.args.Texts("scan_topics", nil)
	others := slices.Concat(r.args.Texts("cloud_topics", nil), r.args.Texts("range_topics", nil))
	if observed == nil && scans == nil && len(sensors) == 0 { // as in the node, an empty list drops the lidar, and naming a camera does not
		switch scan, err := r.named(scanRole); {
		case err != nil:
			return err
		case scan != nil:
			r.addSource("scan", scan)
		case len(others) > 0:
			r.usualSources(tree, scanRole)
		default:
			r.usualSources(tree, scanRole, cloudRole, role{types: rangeTypes})
		}
	}
	if err := r.namedSources(slices.Concat(observed, sensors, scans, others)); err != nil {
		return err
	}
	placed := tree.root(r.OdomFrame)
	loose := maps.Clone(tree)
	for i := range r.Sources {
		s := &r.Sources[i]
		s.Centred = (s.Kind == Scan || s.Kind == Cloud) && s.Frame != "" && r.BaseFrame != "" && loose.root(s.Frame) != placed
		if s.Centred && tree.root(s.Frame) != placed {
			r.centre(s.Frame, tree)
		}
	}
	return nil
}

func (r *Recording) addSource(name string, t *bag.Topic) {
	if r.reads(t) {
		return
	}
	name = cmp.Or(name, strings.TrimPrefix(t.Name, strings.TrimSuffix(r.args.Namespace, "/")+"/"))
	r.Sources, r.read[t] = append(r.Sources, Source{Name: name, Topic: t.Name, Kind: sourceKinds[t.Type], Frame: r.frameOf(t)}), false
}

func (r *Recording) frameOf(t *bag.Topic) string {
	for _, value := range r.decoded(t) {
		return tf.Frame(Header(value).FrameID)
	}
	return ""
}

// Header returns the header of odometry or of a source's message, and nil for other types.
func Header(m msgs.Message) *msgs.Header {
	switch m := m.(type) {
	case *msgs.Odometry:
		return &m.Header
	case *msgs.LaserScan:
		return &m.Header
	case *msgs.PointCloud2:
		return &m.Header
	case *msgs.Range:
		return &m.Header
	case *msgs.PoseArray:
		return &m.Header
	}
	return nil
}

// namedSources takes the sources that the node's parameters or a vehicle file name.
func (r *Recording) namedSources(listed []string) error {
	for _, name := range listed {
		if name == "" { // ROS 2 has no empty list, so people write ['']
			continue
		}
		full := r.args.TopicParam(name+".topic", name)
		t, err := r.exactly(full, "readings", sourceTypes)
		if err != nil && full == path.Join(r.args.Namespace, name) { // the name was left as it is, and the robot may have a namespace
			if found := keep(r.ours(sourceTypes), func(t *bag.Topic) bool { return endsIn(t, name) }); len(found) == 1 {
				t, err = found[0], nil
			}
		}
		if err != nil {
			return cmp.Or(r.args.BadValue(), err)
		}
		r.addSource(name, t)
	}
	return nil
}

// usualSources takes one topic of each lidar, camera and range sensor on the robot.
func (r *Recording) usualSources(tree frames, roles ...role) {
	for _, want := range roles {
		byFrame := map[string][]*bag.Topic{}
		for _, t := range r.ours(want.types) {
			frame := r.frameOf(t)
			// Without its transform a camera or a sonar may face any way. A cloud that is all there is, is a lidar's.
			lidar := want.types[0] == scanTypes[0] || want.types[0] == cloudTypes[0] && len(r.ours(sourceTypes)) == 1
			switch {
			case slices.Contains(tree.ancestry(r.OdomFrame), frame):
				r.warn("%s is left out: it is given in %q, so it is made from other readings and is no sensor's own", t.Name, frame)
			case !lidar && tree.root(frame) != tree.root(r.OdomFrame):
				r.warn("%s is left out: the bag has no transform from %q to %q", t.Name, r.BaseFrame, frame)
			case want.usual == nil:
				r.addSource("", t)
			default:
				byFrame[frame] = append(byFrame[frame], t)
			}
		}
		for _, frame := range slices.Sorted(maps.Keys(byFrame)) {
			r.addOneOf(want, byFrame[frame], frame)
		}
	}
}

// addOneOf takes the usual one of the topics in one frame, whose others are filtered or delayed copies.
// If none has a usual name they may be different sensors, so all are taken.
func (r *Recording) addOneOf(want role, topics []*bag.Topic, frame string) {
	chosen, err := r.choose(want, topics)
	for _, t := range topics {
		if t == chosen || err != nil {
			r.addSource("", t)
		} else {
			r.warn("%s is left out: it is in the same frame as %s, %q, so it is taken for a copy", t.Name, chosen.Name, frame)
		}
	}
}
