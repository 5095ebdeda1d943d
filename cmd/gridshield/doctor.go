package main

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/runnode"
	"github.com/gridshield/gridshield/internal/ros/join"
	"github.com/gridshield/gridshield/node"
)

func init() { register(newDoctorCommand) }

func newDoctorCommand() *cobra.Command {
	var (
		listen time.Duration
		asJSON bool
		o      = runnode.Options{Verify: runnode.VerifyAuto}
	)
	cmd := &cobra.Command{
		Use:   "doctor FILE [--ros-args ...]",
		Short: "Look at the live ROS 2 graph and say why the robot would not move",
		Long: `Listen to the live graph as the node would, and name what is wrong: a silent topic, a type or QoS
mismatch, a missing transform, no clock, a second publisher on the output, a map that is not the shield's,
a mask or a mode that cannot arrive, a middleware that is out of reach.

Give it the same shield and ROS arguments as the node. It publishes no command, so the node may be running.
While something is wrong or missing it listens for longer, 12 s by default, since that may only be late.
It exits with 1 if it finds a problem.`,
		Example: `  gridshield doctor robot.shield
  gridshield doctor robot.shield --listen 10s --ros-args --params-file shield.yaml`,
		Args: cobra.ExactArgs(1),
	}
	cmd.Flags().DurationVar(&listen, "listen", 3*time.Second, "how long to listen at least")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the findings as a JSON list")
	cmd.Flags().Var(&o.Verify, "verify", verifyHelp)
	cmd.Flags().Var(&o.Transport, "transport", join.Help)
	cmd.RunE = withROSArgs(cmd, func(cmd *cobra.Command, args, ros []string) error {
		if listen <= 0 {
			return usageErrorf("--listen must be positive")
		}
		o.Shield, o.ROSArgs, o.Log = args[0], ros, cmd.ErrOrStderr()
		findings, err := runnode.Diagnose(cmd.Context(), o, listen)
		if err != nil {
			return err
		}
		return printFindings(cmd.OutOrStdout(), findings, asJSON)
	})
	return cmd
}

func printFindings(out io.Writer, findings []node.Finding, asJSON bool) error {
	problems := 0
	for _, f := range findings {
		if f.Severity == node.SeverityProblem {
			problems++
		}
		if !asJSON {
			fmt.Fprintf(out, "%-8s %-12s %s\n", f.Severity, f.Subject, f.Detail)
		}
	}
	if asJSON {
		if err := json.NewEncoder(out).Encode(findings); err != nil {
			return err
		}
	}
	if problems > 0 {
		return fmt.Errorf("%d of %d checks found a problem", problems, len(findings))
	}
	return nil
}
