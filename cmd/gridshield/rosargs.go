package main

import (
	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/ros/rosargs"
)

// withROSArgs returns the RunE of a command that also takes "--ros-args"
// blocks. Those hold flags that are not the command's, so it takes over the
// parsing of flags and the check of cmd.Args, which must be set already.
func withROSArgs(cmd *cobra.Command, run func(cmd *cobra.Command, args, ros []string) error) func(*cobra.Command, []string) error {
	check := cmd.Args
	cmd.Args, cmd.DisableFlagParsing = cobra.ArbitraryArgs, true
	return func(cmd *cobra.Command, argv []string) error {
		plain, ros := rosargs.Split(argv)
		err := cmd.Flags().Parse(plain)
		if help, _ := cmd.Flags().GetBool("help"); help && err == nil {
			return cmd.Help()
		}
		if err == nil && check != nil {
			err = check(cmd, cmd.Flags().Args())
		}
		if err != nil {
			return usageErrorf("%w\nRun '%s --help' for usage", err, cmd.CommandPath())
		}
		return run(cmd, cmd.Flags().Args(), ros)
	}
}
