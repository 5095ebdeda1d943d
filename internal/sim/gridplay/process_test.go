package gridplay

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
)

func TestMain(m *testing.M) { os.Exit(testenv.Isolate(m)) }

var size = testenv.NewSizer()

// The robot drives in real time, so only -full takes it across the large maps.
func TestNodeAndSimAsTwoProcessesOverDDS(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the command, and drives in real time")
	}
	ddstest.Confine(t)
	binary, chase := testenv.Binary(t), shieldtest.Source(t, "warehouse-chase.yaml")
	_, rules, _ := strings.Cut(chase, "\nstate:")
	room := filepath.Join(t.TempDir(), "room.map")
	// With no rack to keep between them, the pursuer would corner the robot.
	aisle, rack := strings.Repeat("..........\n", 2), strings.Repeat("..@@@@@@..\n", 6)
	if err := os.WriteFile(room, []byte("type octile\nheight 10\nwidth 10\nmap\n"+aisle+rack+aisle), 0o644); err != nil {
		t.Fatal(err)
	}
	inRoom := fmt.Sprintf("map: {file: %q, resolution: 0.25}\nstate:%s", room, rules)
	t.Run("omni", func(t *testing.T) {
		t.Parallel()
		game := inRoom
		if size.Full() {
			game = chase
		}
		driveOverDDS(t, binary, game, "-r", "__ns:=/omni")
	})
	t.Run("differential", func(t *testing.T) {
		t.Parallel()
		game := inRoom
		if size.Full() {
			game = fmt.Sprintf("map: {file: %q, cell: 0.25}\nstate:%s", testenv.Shared(t, "maps/depot.yaml"), rules)
		}
		game = strings.Replace(game, "drive: omni", "drive: differential", 1)
		driveOverDDS(t, binary, game, "-r", "__ns:=/differential", "-p", "enable_stamped_cmd_vel:=true")
	})
}

func driveOverDDS(t *testing.T, binary, game string, rosArgs ...string) {
	shield := filepath.Join(t.TempDir(), "chase.shield")
	if err := shieldtest.Solve(t, shieldtest.Game(t, game), synth.Grid).Write(shield); err != nil {
		t.Fatal(err)
	}
	var nodeLog, simLog bytes.Buffer
	command := func(log *bytes.Buffer, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), binary, append(append(args, "--ros-args"), rosArgs...)...)
		cmd.Stderr, cmd.WaitDelay = log, time.Second
		return cmd
	}
	node := command(&nodeLog, "node", shield)
	if err := node.Start(); err != nil {
		t.Fatal(err)
	}
	out, simErr := command(&simLog, "sim", shield, "--goals", "1", "--duration", "2m", "--json").Output()
	if err := node.Process.Signal(os.Interrupt); err != nil {
		t.Error(err)
	}
	nodeErr := node.Wait()
	var got trace.Summary
	if err := json.Unmarshal(out, &got); err != nil || simErr != nil || nodeErr != nil || got.Goals != 1 || got.Violations != 0 || got.Metres < 1 {
		t.Errorf("want a goal and no violation, got %s\nsim: %v\n%s\nnode: %v\n%s", out, simErr, &simLog, nodeErr, &nodeLog)
	}
	t.Logf("%+v", got)
}
