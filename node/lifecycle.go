package node

import (
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/serve"
	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/internal/ros/transport"
)

// reasonInactive is for every state of the lifecycle but the active one.
const reasonInactive controller.Reason = "inactive"

// lifecycle lets a manager start and stop the node. All is set up from the start and nothing is
// torn down, so the states differ in one thing: in any but the active one, the node only sends stops.
type lifecycle struct {
	ros       *connection
	state     serve.State
	autostart bool
	heartbeat time.Duration // 0 for no bond
	bond      *serve.Bond   // nil until a manager is expected
}

// open takes what to do when the node stops or starts to pass commands.
func (l *lifecycle) open(ros *connection, switched func()) error {
	const autostart, heartbeat = "autostart_node", "bond_heartbeat_period"
	*l = lifecycle{ros: ros, state: serve.Active, autostart: ros.args.Bool(autostart, true)}
	period := ros.args.Float(heartbeat, 0.1)
	if l.heartbeat = seconds(period); period < 0 || period > time.Hour.Seconds() {
		return ros.args.Invalid(heartbeat, "must be from 0, for no bond, to 3600 seconds")
	}
	switch {
	case ros.passive || ros.services == nil && l.autostart:
		return nil
	case ros.services == nil:
		return ros.args.Invalid(autostart, "is false, but bare DDS has no services, so nothing could activate the node; source ROS 2")
	case !l.autostart:
		l.state = serve.Unconfigured
		l.openBond()
	}
	ros.services.AddLifecycle(l.state, serve.Managed{
		Now: ros.clock.stamp, Refused: l.refused, Enter: func(state serve.State) { l.enter(state, switched) },
	})
	return nil
}

func (l *lifecycle) enter(state serve.State, switched func()) {
	was := l.active()
	if l.state = state; l.active() != was {
		switched()
	}
	if l.ros.requestLog.spend(l.ros.clock.uptime) {
		l.ros.log.Info("the node is now " + state.String())
	}
	l.openBond()
	l.beat()
}

func (l *lifecycle) refused(why string) {
	if l.autostart && l.active() {
		why += "; under a lifecycle manager, set autostart_node to false"
	}
	if l.ros.requestLog.spend(l.ros.clock.uptime) {
		l.ros.log.Warn(why)
	}
}

func (l *lifecycle) openBond() {
	if l.bond != nil || l.heartbeat == 0 {
		return
	}
	out, err := l.ros.advertiseName("bond", &srvs.BondStatus{}, transport.QoS{})
	if err != nil {
		l.ros.log.Error("the node has no bond: " + err.Error())
		out = mute{}
	}
	l.bond = serve.NewBond(out, l.ros.args.Name, l.heartbeat)
}

// beat is called after a decision, so the bond breaks if decisions cease.
func (l *lifecycle) beat() {
	if c := &l.ros.clock; l.bond != nil && l.active() {
		l.bond.Beat(c.uptime, c.stamp())
	} else {
		l.breakBond()
	}
}

func (l *lifecycle) breakBond() {
	if l.bond != nil {
		l.bond.Break(l.ros.clock.stamp())
	}
}

func (l *lifecycle) active() bool { return l.state == serve.Active }

// fault returns the stop of a node that is not active.
func (l *lifecycle) fault() *outcome {
	if l.active() {
		return nil
	}
	return stop(reasonInactive, "the node is %s, so it passes no command", l.state)
}
