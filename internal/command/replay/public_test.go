package replay_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/replay"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/setup"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

var size = testenv.NewSizer()

// publicRobots are real robots of which there are public recordings.
var publicRobots = map[string]struct {
	radius float64 // m
	moving int     // decisions with a command to move, as the recordings' own notes count them; 0 where they do not
	passes float64 // the least share of those that pass at anySpeed
}{
	"turtlebot3": {0.105, 832, 0.88}, "turtlebot3-no-lidar": {0.105, 0, 0.95}, "turtlebot4": {0.175, 633, 0.97},
	"pioneer": {0.26, 1804, 0.97}, "neato": {0.2, 570, 0.73},
	"neato-cloud": {0.2, 0, 0}, // it chases somebody's feet
}

// Touch speeds, in m/s. The first leaves what init writes, and the second makes no promise to people who move.
const usualSpeed, anySpeed = "init's", "9"

// measured returns the shield of the file that init writes for a bag, with another touch speed.
func measured(tb testing.TB, folder string, radius float64, touchSpeed string) *controller.Shield {
	file, err := setup.Make(tb.Context(), gridmap.Disk, setup.Request{Bag: folder, Radius: fmt.Sprint(radius)})
	check(tb, err)
	if touchSpeed == usualSpeed {
		return solved(tb, file.Text)
	}
	return solved(tb, regexp.MustCompile(`touch_speed: [\d.]+`).ReplaceAllString(file.Text, "touch_speed: "+touchSpeed))
}

// These robots did as they were told, so every fault is a false one.
func TestPublicRecordingsPassWithFewFaults(t *testing.T) {
	if testing.Short() {
		t.Skip("it solves six games")
	}
	for name, robot := range publicRobots {
		for _, touch := range []string{anySpeed, usualSpeed, "0"}[:size.Of(0, 1, 3)] {
			t.Run(name+" at "+touch, func(t *testing.T) {
				folder := testenv.Shared(t, "bags/"+name)
				r, err := replay.Run(t.Context(), measured(t, folder, robot.radius, touch), folder, replay.Options{})
				check(t, err)
				passes := float64(r.Verdicts["pass"]) / float64(r.Moving)
				t.Logf("of %d moving decisions %.1f%% pass, and %d are faults; %.1f%% of the time is lost, or %.1f%% by the answers: %v",
					r.Moving, 100*passes, r.Faults, 100*r.Cost.Share, 100*r.Cost.ByAnswers, r.Reasons)
				if len(r.InputFaults) > 0 {
					t.Errorf("false alarms: %v", r.InputFaults)
				}
				if off := r.Moving - robot.moving; r.Moving < 400 || robot.moving > 0 && 50*max(off, -off) > robot.moving {
					t.Errorf("%d decisions have a command to move", r.Moving)
				}
				if 100*r.Faults > r.Moving {
					t.Errorf("over 1%% of the decisions are faults")
				}
				if touch == anySpeed && passes < robot.passes {
					t.Errorf("under %.0f%% pass", 100*robot.passes)
				}
			})
		}
	}
}

// With init's own file, or else with the touch speed that init offers.
func TestPublicRobotsLoseAtMostAQuarterOfTheirTime(t *testing.T) {
	if testing.Short() {
		t.Skip("it solves three games")
	}
	for name, mayOffer := range map[string]bool{"turtlebot3": false, "turtlebot4": false, "pioneer": true} {
		folder, touch := testenv.Shared(t, "bags/"+name), usualSpeed
		file, err := setup.Make(t.Context(), gridmap.Disk, setup.Request{Bag: folder, Radius: fmt.Sprint(publicRobots[name].radius)})
		check(t, err)
		if offer := regexp.MustCompile(`One of ([\d.]+)`).FindStringSubmatch(file.Offer); mayOffer && offer != nil {
			touch = offer[1]
		}
		r, err := replay.Run(t.Context(), measured(t, folder, publicRobots[name].radius, touch), folder, replay.Options{})
		check(t, err)
		if t.Logf("%s at %s: %.1f%%", name, touch, 100*r.Cost.Share); r.Cost.Share > 0.25 {
			t.Errorf("%+v", r.Cost)
		}
	}
}

