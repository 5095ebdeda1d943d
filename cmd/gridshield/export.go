package main

import (
	"bufio"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game/autfile"
)

func init() { register(newExportCommand) }

func newExportCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "export FILE [--format aut|dot]",
		Short: "Print a shield's winning set as an automaton",
		Long: `Print the DFA of a shield's winning set to standard output, without its rejecting sink.

aut is one block named Winning, in the syntax of automata games. dot is for Graphviz.`,
		Example: `  gridshield export box.shield --format aut
  gridshield export box.shield --format dot | dot -Tsvg > box.svg`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if format != "aut" && format != "dot" {
				return usageErrorf("--format is %q, and must be aut or dot", format)
			}
			s, err := shieldfile.Read(args[0])
			if err != nil {
				return err
			}
			out := bufio.NewWriter(cmd.OutOrStdout())
			if format == "aut" {
				err = autfile.WriteAut(out, "Winning", s.Game().Alphabet(), s.DFA())
			} else {
				err = autfile.WriteDot(out, s.Game().Name(), s.Game().Alphabet(), s.DFA())
			}
			if err != nil {
				return err
			}
			return out.Flush()
		},
	}
	cmd.Flags().StringVar(&format, "format", "aut", "aut or dot")
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions([]string{"aut", "dot"}, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}
