package node

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

func TestDoctor(t *testing.T) {
	advertises := func(topic string, kind msgs.Message, qos QoS) func(*rig) {
		return func(r *rig) {
			r.muted[topic] = true
			must(r.peer.Advertise(topic, kind, qos))
		}
	}
	for _, c := range []struct {
		name   string
		setup  setup
		inject func(*rig)
		want   string // starts a finding; "" for a clean bill
		detail string
	}{
		{"healthy", setup{hazards: true, simulated: true}, func(*rig) {}, "", ""},
		{"no odometry", setup{}, mutes("/odom"), "problem odometry", "nothing publishes /odom"},
		{"silent odometry", setup{}, advertises("/odom", &msgs.Odometry{}, QoS{}), "problem odometry", "silent"},
		{"slow odometry", setup{}, func(r *rig) { r.each = func() { r.muted["/odom"] = r.ticks%20 != 19 } }, "problem odometry", "the limit is 0.1 s"},
		{"QoS clash", setup{args: "-p qos_overrides./odom.subscription.reliability:=reliable"},
			advertises("/odom", &msgs.Odometry{}, transport.SensorData), "problem odometry", "reliability"},
		{"input type", setup{}, advertises("/cmd_vel", &msgs.TwistStamped{}, QoS{}), "problem commands", "cmd_vel_in_stamped to true"},
		{"idle planner", setup{}, mutes("/cmd_vel"), "warning commands", "normal"},
		{"output type", setup{}, func(r *rig) { must(r.peer.Subscribe("/cmd_vel_shielded", &msgs.TwistStamped{}, QoS{})) },
			"problem output", "cmd_vel_out_stamped to true"},
		{"base not wired", setup{args: "-p cmd_vel_out_topic:=elsewhere"}, func(*rig) {}, "problem output", "nothing subscribes to /elsewhere"},
		{"second writer", setup{}, advertises("/cmd_vel_shielded", &msgs.Twist{}, QoS{}), "problem output", "another node"},
		{"no localiser", setup{}, mutes("/tf"), "problem transforms", `from "map" to "odom"`},
		{"no localiser and no odometry", setup{}, func(r *rig) { r.muted["/tf"], r.muted["/odom"] = true, true }, "problem transforms", `"map"`},
		{"no clock", setup{simulated: true}, mutes("/clock"), "problem clock", "nothing publishes /clock"},
		{"use_sim_time forgotten", setup{simulated: true, args: "-p use_sim_time:=false"}, func(*rig) {}, "problem odometry", "set use_sim_time"},
		{"no scan", sensing, mutes("/scan"), "problem sensors", "/scan"},
		{"lidar without a frame", sensing, edit("/scan", func(m *msgs.LaserScan) { m.Header.FrameID = "x" }), "problem sensors", `"x"`},
		{"another map", setup{}, edit("/map", func(m *msgs.OccupancyGrid) { m.Info.Resolution /= 2 }), "problem map", "not the shield's"},
		{"node not running", setup{}, mutes("node"), "warning node", "running"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, c.setup)
			c.inject(r)
			r.publish("/map", roomMap())
			line := r.connect()
			d := must(newDoctor(r.shield(), line, r.rosArgs()))
			r.after = func() { d.step(r.system) }
			r.run(3 * time.Second)
			found := false
			for _, f := range d.findings() {
				found = found || fmt.Sprint(f.Severity, " ", f.Subject) == c.want && strings.Contains(f.Detail, c.detail)
				if c.want == "" && f.Severity != SeverityOK {
					t.Errorf("%+v", f)
				}
			}
			if !found && c.want != "" {
				t.Errorf("no %s with %q in %+v", c.want, c.detail, d.findings())
			}
			if writers := r.node.countWriters("/gridshield/status") + r.node.countWriters("/rosout"); writers > 0 {
				t.Error("the doctor has publishers")
			}
		})
	}
}

func TestDoctorInAnEmptyGraph(t *testing.T) {
	findings := must(Diagnose(t.Context(), must(roomShield()), NewBus().Connect(), nil, 0))
	if f := findings[0]; f.Severity != SeverityProblem || !strings.Contains(f.Detail, "ROS_DOMAIN_ID") {
		t.Errorf("%+v", findings)
	}
}
