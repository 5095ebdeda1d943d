package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// siteFlags have sim stand in for SLAM, a keepout mask's server and a docking server.
type siteFlags struct {
	world      string
	explore    bool
	zone, dock []float64
	zoneAfter  time.Duration
}

func (f *siteFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.world, "world", "", "the `MAP` to drive in, where the shield has no saved one or a live one")
	flags.BoolVar(&f.explore, "explore", false, "publish on map only what the robot has had in view, as SLAM does")
	flags.Float64SliceVar(&f.zone, "zone", nil, "add a keepout zone with the corners `X1,Y1,X2,Y2` while the robot drives")
	flags.DurationVar(&f.zoneAfter, "zone-after", 5*time.Second, "add the zone once the robot has driven this long, and can stop short of it")
	flags.Float64SliceVar(&f.dock, "dock", nil, "after --goals, go to `X,Y,YAW`, ask for the docking mode, and end on contact")
	flags.Lookup("zone").DefValue, flags.Lookup("dock").DefValue = "", ""
}

func (f *siteFlags) check(cmd *cobra.Command) error {
	switch {
	case f.zone != nil && (len(f.zone) != 4 || !vehicle.Finite(f.zone...)):
		return usageErrorf("--zone takes four numbers: X1,Y1,X2,Y2")
	case f.dock != nil && (len(f.dock) != 3 || !vehicle.Finite(f.dock...)):
		return usageErrorf("--dock takes three numbers: X,Y,YAW")
	case f.zone == nil && cmd.Flags().Changed("zone-after"):
		return usageErrorf("--zone-after needs --zone")
	}
	return nil
}

func (f *siteFlags) apply(cmd *cobra.Command, g *game.Game, scenario *rosrobot.Scenario, live *rosrobot.Live) (err error) {
	switch {
	case !g.IsVehicle() && (f.world != "" || f.explore || f.zone != nil || f.dock != nil):
		return usageErrorf("--world, --explore, --zone and --dock need a vehicle, and %s is not one", g.Name())
	case !g.IsVehicle():
		return nil
	}
	world, spec := g.Map(), g.MustVehicle().Spec
	if f.world != "" {
		if world != nil && !spec.Map.Live.Map {
			return usageErrorf("--world is for a shield whose map is live or absent, and %s drives by its saved one", g.Name())
		}
		if world, _, err = gridmap.Load(gridmap.Disk, f.world); err != nil {
			return err
		}
		scenario.World = world
	}
	live.Site.Explore = f.explore
	if z := f.zone; z != nil {
		live.Site.Zone = &rosrobot.Zone{MinX: min(z[0], z[2]), MinY: min(z[1], z[3]), MaxX: max(z[0], z[2]), MaxY: max(z[1], z[3]), After: f.zoneAfter}
	}
	if d := f.dock; d != nil {
		live.Site.Dock = &controller.Pose{X: d[0], Y: d[1], Yaw: d[2]}
	}
	live.Say = func(time float64, text string) { fmt.Fprintf(cmd.ErrOrStderr(), "%7.1f s  %s\n", time, text) }
	return command.BadInput.Mark(live.Site.Check(spec, world))
}
