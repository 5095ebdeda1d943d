package node

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/msgs"
)

func TestALocaliserThatIsLostStopsTheRobot(t *testing.T) {
	say := func(r *rig, xx, xy, yawYaw float64) {
		m := &msgs.PoseWithCovarianceStamped{Header: r.header("map")}
		m.Pose.Covariance[0], m.Pose.Covariance[7], m.Pose.Covariance[1], m.Pose.Covariance[35] = xx, xx, xy, yawYaw
		r.publish("/amcl_pose", m)
		r.run(time.Second)
	}
	var record bytes.Buffer
	r := newRig(t, setup{record: &record}).cruise()
	if say(r, 0.14, 0, 0.09); !r.passing() { // as stock AMCL says when all is well
		t.Errorf("%+v", r.node.Status())
	}
	for _, lost := range [][3]float64{{4, 0, 0}, {0.4, 0.39, 0}, {0, 0, 3}} {
		say(r, lost[0], lost[1], lost[2])
		if s := r.node.Status(); !r.stopped() || s.Reason != controller.ReasonLocaliser || !strings.Contains(s.Detail, "initial pose") {
			t.Errorf("%v: %+v", lost, s)
		}
		say(r, 0.01, 0, 0.01)
		r.cruise()
	}
	server := must(filterio.NewServer(r.shield(), controller.FilterOptions{}))
	if err := server.Serve("record", &record, io.Discard); err != nil || server.Differing > 0 {
		t.Errorf("%d answers differ from the record: %v", server.Differing, err)
	}
	deaf := newRig(t, setup{args: "-p localiser_topic:=''"}).cruise()
	if say(deaf, 4, 0, 3); !deaf.passing() {
		t.Errorf("%+v", deaf.node.Status())
	}
}
