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
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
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
	for name, test := range map[string]func(*testing.T, program){
		"reach a goal": reachAGoal, "explore, heed a zone and dock": exploreAndDock, "share a lane": shareALane,
	} {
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

// drive runs a node and a simulator until the simulator ends, which fails on a violation. It returns what that printed, and both logs.
func drive(t *testing.T, shielding, driving *exec.Cmd) (printed []byte, logs string) {
	var nodeLog, simLog bytes.Buffer
	shielding.Stderr, driving.Stderr = &nodeLog, &simLog
	if err := shielding.Start(); err != nil {
		t.Fatal(err)
	}
	printed, simErr := driving.Output()
	_ = shielding.Process.Signal(os.Interrupt) // if it has ended already, Wait says why
	err := shielding.Wait()
	if logs = fmt.Sprintf("node: %v\n%s\nsim: %v\n%s", err, &nodeLog, simErr, &simLog); err != nil || simErr != nil {
		t.Fatal(logs)
	}
	return printed, logs
}

// written returns the path of a shield's file, and one for its record.
func written(t *testing.T, s *shieldfile.Shield) (shield, record string) {
	dir := t.TempDir()
	shield = filepath.Join(dir, "robot.shield")
	if err := s.Write(shield); err != nil {
		t.Fatal(err)
	}
	return shield, filepath.Join(dir, "run.jsonl")
}

func checkOneGoal(t *testing.T, printed []byte, logs string) {
	var summary trace.Summary
	if err := json.Unmarshal(printed, &summary); err != nil || summary.Goals != 1 || summary.Metres < 2 {
		t.Errorf("sim printed %s\n%s", printed, logs)
	}
}

// checkRecord wants each text at least so many times in a record, and the same decisions from filter.
func checkRecord(t *testing.T, gridshield program, shield, record, logs string, texts map[string]int) {
	lines, err := os.ReadFile(record)
	if err != nil {
		t.Fatal(err)
	}
	for want, least := range texts {
		if got := bytes.Count(lines, []byte(want)); got < least {
			t.Errorf("the record has %s %d times\n%s", want, got, logs)
		}
	}
	var complaints bytes.Buffer
	replay := gridshield("filter", shield, "--check")
	replay.Stdin, replay.Stderr = bytes.NewReader(lines), &complaints
	if err := replay.Run(); err != nil {
		t.Errorf("filter --check: %v\n%s", err, &complaints)
	}
}

// The shield has hazards, so the robot moves only if its scans reach the node too.
func reachAGoal(t *testing.T, gridshield program) {
	shield, _ := written(t, (*shieldfile.Shield)(warehousePeople(t)))
	printed, logs := drive(t, gridshield("node", shield, "--ros-args", "-r", "__ns:=/robot1"),
		gridshield("sim", shield, "--planner=careful", "--people=0", "--start=3.3,4,0", "--goals=1", "--duration=3m", "--json", "--ros-args", "-r", "__ns:=/robot1"))
	checkOneGoal(t, printed, logs)
}

// The robot may enter the lane only if the forklift's poses reach the node.
func shareALane(t *testing.T, gridshield program) {
	shield, record := written(t, shieldtest.Bundled(t, "forklift", synth.Auto))
	printed, logs := drive(t, gridshield("node", shield, "--record", record, "--verify=never", "--ros-args", "-r", "__ns:=/robot1"),
		gridshield("sim", shield, "--errand=1.5,3.5,10,5.5", "--goals=1", "--duration=3m", "--json", "--ros-args", "-r", "__ns:=/robot1"))
	checkOneGoal(t, printed, logs)
	checkRecord(t, gridshield, shield, record, logs, map[string]int{`"agents":{"forklift":`: 50})
}

// The shield has no map of its own, and every map, mask and request crosses DDS. The simulator fails if the robot does not dock.
func exploreAndDock(t *testing.T, gridshield program) {
	shield, record := written(t, (*shieldfile.Shield)(changingSite(t)))
	z := hallZone
	_, logs := drive(t, gridshield("node", shield, "--record", record, "--verify=never"),
		gridshield("sim", shield, "--planner=careful", "--duration=3m", "--world", writeHall(t), "--explore",
			fmt.Sprintf("--start=%g,%g,0", hallStart.X, hallStart.Y), fmt.Sprintf("--dock=%g,%g,0", hallDock.X, hallDock.Y),
			fmt.Sprintf("--zone=%g,%g,%g,%g", z.MinX, z.MinY, z.MaxX, z.MaxY), "--zone-after="+z.After.String()))
	checkRecord(t, gridshield, shield, record, logs, map[string]int{`"map":`: 3, `"keepout":`: 1, `"what":"keepout"`: 1, `"promise_off":true`: 1})
}
