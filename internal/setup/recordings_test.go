package setup

import (
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/command/replay"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

func TestRealRecordingsReplayUnderTheirOwnFiles(t *testing.T) {
	for _, c := range []struct {
		bag, radius string
		passes      float64 // the least share of moving decisions, with no promise about people who move
	}{
		{"turtlebot3", "0.105", 0.86}, {"turtlebot3-no-lidar", "0.105", 0.95}, {"turtlebot4", "0.175", 0.95},
		{"pioneer", "0.26", 0.95}, {"neato", "0.2", 0.70}, {"neato-cloud", "0.2", 0},
	} {
		t.Run(c.bag, func(t *testing.T) {
			if testing.Short() || !*full && !strings.HasPrefix(c.bag, "turtlebot3") {
				t.Skip("needs -full")
			}
			path, speeds := testenv.Shared(t, "bags/"+c.bag), []string{"9"}
			if *full {
				speeds = append(speeds, "0.3", "0")
			}
			text := made(t, Request{Bag: path, Radius: c.radius}).Text
			for _, touch := range speeds {
				shield, _ := solved(t, strings.Replace(text, "touch_speed: 0.3", "touch_speed: "+touch, 1))
				got, err := replay.Run(t.Context(), shield, path, replay.Options{})
				if err != nil {
					t.Fatal(err)
				}
				t.Logf("touch_speed %s: %d moving decisions: %v", touch, got.Moving, got.Reasons)
				if got.Moving < 400 || 100*got.Faults > got.Moving {
					t.Errorf("touch_speed %s: %d faults", touch, got.Faults)
				}
				if share := float64(got.Reasons["safe"]) / float64(got.Moving); touch == "9" && share < c.passes {
					t.Errorf("%.1f%% pass, want %.0f%%", 100*share, 100*c.passes)
				}
			}
		})
	}
}
