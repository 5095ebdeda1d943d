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
	m          *vehicleMode
	live, kept *input // kept is nil until a latched publisher is seen
	version    uint64 // of the graph
	message    msgs.String
	lastLook   time.Duration // on clock.elapsed
	refused    string        // why the last request was not taken
}

func openModeRequests(m *vehicleMode) (r *modeRequests, err error) {
	n := m.n
	r = &modeRequests{m: m}
	topic := n.args.TopicParam("mode_topic", "~/mode")
	if n.args.QoS(topic, "subscription", transport.QoS{}).TransientLocal {
		return nil, n.args.Invalid("qos_overrides."+topic+".subscription.durability",
			"must stay volatile, or an old request could start a docking mode; a latched request for another mode is taken anyway")
	}
	n.watches = append(n.watches, r)
	r.live, err = n.subscribeResolved(topic, &r.message, transport.QoS{})
	return r, err
}

func (r *modeRequests) drain() {
	// A request may have waited in its queue since the last look, however long ago that was.
	asked := r.lastLook
	r.lastLook = r.m.n.clock.elapsed
	source := r.live
	good := r.takeFrom(source)
	if source.received == 0 && r.findKept() {
		source = r.kept
		good = r.takeFrom(source)
	}
	switch {
	case good == nil:
	case source == r.kept && good.Contact != nil:
		r.m.n.log.Info("the latched request for the mode " + good.Name + " is passed over, since it may be old and that mode may touch things")
	default:
		if err := r.m.filter.RequestMode(good.Name, asked.Seconds()); err != nil {
			r.refuse(err.Error())
		}
	}
}

// takeFrom returns the last mode that a queue asks for and the vehicle has, or nil.
func (r *modeRequests) takeFrom(source *input) (good *vehicle.Mode) {
	spec := r.m.model.Spec
	source.each(&r.message, func() {
		const longest = 80 // bytes; more than any mode's name
		name := strings.TrimSpace(r.message.Data)
		i, err := spec.ModeIndex(name[:min(len(name), longest)])
		if err != nil {
			r.refuse(err.Error())
			return
		}
		// A docking mode lapses to the one before it, which must not be lost. It will be asked for again.
		if r.refused = ""; good == nil || good.Contact != nil || spec.Modes[i].Contact == nil {
			good = &spec.Modes[i]
		}
	})
	return good
}

// findKept subscribes only once there is a latched publisher, since any other would warn of the clash.
func (r *modeRequests) findKept() bool {
	n := r.m.n
	graph, version := n.transport.Graph()
	if r.kept != nil || version == r.version {
		return r.kept != nil
	}
	r.version = version
	if slices.ContainsFunc(graph, func(e transport.Endpoint) bool { return r.live.fedBy(e) && e.QoS.TransientLocal }) {
		ours := r.live.Endpoint
		ours.QoS.TransientLocal = true
		queue, err := n.transport.Subscribe(ours.Topic, &r.message, ours.QoS)
		if err != nil {
			n.log.Error(err.Error())
			return false
		}
		r.kept = &input{Endpoint: ours, queue: queue}
	}
	return r.kept != nil
}

func (r *modeRequests) refuse(why string) {
	n, text := r.m.n, "the request on "+r.live.Topic+" changes nothing: "+why
	if text != r.refused && n.reporter.modes.spend(n.clock.uptime) {
		n.log.Warn(text)
	}
	r.refused = text
}
