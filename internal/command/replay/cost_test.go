package replay_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/command/replay"
	"github.com/gridshield/gridshield/msgs"
)

// amongPeople is robotFile with a promise to people who move.
func amongPeople(touchSpeed float64) string {
	return strings.Replace(robotFile, "classes: {box: {radius: 0.1, max_speed: 0}}",
		fmt.Sprintf("touch_speed: %g\n  classes: {person: {radius: 0.25, max_speed: 2}}", touchSpeed), 1)
}

// shortSighted makes a lidar see no further than 0.9 m, so that somebody may always be just beyond.
const shortSighted = "  sure_range: 0.9\n"

// obey drives the robot of a drive under a shield, until it is as far as it came without one. It returns the seconds that took.
func obey(t *testing.T, shield *controller.Shield, room float64, record io.Writer) (seconds float64) {
	const period, length, wanted = 0.05, 1.52, 0.4
	filter, err := controller.NewFilter(shield, controller.FilterOptions{})
	check(t, err)
	recorder := filterio.NewRecorder(record, filter)
	for x, speed := 0.0, 0.0; x < length; seconds += period {
		scan := roomScan(msgs.Time{}, x+lidarAhead, room)
		sent := recorder.Decide(controller.Input{
			Time: seconds, Pose: controller.Pose{X: x}, Velocity: controller.Velocity{V: speed}, Command: controller.Velocity{V: wanted},
			Scan: &controller.Scan{
				Time: seconds, Source: "scan", Mounted: true, Sensor: controller.Pose{X: lidarAhead},
				AngleIncrement: float64(scan.AngleIncrement), RangeMin: 0.01, RangeMax: 20, Ranges: scan.Ranges,
			},
		})
		speed += max(-period, min(period, sent.Command.V-speed))
		if x += speed * period; seconds > 60 {
			t.Fatalf("it is stuck at %.2f m: %+v", x, sent)
		}
	}
	return seconds
}

// The room's wall is beyond the lidar's range, so somebody may be anywhere past its sure range.
func TestTheTimeLostIsThatOfARobotThatObeys(t *testing.T) {
	const room, unshielded = 30, 4.0 // m and s
	folder := drive{room: room}.record(t)
	for _, touch := range []float64{0.1, 0.2, 0.3, 9} {
		shield := solved(t, amongPeople(touch)+shortSighted)
		r, err := replay.Run(t.Context(), shield, folder, replay.Options{})
		check(t, err)
		live := 1 - unshielded/obey(t, shield, room, nil)
		t.Logf("at a touch speed of %g: %.3f estimated, %.3f by the answers, and %.3f lost by a robot that obeys", touch, r.Cost.Share, r.Cost.ByAnswers, live)
		if math.Abs(r.Cost.Share-live) > 0.1 || r.Cost.ByAnswers < r.Cost.Share || (touch < 1) != (r.Cost.Seconds > 0) {
			t.Errorf("%+v", r.Cost)
		}
	}
}

func TestTheTimeLostAddsUpByReasonPlaceAndSpell(t *testing.T) {
	r := run(t, drive{room: 1.83, gap: [2]int{100, 120}}, replay.Options{})
	var byReason, byPlace, bySpell float64
	for _, seconds := range r.Cost.Reasons {
		byReason += seconds
	}
	for _, p := range r.Cost.Places {
		byPlace += p.Seconds
	}
	for _, i := range r.Interventions {
		bySpell += i.Lost
	}
	if off := max(math.Abs(byReason-r.Cost.Seconds), math.Abs(byPlace-r.Cost.Seconds), math.Abs(bySpell-r.Cost.Seconds)); off > 0.005 ||
		r.Cost.Reasons["stale_pose"] != 0.35 || r.Cost.Reasons["hazard"] == 0 || math.Abs(r.Cost.Share-r.Cost.Seconds/4) > 0.001 {
		t.Errorf("%+v\n%+v", r.Cost, r.Interventions)
	}
}

func TestASpellIsNamedByItsSeverestVerdict(t *testing.T) {
	r := run(t, drive{room: 1.83}, replay.Options{})
	if r.Verdicts["stop"] == 0 || r.Verdicts["stop"]+r.Verdicts["pass"] == r.Moving {
		t.Fatalf("the drive must be slowed before it is stopped: %v", r.Verdicts)
	}
	if i := r.Interventions[0]; i.Verdict != "stop" || i.Sent.V != 0 {
		t.Errorf("%+v", r.Interventions)
	}
}

