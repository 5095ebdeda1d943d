package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/setup"
)

func init() { register(newInitCommand) }

func newInitCommand() *cobra.Command {
	var request setup.Request
	var force bool
	cmd := &cobra.Command{
		Use:   "init MAP [-o FILE]",
		Short: "Write a commented vehicle file for a map",
		Long: `Write a commented vehicle file for a Nav2 map YAML or a Moving AI map, ready for synth.

With --nav2-params, the body, speeds and accelerations come from Nav2's parameters. Every
other bound is marked GUESS: replace it before you trust the shield with a real robot.`,
		Example: `  gridshield init map.yaml -o robot.yaml
  gridshield init map.yaml --keepout mask.yaml --nav2-params nav2_params.yaml -o robot.yaml`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			request.Map = args[0]
			return runInit(cmd, request, force)
		},
	}
	cmd.Flags().StringVarP(&request.Output, "output", "o", "", "the vehicle `FILE` to write (default: standard output)")
	cmd.Flags().StringVar(&request.Nav2Params, "nav2-params", "", "Nav2's parameter `FILE`")
	cmd.Flags().StringVar(&request.Keepout, "keepout", "", "the YAML `FILE` of a Nav2 keepout mask")
	cmd.Flags().BoolVar(&force, "force", false, "replace an existing file")
	return cmd
}

func runInit(cmd *cobra.Command, request setup.Request, force bool) error {
	if err := refuseInputAsOutput(request.Output, request.Nav2Params); err != nil {
		return err
	}
	result, err := setup.Make(sparing(request.Output), request)
	if err != nil {
		return err
	}
	log := cmd.ErrOrStderr()
	fmt.Fprintf(log, "%s: %v\n", request.Map, result.Map)
	printSynthWarnings(log, result.Warnings)
	write := func(w io.Writer) error {
		_, err := io.WriteString(w, result.Text)
		return err
	}
	if request.Output == "" {
		return write(cmd.OutOrStdout())
	}
	if !force && holdsOtherText(request.Output, result.Text) {
		return usageErrorf("%s exists and may hold your own figures; give --force to replace it", request.Output)
	}
	if err := textfile.WriteAtomic(request.Output, write); err != nil {
		return err
	}
	fmt.Fprintf(log, "Wrote %s. Marked GUESS, for you to check: %s.\nNext: gridshield synth %[1]s -o %[3]s.shield\n",
		request.Output, strings.Join(result.Guesses, ", "), strings.TrimSuffix(request.Output, filepath.Ext(request.Output)))
	return nil
}

func holdsOtherText(path, text string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	old, err := textfile.Read(path, int64(len(text)))
	return err != nil || string(old) != text
}
