package release

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
)

// settings each give the node some parameters. It refuses one that is set for it by name and that it never reads.
var settings = []string{
	"cmd_vel_in_topic:=in", "cmd_vel_out_topic:=out", "odom_topic:=wheels", "state_topic:=state", "map_topic:=floor",
	"enable_stamped_cmd_vel:=true", "cmd_vel_in_stamped:=true", "cmd_vel_out_stamped:=true",
	"global_frame_id:=world", "odom_frame_id:=odom", "base_frame_id:=base_link", "use_sim_time:=true",
	"velocity_timeout:=0.4", "odom_timeout:=0.05", "transform_tolerance:=0.2", "source_timeout:=0.2",
	"stamp_tolerance:=0.1", "clock_timeout:=1.0", "stop_pub_timeout:=1.0", "escape:=true", "gid_size:=16",
	"observation_sources:=[front] front.type:=scan front.topic:=front_scan",
	"observation_sources:=[scan,people] people.type:=poses people.class:=person",
	"qos_overrides./odom.subscription.reliability:=reliable",
	"qos_overrides./cmd_vel_shielded.publisher.durability:=transient_local",
	"no_such_parameter:=1",
}

func listNode(t *testing.T, l listing, dir string) {
	for _, name := range []string{"robot", "grid"} {
		shield, err := controller.Load(filepath.Join(dir, name+".shield"))
		check(t, err)
		usual, err := endpoints(shield, "")
		check(t, err)
		for e := range usual {
			l.add("node %s: %s", name, e)
		}
		for _, setting := range settings {
			found, err := endpoints(shield, setting)
			if err != nil {
				explain(t, "%s with %s: %v", name, setting, err)
				if strings.HasPrefix(setting, "no_such") { // or else the others would show nothing
					l.add("node %s refuses %s", name, setting)
				}
				continue
			}
			l.add("node %s takes %s", name, setting)
			for e := range found {
				if !usual[e] {
					l.add("node %s with %s: %s", name, setting, e)
				}
			}
		}
		if name == "robot" {
			listReports(t, l, shield)
		}
	}
}

// endpoints starts a node on a bus in this process, and returns what it adds to the graph.
func endpoints(shield *controller.Shield, setting string) (listing, error) {
	args := []string{"--ros-args"}
	for parameter := range strings.FieldsSeq(setting) {
		args = append(args, "-p", "gridshield:"+parameter)
	}
	bus := node.NewBus()
	n, err := node.New(shield, bus.Connect(), node.Options{Args: args})
	if err != nil {
		return nil, err
	}
	found := listing{}
	graph, _ := bus.Connect().Graph()
	for _, e := range graph {
		found.add("%s %s %s, best effort %v, latched %v", map[bool]string{true: "publishes", false: "subscribes to"}[e.Writer],
			e.Topic, e.Type, e.QoS.BestEffort, e.QoS.TransientLocal)
	}
	return found, n.Close()
}

// listReports lists the keys of the status and of the record, for a node that hears nothing.
func listReports(t *testing.T, l listing, shield *controller.Shield) {
	var record strings.Builder
	var status msgs.DiagnosticStatus
	bus := node.NewBus()
	statuses, err := bus.Connect().Subscribe("/gridshield/status", &status, node.QoS{})
	check(t, err)
	n, err := node.New(shield, bus.Connect(), node.Options{Record: &record})
	check(t, err)
	n.Step(n.Step(time.Unix(1000, 0)))
	check(t, n.Close())
	for statuses.Take(&status) {
		for _, value := range status.Values {
			l.add("node status %q has %s", status.Name, value.Key)
		}
	}
	for _, object := range decodeLines(t, record.String()) {
		l.addKeys("json record: ", object)
	}
}
