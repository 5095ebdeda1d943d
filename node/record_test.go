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
