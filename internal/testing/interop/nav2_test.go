package interop

import (
	"fmt"
	"maps"
	"math"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The messages here are built as text, so that nothing of package msgs takes part.

func stamp(path string, t time.Time) items {
	return items{path + ".sec": fmt.Sprint(t.Unix()), path + ".nanosec": fmt.Sprint(t.Nanosecond())}
}

func merge(parts ...items) items {
	all := items{}
	for _, part := range parts {
		maps.Copy(all, part)
	}
	return all
}

func header(path string, t time.Time, frame string) items {
	return merge(stamp(path+"header.stamp", t), items{path + "header.frame_id": frame})
}

type pose struct{ x, y, yaw float64 }

func (p pose) items(position, orientation string) items {
	return items{
		position + ".x": fmt.Sprint(p.x), position + ".y": fmt.Sprint(p.y),
		orientation + ".z": fmt.Sprint(math.Sin(p.yaw / 2)), orientation + ".w": fmt.Sprint(math.Cos(p.yaw / 2)),
	}
}

type velocity struct{ v, w float64 }

func (c velocity) items(path string) items {
	return items{path + "linear.x": fmt.Sprint(c.v), path + "angular.z": fmt.Sprint(c.w)}
}

// command returns a Twist, or a TwistStamped.
func (c velocity) command(stamped bool, t time.Time) items {
	if stamped {
		return merge(header("", t, "base_link"), c.items("twist."))
	}
	return c.items("")
}

// velocity reads a Twist or a TwistStamped.
func (i items) velocity() velocity {
	if _, stamped := i["header.frame_id"]; stamped {
		return velocity{i.number("twist.linear.x"), i.number("twist.angular.z")}
	}
	return velocity{i.number("linear.x"), i.number("angular.z")}
}

func (i items) stamp() time.Time {
	return time.Unix(int64(i.number("header.stamp.sec")), int64(i.number("header.stamp.nanosec")))
}

func odometry(t time.Time, frame, child string, at pose, speed velocity) items {
	return merge(header("", t, frame), items{"child_frame_id": child},
		at.items("pose.pose.position", "pose.pose.orientation"), speed.items("twist.twist."))
}

func transform(t time.Time, parent, child string, at pose) items {
	const first = "transforms.0."
	return merge(header(first, t, parent), items{"transforms.size": "1", first + "child_frame_id": child},
		at.items(first+"transform.translation", first+"transform.rotation"))
}

// nav2 plays a parked Nav2 robot in real time. Its odometry says (50, 1), off
// the map, so it is only somewhere by the localiser's transform.
type nav2 struct {
	*peer
	prefix  string // of its DDS topics
	stamped bool
	place   pose                // on the map, heading along y
	wanted  *velocity           // nil when the planner is silent
	also    func(now time.Time) // publishes more, if not nil
}

func startNav2(t *testing.T, namespace string, stamped bool) *nav2 {
	return playNav2(startPeer(t), namespace, stamped)
}

func playNav2(p *peer, namespace string, stamped bool) *nav2 {
	r := &nav2{peer: p, prefix: "rt" + namespace, stamped: stamped, place: pose{x: 3.25, y: 3.75}}
	twist := "geometry_msgs/msg/Twist"
	if stamped {
		twist += "Stamped"
	}
	r.say("pub", r.prefix+"/odom", "nav_msgs/msg/Odometry", sensorData)
	r.say("pub", r.prefix+"/tf", "tf2_msgs/msg/TFMessage", reliable)
	r.say("pub", r.prefix+"/cmd_vel", twist, reliable)
	r.say("sub", r.prefix+"/cmd_vel_shielded", twist, reliable)
	r.say("sub", r.prefix+"/gridshield/status", "diagnostic_msgs/msg/DiagnosticStatus", reliable)
	return r
}

func (r *nav2) publish() {
	now := time.Now()
	r.send(r.prefix+"/tf", transform(now, "map", "odom", pose{r.place.x + 1, r.place.y - 50, math.Pi / 2}))
	r.send(r.prefix+"/odom", odometry(now, "odom", "base_link", pose{x: 50, y: 1}, velocity{}))
	if r.also != nil {
		r.also(now)
	}
	if r.wanted != nil {
		r.send(r.prefix+"/cmd_vel", r.wanted.command(r.stamped, now))
	}
}

func (r *nav2) output() items { return r.latest["message "+r.prefix+"/cmd_vel_shielded"] }

func (r *nav2) expect(reason string, sent velocity) {
	r.t.Helper()
	var status items
	defer func() {
		if r.t.Failed() {
			r.t.Logf("the last status is %v, and the last command %v", status, r.output())
		}
	}()
	r.until(fmt.Sprintf("%+v with the reason %s", sent, reason), r.publish, func() bool {
		status = r.latest["message "+r.prefix+"/gridshield/status"]
		return status.lookup("reason") == reason && r.output() != nil && r.output().velocity() == sent
	})
}

func TestNav2Layout(t *testing.T) {
	for _, c := range []struct {
		name, distro, namespace string
		stamped                 bool
		arguments               []string
	}{
		{"Twist on Humble", "humble", "", false, nil},
		{"TwistStamped by choice, in a namespace", "jazzy", "/robot1", true, []string{"stamped:=true", "namespace:=robot1"}},
		{"TwistStamped on Kilted", "kilted", "", true, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := startNav2(t, c.namespace, c.stamped)
			t.Setenv("ROS_DISTRO", c.distro)
			began := time.Now()
			node := launch(t, launchFile(t, "nav2.launch.py"), append(c.arguments, "shield:="+shieldFile(t))...).startShield(t)

			gentle, start := velocity{0.123456789, -0.03125}, r.place
			r.wanted = &gentle
			r.expect("safe", gentle)
			if out := r.output(); c.stamped && (out["header.frame_id"] != "base_link" || out.stamp().Before(began) || out.stamp().After(time.Now())) {
				t.Errorf("the command's header is not of base_link and now: %v", out)
			}
			r.wanted = &velocity{v: 3}
			r.expect("speed_limit", velocity{v: 0.5})
			r.wanted = nil
			r.expect("no_command", velocity{})
			r.wanted, r.place = &gentle, pose{x: 10, y: 3} // in a rack
			r.expect("outside_winning_set", velocity{})
			r.place = start
			r.expect("safe", gentle)

			check(t, node.cmd.Process.Signal(syscall.SIGTERM))
			r.expect("shutdown", velocity{})
			check(t, node.cmd.Wait())
		})
	}
}

