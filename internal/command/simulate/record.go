package simulate

import (
	"cmp"
	"context"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/solve"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// recordedSeconds ends a recording that has no limit of its own.
const recordedSeconds = 120

// Record writes a bag of a vehicle: of the scenario through the shield, or else of the measuring drive, which needs none.
func Record(ctx context.Context, s solve.Subject, scenario rosrobot.Scenario, measuringDrive bool, limit rosrobot.Limit) (trace.Summary, error) {
	if !measuringDrive {
		limit.Seconds = cmp.Or(limit.Seconds, recordedSeconds)
		tally, err := rosrobot.Trial(ctx, (*controller.Shield)(s.Shield), scenario, limit)
		return tally.Summary, blameStart(err)
	}
	spec, lidar := s.Game.MustVehicle().Spec, scenario.Lidar
	if spec.Hazards != nil && lidar.Beams == 0 {
		lidar = sim.LidarFor(&spec.Bounds, spec.Hazards)
	}
	tally, err := rosrobot.RecordDrive(ctx, &spec.Bounds, scenario.Base, lidar, scenario.Seed, limit.Bag)
	return tally.Summary, err
}
