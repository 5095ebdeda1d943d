package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/query"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
)

func init() { register(newQueryCommand) }

func newQueryCommand() *cobra.Command {
	var maxMoves int
	cmd := &cobra.Command{
		Use:   "query FILE",
		Short: "Say which states win, and which moves they allow",
		Long: `Read a state a line from standard input, with the robot to move: "x=1 y=2" for a YAML game, or a
word of symbols with spaces between for an automata game. Answer each with true or false, a tab,
and the moves that stay in the winning set.

A line that is not a state is answered with false and reported, and the exit code is then 2.`,
		Example: `  echo 'x=5 y=6' | gridshield query diagonal.shield
  echo '0 1 1' | gridshield query line.shield`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if maxMoves < 0 {
				return usageErrorf("--max-moves is %d, and must not be negative", maxMoves)
			}
			s, err := shieldfile.Read(args[0])
			if err != nil {
				return err
			}
			done := make(chan error, 1) // a read cannot be interrupted, so Ctrl-C leaves it behind
			go func() { done <- answerQueries(cmd, s, maxMoves) }()
			select {
			case err := <-done:
				return err
			case <-cmd.Context().Done():
				return context.Cause(cmd.Context())
			}
		},
	}
	cmd.Flags().IntVar(&maxMoves, "max-moves", 1000, "list at most `N` moves of an automata game, which may have infinitely many")
	return cmd
}

func answerQueries(cmd *cobra.Command, s *shieldfile.Shield, maxMoves int) error {
	faults := 0
	err := query.Serve(s, cmd.InOrStdin(), cmd.OutOrStdout(), maxMoves, func(line int, fault error) {
		faults++
		fmt.Fprintf(cmd.ErrOrStderr(), "standard input:%d: %v\n", line, fault)
	})
	if err == nil && faults > 0 {
		return usageErrorf("lines that are not states of %s: %d", s.Game().Name(), faults)
	}
	return err
}
