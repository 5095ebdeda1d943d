package engine

import (
	"context"
	"errors"
	"math"

	"github.com/gridshield/gridshield/automata"
)

// LargestTable is the bytes that one operation may take under any memory limit.
func LargestTable() int64 {
	return automata.Limit(automata.WithLimit(context.Background(), math.MaxInt64))
}

type fixable interface {
	error
	Fixed() bool
}

// IsFixed reports whether an error is of a limit that more memory does not lift.
func IsFixed(err error) bool {
	limit, ok := errors.AsType[fixable](err)
	return ok && limit.Fixed()
}

// Fixed marks an error as such.
func Fixed(err error) error { return fixedError{err} }

type fixedError struct{ error }

func (e fixedError) Unwrap() error { return e.error }
func (fixedError) Fixed() bool     { return true }
