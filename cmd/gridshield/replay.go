package main

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/replay"
)

func init() { register(newReplayCommand) }

func newReplayCommand() *cobra.Command {
	var files replay.Files
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "replay FILE BAG [--ros-args ...]",
		Short: "Say what a shield would have done in a recording of your robot",
		Long: `Run the real node over a rosbag2 recording, and say what the shield would have done: the time lost,
where and for which reason, and which key would change it. It needs no ROS, and never writes to the bag.

BAG is the recording's folder, one of its files, or a record that the node wrote with --record.
Topics are found by type and by the usual names;
where that is not enough, name them as for the node. The counts are of one decision each period in
which a command asks for over 0.02 m/s or 0.05 rad/s. With no topic of commands, the robot's own next
speed stands for the command.`,
		Example: `  gridshield replay robot.shield drive/
  gridshield replay robot.shield drive/ --sweep --report drive.html
  gridshield replay robot.shield run.jsonl
  gridshield replay robot.shield fleet.mcap --json --ros-args -r __ns:=/robot1`,
		Args: cobra.ExactArgs(2),
	}
	flags := cmd.Flags()
	flags.BoolVar(&asJSON, "json", false, "print the result as one JSON object")
	flags.StringVar(&files.Record, "record", "", "write each decision with its inputs to this new `FILE`, as the node does")
	flags.StringVar(&files.Report, "report", "", "write an HTML page that shows the run to `FILE`")
	flags.BoolVar(&files.Sweep, "sweep", false, "add a table of the time lost for each touch_speed and each key that trades promise for speed")
	cmd.RunE = withROSArgs(cmd, func(cmd *cobra.Command, args, ros []string) error {
		files.Shield, files.Bag = args[0], args[1]
		result, err := files.Replay(cmd.Context(), ros)
		if err != nil {
			return err
		}
		printWarnings(cmd.ErrOrStderr(), result.Warnings)
		if asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(result)
		}
		return result.WriteText(cmd.OutOrStdout())
	})
	return cmd
}
