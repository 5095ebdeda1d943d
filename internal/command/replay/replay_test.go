package replay_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/command/replay"
	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/synth"
)

func run(t *testing.T, d drive, opts replay.Options) *replay.Result {
	t.Helper()
	r, err := replay.Run(t.Context(), solved(t, robotFile), d.record(t), opts)
	check(t, err)
	return r
}

func TestACalmDrivePassesHoweverItWasRecorded(t *testing.T) {
	for name, d := range map[string]drive{
		"plain":             {},
		"stamped":           {stamped: true},
		"in a namespace":    {namespace: "/robot1", localiser: new(5.0)},
		"a recorder ahead":  {offset: time.Hour, stamped: true},
		"a recorder behind": {offset: -700 * time.Millisecond},
	} {
		d.room = 5
		r := run(t, d, replay.Options{ROSArgs: []string{"--ros-args", "-p", "use_sim_time:=true"}})
		if !maps.Equal(r.Reasons, map[string]int{"safe": commandedSteps}) || r.Moving != commandedSteps || r.Decisions != 120 ||
			len(r.Interventions) > 0 || (len(r.Warnings) > 0) != (d.offset != 0) {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestTheNextSpeedStandsForTheCommand(t *testing.T) {
	r := run(t, drive{room: 5, silent: true}, replay.Options{})
	const braking = 7 // decisions, from 0.4 m/s to under 0.02
	if r.Moving < commandedSteps+braking || r.Moving > commandedSteps+braking+1 || r.Reasons["safe"] != r.Moving || !strings.Contains(r.Warnings[0], "next speed") {
		t.Errorf("%+v", r)
	}
}

// The robot comes to rest at x = 1.6, with its edge 3 cm from what is ahead.
func TestWhatWouldHaveStoppedTheRobot(t *testing.T) {
	for name, want := range map[string]struct {
		drive
		source string
		x, y   float64
	}{
		"the wall":                          {drive{room: 1.83}, "scan", 1.83, 0},
		"the wall, on a map":                {drive{room: 1.83, localiser: new(5.0)}, "scan", 1.83, 5},
		"a crate that only the camera sees": {drive{room: 5, crate: true}, "camera/points", crateAt, 0},
	} {
		r := run(t, want.drive, replay.Options{})
		if r.Faults > 0 || len(r.Interventions) == 0 { // it drives on, and must not be blamed for that
			t.Fatalf("%s: %+v", name, r)
		}
		first := r.Interventions[0]
		if first.Reason != "hazard" || first.Start < 4 || math.Abs(first.Pose.X-0.4*(first.Start-1.2)) > 0.02 || first.Pose.Y != want.y {
			t.Errorf("%s: %+v", name, first)
		}
		if c := first.Cause; c == nil || c.What != "echo" || c.Source != want.source || math.Hypot(c.X-want.x, c.Y-want.y) > 0.25 {
			t.Errorf("%s: the cause is %+v", name, c)
		}
		var text bytes.Buffer
		check(t, r.WriteText(&text))
		if !slices.Contains(r.Advice[0].Keys, "hazards.touch_speed") || !strings.Contains(text.String(), r.Advice[0].Text) {
			t.Errorf("%s: %+v\n%s", name, r.Advice, &text)
		}
	}
}

func TestFaultsAreFound(t *testing.T) {
	r := run(t, drive{room: 5, gap: [2]int{100, 120}}, replay.Options{})
	// The last pose is of 2.475 s, so it is too old from 2.65 s until the next at 3 s.
	if i := r.Interventions[0]; i.Reason != "stale_pose" || i.Start != 2.65 || i.Seconds != 0.35 || r.Faults != 7 || !strings.Contains(i.Detail, "/odom") {
		t.Errorf("%+v", r)
	}
	if r := run(t, drive{room: 5, braking: 0.1}, replay.Options{}); r.IdleFaults["base_not_obeying"] == 0 || r.Interventions[0].Start < 5 {
		t.Errorf("a base that hardly brakes: %+v", r)
	}
}

func TestTheMapOfTheBag(t *testing.T) {
	vehicle, _, _ := strings.Cut(robotFile, "hazards:")
	folder := drive{room: 1.83, localiser: new(0.0), mapped: true}.record(t)
	for file, reason := range map[string]string{robotFile: "hazard", vehicle + "map: {live: true}": "obstacle"} {
		r, err := replay.Run(t.Context(), solved(t, file), folder, replay.Options{Draw: true})
		check(t, err)
		var page bytes.Buffer
		check(t, r.WritePage(&page))
		if r.Faults > 0 || r.Reasons["safe"] < 50 || r.Reasons[reason] == 0 || !strings.Contains(page.String(), `"x":-2,"y":-2,"yaw":0`) {
			t.Errorf("%+v", r)
		}
	}
}

func TestTheRecordHasEachDecision(t *testing.T) {
	var record bytes.Buffer
	r := run(t, drive{room: 1.83}, replay.Options{Record: &record})
	reasons := map[string]int{}
	for line := range strings.Lines(record.String()) {
		var decision struct {
			Cmd struct{ V float64 }
			Out struct{ Reason string }
		}
		if check(t, json.Unmarshal([]byte(line), &decision)); decision.Cmd.V > 0 {
			reasons[decision.Out.Reason]++
		}
	}
	if !maps.Equal(reasons, r.Reasons) {
		t.Errorf("the record has %v, and the result %v", reasons, r.Reasons)
	}
}

func TestThePageHasTheReadingsWhereTheyWere(t *testing.T) {
	var page bytes.Buffer
	check(t, run(t, drive{room: 5, localiser: new(2.0)}, replay.Options{Draw: true}).WritePage(&page))
	_, text, _ := strings.Cut(page.String(), `id="data">`)
	var data struct {
		Shielded struct{ Frames []struct{ Scan []float64 } }
	}
	check(t, json.NewDecoder(strings.NewReader(text)).Decode(&data))
	sweeps := 0
	for _, f := range data.Shielded.Frames {
		sweeps += min(1, len(f.Scan))
		for p := range slices.Chunk(f.Scan, 2) {
			if math.Abs(math.Hypot(p[0], p[1]-2)-5) > 0.002 {
				t.Fatalf("%v is not on the wall", p)
			}
		}
	}
	if len(data.Shielded.Frames) != 120 || sweeps < 40 {
		t.Errorf("%d frames with %d scans", len(data.Shielded.Frames), sweeps)
	}
}

func TestALongSilenceCostsNoTime(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "bag")
	w, err := bag.Create(folder)
	check(t, err)
	for _, at := range []time.Time{epoch, epoch.AddDate(10, 0, 0)} {
		check(t, w.Write("/odom", at, &msgs.Odometry{
			Header: msgs.Header{Stamp: msgs.NewTime(at), FrameID: "odom"}, ChildFrameID: "laser",
			Pose: msgs.PoseWithCovariance{Pose: msgs.PlanarPose(0, 0, 0)},
		}))
		check(t, w.Write("/scan", at, roomScan(msgs.NewTime(at), 0, 5)))
	}
	check(t, w.Close())
	r, err := replay.Run(t.Context(), solved(t, robotFile), folder, replay.Options{})
	if err != nil || r.Decisions != 202 || !strings.Contains(strings.Join(r.Warnings, ""), "nothing to judge") {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestRefusals(t *testing.T) {
	folder, robot := drive{room: 5}.record(t), solved(t, robotFile)
	for want, c := range map[string]struct {
		shield *controller.Shield
		args   string
	}{
		"not a vehicle shield":     {(*controller.Shield)(shieldtest.Bundled(t, "box", synth.Auto)), ""},
		"has no scan, cloud":       {robot, "-p scan_topics:=['']"},
		`did you mean "odom_topic`: {robot, "-p odom_topc:=odom"},
	} {
		_, err := replay.Run(t.Context(), c.shield, folder, replay.Options{ROSArgs: strings.Fields("--ros-args " + c.args)})
		if command.FaultOf(err) != command.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q: %v", want, err)
		}
	}
	ended, end := context.WithCancel(t.Context())
	end()
	if _, err := replay.Run(ended, robot, folder, replay.Options{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestOutputsReplaceNoInput(t *testing.T) {
	dir, folder := t.TempDir(), drive{room: 5}.record(t)
	shield, old := filepath.Join(dir, "robot.shield"), filepath.Join(dir, "old.jsonl")
	check(t, errors.Join(os.WriteFile(shield, []byte("x"), 0o600), os.WriteFile(old, []byte("x"), 0o600)))
	for want, f := range map[string]replay.Files{
		"would change the bag":  {Report: filepath.Join(folder, "drive_0.mcap")},
		"which is an input":     {Report: shield},
		"never replaces a file": {Record: old},
		"name the same file":    {Record: dir + "/a", Report: dir + "/./a"},
		"there is no folder":    {Record: dir + "/absent/a"},
	} {
		f.Shield, f.Bag = shield, folder
		if _, err := f.Replay(t.Context(), nil); command.FaultOf(err) != command.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q: %v", want, err)
		}
	}
}
