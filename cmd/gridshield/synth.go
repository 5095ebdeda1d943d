package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/synth"
)

func init() { register(newSynthCommand) }

type synthFlags struct {
	output    string
	engine    string
	satSolver string
	timeout   time.Duration
	memory    byteSize
	json      bool
}

func newSynthCommand() *cobra.Command {
	var f synthFlags
	cmd := &cobra.Command{
		Use:   "synth GAME -o FILE",
		Short: "Solve a game, check the result, and write a shield file",
		Long: `Solve a game, check the winning set, and write it with the game as a shield file.
GAME is a vehicle file, a YAML game or an automata file.

A lost game prints a losing play and exits with 3. Running out of time or memory exits
with 4. Only a won game touches FILE.`,
		Example: `  gridshield synth robot.yaml -o robot.shield
  gridshield synth games/box.aut -o box.shield --engine sat --json
  gridshield synth games/follow.aut -o follow.shield --engine sat --sat-solver cadical`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return runSynth(cmd, args[0], f) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "the shield `FILE` to write")
	flags.StringVar(&f.engine, "engine", string(synth.Auto), "`NAME` of the engine: auto, sat, rpni, lstar, fixpoint or grid")
	flags.StringVar(&f.satSolver, "sat-solver", "", "`COMMAND` of a DIMACS solver for the sat engine (default: built in)")
	flags.DurationVar(&f.timeout, "timeout", 10*time.Minute, "give up after this long, such as 30s; 0 for never")
	flags.Var(&f.memory, "memory-limit", "give up at this much memory, such as 2GiB (default: three quarters of what is available)")
	flags.BoolVar(&f.json, "json", false, "print the result as one JSON object")
	var engines []string
	for _, e := range synth.Engines() {
		engines = append(engines, string(e))
	}
	cobra.CheckErr(errors.Join(
		cmd.MarkFlagRequired("output"),
		cmd.RegisterFlagCompletionFunc("engine", cobra.FixedCompletions(engines, cobra.ShellCompDirectiveNoFileComp)),
	))
	return cmd
}

func runSynth(cmd *cobra.Command, path string, f synthFlags) error {
	if f.timeout < 0 {
		return usageErrorf("--timeout must not be negative")
	}
	if f.output == "" {
		return usageErrorf("-o needs the name of a file")
	}
	if err := checkOutputPath(f.output); err != nil {
		return err
	}
	r, err := solveFile(cmd, path, f)
	if errors.Is(err, synth.ErrMeaningless) {
		return usageErrorf("%s: %w", path, err)
	} else if errors.Is(err, synth.ErrOptions) {
		return withExit(exitUsage, err)
	} else if err != nil {
		return err
	}
	printSynthWarnings(cmd.ErrOrStderr(), r.Warnings)
	if r.Verdict == synth.Won {
		if err := r.WriteShield(f.output); err != nil {
			return err
		}
	}
	if f.json {
		err = printSynthJSON(cmd.OutOrStdout(), r)
	} else {
		err = printSynthText(cmd.OutOrStdout(), r, f.output)
	}
	if err != nil {
		return err
	}
	return verdictError(r, f)
}

func solveFile(cmd *cobra.Command, path string, f synthFlags) (*synth.Result, error) {
	ctx, start := cmd.Context(), time.Now()
	if f.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.timeout)
		defer cancel()
	}
	o := synth.Options{Engine: synth.Engine(f.engine), SATSolver: f.satSolver, MemoryLimit: int64(f.memory)}
	if o.MemoryLimit == 0 {
		o.MemoryLimit = synth.DefaultMemoryLimit()
	}
	debug.SetMemoryLimit(o.MemoryLimit) // so that garbage is collected before it counts
	g, err := loadUnlessEnded(ctx, path, f.output)
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		return &synth.Result{Verdict: synth.Undecided, Work: synth.Work{Engine: o.Engine}, Elapsed: time.Since(start), Reason: "stopped while reading the game"}, nil
	} else if err != nil {
		return nil, err
	}
	printSynthWarnings(cmd.ErrOrStderr(), g.Warnings())
	var done func()
	o.Progress, done = showSolving(cmd.ErrOrStderr())
	defer done()
	r, err := synth.Solve(ctx, g, o)
	if err == nil {
		r.Elapsed = time.Since(start)
	}
	return r, err
}

