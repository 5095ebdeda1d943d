package node

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/msgs"
)

const managed = "-p autostart_node:=false"

func (r *rig) transit(transition srvs.Transition) bool {
	r.tb.Helper()
	return call[srvs.ChangeStateResponse](r, "change_state", &srvs.ChangeStateRequest{Transition: transition}).Success
}

func (r *rig) take(labels ...string) {
	r.tb.Helper()
	for _, label := range labels {
		if !r.transit(srvs.Transition{Label: label}) {
			r.tb.Fatalf("%s was refused", label)
		}
	}
}

func (r *rig) state() srvs.State {
	return call[srvs.GetStateResponse](r, "get_state", &srvs.GetStateRequest{}).CurrentState
}

// The ids are those of lifecycle_msgs.
func TestEveryTransitionFromEveryState(t *testing.T) {
	for _, from := range []struct {
		state srvs.State
		path  string
		leads map[uint8]uint8
	}{
		{srvs.State{ID: 1, Label: "unconfigured"}, "", map[uint8]uint8{1: 2, 5: 4}},
		{srvs.State{ID: 2, Label: "inactive"}, "configure", map[uint8]uint8{2: 1, 3: 3, 6: 4}},
		{srvs.State{ID: 3, Label: "active"}, "configure activate", map[uint8]uint8{4: 2, 7: 4}},
		{srvs.State{ID: 4, Label: "finalized"}, "configure activate shutdown", nil},
	} {
		for id := range uint8(11) {
			r := newRig(t, setup{args: managed})
			r.take(strings.Fields(from.path)...)
			offered := call[srvs.GetAvailableTransitionsResponse](r, "get_available_transitions", &srvs.GetAvailableTransitionsRequest{}).AvailableTransitions
			if r.state() != from.state || len(offered) != len(from.leads) {
				t.Fatalf("%v offers %v", r.state(), offered)
			}
			want, allowed := from.leads[id]
			if !allowed {
				want = from.state.ID
			}
			if r.transit(srvs.Transition{ID: id}) != allowed || r.state().ID != want {
				t.Errorf("transition %d from %v leads to %v", id, from.state, r.state())
			}
			if r.run(4 * period); r.passing() != (want == 3) || r.stopped() == (want == 3) || r.received == 0 {
				t.Errorf("in state %d the base has %+v", want, r.command.Twist)
			}
		}
	}
}

func TestDeactivatingStopsBeforeItResponds(t *testing.T) {
	for _, args := range []string{"", "-p shadow:=true -p relay_in_shadow:=true"} {
		r := newRig(t, setup{args: args}).cruise() // active by itself
		event := listen[*srvs.TransitionEvent](r, "/gridshield/transition_event", QoS{})
		if r.transit(srvs.Transition{ID: 4, Label: "configure"}) || r.logs.FilterMessageSnippet("set autostart_node to false").Len() != 1 {
			t.Errorf("a manager's first request: %v", r.logs.All())
		}
		r.take("deactivate")
		if !r.stopped() || r.status.Value("reason") != "inactive" || r.status.Level != msgs.DiagnosticWarn || event().GoalState.Label != "inactive" {
			t.Fatalf("the base has %+v; %+v; %+v", r.command.Twist, r.status, event())
		}
		sent := r.received
		r.after = func() {
			if !r.stopped() {
				t.Fatal("an inactive node passed a command")
			}
		}
		if r.run(5 * time.Second); r.received-sent < 100 {
			t.Errorf("%d stops in 100 periods", r.received-sent)
		}
		r.muted["/cmd_vel"] = true // so its last command is from before the activation
		r.take("activate")
		r.run(time.Second)
		r.repair()
		r.cruise()
	}
}

func TestAnInactiveNodeSaysThatItKeepsNoRule(t *testing.T) {
	r := newRig(t, setup{file: cartLane, args: managed})
	if r.run(time.Second); !r.stopped() || r.status.Value("promise_off") != "true" || r.status.Level != msgs.DiagnosticError {
		t.Errorf("%+v", r.status)
	}
}

func TestTheBondLastsWhileTheNodeIsActive(t *testing.T) {
	r, beat := newRig(t, setup{args: managed}), new(srvs.BondStatus)
	in := must(r.peer.Subscribe("/bond", beat, QoS{Depth: 100}))
	heard := func() string {
		counts := map[bool]int{}
		for r.run(time.Second); in.Take(beat); {
			counts[beat.Active]++
		}
		return fmt.Sprintf("%d beats, %d breaks", counts[true], counts[false])
	}
	var instances []string
	for _, c := range [][2]string{
		{"configure", "0 beats, 0 breaks"}, {"activate", "11 beats, 0 breaks"}, {"deactivate", "0 beats, 1 breaks"}, {"activate", "11 beats, 0 breaks"},
	} {
		if r.take(c[0]); heard() != c[1] {
			t.Errorf("after %s, not %s", c[0], c[1])
		}
		instances = append(instances, beat.InstanceID)
	}
	if err := r.node.Close(); err != nil || heard() != "0 beats, 1 breaks" || beat.ID != "gridshield" || instances[1] == instances[3] {
		t.Errorf("%v; %+v; %q", err, beat, instances)
	}
	for _, args := range []string{"", managed + " -p bond_heartbeat_period:=0.0"} {
		if r := newRig(t, setup{args: args}); r.node.lifecycle.bond != nil {
			t.Errorf("%q has a bond", args)
		}
	}
}

func TestWithoutServicesTheNodeIsActiveOrRefusesToStart(t *testing.T) {
	bare := func(bus *Bus) func() Transport {
		return func() Transport { return struct{ Transport }{bus.Connect()} }
	}
	r := newRig(t, setup{connect: bare(NewBus()), file: modal.file}).cruise()
	_, err := New(r.shield(), r.connect(), Options{Args: strings.Fields("--ros-args " + managed)})
	if err == nil || !strings.Contains(err.Error(), "nothing could activate") {
		t.Error(err)
	}
}
