package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/synth"
)

func init() { register(newVerifyCommand) }

func newVerifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "verify FILE",
		Short: "Repeat the proof that a shield's set is winning",
		Long: `Check, from the shield file alone, that its set holds every initial state, that it holds only safe
states, that the robot can stay in it, and that the environment cannot leave it. For a game with
goals, check the certificate too.

The exit code is 1 if a check fails, and 2 if the file cannot be read. Whether the set is the
largest is not checked, nor whether the game describes your robot: 'gridshield info' shows that.`,
		Example: "  gridshield verify robot.shield",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := shieldfile.Read(args[0])
			if err != nil {
				return err
			}
			if err := synth.VerifyShield(cmd.Context(), s); err != nil {
				if cmd.Context().Err() != nil {
					return fmt.Errorf("%s was not checked to the end: %w", args[0], context.Cause(cmd.Context()))
				}
				return fmt.Errorf("%s: %w", args[0], err)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "ok: all four checks pass for %s, a DFA of %d states\n", s.Game().Name(), s.DFA().States())
			if err == nil && s.Game().HasGoals() {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), "ok: the certificate shows that the goals can be met from each state of the set")
			}
			return err
		},
	}
}
