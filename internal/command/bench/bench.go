// Package bench times the engines on games, for the tables of Neider and Topcu's paper.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/synth"
)

// PaperGames returns the names of the six games of the paper's table, in its order.
func PaperGames() []string {
	return []string{"diagonal.aut", "box.aut", "solitary-box.aut", "follow.aut", "evasion.aut", "program-repair.aut"}
}

// The verdicts of a Row, besides those of package synth.
const (
	NotApplicable = "not applicable"
	Skipped       = "skipped" // the engine left a smaller game of the series undecided
)

// Row is the result of one engine on one game.
type Row struct {
	Game    string       `json:"game"`
	Engine  synth.Engine `json:"engine"`
	Verdict string       `json:"verdict"`
	// Seconds covers reading the game, solving it and checking the result.
	Seconds     float64 `json:"seconds"`
	Iterations  int     `json:"iterations"`
	DFAStates   int     `json:"dfa_states"` // 0 unless the game is won
	Positive    int     `json:"positive"`
	Negative    int     `json:"negative"`
	Existential int     `json:"existential"`
	Universal   int     `json:"universal"`
	Reason      string  `json:"reason,omitempty"` // why it is not decided
}

// Decided reports whether the game was won or lost.
func (r Row) Decided() bool {
	return r.Verdict == string(synth.Won) || r.Verdict == string(synth.Lost)
}

// Settings say how to measure.
type Settings struct {
	Runs      int           // at least 1
	Timeout   time.Duration // of each run; 0 for none
	SATSolver string
}

// Load reads a file, or else the bundled game of that name.
func Load(name string) (*games.Game, error) {
	if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
		return games.Bundled(name)
	}
	return games.Load(name)
}

// Measure returns the run of median time. A run that decides nothing is not
// repeated, and is returned as it is. It is an error if ctx ends.
func (s Settings) Measure(ctx context.Context, name string, engine synth.Engine) (Row, error) {
	var rows []Row
	for range s.Runs {
		row, err := s.run(ctx, name, engine)
		if ctx.Err() != nil {
			return row, context.Cause(ctx)
		}
		if err != nil || !row.Decided() {
			return row, err
		}
		rows = append(rows, row)
	}
	slices.SortFunc(rows, func(a, b Row) int { return cmp.Compare(a.Seconds, b.Seconds) })
	return rows[len(rows)/2], nil
}

func (s Settings) run(ctx context.Context, name string, engine synth.Engine) (Row, error) {
	runtime.GC() // so that no run pays for the garbage of the one before
	if s.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, s.Timeout)
		defer cancel()
	}
	row, start := Row{Game: name, Engine: engine}, time.Now()
	g, err := Load(name) // anew each time, since a game keeps what was compiled for it
	if err != nil {
		return row, err
	}
	r, err := synth.Solve(ctx, g, synth.Options{Engine: engine, SATSolver: s.SATSolver})
	if errors.Is(err, synth.ErrOptions) {
		row.Verdict, row.Reason = NotApplicable, err.Error()
		return row, nil
	} else if err != nil {
		return row, fmt.Errorf("%s, with %s: %w", name, engine, err)
	}
	row.Seconds = float64(time.Since(start).Microseconds()) / 1e6
	row.Verdict, row.Reason, row.Iterations = string(r.Verdict), r.Reason, r.Iterations
	row.Positive, row.Negative = r.Sample.Positive, r.Sample.Negative
	row.Existential, row.Universal = r.Sample.Existential, r.Sample.Universal
	if r.Verdict == synth.Won {
		row.DFAStates = r.DFAStates
	}
	return row, nil
}

// Table measures each engine on each game, and reports each row as it is done.
// In a series the games grow, so an engine skips those after one that it leaves undecided.
func (s Settings) Table(ctx context.Context, names []string, engines []synth.Engine, series bool, report func(Row) error) error {
	for _, engine := range engines {
		gaveUp := false
		for _, name := range names {
			row := Row{Game: name, Engine: engine, Verdict: Skipped}
			if !gaveUp {
				var err error
				if row, err = s.Measure(ctx, name, engine); err != nil {
					return err
				}
				gaveUp = series && row.Verdict == string(synth.Undecided)
			}
			if err := report(row); err != nil {
				return err
			}
		}
	}
	return nil
}
