package node

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

const (
	// sitePoll is how long a map may lie in its queue, which is small beside the time to prepare it.
	sitePoll = 10 * time.Millisecond
	// sitePatience is how long the robot drives on by the last map while the next is being prepared.
	sitePatience = 500 * time.Millisecond
)

// siteWatch follows the map and the masks. Taking a large one from its queue and
// preparing it can last longer than a period, so in real time a goroutine of its
// own does that. In lockstep it is done before the decision, and a run repeats exactly.
type siteWatch struct {
	ros     *connection
	feeds   []*feed
	enforce func(*filterio.Layer) // nil for a grid shield
	apart   bool                  // follow is running
}

// layerTopic says where a map or a mask is published.
type layerTopic struct {
	kind               filterio.LayerKind
	noun, param, usual string // the parameter names the topic, in place of the usual one
}

var (
	mapLayer     = layerTopic{filterio.Map, "map", "map_topic", "map"}
	keepoutLayer = layerTopic{filterio.Keepout, "keepout mask", "keepout_topic", "keepout_filter_mask"}
	speedLayer   = layerTopic{filterio.SpeedMask, "speed mask", "speed_mask_topic", "speed_filter_mask"}
)

// feed is the topic of a map or of a mask.
type feed struct {
	// These do not change.
	layerTopic
	live   bool // else the map is only compared with the saved one
	needed bool // there is no saved one to drive by

	// These are the preparer's, apart from the inputs' Endpoints.
	source, info *input // only a speed mask has info
	preparer

	busy atomic.Bool // a message is being prepared
	done chan prepared

	// These are the control loop's.
	judged  bool // some message has been prepared
	fault   *outcome
	warning string
	idleAt  time.Duration // on clock.uptime: when the preparer last had nothing in hand
}

// prepared is what became of one message.
type prepared struct {
	layer   *filterio.Layer
	fault   *outcome
	warning string
	ignored bool // the message says nothing of the site, so an earlier fault stands
}

func (s *siteWatch) open(ros *connection, shield *controller.Shield, frame string, recorded bool) error {
	s.ros = ros
	g, live := gameOf(shield), gridmap.Live{}
	if model, is := g.Kind().(game.Vehicle); is && model.Spec.Map != nil {
		live = model.Spec.Map.Live
	}
	ros.args.Accept("speed_info_topic")
	for _, f := range []*feed{
		{layerTopic: mapLayer, live: live.Map, needed: g.Map() == nil},
		{layerTopic: keepoutLayer, live: live.Keepout},
		{layerTopic: speedLayer, live: live.Speed},
	} {
		topic := ros.args.Text(f.param, f.usual)
		if topic == "" && f.live {
			return ros.args.Invalid(f.param, "must name a topic, since the vehicle file says that the "+f.noun+" is live")
		}
		if compared := f.kind == filterio.Map && g.Map() != nil && topic != ""; !f.live && !compared {
			continue
		}
		f.preparer = preparer{shield: shield, frame: frame, recorded: recorded, resolve: ros.args.Topic}
		if err := s.add(f, topic); err != nil {
			return err
		}
	}
	return nil
}

func (s *siteWatch) add(f *feed, topic string) (err error) {
	f.done = make(chan prepared, 1)
	s.feeds = append(s.feeds, f)
	if f.source, err = s.ros.subscribeParam(f.param, topic, &msgs.OccupancyGrid{}, transport.Latched); err == nil && f.kind == filterio.SpeedMask {
		f.info, err = s.ros.subscribeParam("speed_info_topic", "speed_costmap_filter_info", &msgs.CostmapFilterInfo{}, transport.Latched)
	}
	return err
}

// follow prepares what arrives until ctx ends.
func (s *siteWatch) follow(ctx context.Context) {
	ticker := time.NewTicker(sitePoll)
	defer ticker.Stop()
	for {
		for _, f := range s.feeds {
			f.poll()
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

// poll prepares the newest message, once the control loop has had the last.
func (f *feed) poll() {
	if len(f.done) > 0 {
		return
	}
	defer func() {
		if p := recover(); p != nil {
			f.done <- prepared{fault: panicFault(p)}
		}
		f.busy.Store(false)
	}()
	if f.take() {
		f.busy.Store(true)
		f.done <- f.prepare()
	}
}

// update puts in force what has been prepared.
func (s *siteWatch) update() {
	for _, f := range s.feeds {
		if !s.apart {
			f.poll()
		}
		if !f.busy.Load() {
			f.idleAt = s.ros.clock.uptime
		}
		select {
		case p := <-f.done:
			f.judged, f.warning, f.idleAt = true, p.warning, s.ros.clock.uptime
			if !p.ignored {
				f.fault = p.fault
			}
			if p.layer != nil {
				s.enforce(p.layer)
			}
		default:
		}
	}
}

// fault returns the stop to send for a map or a mask that is wrong, until a good one replaces it.
func (s *siteWatch) fault() *outcome {
	for _, f := range s.feeds {
		if f.fault != nil {
			return f.fault
		}
	}
	return nil
}

// await returns the stop to send for a map or a mask that is still due.
func (s *siteWatch) await() *outcome {
	for _, f := range s.feeds {
		if fault := s.awaitFeed(f); fault != nil {
			return fault
		}
	}
	return nil
}

// awaitFeed lets the robot drive without a first message only if nobody offers one.
func (s *siteWatch) awaitFeed(f *feed) *outcome {
	ros := s.ros
	if ros.clock.uptime-f.idleAt > sitePatience {
		return stop(reasonMapPending, "a new %s on %s is still being prepared", f.noun, f.source.Topic)
	}
	if f.judged {
		return nil
	}
	if f.needed {
		return stop(controller.ReasonNoMap, "%s: %s", controller.ReasonNoMap.Explain(), s.whyDue(f))
	}
	if ros.offers(f.source.Topic, f.source.Type) || f.info != nil && ros.offers(f.info.Topic, f.info.Type) {
		return stop(reasonMapPending, "a %s is published, and the shield has not seen it yet: %s", f.noun, s.whyDue(f))
	}
	if ros.clock.live && ros.clock.uptime < discoveryTime {
		return stop(reasonMapPending, "the node has just started, and is still looking for a %s on %s", f.noun, f.source.Topic)
	}
	return nil
}

// whyDue goes by the graph alone, since the queues are the preparer's.
func (s *siteWatch) whyDue(f *feed) string {
	for _, c := range []struct {
		in    *input
		param string
	}{{f.source, f.param}, {f.info, "speed_info_topic"}} {
		if c.in == nil {
			continue
		}
		if matching, mismatch := s.ros.peers(c.in.Endpoint); matching == 0 && mismatch != "" {
			return mismatch
		} else if matching == 0 {
			return "nothing publishes " + c.in.Topic + "; see " + c.param
		}
	}
	return f.source.Topic + " has a publisher, whose message has not arrived"
}