func TestEachRowOfTheSweepIsThatOfAFileSoWritten(t *testing.T) {
	folder, file := drive{room: 30}.record(t), amongPeople(0.3)+shortSighted
	r, err := replay.Run(t.Context(), solved(t, file), folder, replay.Options{Sweep: true})
	check(t, err)
	var text bytes.Buffer
	check(t, r.WriteText(&text))
	for setting, written := range map[string]string{
		"touch_speed: 0":           amongPeople(0) + shortSighted,
		"touch_speed: 0.15":        amongPeople(0.15) + shortSighted,
		"touch_speed: 10":          amongPeople(10) + shortSighted,
		"allow_hidden: true":       file + "  allow_hidden: true\n",
		"allow_overtaking: true":   file + "  allow_overtaking: true\n",
		"classes.*.max_speed: 1.6": strings.Replace(file, "max_speed: 2", "max_speed: 1.6", 1),
	} {
		want, err := replay.Run(t.Context(), solved(t, written), folder, replay.Options{})
		check(t, err)
		i := slices.IndexFunc(r.Sweep, func(row replay.Trial) bool { return row.Setting == setting })
		if i < 0 || !reflect.DeepEqual(r.Sweep[i].Cost, want.Cost) || !strings.Contains(text.String(), setting) {
			t.Errorf("%s: want %+v in\n%s", setting, want.Cost, &text)
		}
	}
}

func saved(t *testing.T, record []byte) string {
	path := filepath.Join(t.TempDir(), "run.jsonl")
	check(t, os.WriteFile(path, record, 0o600))
	return path
}

func TestAShadowRecordGivesWhatItsBagGave(t *testing.T) {
	var record bytes.Buffer
	shield := solved(t, amongPeople(0.2)+shortSighted)
	want, err := replay.Run(t.Context(), shield, drive{room: 30, gap: [2]int{100, 120}}.record(t), replay.Options{Record: &record})
	check(t, err)
	r, err := replay.Run(t.Context(), shield, saved(t, slices.Concat([]byte("\ufeff\n"), record.Bytes(), []byte("\r\n"))), replay.Options{Draw: true})
	check(t, err)
	check(t, r.WritePage(io.Discard))
	if !maps.Equal(r.Reasons, want.Reasons) || math.Abs(r.Cost.Seconds-want.Cost.Seconds) > 0.01 || len(r.Warnings) > 0 {
		t.Errorf("got %+v\nwant %+v", r, want)
	}
}

func TestALiveRecordGivesTheTimeThatWasLost(t *testing.T) {
	var record bytes.Buffer
	shield := solved(t, amongPeople(0.2)+shortSighted)
	lost := obey(t, shield, 30, &record) - 4
	path := saved(t, record.Bytes()[:record.Len()-20]) // as when the node is killed
	r, err := replay.Run(t.Context(), shield, path, replay.Options{Sweep: true})
	check(t, err)
	if math.Abs(r.Cost.Seconds-lost) > 0.25 || r.Cost.ByAnswers != r.Cost.Share || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "is no decision") {
		t.Errorf("%.2f s were lost: %+v, %q", lost, r.Cost, r.Warnings)
	}
	if i := slices.IndexFunc(r.Sweep, func(row replay.Trial) bool { return row.Setting == "touch_speed: 10" }); r.Sweep[i].Cost.Seconds != 0 {
		t.Errorf("%+v", r.Sweep[i])
	}
	if r, err = replay.Run(t.Context(), solved(t, robotFile), path, replay.Options{}); err != nil || !strings.Contains(strings.Join(r.Warnings, ""), "another shield") {
		t.Errorf("%+v, %v", r, err)
	}
	if _, err := replay.Run(t.Context(), shield, saved(t, []byte(`{"a": 1}`)), replay.Options{}); command.FaultOf(err) != command.BadInput {
		t.Error(err)
	}
}

func FuzzRecord(f *testing.F) {
	f.Add(`{"t":0,"x":0,"y":0,"yaw":0,"v":0,"w":0,"cmd":{"v":0.3,"w":"nan"}}` + "\n" + `{"t":1e308,"stop":"stale_pose"}` + "\n" + `{"t":-1e308,"cmd":{"v":1e300}}`)
	shield := solved(f, robotFile)
	f.Fuzz(func(t *testing.T, record string) {
		if r, err := replay.Run(t.Context(), shield, saved(t, []byte(record)), replay.Options{}); err == nil {
			check(t, r.WriteText(io.Discard))
			if _, err := json.Marshal(r); err != nil || !(r.Cost.Share >= 0 && r.Cost.Share <= 1) {
				t.Errorf("%+v, %v", r.Cost, err)
			}
		}
	})
}
