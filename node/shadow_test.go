package node

import (
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
)

func TestAShadowReportsAndCommandsNothing(t *testing.T) {
	r := newRig(t, setup{args: "-p shadow:=true"})
	r.wanted = controller.Velocity{V: 0.5}
	r.each = func() { r.command.Twist = twistOf(r.wanted) } // the base follows the planner
	r.until("a pass", 2*time.Second, r.passing)
	r.until("an intervention", 10*time.Second, func() bool {
		if reason := r.node.Status().Reason; reason != controller.ReasonSafe && reason != controller.ReasonObstacle {
			t.Fatalf("%+v", r.node.Status())
		}
		return r.status.Value("verdict") == "stop"
	})
	if r.status.Value("shadow") != "true" || r.velocity.V != r.wanted.V {
		t.Errorf("at %g m/s: %+v", r.velocity.V, r.status)
	}
	r.muted["/odom"] = true
	r.run(time.Second)
	if err := r.node.Close(); err != nil {
		t.Fatal(err)
	}
	graph, _ := r.peer.Graph()
	for _, e := range graph {
		if e.Writer && strings.Contains(e.Type, "Twist") {
			t.Errorf("it has a publisher on %s", e.Topic)
		}
	}
	if r.receive(); r.received > 0 {
		t.Errorf("it sent %d commands", r.received)
	}
}
