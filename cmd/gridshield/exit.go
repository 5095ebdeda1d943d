package main

import (
	"github.com/gridshield/gridshield/internal/command"
)

// The exit codes are a contract with users' scripts.
const (
	exitDone      = 0
	exitFailed    = 1
	exitUsage     = 2
	exitLost      = 3
	exitUndecided = 4
)

func usageErrorf(format string, args ...any) error { return command.BadInput.Errorf(format, args...) }

func exitCode(err error) int {
	return [...]int{
		command.Failed: exitFailed, command.BadInput: exitUsage, command.Lost: exitLost, command.Undecided: exitUndecided,
	}[command.FaultOf(err)]
}
