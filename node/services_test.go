package node

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

const allowsBoth = "allow_at_run_time: [escape, shadow]\n"

// call runs the rig until one of the node's services responds.
func call[R any, PR interface {
	*R
	msgs.Message
}](r *rig, name string, request msgs.Message) (response R) {
	r.tb.Helper()
	client := must(r.peer.(transport.Services).Dial("/gridshield/"+name, request, PR(&response)))
	if err := client.Send(request); err != nil || !client.Ready() {
		r.tb.Fatalf("%s is not served: %v", name, err)
	}
	r.until("the response of "+name, 2*period, func() bool { return client.Take(PR(&response)) })
	return response
}

func (r *rig) turn(name string, on bool) srvs.SetBoolResponse {
	r.tb.Helper()
	return call[srvs.SetBoolResponse](r, "set_"+name, &srvs.SetBoolRequest{Data: on})
}

func boolean(name string, on bool) srvs.Parameter {
	return srvs.Parameter{Name: name, Value: srvs.ParameterValue{Type: srvs.Bool, BoolValue: on}}
}

func double(name string, value float64) srvs.Parameter {
	return srvs.Parameter{Name: name, Value: srvs.ParameterValue{Type: srvs.Double, DoubleValue: value}}
}

func (r *rig) set(parameters ...srvs.Parameter) []srvs.SetParametersResult {
	return call[srvs.SetParametersResponse](r, "set_parameters", &srvs.SetParametersRequest{Parameters: parameters}).Results
}

func (r *rig) parameters() map[string]srvs.ParameterValue {
	names := call[srvs.ListParametersResponse](r, "list_parameters", &srvs.ListParametersRequest{}).Names
	all := map[string]srvs.ParameterValue{}
	for i, value := range call[srvs.GetParametersResponse](r, "get_parameters", &srvs.GetParametersRequest{Names: names}).Values {
		all[names[i]] = value
	}
	return all
}

func TestParametersAreListedAndDescribed(t *testing.T) {
	r := newRig(t, setup{hazards: true, args: "-p velocity_timeout:=0.25 -p qos_overrides./odom.subscription.depth:=7"})
	names := []string{"velocity_timeout", "qos_overrides./odom.subscription.depth", "odom_topic", "use_sim_time", "observation_sources", "absent"}
	want := []srvs.ParameterValue{
		{Type: srvs.Double, DoubleValue: 0.25}, {Type: srvs.Integer, IntegerValue: 7}, {Type: srvs.String, StringValue: "odom"}, {Type: srvs.Bool},
		{Type: srvs.StringArray, StringArrayValue: []string{"scan"}}, {},
	}
	if diff := cmp.Diff(want, call[srvs.GetParametersResponse](r, "get_parameters", &srvs.GetParametersRequest{Names: names}).Values); diff != "" {
		t.Error(diff)
	}
	types := call[srvs.GetParameterTypesResponse](r, "get_parameter_types", &srvs.GetParameterTypesRequest{Names: names}).Types
	for i, d := range call[srvs.DescribeParametersResponse](r, "describe_parameters", &srvs.DescribeParametersRequest{Names: names}).Descriptors {
		if d.Name != names[i] || d.Type != want[i].Type || types[i] != d.Type || d.ReadOnly != (i > 0 && i < 5) {
			t.Errorf("%+v, of type %d", d, types[i])
		}
	}
	for _, c := range []struct {
		asked srvs.ListParametersRequest
		want  string
	}{
		{srvs.ListParametersRequest{Prefixes: []string{"scan"}}, "{[scan.topic scan.type] [scan]}"},
		{srvs.ListParametersRequest{Prefixes: []string{"shadow", "odom"}}, "{[shadow] []}"},
		{srvs.ListParametersRequest{Prefixes: []string{"qos_overrides"}, Depth: 2}, "{[] []}"},
		{srvs.ListParametersRequest{Prefixes: []string{"qos_overrides"}, Depth: 3}, "{[qos_overrides./odom.subscription.depth] [qos_overrides./odom.subscription]}"},
	} {
		if got := fmt.Sprint(call[srvs.ListParametersResponse](r, "list_parameters", &c.asked)); got != c.want {
			t.Errorf("%+v lists %s", c.asked, got)
		}
	}
}

