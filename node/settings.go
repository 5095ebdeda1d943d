package node

import (
	"fmt"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/serve"
	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// waiver is a setting that gives up some of the promise. A running node
// always lets it be turned off, and on only if the vehicle file says so.
type waiver struct {
	name, effect string
	allowed      bool
	beforeOff    func() error // may be nil
	set          func(on bool)
}

func (n *Node) waivers() []waiver {
	m := n.vehicle
	if m == nil {
		return nil
	}
	leave := m.model.Spec.AllowAtRunTime
	return []waiver{{
		name: "escape", effect: "the robot may creep out of a keepout zone", allowed: leave.Escape,
		set: func(on bool) { m.filter.SetOptions(controller.FilterOptions{Escape: on, Shadow: n.shadow}) },
	}, {
		name: "shadow", effect: "the shield only watches, and protects nothing", allowed: leave.Shadow,
		beforeOff: func() error {
			if err := n.output.engage(); err != nil {
				return err
			}
			return m.goal.listen()
		},
		set: func(on bool) {
			n.shadow = on
			m.filter.SetOptions(controller.FilterOptions{Escape: m.state.Options().Escape, Shadow: on})
			n.output.letGo()
			if n.planner.lift(); n.planner.publisher == nil {
				_ = n.planner.open(&n.connection, m) // it logs what is wrong, and advice can be done without
			}
		},
	}}
}

func (w *waiver) rule() string {
	return fmt.Sprintf("may be turned on in a running node only if the vehicle file has %s: [%s]", vehicle.LeaveKey, w.name)
}

func (w *waiver) check(on bool) error {
	if on && !w.allowed {
		return fmt.Errorf("weakens the promise, so it %s", w.rule())
	}
	if !on && w.beforeOff != nil {
		if err := w.beforeOff(); err != nil {
			return fmt.Errorf("cannot be turned off: %w", err)
		}
	}
	return nil
}

func (w *waiver) describe(on bool) string {
	if on {
		return w.name + " is on: " + w.effect
	}
	return w.name + " is off"
}

// serveSettings adds the parameters' services, and one for each waiver. All parameters must have been read.
func (n *Node) serveSettings() error {
	if n.services == nil {
		return nil
	}
	// The other timeouts say how old data may be, which the promise rests on.
	live := map[string]serve.Live{"stop_pub_timeout": serve.Timeout("how long stops are sent to a robot that is idle and at rest", &n.output.quietAfter)}
	if n.commands != nil {
		live["velocity_timeout"] = serve.Timeout("how long the planner's last command stays wanted", &n.commands.timeout)
	}
	var parameters *serve.Parameters
	for _, w := range n.waivers() {
		live[w.name] = serve.Switch(w.effect, w.rule(), w.check, func(on bool) {
			w.set(on)
			if n.requestLog.spend(n.clock.uptime) {
				n.log.Warn(w.describe(on))
			}
			n.decideNow()
		})
		serve.Handle(n.services, "~/set_"+w.name, func(q *srvs.SetBoolRequest) srvs.SetBoolResponse {
			if err := parameters.SetBool(w.name, q.Data); err != nil {
				return srvs.SetBoolResponse{Message: err.Error()}
			}
			return srvs.SetBoolResponse{Success: true, Message: w.describe(q.Data)}
		})
	}
	parameters = n.services.AddParameters(live, n.clock.stamp)
	return n.services.Err()
}
