package symbolic

import (
	"errors"

	"github.com/gridshield/gridshield/internal/game/intset"
)

// effort bounds a search, so that it ends.
type effort struct {
	states        int  // of one automaton
	rounds, turns int  // of an attractor, and of each location in a round
	stays         int  // how often the loops are tried
	patience      int  // how often a set may shrink before its end is guessed
	descents      int  // at one location in a round
	nesting       int  // of descents
	detour        int  // how much longer than the shortest a descent's cycles may be
	trips         int  // how often a descent's trip may pass one location
	guessing      bool // sums and differences of any two variables are tried too
	parities      bool // an invariant may tell even from odd
	inReach       bool // states that no play gets to are left out
}

const (
	shrinkings  = 6 // guesses at the end of a shrinking set
	usualTurns  = 3
	levels      = 10
	maxAttempts = 2 * levels * len(styles)
	// firstRation is a few milliseconds of work.
	firstRation = 100_000
)

// styles are the ways to search. None is best for all games, so they take turns.
var styles = [...]effort{
	{nesting: 1},
	{nesting: 0},
	{nesting: 1, inReach: true, guessing: true},
	{nesting: 2},
	{nesting: 1, guessing: true, parities: true},
}

// at returns a style with more effort the higher the level.
func (e effort) at(level int) effort {
	e.states, e.rounds, e.turns, e.stays = 4000<<level, 2<<level, usualTurns, 4<<level
	e.descents, e.patience, e.detour, e.trips = 6, 2+level*level, 2*level, 1+level/2
	if e.nesting == 0 {
		e.rounds, e.patience = 2<<(2*level), 2<<(2*level)
	}
	return e
}

// inner returns the effort for one trip of a descent.
func (e effort) inner() effort {
	return effort{rounds: 1, turns: e.trips + min(e.nesting-1, 1), stays: 1, patience: 1, descents: e.trips, nesting: e.nesting - 1, detour: e.detour, trips: 1}
}

func (e effort) withoutDescents() effort {
	e.nesting = 0
	return e
}

// takeTurns makes an attempt in each style at each level. Each style gets the same ration of work
// in its turn. An attempt that uses it up starts again in the next, which is longer, and is soon
// where it was, as the space remembers its results.
func (s *solver) takeTurns(attempt func(effort) error) {
	var level [len(styles)]int
	for ration, left := firstRation, levels*len(styles); left > 0; ration += ration / 2 {
		for i, style := range styles {
			s.Ration = ration
			if level[i] < levels && !errors.Is(attempt(style.at(level[i])), intset.ErrRation) {
				level[i], left = level[i]+1, left-1
			}
		}
	}
}
