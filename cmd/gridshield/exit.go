package main

import (
	"errors"
	"fmt"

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

func usageErrorf(format string, args ...any) error {
	return withExit(exitUsage, fmt.Errorf(format, args...))
}

func exitCode(err error) int {
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.code
	}
	if _, ok := errors.AsType[*textfile.Error](err); ok {
		return exitUsage
	}
	return exitFailed
}
