package replay_test

import (
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/replay"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/setup"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// publicRobots gives each real robot's radius, and the decisions with a command
// to move as the recordings' own notes count them, where they do.
var publicRobots = map[string]struct {
	radius string
	moving int
}{
	"turtlebot3": {"0.105", 832}, "turtlebot3-no-lidar": {"0.105", 0}, "turtlebot4": {"0.175", 633},
	"pioneer": {"0.26", 1804}, "neato": {"0.2", 570}, "neato-cloud": {"0.2", 0},
}

// measured returns the shield of the file that init writes for a bag.
func measured(tb testing.TB, folder, radius string) *controller.Shield {
	file, err := setup.Make(gridmap.Disk, setup.Request{Bag: folder, Radius: radius})
	check(tb, err)
	return solved(tb, file.Text)
}

// These robots did as they were told, so every fault is a false one.
func TestPublicRecordingsHaveFewFaults(t *testing.T) {
	if testing.Short() {
		t.Skip("it solves six games")
	}
	for name, robot := range publicRobots {
		t.Run(name, func(t *testing.T) {
			folder := testenv.Shared(t, "bags/"+name)
			r, err := replay.Run(t.Context(), measured(t, folder, robot.radius), folder, replay.Options{})
			check(t, err)
			t.Logf("%d moving, %d faults: %v", r.Moving, r.Faults, r.Reasons)
			if off := r.Moving - robot.moving; r.Moving < 400 || robot.moving > 0 && 50*max(off, -off) > robot.moving {
				t.Errorf("%d decisions have a command to move", r.Moving)
			}
			if 100*r.Faults > r.Moving {
				t.Errorf("over 1%% of the decisions are faults")
			}
		})
	}
}

func BenchmarkPublicRecordings(b *testing.B) {
	for name, robot := range publicRobots {
		b.Run(name, func(b *testing.B) {
			folder := testenv.Shared(b, "bags/"+name)
			shield, seconds := measured(b, folder, robot.radius), 0.0
			for b.Loop() {
				r, err := replay.Run(b.Context(), shield, folder, replay.Options{})
				check(b, err)
				seconds += r.Seconds
			}
			b.ReportMetric(seconds/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
