package setup

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
)

func TestAGuessCoversStockAMCLWhereverThereIsAMap(t *testing.T) {
	for name, r := range map[string]Request{"a saved map": {Map: pillaredHall(t)}, "a live one": {LiveMap: true}} {
		result := made(t, r)
		if b := shieldtest.Game(t, result.Text).MustVehicle().Spec.Bounds; b.PositionError < 0.25 || b.HeadingError < 0.08 || !slices.Contains(result.Guesses, "position_error") {
			t.Errorf("%s: %+v", name, b)
		}
	}
}

// The simulated localiser is off by as much as its vehicle file says.
func TestALapWithALidarMeasuresTheLocaliser(t *testing.T) {
	hall := pillaredHall(t)
	for i, truth := range [][2]float64{{0.03, 0.02}, {0.1, 0.05}, {0.2, 0.08}}[:size.Of(0, 2, 3)] {
		shield, _ := solved(t, fmt.Sprintf(`{map: %q, hazards: {touch_speed: 9, classes: {box: {radius: 0.1, max_speed: 0}}},
vehicle: {radius: 0.2, max_speed: 0.5, max_turn_rate: 1, acceleration: 1, braking: 1, turn_acceleration: 3, period: 0.05, latency: 0.1, slip: 0.02,
position_error: %g, heading_error: %g}}`, hall, truth[0], truth[1]))
		lap := filepath.Join(t.TempDir(), "lap")
		scenario := rosrobot.Scenario{Seed: uint64(i), Planner: rosrobot.Careful, Crowd: sim.Crowd{Boxes: 2}}
		if _, err := rosrobot.Trial(t.Context(), shield, scenario, rosrobot.Limit{Seconds: 60, Bag: lap}); err != nil {
			t.Fatal(err)
		}
		result := made(t, Request{Map: hall, Bag: lap, Radius: "0.2", ROSArgs: strings.Fields("--ros-args -p cmd_vel_in_topic:=cmd_vel_shielded")})
		b := shieldtest.Game(t, result.Text).MustVehicle().Spec.Bounds
		t.Logf("for %v, init writes %g and %g", truth, b.PositionError, b.HeadingError)
		if !slices.Contains(result.Measured, "position_error") || b.PositionError < truth[0] || b.PositionError > 2*truth[0]+0.05 || b.HeadingError < truth[1] || b.HeadingError > 2*truth[1]+0.02 {
			t.Errorf("measured %q, with the warnings %q", result.Measured, result.Warnings)
		}
		other := made(t, Request{Map: filepath.Join("..", "..", "games", "maps", "warehouse.yaml"), Bag: lap, Radius: "0.2"})
		if slices.Contains(other.Measured, "position_error") || !strings.Contains(strings.Join(other.Warnings, ""), "is this the recording's map?") {
			t.Errorf("on another map: measured %q, with the warnings %q", other.Measured, other.Warnings)
		}
	}
}

func TestOvertakingIsAllowedOnlyForAPartialView(t *testing.T) {
	base, _ := sim.BasePreset("turtlebot4")
	for name, partial := range map[string]bool{"hokuyo": true, "rplidar": false} {
		lidar, _ := sim.Preset(name)
		if h := shieldtest.Game(t, measured(t, &base, lidar, 1, "").Text).MustVehicle().Spec.Hazards; h.AllowOvertaking != partial {
			t.Errorf("%s: %+v", name, h)
		}
	}
}