func TestADumpStartsTheSameNodeAndLoadsIntoIt(t *testing.T) {
	for _, s := range []setup{{}, {hazards: true}, {hazards: true, args: "-p scan_topics:=[scan] -p shadow:=true"}, modal} {
		before, dump := newRig(t, s).parameters(), "/gridshield:\n  ros__parameters:\n"
		var all []srvs.Parameter
		for name, v := range before {
			text := map[uint8]any{
				srvs.Bool: v.BoolValue, srvs.Integer: v.IntegerValue, srvs.Double: v.DoubleValue, srvs.String: "'" + v.StringValue + "'",
				srvs.StringArray: "[" + strings.Join(v.StringArrayValue, ",") + "]",
			}[v.Type]
			dump, all = dump+fmt.Sprintf("    %s: %v\n", name, text), append(all, srvs.Parameter{Name: name, Value: v})
		}
		file := filepath.Join(t.TempDir(), "dump.yaml")
		if err := os.WriteFile(file, []byte(dump), 0o644); err != nil {
			t.Fatal(err)
		}
		s.args = "--params-file " + file
		r := newRig(t, s)
		if diff := cmp.Diff(before, r.parameters()); diff != "" || len(before) < 20 {
			t.Errorf("of %d: %s", len(before), diff)
		}
		if results := r.set(all...); slices.ContainsFunc(results, func(r srvs.SetParametersResult) bool { return !r.Successful }) {
			t.Errorf("%+v", results)
		}
	}
}

// A parameter that becomes live must be added here, with a reason why it cannot weaken the promise.
func TestWithoutLeaveOnlyHarmlessParametersChange(t *testing.T) {
	r := newRig(t, setup{hazards: true}).cruise()
	before := r.parameters()
	for name, v := range before {
		v.BoolValue, v.IntegerValue, v.DoubleValue, v.StringValue = !v.BoolValue, v.IntegerValue+1, v.DoubleValue+1, v.StringValue+"x"
		v.StringArrayValue = append(v.StringArrayValue, "x")
		result := r.set(srvs.Parameter{Name: name, Value: v})[0]
		// Each command is judged whatever its age, and stops cease only at rest.
		if harmless := name == "velocity_timeout" || name == "stop_pub_timeout"; result.Successful != harmless || !harmless && !strings.Contains(result.Reason, name) {
			t.Errorf("%s: %+v", name, result)
		}
	}
	for _, name := range []string{"escape", "shadow"} {
		if response := r.turn(name, true); response.Success || !strings.Contains(response.Message, "allow_at_run_time: ["+name+"]") {
			t.Errorf("%+v", response)
		}
	}
	before["velocity_timeout"], before["stop_pub_timeout"] = double("", 1.5).Value, double("", 3).Value
	if diff := cmp.Diff(before, r.parameters()); diff != "" || r.node.vehicle.state.Options() != (controller.FilterOptions{}) || !r.passing() {
		t.Errorf("%s; %+v", diff, r.status)
	}
}

func TestEachWaiverNeedsItsOwnLeave(t *testing.T) {
	for allowed, other := range map[string]string{"escape": "shadow", "shadow": "escape"} {
		r := newRig(t, setup{file: savedRoom + "allow_at_run_time: [" + allowed + "]", args: "-p " + other + ":=true"})
		if !r.turn(other, false).Success || r.turn(other, true).Success || !r.turn(allowed, true).Success {
			t.Errorf("with leave for %s", allowed)
		}
		if r.status.Value(allowed) != "true" || r.status.Value(other) != "" || !r.parameters()[allowed].BoolValue {
			t.Errorf("%+v", r.status)
		}
	}
	if _, err := solveRoom(savedRoom + "allow_at_run_time: [shade]"); err == nil || !strings.Contains(err.Error(), `robot.yaml:17`) {
		t.Errorf("a misspelt leave: %v", err)
	}
}

func TestEscapeIsTurnedOnAndOff(t *testing.T) {
	r := newRig(t, setup{file: savedRoom + allowsBoth})
	r.pose.X, r.wanted.W = robotRadius, 0
	r.run(time.Second)
	for _, on := range []bool{false, true, false} {
		r.turn("escape", on)
		if r.run(4 * period); r.stopped() == on || r.status.Value("verdict") == "escape" != on {
			t.Errorf("escape is %t: %+v", on, r.status)
		}
	}
}

