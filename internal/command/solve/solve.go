package solve

import (
	"context"
	"errors"
	"os"
	"runtime/debug"
	"time"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/synth"
)

// Listener is told of the work as it goes.
type Listener interface {
	Warn(warnings []string)
	// Solving returns a synth.Options.Progress, which may be nil, and what to call at the end.
	Solving() (progress func([]synth.Work), done func())
}

// Game solves g. Errors that are the game's fault start with name.
func Game(ctx context.Context, g *game.Game, name string, o synth.Options, to Listener) (*synth.Result, error) {
	var done func()
	o.Progress, done = to.Solving()
	r, err := synth.Solve(ctx, (*games.Game)(g), o)
	done()
	switch {
	case errors.Is(err, synth.ErrMeaningless):
		return nil, command.BadInput.Errorf("%s: %w", name, err)
	case errors.Is(err, synth.ErrOptions):
		return nil, command.BadInput.Mark(err)
	case err != nil:
		return nil, err
	}
	to.Warn(r.Warnings)
	return r, nil
}

// limitMemory fills in the default limit, and gives it to the process, so that
// garbage is collected before it counts.
func limitMemory(o synth.Options) synth.Options {
	if o.MemoryLimit == 0 {
		o.MemoryLimit = synth.DefaultMemoryLimit()
	}
	debug.SetMemoryLimit(o.MemoryLimit)
	return o
}

// Job is the work of synth: from a game file to a shield file.
type Job struct {
	Path, Output string
	Timeout      time.Duration // for reading and solving; 0 for none
	Options      synth.Options
}

// Run writes the shield file if the game is won. The result's time includes the reading.
func (j Job) Run(ctx context.Context, to Listener) (*synth.Result, error) {
	if err := command.CheckOutputPath(j.Output); err != nil {
		return nil, err
	}
	start, o := time.Now(), limitMemory(j.Options)
	if j.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, j.Timeout)
		defer cancel()
	}
	g, err := load(ctx, j.Path, to, j.Output)
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		return &synth.Result{Verdict: synth.Undecided, Work: synth.Work{Engine: o.Engine}, Elapsed: time.Since(start), Reason: "stopped while reading the game"}, nil
	} else if err != nil {
		return nil, err
	}
	to.Warn(advice(j.Path, g))
	r, err := Game(ctx, g, j.Path, o, to)
	if err != nil {
		return nil, err
	}
	r.Elapsed = time.Since(start)
	if r.Verdict != synth.Won {
		return r, nil
	}
	return r, r.WriteShield(j.Output)
}

// VerdictError says why a result of Run gave no shield. It is nil for a won game.
func (j Job) VerdictError(r *synth.Result) error {
	file := "no shield was written"
	if info, err := os.Stat(j.Output); err == nil && info.Mode().IsRegular() {
		file += "; " + j.Output + " is from an earlier run"
	}
	switch {
	case r.Verdict == synth.Won:
		return nil
	case r.Verdict == synth.Lost:
		return command.Lost.Errorf("the game is lost: %s", file)
	case j.Timeout > 0 && r.Elapsed >= j.Timeout:
		return command.Undecided.Errorf("undecided: out of time after %v; raise --timeout or try another --engine; %s", j.Timeout, file)
	}
	return command.Undecided.Errorf("undecided: %s; %s", r.Reason, file)
}
