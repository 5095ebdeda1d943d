package node

import (
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// staysStopped fails the test if the base is sent any motion in the given time.
func (r *rig) staysStopped(d time.Duration) {
	r.tb.Helper()
	for range d / tick {
		if r.step(); !r.stopped() {
			r.tb.Fatalf("the base was sent %+v; %+v", r.command.Twist, r.node.Status())
		}
	}
}

func TestNothingPassesWhileAPublishedMapIsUncompared(t *testing.T) {
	r := newRig(t, setup{})
	server := must(r.peer.Advertise("/map", &msgs.OccupancyGrid{}, transport.Latched))
	if r.staysStopped(4 * time.Second); r.node.Status().Reason != reasonMapPending {
		t.Fatalf("%+v", r.node.Status())
	}
	wrong := roomMap()
	wrong.Info.Origin.Position.X = 1
	_ = server.Publish(wrong)
	if r.staysStopped(time.Second); r.node.Status().Reason != reasonWrongMap {
		t.Fatalf("%+v", r.node.Status())
	}
	_ = server.Publish(roomMap())
	r.cruise()
}
