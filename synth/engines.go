package synth

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/cnf"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/fixpoint"
	"github.com/gridshield/gridshield/synth/internal/grid"
	"github.com/gridshield/gridshield/synth/internal/lstar"
	"github.com/gridshield/gridshield/synth/internal/rpni"
	"github.com/gridshield/gridshield/synth/internal/sat"
)

// Engine is a method of solving.
type Engine string

// The engines.
const (
	Auto     Engine = "auto"     // those that apply, side by side
	SAT      Engine = "sat"      // a smallest winning DFA
	RPNI     Engine = "rpni"     // a small one, by merging states
	LStar    Engine = "lstar"    // the largest set, where each state reaches finitely many
	Fixpoint Engine = "fixpoint" // the largest set, where losses take a bounded number of moves
	Grid     Engine = "grid"     // the largest set of a finite YAML game or a vehicle
)

// Engines lists the engines, with Auto first.
func Engines() []Engine { return []Engine{Auto, SAT, RPNI, LStar, Fixpoint, Grid} }

func (o *Options) complete() error {
	if o.Engine == "" {
		o.Engine = Auto
	}
	if !slices.Contains(Engines(), o.Engine) {
		var names []string
		for _, e := range Engines() {
			names = append(names, string(e))
		}
		return fmt.Errorf("%w: there is no engine %q; %s", ErrOptions, o.Engine, textfile.Suggest(string(o.Engine), names))
	}
	if o.MemoryLimit < 0 {
		return fmt.Errorf("%w: the memory limit is negative", ErrOptions)
	}
	if o.MemoryLimit == 0 {
		o.MemoryLimit = DefaultMemoryLimit()
	}
	if _, err := cnf.New(o.SATSolver); err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	return nil
}

// runner is an engine bound to a game.
type runner struct {
	name    Engine
	largest bool          // it aims at the largest winning set
	delay   time.Duration // how long Auto lets the earlier engines run without it
	solve   func(context.Context, engine.Options) (engine.Result, error)
}

// The engines that give the largest set go first, and most games are over
// before the others start. On a finite game the grid engine is sure to end, so
// the others join only if it is slow: a vast but regular game suits them better.
const (
	learnerDelay        = 20 * time.Millisecond
	finiteFixpointDelay = 10 * time.Second
	finiteLearnerDelay  = 20 * time.Second
)

func (p *arenaProblem) runners() []runner {
	runners := []runner{
		{Fixpoint, true, 0, p.on(fixpoint.Solve)},
		{LStar, true, 0, p.on(lstar.Solve)},
		{RPNI, false, learnerDelay, p.on(rpni.Solve)},
		{SAT, false, learnerDelay, p.on(sat.Solve)},
	}
	if p.rules == nil || !p.rules.Finite() {
		return runners
	}
	runners[0].delay += finiteFixpointDelay
	for i := range runners[1:] {
		runners[1+i].delay += finiteLearnerDelay
	}
	return slices.Insert(runners, 0, runner{Grid, true, 0, func(ctx context.Context, o engine.Options) (engine.Result, error) {
		return grid.Solve(ctx, p.rules, o)
	}})
}

func (p *arenaProblem) on(solve func(context.Context, *arena.Arena, engine.Options) (engine.Result, error)) func(context.Context, engine.Options) (engine.Result, error) {
	return func(ctx context.Context, o engine.Options) (engine.Result, error) {
		a, err := p.arena()
		if err != nil {
			return engine.Result{}, err
		}
		return solve(ctx, a, o)
	}
}

func choose(runners []runner, name Engine) ([]runner, error) {
	if name == Auto {
		return runners, nil
	}
	i := slices.IndexFunc(runners, func(r runner) bool { return r.name == name })
	switch {
	case i >= 0:
		runners[i].delay = 0
		return runners[i : i+1], nil
	case name == Grid:
		return nil, fmt.Errorf("%w: grid does not apply: it needs a vehicle, or a YAML game that a map or ranges make finite", ErrOptions)
	}
	return nil, fmt.Errorf("%w: %s does not apply: only grid solves a vehicle", ErrOptions, name)
}
