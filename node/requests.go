package node

import (
	"slices"
	"strings"
	"time"

	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// modeRequests follows the topic that asks for one of the vehicle file's modes.
//
// A node that restarts under a loaded robot must learn of the load, so it takes
// the request that a latched publisher has kept. That request may be of any age,
// and so never starts a mode that may touch things: only one that is sent while
// the node listens does. DDS does not say which kind a sample is, which is why
// there are two subscriptions.
type modeRequests struct {
	ros        *connection
	spec       *vehicle.Spec
	filter     velocityFilter
	live, kept *input // kept is nil until a latched publisher is seen
	version    uint64 // of the graph
	message    msgs.String
	lastLook   time.Duration // on clock.elapsed
	refused    string        // why the last request was not taken
}

func openModeRequests(ros *connection, spec *vehicle.Spec, filter velocityFilter) (r *modeRequests, err error) {
	r = &modeRequests{ros: ros, spec: spec, filter: filter}
	topic := ros.args.TopicParam("mode_topic", "~/mode")
	if ros.args.QoS(topic, "subscription", transport.QoS{}).TransientLocal {
		return nil, ros.args.Invalid("qos_overrides."+topic+".subscription.durability",
			"must stay volatile, or an old request could start a docking mode; a latched request for another mode is taken anyway")
	}
	ros.watches = append(ros.watches, r)
	r.live, err = ros.subscribeResolved(topic, &r.message, transport.QoS{})
	return r, err
}

func (r *modeRequests) drain() {
	// A request may have waited in its queue since the last look, however long ago that was.
	asked := r.lastLook
	r.lastLook = r.ros.clock.elapsed
	source := r.live
	good := r.takeFrom(source)
	if source.received == 0 && r.findKept() {
		source = r.kept
		good = r.takeFrom(source)
	}
	switch {
	case good == nil:
	case source == r.kept && good.Contact != nil:
		r.ros.log.Info("the latched request for the mode " + good.Name + " is passed over, since it may be old and that mode may touch things")
	default:
		if err := r.filter.RequestMode(good.Name, asked.Seconds()); err != nil {
			r.refuse(err.Error())
		}
	}
}

// takeFrom returns the last mode that a queue asks for and the vehicle has, or nil.
func (r *modeRequests) takeFrom(source *input) (good *vehicle.Mode) {
	source.each(&r.message, func() {
		const longest = 80 // bytes; more than any mode's name
		name := strings.TrimSpace(r.message.Data)
		i, err := r.spec.ModeIndex(name[:min(len(name), longest)])
		if err != nil {
			r.refuse(err.Error())
			return
		}
		// A docking mode lapses to the one before it, which must not be lost. It will be asked for again.
		if r.refused = ""; good == nil || good.Contact != nil || r.spec.Modes[i].Contact == nil {
			good = &r.spec.Modes[i]
		}
	})
	return good
}

// findKept subscribes only once there is a latched publisher, since any other would warn of the clash.
func (r *modeRequests) findKept() bool {
	if r.kept != nil || !r.ros.graphChanged(&r.version) {
		return r.kept != nil
	}
	graph, _ := r.ros.transport.Graph()
	ours := r.live.Endpoint
	if slices.ContainsFunc(graph, func(e transport.Endpoint) bool {
		return e.Writer && e.Topic == ours.Topic && e.Type == ours.Type && e.QoS.TransientLocal
	}) {
		ours.QoS.TransientLocal = true
		queue, err := r.ros.transport.Subscribe(ours.Topic, &r.message, ours.QoS)
		if err != nil {
			r.ros.log.Error(err.Error())
			return false
		}
		r.kept = &input{Endpoint: ours, queue: queue}
	}
	return r.kept != nil
}

func (r *modeRequests) refuse(why string) {
	text := "the request on " + r.live.Topic + " changes nothing: " + why
	if text != r.refused && r.ros.modeLog.spend(r.ros.clock.uptime) {
		r.ros.log.Warn(text)
	}
	r.refused = text
}