func TestATimeoutChangesAndIsAnnounced(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	event := listen[*srvs.ParameterEvent](r, "/parameter_events", QoS{})
	atomically := func(parameters ...srvs.Parameter) srvs.SetParametersResult {
		return call[srvs.SetParametersAtomicallyResponse](r, "set_parameters_atomically", &srvs.SetParametersAtomicallyRequest{Parameters: parameters}).Result
	}
	short := double("velocity_timeout", 0.1)
	for why, bad := range map[string]srvs.Parameter{
		"given twice": short, "did you mean": double("stop_pub_timout", 1), "must be a number": boolean("stop_pub_timeout", true),
		"is NaN": double("stop_pub_timeout", math.NaN()), "must be from": double("stop_pub_timeout", -1), "weakens": boolean("shadow", true),
		"must be true or false": {Name: "escape"},
	} {
		if result := atomically(short, bad); result.Successful || !strings.Contains(result.Reason, why) {
			t.Errorf("%s: %+v", why, result)
		}
	}
	if event() != nil || r.node.commands.timeout != 500*time.Millisecond {
		t.Fatal("a refused request changed something")
	}
	whole := srvs.Parameter{Name: "stop_pub_timeout", Value: srvs.ParameterValue{Type: srvs.Integer, IntegerValue: 5}}
	if !atomically(short, whole).Successful || event().Node != "/gridshield" || !cmp.Equal(event().ChangedParameters, []srvs.Parameter{short, double(whole.Name, 5)}) {
		t.Errorf("%+v", event())
	}
	r.muted["/cmd_vel"] = true
	r.until("the stop", 200*time.Millisecond, r.stopped)
}

func TestAFloodOfRequestsHoldsUpNoDecision(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	request, response := &srvs.GetParametersRequest{Names: make([]string, 2000)}, new(srvs.GetParametersResponse)
	client := must(r.peer.(transport.Services).Dial("/gridshield/get_parameters", request, response))
	for range 50 {
		if err := client.Send(request); err != nil {
			t.Fatal(err)
		}
	}
	r.run(period)
	answered := 0
	for client.Take(response) {
		answered++
	}
	if answered == 0 || answered > 8 || len(response.Values) > 0 || !r.passing() {
		t.Errorf("%d answered in one period, the last with %d values", answered, len(response.Values))
	}
}

func TestShadowBeginsWithAStopAndEndsWithTheShield(t *testing.T) {
	r := newRig(t, setup{file: savedRoom + allowsBoth}).cruise()
	if !r.turn("shadow", true).Success || !r.stopped() || r.status.Value("promise_off") != "true" || r.status.Level < msgs.DiagnosticWarn {
		t.Fatalf("the base has %+v; %+v", r.command.Twist, r.status)
	}
	r.run(4 * period)
	sent := r.received
	r.each = func() { r.publish("/cmd_vel_shielded", &msgs.Twist{}) } // in shadow, another node may drive
	if r.run(time.Second); r.received != sent || r.status.Value("reason") == string(reasonSecondWriter) {
		t.Errorf("%d commands in shadow; %+v", r.received-sent, r.status)
	}
	r.repair()
	r.run(period)
	if r.turn("shadow", false); r.cruise().status.Value("promise_off") != "" {
		t.Errorf("%+v", r.status)
	}
}

// ram drives at the wall, and returns the least gap.
func (r *rig) ram(d time.Duration) float64 {
	r.pose.Yaw, r.wanted = 0, controller.Velocity{V: 0.5}
	r.run(d)
	return roomWidth - wallWidth - robotRadius - r.pose.X
}

func TestARelayPassesAllUntilShadowIsOff(t *testing.T) {
	for _, shielded := range []bool{false, true} {
		r := newRig(t, setup{args: "-p shadow:=true -p relay_in_shadow:=true"})
		if r.ram(5 * time.Second); r.command.Twist != twistOf(r.wanted) || r.status.Value("promise_off") != "true" {
			t.Fatalf("%+v", r.status)
		}
		r.turn("shadow", !shielded)
		if gap := r.ram(8 * time.Second); gap > 0 != shielded || gap > 0.2 {
			t.Errorf("shielded: %t; the gap is %.2f m", shielded, gap)
		}
	}
}

