package grid

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/rules"
)

const (
	// maxPlay bounds a losing play, which is held and checked word by word.
	maxPlay = 1 << 20
	// enoughStarts is how many removals with the robot to move end the
	// history when any state will do as the start. No play has more rounds.
	enoughStarts = 1 << 14
	removalBytes = 16
)

var errLongPlay = fmt.Errorf("the game seems lost, but only after more moves than can be shown and checked: %w", automata.ErrTooLarge)

// history is the order in which states were found to lose. Each lost because of
// successors that came earlier, so following it backwards ends in a loss.
type history struct {
	removals []removal
	latest   [2][]int32 // by player and word: the time of its last removal, or 0
	counts   [2]int     // of removals, by player
	limits   [2]int
}

// removal takes some bits from a word. Its time is its index plus one.
type removal struct {
	bits     uint64
	previous int32 // the time of the word's removal before, or 0
}

func (h *history) full() bool {
	return h != nil && (h.counts[0] >= h.limits[0] || h.counts[1] >= h.limits[1])
}

// record notes the change of a row that begins at the given word.
func (h *history) record(turn rules.Turn, first int, before, after []uint64) {
	if h == nil {
		return
	}
	for i, word := range before {
		if lost, latest := word&^after[i], &h.latest[turn][first+i]; lost != 0 {
			h.removals = append(h.removals, removal{lost, *latest})
			*latest = int32(len(h.removals))
			h.counts[turn]++
		}
	}
}

const stillWinning = math.MaxInt32

// timeOf returns when a state was found to lose: 0 if it is unsafe.
func (s *solver) timeOf(turn rules.Turn, state []int64) int32 {
	if !s.holds(state) {
		return 0
	}
	set, bit := s.winning[turn], s.bitOf(state)
	word, mask := set.index(state)*s.words+bit/64, uint64(1)<<(bit%64)
	if set.bits[word]&mask != 0 {
		return stillWinning
	}
	time := s.history.latest[turn][word]
	for time > 0 && s.history.removals[time-1].bits&mask == 0 {
		time = s.history.removals[time-1].previous
	}
	return time
}

// stateAt returns the state of the lowest of some bits in a word of a row.
func (l *layout) stateAt(row []int64, word int, some uint64) []int64 {
	state := slices.Clone(row)
	l.setBit(64*word+bits.TrailingZeros64(some), state)
	return state
}

// losingPlay solves again, now with a history, which a won game has no need of.
func (s *solver) losingPlay() ([]automata.Word, error) {
	share := int(automata.Limit(s.ctx) / removalBytes / 2)
	s.history = &history{limits: [2]int{share, share}}
	if !s.game.HasInitial() {
		s.history.limits[rules.Robot] = enoughStarts
	}
	for _, turn := range s.turns {
		s.history.latest[turn] = make([]int32, len(s.winning[turn].bits))
	}
	if err := s.run(); err != nil {
		return nil, err
	}
	turn, state := s.game.First(), s.lostStart
	if !s.game.HasInitial() {
		turn, state = rules.Robot, s.lastLost()
	}
	var play []automata.Word
	for state != nil && len(play) < maxPlay && s.ctx.Err() == nil {
		play = append(play, s.game.Encode(turn, state))
		if !s.game.Safe(state) {
			return play, nil
		}
		if state = s.bestSuccessor(turn, state); state == nil {
			return play, nil
		}
		turn = s.game.After(turn)
	}
	if s.ctx.Err() != nil {
		return nil, context.Cause(s.ctx)
	}
	return nil, errLongPlay
}

// lastLost returns the robot's state that held out longest, or else one that is not safe.
func (s *solver) lastLost() []int64 {
	latest, state := s.history.latest[rules.Robot], slices.Clone(s.lo)
	word := slices.Index(latest, slices.Max(latest))
	if latest[word] == 0 {
		return state
	}
	s.winning[rules.Robot].locate(word/s.words, state)
	return s.stateAt(state, word%s.words, s.history.removals[latest[word]-1].bits)
}

// bestSuccessor lets the robot hold out and the environment hurry. It is nil if
// the player has no move.
func (s *solver) bestSuccessor(turn rules.Turn, state []int64) []int64 {
	var best []int64
	var bestTime int32
	for _, m := range s.game.Moves(turn) {
		if !m.When.Holds(state, s.game.Grid()) {
			continue
		}
		after := make([]int64, len(state))
		if !s.game.Apply(m, state, after) {
			after[0] = math.MinInt64 // like the true result, outside every bound
		}
		time := s.timeOf(s.game.After(turn), after)
		if best == nil || turn == rules.Robot && time > bestTime || turn == rules.Environment && time < bestTime {
			best, bestTime = after, time
		}
	}
	return best
}
