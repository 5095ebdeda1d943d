package node

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/msgs"
)

func TestARecordReplaysToTheCommandsThatWereSent(t *testing.T) {
	var record, replay bytes.Buffer
	r := newRig(t, setup{hazards: true, simulated: true, record: &record})
	base := must(r.peer.Subscribe("/cmd_vel_shielded", &msgs.Twist{}, QoS{Depth: 1000}))
	r.cruise()
	for _, topic := range []string{"/odom", "/scan", "/cmd_vel", "/clock", "/tf"} {
		r.muted[topic] = true
		r.run(700 * time.Millisecond)
		r.repair()
		r.run(1500 * time.Millisecond)
	}
	r.wanted = controller.Velocity{V: 0.7, W: 0.01}
	r.run(12 * time.Second)
	if err := r.node.Close(); err != nil {
		t.Fatal(err)
	}
	server := must(filterio.NewServer(r.shield(), controller.FilterOptions{}))
	server.Warn = func(err error) { t.Error(err) }
	if err := server.Serve("record", &record, &replay); err != nil {
		t.Fatal(err)
	}
	reasons, sent := map[string]bool{}, msgs.Twist{}
	for line := range bytes.Lines(replay.Bytes()) {
		var answer struct {
			V, W   float64
			Reason string
		}
		if err := json.Unmarshal(line, &answer); err != nil || !base.Take(&sent) || sent.Linear.X != answer.V || sent.Angular.Z != answer.W {
			t.Fatalf("replayed %s (%v), but sent %+v", line, err, sent)
		}
		reasons[answer.Reason] = true
	}
	if base.Take(&sent) || !reasons["safe"] || !reasons["obstacle"] || !reasons["stale_pose"] || !reasons["stale_sensor"] || !reasons["shutdown"] {
		t.Errorf("commands are left over, or a reason is missing from %v", reasons)
	}
}

func TestAFailedRecordIsReportedAndDoesNotStopTheRobot(t *testing.T) {
	full := errors.New("disk full")
	reader, disk := io.Pipe()
	reader.CloseWithError(full)
	r := newRig(t, setup{record: disk}).cruise()
	r.run(3 * time.Second)
	if err := r.node.Close(); !errors.Is(err, full) || r.logs.FilterMessageSnippet("disk full").Len() != 1 {
		t.Errorf("%v; %v", err, r.logs.All())
	}
}

func checkReplay(t *testing.T, s *site, path string) {
	record := must(os.ReadFile(path))
	replay := s.command("filter", "--check")
	replay.Stdin = bytes.NewReader(record)
	out, err := replay.Output()
	if lines := bytes.Count(record, []byte("\n")); err != nil || bytes.Count(out, []byte("\n")) != lines || !strings.Contains(string(out), `"pass"`) {
		t.Errorf("replaying %d lines: %v\n%.1000s", lines, err, out)
	}
}

// everything is the file of a robot that takes every kind of input.
const everything = liveOnly + standing + loadedAndDocking

// replayAll fails the test if a decision differs from the recorded one, or a line is lost.
func replayAll(r *rig, record *bytes.Buffer, options controller.FilterOptions) string {
	r.tb.Helper()
	var replay strings.Builder
	lines, server := bytes.Count(record.Bytes(), []byte("\n")), must(filterio.NewServer(r.shield(), options))
	server.Warn = func(err error) { r.tb.Fatal(err) }
	if err := server.Serve("record", record, &replay); err != nil || strings.Count(replay.String(), "\n") != lines {
		r.tb.Fatal(err)
	}
	return replay.String()
}

func TestARecordWithEveryInputReplays(t *testing.T) {
	if testing.Short() {
		t.Skip("it solves one more shield")
	}
	var record bytes.Buffer
	s := equipped["lists of topics"]
	s.file, s.record = everything, &record
	r := newRig(t, s)
	r.pose.X, r.wanted = 1, controller.Velocity{V: 0.5}
	r.equip(sight{camera: func() float64 { return 2.8 - r.pose.X }})
	r.publish(speedInfoTopic, &halfSpeed)
	r.publish(speedTopic, band(1.3, 50))
	r.publish("/map", roomMap())
	until := func(key, value string) {
		t.Helper()
		r.until(value, 10*time.Second, func() bool { return r.status.Value(key) == value })
	}
	until("cause", "speed_zone")
	r.ask("loaded")
	until("mode", "loaded")
	r.muted["/sonar"] = true
	until("reason", "stale_sensor")
	r.ask("default") // these two ride on a line that is a stop
	r.publish(keepoutTopic, band(2.2, 100))
	r.run(period)
	r.muted["/sonar"] = false
	r.ask("unloaded")
	until("cause", "keepout")
	r.publish(keepoutTopic, band(7, 100))
	until("cause", "echo")
	r.ask("docking")
	until("promise_off", "true")
	until("mode", "default")
	replay := replayAll(r, &record, controller.FilterOptions{})
	for _, want := range []string{`"safe"`, `"what":"keepout"`, `"what":"speed_zone"`, `"what":"echo"`, `"mode":"loaded"`, `"promise_off":true`} {
		if !strings.Contains(replay, want) {
			t.Errorf("the replay has no %s", want)
		}
	}
}

func TestAShadowsRecordReplays(t *testing.T) {
	var record bytes.Buffer
	r := newRig(t, setup{args: "-p shadow:=true", record: &record})
	r.wanted = controller.Velocity{V: 0.5}
	r.each = func() { r.command.Twist, r.muted["/cmd_vel"] = twistOf(r.wanted), r.ticks > 200 && r.ticks < 400 } // the base outlasts the planner
	r.run(8 * time.Second)
	if replay := replayAll(r, &record, controller.FilterOptions{Shadow: true}); !strings.Contains(replay, `"obstacle"`) || strings.Contains(replay, "base_not_obeying") {
		t.Errorf("%.2000s", replay)
	}
}
