// Package engine is what the engines have in common. An engine is a function
//
//	Solve(ctx, game, engine.Options) (engine.Result, error)
//
// that runs until it has a verdict or ctx ends. Engines run side by side on one
// arena, so none may change it. No engine is trusted: package synth checks each
// winning set and each losing play.
package engine

import (
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/automata"
)

// ErrNotApplicable marks the error of an engine that cannot serve a game.
var ErrNotApplicable = errors.New("does not apply")

// NotApplicable returns an ErrNotApplicable that gives the reason.
func NotApplicable(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrNotApplicable, fmt.Sprintf(format, args...))
}

// ErrGaveUp marks the error of an engine that has met a limit, which leaves the game undecided.
var ErrGaveUp = errors.New("gave up")

// GaveUp returns an ErrGaveUp whose text is the reason.
func GaveUp(format string, args ...any) error { return gaveUp(fmt.Sprintf(format, args...)) }

type gaveUp string

func (e gaveUp) Error() string { return string(e) }

func (gaveUp) Unwrap() error { return ErrGaveUp }

// Options is what an engine gets besides the game.
type Options struct {
	// SATSolver is the command line of a DIMACS solver, or empty for the built-in one.
	SATSolver string
	// MemoryLimit is the bytes that the process may hold, or 0 for no limit. The caller
	// ends ctx when the heap passes it; an engine minds it before one large allocation.
	MemoryLimit int64
	// Progress may be nil. Call it through Report.
	Progress func(Stats)
}

// Report tells how far the engine is. It is cheap enough for every iteration.
func (o Options) Report(s Stats) {
	if o.Progress != nil {
		o.Progress(s)
	}
}

// Stats is an engine's work so far.
type Stats struct {
	Iterations int // conjectures, or rounds of a fixpoint
	States     int // of the latest DFA
	// The counterexamples of each kind that a learner has had.
	Positive, Negative, Existential, Universal int
}

// Result is a verdict: it has either Winning or Play.
type Result struct {
	Stats
	Winning *automata.DFA
	Maximal bool // Winning is known to be the largest winning set
	// Play is a play that the environment can force. It starts at an initial vertex
	// and ends at one that is unsafe, or where the robot has no move. Where the game
	// has no initial set it may start at any vertex, or be left out in favour of an
	// empty and maximal Winning.
	Play []automata.Word
}
