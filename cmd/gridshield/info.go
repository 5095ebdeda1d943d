package main

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/view/summary"
)

func init() { register(newInfoCommand) }

func newInfoCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "Say what a shield promises, assumes and costs",
		Long: `Say what a shield promises and assumes, and how large it is. For a vehicle, also give its
margin in metres and the free parts of the map that the robot can no longer reach.

info takes the shield at its word; verify checks it.`,
		Example: `  gridshield info robot.shield
  gridshield info robot.shield --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			shield, err := shieldfile.Read(args[0])
			if err != nil {
				return err
			}
			file, err := os.Stat(args[0])
			if err != nil {
				return err
			}
			sum, err := summary.Of(cmd.Context(), shield, file.Size())
			if err != nil {
				return err
			}
			if !asJSON {
				_, err = fmt.Fprint(cmd.OutOrStdout(), sum)
				return err
			}
			encoder := json.NewEncoder(cmd.OutOrStdout())
			encoder.SetEscapeHTML(false)
			return encoder.Encode(sum)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}
