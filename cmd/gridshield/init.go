package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/initial"
	"github.com/gridshield/gridshield/internal/setup"
)

func init() { register(newInitCommand) }

func newInitCommand() *cobra.Command {
	var request setup.Request
	var force bool
	cmd := &cobra.Command{
		Use:   "init [MAP] [--bag BAG] [--radius R] [-o FILE]",
		Short: "Write a commented vehicle file from a map or a recording",
		Long: `Write a commented vehicle file, ready for synth, from a Nav2 map YAML or a Moving AI map,
from a rosbag2 recording, or from both.

With --bag, speeds, braking, delays, noise and the sensors are measured, and each value says
how. Topics are found by type and by the usual names; the node's --ros-args name any others.
With --nav2-params, the body and the speed limits come from Nav2's parameters. Every other
bound is marked GUESS: replace it before you trust the shield with a real robot.`,
		Example: `  gridshield init map.yaml -o robot.yaml
  gridshield init map.yaml --keepout mask.yaml --nav2-params nav2_params.yaml -o robot.yaml
  gridshield init --bag drive --radius 0.2 -o robot.yaml
  gridshield init --bag drive --radius 0.2 -o robot.yaml --ros-args -p odom_topic:=odometry/filtered`,
		Args: cobra.MaximumNArgs(1),
	}
	cmd.RunE = withROSArgs(cmd, func(cmd *cobra.Command, args, ros []string) error {
		if len(args) > 0 {
			request.Map = args[0]
		}
		if request.ROSArgs = ros; len(ros) > 0 && request.Bag == "" {
			return usageErrorf("--ros-args name a recording's topics, so they need --bag")
		}
		return runInit(cmd, request, force)
	})
	flags := cmd.Flags()
	flags.StringVarP(&request.Output, "output", "o", "", "the vehicle `FILE` to write (default: standard output)")
	flags.StringVar(&request.Bag, "bag", "", "a rosbag2 folder or file, `BAG`, to measure the robot from")
	flags.StringVar(&request.Radius, "radius", "", "the radius `R` of a round robot, in metres")
	flags.StringVar(&request.Footprint, "footprint", "", "the robot's `POLYGON`, as in Nav2: \"[[x, y], ...]\"")
	flags.StringVar(&request.Nav2Params, "nav2-params", "", "Nav2's parameter `FILE`")
	flags.StringVar(&request.Keepout, "keepout", "", "the YAML `FILE` of a Nav2 keepout mask")
	flags.StringVar(&request.SpeedMask, "speed-mask", "", "the YAML `FILE` of a Nav2 speed mask")
	flags.BoolVar(&request.LiveMap, "live-map", false, "follow the map that is published, as under SLAM")
	flags.Float64Var(&request.FreeSpecks, "free-specks", 0, "take enclosed unknown patches of up to this `AREA`, in m², for floor")
	flags.BoolVar(&force, "force", false, "replace an existing file")
	return cmd
}

func runInit(cmd *cobra.Command, request setup.Request, force bool) error {
	result, err := initial.Make(cmd.Context(), request)
	if err != nil {
		return err
	}
	log := cmd.ErrOrStderr()
	if result.Map != nil {
		fmt.Fprintf(log, "%s: %v\n", request.Map, result.Map)
	}
	if result.Recording != "" {
		fmt.Fprintf(log, "%s: %s\n", request.Bag, result.Recording)
	}
	printWarnings(log, result.Warnings)
	if result.Offer != "" {
		fmt.Fprintln(log, result.Offer)
	}
	if request.Output == "" {
		_, err := io.WriteString(cmd.OutOrStdout(), result.Text)
		return err
	}
	if err := initial.Save(request.Output, result.Text, force); err != nil {
		return err
	}
	fmt.Fprintf(log, "Wrote %s.", request.Output)
	if len(result.Measured) > 0 {
		fmt.Fprintf(log, " Measured: %s.", strings.Join(result.Measured, ", "))
	}
	fmt.Fprintf(log, " Marked GUESS, for you to check: %s.\nNext: gridshield synth %s -o %s.shield\n",
		strings.Join(result.Guesses, ", "), request.Output, strings.TrimSuffix(request.Output, filepath.Ext(request.Output)))
	return nil
}
