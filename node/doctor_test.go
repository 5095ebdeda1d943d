package node

import (
	"fmt"
	"slices"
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
		{"a coarse clock", setup{simulated: true}, func(r *rig) { coarseClock(r, 10, 1) }, "ok clock", "steps of 0.1 s"},
		{"a lidar's age", sensing, func(*rig) {}, "ok sensors", "/scan (scan) was at most 90 ms old, of 300 allowed"},
		{"no cloud", setup{hazards: true, args: "-p cloud_topics:=[points]"}, func(*rig) {}, "problem sensors", "nothing publishes /points"},
		{"a sonar of another type", setup{hazards: true, args: "-p range_topics:=[sonar]"},
			advertises("/sonar", &msgs.LaserScan{}, QoS{}), "problem sensors", "read as sensor_msgs/msg/Range"},
		{"a mask that is not live", setup{}, advertises("/keepout_filter_mask", &msgs.OccupancyGrid{}, transport.Latched), "warning keepout mask", "map.live"},
		{"modes of another type", setup{}, advertises("/gridshield/mode", &msgs.Bool{}, QoS{}), "problem modes", "std_msgs/msg/String"},
		{"an unknown mode", setup{}, func(r *rig) { r.each = func() { r.publish("/gridshield/mode", &msgs.String{Data: "flying"}) } }, "problem modes", "flying"},
		{"shadow", setup{args: "-p shadow:=true -p cmd_vel_out_topic:=elsewhere"}, func(*rig) {}, "warning output", "not shielded"},
		{"a silent agent", setup{file: cartLane}, func(*rig) {}, "problem rules", "/cart/pose"},
		{"an agent", setup{file: cartLane}, func(r *rig) { r.driveCart(0) }, "ok rules", "is heard"},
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

func TestDoctorListensUntilItKnows(t *testing.T) {
	const s = time.Second
	sendMap := func(r *rig) { r.publish("/map", roomMap()) }
	for _, c := range []struct {
		name         string
		before, late func(*rig)
		at, want     time.Duration
		clean        bool
	}{
		{"nothing is late", sendMap, func(*rig) {}, 0, 3 * s, true},
		{"the map's publisher is found late", func(*rig) {}, sendMap, 7 * s, 7 * s, true},
		{"the map is slow", func(r *rig) { must(r.peer.Advertise("/map", roomMap(), transport.Latched)) }, sendMap, 20 * s, 20 * s, true},
		{"the map never comes", func(r *rig) { must(r.peer.Advertise("/map", roomMap(), transport.Latched)) }, func(*rig) {}, 0, 30 * s, false},
		{"a static transform is late", func(r *rig) {
			sendMap(r)
			edit("/scan", func(m *msgs.LaserScan) { m.Header.FrameID = "late" })(r)
		}, func(r *rig) {
			r.publish("/tf_static", transformOf(msgs.Header{FrameID: "base_link"}, "late", msgs.PlanarPose(0, 0, 0)))
		}, 6 * s, 6 * s, true},
		{"odometry never comes", func(r *rig) { sendMap(r); mutes("/odom")(r) }, func(*rig) {}, 0, 12 * s, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, setup{hazards: strings.Contains(c.name, "static")})
			r.wanted.V, r.wanted.W = 0, 0
			d := must(newDoctor(r.shield(), r.connect(), r.rosArgs()))
			c.before(r)
			r.after = func() {
				if r.ticks%5 == 0 {
					d.step(r.system)
				}
				if time.Duration(r.ticks)*tick == c.at {
					c.late(r)
				}
			}
			r.until("the end", time.Minute, func() bool { return r.ticks%5 == 0 && d.knows(3*s) })
			clean := !slices.ContainsFunc(d.findings(), func(f Finding) bool { return f.Severity != SeverityOK })
			if took := d.n.clock.uptime; (took-c.want).Abs() > s/4 || clean != c.clean {
				t.Errorf("after %v: %+v", took, d.findings())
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
