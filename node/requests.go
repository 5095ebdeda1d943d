package node

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gridshield/gridshield/internal/ros/serve"
	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// modeRequests follows the topic and the services that ask for one of the vehicle file's modes.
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
	services   *serve.Set    // one for each mode
	wanted     *vehicle.Mode // of all the requests since the last look
	called     bool          // a service has been, so a kept request may be the older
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
	if r.live, err = ros.subscribeResolved(topic, &r.message, transport.QoS{}); err != nil || ros.services == nil || len(spec.Modes) == 1 {
		return r, err
	}
	return r, r.serve()
}

// serve adds a service for each mode, since no service of ROS's own takes a string.
func (r *modeRequests) serve() error {
	r.services = serve.NewSet(r.ros.transport, r.ros.args)
	served := map[string]bool{}
	for i := range r.spec.Modes {
		mode := &r.spec.Modes[i]
		name := strings.ReplaceAll(mode.Name, "-", "_")
		if _, err := r.spec.ModeIndex(name); name != mode.Name && err == nil || served[name] {
			r.ros.log.Warn("the mode " + mode.Name + " has no service, since another has the name " + name)
			continue
		}
		served[name] = true
		serve.Handle(r.services, "~/set_mode/"+name, func(*srvs.TriggerRequest) srvs.TriggerResponse {
			r.called = true
			if r.want(mode); r.wanted != mode {
				return srvs.TriggerResponse{Message: "the mode " + r.wanted.Name + " was asked for at the same time, and comes first; ask again"}
			}
			text := "the mode " + mode.Name + " takes effect as soon as that is safe"
			if mode.Contact != nil {
				text += fmt.Sprintf(", and lapses unless it is asked for again within %g s", mode.Contact.Lapse)
			}
			return srvs.TriggerResponse{Success: true, Message: text}
		})
	}
	return r.services.Err()
}

func (r *modeRequests) drain() {
	// A request may have waited in its queue since the last look, however long ago that was.
	asked := r.lastLook
	r.lastLook = r.ros.clock.elapsed
	r.wanted = nil
	r.takeFrom(r.live)
	r.services.Poll()
	kept := r.live.received == 0 && !r.called && r.findKept()
	if kept {
		r.takeFrom(r.kept)
	}
	switch mode := r.wanted; {
	case mode == nil:
	case kept && mode.Contact != nil:
		r.ros.log.Info("the latched request for the mode " + mode.Name + " is passed over, since it may be old and that mode may touch things")
	default:
		if err := r.filter.RequestMode(mode.Name, asked.Seconds()); err != nil {
			r.refuse(err.Error())
		}
	}
}

// want notes a request. A docking mode lapses to the one before it, which must not be lost. It will be asked for again.
func (r *modeRequests) want(mode *vehicle.Mode) {
	if r.refused = ""; r.wanted == nil || r.wanted.Contact != nil || mode.Contact == nil {
		r.wanted = mode
	}
}

// takeFrom notes each mode that a queue asks for and the vehicle has.
func (r *modeRequests) takeFrom(source *input) {
	source.each(&r.message, func() {
		const longest = 80 // bytes; more than any mode's name
		name := strings.TrimSpace(r.message.Data)
		i, err := r.spec.ModeIndex(name[:min(len(name), longest)])
		if err != nil {
			r.refuse(err.Error())
			return
		}
		r.want(&r.spec.Modes[i])
	})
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
