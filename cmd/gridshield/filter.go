package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

func init() { register(newFilterCommand) }

func newFilterCommand() *cobra.Command {
	var options controller.FilterOptions
	var check bool
	cmd := &cobra.Command{
		Use:   "filter FILE",
		Short: "Filter velocity commands over pipes, a JSON line for each line",
		Long: `Reads a line of JSON for each decision, in SI units in the map frame, and answers each at
once with the command to send, a verdict and a reason. Send a line at least once every
period of the vehicle. A line that cannot be used is answered with a stop.

  in:  {"t", "x", "y", "yaw", "v", "w", "cmd": {"v", "w"}}
  out: {"v", "w", "verdict", "reason"}

An omnidirectional base adds "vy" to all three. A shield with hazards also needs
"hazards": [{"x", "y", "class"}], or what its sensors saw: a "scan", or lists of "scans",
"clouds" and "ranges". With "odom": {"x", "y", "yaw"}, what they saw is kept in that frame.

A shield with rules needs "agents": {NAME: {"x", "y"}}, "inputs": {NAME: N} and "battery": SHARE,
as far as its rules name them. With "goal": {"x", "y"} in place of "cmd", it drives there by itself.

Any line may also change the filter, before its decision: "mode": NAME, a "map", a "keepout"
mask or a "speed_mask", or "reset": true for the next episode. A line with only those is
answered with a stop. An answer has "cause", "mode" and "rule" where there is one.

With "robot": N a line is about that robot, each with its own state. With "ask": [{"v", "w"}]
in place of "cmd" it changes nothing, and "passes" in the answer says which would pass.

The node's record is valid input.`,
		Example: `  echo '{"t":0,"x":3,"y":4,"yaw":0,"v":0,"w":0,"cmd":{"v":0.5,"w":0}}' | gridshield filter robot.shield
  gridshield filter robot.shield --check < record.jsonl`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			shield, err := controller.Load(args[0])
			if err != nil {
				return err
			}
			server, err := filterio.NewServer(shield, options)
			if err != nil {
				return textfile.Errorf(args[0], 0, "%w", err)
			}
			// A parent that never reads standard error must not block us on a full pipe.
			warnings := 0
			server.Warn = func(err error) {
				if warnings++; warnings <= 20 {
					fmt.Fprintln(cmd.ErrOrStderr(), "gridshield:", err)
				}
			}
			done := make(chan error, 1)
			go func() { done <- server.Serve("standard input", cmd.InOrStdin(), cmd.OutOrStdout()) }()
			select {
			case err = <-done:
			case <-cmd.Context().Done():
				return cmd.Context().Err()
			}
			if err == nil && check && server.Differing > 0 {
				return fmt.Errorf("%d decisions differ from the record; it needs the same shield and the same --escape and --shadow", server.Differing)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&options.Escape, "escape", false, "let a robot that is in a keepout zone creep out")
	cmd.Flags().BoolVar(&options.Shadow, "shadow", false, "nobody acts on the answers: the base follows cmd, and is held to that")
	cmd.Flags().BoolVar(&check, "check", false, "exit with 1 if a decision differs from the one recorded in its line")
	return cmd
}
