// Package command holds what the commands' work has in common: the kinds of
// failure that have an exit code of their own, and care for the user's files.
// The work of each command is in a package below it; cmd/gridshield has only
// their flags and printing.
package command

import (
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Fault is a kind of failure.
type Fault int

// The kinds of failure.
const (
	Failed    Fault = iota // a check failed, or something did at run time
	BadInput               // a flag or a file is at fault
	Lost                   // the game is proved lost
	Undecided              // a limit was reached first
)

type faultError struct {
	error
	fault Fault
}

func (e faultError) Unwrap() error { return e.error }

// Errorf formats an error of this kind.
func (f Fault) Errorf(format string, args ...any) error { return f.Mark(fmt.Errorf(format, args...)) }

// Mark returns err as an error of this kind, or nil if err is nil.
func (f Fault) Mark(err error) error {
	if err == nil {
		return nil
	}
	return faultError{err, f}
}

// FaultOf returns an error's kind. One that blames a file is BadInput.
func FaultOf(err error) Fault {
	if marked, ok := errors.AsType[faultError](err); ok {
		return marked.fault
	}
	if _, ok := errors.AsType[*textfile.Error](err); ok {
		return BadInput
	}
	return Failed
}
