package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/command/bench"
	"github.com/gridshield/gridshield/synth"
)

func init() { register(newBenchCommand) }

type benchFlags struct {
	bench.Settings
	engines []string
	series  []int
	json    bool
}

func newBenchCommand() *cobra.Command {
	var f benchFlags
	cmd := &cobra.Command{
		Use:   "bench [GAME...]",
		Short: "Time the engines, as in the tables of Neider and Topcu's paper",
		Long: `Time each engine on each GAME, which is a file or the name of a bundled game. With no
GAME, time them on the paper's six games and then on its scalability series, line-K.

A time is the median of the runs, and covers reading, solving and checking. Size is the
number of DFA states without the rejecting sink. Pos, Neg, Ex and Uni count a learner's
positive, negative, existential and universal counterexamples. The tables are Markdown.`,
		Example: `  gridshield bench
  gridshield bench --engine sat,rpni --series 1000,1000000
  gridshield bench my-game.yaml follow.aut --timeout 1m --json`,
		RunE: func(cmd *cobra.Command, names []string) error {
			if len(names) == 0 {
				names = bench.PaperGames()
			} else if !cmd.Flags().Changed("series") {
				f.series = nil
			}
			return runBench(cmd, names, f)
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.engines, "engine", []string{"sat", "rpni", "lstar", "fixpoint", "auto"}, "`NAMES` of the engines; grid is one too")
	flags.IntSliceVar(&f.series, "series", []int{10, 100, 1000, 10_000, 100_000}, "the `SIZES` K of line-K; 0 for no series")
	flags.IntVar(&f.Runs, "runs", 3, "time each engine on each game `N` times")
	flags.DurationVar(&f.Timeout, "timeout", 5*time.Second, "give up on a run after this long; 0 for never")
	flags.StringVar(&f.SATSolver, "sat-solver", "", "`COMMAND` of a DIMACS solver for the sat engine (default: built in)")
	flags.BoolVar(&f.json, "json", false, "print a JSON object a line in place of the tables")
	return cmd
}

func runBench(cmd *cobra.Command, names []string, f benchFlags) error {
	series := bench.Series(f.series)
	engines, err := f.check(cmd.Context(), slices.Concat(names, series))
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	for i, games := range [][]string{names, series} {
		report := func(row bench.Row) error { return json.NewEncoder(out).Encode(row) }
		if !f.json {
			report = (&benchTable{out: out, games: games, isSeries: i == 1}).add
		}
		if err := f.Table(cmd.Context(), games, engines, i == 1, report); errors.Is(err, synth.ErrMeaningless) {
			return command.BadInput.Mark(err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// check finds bad flags and games before the first measurement.
func (f benchFlags) check(ctx context.Context, names []string) ([]synth.Engine, error) {
	if f.Runs < 1 || f.Timeout < 0 || len(f.engines) == 0 {
		return nil, usageErrorf("--runs must be at least 1, --timeout must not be negative, and --engine must name an engine")
	}
	var engines []synth.Engine
	for _, name := range f.engines {
		if !slices.Contains(synth.Engines(), synth.Engine(name)) {
			return nil, usageErrorf("there is no engine %q; the engines are %v", name, synth.Engines())
		}
		engines = append(engines, synth.Engine(name))
	}
	return engines, f.Check(ctx, names)
}

// benchTable prints rows as they come, with a total after each engine's last.
type benchTable struct {
	out      io.Writer
	games    []string
	isSeries bool

	rows, decided int
	seconds       float64
}

func (t *benchTable) add(r bench.Row) error {
	var text string
	if t.rows == 0 {
		if t.isSeries {
			text = "\n"
		}
		text += t.line("Engine", "Game", "Verdict", "Time, s", "Iter.", "Size", "Pos", "Neg", "Ex", "Uni") +
			t.line("---", "---", "---", "---:", "---:", "---:", "---:", "---:", "---:", "---:")
	}
	if r.Verdict == bench.NotApplicable || r.Verdict == bench.Skipped {
		text += t.line(r.Engine, r.Game, r.Verdict)
	} else {
		text += t.line(r.Engine, r.Game, r.Verdict, fmt.Sprintf("%.4f", r.Seconds),
			r.Iterations, r.DFAStates, r.Positive, r.Negative, r.Existential, r.Universal)
	}
	if r.Decided() {
		t.decided, t.seconds = t.decided+1, t.seconds+r.Seconds
	}
	if t.rows++; t.rows%len(t.games) == 0 {
		if !t.isSeries && len(t.games) > 1 {
			text += t.line(r.Engine, "all decided", fmt.Sprintf("%d of %d", t.decided, len(t.games)), fmt.Sprintf("%.4f", t.seconds))
		}
		t.decided, t.seconds = 0, 0
	}
	_, err := io.WriteString(t.out, text)
	return err
}

func (t *benchTable) line(cells ...any) string {
	gameWidth := len("all decided")
	for _, name := range t.games {
		gameWidth = max(gameWidth, len(name))
	}
	line := "|"
	for i, width := range []int{-8, -gameWidth, -len(bench.NotApplicable), 8, 5, 6, 4, 4, 4, 4} {
		var cell any = ""
		if i < len(cells) {
			cell = cells[i]
		}
		line += fmt.Sprintf(" %*v |", width, cell)
	}
	return line + "\n"
}