// loadUnlessEnded does not wait for a file that is slow to come or to compile.
// It refuses a game that reads one of the outputs.
func loadUnlessEnded(ctx context.Context, path string, outputs ...string) (*games.Game, error) {
	var g *game.Game
	loaded := make(chan error, 1)
	go func() {
		var err error
		g, err = game.Load(sparing(outputs...), path)
		loaded <- err
	}()
	select {
	case err := <-loaded:
		return (*games.Game)(g), err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func printSynthWarnings(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "warning:", warning)
	}
}

func winningStatesText(r *synth.Result) string {
	switch {
	case r.Verdict != synth.Won:
		return "0"
	case r.WinningStates == nil:
		return "infinite"
	}
	return r.WinningStates.String()
}

func printSynthJSON(w io.Writer, r *synth.Result) error {
	out := struct {
		Verdict       synth.Verdict `json:"verdict"`
		Engine        synth.Engine  `json:"engine"`
		DFAStates     int           `json:"dfa_states"`
		WinningStates string        `json:"winning_states"`
		Maximal       bool          `json:"maximal"`
		Iterations    int           `json:"iterations"`
		Seconds       float64       `json:"seconds"`
		Play          []string      `json:"play,omitempty"`
		Reason        string        `json:"reason,omitempty"`
	}{
		Verdict: r.Verdict, Engine: r.Engine, WinningStates: winningStatesText(r), Maximal: r.Maximal,
		Iterations: r.Iterations, Seconds: float64(r.Elapsed.Microseconds()) / 1e6, Reason: r.Reason,
	}
	if r.Verdict == synth.Won {
		out.DFAStates = r.DFAStates
	}
	for _, step := range r.Play {
		out.Play = append(out.Play, step.Text)
	}
	return json.NewEncoder(w).Encode(out)
}

func printSynthText(w io.Writer, r *synth.Result, output string) error {
	text := fmt.Appendf(nil, "verdict:         %s\nengine:          %s\niterations:      %d\ntime:            %.3f s\n",
		r.Verdict, r.Engine, r.Iterations, r.Elapsed.Seconds())
	switch r.Verdict {
	case synth.Won:
		maximal := "yes"
		if !r.Maximal {
			maximal = "not known: a larger set may win too"
		}
		text = fmt.Appendf(text, "DFA states:      %d\nwinning states:  %s\nmaximal:         %s\nshield:          %s\n",
			r.DFAStates, winningStatesText(r), maximal, output)
	case synth.Lost:
		text = append(text, "losing play:\n"...)
		for i, step := range r.Play {
			text = fmt.Appendf(text, "%5d  %s\n", i, step.Text)
		}
	}
	_, err := w.Write(text)
	return err
}

func verdictError(r *synth.Result, f synthFlags) error {
	file := "no shield was written"
	if info, err := os.Stat(f.output); err == nil && info.Mode().IsRegular() {
		file += "; " + f.output + " is from an earlier run"
	}
	switch {
	case r.Verdict == synth.Won:
		return nil
	case r.Verdict == synth.Lost:
		return withExit(exitLost, fmt.Errorf("the game is lost: %s", file))
	case f.timeout > 0 && r.Elapsed >= f.timeout:
		return withExit(exitUndecided, fmt.Errorf("undecided: out of time after %v; raise --timeout or try another --engine; %s", f.timeout, file))
	}
	return withExit(exitUndecided, fmt.Errorf("undecided: %s; %s", r.Reason, file))
}
