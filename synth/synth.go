// Package synth solves safety games.
//
// No engine is trusted. A game is won only when the winning set has passed the
// checks of [Verify], and lost only with a play that follows the game's rules
// to a loss. Running out of time or memory leaves it undecided.
package synth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// Verdict is the answer to a game.
type Verdict string

// The verdicts.
const (
	Won       Verdict = "won"
	Lost      Verdict = "lost"
	Undecided Verdict = "undecided"
)

var (
	// ErrOptions marks options that cannot be used, or an engine that does not apply to the game.
	ErrOptions = errors.New("cannot solve as asked")
	// ErrMeaningless marks a win that would promise nothing.
	ErrMeaningless = errors.New("a win would mean nothing")
)

// Options steer Solve. The zero value is ready to use.
type Options struct {
	Engine Engine // Auto if empty
	// SATSolver is the command line of a DIMACS solver for the SAT engine to use
	// in place of the built-in one.
	SATSolver string
	// MemoryLimit is in bytes, for the whole process. It is DefaultMemoryLimit if 0.
	MemoryLimit int64
	// Progress, if set, is called about ten times a second with the engines that are running.
	Progress func([]Work)
}

// Work is how far an engine has come.
type Work struct {
	Engine     Engine
	Iterations int // conjectures, or rounds of a fixpoint
	DFAStates  int // of its latest DFA, without the rejecting sink
	Sample     Sample
}

// Sample counts the counterexamples that a learner has had.
type Sample struct{ Positive, Negative, Existential, Universal int }

// Step is a state in a losing play.
type Step struct {
	Word automata.Word
	Text string // the state and what happens in it, for a person to read
}

// Result is what Solve found. Its Work is that of the engine that decided.
type Result struct {
	Verdict Verdict
	Work
	Elapsed  time.Duration
	Warnings []string

	// Of a won game:
	DFA           *automata.DFA // the winning set, minimal
	WinningStates *big.Int      // with the robot to move; nil if infinitely many
	Maximal       bool          // the set is known to be the largest

	Play   []Step // of a lost game: a play that the environment can force
	Reason string // of an undecided game: which limit ended the search

	game *game.Game

	certificate *certificate.Certificate // of a won game with goals
}

// WriteShield writes the shield file of a won game. On failure an earlier file stays whole.
func (r *Result) WriteShield(path string) error {
	if r.Verdict != Won || r.game == nil {
		return fmt.Errorf("the game is %s, so there is no shield to write", r.Verdict)
	}
	return r.Shield().Write(path)
}

// Solve decides a game. With initial states it is won if all of them win. Without
// them the result is the largest winning set, and the game is lost if that has
// no state with the robot to move.
//
// When ctx ends Solve returns within a second, with the verdict Undecided.
func Solve(ctx context.Context, g *games.Game, o Options) (*Result, error) {
	start := time.Now()
	if err := o.complete(); err != nil {
		return nil, err
	}
	ctx, cancel := limitMemory(ctx, o.MemoryLimit)
	defer cancel()
	board := &board{}
	r, err := supervise(ctx, board, o.Progress, func() (*Result, error) {
		return decide(ctx, problemOf(ctx, (*game.Game)(g), nil), o, board)
	})
	if err != nil {
		reason, ok := undecidedBy(ctx, err)
		if !ok {
			return nil, err
		}
		r = &Result{Verdict: Undecided, Work: board.workOf(o.Engine), Reason: reason}
	}
	r.game, r.Elapsed = (*game.Game)(g), time.Since(start)
	return r, nil
}

// problem is what differs between the kinds of game.
type problem interface {
	// runners returns the engines that may apply.
	runners() []runner
	// ready waits for whatever the checks need, and finds faults in the game itself.
	ready() error
	// judge checks an engine's answer and fills in the result.
	judge(ctx context.Context, answer engine.Result, r *Result) error
	verify(ctx context.Context, set *automata.DFA) error
}

func problemOf(ctx context.Context, g *game.Game, c *certificate.Certificate) problem {
	if g.HasGoals() {
		return newGoalProblem(ctx, g, c)
	}
	if model, is := g.Kind().(game.Vehicle); is && model.Traffic != nil {
		return trafficProblem{vehicleProblem{model}}
	} else if is {
		return vehicleProblem{model}
	}
	return newArenaProblem(ctx, g)
}

func decide(ctx context.Context, p problem, o Options, board *board) (*Result, error) {
	runners, err := choose(p.runners(), o.Engine)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	race := newRace(ctx, runners, o, board)
	defer race.wait()
	go func() {
		if err := p.ready(); err != nil {
			race.stop(err)
		}
	}()
	winner, err := race.run()
	if err != nil {
		return nil, err
	}
	r := &Result{Work: workOf(winner.name, winner.Stats)}
	if err := p.judge(ctx, winner.Result, r); err != nil {
		return nil, err
	}
	if r.Verdict == Won {
		r.DFAStates = r.DFA.States()
	}
	return r, nil
}

// supervise reports progress while work runs, and gives up on work that is slow
// to notice that ctx has ended.
func supervise(ctx context.Context, b *board, progress func([]Work), work func() (*Result, error)) (*Result, error) {
	const tick, patience = 100 * time.Millisecond, 400 * time.Millisecond
	var r *Result
	done := make(chan error, 1)
	go func() {
		var err error
		r, err = work()
		done <- err
	}()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var late <-chan time.Time
	for ended := ctx.Done(); ; {
		select {
		case err := <-done:
			return r, err
		case <-ticker.C:
			if progress != nil {
				progress(b.running())
			}
		case <-ended:
			ended, late = nil, time.After(patience)
		case <-late:
			return nil, ctx.Err()
		}
	}
}

// undecidedBy tells the errors that are limits from those that are faults.
func undecidedBy(ctx context.Context, err error) (reason string, ok bool) {
	cause := context.Cause(ctx)
	switch {
	case cause == nil || !errors.Is(err, cause) && !errors.Is(err, ctx.Err()):
		if isLimit(err) {
			return err.Error() + "; " + adviceAt(ctx, err), true
		}
		return "", false
	case errors.Is(cause, context.DeadlineExceeded):
		return "out of time", true
	case errors.Is(cause, errMemory):
		return cause.Error() + "; " + sizeAdvice, true
	}
	return "interrupted", true
}

func isLimit(err error) bool {
	return errors.Is(err, automata.ErrTooLarge) || errors.Is(err, engine.ErrGaveUp)
}

const (
	smallerAdvice = "try another engine, or make the game smaller with a larger cell, fewer variables or narrower ranges"
	sizeAdvice    = "raise the memory limit, " + smallerAdvice
)

// adviceAt advises more memory only where that can help.
func adviceAt(ctx context.Context, limit error) string {
	switch {
	case engine.IsFixed(limit):
		return smallerAdvice
	case automata.Limit(ctx) == engine.LargestTable():
		return fmt.Sprintf("one table takes at most %d GiB, whatever the memory limit; %s", engine.LargestTable()>>30, smallerAdvice)
	}
	return sizeAdvice
}
