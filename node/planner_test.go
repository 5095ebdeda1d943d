package node

import (
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

const limitTopic = "/speed_limit"

// The planner is pure pursuit, which takes any limit for its speed, and the shield lets through what a profile allows.
func TestThePlannersLimitFollowsTheShieldAndCostsNoSpeed(t *testing.T) {
	const own, slow, delay = 0.8, 0.3, 3 // m/s, m/s and periods
	p := speedAdvice{bounds: &vehicle.Bounds{MaxSpeed: 1, Acceleration: 1}}
	heard, speed := make([]float64, delay), own
	for now := time.Duration(0); now < 8*time.Second; now += period {
		allowed := 1.0
		if now >= time.Second && now < 5*time.Second || now >= 7*time.Second && now < 7300*time.Millisecond {
			allowed = slow
		}
		o := outcome{wanted: controller.Velocity{V: own}, verdict: controller.VerdictPass}
		if heard[0] > 0 {
			o.wanted.V = heard[0]
		}
		if o.command.V = min(o.wanted.V, allowed); o.command != o.wanted {
			o.verdict, o.reason = controller.VerdictSlow, controller.ReasonHidden
		}
		p.update(now, &o)
		heard = append(heard[1:], p.limit)
		speed = min(own, allowed, speed+p.bounds.Acceleration*period.Seconds()) // of a base that is told no limit
		switch {
		case p.limit >= own:
			t.Fatalf("at %v the limit of %g raises the planner's speed", now, p.limit)
		case o.command.V < speed-0.051:
			t.Fatalf("at %v the robot is sent %g, and could do %g", now, o.command.V, speed)
		case now > 2*time.Second && now < 5*time.Second && o.wanted.V > slow+0.11:
			t.Fatalf("at %v the planner still asks for %g", now, o.wanted.V)
		case now > 6*time.Second && p.limit != 0:
			t.Fatalf("at %v there is a limit of %g, for no cause or a passing one", now, p.limit)
		}
	}
}

// tooFast has the planner circle at twice the vehicle's top speed, and returns the last limit that it was told.
func tooFast(r *rig) (last func() *msgs.SpeedLimit, top float64) {
	last, top = listen[*msgs.SpeedLimit](r, limitTopic, QoS{Depth: 100}), gameOf(r.shield()).MustVehicle().Spec.Bounds.MaxSpeed
	r.cruise().run(discoveryTime)
	r.wanted = controller.Velocity{V: 2 * top, W: 5 * top}
	r.run(2 * time.Second)
	return last, top
}

func TestALimitIsLiftedWhateverEndsIt(t *testing.T) {
	for name, end := range map[string]func(*rig){
		"the command passes":    func(r *rig) { r.wanted = circling },
		"the planner is silent": mutes("/cmd_vel"),
		"a fault":               mutes("/odom"),
		"the node ends":         func(r *rig) { _ = r.node.Close() },
	} {
		r := newRig(t, setup{})
		last, top := tooFast(r)
		if m := last(); m == nil || m.Percentage || m.SpeedLimit <= 0 || m.SpeedLimit > 1.2*top {
			t.Fatalf("the planner was told %+v, with the status %+v", m, r.node.Status())
		}
		end(r)
		if r.run(2 * time.Second); last().SpeedLimit != 0 {
			t.Errorf("%s: the planner keeps %+v", name, last())
		}
	}
}

func TestAnotherNodesLimitIsPutBack(t *testing.T) {
	r := newRig(t, setup{})
	zone := &msgs.SpeedLimit{Percentage: true, SpeedLimit: 60}
	r.publish(limitTopic, zone)
	last, _ := tooFast(r)
	if m := last(); m == nil || m.Percentage {
		t.Fatalf("the planner was told %+v", m)
	}
	r.wanted = circling
	if r.run(2 * time.Second); !last().Percentage || last().SpeedLimit != 60 {
		t.Fatalf("the planner is left with %+v", last())
	}

	// The zone's next limit crosses one of the shield's on the way.
	r.wanted.V, r.wanted.W = 10*circling.V, 10*circling.W
	r.until("a limit", 2*time.Second, func() bool { return !last().Percentage })
	zone.SpeedLimit = 20
	r.publish(limitTopic, zone)
	if r.run(period); !last().Percentage || last().SpeedLimit != 20 {
		t.Errorf("the planner is left with %+v", last())
	}
}

func TestALimitThatWasNeverHeardIsLeftAlone(t *testing.T) {
	bus := NewBus()
	filter := must(bus.Connect().Advertise(limitTopic, &msgs.SpeedLimit{}, transport.QoS{}))
	r := newRig(t, setup{connect: bus.Connect})
	last := listen[*msgs.SpeedLimit](r, limitTopic, QoS{Depth: 100})
	r.cruise()
	r.wanted.V, r.wanted.W = 0.4, 10 // slowed along its arc, for the turn rate
	if r.run(2 * discoveryTime); last() != nil || r.node.Status().Verdict != controller.VerdictSlow {
		t.Fatalf("the planner was told %+v, with the status %+v", last(), r.node.Status())
	}
	if err := filter.Publish(&msgs.SpeedLimit{}); err != nil {
		t.Fatal(err)
	}
	r.until("a limit", 2*time.Second, func() bool { return last().SpeedLimit > 0 })
}

func TestThePlannerMayBeToldNothing(t *testing.T) {
	for _, args := range []string{"-p shadow:=true", "-p speed_limit_topic:=''"} {
		r := newRig(t, setup{args: args})
		r.run(time.Second)
		graph, _ := r.peer.Graph()
		for _, e := range graph {
			if e.Type == (*msgs.SpeedLimit)(nil).ROSType() {
				t.Errorf("with %s the node has %+v", args, e)
			}
		}
	}
}
