package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/simulate"
	"github.com/gridshield/gridshield/internal/command/solve"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/gazebo"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
)

// gazeboFlags move the runs of demo and sim into Gazebo.
type gazeboFlags struct {
	on bool
	simulate.Gazebo
}

func (f *gazeboFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.on, "gazebo", false, "run a vehicle in the Gazebo on the PATH, with its physics, lidar and contact sensor")
	flags.BoolVar(&f.Window, "gui", false, "with --gazebo, open its window")
}

func (f *gazeboFlags) addPhoto(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.Photo, "photo", "", "with --gazebo, have a camera take a picture at the end of the shielded run, into a PNG `FILE`")
}

// prepare finds, before the game is solved, all that would keep it from running in Gazebo.
func (f *gazeboFlags) prepare(cmd *cobra.Command, g *game.Game) (err error) {
	if !f.on {
		if f.Window || f.Photo != "" {
			return usageErrorf("--gui and --photo need --gazebo")
		}
		return nil
	}
	for _, name := range []string{"base", "lidar", "measuring-drive"} {
		if cmd.Flags().Changed(name) {
			return usageErrorf("--%s is for the built-in simulator; --gazebo builds the base and the lidar from the vehicle file", name)
		}
	}
	switch {
	case !g.IsVehicle():
		return usageErrorf("--gazebo needs a vehicle, and %s is not one", g.Name())
	case f.Photo != "" && !strings.EqualFold(filepath.Ext(f.Photo), ".png"):
		return usageErrorf("--photo %s: the name must end in .png", f.Photo)
	case f.Window && os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "":
		return usageErrorf("--gui needs a display, and neither DISPLAY nor WAYLAND_DISPLAY is set")
	}
	f.Installation, err = gazebo.Find(cmd.Context())
	f.Began = func(partition string) {
		fmt.Fprintf(cmd.ErrOrStderr(), "A run has begun in Gazebo %s, with GZ_PARTITION=%s\n", f.Version, partition)
	}
	return err
}

// adviseClock warns of a run over DDS whose stamps would come from the wall clock.
func (f *gazeboFlags) adviseClock(cmd *cobra.Command, live rosrobot.Live, overDDS bool) {
	if f.on && overDDS && !live.Args.Bool("use_sim_time", false) {
		printWarnings(cmd.ErrOrStderr(), []string{"if Gazebo is slower than real time, the node will find faults in the odometry; " +
			"give sim and the node --ros-args -p use_sim_time:=true"})
	}
}

// simulated does work on a scenario, in Gazebo if the flags say so.
func simulated[T any](cmd *cobra.Command, f *gazeboFlags, s solve.Subject, scenario rosrobot.Scenario,
	work func(context.Context, rosrobot.Scenario) (T, error),
) (result T, err error) {
	if !f.on {
		return work(cmd.Context(), scenario)
	}
	err = f.Run(cmd.Context(), s.Shield, scenario, func(ctx context.Context, scenario rosrobot.Scenario) (err error) {
		result, err = work(ctx, scenario)
		return err
	})
	return result, err
}
