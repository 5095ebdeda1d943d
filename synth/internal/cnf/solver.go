package cnf

import (
	"context"
	"strings"
)

// Solver decides formulas. It is not safe for concurrent use, but separate
// solvers are. A solver that is given the same, grown, formula again may build
// on its earlier work.
type Solver interface {
	// Solve returns a model of f, or false if f has none. If ctx ends first, it
	// stops the search and returns the context's cause.
	Solve(ctx context.Context, f *Formula) (Model, bool, error)
}

// New returns the solver that the command line names, or gophersat if it is blank.
func New(command string) (Solver, error) {
	if strings.TrimSpace(command) == "" {
		return new(gophersat), nil
	}
	return newChild(command)
}
