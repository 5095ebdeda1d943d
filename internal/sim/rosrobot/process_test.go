package rosrobot

import (
	"bytes"
	"encoding/json"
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

// The shield has hazards, so the robot moves only if its scans reach the node too.
func TestAVehicleReachesAGoalOverDDS(t *testing.T) {
	ddstest.Confine(t)
	binary, shield := testenv.Binary(t), filepath.Join(t.TempDir(), "robot.shield")
	if err := (*shieldfile.Shield)(warehousePeople(t)).Write(shield); err != nil {
		t.Fatal(err)
	}
	var nodeLog, simLog bytes.Buffer
	shielding := exec.CommandContext(t.Context(), binary, "node", shield, "--ros-args", "-r", "__ns:=/robot1")
	driving := exec.CommandContext(t.Context(), binary, "sim", shield, "--planner=careful", "--people=0", "--start=3.3,4,0",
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
