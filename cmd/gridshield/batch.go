package main

import (
	"os/signal"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/batch"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

func init() { register(newBatchCommand) }

func newBatchCommand() *cobra.Command {
	var options controller.FilterOptions
	cmd := &cobra.Command{
		Use:    "batch FILE",
		Short:  "Answer the Python package over pipes",
		Long:   "The Python package starts this command. Its binary frames may change with each release: other programs use query or filter.",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			shield, err := controller.Load(args[0])
			if err != nil {
				return err
			}
			server, err := batch.NewServer(shield, options)
			if err != nil {
				return textfile.Errorf(args[0], 0, "%w", err)
			}
			signal.Reset() // it has nothing to save, so a signal may end it in the middle of a read
			return server.Serve(cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&options.Escape, "escape", false, "as for filter")
	return cmd
}
