package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/query"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
)

func init() { register(newQueryCommand) }

func newQueryCommand() *cobra.Command {
	var o query.Options
	cmd := &cobra.Command{
		Use:   "query FILE",
		Short: "Say which states win, and which moves they allow",
		Long: `Read a state a line from standard input, with the robot to move: "x=1 y=2" for a YAML game, or a
word of symbols with spaces between for an automata game. Answer each with true or false, a tab,
and the moves that stay in the winning set. For a game with goals, add a tab and the moves that
make progress towards the next goal.

A line that is not a state is answered with false and reported, and the exit code is then 2.`,
		Example: `  echo 'x=5 y=6' | gridshield query diagonal.shield
  echo '0 1 1' | gridshield query line.shield`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if o.MaxMoves < 0 {
				return usageErrorf("--max-moves is %d, and must not be negative", o.MaxMoves)
			}
			o.Insist = cmd.Flags().Changed("insist-after")
			s, err := shieldfile.Read(args[0])
			if err != nil {
				return err
			}
			done := make(chan error, 1) // a read cannot be interrupted, so Ctrl-C leaves it behind
			go func() { done <- answerQueries(cmd, s, o) }()
			select {
			case err := <-done:
				return err
			case <-cmd.Context().Done():
				return context.Cause(cmd.Context())
			}
		},
	}
	cmd.Flags().IntVar(&o.MaxMoves, "max-moves", 1000, "list at most `N` moves of an automata game, which may have infinitely many")
	cmd.Flags().IntVar(&o.Goal, "goal", 0, "take goal `N`, counted from 1, for the next on every line")
	cmd.Flags().BoolVar(&o.Play, "play", false, "take the lines for one play, and remember that reach has come true")
	cmd.Flags().IntVar(&o.Patience, "insist-after", 0, "as --play, and allow only progress after `N` lines without a goal (default: never)")
	return cmd
}

func answerQueries(cmd *cobra.Command, s *shieldfile.Shield, o query.Options) error {
	faults := 0
	err := o.Serve(s, cmd.InOrStdin(), cmd.OutOrStdout(), func(line int, fault error) {
		faults++
		fmt.Fprintf(cmd.ErrOrStderr(), "standard input:%d: %v\n", line, fault)
	})
	if errors.Is(err, query.ErrOptions) {
		return usageErrorf("%v", err)
	}
	if err == nil && faults > 0 {
		return usageErrorf("lines that are not states of %s: %d", s.Game().Name(), faults)
	}
	return err
}