func TestFastDDSReadsAllThatTheNodeExplains(t *testing.T) {
	r := startNav2(t, "", false)
	r.say("sub rt/rosout rcl_interfaces/msg/Log", latched)
	r.say("sub rt/diagnostics diagnostic_msgs/msg/DiagnosticArray", reliable)
	view := string(must(os.ReadFile(launchFile(t, "config/gridshield.rviz")))(t))
	displays := regexp.MustCompile(`(?s)Value: (/gridshield/\w+).*?Reliability Policy: ([\w ]+)\s+Durability Policy: ([\w ]+)`).FindAllStringSubmatch(view, -1)
	kinds := map[string]string{
		"/gridshield/winning_region": "nav_msgs/msg/OccupancyGrid", "/gridshield/surroundings": "nav_msgs/msg/OccupancyGrid",
		"/gridshield/wanted_path": "nav_msgs/msg/Path", "/gridshield/sent_path": "nav_msgs/msg/Path",
		"/gridshield/cause": "visualization_msgs/msg/MarkerArray", "/gridshield/rules": "visualization_msgs/msg/MarkerArray",
	}
	if len(displays) != len(kinds) {
		t.Fatalf("RViz shows %d of the node's %d pictures", len(displays), len(kinds))
	}
	for _, d := range displays {
		policy := func(text string) string { return strings.ToLower(strings.ReplaceAll(text, " ", "_")) }
		r.say("sub", "rt"+d[1], kinds[d[1]], policy(d[2]), policy(d[3]))
	}
	launch(t, launchFile(t, "nav2.launch.py"), "shield:="+shieldFile(t)).startShield(t)
	r.wanted = &velocity{v: 3}

	if got := r.await("message rt/rosout", r.publish); got["name"] != "gridshield" || got["msg"] == "" {
		t.Errorf("/rosout has %v", got)
	}
	r.until("the reason on /diagnostics", r.publish, func() bool { return r.latest["message rt/diagnostics"].lookup("reason") == "speed_limit" })
	r.until("the wanted path to be six times the sent one", r.publish, func() bool {
		wanted, sent := r.latest["message rt/gridshield/wanted_path"], r.latest["message rt/gridshield/sent_path"]
		length := func(path items) float64 { return path.number("poses.1.pose.position.y") - r.place.y }
		return wanted != nil && sent != nil && length(sent) > 0.01 && math.Abs(length(wanted)-6*length(sent)) < 1e-6
	})
	region := r.await("message rt/gridshield/winning_region", r.publish)
	cells, width, cell := strings.Split(region["data"], ","), int(region.number("info.width")), region.number("info.resolution")
	at := func(x, y float64) string { return cells[int(y/cell)*width+int(x/cell)] }
	if region["header.frame_id"] != "map" || len(cells) != width*int(region.number("info.height")) || at(r.place.x, r.place.y) != "0" || at(10, 3) != "100" {
		t.Errorf("the region has %d cells in %q, with %s under the robot and %s in a rack", len(cells), region["header.frame_id"], at(r.place.x, r.place.y), at(10, 3))
	}
}