// hemmedIn copies a bag, with every echo moved along its beam to a circle about the robot's centre.
func hemmedIn(t *testing.T, folder string, metres float64) string {
	rec, err := recording.Open(t.Context(), folder, nil)
	check(t, err)
	defer rec.Close()
	copied, tree := filepath.Join(t.TempDir(), "hemmed"), tf.NewTree(time.Minute)
	w, err := bag.Create(copied)
	check(t, err)
	for e, err := range rec.Events() {
		check(t, err)
		switch m := e.Message.(type) {
		case *msgs.TFMessage:
			for i := range m.Transforms {
				tree.Add(&m.Transforms[i], e.Static, e.At)
			}
		case *msgs.LaserScan:
			mount, err := tree.Lookup(rec.BaseFrame, tf.Frame(m.Header.FrameID), time.Time{}, e.At)
			if err != nil {
				continue
			}
			for i, r := range m.Ranges {
				if r > 0 && r >= m.RangeMin && r <= m.RangeMax {
					sin, cos := math.Sincos(mount.Rotation.Yaw() + math.Copysign(1, mount.Upright())*float64(m.AngleMin+float32(i)*m.AngleIncrement))
					along, across := mount.Origin.X*cos+mount.Origin.Y*sin, mount.Origin.X*sin-mount.Origin.Y*cos
					noise := math.Mod(float64(r), 0.01) / 10 // ranges that never changed would be those of a frozen lidar
					m.Ranges[i] = float32(math.Sqrt(metres*metres-across*across) - along + noise)
				}
			}
		}
		check(t, w.Write(e.Topic, e.At, e.Message))
	}
	check(t, w.Close())
	return copied
}

// The shares above must come from seeing that the way is clear. A disc may still turn on the spot.
func TestEchoesAtTheBodyHoldPublicRobots(t *testing.T) {
	if testing.Short() {
		t.Skip("it solves three games")
	}
	const gap, standing = 0.04, 0.02 // m and m/s
	for _, name := range []string{"turtlebot3", "turtlebot4", "pioneer"} {
		t.Run(name, func(t *testing.T) {
			folder, radius := testenv.Shared(t, "bags/"+name), publicRobots[name].radius
			var record bytes.Buffer
			r, err := replay.Run(t.Context(), measured(t, folder, radius, anySpeed), hemmedIn(t, folder, radius+gap), replay.Options{Record: &record})
			check(t, err)
			asked, driven, fastest := 0, 0, 0.0
			for decisions := json.NewDecoder(&record); decisions.More(); {
				var d struct {
					Cmd struct{ V any } // text if there was no command
					Out struct{ V float64 }
				}
				check(t, decisions.Decode(&d))
				if v, _ := d.Cmd.V.(float64); math.Abs(v) > standing {
					asked++
				}
				if fastest = max(fastest, math.Abs(d.Out.V)); math.Abs(d.Out.V) > standing {
					driven++
				}
			}
			t.Logf("%d commands to drive; the fastest answer is %.3f m/s: %v", asked, fastest, r.Reasons)
			if asked < 400 || driven > 0 {
				t.Errorf("%d answers drive on", driven)
			}
			if 10*r.Faults > r.Moving {
				t.Error("it is held by faults, and not by the echoes")
			}
		})
	}
}

func BenchmarkPublicRecordings(b *testing.B) {
	for name, robot := range publicRobots {
		b.Run(name, func(b *testing.B) {
			folder := testenv.Shared(b, "bags/"+name)
			shield, seconds := measured(b, folder, robot.radius, usualSpeed), 0.0
			for b.Loop() {
				r, err := replay.Run(b.Context(), shield, folder, replay.Options{})
				check(b, err)
				seconds += r.Seconds
			}
			b.ReportMetric(seconds/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
