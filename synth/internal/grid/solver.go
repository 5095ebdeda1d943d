package grid

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// solver shrinks the safe states to the winning ones.
type solver struct {
	*layout
	ctx     context.Context
	opts    engine.Options
	turns   []rules.Turn
	moves   [2][]*move
	initial *table
	winning [2]*table // by the player to move; the environment's is nil if it has no turn

	// A task is twice a row, plus the player to move. now and later are one agenda,
	// which takes the fewest sweeps, unless there is a history: then a task waits
	// for the next sweep, so that quick losses come first and plays are short.
	now, later agenda
	rounds     int
	lostStart  []int64  // an initial state that is not winning, once one is known
	history    *history // of the removals, only when a play is wanted

	state         []int64 // of the row in hand
	kept, scratch []uint64
}

func newSolver(ctx context.Context, l *layout, opts engine.Options) (*solver, error) {
	s := &solver{
		layout: l, ctx: ctx, opts: opts, turns: []rules.Turn{rules.Robot},
		state: slices.Clone(l.lo), kept: make([]uint64, l.words), scratch: make([]uint64, l.words),
	}
	if l.game.HasEnvironment() {
		s.turns = append(s.turns, rules.Environment)
	}
	for _, turn := range s.turns {
		for _, source := range l.game.Moves(turn) {
			m, err := l.newMove(ctx, source)
			if err != nil {
				return nil, err
			}
			s.moves[turn] = append(s.moves[turn], m)
		}
	}
	_, initial := l.game.Conditions()
	var err error
	s.initial, err = l.tabulate(ctx, initial, initial.Reads())
	return s, err
}

// run solves from the start. It stops as soon as an initial state is lost.
func (s *solver) run() error {
	if err := s.reset(); err != nil {
		return err
	}
	visits := 0
	visit := func(task int) bool {
		if visits++; visits%pollEvery == 0 && s.ctx.Err() != nil || s.lostStart != nil || s.history.full() {
			return false
		}
		s.update(rules.Turn(task&1), task>>1)
		return true
	}
	for going := true; going && !s.now.empty(); s.now, s.later = s.later, s.now {
		s.rounds++
		s.opts.Report(engine.Stats{Iterations: s.rounds})
		going = s.now.sweep(s.rounds%2 == 1, visit) && s.ctx.Err() == nil
	}
	return context.Cause(s.ctx)
}

// reset takes every safe state for winning, and queues all rows that have one.
func (s *solver) reset() error {
	s.winning, s.lostStart, s.rounds = [2]*table{}, nil, 0
	formula, _ := s.game.Conditions()
	safe, err := s.tabulate(s.ctx, formula, everything)
	if err != nil {
		return err
	}
	s.winning[rules.Robot] = safe
	if s.game.HasEnvironment() {
		s.winning[rules.Environment] = &table{safe.axes, safe.words, slices.Clone(safe.bits)}
	}
	s.now = newAgenda(2 * safe.size)
	if s.later = s.now; s.history != nil {
		s.later = newAgenda(2 * safe.size)
	}
	return safe.each(s.ctx, s.state, func(row int) {
		s.checkStarts(safe.row(row))
		for _, turn := range s.turns {
			if !isEmpty(safe.row(row)) {
				s.now.add(2*row + int(turn))
			}
		}
	})
}

func isEmpty(row []uint64) bool {
	for _, word := range row {
		if word != 0 {
			return false
		}
	}
	return true
}

// checkStarts looks for an initial state in the row in hand that is not winning.
func (s *solver) checkStarts(winning []uint64) {
	for i, word := range s.initial.rowOf(s.state) {
		if lost := word &^ winning[i]; lost != 0 && s.lostStart == nil {
			s.lostStart = s.stateAt(s.state, i, lost)
		}
	}
}

// update removes the states of a row that the player to move can no longer hold.
func (s *solver) update(turn rules.Turn, row int) {
	set := s.winning[turn]
	set.locate(row, s.state)
	bits := set.row(row)
	if turn == rules.Robot {
		s.someMoveWins(bits, row)
	} else {
		s.everyMoveWins(bits, row)
	}
	if slices.Equal(bits, s.kept) {
		return
	}
	s.history.record(turn, row*s.words, bits, s.kept)
	copy(bits, s.kept)
	if turn == s.game.First() {
		s.checkStarts(bits)
	}
	s.queuePredecessors(s.game.After(turn), row)
}

func (s *solver) someMoveWins(bits []uint64, row int) {
	clear(s.kept)
	next := s.winning[s.game.After(rules.Robot)]
	for _, m := range s.moves[rules.Robot] {
		var undecided uint64
		m.image(s.scratch, next, row, s.state)
		for i, exists := range m.guard.rowOf(s.state) {
			s.kept[i] |= bits[i] & exists & s.scratch[i]
			undecided |= bits[i] &^ s.kept[i]
		}
		if undecided == 0 {
			return
		}
	}
}

func (s *solver) everyMoveWins(bits []uint64, row int) {
	copy(s.kept, bits)
	for _, m := range s.moves[rules.Environment] {
		m.image(s.scratch, s.winning[rules.Robot], row, s.state)
		for i, exists := range m.guard.rowOf(s.state) {
			s.kept[i] &= ^exists | s.scratch[i]
		}
	}
}

// queuePredecessors queues the rows from which the player may reach the row in hand.
func (s *solver) queuePredecessors(turn rules.Turn, row int) {
	for _, m := range s.moves[turn] {
		for i := m.ends[m.index(s.state)]; i >= 0; i = m.steps[i].sibling {
			from := row - int(m.steps[i].rows)
			if task := 2*from + int(turn); !s.now.has(task) && !isEmpty(s.winning[turn].row(from)) {
				s.later.add(task)
			}
		}
	}
}

// lost reports the verdict after run. With no initial states, the game is lost if
// none wins with the robot to move.
func (s *solver) lost() bool {
	return s.lostStart != nil || !s.game.HasInitial() && isEmpty(s.winning[rules.Robot].bits)
}
