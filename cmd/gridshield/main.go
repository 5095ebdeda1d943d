// Command gridshield solves a robot's safety game and shields the robot with the result.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
)

// version is set by the release build, with -ldflags "-X main.version=...".
var version string

var commands []func() *cobra.Command

// register adds a subcommand. Each command's file calls it from init.
func register(build func() *cobra.Command) { commands = append(commands, build) }

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once, unless it is the node

	root := newRootCommand()
	started := false // cobra's own errors, about flags and arguments, come before this is set
	for _, build := range commands {
		cmd := build()
		body := cmd.RunE
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			started = true
			return body(cmd, args)
		}
		root.AddCommand(cmd)
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	fmt.Fprintln(os.Stderr, "gridshield:", err)
	if !started {
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	}
	return exitCode(err)
}

func newRootCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "gridshield",
		Short: "Solve a robot's safety game, and shield the robot with the result",
		Long: `gridshield solves a safety game offline, stores the winning set as a DFA that anyone can
check, and allows a robot every move that stays in that set and no other.
It is not a certified safety device.

Exit codes: 0 done, 1 failed, 2 bad usage or input, 3 the game is lost, 4 undecided.`,
		Example: `  gridshield demo
  gridshield init map.yaml -o robot.yaml
  gridshield synth robot.yaml -o robot.shield
  gridshield node robot.shield`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