func TestARelayHoldsNoOldCommand(t *testing.T) {
	for _, silent := range []string{"/cmd_vel", "/clock"} {
		r := newRig(t, setup{simulated: true, args: "-p shadow:=true -p relay_in_shadow:=true"}).cruise()
		r.muted["/cmd_vel"], r.muted[silent] = true, true
		r.until("a stop without "+silent, time.Second, r.stopped)
	}
}

func TestShadowStaysOnWhereTheOutputIsTheInput(t *testing.T) {
	r := newRig(t, setup{args: "-p shadow:=true -p cmd_vel_out_topic:=cmd_vel"})
	if response := r.turn("shadow", false); response.Success || !strings.Contains(response.Message, "also reads") || r.status.Value("shadow") != "true" {
		t.Errorf("%+v", response)
	}
}

func TestSwitchesKeepTheModeAndReplay(t *testing.T) {
	var record bytes.Buffer
	r := newRig(t, setup{file: modal.file + allowsBoth, record: &record, args: "-p relay_in_shadow:=true"}).cruise()
	call[srvs.TriggerResponse](r, "set_mode/loaded", &srvs.TriggerRequest{})
	r.until("the switch", time.Second, r.inMode("loaded"))
	r.set(boolean("shadow", true), boolean("escape", true))
	r.ram(3 * time.Second)
	if r.turn("shadow", false); !r.inMode("loaded")() || r.status.Value("escape") != "true" {
		t.Errorf("%+v", r.status)
	}
	if gap := r.ram(12*time.Second) + robotRadius - loadedRadius; gap < 0 || gap > 0.2 {
		t.Errorf("the load ends %.2f m from the wall", gap)
	}
	differing := func(text string) int {
		server := must(filterio.NewServer(r.shield(), controller.FilterOptions{}))
		if err := server.Serve("record", strings.NewReader(text), io.Discard); err != nil {
			t.Fatal(err)
		}
		return server.Differing
	}
	if whole, cut := differing(record.String()), differing(strings.ReplaceAll(record.String(), `"shadow":true`, `"shadow":false`)); whole > 0 || cut == 0 {
		t.Errorf("%d decisions differ, and %d without the switches", whole, cut)
	}
}

func TestADockingCallLapsesAndAnOldOneStartsNothing(t *testing.T) {
	r := newRig(t, modal)
	r.wanted = controller.Velocity{}
	r.run(time.Second)
	call[srvs.TriggerResponse](r, "set_mode/loaded", &srvs.TriggerRequest{})
	latched := must(r.connect().Advertise(modeTopic, &msgs.String{}, transport.Latched)) // as if discovered late
	r.node.vehicle.requests.live.queue = must(r.peer.Subscribe("/elsewhere", &msgs.String{}, QoS{}))
	if err := latched.Publish(&msgs.String{Data: "default"}); err != nil {
		t.Fatal(err)
	}
	if response := call[srvs.TriggerResponse](r, "set_mode/docking", &srvs.TriggerRequest{}); !response.Success || !strings.Contains(response.Message, "0.5 s") {
		t.Errorf("%+v", response)
	}
	if r.until("docking", period, r.inMode("docking")); r.status.Value("promise_off") != "true" {
		t.Errorf("%+v", r.status)
	}
	r.until("the lapse", time.Second, r.inMode("loaded"))

	r.muted["node"] = true
	if err := must(r.peer.(transport.Services).Dial("/gridshield/set_mode/docking", &srvs.TriggerRequest{}, &srvs.TriggerResponse{})).Send(&srvs.TriggerRequest{}); err != nil {
		t.Fatal(err)
	}
	r.run(time.Second)
	r.repair()
	r.after = func() {
		if r.status.Value("promise_off") != "" {
			t.Fatal("a call that waited for a frozen node started docking")
		}
	}
	r.run(time.Second)
}

func TestServicesAreRemapped(t *testing.T) {
	r := newRig(t, setup{args: "-r rosservice://~/set_escape:=~/a -r rostopic://~/set_shadow:=~/b -r rosservice://odom:=elsewhere"}).cruise()
	if !call[srvs.SetBoolResponse](r, "a", &srvs.SetBoolRequest{}).Success || !r.turn("shadow", false).Success {
		t.Error("a request was refused")
	}
}
