package rosrobot

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Isolate(m)) }

var size = testenv.NewSizer()

// program prepares the built command, in a confined graph.
type program func(args ...string) *exec.Cmd

// The runs wait on the clock, so they share it, each in a domain of its own.
func TestOverDDS(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs in real time")
	}
	binary := testenv.Binary(t)
	for name, test := range map[string]func(*testing.T, program){"reach a goal": reachAGoal, "explore, heed a zone and dock": exploreAndDock} {
		ddstest.Confine(t)
		confined := os.Environ()
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, func(args ...string) *exec.Cmd {
				cmd := exec.CommandContext(t.Context(), binary, args...)
				cmd.Env = confined
				return cmd
			})
		})
	}
}

// The shield has hazards, so the robot moves only if its scans reach the node too.
func reachAGoal(t *testing.T, gridshield program) {
	shield := filepath.Join(t.TempDir(), "robot.shield")
	if err := (*shieldfile.Shield)(warehousePeople(t)).Write(shield); err != nil {
		t.Fatal(err)
	}
	var nodeLog, simLog bytes.Buffer
	shielding := gridshield("node", shield, "--ros-args", "-r", "__ns:=/robot1")
	driving := gridshield("sim", shield, "--planner=careful", "--people=0", "--start=3.3,4,0",
		"--goals=1", "--duration=3m", "--json", "--ros-args", "-r", "__ns:=/robot1")
	shielding.Stderr, driving.Stderr = &nodeLog, &simLog
	if err := shielding.Start(); err != nil {
		t.Fatal(err)
	}
	printed, simErr := driving.Output()
	_ = shielding.Process.Signal(os.Interrupt) // if it has ended already, Wait says why
	if err := shielding.Wait(); err != nil || simErr != nil {
		t.Fatalf("node: %v\n%s\nsim: %v\n%s", err, &nodeLog, simErr, &simLog)
	}
	var summary trace.Summary
	if err := json.Unmarshal(printed, &summary); err != nil || summary.Goals != 1 || summary.Metres < 2 {
		t.Errorf("sim printed %s\nnode:\n%s", printed, &nodeLog)
	}
	t.Logf("%+v", summary)
}

// The shield has no map of its own, and every map, mask and request crosses DDS.
func exploreAndDock(t *testing.T, gridshield program) {
	dir := t.TempDir()
	shield, record := filepath.Join(dir, "robot.shield"), filepath.Join(dir, "run.jsonl")
	if err := (*shieldfile.Shield)(changingSite(t)).Write(shield); err != nil {
		t.Fatal(err)
	}
	var nodeLog, simLog bytes.Buffer
	z := hallZone
	shielding := gridshield("node", shield, "--record", record, "--verify=never")
	driving := gridshield("sim", shield, "--planner=careful", "--duration=3m", "--world", writeHall(t), "--explore",
		fmt.Sprintf("--start=%g,%g,0", hallStart.X, hallStart.Y), fmt.Sprintf("--dock=%g,%g,0", hallDock.X, hallDock.Y),
		fmt.Sprintf("--zone=%g,%g,%g,%g", z.MinX, z.MinY, z.MaxX, z.MaxY), "--zone-after="+z.After.String())
	shielding.Stderr, driving.Stderr = &nodeLog, &simLog
	if err := shielding.Start(); err != nil {
		t.Fatal(err)
	}
	simErr := driving.Run()                    // it fails on a violation, and if the robot does not dock
	_ = shielding.Process.Signal(os.Interrupt) // if it has ended already, Wait says why
	if err := shielding.Wait(); err != nil || simErr != nil {
		t.Fatalf("node: %v\n%s\nsim: %v\n%s", err, &nodeLog, simErr, &simLog)
	}
	lines, err := os.ReadFile(record)
	if err != nil {
		t.Fatal(err)
	}
	for want, least := range map[string]int{`"map":`: 3, `"keepout":`: 1, `"what":"keepout"`: 1, `"promise_off":true`: 1} {
		if got := bytes.Count(lines, []byte(want)); got < least {
			t.Errorf("the record has %s %d times\nnode:\n%s\nsim:\n%s", want, got, &nodeLog, &simLog)
		}
	}
	replay := gridshield("filter", shield, "--check")
	replay.Stdin, replay.Stderr = bytes.NewReader(lines), &simLog
	if err := replay.Run(); err != nil {
		t.Errorf("filter --check: %v\n%s", err, &simLog)
	}
}
