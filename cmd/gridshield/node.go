package main

import (
	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/runnode"
	"github.com/gridshield/gridshield/internal/ros/join"
)

func init() { register(newNodeCommand) }

func newNodeCommand() *cobra.Command {
	o := runnode.Options{Verify: runnode.VerifyAuto}
	cmd := &cobra.Command{
		Use:   "node FILE [--ros-args ...]",
		Short: "Run a shield as a ROS 2 node",
		Long: `Run a shield as a ROS 2 node. Where ROS 2 is sourced, it uses that installation's librcl and middleware,
and has parameter services, a lifecycle and services of its own. Elsewhere it speaks Cyclone DDS, with topics only.

With a vehicle shield the node reads cmd_vel, odom and /tf, and writes the nearest safe command to
cmd_vel_shielded. With a grid shield it drives to goal_pose by allowed moves. On any fault it brakes,
and says why on ~/status. It sends a stop when it ends, but the base needs a command timeout of its own.

It first repeats the shield's proof, if that takes about a second or less, and refuses a shield that fails it.`,
		Example: `  gridshield node robot.shield
  gridshield node robot.shield --ros-args -r __ns:=/robot1 -p use_sim_time:=true
  gridshield node robot.shield --record run.jsonl --ros-args --params-file shield.yaml`,
		Args: cobra.ExactArgs(1),
	}
	cmd.Flags().StringVar(&o.Record, "record", "", "write each decision with its inputs to this new `FILE`, for filter to replay")
	cmd.Flags().Var(&o.Verify, "verify", verifyHelp)
	cmd.Flags().Var(&o.Transport, "transport", join.Help)
	cmd.RunE = withROSArgs(cmd, func(cmd *cobra.Command, args, ros []string) error {
		o.Shield, o.ROSArgs, o.Log = args[0], ros, cmd.ErrOrStderr()
		return runnode.Run(cmd.Context(), o)
	})
	return cmd
}

const verifyHelp = "when to repeat the shield's proof: always, never, or auto for when it takes about a second or less"
