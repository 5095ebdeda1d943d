package main

import (
	"errors"

	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// The exit codes are a contract with users' scripts.
const (
	exitDone      = 0
	exitFailed    = 1
	exitUsage     = 2
	exitLost      = 3
	exitUndecided = 4
)

type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

// withExit makes err end the program with the given code.
func withExit(code int, err error) error { return exitError{err, code} }

func usageErrorf(format string, args ...any) error { return command.BadInput.Errorf(format, args...) }

func exitCode(err error) int {
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.code
	}
	return [...]int{
		command.Failed: exitFailed, command.BadInput: exitUsage, command.Lost: exitLost, command.Undecided: exitUndecided,
	}[command.FaultOf(err)]
}

var (
	counted             = textfile.Counted
	sparing             = command.Sparing
	checkOutputPath     = command.CheckOutputPath
	refuseInputAsOutput = command.RefuseInputAsOutput
)
