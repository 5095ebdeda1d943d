package node

import (
	"math"
	"time"

	"go.uber.org/zap"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

const (
	// slowSpell is how long every command must have been slowed for the planner to be told.
	slowSpell = 500 * time.Millisecond
	// headroom, as a share of max_speed, is how far a limit lies above what the shield lets through. So the planner
	// goes on asking for a little more than it gets, and the shield finds out when the way is clear again.
	headroom = 0.1
	// crossing is how long after one of ours another node's limit may still have reached the planner first.
	crossing = time.Second
)

// speedAdvice works out the speed limit under which a planner's commands are about those that the shield passes.
type speedAdvice struct {
	bounds *vehicle.Bounds
	limit  float64 // m/s; 0 for none
	// asked is the speed that the planner wanted before the limit, which stays below it.
	// Pure pursuit and MPPI would take a higher one for their new top speed.
	asked float64

	since    time.Duration // the start of the present spell of slowed commands
	mostSent float64       // m/s, in that spell
	last     time.Duration
}

func groundSpeed(v controller.Velocity) float64 { return vehicle.Velocity(v).Speed() }

// update takes in one decision. A stop asks for no limit: no speed would mend it, and DWB and MPPI turn more slowly under one.
func (p *speedAdvice) update(now time.Duration, o *outcome) {
	wanted, sent := groundSpeed(o.wanted), groundSpeed(o.command)
	slowed := (o.verdict == controller.VerdictSlow || o.verdict == controller.VerdictSteer) && o.reason != controller.ReasonRamping && sent > 0 && sent < wanted
	switch {
	case !slowed:
		if p.since, p.mostSent = now, 0; p.limit > 0 {
			p.limit += p.bounds.Acceleration * (now - p.last).Seconds()
		}
	case now-p.since < slowSpell:
		p.mostSent = max(p.mostSent, sent)
	default:
		if p.limit == 0 {
			p.asked = wanted
		}
		p.limit, p.since, p.mostSent = max(p.mostSent, sent)+headroom*p.bounds.MaxSpeed, now, 0
	}
	if p.last = now; p.limit >= p.asked || o.idle {
		p.limit = 0
	}
}

// plannerLink tells Nav2's controller server how fast the shield lets the robot go. That is only advice: no decision rests on it.
//
// Nav2's speed filter and route server write the same topic, and the last message wins. So the
// link listens to them, and where it would lift its own limit it puts theirs back.
type plannerLink struct {
	ros       *connection
	topic     string
	publisher transport.Publisher // nil if the planner is told nothing
	others    transport.Subscription
	advice    speedAdvice

	theirs  msgs.SpeedLimit // the last from another node
	mayHave bool            // another node was there first, and may have set a limit that was never heard
	known   bool            // theirs is the limit that the planner has, but for ours
	told    float64         // m/s, our limit in force, or 0
	crosses time.Duration   // on clock.uptime: until when a message may have crossed one of ours
}

// open takes the vehicle's mode, or nil for a grid shield.
func (l *plannerLink) open(ros *connection, m *vehicleMode) error {
	const param, usual = "speed_limit_topic", "speed_limit"
	if ros.args.Text(param, usual) == "" || m == nil || ros.shadow || ros.passive {
		return nil
	}
	l.ros, l.topic, l.advice.bounds = ros, ros.args.TopicParam(param, usual), &m.model.Spec.Bounds
	var err error
	if l.others, err = ros.transport.Subscribe(l.topic, &l.theirs, transport.QoS{}); err == nil {
		l.publisher, err = ros.advertise(l.topic, &l.theirs, transport.QoS{})
	}
	if err != nil { // as where ROS is installed without Nav2
		l.publisher = nil
		ros.log.Info("the planner is told no speed limit", zap.Error(err))
	}
	return nil
}

// advise takes in a decision that was sent to the base.
func (l *plannerLink) advise(o *outcome) {
	if l.publisher == nil {
		return
	}
	const atTop = 0.95 // of max_speed; a planner that asks for that is under no limit
	clock := &l.ros.clock
	if l.hear() {
		l.known, l.told, l.advice = true, 0, speedAdvice{bounds: l.advice.bounds, since: clock.elapsed}
		if clock.uptime < l.crosses {
			l.send(l.theirs)
		}
	}
	l.known = l.known || groundSpeed(o.wanted) >= atTop*l.advice.bounds.MaxSpeed
	if !l.known && (l.mayHave || clock.uptime < discoveryTime) {
		l.mayHave = l.ros.countWriters(l.topic) > 0
		l.advice.since = clock.elapsed
		return
	}
	const finest = 0.01 // m/s
	if l.advice.update(clock.elapsed, o); l.advice.limit == 0 {
		l.lift()
	} else if math.Abs(l.advice.limit-l.told) >= finest {
		l.told, l.crosses = l.advice.limit, clock.uptime+crossing
		l.send(msgs.SpeedLimit{SpeedLimit: l.told})
	}
}

// hear reports whether another node has set a limit.
func (l *plannerLink) hear() (heard bool) {
	for i := 0; i < (transport.QoS{}).QueueDepth() && l.others.Take(&l.theirs); i++ {
		heard = true
	}
	return heard
}

// lift takes our limit back, if one is in force.
func (l *plannerLink) lift() {
	if l.told != 0 {
		l.hear()
		l.told, l.advice.limit, l.crosses = 0, 0, l.ros.clock.uptime+crossing
		l.send(l.theirs)
	}
}

// send is best effort: an error must not stop the robot.
func (l *plannerLink) send(limit msgs.SpeedLimit) {
	limit.Header = msgs.Header{Stamp: msgs.NewTime(l.ros.clock.now)}
	_ = l.publisher.Publish(&limit)
}
