package replay_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/replay"
	"github.com/gridshield/gridshield/internal/crosscheck"
	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

func TestInputsThatDisagreeAreNamed(t *testing.T) {
	r := run(t, drive{room: 3, frozenScan: true}, replay.Options{})
	if len(r.InputFaults) != 1 || r.InputFaults[0].Kind != crosscheck.FrozenSensor || r.InputFaults[0].Topic != "/scan" || !slices.Contains(r.Warnings, r.InputFaults[0].String()) {
		t.Errorf("%+v, %q", r.InputFaults, r.Warnings)
	}
}

// Bases and lidars with flaws of their own, in a crowd that hides much of the site.
func TestSoundRobotsInACrowdRaiseNoAlarm(t *testing.T) {
	shield, lidars := (*controller.Shield)(shieldtest.Bundled(t, "warehouse-people", synth.Auto)), rosrobot.Lidars()
	for seed := range size.Of(0, 2, 60) {
		s := rosrobot.Scenario{Seed: uint64(seed), Planner: rosrobot.Planners()[seed%3], Crowd: sim.Crowd{People: seed % 9, Boxes: 3, Hostile: seed%2 == 0}}
		if s.Lidar, _ = sim.Preset(lidars[seed%len(lidars)]); seed%4 > 0 {
			s.Base = new(sim.RandomBase(uint64(seed)))
		}
		folder := filepath.Join(t.TempDir(), "bag")
		tally, err := rosrobot.Trial(t.Context(), shield, s, rosrobot.Limit{Seconds: 40, Bag: folder})
		check(t, err)
		rec, err := recording.Open(t.Context(), folder, strings.Fields("--ros-args -p cmd_vel_in_topic:=cmd_vel_shielded"))
		check(t, err)
		checker := crosscheck.New(crosscheck.Robot{Odometry: rec.Odom, Commands: rec.Command, Radius: 0.3})
		for e, err := range rec.Events() {
			check(t, err)
			checker.Hear(e.Topic, e.At, e.Message, e.Static)
		}
		check(t, rec.Close())
		for _, f := range checker.Findings() {
			// Where the data are too slow for the shield's file, it truly stops and goes.
			if stale := tally.Reasons[controller.ReasonStalePose] + tally.Reasons[controller.ReasonStaleSensor]; f.Kind != crosscheck.DoubledCommands || stale < 20 {
				t.Errorf("seed %d: %v; %v", seed, f, tally.Reasons)
			}
		}
	}
}
