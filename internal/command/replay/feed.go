package replay

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// Names that no recording has.
const (
	standInTopic = "/gridshield_replay/next_speed"
	unusedOutput = "/gridshield_replay/output"
)

// absolute adds the slash that some converters leave out.
func absolute(topic string) string { return "/" + strings.TrimPrefix(topic, "/") }

// nodeArguments points the node at the recording's topics. They come after the
// user's, which the recording has heeded in choosing them.
func nodeArguments(user []string, rec *recording.Recording, sensing bool) []string {
	argv := append(slices.Clone(user), "--ros-args")
	set := func(name string, value any) { argv = append(argv, "-p", fmt.Sprintf("%s:=%v", name, value)) }
	set("shadow", true)
	set("relay_in_shadow", false)
	set("autostart_node", true) // nothing here would activate it
	set("use_sim_time", false)  // the node is stepped on the stamps' clock, whichever that is
	set("odom_topic", absolute(rec.Odom))
	set("cmd_vel_in_topic", absolute(cmp.Or(rec.Command, standInTopic)))
	set("cmd_vel_in_stamped", rec.CommandStamped)
	set("cmd_vel_out_topic", unusedOutput)
	if rec.Map != "" {
		set("map_topic", absolute(rec.Map))
	}
	if !sensing {
		return argv
	}
	var names []string
	for _, s := range rec.Sources {
		names = append(names, strconv.Quote(s.Name))
		set(s.Name+".type", s.Kind)
		set(s.Name+".topic", absolute(s.Topic))
	}
	set("observation_sources", "["+strings.Join(names, ", ")+"]")
	for _, list := range []string{"scan_topics", "cloud_topics", "range_topics"} {
		set(list, `[""]`) // they are among the sources
	}
	return argv
}

// port is a topic with one type.
type port struct{ topic, rosType string }

// feed publishes the recording where the node listens.
type feed struct {
	line       transport.Transport
	args       *rosargs.Args // the node's
	publishers map[port]transport.Publisher
}

// publish opens a topic at its first message, so the node does not wait for a map that is yet to be made.
func (f *feed) publish(e recording.Event) error {
	to := port{e.Topic, e.Message.ROSType()}
	if f.publishers[to] == nil {
		name, qos := absolute(e.Topic), transport.QoS{Depth: 1}
		switch e.Message.(type) {
		case *msgs.TFMessage:
			name, qos.TransientLocal = map[bool]string{false: "/tf", true: "/tf_static"}[e.Static], e.Static
		case *msgs.OccupancyGrid, *msgs.CostmapFilterInfo, *msgs.String:
			qos = transport.Latched
		}
		topic, err := f.args.Topic(name)
		if err != nil {
			return err
		}
		if f.publishers[to], err = f.line.Advertise(topic, e.Message, qos); err != nil {
			return err
		}
	}
	return f.publishers[to].Publish(e.Message)
}

// speed is one report of the odometry's.
type speed struct {
	at    time.Time // of its arrival
	twist msgs.Twist
}

// speeds are the reports that are still to come.
type speeds []speed

func readSpeeds(rec *recording.Recording) (list speeds) {
	for at, m := range rec.Odometry() {
		list = append(list, speed{at, m.Twist.Twist})
	}
	return list
}

// topSpeed is the greatest speed, in m/s, that the base reported in three messages running.
func topSpeed(rec *recording.Recording) (top float64) {
	var last [3]float64
	for _, m := range rec.Odometry() {
		last = [3]float64{last[1], last[2], math.Hypot(m.Twist.Twist.Linear.X, m.Twist.Twist.Linear.Y)}
		if kept := slices.Min(last[:]); kept > top {
			top = kept
		}
	}
	return top
}

// after returns the next speed that the robot reports, if that is soon enough to be the result of a command now.
func (s *speeds) after(now time.Time) (*msgs.Twist, bool) {
	const soon = 500 * time.Millisecond // the usual timeout of a base's command
	for len(*s) > 0 && !(*s)[0].at.After(now) {
		*s = (*s)[1:]
	}
	if len(*s) == 0 || (*s)[0].at.Sub(now) > soon {
		return nil, false
	}
	return &(*s)[0].twist, true
}
