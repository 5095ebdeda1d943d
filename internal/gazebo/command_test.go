package gazebo

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"image/png"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// program prepares the built command, with a temporary folder of its own, which it returns.
type program func(t *testing.T, args ...string) (cmd *exec.Cmd, temporary string)

func TestCommands(t *testing.T) {
	installed(t)
	binary := testenv.Binary(t)
	ddstest.Confine(t)
	confined := os.Environ()
	for name, test := range map[string]func(*testing.T, program){
		"demo warehouse-people": demoPeople, "demo forklift": demoForklift, "sim over DDS": simOverDDS, "endings": endings,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, func(t *testing.T, args ...string) (*exec.Cmd, string) {
				cmd, temporary := exec.CommandContext(t.Context(), binary, args...), t.TempDir()
				cmd.Env = append(slices.Clone(confined), "TMPDIR="+temporary)
				return cmd, temporary
			})
		})
	}
}

// running returns the processes that were given a file in a folder.
func running(folder string) (ids []int) {
	lines, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range lines {
		if line, _ := os.ReadFile(path); bytes.Contains(line, []byte(folder+"/gridshield-gazebo-")) {
			id, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			ids = append(ids, id)
		}
	}
	return ids
}

func checkNothingIsLeft(t *testing.T, temporary string) {
	t.Helper()
	if files, _ := filepath.Glob(filepath.Join(temporary, "gridshield*")); len(files)+len(running(temporary)) > 0 {
		t.Errorf("it left the files %v and the processes %v", files, running(temporary))
	}
}

type demoResult struct {
	Shielded, Unshielded trace.Summary
	Braking              trace.Summary `json:"braking_only"`
	Reasons              map[controller.Reason]int
}

// demo runs a game for some seconds, and checks what holds for all games.
func demo(t *testing.T, gridshield program, game string, seconds int, args ...string) (r demoResult) {
	const stepsASecond = 20
	cmd, temporary := gridshield(t, append([]string{"demo", game, "--gazebo", "--json", "--steps", fmt.Sprint(seconds * stepsASecond)}, args...)...)
	var log bytes.Buffer
	cmd.Stderr = &log
	printed, err := cmd.Output()
	if t.Logf("%s", printed); err != nil {
		t.Fatalf("%v\n%s", err, &log)
	}
	check(t, json.Unmarshal(printed, &r))
	if r.Shielded.Steps != seconds*stepsASecond || r.Shielded.Violations > 0 || r.Unshielded.Violations == 0 || r.Shielded.Goals == 0 {
		t.Error("want violations only without the shield, and a goal with it")
	}
	for reason := range r.Reasons {
		if !slices.Contains(everydayReasons, reason) {
			t.Errorf("a false fault: %s", reason)
		}
	}
	checkNothingIsLeft(t, temporary)
	return r
}

// everydayReasons are those that blame no part of the robot, and no report of the world.
var everydayReasons = []controller.Reason{
	controller.ReasonObstacle, controller.ReasonHazard, controller.ReasonHidden, controller.ReasonSettling, controller.ReasonAgent, controller.ReasonRejoining,
}

func demoPeople(t *testing.T, gridshield program) {
	r := demo(t, gridshield, "warehouse-people", size.Of(40, 40, 600))
	if r.Shielded.Metres < r.Unshielded.Metres/2 {
		t.Error("the shielded robot does not get on")
	}
}

func demoForklift(t *testing.T, gridshield program) {
	photo := filepath.Join(t.TempDir(), "photo.png")
	r := demo(t, gridshield, "forklift", size.Of(62, 62, 600), "--photo", photo)
	if r.Braking.Violations == 0 || r.Reasons[controller.ReasonAgent] == 0 {
		t.Error("want a robot that only brakes to be hit, and the shielded one to give way")
	}
	file, err := os.Open(photo)
	check(t, err)
	defer file.Close()
	picture, err := png.Decode(file)
	check(t, err)
	teal := 0
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			if red, green, _, _ := picture.At(x, y).RGBA(); 2*green > 3*red {
				teal++
			}
		}
	}
	if teal < 300 || teal > 30_000 {
		t.Errorf("the photo has %d pixels of the robot's colour", teal)
	}
}

// The shield has hazards, so the robot moves only if Gazebo's scans reach the node too.
func simOverDDS(t *testing.T, gridshield program) {
	shield, simTime := filepath.Join(t.TempDir(), "robot.shield"), []string{"--ros-args", "-p", "use_sim_time:=true"}
	solving, _ := gridshield(t, "synth", filepath.Join(testenv.Root(t), "games", "warehouse-people.yaml"), "-o", shield)
	check(t, solving.Run())
	shielding, _ := gridshield(t, append([]string{"node", shield, "--verify=never"}, simTime...)...)
	driving, temporary := gridshield(t, append([]string{"sim", shield, "--gazebo", "--people=0", "--start=3.3,4,0", "--errand=3.3,4,4.8,4",
		"--goals=2", "--duration=1m", "--json"}, simTime...)...)
	var nodeLog, simLog bytes.Buffer
	shielding.Stderr, driving.Stderr = &nodeLog, &simLog
	check(t, shielding.Start())
	printed, simErr := driving.Output()
	_ = shielding.Process.Signal(os.Interrupt) // if it has ended already, Wait says why
	var summary trace.Summary
	if err := shielding.Wait(); err != nil || simErr != nil || json.Unmarshal(printed, &summary) != nil || summary.Goals != 2 || summary.Metres < 1 {
		t.Errorf("node: %v\n%s\nsim: %v\n%s%s", err, &nodeLog, simErr, &simLog, printed)
	}
	t.Logf("%s", printed)
	checkNothingIsLeft(t, temporary)
}

func endings(t *testing.T, gridshield program) {
	for _, c := range []struct {
		signal   syscall.Signal
		toGazebo bool
		want     string
	}{{syscall.SIGINT, false, "gridshield: "}, {syscall.SIGKILL, false, ""}, {syscall.SIGKILL, true, "Gazebo has ended"}} {
		cmd, temporary := gridshield(t, "demo", "--gazebo", "--steps=100000")
		pipe, err := cmd.StderrPipe()
		check(t, err)
		check(t, cmd.Start())
		log := bufio.NewReader(pipe)
		for line := ""; !strings.Contains(line, "has begun"); {
			line, err = log.ReadString('\n')
			check(t, err)
		}
		victim, ours := cmd.Process.Pid, running(temporary)
		for _, id := range ours {
			if line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", id)); c.toGazebo && !bytes.HasPrefix(line, []byte("/bin/sh")) {
				victim = id
			}
		}
		check(t, syscall.Kill(victim, c.signal))
		said, _ := io.ReadAll(log)
		if err := cmd.Wait(); err == nil || len(ours) == 0 || !strings.Contains(string(said), c.want) {
			t.Errorf("after %v it ended with %v, and said %q", c.signal, err, said)
		}
		if c.want == "" { // nobody is left to wait for Gazebo
			for tick, limit := time.Tick(10*time.Millisecond), time.Now().Add(patience); len(running(temporary)) > 0 && (<-tick).Before(limit); {
				continue
			}
		}
		checkNothingIsLeft(t, temporary)
	}
}
