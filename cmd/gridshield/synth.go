package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/solve"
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
GAME is a vehicle file, a YAML game, an automata file or a reactive program game (.rpg).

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
	job := solve.Job{Path: path, Output: f.output, Timeout: f.timeout,
		Options: synth.Options{Engine: synth.Engine(f.engine), SATSolver: f.satSolver, MemoryLimit: int64(f.memory)}}
	r, err := job.Run(cmd.Context(), listener{cmd.ErrOrStderr()})
	if err != nil {
		return err
	}
	if f.json {
		err = printSynthJSON(cmd.OutOrStdout(), r)
	} else {
		err = printSynthText(cmd.OutOrStdout(), r, f.output)
	}
	if err != nil {
		return err
	}
	return job.VerdictError(r)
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
