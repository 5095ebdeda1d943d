package bench

import (
	"context"
	"slices"
	"strconv"

	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/synth"
)

// Series names the games line-K, once each and in order. A size of 0 names none.
func Series(sizes []int) (names []string) {
	for _, k := range slices.Compact(slices.Sorted(slices.Values(sizes))) {
		if k != 0 {
			names = append(names, "line-"+strconv.Itoa(k))
		}
	}
	return names
}

// Check finds a bad game or SAT solver before the first measurement.
func (s Settings) Check(ctx context.Context, names []string) error {
	for _, name := range names {
		if _, err := Load(name); err != nil {
			return command.BadInput.Mark(err)
		}
	}
	if s.SATSolver == "" {
		return nil
	}
	// The SAT engine applies to this game, unless its solver cannot be run.
	row, err := s.Measure(ctx, PaperGames()[0], synth.SAT)
	if err == nil && row.Verdict == NotApplicable {
		return command.BadInput.Errorf("%s", row.Reason)
	}
	return err
}
